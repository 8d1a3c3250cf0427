"""A whole run of `debug`: the search, the last check of its best fixes, and the suspects."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from debugger.debugging import effort
from debugger.debugging.attempts import Attempt
from debugger.debugging.harm import Harm
from debugger.debugging.hunt import Hunt
from debugger.debugging.judge import Trial
from debugger.debugging.rivals import difference
from debugger.debugging.storytelling import add_stories
from debugger.debugging.suspects import ranked_suspects
from debugger.edits.source.proposal import Patch
from debugger.edits.source.source_text import unified_diff
from debugger.records.debug_result import CheckedFix, DebugProgress, DebugResult, NearMiss
from debugger.stories.sources import label_in
from debugger.system.budget import Budget, Stopped


def run_debug(trial: Trial, budget: Budget, on_progress: Callable[[DebugProgress], None]) -> DebugResult:
    """A stop gives a result with what was found."""
    if trial.ruling.outcome == "pass":
        return DebugResult("pass", warnings=list(trial.warnings))
    result = DebugResult("unfixed", trial.ruling.remark, warnings=list(trial.warnings))
    searching = effort.Share(budget)
    searching.grant(1 - _last_share(trial, budget))
    hunt, chosen = Hunt(trial, searching, on_progress), list[Attempt]()
    try:
        if not _search(hunt):
            result.stopped = "timeout"
        on_progress(DebugProgress("checking fixes", hunt.edits_tried))
        for attempt, fix in _confirmed(hunt, budget):
            chosen.append(attempt)
            result.fixes.append(fix)
    except Stopped as stop:
        result.stopped = stop.reason
    told, remaining = chosen, budget.remaining()
    if result.fixes:
        result.status = "fixed"
    elif hunt.misses:
        nearest = max(hunt.misses, key=lambda attempt: (attempt.ruling.nearness, attempt.weight))
        result.nearest = NearMiss(nearest.description, _diff(trial, nearest.patch), nearest.ruling.remark)
        told = [nearest]
    budget.wind_up()
    result.suspects = ranked_suspects(hunt, chosen)
    result.stats["edits_tried"] = hunt.edits_tried
    add_stories(result, trial.case, [attempt.patch for attempt in told], remaining, trial.is_by_test, trial.versions)
    return result


def _last_share(trial: Trial, budget: Budget) -> float:
    """Of the time, so that a fix is not lost for want of its last check."""
    remaining = budget.remaining()
    needed = trial.seconds_to_confirm / remaining if remaining else 0.0
    return min(max(effort.LAST_SHARE, needed), effort.LARGEST_LAST_SHARE)


def _search(hunt: Hunt) -> bool:
    """Whether it had all the time that it wanted."""
    try:
        hunt.run()
    except Stopped as stop:
        if stop.reason not in ("skipped", "timeout"):
            raise
        return hunt.budget.is_shortened
    return True


def _confirmed(hunt: Hunt, budget: Budget) -> Iterator[tuple[Attempt, CheckedFix]]:
    """The best fix, and then its rivals: those that are nearly as likely, and are more than another spelling of one."""
    trial, kept = hunt.trial, list[tuple[Attempt, Harm]]()
    for attempt, harm in hunt.passed:
        score = attempt.weight_once_passed * harm.factor
        if kept and score < kept[0][0].weight_once_passed * kept[0][1].factor * effort.RIVAL_SHARE:
            return
        differences = [_difference(hunt, earlier, harm) for _, earlier in kept]
        is_alike = any(text == "" and _lines(other) & _lines(attempt) for text, (other, _) in zip(differences, kept))
        if is_alike or trial.judge.confirm(attempt.patch, budget).outcome != "pass":
            continue
        kept.append((attempt, harm))
        checked = trial.judge.checked
        lines = sorted((label_in(trial.inputs, path), line) for path, line in _lines(attempt))
        yield (
            attempt,
            CheckedFix(
                tuple(f"{file}:{line}" for file, line in lines),
                attempt.description,
                _diff(trial, attempt.patch),
                f"The patched text has passed: {', '.join(checked)}.",
                "golden" in checked,
                attempt.patch,
                rank=len(kept),
                checked=checked,
                doubts=harm.doubts,
                difference=(differences[0] or "") if differences else "",
            ),
        )
        if len(kept) == effort.MOST_FIXES or "golden" in checked:  # all that equal a golden design act alike
            return


def _difference(hunt: Hunt, first: Harm, rival: Harm) -> str | None:
    """None if they cannot be compared."""
    if first.behaviour is None or rival.behaviour is None or hunt.assessor.bench is None:
        return None
    return difference(hunt.assessor.bench, first.behaviour, rival.behaviour)


def _lines(attempt: Attempt) -> set[tuple[str, int]]:
    return {(place.file, place.line) for step in attempt.steps for place in step.places}


def _diff(trial: Trial, patch: Patch) -> str:
    return "".join(unified_diff(label_in(trial.inputs, path).removesuffix(".gz"), old, new) for path, old, new in patch)
