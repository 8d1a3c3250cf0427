"""Giving an answer its stories, and the recording that the page and the terminal UI show them in."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from functools import partial

from debugger.budget import Budget, Stopped
from debugger.case.model import LoadedCase
from debugger.debugging.judge import Trial
from debugger.debugging.record import DebugResult
from debugger.debugging.suspects import label_of
from debugger.edits.source.proposal import Patch
from debugger.errors import InputError
from debugger.stories.narration import Narration

_SECONDS = 3.0, 10.0  # at least, even if the search has used all its time; and at most
_MOST_NODES = 400_000
_SUSPECTS_TOLD = 3


def add_stories(result: DebugResult, trial: Trial, patches: Sequence[Patch], remaining: float | None) -> None:
    """`patches` are those of the fixes, or else that of the nearest miss. The answer stands if no story can be told."""
    if trial.case is None or result.stopped == "interrupted" or len(trial.case.netlist.ops) > _MOST_NODES:
        return
    least, most = _SECONDS
    try:
        _tell(
            result, trial, trial.case, patches, Budget(most if remaining is None else min(most, max(least, remaining)))
        )
    except Stopped:
        result.warnings.append("time ran out before all values of the story were worked out")
    except InputError as error:
        result.warnings.append(f"the story is left out: {error}")


def _tell(result: DebugResult, trial: Trial, case: LoadedCase, patches: Sequence[Patch], budget: Budget) -> None:
    narration = Narration(case, partial(label_of, trial), budget)
    result.mismatch = narration.mismatch() if trial.is_by_test else ""
    for number, patch in enumerate(patches):
        story = narration.story(patch, "the fix" if result.fixes else "this edit")
        if result.fixes:
            result.fixes[number] = dataclasses.replace(result.fixes[number], story=story)
        elif result.nearest is not None:
            result.nearest = dataclasses.replace(result.nearest, story=story)
    for number, suspect in enumerate(result.suspects[:_SUSPECTS_TOLD]):
        if suspect.fix is None:
            result.suspects[number] = dataclasses.replace(suspect, story=narration.last_use(suspect.file, suspect.line))
    if narration.is_contradicted:
        result.warnings.append(f"a story is left out, since our model leaves the simulator's run: {case.divergence}")
    recording = narration.recording()
    result.recording = dataclasses.replace(recording, dump="") if trial.is_by_test else recording  # that one is scratch
