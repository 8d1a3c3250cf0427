"""The gates that correct a long trace alone: confirm first, refute second.

Deciding a gate exactly can be out of reach, while a witness for the true one is usually near. So the stages run in
the order of what they cost against what they are likely to find, and each leaves its results in `Problem.findings`.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator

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

_NEAR = 256  # cycles: the widest window that comes before any other stage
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
        self._refute(refutation.off_the_paths(problem))
        is_cheap = refutation.is_cheap(problem)
        if is_cheap:
            self._refute(refutation.despite_unknowns(problem))
        yield from self.confirm()
        if not self.search.fits:
            yield from self._confirm(self.search.by_beam(16))
            yield from self._explain()
        if not problem.refutes and self.undecided:
            raise Stopped("skipped")
        if not is_cheap:
            self._refute(refutation.despite_unknowns(problem))
        for gate in refutation.decide_exactly(problem):
            self.witnesses.setdefault((gate,), Witness(_UNEXPLAINED))
            yield gate
        yield from self._explain()

    def confirm(self) -> Iterator[int]:
        search = self.search
        yield from self._confirm(search.by_registers())
        yield from self._confirm(search.by_windows(_NEAR))
        yield from self._confirm(search.by_control_pins())
        self.pairs.seek(2, _NEAR)
        yield from self._confirm(search.by_windows())
        yield from self._confirm(search.by_control_pins())
        yield from self._confirm(search.by_flips())
        yield from self._explain()
        for effort in (1, 4):
            if not search.fits:
                yield from self._confirm(search.by_any_wire(self.standing, effort))
            self.pairs.seek(2 * effort, _NEAR * effort**3)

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
        """A closer look at the wires of gates that are confirmed, but have no edit yet."""
        gates = set(self.findings.confirmed) - self.search.fits.keys() - self.examined
        if gates:
            yield from self._confirm(self.search.by_any_wire(gates, 1))
            self.examined |= gates
