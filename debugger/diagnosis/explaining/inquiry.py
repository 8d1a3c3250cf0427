"""The questions behind an explanation, each answered by the cheapest proof that works, or left open."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from math import inf
from typing import Literal

from debugger.diagnosis.explaining import solving, tracing
from debugger.diagnosis.explaining.conflict import Clearance, Conflict
from debugger.diagnosis.explaining.effort import Effort
from debugger.diagnosis.problem import Gates, Problem

_TRACE_SECONDS = 1.0  # to decide one set of gates on a trace; vectors take what they need
_MINIMISED = 400  # gates; a larger core says no more for being minimal
_BATCH = 32


@dataclass
class Finding:
    """A conflict that some free gates cannot avoid, and what becomes of each of its gates if it joins them."""

    conflict: Conflict
    cleared: dict[int, Clearance] = field(default_factory=dict)
    able: list[int] = field(default_factory=list)  # to correct all observations
    unable: list[int] = field(default_factory=list)  # though no observation has been named

    @property
    def undecided(self) -> list[int]:
        decided = {*self.cleared, *self.able, *self.unable}
        return [gate for gate in self.conflict.gates or () if gate not in decided]


def ask(problem: Problem, effort: Effort, free: Collection[int]) -> Finding | Literal["corrects", "undecided"]:
    """Whether the free gates correct all observations, and if not, what stands in their way."""
    if traced := tracing.trace(problem, free):
        return Finding(*traced)
    answer: Finding | Literal["corrects", "undecided"] = "undecided"
    with effort.at_most(_TRACE_SECONDS if problem.observations.has_state else inf):
        if (refutation := problem.refutation(free)) is None:
            return "corrects"
        answer = Finding(Conflict(refutation.observation, refutation.cycle))
        answer = Finding(solving.conflict_of(problem, free, refutation))
    return answer


def narrow(problem: Problem, effort: Effort, finding: Finding, seconds: float) -> None:
    if not problem.is_long and len(finding.conflict.gates or ()) <= _MINIMISED and finding.conflict.gates is not None:
        with effort.at_most(seconds):
            finding.conflict = solving.minimal(problem, finding.conflict)
            kept = set(finding.conflict.gates or ())
            finding.cleared = {gate: clearance for gate, clearance in finding.cleared.items() if gate in kept}


def decide(problem: Problem, effort: Effort, free: Gates, finding: Finding, seconds: float) -> None:
    """Settle as many of the conflict's gates as the time allows, those nearest to the wrong value first."""
    with effort.at_most(seconds):
        if problem.is_long:
            finding.cleared |= tracing.cleared_despite_unknowns(problem, free, finding.undecided, finding.conflict)
            return
        gates = [*finding.undecided[::-1], *finding.unable]
        for start in range(0, len(gates), _BATCH):
            _decide_some(problem, free, finding, gates[start : start + _BATCH])


def _decide_some(problem: Problem, free: Gates, finding: Finding, gates: Sequence[int]) -> None:
    for gate, refutation in zip(gates, problem.refutations([tuple(sorted([*free, gate])) for gate in gates])):
        if refutation is None:
            finding.able.append(gate)
        else:
            finding.cleared[gate] = Clearance(1 << refutation.observation, refutation.cycle)
