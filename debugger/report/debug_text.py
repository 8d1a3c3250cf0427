"""The answer of `debug` for a terminal: the failure, then the first suspects with their carets, stories and fixes."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence

from debugger.records.debug_outline import NO_VERDICT, Entry, diff_lines, entries_of, folded, passed_words
from debugger.records.debug_result import CheckedFix, DebugResult, Suspect
from debugger.records.phrases import count
from debugger.records.story import Step
from debugger.system.wrapping import FILE_WIDTH, columns, common_indent, printable, shortened, wrapped

_LISTED = 4  # suspects that are only named
_TAB = "    "
_BOUND_EQUALS = "\0=\0"  # keeps a name and its value on one line
_GUTTER = 8  # columns before a line of source
_BOLD, _RED, _GREEN, _BLUE = "1", "31", "32", "34"


def to_text(result: DebugResult, colour: bool = False, width: int = FILE_WIDTH) -> str:
    return "\n\n".join("\n".join(lines) for lines in _Page(result, colour, width).sections() if lines) + "\n"


def _shown(text: str) -> str:
    """Control codes in the user's text must not reach the terminal."""
    return printable(text.replace("\t", _TAB))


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
            heading = wrapped(f"{self._paint('FAIL', _RED)}: {first}", self.width, 6)
            yield [*heading, *(f"      {line}" for line in rest), *self._prose(result.mismatch, "      ")]
        for number, entry in enumerate(entries_of(result)):
            yield list(self._entry(entry, is_first=not number))
        yield list(self._folded())
        yield list(self._ending())

    def _paint(self, text: str, code: str) -> str:
        return f"\x1b[{code}m{text}\x1b[0m" if self.colour else text

    def _prose(self, text: str, lead: str = "") -> list[str]:
        """Further lines stand under the start of the text."""
        lines = wrapped(lead + _shown(text).replace(" = ", _BOUND_EQUALS), self.width, len(lead.lstrip()))
        return [line.replace(_BOUND_EQUALS, " = ") for line in lines if text]

    def _entry(self, entry: Entry, is_first: bool) -> Iterator[str]:
        suspects, fix = entry
        for number, suspect in enumerate(suspects):
            yield from self._suspect(suspect, says_why=not number or suspect.reason != suspects[number - 1].reason)
        if fix is None:
            yield from self._story(suspects[0].story, suspects)
            return
        if suspects:
            yield from self._story(fix.story if is_first else fix.story[:1], suspects)
        yield from self._fix(fix, is_rival_in_place=not suspects)

    def _suspect(self, suspect: Suspect, says_why: bool) -> Iterator[str]:
        heading = self._paint(_shown(f"{suspect.rank}. {suspect.file}:{suspect.line}"), _BOLD)
        why = f": {suspect.kind}: {suspect.plain_reason}" if says_why else ", for the same fix"
        yield from wrapped(heading + _shown(why), self.width, 3)
        if not suspect.text.strip():
            return
        start = max(suspect.column - 1, 0)
        before, rest = _shown(suspect.text[:start]).lstrip(), suspect.text[start:]
        rest, room = rest if before else rest.lstrip(), self.width - _GUTTER
        marked = _shown(rest[: suspect.length] if suspect.column else rest.partition("//")[0].rstrip())
        if columns(before) > room // 2 and columns(before + marked) > room:
            before = "…" + before[-(room // 2) :]
        yield self._source(suspect.line, before + _shown(rest))
        carets = "^" * max(1, min(columns(marked), room - columns(before)))
        yield f"{self._paint('|'.rjust(_GUTTER - 1), _BLUE)} {' ' * columns(before)}{self._paint(carets, _RED)}"

    def _source(self, line: int, text: str) -> str:
        return f"{self._paint(f'{line:>5} |', _BLUE)} {shortened(text.strip(), self.width - _GUTTER)}"

    def _story(self, steps: Sequence[Step], suspects: Sequence[Suspect]) -> Iterator[str]:
        """Each step is followed by the lines that it names, unless they have been shown."""
        shown = {(suspect.file, suspect.line) for suspect in suspects}
        for step in steps:
            yield from self._prose(step.text, "   * ")
            for file, line, source in sorted([(step.file, step.line, step.source), *step.cited]):
                if source.strip() and (file, line) not in shown:
                    shown.add((file, line))
                    yield self._source(line, _shown(source))

    def _fix(self, fix: CheckedFix, is_rival_in_place: bool) -> Iterator[str]:
        passes = "changes the same place, and also passes" if is_rival_in_place else "passes"
        yield from self._prose(f"Fix {fix.rank} {passes} {passed_words(fix)}:", "   ")
        yield from self._diff(fix.diff, has_context=not is_rival_in_place)
        for doubt in fix.doubts:
            yield from self._prose(f"But {doubt}.", "   ")
        yield from self._prose(fix.difference, "   ")

    def _diff(self, diff: str, has_context: bool = True) -> Iterator[str]:
        """Each line under its number. The JSON has the diff that `patch` takes."""
        lines = [each._replace(text=_shown(each.text)) for each in diff_lines(diff) if has_context or each.sign != " "]
        indent, files = common_indent(line.text for line in lines), [line.file for line in lines]
        for index, (sign, file, number, text) in enumerate(lines):
            if len(set(files)) > 1 and files.index(file) == index:
                yield f"   in {_shown(file)}"
            line = f"{number or '':>5} {sign.strip() or '|'} {text[indent:]}".rstrip()
            yield line if sign == " " else self._paint(line, _RED if sign == "-" else _GREEN)

    def _folded(self) -> Iterator[str]:
        if rest := folded(self.result):
            names = [os.path.basename(suspect.file) for suspect in rest]
            is_clear = len(set(names)) == len({suspect.file for suspect in rest})
            places = [f"{name if is_clear else each.file}:{each.line}" for name, each in zip(names, rest[:_LISTED])]
            more = f", and {count(len(rest) - _LISTED, 'more line')} in --format json" if rest[_LISTED:] else ""
            yield from self._prose(f"Less likely: {', '.join(places)}{more}.")

    def _ending(self) -> Iterator[str]:
        result = self.result
        if result.stopped and not result.failure:
            more = "; --timeout gives it more" if result.stopped == "timeout" else ""
            yield f"{NO_VERDICT} ({result.stopped}){more}."
            return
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
            yield from self._story(result.nearest.story[:1], result.suspects[:3])
            yield from self._prose(f"It still fails: {result.nearest.remark}", "   ")
