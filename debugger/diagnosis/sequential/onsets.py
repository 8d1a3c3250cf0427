"""When a suspect has to act."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence

from debugger.diagnosis.problem import Gates, Problem

Refuter = Callable[[Sequence[Mapping[int, int]], int], list[int | None]]

_PROBES = 6
_FEW_CYCLES = 64  # in which a round of probes costs little beside the probes themselves


def _onsets_to_try(early: int, late: int, failure: int, length: int) -> range:
    """An early onset is dear to decide, so a brief trace is searched backwards in small steps."""
    if length > _FEW_CYCLES:
        return range(late - 1, early, -max(1, (late - early) // _PROBES))
    onset = max(late - max(2, abs(failure - late) // 3), (early + late) // 2)
    return range(onset, onset + 1)


def first_cycles(
    problem: Problem, candidates: Sequence[Gates], refuting_cycles: Refuter
) -> list[tuple[int | None, ...]]:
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
        for onset in near_failure or _onsets_to_try(early, late, failure, length)
        if early < onset < late
    ]:
        hypotheses = [
            dict.fromkeys(problem.nodes_of(candidate), 0) | dict.fromkeys(problem.nodes_of([gate]), onset)
            for (candidate, gate), onset in probes
        ]
        for (key, onset), refuted in zip(probes, refuting_cycles(hypotheses, trace)):
            early, late = bounds[key]
            bounds[key] = [max(early, onset), late] if refuted is None else [early, min(late, onset)]
        near_failure = None
    return [tuple(None if bounds[c, gate][0] == length else bounds[c, gate][0] for gate in c) for c in candidates]
