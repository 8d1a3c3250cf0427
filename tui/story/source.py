"""The source with a value beside each signal, and the fix's new lines set into it. A long line is folded, never cut."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from debugger.records.debug_outline import diff_lines
from debugger.records.story import Mention
from debugger.system.wrapping import common_indent
from tui.panes.source import highlighted
from tui.spans import CORE, SUSPECT, Line, Span, cells, fit, width_of, window
from tui.story.browsing import Browser

_LONGEST_LINE = 600
_HANG = 4
_TAB = "  "


class Row(NamedTuple):
    """A row of the screen, with the line that it shows and the columns of each signal's name and value."""

    spans: Line
    line: int = 0
    signals: tuple[tuple[range, str], ...] = ()


class _Word(NamedTuple):
    spans: Line
    signal: str = ""


def _value(mention: Mention) -> Line:
    value = f"next {mention.value}" if mention.is_next else mention.value
    if not mention.fixed:
        return [(f"‹{value}›", "reading")]
    return [(f"‹{value}", "bad"), ("→", "dim"), (f"{mention.fixed}›", "good")]


def _plain_words(text: str, file: str) -> Iterator[_Word]:
    for part, role in highlighted(text.replace("\t", _TAB), file, False):
        first, *rest = part.split(" ")
        yield from (_Word([(word, role)]) for word in (first, *(f" {each}" for each in rest)) if word)


def _unbroken(words: list[_Word], start: int) -> int:
    """The width from that word up to the next space."""
    end = next((index for index in range(start + 1, len(words)) if words[index].spans[0][0][:1] == " "), len(words))
    return sum(width_of(word.spans) for word in words[start:end])


def _folded(words: list[_Word], width: int) -> Iterator[list[_Word]]:
    row: list[_Word] = []
    used = 0
    for index, word in enumerate(words):
        size = width_of(word.spans)
        needed = _unbroken(words, index) if word.spans[0][0][:1] == " " else size
        if used + needed > width and used > _HANG:
            yield row
            row, used = [_Word([(" " * _HANG, "")])], _HANG
        while used + size > width:  # a word that is longer than a row
            yield [*row, word._replace(spans=window(word.spans, 0, width - used))]
            word, size = word._replace(spans=window(word.spans, width - used, size - width + used)), size - width + used
            row, used = [], 0
        row.append(word)
        used += size
    yield row


class SourceView:
    def __init__(self) -> None:
        self._top = 1
        self._shown: object = None

    def rows(self, browser: Browser, width: int, height: int) -> list[Row]:
        """After a jump the cursor's line stands near the middle; else the text scrolls as little as it can."""
        cursor = browser.cursor
        if not browser.lines:
            return [Row([(" The source is not at hand.", "dim")])]
        if (cursor.file, height) != self._shown or not self._top - 1 <= cursor.line <= self._top + height:
            self._top = max(1, min(cursor.line - height // 2, len(browser.lines) - height + 2))
        self._shown, self._top = (cursor.file, height), min(self._top, cursor.line)
        while True:
            rows = self._from(browser, self._top, width, height)
            own = [index for index, row in enumerate(rows) if row.line == cursor.line]
            if self._top == cursor.line or (own and own[-1] < height):
                return rows[:height]
            self._top += 1

    def _from(self, browser: Browser, top: int, width: int, height: int) -> list[Row]:
        numbers = range(top, min(len(browser.lines), top + height - 1) + 1)
        texts = [browser.lines[number - 1].replace("\t", _TAB) for number in numbers]
        indent = common_indent(texts)
        removed, added = _changes(browser)
        rows: list[Row] = []
        for number in numbers:
            if len(rows) >= height:
                break
            rows += self._line(browser, number, indent, width, number in removed)
            for text in added.get(number, ()):
                gutter = ("+ ".rjust(len(str(len(browser.lines))) + 4), "")
                for words in _folded(_dedented(list(_plain_words(text, "")), indent), width - cells(gutter[0])):
                    shown = "".join(text for word in words for text, _ in word.spans)
                    rows.append(Row([(fit(gutter[0] + shown, width), "added")], number))
        return rows

    def _line(self, browser: Browser, number: int, indent: int, width: int, is_removed: bool) -> Iterator[Row]:
        cursor, text = browser.cursor, browser.lines[number - 1][:_LONGEST_LINE].rstrip()
        words: list[_Word] = []
        position = 0
        for mention in browser.mentions(number):
            if mention.end <= len(text):
                is_selected = number == cursor.line and mention.wave.path == cursor.signal
                words += _plain_words(text[position : mention.start], cursor.file)
                name = text[mention.start : mention.end], "tab" if is_selected else ""
                words.append(_Word([name, *_value(mention)], mention.wave.path))
                position = mention.end
        words += _plain_words(text[position:], cursor.file)
        digits = len(str(len(browser.lines)))
        gutter = [
            (f" {number:>{digits}}", "faint"),
            _mark(browser, number),
            ("- ", "bad") if is_removed else ("  ", ""),
        ]
        for index, some in enumerate(_folded(_dedented(words, indent), width - digits - 4)):
            spans, places = [(" " * (digits + 4), "")] if index else list(gutter), []
            for word in some:
                start = width_of(spans)
                spans += word.spans
                places.append((range(start, width_of(spans)), word.signal))
            if browser.shows_core and (cursor.file, number) not in browser.core and number != cursor.line:
                spans = [(part, "faint") for part, _ in spans]
            if number == cursor.line:
                spans = [(part, role if role == "tab" else f"{role} cursor") for part, role in window(spans, 0, width)]
            yield Row(spans, number, tuple(place for place in places if place[1]))


def _dedented(words: list[_Word], indent: int) -> list[_Word]:
    """Each leading space is a word of its own, but for the last."""
    spaces = next((index for index, word in enumerate(words) if word.spans[0][0].strip()), len(words))
    cut = min(indent, spaces)
    if cut < indent and words[cut:]:
        (text, role), *rest = words[cut].spans
        return [words[cut]._replace(spans=[(text.lstrip(), role), *rest]), *words[cut + 1 :]]
    return words[cut:]


def _mark(browser: Browser, number: int) -> Span:
    place = browser.cursor.file, number
    if any((suspect.file, suspect.line) == place for suspect in browser.entry.suspects):
        return SUSPECT, "suspect"
    if browser.shows_core:
        return (CORE, "core") if place in browser.core else (" ", "")
    if any((step.file, step.line) == place for step in browser.story):
        return "▸", "key"
    return ("•", "dim") if place in browser.marked() else (" ", "")


def _changes(browser: Browser) -> tuple[set[int], dict[int, list[str]]]:
    """In the cursor's file: the lines that the fix removes, and by line those that it adds after it."""
    removed, added, last = set[int](), dict[int, list[str]](), 0
    if browser.entry.fix:
        for sign, file, number, text in diff_lines(browser.entry.fix.diff):
            last = number or last
            if file == browser.cursor.file and sign == "-":
                removed.add(number)
            elif file == browser.cursor.file and sign == "+":
                added.setdefault(last, []).append(text)
    return removed, added
