"""What a suspect has to do to correct the design, and when."""

from __future__ import annotations

from collections.abc import Sequence

from debugger.diagnosis.deciding import GuardedByCycle
from debugger.diagnosis.problem import Gates, Problem
from debugger.sat.solver import Solver

_CAREFUL_STEPS = 300  # after that many, whole cores are given up at once
_PROBES = 6


def needed_values(problem: Problem, nodes: Sequence[int], observation: int) -> list[dict[int, bool]] | None:
    """By cycle, values of the nodes that meet the observation. They depart from the design's own seldom and late.

    A node is left out of a cycle in which its value cannot matter.
    """
    unrolling = GuardedByCycle(problem.evidence, nodes, observation, problem.budget)
    for cycle in range(len(unrolling.rows)):
        unrolling.require(cycle)
    obedient = set(range(1, unrolling.formula.groups + 1))
    with Solver(unrolling.formula, problem.budget) as solver:
        while not solver.solve_partial(sorted(obedient)):
            if not (core := solver.core()):
                return None
            obedient.difference_update([max(core)] if solver.calls < _CAREFUL_STEPS else core)
        model = solver.model()
    return [
        {node: model[abs(frame[node]) - 1] == frame[node] for node in nodes if node in frame}
        for frame in unrolling.frames
    ]


def first_cycles(problem: Problem, candidates: Sequence[Gates]) -> list[tuple[int | None, ...]]:
    """For each gate of each candidate, the cycle of the first failing trace in which it must act at the latest.

    None if that trace can do without the gate. Being free from a cycle on suffices up to some cycle and not after
    it, so a few probes in each round narrow it down; the first lie just before the failure, where it usually is.
    """
    trace, failure = next(iter(problem.first_failing_cycles.items()))
    length = len(problem.observations.rows_of(trace))
    # (candidate, gate) -> an onset that suffices, and one that is too late
    bounds = {(c, gate): [0, failure + 1 if len(c) == 1 else length + 1] for c in candidates for gate in c}
    near_failure: list[int] | None = [failure + 1, *range(failure, failure - 4, -1)]
    while probes := [
        (key, onset)
        for key, (early, late) in bounds.items()
        for onset in near_failure or range(late - 1, early, -max(1, (late - early) // _PROBES))
        if early < onset < late
    ]:
        hypotheses = [
            dict.fromkeys(problem.nodes_of(candidate), 0) | dict.fromkeys(problem.nodes_of([gate]), onset)
            for (candidate, gate), onset in probes
        ]
        for (key, onset), refuted in zip(probes, problem.refuting_cycles(hypotheses, trace)):
            early, late = bounds[key]
            bounds[key] = [max(early, onset), late] if refuted is None else [early, min(late, onset)]
        near_failure = None
    return [tuple(None if bounds[c, gate][0] == length else bounds[c, gate][0] for gate in c) for c in candidates]
