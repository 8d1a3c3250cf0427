"""The hitting-set problem as an integer program, and the one wrapper of HiGHS."""

from __future__ import annotations

from collections.abc import Sequence
from math import gcd
from typing import Any

import highspy

from debugger.sat.bounds import refusal
from debugger.sat.derivation import Comparison, Derivation
from debugger.sat.formula import Groups
from debugger.system.budget import Budget, Stopped

_EXACT_WEIGHT = 10**6  # HiGHS works in floating point, to tolerances that larger ratios would defeat


class HittingProgram:
    """A column is 1 where its group is relaxed, or its wire false. Only the groups' columns need be integers."""

    def __init__(self, weights: Sequence[int], budget: Budget, engine: str) -> None:
        self.budget = budget
        self._weights, self._unit = weights, gcd(*weights) or 1
        if max(weights, default=0) > _EXACT_WEIGHT * self._unit:
            raise refusal(engine, f"weights above {_EXACT_WEIGHT:,}")
        self._columns: dict[int, int] = {}  # by wire
        self._highs: Any = highspy.Highs()
        options = {"output_flag": False, "threads": 1, "mip_rel_gap": 0.0, "mip_feasibility_tolerance": 1e-9}
        for name, value in options.items():
            self._highs.setOptionValue(name, value)
        for event in (self._highs.cbMipInterrupt, self._highs.cbSimplexInterrupt):
            event.subscribe(lambda call: call.interrupt(_is_over(budget)))

    def add_core(self, core: Groups) -> None:
        self._add_row(1, highspy.kHighsInf, dict.fromkeys(sorted(core), 1))

    def add_derivation(self, derivation: Derivation) -> None:
        """The compact program: for each comparator, the local polytope of its four tuples.

        With inputs a and b and outputs d (a or b is 1) and f (both are), the tuples' variables are f, a - f, b - f
        and 1 - d. So they need no columns: it remains that d + f = a + b, d >= a and d >= b.
        """
        wire = derivation.groups
        for step in derivation.steps:
            self.budget.check()
            if isinstance(step, Comparison):
                self._add_row(0, 0, {wire: 1, wire + 1: 1, step.first: -1, step.second: -1})
                self._add_row(0, 1, {wire: 1, step.first: -1})
                self._add_row(0, 1, {wire: 1, step.second: -1})
                wire += 2
            else:
                self._add_row(1, 1, {step.wire: 1})

    def relaxed_optimum(self) -> float | None:
        """The optimum of the linear relaxation; None if it has no solution."""
        if not self._run(relaxed=True):
            return None
        return round(float(self._highs.getObjectiveValue()), 6) * self._unit

    def cheapest(self) -> Groups | None:
        if not self._run(relaxed=False):
            return None
        values, groups = self._highs.getSolution().col_value, len(self._weights)
        return frozenset(wire for wire, column in self._columns.items() if wire < groups and values[column] > 0.5)

    def _run(self, relaxed: bool) -> bool:
        self._highs.setOptionValue("solve_relaxation", relaxed)
        self._highs.run()
        self.budget.check()
        status, statuses = self._highs.getModelStatus(), highspy.HighsModelStatus
        if status not in (statuses.kOptimal, statuses.kModelEmpty, statuses.kInfeasible):
            raise RuntimeError(f"HiGHS ended with {status}")
        return bool(status != statuses.kInfeasible)

    def _add_row(self, low: float, high: float, terms: dict[int, int]) -> None:
        self._highs.addRow(low, high, len(terms), list(map(self._column, terms)), list(terms.values()))

    def _column(self, wire: int) -> int:
        if wire not in self._columns:
            self._columns[wire] = len(self._columns)
            is_group = wire < len(self._weights)
            self._highs.addCol(self._weights[wire] // self._unit if is_group else 0, 0, 1, 0, [], [])
            if is_group:
                self._highs.changeColIntegrality(self._columns[wire], highspy.HighsVarType.kInteger)
        return self._columns[wire]


def _is_over(budget: Budget) -> bool:
    try:
        budget.check()
    except Stopped:
        return True
    return False
