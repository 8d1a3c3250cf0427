"""MaxHS: implicit hitting sets (Davies and Bacchus), as in Narodytska and Bjørner's Algorithm 1.

An optimal hitting set is dear, so each is extended greedily for as long as that uncovers more cores.
"""

from __future__ import annotations

from collections import Counter

from debugger.sat.bounds import Bounds
from debugger.sat.formula import Formula, Groups
from debugger.sat.maxsat.program import HittingProgram
from debugger.sat.shrinking import shrink
from debugger.sat.solver import Solver
from debugger.system.budget import Budget


def solve(formula: Formula, budget: Budget, bounds: Bounds) -> None:
    bounds.cores = []
    finish(formula, HittingProgram(formula.weights, budget, "maxhs"), bounds, bounds.cores)


def finish(formula: Formula, program: HittingProgram, bounds: Bounds, cores: list[Groups]) -> None:
    """Close the bounds from a program that every correction set satisfies, adding to `cores`."""
    occurrences: Counter[int] = Counter()
    with Solver(formula, program.budget) as solver:
        while not bounds.closed:
            hitting = program.cheapest()
            if hitting is None:
                bounds.infeasible = True
                return
            bounds.raise_lower(formula.cost(hitting))
            held = dict.fromkeys(group + 1 for group in range(formula.groups) if group not in hitting)
            failed = [] if bounds.closed else bounds.core_under(solver, list(held))
            while failed:
                core = frozenset(selector - 1 for selector in shrink(solver, failed))
                cores.append(core)
                program.add_core(core)
                occurrences.update(core)
                del held[1 + max(sorted(core), key=lambda group: occurrences[group] / formula.weights[group])]
                if solver.solve_partial(held):
                    bounds.offer_partial_model(solver)
                    break
                failed = solver.core()
