"""What the text, the page and the screen all show of an answer of `debug`, and in which order."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

from debugger.records.debug_result import CheckedFix, DebugResult, Suspect
from debugger.records.story import Recording, Story, Wave

NO_VERDICT = "The run stopped before it knew whether the design fails"

_PORTS_SHOWN = 8  # where there is no story
_IN_FULL = 3  # fixes; or suspects, where there is no fix
_LINES_OF_A_FIX = 3  # that get a heading and a caret of their own
_PASSED = {
    "test": "the test",
    "vectors": "the vectors",
    "expectations": "the expectations",
    "golden": "the comparison with the golden design",
}


class Entry(NamedTuple):
    """A fix with the suspects that it changes, or a suspect alone. A rival on the same lines has no suspect."""

    suspects: list[Suspect]
    fix: CheckedFix | None


class DiffLine(NamedTuple):
    sign: str  # -, + or a space
    file: str
    number: int  # in the file as it is; 0 for a line that is added
    text: str


def entries_of(result: DebugResult) -> list[Entry]:
    if not result.fixes:
        return [Entry([suspect], None) for suspect in result.suspects[:_IN_FULL]]
    by_fix = {fix.rank: [each for each in result.suspects if each.fix == fix.rank] for fix in result.fixes}
    return [Entry(by_fix[fix.rank][:_LINES_OF_A_FIX], fix) for fix in result.fixes[:_IN_FULL]]


def folded(result: DebugResult) -> list[Suspect]:
    ranks = {entry.fix.rank for entry in entries_of(result) if entry.fix}
    return [each for each in result.suspects if each.fix not in ranks] if ranks else result.suspects[_IN_FULL:]


def passed_words(fix: CheckedFix) -> str:
    return " and ".join(_PASSED.get(name, name) for name in fix.checked)


def diff_lines(diff: str) -> list[DiffLine]:
    """The lines that change. Where lines are only added, also the line before and the line after them."""
    lines, kept = list(_parsed(diff)), set[int]()
    for index, line in enumerate(lines):
        if line.sign != " ":
            kept.add(index)
        if line.sign == "+" and index and lines[index - 1].sign == " ":
            end = next((after for after in range(index, len(lines)) if lines[after].sign != "+"), index)
            kept.update((index - 1, end))
    return [lines[index] for index in sorted(kept)]


def _parsed(diff: str) -> Iterator[DiffLine]:
    lines, file, number = diff.split("\n"), "", -1
    for line, following in zip(lines, [*lines[1:], ""]):
        if line.startswith("--- ") and following.startswith("+++ "):
            file, number = line[4:].removesuffix("\t"), -1
        elif hunk := re.match(r"@@ -(\d{1,9})", line):
            number = int(hunk[1])
        elif number >= 0 and line.startswith("+"):
            yield DiffLine("+", file, 0, line[1:].rstrip())
        elif number >= 0 and line.startswith(("-", " ")):
            yield DiffLine(line[0], file, number, line[1:].rstrip())
            number += 1


def story_of(entry: Entry) -> Story:
    return entry.fix.story if entry.fix else entry.suspects[0].story


def first_story(result: DebugResult) -> Story:
    stories = [story_of(entry) for entry in entries_of(result)] + [result.nearest.story if result.nearest else ()]
    return next(filter(None, stories), ())


def signals_of(story: Story, recording: Recording) -> list[Wave]:
    """In the order of the story, and then those that miss an expected value at the failure."""
    failure = recording.moment_of(recording.failure)
    paths = [path for step in story for path in (*(reading.signal for reading in step.readings), step.signal)]
    paths += [wave.path for wave in recording.waves if wave.misses(failure)]
    waves = [recording.by_path[path] for path in dict.fromkeys(paths) if path in recording.by_path]
    return waves or [wave for wave in recording.waves if not wave.instance][:_PORTS_SHOWN]
