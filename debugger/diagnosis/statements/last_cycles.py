"""Deciding statements by a solver on the last cycles of a failing run.

Few values are checked there, so the states that a wide statement can reach are too many to list, and a solver soon
finds values that fit. Where the window is small enough, one formula serves all statements, each with a selector. What
the solver learns for one then helps with the next, and a statement whose selector is missing from a core fails too.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from debugger.diagnosis.problem import Problem
from debugger.diagnosis.sequential.bulk_unrolling import SharedUnrolling
from debugger.diagnosis.sequential.refutation import is_brief
from debugger.fitting.symptoms import Symptom
from debugger.simulation.baseline import Baseline
from debugger.system.budget import Stopped

_WINDOWS = (8, 32, 128, 256)  # cycles before the failure
_PROPAGATIONS = 3_000_000
_LONGEST_TAIL = 256  # cycles after it
_SHARED_STEPS = 300_000  # steps times rows of a window. In a larger one, it pays to fold all that one statement leaves


def by_last_cycles(problem: Problem, filled: Baseline, symptom: Symptom) -> Iterator[int]:
    """Yields the gates that other values, from some cycle on, confirm. A window with the whole trace also refutes."""
    trace, findings, parents = symptom.trace, problem.findings, problem.dominators.parents
    if len(filled.traces) > 1 or trace.stop - symptom.row > _LONGEST_TAIL or problem.netlist.memories:
        return
    for window in _WINDOWS:
        first, failed = max(trace.start, symptom.row - window), set[int]()
        is_whole = first == trace.start
        if is_whole and problem.refutes and is_brief(problem):  # the exact search does that better
            return
        baseline = problem.evidence.baseline if is_whole else filled
        gates = sorted(findings.undecided or (), key=lambda gate: (gate in parents, gate))
        is_shared = len(filled.program.steps) * (trace.stop - first) <= _SHARED_STEPS
        try:
            for batch in [gates] if is_shared else ([gate] for gate in gates):
                if batch := [g for g in batch if g in (findings.undecided or ()) and parents.get(g) not in failed]:
                    yield from _able(problem, baseline, batch, first, symptom, failed)
                if is_whole:
                    findings.decide(refuted=failed)
        except Stopped as stop:
            if stop.reason != "memory":
                raise
            return
        if is_whole:
            return


def _able(
    problem: Problem, baseline: Baseline, gates: Sequence[int], first: int, symptom: Symptom, failed: set[int]
) -> Iterator[int]:
    """Adds those that cannot meet the window to `failed`. Where the solver gives up, a gate is neither."""
    problem.findings.ran("SAT")
    groups = {gate: problem.netlist.outputs_of(gate) for gate in gates}
    unrolling = SharedUnrolling(baseline, problem.evidence.checks, groups, first, problem.budget)
    with unrolling.solver:
        for stop in dict.fromkeys((symptom.row + 1, symptom.trace.stop)):
            unrolling.extend(stop)
            passed = []
            for gate in gates:
                if gate in failed or gate not in (problem.findings.undecided or ()):
                    continue
                answer = unrolling.admits_within(gate, _PROPAGATIONS)
                if answer is False:
                    failed.update(unrolling.blameless())
                elif answer and stop == symptom.trace.stop:
                    yield gate
                elif answer:
                    passed.append(gate)
            if not (gates := passed):
                return
