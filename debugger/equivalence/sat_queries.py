"""Asking the SAT solver about literals of a graph, with a limit on its effort."""

from __future__ import annotations

from collections.abc import Sequence

from debugger.equivalence.strashing import Graph
from debugger.sat.formula import Formula
from debugger.sat.solver import Solver
from debugger.system.budget import Budget

_SLICE = 1_000  # conflicts between two looks at the budget


class GraphSolver(Solver):
    """Holds the clauses of just those nodes that were asked about."""

    def __init__(self, graph: Graph, budget: Budget) -> None:
        super().__init__(Formula(0), budget)
        self._graph = graph
        self._variables = {0: self.formula.new_variable()}  # by node
        self._leaves: list[tuple[int, int]] = []  # the graph's variables, and ours for each
        self.add((-1,))

    def attempt(self, literals: Sequence[int], conflicts: int | None = None) -> bool | None:
        """Whether all literals can be 1 at once, or None if that takes more conflicts."""
        self._encode(literals)
        assumptions = list(dict.fromkeys(map(self._literal, literals)))
        self.calls += 1
        self._model = None
        while conflicts is None or conflicts > 0:
            self.budget.check()
            self._backend.conf_budget(min(conflicts or _SLICE, _SLICE))
            answer: bool | None = self._backend.solve_limited(assumptions, expect_interrupt=True)
            if answer is not None:
                return answer
            conflicts = None if conflicts is None else conflicts - _SLICE
        return None

    def assignment(self) -> dict[int, bool]:
        """After a success: the value of each variable that the solver knows, by its literal."""
        model = self.model()
        return {leaf: model[variable - 1] > 0 for leaf, variable in self._leaves}

    def _literal(self, literal: int) -> int:
        variable = self._variables[literal >> 1]
        return -variable if literal & 1 else variable

    def _encode(self, literals: Sequence[int]) -> None:
        variables, fanins, add = self._variables, self._graph.fanins, self._backend.add_clause
        for node in self._graph.cone(literals, variables):
            if not len(variables) % 20_000:
                self.budget.check()
            y = variables[node] = self.formula.new_variable()
            if not fanins[node]:
                self._leaves.append((2 * node, y))
                continue
            left, right = fanins[node]
            a = -variables[left >> 1] if left & 1 else variables[left >> 1]
            b = -variables[right >> 1] if right & 1 else variables[right >> 1]
            if left < right:
                add((-y, a))
                add((-y, b))
                add((y, -a, -b))
            else:
                add((-y, a, b))
                add((-y, -a, -b))
                add((y, -a, b))
                add((y, a, -b))
