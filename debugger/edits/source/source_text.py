"""Source files as text to change in place, and the differences as `patch` takes them."""

from __future__ import annotations

import codecs
import re
from collections.abc import Iterator, Sequence
from difflib import SequenceMatcher
from functools import cached_property
from typing import NamedTuple

from debugger.system.files import encoding_of, read_bytes

_LINE_END = re.compile(r"\r\r\n|\r\n|\r|\n")
_CONTEXT = 3
# These codecs leave a byte order mark in the text, so it is written back as it was.
_EXACT = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}


class Unwritable(Exception):
    """An edit that cannot be expressed in the source. The message says why."""


class Splice(NamedTuple):
    start: int
    end: int
    text: str


class Source:
    """A file's text with its own line ends."""

    def __init__(self, path: str) -> None:
        self.path, self.data = path, read_bytes(path)
        marked = (encoding for mark, encoding in _EXACT.items() if self.data.startswith(mark))
        self.encoding = next(marked, None) or encoding_of(self.data)
        self.text = self.data.decode(self.encoding)

    @cached_property
    def _starts(self) -> list[int]:
        return [int(self.text.startswith("\ufeff")), *(end.end() for end in _LINE_END.finditer(self.text))]

    def line(self, number: int) -> tuple[int, int]:
        """Where a line, counted from 1, starts and where the next does."""
        if not 1 <= number <= len(self._starts):
            raise Unwritable(f"{self.path} has no line {number}")
        return self._starts[number - 1], self._starts[number] if number < len(self._starts) else len(self.text)

    def newline(self, position: int) -> str:
        found = _LINE_END.search(self.text, position) or _LINE_END.search(self.text)
        return found[0] if found else "\n"

    def indent(self, position: int) -> str | None:
        """The blanks before a position, if nothing else stands before it on its line."""
        start = position
        while start and self.text[start - 1] in " \t":
            start -= 1
        return self.text[start:position] if not start or self.text[start - 1] in "\r\n" else None

    def before(self, position: int, statements: Sequence[str]) -> Splice:
        """Put statements in front of the one at `position`, on lines of their own if that one starts a line."""
        indent = self.indent(position)
        joint = " " if indent is None else self.newline(position) + indent
        return Splice(position, position, "".join(statement + joint for statement in statements))

    def removal(self, start: int, end: int) -> Splice:
        """Delete a statement, and its line if nothing else is on it."""
        indent, rest = self.indent(start), re.compile(r"[ \t]*(?:\r*\n|\r)").match(self.text, end)
        return Splice(start, end, "") if indent is None or not rest else Splice(start - len(indent), rest.end(), "")

    def spliced(self, splices: Sequence[Splice]) -> bytes:
        pieces, position = [], 0
        for start, end, text in sorted(set(splices)):
            if start < position:
                raise Unwritable("two edits concern the same text")
            pieces += [self.text[position:start], text]
            position = end
        try:
            return ("".join(pieces) + self.text[position:]).encode(self.encoding)
        except UnicodeEncodeError:
            raise Unwritable(f"the new text cannot be written as {self.encoding}") from None


def unified_diff(label: str, old: bytes, new: bytes) -> str:
    """Bytes that are not UTF-8 are carried as surrogates; encode with `surrogateescape`."""
    before, after = (re.findall(rb"[^\n]*\n|[^\n]+", data) for data in (old, new))
    hunks: list[list[tuple[int, int, int, int]]] = []
    for change in _changes(before, after):
        if hunks and change[0] - hunks[-1][-1][1] <= 2 * _CONTEXT:
            hunks[-1].append(change)
        else:
            hunks.append([change])
    lines = []
    for hunk in hunks:
        lead, tail = min(_CONTEXT, hunk[0][0]), min(_CONTEXT, len(before) - hunk[-1][1])
        spans = [(hunk[0][k] - lead, hunk[-1][k + 1] + tail) for k in (0, 2)]
        lines.append(b"@@ -%d,%d +%d,%d @@\n" % tuple(n for a, b in spans for n in (a + (b > a), b - a)))
        position = spans[0][0]
        for start, end, new_start, new_end in hunk:
            lines += [b" " + line for line in before[position:start]]
            lines += [b"-" + line for line in before[start:end]] + [b"+" + line for line in after[new_start:new_end]]
            position = end
        lines += [b" " + line for line in before[position : position + tail]]
    body = b"".join(line if line.endswith(b"\n") else line + b"\n\\ No newline at end of file\n" for line in lines)
    name = _quoted(label)
    return f"--- {name}\n+++ {name}\n" + body.decode(errors="surrogateescape")


def _quoted(label: str) -> str:
    if re.search(r'["\\\x00-\x1f]', label):
        return '"' + re.sub(r'["\\\x00-\x1f]', lambda found: f"\\{ord(found[0]):03o}", label) + '"'
    return label + ("\t" if " " in label else "")


def _changes(before: list[bytes], after: list[bytes], window: int = 64) -> Iterator[tuple[int, int, int, int]]:
    """The runs of lines that differ. Changes are few and small, so only their surroundings are compared closely."""
    old = new = 0
    while old < len(before) or new < len(after):
        if old < len(before) and new < len(after) and before[old] == after[new]:
            old, new = old + 1, new + 1
            continue
        size = window
        while True:
            matcher = SequenceMatcher(None, before[old : old + size], after[new : new + size], autojunk=False)
            skipped, added, length = matcher.get_matching_blocks()[0]
            if length or (old + size >= len(before) and new + size >= len(after)):
                break
            size *= 4
        yield old, old + skipped, new, new + added
        old, new = old + skipped, new + added
