"""From a failure to suspects and fixes, in one call."""

from __future__ import annotations

import time
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext

from debugger.debugging.judge import StoppedAfterFailure, Trial
from debugger.debugging.opening import trial_by_replay
from debugger.debugging.pipeline import run_debug
from debugger.records.debug_result import DebugProgress, DebugResult
from debugger.records.fix import Fix
from debugger.records.request import Inputs, names_evidence
from debugger.repair.fix import changes_of
from debugger.system.budget import DEBUG_SECONDS, Budget, Stopped
from debugger.system.errors import InputError
from debugger.testing.settings import UserTest


def debug(
    inputs: Inputs,
    budget: Budget | None = None,
    on_progress: Callable[[DebugProgress], None] | None = None,
    *,
    test: UserTest | None = None,
) -> DebugResult:
    """The lines at fault and fixes for them, best first. No file is changed. Raises `InputError`.

    With no vectors, stimulus or golden design in `inputs`, the evidence is a test, which is run as `test` says.
    Without a `budget` it ends within 90 s. A time-out or cancellation gives a result with what was found.
    """
    start = time.perf_counter()
    budget = budget or Budget(DEBUG_SECONDS)
    report = on_progress or (lambda _: None)
    try:
        report(DebugProgress("reading"))
        with _trial(inputs, test or UserTest(), budget, report) as trial:
            result = run_debug(trial, budget, report)
    except Stopped as stop:
        result = DebugResult("unfixed", stopped=stop.reason, warnings=[stop.detail] if stop.detail else [])
        if isinstance(stop, StoppedAfterFailure):
            result.failure = stop.failure
            result.warnings += stop.warnings
    result.stats["seconds"] = round(time.perf_counter() - start, 6)
    return result


def try_fix(inputs: Inputs, fix: Fix | None, budget: Budget | None = None, *, test: UserTest | None = None) -> str:
    """Runs the test, or replays the evidence, on the files as they are now with the fix in place. No file is changed.

    Returns what fails, or an empty text for a pass. Raises `InputError` or `Stopped`.
    """
    budget, patch = budget or Budget(DEBUG_SECONDS), changes_of(fix) if fix else ()
    with _trial(inputs, test or UserTest(), budget, lambda _: None) as trial:
        if not patch:
            ruling = trial.ruling
        else:
            ruling = trial.judge.confirm(patch, budget) if trial.is_by_test else next(trial.judge.rule([patch], budget))
    return "" if ruling.outcome == "pass" else ruling.remark or "it fails"


def _trial(
    inputs: Inputs, test: UserTest, budget: Budget, report: Callable[[DebugProgress], None]
) -> AbstractContextManager[Trial]:
    if names_evidence(inputs):
        if test != UserTest():
            cause = "--run, --sim, --pass and --fail are for a test, and other evidence is given"
            raise InputError(cause, "Drop them, or drop --vectors, --stimulus, --expect and --golden.")
        return nullcontext(trial_by_replay(inputs, budget))
    from debugger.debugging.by_test import trial_by_test

    return trial_by_test(inputs, test, budget, report)
