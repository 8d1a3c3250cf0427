"""OLL, by PySAT's RC2 (Ignatiev, Morgado and Marques-Silva).

RC2 keeps its own loop, sums and weights. Its oracle is replaced by our solver, which makes it lazy and interruptible,
and its variables come from the formula. Each core is also entered in a comparator derivation.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from pysat.examples.rc2 import RC2
from pysat.formula import WCNF

from debugger.sat.bounds import Bounds
from debugger.sat.derivation import Derivation, SortedCore
from debugger.sat.formula import Formula
from debugger.sat.shrinking import shrink
from debugger.sat.solver import Solver
from debugger.system.budget import Budget


def solve(formula: Formula, budget: Budget, bounds: Bounds) -> None:
    with Solver(formula, budget) as solver, _TracedRC2(solver, bounds) as rc2:
        rc2.compute_()


class _TracedRC2(RC2):  # type: ignore[misc]
    core: list[int]

    def __init__(self, solver: Solver, bounds: Bounds) -> None:
        formula, soft = solver.formula, WCNF()
        for selector, weight in enumerate(formula.weights, 1):
            soft.append([selector], weight)
        super().__init__(soft)
        self.delete()
        self.oracle, self.pool = _Oracle(solver, bounds), _Pool(formula)
        self._solver, self._bounds = solver, bounds
        self._derivation = bounds.derivation = Derivation(formula.weights)
        self._networks: dict[object, SortedCore] = {}  # by totalizer

    def minimize_core(self) -> None:
        self.core = shrink(self._solver, self.core)

    def process_core(self) -> None:
        wires = [
            literal - 1 if literal in self.sels_set else self._networks[self.tobj[literal]].at_most(self.bnds[literal])
            for literal in self.core
        ]
        self._network = SortedCore(self._derivation, wires, self.minw)
        super().process_core()
        self._bounds.raise_lower(self.cost)

    def create_sum(self, bound: int = 1) -> Any:
        totalizer = super().create_sum(bound)
        self._networks[totalizer] = self._network
        return totalizer


class _Oracle:
    """The part of PySAT's solver interface that RC2 uses."""

    def __init__(self, solver: Solver, bounds: Bounds) -> None:
        self.add_clause, self.delete = solver.add, solver.close
        self._solver, self._bounds = solver, bounds
        self._core: list[int] = []

    def solve_limited(self, assumptions: Sequence[int], expect_interrupt: bool) -> bool:
        """True when there is no core left to process."""
        self._core = [] if self._bounds.closed else self._bounds.core_under(self._solver, assumptions)
        return self.get_status()

    def get_status(self) -> bool:
        return not self._core

    def get_core(self) -> list[int]:
        return self._core

    def supports_atmost(self) -> bool:
        return False


class _Pool:
    def __init__(self, formula: Formula) -> None:
        self._formula = formula

    @property
    def top(self) -> int:
        return self._formula.variables

    @top.setter
    def top(self, variable: int) -> None:
        self._formula.variables = variable
