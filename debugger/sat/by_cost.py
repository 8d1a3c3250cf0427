"""All minimal correction sets by rising cost: OLL's reformulation, with each optimum blocked in turn.

After Alviano, "Model Enumeration in Propositional Circumscription via Unsatisfiable Core Analysis". Each core gets a
counter of its own, so independent faults never meet in one cardinality constraint. Counters are built only once no
further disjoint core exists, and heavy groups are assumed before light ones.
"""

from __future__ import annotations

from collections.abc import Iterator

from debugger.budget import Budget
from debugger.sat.cardinality import Totalizer
from debugger.sat.enumeration import PATIENCE, Enumeration
from debugger.sat.formula import Formula, Groups
from debugger.sat.shrinking import shrink
from debugger.sat.solver import Solver


def mcses_by_cost(
    formula: Formula,
    budget: Budget,
    *,
    cheapest_only: bool = False,
    max_size: int | None = None,
    rotation: bool = True,
) -> Iterator[Groups]:
    """Each MCS of at most `max_size` groups once; with `cheapest_only`, those of the least cost among them."""
    size_limit = formula.groups if max_size is None else max_size
    cost_limit = sum(sorted(formula.weights, reverse=True)[:size_limit])
    with Solver(formula, budget) as solver:
        if size_limit < formula.groups and len(set(formula.weights)) > 1:
            solver.add(Totalizer(solver, range(-formula.groups, 0)).at_most(size_limit))
        objective = Objective(solver)
        found = Enumeration(solver, rotation)

        def on_level(groups: Groups) -> bool:
            return len(groups) <= size_limit and formula.cost(groups) == objective.bound

        while objective.bound <= cost_limit:
            if objective.is_met():
                yield from found.take(on_level)
                if objective.bound == 0:
                    return
                continue
            core = solver.core()
            if not core or (found.count and (cheapest_only or objective.bound == cost_limit)):
                return
            objective.relax(core)
            if (found.count or objective.cores > PATIENCE) and not found.more_exist():
                return


class Objective:
    """The cost, rewritten as `bound` plus the weights of those `soft` literals that are false."""

    def __init__(self, solver: Solver) -> None:
        self.bound = 0
        self.cores = 0
        self.soft = dict(enumerate(solver.formula.weights, 1))
        self._solver = solver
        self._counters: dict[int, tuple[Totalizer, int]] = {}  # by soft literal: what it bounds, and to how many
        self._waiting: list[tuple[list[int], int]] = []  # cores, with their weights, that have no counter yet
        self._stratum = max(self.soft.values(), default=0)

    def is_met(self) -> bool:
        """Whether a model costs just `bound`. If not, the solver holds a core of soft literals."""
        solver, soft = self._solver, self.soft
        while True:
            assumptions = [literal for literal, weight in soft.items() if weight >= self._stratum]
            if len(assumptions) == len(soft) and not self._waiting:
                return solver.solve(assumptions)
            if not solver.solve_partial(assumptions):
                return False
            if self._waiting:
                self._build_counters()
            else:
                self._stratum = max(weight for weight in soft.values() if weight < self._stratum) // 2 + 1

    def relax(self, core: list[int]) -> None:
        """Pay for one false literal of the core."""
        core = shrink(self._solver, core) or core
        weight = min(map(self.soft.__getitem__, core))
        self.bound += weight
        self.cores += 1
        for literal in core:
            self.soft[literal] -= weight
            if not self.soft[literal]:
                del self.soft[literal]
        self._waiting.append((core, weight))

    def _build_counters(self) -> None:
        for core, weight in self._waiting:
            self._solver.add([-literal for literal in core])
            for literal in core:
                if literal in self._counters:
                    counter, allowed = self._counters[literal]
                    self._allow(counter, allowed + 1, weight)
            if len(core) > 1:
                self._allow(Totalizer(self._solver, [-literal for literal in core]), 1, weight)
        self._waiting.clear()

    def _allow(self, counter: Totalizer, allowed: int, weight: int) -> None:
        for literal in counter.at_most(allowed):
            self.soft[literal] = self.soft.get(literal, 0) + weight
            self._counters[literal] = counter, allowed
