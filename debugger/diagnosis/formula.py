"""The diagnosis formula: a copy of the circuit for each failing observation, under one selector for each gate."""

from __future__ import annotations

import time
from collections.abc import Iterable, Iterator, Sequence

from debugger.diagnosis.core_minimisation import minimal_core
from debugger.diagnosis.problem import Problem, Refutation
from debugger.diagnosis.tseitin import Encoder, Unrolling
from debugger.netlist.model import NO_GATE
from debugger.sat.formula import Formula, Groups
from debugger.sat.subsumption import SubsumptionIndex

_NEIGHBOURS = 12  # tried in place of one member
_ROTATION_BATCH = 2_000
_HARD_SECONDS = 1.0  # without a candidate, after which some time goes to corrections for a stopped run


class CircuitFormula(Formula):
    """Group `i` is the gate `gates[i]`; all other gates are right.

    When lazy, it starts empty. Each model's gates are checked against all observations, and only the checks that
    refute them are written, with their cones.
    """

    def __init__(self, problem: Problem, gates: Sequence[int], lazy: bool = True) -> None:
        weights = problem.weights
        super().__init__(len(gates), None if weights is None else [weights[gate] for gate in gates])
        self.problem, self.gates = problem, list(gates)
        self.seeks_first = False  # set while no candidate is known, here or among the gates left out
        self._hard_at: float | None = time.monotonic() + _HARD_SECONDS
        self._lazy = lazy
        self._encoder = Encoder(self)
        self._guards = dict(zip(map(problem.netlist.gate_nodes.__getitem__, gates), range(1, len(gates) + 1)))
        if problem.netlist.more_outputs:
            for selector, gate in enumerate(gates, 1):
                self._guards.update(dict.fromkeys(problem.netlist.outputs_of(gate), selector))
        self.copies: dict[int, Unrolling] = {}
        self._corrections = SubsumptionIndex()  # the known ones
        self._neighbour_lists: dict[int, list[int]] = {}
        self._tried: set[Groups] = set()
        if not lazy:
            for observation in problem.failing:
                self._write(Refutation(observation, len(problem.observations.rows_of(observation)) - 1))

    def gates_of(self, groups: Iterable[int]) -> tuple[int, ...]:
        return tuple(sorted([self.gates[group] for group in groups]))

    def exhausted(self, size: int) -> None:
        if self.seeks_first:
            self.problem.findings.at_least(size + 1)
        self._record_if_hard()

    def refine(self, relaxed: Groups) -> bool:
        self._record_if_hard()
        if not self._lazy or self._corrections.subsumes(relaxed):
            return False
        refutation = self.problem.refutation(self.gates_of(relaxed))
        if refutation is None:
            self._corrections.add(relaxed)
            return False
        if not self._write(refutation):
            raise AssertionError("the simulator refutes a set of gates that the same checks' clauses admit")
        return True

    def shrink(self, core: Sequence[int]) -> Groups | None:
        if not self._lazy:
            return None
        groups = {self.gates[group]: group for group in core}
        return frozenset(groups[gate] for gate in minimal_core(self.problem, list(groups), self.gates))

    def rotate(self, correction: Groups, model: Sequence[int] | None) -> Iterator[tuple[Groups, None]]:
        """Swap one member for a gate next to it, and check by simulation; then the same from each success."""
        if not self.problem.has_lanes_for(self.problem.nodes_of(self.gates_of(correction))):
            return
        self._tried.add(correction)
        pending = [correction]
        while pending:
            swaps: dict[tuple[int, ...], Groups] = {}
            while pending and len(swaps) < _ROTATION_BATCH:
                swaps.update((self.gates_of(swap), swap) for swap in self._new_swaps(pending.pop()))
            for gates in self.problem.correcting(list(swaps)):
                self._corrections.add(swaps[gates])
                pending.append(swaps[gates])
                yield swaps[gates], None

    def _record_if_hard(self) -> None:
        is_due = self._hard_at is not None and time.monotonic() >= self._hard_at
        if is_due and self.seeks_first:
            self._hard_at = None
            self.problem.seek_corrections()

    def _write(self, refutation: Refutation) -> bool:
        observation, last, nodes = refutation
        if observation not in self.copies:
            problem = self.problem
            copy = Unrolling(self._encoder, problem.evidence, observation, problem.budget, self._guards)
            self.copies[observation] = copy
        return sum(self.copies[observation].require(cycle, nodes) for cycle in range(last + 1)) > 0

    def _new_swaps(self, correction: Groups) -> Iterator[Groups]:
        for member in sorted(correction):
            rest = correction - {member}
            for neighbour in self._neighbours(member):
                swap = rest | {neighbour}
                if neighbour not in rest and swap not in self._tried:
                    self._tried.add(swap)
                    if not self._corrections.subsumes(swap):
                        yield swap

    def _neighbours(self, group: int) -> list[int]:
        """The nearest groups before and after this one."""
        if group not in self._neighbour_lists:
            netlist, found = self.problem.netlist, []
            for edges in (netlist.fanins, netlist.fanouts):
                pending = list(netlist.outputs_of(self.gates[group]))
                for node in pending:
                    for other in edges[node][:_NEIGHBOURS]:
                        if other in self._guards:
                            found.append(self._guards[other] - 1)
                        elif netlist.owners[other] == NO_GATE and len(pending) < _NEIGHBOURS:
                            pending.append(other)
            self._neighbour_lists[group] = list(dict.fromkeys(found))[:_NEIGHBOURS]
        return self._neighbour_lists[group]


def whole_formula(problem: Problem) -> CircuitFormula:
    """With every suspect that can matter and every failing observation written, for other solvers."""
    return CircuitFormula(problem, problem.relevant, lazy=False)
