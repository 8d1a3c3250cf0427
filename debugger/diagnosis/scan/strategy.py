"""The strategy for a chip's fail log."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import cached_property
from typing import cast

from debugger.diagnosis.combinational.strategy import TwoValuedProblem, VectorProblem
from debugger.diagnosis.dominators import DominatorTree
from debugger.diagnosis.path_tracing import by_gate
from debugger.diagnosis.problem import Gates, Problem, Refutation
from debugger.diagnosis.scan.defects import DefectSearch
from debugger.diagnosis.scan.open_values import OpenValuesProblem
from debugger.records.defect import Defect
from debugger.simulation.bit_parallel import positions
from debugger.simulation.scan.chip import ChipEvidence
from debugger.system.budget import Budget

_USUAL_LIMIT = 4  # gates


class ScanProblem(Problem):
    """Single gates are decided by the flips that also give the defects. Larger sets go to the strategy for vectors."""

    @cached_property
    def chip(self) -> ChipEvidence:
        return cast(ChipEvidence, self.evidence)

    @cached_property
    def _search(self) -> DefectSearch:
        return DefectSearch(self.chip, self.suspects, self.budget)

    @cached_property
    def _logic(self) -> VectorProblem:
        strategy = TwoValuedProblem if self.evidence.is_plain else OpenValuesProblem
        logic = strategy(self.evidence, self.budget, self._blamed, self.weights, self.simulation, self.refutes)
        logic.findings, logic.dominators, logic.relevant = self.findings, self.dominators, self.relevant
        logic.first_failing_cycles = self.first_failing_cycles
        return logic

    @cached_property
    def _blamed(self) -> Sequence[bool]:
        """A defect in the tree of a shift clock would stop a chain, so it is no reason for a wrong capture."""
        test, blamed = self.chip.test, list(self.suspects)
        for node in test.frame.twins:
            if self.netlist.owners[node] >= 0 and not (test.can_stick(node, 0) or test.can_stick(node, 1)):
                blamed[self.netlist.owners[node]] = False
        return blamed

    @cached_property
    def _shared(self) -> Problem:
        """For all logs with the same suspects. Dominators for more compares than a log has are still sound."""
        test = self.chip.test
        if not isinstance(test.shared, Problem) or test.shared.suspects != self._blamed:
            test.shared = VectorProblem(test.evidence, Budget(), self._blamed)
        return test.shared

    @cached_property
    def dominators(self) -> DominatorTree:
        return self._shared.dominators

    @cached_property
    def relevant(self) -> list[int]:
        return self._shared.relevant

    def find_failures(self) -> dict[int, int]:
        return dict.fromkeys(positions(self.evidence.wrong_rows), 0)

    def refutation(self, gates: Iterable[int]) -> Refutation | None:
        return self._logic.refutation(gates)

    def decide_single_gates(self) -> Iterator[int]:
        suspects, every = self._search.suspects, self.evidence.wrong_rows
        traced = by_gate(self.netlist, suspects.traced.items(), {})
        gates = sorted(gate for gate, rows in traced.items() if rows == every and self._blamed[gate])
        self.findings.undecided = set(gates)
        certain, doubtful = [], []
        for gate in gates:
            fits = [suspects.fit(node) for node in self.netlist.outputs_of(gate)]
            if any(fit.proves == every for fit in fits):
                certain.append(gate)
            elif fits[1:] or fits[0].explains == every:
                doubtful.append(gate)
        yield from self.findings.decide(certain, set(gates).difference(doubtful))
        if doubtful:
            yield from self.findings.decide([gate for (gate,) in self.correcting([(g,) for g in doubtful])], doubtful)

    def correcting(self, sets: Sequence[Gates]) -> list[Gates]:
        return self._logic.correcting(sets)

    def has_lanes_for(self, nodes: Collection[int]) -> bool:
        return self._logic.has_lanes_for(nodes)

    def smallest_without_solver(self, tops: Sequence[int], max_size: int | None) -> Iterable[Gates] | None:
        return self._logic.smallest_without_solver(tops, max_size)

    def expand(self, tops: Gates) -> Iterator[Gates]:
        return self._logic.expand(tops)

    def unmet_observations(self, free: Collection[int]) -> list[int]:
        return self._logic.unmet_observations(free)

    def seek_corrections(self) -> None:
        self._logic.seek_corrections()

    def seek_defects(self) -> list[Gates] | None:
        search = self._search
        self.findings.ran("fault simulation")
        search.run()
        self.usual_limit = max([_USUAL_LIMIT, *(defect.parts for _, defect in search.exact)])
        if not search.is_chain:
            return None
        self.findings.undecided = set()
        return [gates for _, defect in search.exact for gates in self._broken_cells(defect)]

    def _broken_cells(self, defect: Defect) -> list[Gates]:
        """Each gate that fits, with the first that fits on each other chain."""
        parts: dict[int, dict[int, None]] = {}
        for location in defect.locations:
            parts.setdefault(location.part, {})[self.netlist.gate_ids[location.gate]] = None
        firsts = {part: next(iter(gates)) for part, gates in parts.items()}
        sets = (tuple(sorted({*(firsts | {part: gate}).values()})) for part in parts for gate in parts[part])
        return list(dict.fromkeys(sets))

    def defects(self, candidates: Sequence[Gates]) -> list[Defect]:
        return self._search.defects(candidates)
