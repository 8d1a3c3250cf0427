"""The MaxSAT engines. Each module has `solve(formula, budget, bounds)`, which works until the bounds are closed."""

from __future__ import annotations

from importlib import import_module

from debugger.sat.bounds import Bounds
from debugger.sat.formula import Formula
from debugger.sat.solver import Solver
from debugger.system.budget import Budget

ENGINES = ("auto", "oll", "pmres", "pm1", "maxhs", "csat", "hybrid")


def minimise_cost(formula: Formula, budget: Budget, bounds: Bounds, engine: str = "auto", **settings: int) -> None:
    """Run an engine, from any first correction set. Raises `Stopped`, which leaves `bounds` valid.

    `settings` are further arguments of the engine's `solve`.
    """
    if bounds.best is None:
        with Solver(formula, budget) as solver:
            solver.prefer_strongly(range(1, formula.groups + 1))
            bounds.core_under(solver, ())
    import_module(f"{__name__}.{engine}").solve(formula, budget, bounds, **settings)
