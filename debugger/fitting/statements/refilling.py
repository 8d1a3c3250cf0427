"""Choosing the registers' unknown start again, where starting at 0 fails a check that another start would meet.

A simulator takes `if (x)` for false, so its waveform can hold values that only an odd start gives, long after reset.
"""

from __future__ import annotations

from collections.abc import Mapping

from debugger.fitting import effort
from debugger.fitting.statements.symbolic import SymbolicRun, signed
from debugger.fitting.symptoms import first_symptom
from debugger.sat.solver import Solver
from debugger.simulation.baseline import Baseline, Masks
from debugger.simulation.program import FIRST_SOURCE
from debugger.system.budget import Budget


def refilled(baseline: Baseline, unknown: Baseline, checks: Mapping[int, Masks], stop: int, budget: Budget) -> Baseline:
    """A run that is right before the row `stop`, or else one that is right for as long as could be arranged.

    `unknown` is the run in three values.
    """
    free = [
        at for at in range(unknown.program.registers) if not (unknown.given[2 * at] | unknown.given[2 * at + 1]) & 1
    ]
    for _ in range(effort.REFILL_TRIES if free and len(baseline.traces) == 1 else 0):
        symptom = first_symptom(baseline, checks, budget)
        if symptom is None or symptom.row >= stop or len(free) * symptom.row > effort.REFILL_WORK:
            break
        run = SymbolicRun(baseline, budget)
        variables = {FIRST_SOURCE + at: run.graph.leaf() for at in free}
        rows = range(min(symptom.row + effort.REFILL_ROWS_AFTER, stop, baseline.rows))
        if not run.require(rows, checks, variables):
            break
        with Solver(run.formula(), budget) as solver:
            if not solver.solve_within((), effort.PROPAGATIONS):
                break
            model, given = solver.model(), list(baseline.given)
        for at in free:
            is_one = model[signed(variables[FIRST_SOURCE + at]) - 1] > 0
            given[2 * at : 2 * at + 2] = (baseline.every_row, 0) if is_one else (0, baseline.every_row)
        baseline = Baseline(baseline.program, given, baseline.traces, budget)
    return baseline
