"""The gates that correct a long trace alone: confirm first, refute second.

Deciding a gate exactly can be out of reach, while a witness for the true one is usually near. So the stages run in
the order of what they cost against what they are likely to find, and each leaves its results in `Problem.findings`.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

from debugger.budget import Stopped
from debugger.diagnosis.findings import Witness
from debugger.diagnosis.problem import Problem
from debugger.diagnosis.sequential import refutation
from debugger.diagnosis.sequential.grounding import ground
from debugger.diagnosis.sequential.pairs import PairSearch
from debugger.diagnosis.sequential.witnesses import WitnessSearch
from debugger.edits.context import EditContext
from debugger.edits.model import Edit
from debugger.edits.templates import Templates
from debugger.simulation.hypotheses import FOREVER

_ROUNDS = ((64, 0), (256, 1), (1_024, 1), (FOREVER, 1))  # the widest window, and how many first edits of a pair
_FAR_ENOUGH = 1_024  # cycles: where only the likely gates are wanted, wider windows cost much and seldom add one
_FEW_GATE_ROWS = 2_000_000
_UNEXPLAINED = 1e-12


def confirm_then_refute(problem: Problem) -> Iterator[int]:
    """Yields each gate as it is confirmed."""
    return _Stages(problem).run()


def fitting_edits(problem: Problem) -> list[tuple[Edit, ...]]:
    """Edits of one suspect or two that fit every cycle, the likeliest first."""
    stages = _Stages(problem)
    list(stages.confirm())
    found: list[tuple[float, tuple[Edit, ...]]] = []
    found += [(weight, (edit,)) for fits in stages.search.fits.values() for edit, weight in fits.items()]
    found += [(w.weight, w.edits) for gates, w in stages.witnesses.items() if len(w.edits) == len(gates) > 1]
    return [edits for _, edits in sorted(found, key=lambda entry: -entry[0])]


class _Stages:
    def __init__(self, problem: Problem) -> None:
        self.problem, self.findings = problem, problem.findings
        self.undecided = self.findings.undecided = set(problem.relevant)
        self.witnesses = self.findings.witnesses = {}
        self.standing = set(problem.relevant)  # not refuted
        self.examined: set[int] = set()
        baseline, templates = ground(problem.evidence, problem.budget), Templates(EditContext(problem.netlist))
        self.search = WitnessSearch(problem.evidence, baseline, templates, self.standing, problem.budget)
        self.pairs = PairSearch(problem, self.search)

    def run(self) -> Iterator[int]:
        problem = self.problem
        proofs = refutation.cheap_proofs(problem)
        while proofs and refutation.is_cheap(problem, proofs[0]):
            self._refute(proofs.pop(0)(problem))
        yield from self.confirm()
        if not self.search.fits:
            yield from self._confirm(self.search.by_beam(16))
            yield from self._explain()
        for proof in proofs[: None if problem.refutes else -1]:
            self._refute(proof(problem))
        if not problem.refutes and self.undecided:
            raise Stopped("skipped")
        for gate in refutation.decide_exactly(problem):
            self.witnesses.setdefault((gate,), Witness(_UNEXPLAINED))
            yield gate
        yield from self._explain()

    def confirm(self) -> Iterator[int]:
        search = self.search
        yield from self._confirm(search.by_registers())
        rounds: Sequence[tuple[int, int]] = _ROUNDS
        if self._is_small_with_memory():
            yield from self._confirm(search.by_local_edits(self.standing))
            rounds = _ROUNDS[0], _ROUNDS[-1]
        for width, firsts in rounds:
            yield from self._confirm(search.by_windows(width))
            yield from self._confirm(search.by_control_pins())
            yield from self._confirm(search.by_clock_wires())
            yield from self._explain()
            if not self.problem.refutes and search.has_likely_fit and width >= _FAR_ENOUGH:
                return
            if firsts and self.pairs.is_likely():
                self.pairs.seek(firsts, width)
            if firsts and not self.pairs.is_done:
                yield from self._confirm(search.by_stray_pins())
                yield from self._confirm(search.by_unhelped_wires())
                self.pairs.seek(firsts, width)
        yield from self._confirm(search.by_flips())
        yield from self._explain()
        for effort in (1, 4):
            if not search.fits and not self.pairs.is_done:
                yield from self._confirm(search.by_any_wire(self.standing, effort))
            if not search.fits and not self.pairs.is_done and effort == 1:
                yield from self._confirm(search.by_local_edits(self.standing))
            self.pairs.seek(2 * effort, FOREVER)

    def _is_small_with_memory(self) -> bool:
        """A memory hides an error for any time, so the narrower windows come first only where they save much."""
        symptom, memories = self.search.symptom, self.problem.netlist.memories
        return bool(symptom and any(m.writes for m in memories) and len(self.standing) * symptom.row < _FEW_GATE_ROWS)

    def _refute(self, gates: Iterable[int]) -> None:
        self.findings.decide(refuted=gates)
        self.standing.intersection_update(self.undecided.union(self.findings.confirmed))

    def _confirm(self, steps: Iterable[list[int]]) -> Iterator[int]:
        parents = self.problem.dominators.parents
        for gates in steps:
            self.witnesses.update({(gate,): self.search.witness(gate) for gate in gates})
            for gate in gates:  # grows: whatever a gate can do, its dominator can
                if gate in parents and (parents[gate],) not in self.witnesses:
                    weight = min(self.witnesses[gate,].weight, 1e-9) / 2
                    self.witnesses[parents[gate],] = Witness(weight, stands_in_for=gate)
                    gates.append(parents[gate])
            yield from self.findings.decide(gates)

    def _explain(self) -> Iterator[int]:
        """A closer look at the gates that are confirmed: their best edit decides their rank."""
        gates = set(self.findings.confirmed) - self.examined
        if gates:
            self.examined |= gates
            yield from self._confirm(self.search.by_local_edits(gates))
            yield from self._confirm(self.search.by_any_wire(gates - self.search.fits.keys(), 1))
