"""What the story screen's worker does. The screen only names these."""

from __future__ import annotations

from contextlib import suppress
from typing import TYPE_CHECKING, NamedTuple

import debugger
from debugger import InputError, Inputs
from debugger.system.budget import DEBUG_SECONDS
from debugger.system.files import read_text
from debugger.system.interrupts import interruptible
from tui.work.jobs import WorkerState

if TYPE_CHECKING:
    from debugger import DebugResult, Fix, UserTest


class Task(NamedTuple):
    """What to debug; or else the file of a saved answer, from which no command is ever run."""

    inputs: Inputs
    test: UserTest | None = None
    seconds: float | None = None
    saved: str | None = None


def answer(state: WorkerState, task: Task) -> tuple[DebugResult, dict[str, tuple[str, ...]]]:
    """Also the suspects' files that its recording lacks."""
    if task.saved:
        result = debugger.read_answer(task.saved)
        if isinstance(result, debugger.Result):
            raise InputError("this is no answer of debug", "Open it again.", task.saved)
    else:
        with interruptible(task.seconds or DEBUG_SECONDS) as budget:
            result = debugger.debug(task.inputs, budget, state.tell, test=task.test)
    texts: dict[str, tuple[str, ...]] = {}
    for file in {suspect.file for suspect in result.suspects} - set(
        result.recording.sources if result.recording else ()
    ):
        known = {suspect.line: suspect.text for suspect in result.suspects if suspect.file == file}
        with suppress(InputError):
            lines = tuple(read_text(task.inputs.locate(file)).split("\n"))
            if all(lines[line - 1 : line] == (text,) for line, text in known.items()):
                texts[file] = lines
    return result, texts


def try_fix(state: WorkerState, task: Task, fix: Fix | None) -> str:
    with interruptible(task.seconds or DEBUG_SECONDS) as budget:
        return debugger.try_fix(task.inputs, fix, budget, test=task.test)
