"""The default engine: OLL with disjoint cores first, stratified weights and cores shrunk at a bounded price."""

from __future__ import annotations

from debugger.sat.bounds import Bounds
from debugger.sat.formula import Formula
from debugger.sat.objective import Objective
from debugger.sat.solver import Solver
from debugger.system.budget import Budget


def solve(formula: Formula, budget: Budget, bounds: Bounds) -> None:
    with Solver(formula, budget) as solver:
        objective = Objective(solver)
        bounds.derivation = objective.derivation
        while not bounds.closed:
            if objective.is_met(lambda: bounds.offer_partial_model(solver)):
                bounds.offer_model(solver)
            elif core := solver.core():
                objective.relax(core)
                bounds.raise_lower(objective.bound)
            else:
                bounds.infeasible = True
