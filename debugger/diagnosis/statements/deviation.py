"""How little a statement must depart from its text. One just before an output explains anything, but seldom cheaply."""

from __future__ import annotations

from debugger.diagnosis.needed_values import GuardedByCycle
from debugger.diagnosis.problem import Problem
from debugger.sat.solver import Solver

_OBSERVATIONS = 8


def deviating_cycles(problem: Problem, gate: int) -> int:
    """For a gate that corrects the design, a greedy bound on the cycles in which it must give other values."""
    if not problem.observations.has_state:
        return len(problem.failing)
    nodes, count = problem.netlist.outputs_of(gate), len(problem.failing[_OBSERVATIONS:])
    for observation in problem.failing[:_OBSERVATIONS]:
        unrolling = GuardedByCycle(problem, nodes, observation)
        for cycle in range(len(unrolling.rows)):
            unrolling.require(cycle)
        obedient = set(range(1, unrolling.formula.groups + 1))
        with Solver(unrolling.formula, problem.budget) as solver:
            while not solver.solve_partial(sorted(obedient)) and (core := solver.core()):
                obedient.difference_update(unrolling.guards_in((max(core) - 1) // len(nodes)).values())
                count += 1
    return count
