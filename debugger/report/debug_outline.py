"""What the text and the page both show of an answer of `debug`, and in which order."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from typing import NamedTuple

from debugger.debugging.record import CheckedFix, DebugResult, Suspect

_IN_FULL = 3  # fixes; or suspects, where there is no fix
_LINES_OF_A_FIX = 3  # that get a heading and a caret of their own
_PASSED = {
    "test": "the test",
    "vectors": "the vectors",
    "expectations": "the expectations",
    "golden": "the comparison with the golden design",
}
_UNDECIDED = "undecided: "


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


def plain_reason(suspect: Suspect) -> str:
    """Without the place that the heading has just given."""
    place = re.escape(f"{os.path.basename(suspect.file)}:{suspect.line}")
    reason = re.sub(rf"^{place}(?::[^ ]+)?: ", "", suspect.reason)
    return f"{reason.removeprefix(_UNDECIDED)} (not confirmed)" if reason.startswith(_UNDECIDED) else reason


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
