"""All minimal correction sets by rising cost: OLL's reformulation, with each optimum blocked in turn.

This is the relax and strengthen scheme of FLINT, with `Objective` in the place of PM1.
"""

from __future__ import annotations

from collections.abc import Iterator

from debugger.sat.cardinality import Totalizer
from debugger.sat.enumeration import PATIENCE, Enumeration
from debugger.sat.formula import Formula, Groups
from debugger.sat.objective import Objective
from debugger.sat.solver import Solver
from debugger.system.budget import Budget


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
    heaviest = max(formula.weights, default=1)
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
            formula.exhausted(min(size_limit, objective.bound // heaviest))
            if not core or (found.count and (cheapest_only or objective.bound == cost_limit)):
                return
            objective.relax(core)
            if (found.count or objective.cores > PATIENCE) and not found.more_exist():
                return
