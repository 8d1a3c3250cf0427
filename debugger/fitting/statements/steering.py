"""Steering: solving for the values that some statements would have to give, whatever their text.

A solver frees the statements in a window of rows around the symptom, and finds values that meet the checks there. They
depart from the design's own in few rows, and late. The design is then simulated with those values, which shows the
next symptom, and so on. A run that is steered to its end confirms the statements. One window is enough to tell what an
expression should have given, from which `samples.py` goes on.

The solver takes memories to be read as before, so only the simulation counts as proof.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property

from debugger.fitting import effort
from debugger.fitting.statements.symbolic import Overrule, SymbolicRun, signed, value_in
from debugger.fitting.symptoms import Symptom, first_symptom
from debugger.netlist.words import Word
from debugger.sat.solver import Solver
from debugger.simulation.baseline import Baseline
from debugger.simulation.chunks import CHUNK
from debugger.simulation.good_values import good_values
from debugger.simulation.program import Program
from debugger.system.budget import Budget

Choice = dict[tuple[int, int], int]  # by row and group, its value


class Allowance:
    """The work that a tactic has left, in steps of a formula."""

    def __init__(self, steps: int = effort.STEERING_WORK) -> None:
        self.left = steps

    def spend_simulation(self, baseline: Baseline) -> None:
        self.left -= len(baseline.program.steps) * baseline.rows // effort.SIMULATED_STEPS


class Course:
    """A run in which the `groups` of nodes are given other values in some rows."""

    def __init__(
        self,
        baseline: Baseline,
        symptom: Symptom,
        groups: Sequence[Sequence[int]],
        allowance: Allowance,
        budget: Budget,
    ) -> None:
        self._own, self.groups, self.allowance, self.budget = baseline, groups, allowance, budget
        self.baseline, self.checks = baseline, symptom.checks
        self.symptom: Symptom | None = symptom  # None once every row passes
        self.chosen: Choice = {}

    @property
    def right_until(self) -> int:
        return self.baseline.rows if self.symptom is None else self.symptom.row

    @property
    def deviations(self) -> int:
        return len({row for row, _ in self.chosen})

    def advance(self) -> bool:
        """Get past the next symptom, if that can be done."""
        assert self.symptom is not None
        row, is_small = self.symptom.row, len(self._own.program.steps) <= effort.SMALL_PROGRAM
        for before, after in effort.WIDE_WINDOWS if is_small else effort.NARROW_WINDOWS:
            rows = range(max(self.symptom.trace.start, row - before), min(row + 1 + after, self.baseline.rows))
            run = SymbolicRun(self.baseline, self.budget)
            choice = self._solve(run, rows)
            self.allowance.left -= run.graph.size + len(rows) * self.baseline.program.slots // 100
            if choice is not None:
                return self._take(choice)
            if run.graph.size > effort.STEERING_STEPS or rows.start == self.symptom.trace.start:
                break
        return False

    def _solve(self, run: SymbolicRun, rows: range) -> Choice | None:
        literals = self.baseline.program.literals
        guards: dict[int, tuple[int, int, Word]] = {}  # by the literal that keeps a group as it is: row, group, values

        def overrules(row: int) -> Mapping[int, Overrule]:
            found: dict[int, Overrule] = {}
            for index, nodes in enumerate(self.groups):
                guard, word = run.graph.leaf(), [run.graph.leaf() for _ in nodes]
                guards[-signed(guard)] = row, index, word
                found |= {literals[node] >> 1: (guard, bit ^ literals[node] & 1) for node, bit in zip(nodes, word)}
            return found

        if not run.require(rows, self.checks, {}, overrules, effort.STEERING_STEPS):
            return None
        with Solver(run.formula(), self.budget) as solver:
            solver.prefer(
                literal for row, index, word in guards.values() for literal in self._own_value(row, index, word)
            )
            if not solver.solve_within((), effort.PROPAGATIONS):
                return None
            kept, departing = dict.fromkeys(guards), []
            while (answer := solver.solve_within(kept, effort.PROPAGATIONS)) is False:
                departing.append(min(solver.core()))  # the latest, since they are negative
                del kept[departing[-1]]
                self.allowance.left -= run.graph.size // 100
            if answer is None:
                return None
            model = solver.model()
        return {guards[guard][:2]: value_in(model, guards[guard][2]) for guard in departing if model[-guard - 1] > 0}

    def _own_value(self, row: int, index: int, word: Word) -> list[int]:
        rails = good_values(self.baseline).chunk(row // CHUNK)
        literals = self.baseline.program.literals
        bits = (rails[[literals[node] for node in self.groups[index]]] >> row % CHUNK & 1).tolist()
        return [signed(leaf ^ bit ^ 1) for leaf, bit in zip(word, bits)]

    @cached_property
    def _program(self) -> Program:
        return self._own.program.overruled([node for nodes in self.groups for node in nodes])

    def _take(self, choice: Choice) -> bool:
        chosen, every, given = self.chosen | choice, self._own.every_row, list(self._own.given)
        for index, nodes in enumerate(self.groups):
            values = {row: value for (row, group), value in chosen.items() if group == index}
            rows = sum(1 << row for row in values)
            for bit, node in enumerate(nodes):
                is_inverse = self._own.program.literals[node] & 1
                ones = sum((value >> bit & 1 ^ is_inverse) << row for row, value in values.items())
                given += rows, every & ~rows, ones, every & ~ones
        baseline = Baseline(self._program, given, self._own.traces, self.budget)
        self.allowance.spend_simulation(baseline)
        symptom = first_symptom(baseline, self.checks, self.budget)
        if symptom is not None and symptom.row <= self.right_until:
            return False
        self.baseline, self.symptom, self.chosen = baseline, symptom, chosen
        return True
