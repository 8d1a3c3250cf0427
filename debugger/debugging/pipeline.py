"""A whole run of `debug`: propose edits, have them judged, and rank what passes."""

from __future__ import annotations

from collections.abc import Callable

from debugger.budget import Budget, Stopped
from debugger.debugging.fitting_edits import fitting_proposals
from debugger.debugging.judge import Trial
from debugger.debugging.record import CheckedFix, DebugProgress, DebugResult, Suspect
from debugger.edits.source.proposal import patch_of
from debugger.edits.source.source_text import unified_diff
from debugger.files import read_text


def run_debug(trial: Trial, budget: Budget, on_progress: Callable[[DebugProgress], None]) -> DebugResult:
    """A stop gives a result with what was found."""
    result = DebugResult("pass", warnings=list(trial.warnings))
    if trial.ruling.outcome == "pass":
        return result
    result.status, result.failure = "unfixed", trial.ruling.remark
    try:
        on_progress(DebugProgress("searching"))
        proposals = sorted(fitting_proposals(trial.case, budget) if trial.case else (), key=lambda p: -p.weight)
        patches = [patch_of(proposal.replacements) for proposal in proposals]
        for tried, (proposal, patch, ruling) in enumerate(zip(proposals, patches, trial.judge.rule(patches, budget))):
            on_progress(DebugProgress("trying edits", tried + 1))
            if ruling.outcome == "pass" and trial.judge.confirm(patch, budget).outcome == "pass":
                diff = "".join(unified_diff(*change) for change in patch)
                checked = trial.judge.checked
                result.fixes.append(
                    CheckedFix((), proposal.description, diff, "", False, patch, rank=1, checked=checked)
                )
                file, line, column, length = proposal.places[0]
                text = read_text(file).split("\n")[line - 1]
                result.suspects.append(
                    Suspect(1, file, line, proposal.kind, proposal.description, column, length, text, 1)
                )
                result.status = "fixed"
                break
    except Stopped as stop:
        result.stopped = stop.reason
    return result
