"""The bugs that failing tests fall into, each with its fix.

Tests cannot be run as one, as vectors can. So they are grouped by the lines that their fixes change, or where a test
has no fix, by its first suspects.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from debugger.regress.job import Outcome
from debugger.regress.store import file_name
from debugger.regress.summary import Bug
from debugger.regress.triage import group_tests


def bugs_of_tests(outcomes: Mapping[str, Outcome], first_number: int) -> Iterator[Bug]:
    names = [name for name, outcome in outcomes.items() if outcome.is_test and outcome.best]
    groups = group_tests([list(map(tuple, outcomes[name].best)) for name in names])
    groups.sort(key=lambda group: (-len(group.tests), -len(group.shared)))
    for number, group in enumerate(groups, first_number):
        tests, ambiguous, shared = (
            [names[test] for test in some] for some in (group.tests, group.ambiguous, group.shared)
        )
        agreed = {names[test]: outcomes[names[test]] for test in group.agreed}
        suspects = list(map(list, group.suspects))
        places = {line: reason for outcome in reversed(agreed.values()) for line, reason in outcome.places.items()}
        file = suspects[0][0].rpartition(":")[0]
        bug = Bug(number, file, tests, ambiguous, shared, suspects, len(suspects), True, file_name(tests[0]), places)
        _add_fix(bug, agreed)
        yield bug


def _add_fix(bug: Bug, agreed: Mapping[str, Outcome]) -> None:
    """The one that was found for most of its tests, among those that change a common suspect."""
    passed: dict[str, list[str]] = {}
    for name, outcome in agreed.items():
        for lines, diff in zip(outcome.best, outcome.fixes):
            if any(set(suspect) <= set(lines) for suspect in bug.suspects):
                passed.setdefault(diff, []).append(name)
    if passed:
        bug.fix = max(passed, key=lambda diff: len(passed[diff]))
        bug.fix_passes = passed[bug.fix]
        bug.result = file_name(bug.fix_passes[0])
