"""A whole run of `debug`: propose edits, have them judged, and rank what passes."""

from __future__ import annotations

from collections.abc import Callable

from debugger.budget import Budget, Stopped
from debugger.debugging.judge import Trial
from debugger.debugging.record import CheckedFix, DebugProgress, DebugResult, Suspect
from debugger.edits.source.source_text import unified_diff
from debugger.fitting.fit import Goal
from debugger.repair.leads import Leads


def run_debug(trial: Trial, budget: Budget, on_progress: Callable[[DebugProgress], None]) -> DebugResult:
    """A stop gives a result with what was found."""
    result = DebugResult("pass", warnings=list(trial.warnings))
    if trial.ruling.outcome == "pass":
        return result
    result.status, result.failure = "unfixed", trial.ruling.remark
    try:
        on_progress(DebugProgress("searching"))
        fits = Leads(trial.case, budget, Goal(unknown_fails=True)).fits() if trial.case else ()
        for tried, (_, places, description, patch) in enumerate(fits, 1):
            on_progress(DebugProgress("trying edits", tried))
            ruling = next(trial.judge.rule([patch], budget))
            if ruling.outcome == "pass" and trial.judge.confirm(patch, budget).outcome == "pass":
                diff = "".join(unified_diff(*change) for change in patch)
                checked = trial.judge.checked
                result.fixes.append(CheckedFix((), description, diff, "", False, patch, rank=1, checked=checked))
                _, _, kind, file, line = places[0]
                result.suspects.append(Suspect(1, file, line, kind, description, fix=1))
                result.status = "fixed"
                break
    except Stopped as stop:
        result.stopped = stop.reason
    return result
