"""Conflicts that only a solver shows, and making a conflict minimal."""

from __future__ import annotations

from collections.abc import Collection, Sequence

from debugger.diagnosis.explaining.conflict import Check, Conflict
from debugger.diagnosis.problem import Problem, Refutation
from debugger.diagnosis.tseitin import Encoder, Unrolling
from debugger.sat.formula import Formula
from debugger.sat.solver import Solver


class _Question(Unrolling):
    """One observation, with a selector for each of some gates and for each of some checks. Other suspects are free."""

    def __init__(self, problem: Problem, observation: int, gates: Sequence[int], checks: Sequence[Check]) -> None:
        self.formula = Formula(len(gates) + len(checks))
        self.gates = dict(enumerate(gates, 1))
        self.checks = dict(enumerate(checks, len(gates) + 1))
        guards = {node: selector for selector, gate in self.gates.items() for node in problem.nodes_of([gate])}
        free = set(problem.nodes_of(problem.relevant)).difference(guards)
        super().__init__(Encoder(self.formula), problem.evidence, observation, problem.budget, guards, free=free)
        for selector, (cycle, node, value) in self.checks.items():
            self._write_cones(cycle, [node])
            self.formula.clauses.append((-selector, self.frames[cycle][node] * (1 if value else -1)))

    def last_read(self, nodes: Sequence[int]) -> tuple[int, int]:
        """The last cycle in which the checks depend on one of the nodes, and that node."""
        cycles = range(len(self.frames) - 1, -1, -1)
        return next(((cycle, node) for cycle in cycles for node in nodes if node in self.frames[cycle]), (0, 0))


def _fewest(solver: Solver, selectors: list[int], kept: list[int]) -> list[int]:
    """A minimal part of the selectors that has no model together with the kept ones. The first are dropped last."""
    needed: list[int] = []
    while selectors:
        trial = selectors.pop()
        if solver.solve_partial([*kept, *needed, *selectors]):
            needed.append(trial)
        else:
            selectors = list(filter(set(solver.core()).__contains__, selectors))
    return sorted(needed)


def minimal(problem: Problem, conflict: Conflict) -> Conflict:
    """With the fewest gates for the same checks."""
    question = _Question(problem, conflict.observation, conflict.gates or (), conflict.checks)
    with Solver(question.formula, problem.budget) as solver:
        needed = _fewest(solver, list(question.gates), list(question.checks))
    return conflict._replace(gates=tuple(map(question.gates.__getitem__, needed)), is_minimal=True)


def conflict_of(problem: Problem, free: Collection[int], refutation: Refutation) -> Conflict:
    """The fewest checks that the `free` gates cannot meet, and other gates that suffice for that."""
    observation, last, _ = refutation
    checks = [
        Check(cycle, node, value)
        for cycle, row in enumerate(problem.observations.rows_of(observation)[: last + 1])
        for node, (ones, zeros) in problem.evidence.checks.items()
        for value, rows in enumerate((zeros, ones))
        if rows >> row & 1
    ]
    question = _Question(problem, observation, [gate for gate in problem.relevant if gate not in free], checks)
    with Solver(question.formula, problem.budget) as solver:
        if solver.solve_partial([*question.gates, *question.checks]):
            raise AssertionError("the simulator refutes a set of gates that the same checks' clauses admit")
        used = [selector for selector in sorted(solver.core()) if selector in question.checks]
        needed = _fewest(solver, used, list(question.gates))
        solver.solve_partial([*needed, *question.gates])
        gates = [question.gates[selector] for selector in solver.core() if selector in question.gates]
    gates.sort(key=lambda gate: question.last_read(problem.nodes_of([gate])))
    checks = [question.checks[selector] for selector in needed]
    return Conflict(observation, checks[-1].cycle, tuple(checks), tuple(gates))
