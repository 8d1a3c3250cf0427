"""The lines that the user is shown, best first: those of fixes, then all else that points at a line."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from debugger.debugging import effort
from debugger.debugging.attempts import Attempt, Step
from debugger.debugging.hunt import Hunt, chance, gain
from debugger.debugging.replay import simulation_hazards
from debugger.debugging.signals import UnknownSource
from debugger.edits.source.proposal import Place, place_at
from debugger.edits.structure.kinds import DesignText
from debugger.records.debug_result import Suspect
from debugger.stories.sources import Sources
from debugger.system.errors import NoCircuit

_CONVINCING = 0.5  # the chance of being right, from which an edit that does not pass stands before a mere suspect
_PLACES_OF_A_MISS = 2
_X_LITERAL = re.compile(r"'[bodh]? *[0-9a-f_]*[xz]", re.IGNORECASE)


class _Pointer(NamedTuple):
    place: Place
    kind: str
    reason: str
    fix: int | None = None


def ranked_suspects(hunt: Hunt, fixes: Sequence[Attempt]) -> list[Suspect]:
    suspects: dict[tuple[str, int], Suspect] = {}
    sources = Sources(hunt.trial.inputs)
    for (path, line, column, length), kind, reason, fix in _pointers(hunt, fixes):
        file, text = sources.label(path), sources.line(path, line)
        suspects.setdefault(
            (file, line), Suspect(len(suspects) + 1, file, line, kind, reason, column, length, text, fix)
        )
        if len(suspects) == effort.MOST_SUSPECTS:
            break
    return list(suspects.values())


def _of_attempt(attempt: Attempt, fix: int | None = None, remark: str = "") -> list[_Pointer]:
    """The first place of each mistake, and then the others."""
    steps = attempt.steps
    places = [*((step, step.places[0]) for step in steps), *((s, place) for s in steps for place in s.places[1:])]
    return [_Pointer(place, step.kind, step.description + remark, fix) for step, place in places]


def _pointers(hunt: Hunt, fixes: Sequence[Attempt]) -> Iterator[_Pointer]:
    trial = hunt.trial
    for rank, attempt in enumerate(fixes, 1):
        yield from _of_attempt(attempt, rank)
    if isinstance(trial.refusal, NoCircuit):
        places = trial.refusal.places or [(trial.refusal.file or "", trial.refusal.line or 0)]
        yield from (_Pointer(Place(*place), trial.refusal.kind, trial.refusal.cause) for place in places)
    for attempt, _ in hunt.passed:
        yield from _of_attempt(attempt, remark=", which passes too")
    if trial.case is not None:
        yield from (_Pointer(Place(h.file, h.line), h.kind, h.text) for h in simulation_hazards(trial.case))
    sources = hunt.root.focus.unknown_sources
    of_unknowns = [pointer for source in sources for pointer in _of_unknown(hunt.root.text, source)]
    if len(of_unknowns) <= effort.FEW_SOURCES_OF_X:
        yield from of_unknowns
    firsts = [attempt for attempt in hunt.misses if len(attempt.steps) == 1]
    chances = {attempt: chance(attempt.steps[0], gain(trial.ruling, attempt.ruling)) for attempt in firsts}
    misses = sorted(firsts, key=lambda attempt: -chances[attempt])
    convincing = [] if fixes else [attempt for attempt in misses[:2] if chances[attempt] >= _CONVINCING]
    for attempt in convincing:
        yield from _of_miss(attempt)
    yield from _of_lanes(hunt, has_fix=bool(fixes))
    yield from of_unknowns
    if not fixes:
        for attempt in misses:
            yield from _of_miss(attempt)


def _of_miss(attempt: Attempt) -> list[_Pointer]:
    return _of_attempt(attempt, remark=": that comes nearer, but does not pass")[:_PLACES_OF_A_MISS]


def _of_unknown(text: DesignText, source: UnknownSource) -> Iterator[_Pointer]:
    module, name = text.modules.get(source.signal.module), source.signal.name
    if module is None or name not in module.declarations or name in module.inputs or name in module.instance_outputs:
        return
    block = next((block for block in module.blocks if name in block.written), None)
    at, kind, cause = module.declarations[name].declarator, "initial value", "has no reset and no initial value"
    if name in module.undriven:
        kind, cause = "missing assignment", "has no driver"
    elif not source.is_register:
        values = [each.value for each in module.assignments if name in each.written]
        at = next((value for value in values if _X_LITERAL.search(module.text(value))), values[0] if values else at)
        kind, cause = "assignment", "is given an unknown value"
    elif block is not None and not block.is_clocked:
        at, kind, cause = block.assignments_to(name)[0].target, "missing assignment", "is not assigned on every path"
    elif block is not None and block.reset is not None:
        at, kind, cause = block.reset.condition, "missing reset", "is still x"
    place = place_at(module.file, module.source, at.start, at.end)
    yield _Pointer(place, kind, f"{name} {cause}, and its x reaches the failing value")


def _weight_after_trials(hunt: Hunt, step: Step) -> float:
    gained = hunt.gains.get(step.places[0][:2])
    if gained is None:
        return step.weight
    return step.weight * (effort.LINE_GAINED if gained > 0 else effort.LINE_REJECTED)


def _of_lanes(hunt: Hunt, has_fix: bool) -> Iterator[_Pointer]:
    lanes = hunt.root.lanes
    if lanes is None:
        return
    remark = ", which fits the first failure only" if hunt.trial.is_by_test else ", which fits too"
    steps = lanes.unjudged()
    if hunt.trial.is_by_test:
        steps.sort(key=lambda step: -_weight_after_trials(hunt, step))
    for step in steps:
        yield from (_Pointer(place, step.kind, step.description + remark) for place in step.places)
    for suspect in lanes.suspects(0.0 if has_fix else 0.5):
        yield _Pointer(Place(suspect.place.file, suspect.place.line), suspect.place.kind, suspect.reason)
