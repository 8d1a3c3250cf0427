"""Corrections for two errors: make the edit that gets furthest, and look for a witness to what then fails."""

from __future__ import annotations

from itertools import chain

from debugger.edits.model import Edit
from debugger.edits.patches import patches_of
from debugger.edits.priors import LIKELY
from debugger.fitting import effort
from debugger.fitting.fit import Fit
from debugger.fitting.gates.search import GateSearch
from debugger.fitting.search import Steps
from debugger.simulation.baseline import Baseline


class PairSearch:
    def __init__(self, search: GateSearch) -> None:
        self.search = search
        self._seconds: dict[Edit, GateSearch] = {}
        self.is_done = False

    @staticmethod
    def is_likely(search: GateSearch) -> bool:
        """Whether a likely edit carries the run far past the failure, as the mending of a first error would."""
        if search.symptom is None or not search.progress:
            return False
        best = search.furthest()[0]
        return best.weight > LIKELY and (best.wrong_row or 0) > search.symptom.row + effort.PAIR_ROWS

    def seek(self, search: GateSearch, firsts: int, widest: int) -> Steps:
        """Try so many first edits, each of another gate, unless one edit or a pair of them already fits."""
        for first in search.furthest()[:firsts]:
            if search.has_single_fit or self.is_done:
                return
            second = self._after(first)
            for gates in chain(
                second.by_windows(min(widest, effort.PAIR_ROWS)),
                second.by_stray_pins(),
                second.by_wires_without_hints(),
                self._further(second, widest),
            ):
                for gate in gates:
                    self._record(first, second, gate)
                yield []
            self.is_done = bool(second.fits)

    def _further(self, second: GateSearch, widest: int) -> Steps:
        if not second.fits:
            yield from second.by_windows(widest)
        if not second.fits:
            yield from second.by_flips()

    def _after(self, first: Fit) -> GateSearch:
        (edit,) = first.edits
        assert isinstance(edit, Edit)
        if edit not in self._seconds:
            search, old = self.search, self.search.baseline
            program = old.program.rewired([(p.node, p.function.selects, p.sources) for p in patches_of(edit)])
            baseline = Baseline(program, old.given, old.traces, search.budget)
            others = search.suspects - {edit.gate}
            self._seconds[edit] = GateSearch(search.evidence, baseline, others, search.budget, search.templates)
        return self._seconds[edit]

    def _record(self, first: Fit, second: GateSearch, gate: int) -> None:
        if fits := second.fits.get((gate,)):
            self.search.keep(Fit(first.edits + fit.edits, first.weight * fit.weight) for fit in fits.values())
        else:
            witness = second.lesser[gate,]
            joint = witness._replace(weight=first.weight * witness.weight, edits=first.edits + witness.edits)
            self.search.lesser[tuple(sorted((*first.gates, gate)))] = joint
