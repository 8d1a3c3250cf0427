"""From a failure to suspects and fixes, in one call."""

from __future__ import annotations

import time
from collections.abc import Callable

from debugger.budget import Budget, Stopped
from debugger.debugging.judge import Trial
from debugger.debugging.opening import trial_by_replay
from debugger.debugging.pipeline import run_debug
from debugger.debugging.record import DebugProgress, DebugResult
from debugger.request import Inputs

_DEFAULT_SECONDS = 90.0


def debug(
    inputs: Inputs, budget: Budget | None = None, on_progress: Callable[[DebugProgress], None] | None = None
) -> DebugResult:
    """The lines at fault and fixes for them, best first. No file is changed. Raises `InputError`.

    Without a `budget` it ends within 90 s. A time-out or cancellation gives a result with what was found.
    """
    start = time.perf_counter()
    budget = budget or Budget(_DEFAULT_SECONDS)
    report = on_progress or (lambda _: None)
    try:
        report(DebugProgress("reading"))
        result = run_debug(_trial(inputs, budget), budget, report)
    except Stopped as stop:
        result = DebugResult("unfixed", stopped=stop.reason, warnings=[stop.detail] if stop.detail else [])
    result.stats["seconds"] = round(time.perf_counter() - start, 6)
    return result


def _trial(inputs: Inputs, budget: Budget) -> Trial:
    return trial_by_replay(inputs, budget)
