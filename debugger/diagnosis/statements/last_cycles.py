"""Deciding statements by a solver on the last cycles of a failing run.

Few values are checked there, so the states that a wide statement can reach are too many to list, and a solver soon
finds values that fit.
"""

from __future__ import annotations

from collections.abc import Iterator

from debugger.budget import Stopped
from debugger.diagnosis.problem import Problem
from debugger.diagnosis.sequential.bulk_unrolling import BulkUnrolling
from debugger.fitting.symptoms import Symptom
from debugger.simulation.baseline import Baseline

_WINDOWS = (8, 32, 128, 256)  # cycles before the failure
_PROPAGATIONS = 1_000_000
_LONGEST_TAIL = 256  # cycles after it


def by_last_cycles(problem: Problem, grounded: Baseline, symptom: Symptom) -> Iterator[int]:
    """Yields the gates that other values, from some cycle on, confirm. A window with the whole trace also refutes."""
    trace, findings, parents = symptom.trace, problem.findings, problem.dominators.parents
    if len(grounded.traces) > 1 or trace.stop - symptom.row > _LONGEST_TAIL or problem.netlist.memories:
        return
    for window in _WINDOWS:
        first, failed = max(trace.start, symptom.row - window), set[int]()
        is_whole = first == trace.start
        for gate in sorted(findings.undecided or (), key=lambda gate: (gate in parents, gate)):
            if gate not in (findings.undecided or ()):
                continue
            findings.ran("SAT")
            baseline = problem.evidence.baseline if is_whole else grounded
            try:
                fits = parents.get(gate) not in failed and _admits(problem, baseline, gate, first, symptom)
            except Stopped as stop:
                if stop.reason != "memory":
                    raise
                return
            if fits:
                yield gate
            elif fits is None:
                continue
            elif is_whole:
                findings.decide(refuted=[gate])
            else:
                failed.add(gate)
        if is_whole:
            return


def _admits(problem: Problem, baseline: Baseline, gate: int, first: int, symptom: Symptom) -> bool | None:
    """None if the solver gives up."""
    free = problem.netlist.outputs_of(gate)
    unrolling = BulkUnrolling(baseline, problem.evidence.checks, free, first, problem.budget)
    with unrolling.solver:
        for stop in dict.fromkeys((symptom.row + 1, symptom.trace.stop)):
            problem.budget.check()
            unrolling.extend(stop)
            if not (answer := unrolling.solver.solve_within((), _PROPAGATIONS)):
                return answer
    return True
