"""Giving an answer its stories, and the recording that the page and the terminal UI show them in."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence

from debugger.case.model import LoadedCase
from debugger.case.versions import Versions
from debugger.edits.source.proposal import Patch
from debugger.records.debug_result import DebugResult, Suspect
from debugger.stories.narration import Narration
from debugger.system.budget import Budget, Stopped
from debugger.system.errors import InputError

_LEAST_SECONDS = 3.0  # even if the search has used all its time
_MOST_SECONDS = 15.0
_MOST_NODES = 400_000
_SUSPECTS_TOLD = 3


def add_stories(
    result: DebugResult,
    case: LoadedCase | None,
    patches: Sequence[Patch],
    remaining: float | None = None,
    is_by_test: bool = False,
    versions: Versions | None = None,
) -> None:
    """`patches` are those of the fixes, or else that of the nearest miss. The answer stands if no story can be told."""
    if case is None or result.stopped == "interrupted" or len(case.netlist.ops) > _MOST_NODES:
        return
    budget = Budget(_MOST_SECONDS if remaining is None else min(_MOST_SECONDS, max(_LEAST_SECONDS, remaining)))
    try:
        narration = Narration(case, versions or Versions(), budget)
        result.mismatch = narration.mismatch() if is_by_test else ""
        _tell(result, narration, patches)
        _list_first_effect(result)
        recording = narration.recording()
    except Stopped:
        result.warnings.append("time ran out before all values of the story were worked out")
    except InputError as error:
        result.warnings.append(f"the story is left out: {error}")
    except Exception as error:  # the suspects and the fixes are worth more than their story
        result.warnings.append(f"the story is left out, after an internal error: {error!r}")
    else:
        result.recording = dataclasses.replace(recording, dump="") if is_by_test else recording  # that one is scratch
        if narration.is_contradicted:
            result.warnings.append(f"a story is left out, since our model leaves the simulator: {case.divergence}")


def _tell(result: DebugResult, narration: Narration, patches: Sequence[Patch]) -> None:
    for number, patch in enumerate(patches):
        story = narration.story(patch, "the fix" if result.fixes else "this edit")
        if result.fixes:
            result.fixes[number] = dataclasses.replace(result.fixes[number], story=story)
        elif result.nearest is not None:
            result.nearest = dataclasses.replace(result.nearest, story=story)
    for number, suspect in enumerate(result.suspects[:_SUSPECTS_TOLD]):
        if not result.fixes:
            result.suspects[number] = dataclasses.replace(suspect, story=narration.last_use(suspect.file, suspect.line))


def _list_first_effect(result: DebugResult) -> None:
    """A fix of a declaration acts in some other line, which the user may rather mend."""
    if not result.fixes or not result.fixes[0].story:
        return
    step, suspects = result.fixes[0].story[0], result.suspects
    if not step.line or any((each.file, each.line) == (step.file, step.line) for each in suspects):
        return
    place = sum(each.fix is not None for each in suspects)
    suspects.insert(place, Suspect(0, step.file, step.line, "statement", "fix 1 first acts here", text=step.source))
    result.suspects = [dataclasses.replace(each, rank=rank) for rank, each in enumerate(suspects, 1)]
