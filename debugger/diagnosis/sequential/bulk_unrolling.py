"""Unrolling a large design for a solver, with the clauses written in compiled code.

It goes forward from a known state and folds constants, so it writes only what the free nodes and the unknowns reach.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence

import numpy as np

from debugger.sat.formula import Formula
from debugger.sat.solver import Solver
from debugger.simulation.baseline import Baseline, Masks
from debugger.simulation.circuit import circuit_of
from debugger.simulation.plain_loops import CLAUSES_PER_STEP, TRUE
from debugger.simulation.program import FIRST_SOURCE
from debugger.simulation.routines import encode_row
from debugger.system import limits
from debugger.system.budget import Budget, Stopped

_NO_GUARD = 0


class BulkUnrolling:
    """From the row `first` on. There the registers hold what the baseline knows, and are otherwise free."""

    def __init__(
        self, baseline: Baseline, checks: Mapping[int, Masks], nodes: Collection[int], first: int, budget: Budget
    ) -> None:
        assert not baseline.program.memories, "reads would keep the baseline's values, whatever the free nodes do"
        self.baseline, self.checks, self.row = baseline, checks, first
        self.solver = Solver(Formula(0), budget)
        self.solver.add([TRUE])
        self._selectors: list[tuple[int, int, int]] = []  # row, node, and the variable that makes it obey
        program = baseline.program
        self._slots = {node: program.literals[node] >> 1 for node in nodes}
        self._literals, self._guards = np.zeros(2 * program.slots, np.int32), np.zeros(program.slots, np.int32)
        self._literals[:2] = -TRUE, TRUE
        self._clauses = np.empty((CLAUSES_PER_STEP * len(program.steps), 3), np.int32)
        self._counts, self._written = np.array([TRUE, 0]), 0
        self._set_sources(range(program.registers))

    def _new_variable(self) -> int:
        self._counts[0] += 1
        return int(self._counts[0])

    def _selector(self, node: int) -> int:
        """For the row that is being written."""
        variable = self._new_variable()
        self._selectors.append((self.row, node, variable))
        return variable

    def _set_sources(self, sources: range) -> None:
        rails, row = self.baseline.rails, self.row
        for source in sources:
            is_one, is_zero = rails[2 * source] >> row & 1, rails[2 * source + 1] >> row & 1
            value = TRUE if is_one else -TRUE if is_zero else self._new_variable()
            self._literals[2 * (FIRST_SOURCE + source) : 2 * (FIRST_SOURCE + source + 1)] = value, -value

    def extend(self, stop: int) -> None:
        """Write the rows before `stop`, with their checks. Raises `Stopped` if that takes too much memory."""
        program, literals = self.baseline.program, self._literals
        while self.row < stop:
            self._set_sources(range(program.registers, len(program.sources)))
            for node, slot in self._slots.items():
                self._guards[slot] = self._selector(node)
            self._counts[1] = 0
            encode_row(
                circuit_of(program).steps, program.first_step, literals, self._guards, self._clauses, self._counts
            )
            self._written += self._counts[1]
            if self._written > limits.UNROLLED_CLAUSES:
                raise Stopped("memory")
            self.solver.add_all(self._clauses[: self._counts[1]].tolist())
            for node, masks in self.checks.items():
                for side, mask in enumerate(masks):
                    if mask >> self.row & 1 and (literal := int(literals[program.literals[node] ^ side])) != TRUE:
                        self.solver.add([literal])
            literals[2 * FIRST_SOURCE : 2 * (FIRST_SOURCE + program.registers)] = literals[2 * program.first_load :]
            self.row += 1

    def admits(self, onsets: Mapping[int, int]) -> bool:
        """Whether the rows so far can be met if these nodes are free, each from its row on."""
        obedient = (selector for row, node, selector in self._selectors if onsets.get(node, row + 1) > row)
        return self.solver.solve_partial(obedient)


class LateUnrolling(BulkUnrolling):
    """For one hypothesis. Each node is free from its row on, and has no selector, so all before that is folded."""

    def __init__(
        self, baseline: Baseline, checks: Mapping[int, Masks], starts: Mapping[int, int], first: int, budget: Budget
    ) -> None:
        super().__init__(baseline, checks, starts, first, budget)
        self._starts = starts

    def _selector(self, node: int) -> int:
        return -TRUE if self.row >= self._starts[node] else _NO_GUARD


class SharedUnrolling(BulkUnrolling):
    """For many gates, of which each has one selector for all its nodes and rows."""

    def __init__(
        self,
        baseline: Baseline,
        checks: Mapping[int, Masks],
        gates: Mapping[int, Sequence[int]],
        first: int,
        budget: Budget,
    ) -> None:
        self._owners = {node: gate for gate, nodes in gates.items() for node in nodes}
        super().__init__(baseline, checks, self._owners, first, budget)
        self._by_gate = {gate: self._new_variable() for gate in gates}

    def _selector(self, node: int) -> int:
        return self._by_gate[self._owners[node]]

    def admits_within(self, gate: int, propagations: int) -> bool | None:
        """Whether the rows so far can be met if this gate alone is free. None if the solver gives up."""
        assumptions = [-selector if other == gate else selector for other, selector in self._by_gate.items()]
        return self.solver.solve_within(assumptions, propagations)

    def blameless(self) -> list[int]:
        """After a gate was not admitted: all whose obedience the proof did not need, and which so fail alike."""
        core = set(self.solver.core())
        return [gate for gate, selector in self._by_gate.items() if selector not in core]


def refuting_cycles(
    baseline: Baseline,
    checks: Mapping[int, Masks],
    hypotheses: Sequence[Mapping[int, int]],
    rows: range,
    failure: int,
    budget: Budget,
) -> list[int | None]:
    """Like `unrolling.refuting_cycles`."""
    unrolling = BulkUnrolling(baseline, checks, set().union(*hypotheses), rows.start, budget)
    onsets = [{node: rows.start + onset for node, onset in hypothesis.items()} for hypothesis in hypotheses]
    cycles: list[int | None] = [None] * len(hypotheses)
    last = failure
    with unrolling.solver:
        while None in cycles and unrolling.row < rows.stop:
            last = min(last, len(rows) - 1)
            unrolling.extend(rows[last] + 1)
            for index, some in enumerate(onsets):
                if cycles[index] is None and not unrolling.admits(some):
                    cycles[index] = last
            last = 2 * last - failure + 2
    return cycles
