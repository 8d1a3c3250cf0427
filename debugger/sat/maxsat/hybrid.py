"""PMRES for some metas, then MaxHS from Katsirelos's compact linear program for what PMRES has learnt.

Katsirelos, "An Analysis of Core-Guided Maximum Satisfiability Solvers Using Linear Programming", Theorem 9.
"""

from __future__ import annotations

from debugger.sat.bounds import Bounds
from debugger.sat.formula import Formula
from debugger.sat.maxsat import maxhs, pmres
from debugger.sat.maxsat.program import HittingProgram
from debugger.system.budget import Budget

HAND_OVER = 8  # metas; a count and not a time, so that every run is the same


def solve(formula: Formula, budget: Budget, bounds: Bounds, hand_over: int = HAND_OVER) -> None:
    program = HittingProgram(formula.weights, budget, "hybrid")
    pmres.solve(formula, budget, bounds, hand_over)
    derivation = bounds.derivation
    if derivation is None or bounds.infeasible:
        return
    program.add_derivation(derivation)
    bounds.lp_bound = program.relaxed_optimum()
    maxhs.finish(formula, program, bounds, [])
