"""A change of the source text that might mend a design, whichever search thought of it."""

from __future__ import annotations

import os
from collections.abc import Iterable
from typing import NamedTuple

from debugger.edits.source.source_text import Source, Splice
from debugger.records.fix import Change
from debugger.system.files import decode

Patch = tuple[Change, ...]  # whole files, before and after; empty for the design as it is


class Place(NamedTuple):
    """Lines and columns count from 1. Column 0 stands for the whole line."""

    file: str
    line: int
    column: int = 0
    length: int = 0  # characters to underline


class Replacement(NamedTuple):
    """`start` and `end` are bytes of the file as readers see it: in UTF-8, with `\\n` line ends."""

    file: str
    start: int
    end: int
    text: str


class Proposal(NamedTuple):
    replacements: tuple[Replacement, ...]
    places: tuple[Place, ...]  # the one to show first comes first
    kind: str  # what is wrong, in a word or two: "reset", "width", "assignment"
    weight: float  # proportional to the chance that a designer makes the mistake that it undoes
    description: str


def patch_of(replacements: Iterable[Replacement]) -> Patch:
    """Each file keeps its encoding and its line ends. Raises `Unwritable`."""
    by_file: dict[str, list[Replacement]] = {}
    for replacement in replacements:
        by_file.setdefault(replacement.file, []).append(replacement)
    return tuple(_change(Source(file), some) for file, some in by_file.items())


def _change(source: Source, replacements: list[Replacement]) -> Change:
    as_read = decode(source.data, source.path).encode()

    def position(offset: int) -> int:
        before = as_read[:offset].decode()
        line_start, _ = source.line(before.count("\n") + 1)
        return line_start + len(before.rpartition("\n")[2])

    splices = []
    for _, start, end, text in replacements:
        splices.append(Splice(position(start), position(end), text.replace("\n", source.newline(position(start)))))
    return Change(source.path, source.data, source.spliced(splices))


def combined(first: Patch, second: Patch) -> Patch:
    """Both in a row. `second` was made on the text that `first` leaves."""
    changes = {os.path.abspath(change.path): change for change in first}
    for change in second:
        earlier = changes.get(os.path.abspath(change.path), change)
        changes[os.path.abspath(change.path)] = earlier._replace(new=change.new)
    return tuple(change for change in changes.values() if change.old != change.new)


def contents_of(patch: Patch) -> dict[str, bytes]:
    """As `files.overlaid` takes them."""
    return {change.path: change.new for change in patch}


def place_at(file: str, text: bytes, start: int, end: int) -> Place:
    """The place of a stretch of bytes, as far as it lies on its first line."""
    line_start = text.rfind(b"\n", 0, start) + 1
    stretch = text[start:end].partition(b"\n")[0].decode(errors="replace")
    column = len(text[line_start:start].decode(errors="replace")) + 1
    return Place(file, text.count(b"\n", 0, start) + 1, column, max(1, len(stretch)))
