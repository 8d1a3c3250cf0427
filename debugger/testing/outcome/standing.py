"""How near a failing run is to passing, and whether a passing one has really been checked."""

from __future__ import annotations

import re
from typing import NamedTuple

from debugger.testing.outcome.verdict import Verdict
from debugger.testing.outcome.wording import is_chatter
from debugger.testing.running.transcript import COMPARED, COMPLAINED, Transcript

AS_NEAR = 0.5  # the nearness of the user's own failure

_STEP = re.compile(
    r"\b(?:test|case|step|vector|frame|packet|check|word|sample|item|round)\W{0,2}(\d+)\b", re.IGNORECASE
)
_STALL = re.compile(r"time[- d]*out|watchdog|stall|hang|hung|stuck|deadlock|did not (?:end|finish)", re.IGNORECASE)
_TIME = re.compile(r"(?:\b[Tt]ime|\bcycle|\bat|@)[ :=]*(\d+)|^\s*(\d+\.\d+)ns ")  # the last is cocotb's
_A_STEP_PASSED = 0.85  # how late a failure counts once the numbered step that failed has passed
_STALLED_FACTOR = 4  # on the time of the failure
_LONGEST_LEAP = 1_000  # steps
_NUMBER = re.compile(r"[\d.]*\d")


class Lateness(NamedTuple):
    """Measures of how late the first failure came, the most telling first. Each is 0 if it is not known."""

    step: int  # one more than the number that the message gives
    comparisons: int
    time: float
    lines: int


class Standing(NamedTuple):
    failures: int
    has_stalled: bool
    tests: int  # that a framework ran
    passed: int  # distinct comparisons of values, where they were probed
    lateness: Lateness


def standing_of(run: Transcript, verdict: Verdict) -> Standing:
    passed, before_failure, time = set(), None, 0.0
    complaints = 0
    for kind, fields, _ in run.records:
        if kind == COMPARED:
            passed.add((fields[0], *fields[2:]))
        elif kind == COMPLAINED:
            complaints += 1
            if before_failure is None:
                before_failure = len(passed)
                time = float(found[0]) if (found := _NUMBER.search(fields[-1])) else 0.0
    step = _STEP.search(verdict.remark)
    built = run.build_lines()
    earlier = run.lines[: verdict.lines[0] + 1] if verdict.lines else []
    printed = [line for index, line in enumerate(earlier) if index not in built and not is_chatter(line)]
    if not time and (stamp := next(filter(None, map(_TIME.search, [verdict.remark, *reversed(printed[-30:])])), None)):
        time = float(stamp[1] or stamp[2])
    has_stalled = verdict.outcome == "hang" or bool(_STALL.search(verdict.remark))
    lateness = Lateness(
        int(step[1]) + 1 if step else 0,
        len(passed) if before_failure is None else before_failure,
        0.0 if has_stalled else time,
        len(printed),
    )
    agreed = sum(_sides_agree(values[1:]) for values in passed)
    return Standing(max(complaints, verdict.count, 1), has_stalled, verdict.tests, agreed, lateness)


def _sides_agree(values: tuple[str, ...]) -> bool:
    """The values of one side stand before those of the other."""
    splits = range(1, len(values))
    return any("".join(values[:at]).lstrip("0") == "".join(values[at:]).lstrip("0") for at in splits)


def nearness(new: Standing, old: Standing) -> float:
    """From 0 to 1. Later and fewer failures are better, but fewer count for nothing in a run that got less far."""
    if new.has_stalled != old.has_stalled:
        return AS_NEAR / 4 if new.has_stalled else AS_NEAR * 1.2
    later = _how_late(new.lateness, old.lateness)
    fewer = old.failures / (old.failures + new.failures)
    if checks_less(new, old):
        return min(later, fewer, AS_NEAR) / 2
    return (later + (min(fewer, AS_NEAR) if later < AS_NEAR else fewer)) / 2


def _how_late(new: Lateness, old: Lateness) -> float:
    if 0 < old.step < new.step:
        # Where the design itself reports the number of the step, a spoilt one may report anything.
        is_real = not 0 < new.time < old.time and new.step - old.step <= _LONGEST_LEAP
        return _A_STEP_PASSED if is_real else AS_NEAR / 2
    if 0 < old.step == new.step and 0 < old.time < new.time / _STALLED_FACTOR:
        return AS_NEAR / 2  # it only waits in the same step, until the test gives up
    measures = [a / (a + b) for a, b in zip(new, old) if a > 0 and b > 0]
    return next((measure for measure in measures if measure != AS_NEAR), AS_NEAR)


def checks_less(new: Standing, old: Standing) -> bool:
    """As when an edit ends the test early, or holds a `valid` low so that a scoreboard never looks."""
    return new.tests < old.tests or new.passed < old.passed // 2
