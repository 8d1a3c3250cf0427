"""Exact questions about a trace, put to a solver on the unrolled circuit."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from debugger.diagnosis.needed_values import GuardedByCycle
from debugger.diagnosis.problem import Problem
from debugger.diagnosis.tseitin import Encoder, Unrolling
from debugger.sat.formula import Formula
from debugger.sat.solver import Solver
from debugger.simulation.bit_parallel import positions
from debugger.simulation.evidence import Evidence
from debugger.system.budget import Budget


def first_unmet_cycle(evidence: Evidence, trace: int, budget: Budget) -> int | None:
    """Where no value is certainly wrong: the first cycle by which no choice of the unknowns fits."""
    rows, doubtful = evidence.observations.rows_of(trace), evidence.doubtful_rows & evidence.mask_of(trace)
    formula = Formula(0)
    unrolling = Unrolling(Encoder(formula), evidence, trace, budget, certain=evidence.waves)
    with Solver(formula, budget) as solver:
        for cycle in positions(doubtful >> rows.start):
            unrolling.require(cycle)
            if not solver.solve_partial():
                return cycle
    return None


def refuting_cycles(
    problem: Problem, hypotheses: Sequence[Mapping[int, int]], trace: int, failure: int
) -> list[int | None]:
    """For each map from free nodes to their onsets: a cycle by which the trace cannot be met, if there is one.

    One unrolling serves them all. It starts with the cycles up to the design's `failure`, and grows by doubling.
    """
    unrolling = GuardedByCycle(problem, sorted(set().union(*hypotheses)), trace)
    cycles: list[int | None] = [None] * len(hypotheses)
    written, last = 0, failure
    with Solver(unrolling.formula, problem.budget) as solver:
        while None in cycles and written < len(unrolling.rows):
            last = min(last, len(unrolling.rows) - 1)
            for cycle in range(written, last + 1):
                unrolling.require(cycle)
            guards = [(cycle, *guard) for cycle in range(last + 1) for guard in unrolling.guards_in(cycle).items()]
            for index, onsets in enumerate(hypotheses):
                obedient = (selector for cycle, node, selector in guards if onsets.get(node, last + 1) > cycle)
                if cycles[index] is None and not solver.solve_partial(obedient):
                    cycles[index] = last
            written, last = last + 1, 2 * last - failure + 2
    return cycles
