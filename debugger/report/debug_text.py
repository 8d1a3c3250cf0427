"""The answer of `debug` for a terminal: the failure, then the first suspects with their lines, carets and fixes."""

from __future__ import annotations

import re
from collections.abc import Iterator

from debugger.debugging.record import CheckedFix, DebugResult, Suspect
from debugger.wrapping import FILE_WIDTH, columns, wrapped

_IN_FULL = 3  # suspects that are shown with their source
_LISTED = 8  # suspects that are named at all
_TAB = "    "
_BOLD, _RED, _GREEN, _BLUE = "1", "31", "32", "34"
_PASSED = {
    "test": "the test",
    "vectors": "the vectors",
    "expectations": "the expectations",
    "golden": "the comparison with the golden design",
}


def to_text(result: DebugResult, colour: bool = False, width: int = FILE_WIDTH) -> str:
    return "\n\n".join("\n".join(lines) for lines in _Page(result, colour, width).sections() if lines) + "\n"


def _shown(text: str) -> str:
    """Control codes in the user's text must not reach the terminal."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text.replace("\t", _TAB))


class _Page:
    def __init__(self, result: DebugResult, colour: bool, width: int) -> None:
        self.result, self.colour, self.width = result, colour, width

    def sections(self) -> Iterator[list[str]]:
        result = self.result
        if result.status == "pass":
            yield [f"{self._paint('PASS', _GREEN)}: there is nothing to debug."]
            return
        if result.failure:
            first, *rest = map(_shown, result.failure.split("\n"))
            yield [*wrapped(f"{self._paint('FAIL', _RED)}: {first}", self.width), *(f"  {line}" for line in rest)]
        unshown = {fix.rank: fix for fix in result.fixes}
        for suspect in result.suspects[:_IN_FULL]:
            fix = unshown.pop(suspect.fix, None) if suspect.fix else None
            yield [*self._suspect(suspect), *(self._fix(fix) if fix else ())]
        yield list(self._folded())
        for fix in unshown.values():
            yield list(self._fix(fix, with_description=True))
        yield list(self._ending())

    def _paint(self, text: str, code: str) -> str:
        return f"\x1b[{code}m{text}\x1b[0m" if self.colour else text

    def _prose(self, text: str) -> list[str]:
        return wrapped(_shown(text), self.width)

    def _suspect(self, suspect: Suspect) -> Iterator[str]:
        place = self._paint(_shown(f"{suspect.rank}. {suspect.file}:{suspect.line}"), _BOLD)
        yield from wrapped(f"{place}: {_shown(f'{suspect.kind}: {suspect.reason}')}", self.width, 3)
        if not suspect.text.strip():
            return
        number = f"{suspect.line:>5} |"
        yield f"{self._paint(number, _BLUE)} {_shown(suspect.text.rstrip())}"
        if suspect.column:
            lead = columns(_shown(suspect.text[: suspect.column - 1]))
            marked = columns(_shown(suspect.text[suspect.column - 1 :][: suspect.length]))
            margin = self._paint("|".rjust(len(number)), _BLUE)
            yield f"{margin} {' ' * lead}{self._paint('^' * max(1, marked), _RED)}"

    def _fix(self, fix: CheckedFix, with_description: bool = False) -> Iterator[str]:
        passed = " and ".join(_PASSED.get(name, name) for name in fix.checked)
        named = f" ({fix.description})" if with_description else ""
        yield from self._prose(f"   Fix {fix.rank}{named} passes {passed}:")
        yield from self._diff(fix.diff)
        for doubt in fix.doubts:
            yield from self._prose(f"   But {doubt}.")
        if fix.difference:
            yield from self._prose(f"   {fix.difference}")

    def _diff(self, diff: str) -> Iterator[str]:
        """Only the lines that change, each under its number. The JSON has the diff that `patch` takes."""
        lines = diff.split("\n")
        names_files = diff.count("\n+++ ") > 1
        number = 0
        for line, following in zip(lines, [*lines[1:], ""]):
            if line.startswith("--- ") and following.startswith("+++ "):
                number = 0
                if names_files:
                    yield f"   in {_shown(line[4:])}"
            elif hunk := re.match(r"@@ -(\d{1,9})", line):
                number = int(hunk[1])
            elif line.startswith("-"):
                yield self._paint(f"{number:>5} - {_shown(line[1:].rstrip())}", _RED)
                number += 1
            elif line.startswith("+") and number:
                yield self._paint(f"      + {_shown(line[1:].rstrip())}", _GREEN)
            elif line.startswith(" "):
                number += 1

    def _folded(self) -> Iterator[str]:
        rest = self.result.suspects[_IN_FULL:]
        if rest:
            places = ", ".join(f"{suspect.file}:{suspect.line}" for suspect in rest[: _LISTED - _IN_FULL])
            unnamed = len(self.result.suspects) - _LISTED
            more = f", and {unnamed:,} more that --format json lists" if unnamed > 0 else ""
            yield from self._prose(f"Less likely: {places}{more}.")

    def _ending(self) -> Iterator[str]:
        result = self.result
        if result.stopped == "timeout":
            yield "Time ran out before the search had ended; --timeout gives it more."
        elif result.stopped:
            yield f"The search was cut short ({result.stopped})."
        if result.fixes:
            return
        yield "No fix was found."
        if result.nearest is not None:
            yield from self._prose(f"This comes nearest: {result.nearest.description}.")
            yield from self._diff(result.nearest.diff)
            yield from self._prose(f"   It still fails. {result.nearest.remark}")
