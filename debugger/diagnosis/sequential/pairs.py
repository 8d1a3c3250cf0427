"""Corrections for two errors: make the edit that gets furthest, and look for a witness to what then fails."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import chain

from debugger.diagnosis.findings import Witness
from debugger.diagnosis.problem import Problem
from debugger.diagnosis.sequential.witnesses import LIKELY, Fit, WitnessSearch
from debugger.edits.model import Edit
from debugger.edits.patches import patches_of
from debugger.simulation.baseline import Baseline

_NEAR = 256  # cycles


class PairSearch:
    def __init__(self, problem: Problem, search: WitnessSearch) -> None:
        self.problem, self.search = problem, search
        self._seconds: dict[Edit, WitnessSearch] = {}
        self.is_done = False

    def is_likely(self) -> bool:
        """Whether a likely edit carries the run far past the failure, as the mending of a first error would."""
        symptom, fits = self.search.symptom, self.search.partial_fits
        return bool(symptom and fits and fits[0].weight > LIKELY and fits[0].wrong_row > symptom.row + _NEAR)

    def seek(self, firsts: int, widest: int) -> None:
        """Try so many first edits, each of another gate, unless one edit or a pair of them already fits."""
        best: dict[int, Fit] = {}
        for fit in self.search.partial_fits:
            best.setdefault(fit.edit.form.gate, fit)
        for fit in list(best.values())[:firsts]:
            if self.search.fits or self.is_done:
                return
            second = self._after(fit.edit)
            for gates in chain(
                second.by_windows(min(widest, _NEAR)),
                second.by_stray_pins(),
                second.by_unhelped_wires(),
                self._further(second, widest),
            ):
                for gate in gates:
                    self._record(fit, gate, second.witness(gate))
                self.problem.findings.on_change()
            self.is_done = bool(second.fits)

    def _further(self, second: WitnessSearch, widest: int) -> Iterator[list[int]]:
        if not second.fits:
            yield from second.by_windows(widest)
        if not second.fits:
            yield from second.by_flips()

    def _after(self, edit: Edit) -> WitnessSearch:
        if edit not in self._seconds:
            problem, old = self.problem, self.search.baseline
            program = old.program.rewired([(p.node, p.function.selects, p.sources) for p in patches_of(edit)])
            baseline = Baseline(program, old.given, old.traces, problem.budget)
            gates = set(problem.relevant) - {edit.form.gate}
            self._seconds[edit] = WitnessSearch(
                problem.evidence, baseline, self.search.templates, gates, problem.budget
            )
        return self._seconds[edit]

    def _record(self, first: Fit, gate: int, witness: Witness) -> None:
        findings, gates = self.problem.findings, tuple(sorted((first.edit.form.gate, gate)))
        assert findings.witnesses is not None
        findings.witnesses[gates] = witness._replace(
            weight=first.weight * witness.weight, edits=(first.edit, *witness.edits)
        )
        findings.add_correction(gates)
