"""Compiled cutting of instances, for texts so long that it repays loading Numba. `cell_runs` checks the pieces."""

from __future__ import annotations

import re
from typing import Any, NamedTuple

import numpy as np

from debugger.netlist.arrays import Integers
from debugger.netlist.compiling import compiled, inlined

_BLANK, _LETTER, _IN_NAME, _IN_ESCAPED, _IN_BRACKETS = (1 << bit for bit in range(5))
_PATTERNS = (r"\s", "[A-Za-z_]", r"[\w$]", "[!#-'*-:<-~]", r"[^();\0]")
_CLASSES = np.array(
    [sum(1 << bit for bit, chars in enumerate(_PATTERNS) if re.match(chars, chr(c), re.ASCII)) for c in range(256)],
    np.uint8,
)
_OPEN, _CLOSE, _END, _ESCAPE, _LINE, _SPACE, _ANY_NET = b"();\\\n n"


class Cut(NamedTuple):
    """The instances at the start of a text."""

    end: int
    end_line: int  # lines count from 0
    lines: Integers
    names: list[str]
    outlines: list[str]  # each differs, and reads `kind(.A(n), .B()`
    outline_ids: Integers
    words: str  # each differs, and is followed by `)`
    terminals: Integers


def cut_instances(text: str) -> Cut:
    data = np.frombuffer((text + "\0").encode("latin-1", "replace"), np.uint8)
    most = len(data) // 4 + 2  # neither an instance nor a connected pin takes fewer characters
    numbers, letters = np.empty((5, most), np.int64), np.empty((3, len(data)), np.uint8)
    tables = np.zeros((2, 1 << (most // 4 + 8).bit_length()), np.int32)
    end, end_line, instances, terminals, *sizes = _cut(data, _CLASSES, numbers, letters, tables)
    names, outlines, words = (letters[row, :size].tobytes().decode("latin-1") for row, size in enumerate(sizes))
    lines, outline_ids, word_ids = numbers[0, :instances], numbers[1, :instances], numbers[2, :terminals]
    return Cut(end, end_line, lines, names.split(";")[:-1], outlines.split(";")[:-1], outline_ids, words, word_ids)


@inlined
def _intern(pool: Any, ends: Any, table: Any, known: int, end: int) -> int:
    """The number of the text just written after the `known` ones of the pool: `known`, if it is new."""
    start, mask, code = ends[known], len(table) - 1, 0
    for at in range(start, end):
        code = (code ^ pool[at]) * 16777619 & 0xFFFFFFFF
    slot = (code ^ code >> 15) & mask
    while table[slot]:
        number = table[slot] - 1
        other, same = ends[number], 0
        if ends[number + 1] - other == end - start:
            while same < end - start and pool[other + same] == pool[start + same]:
                same += 1
            if same == end - start:
                return number  # type: ignore[no-any-return]
        slot = (slot + 1) & mask
    table[slot], ends[known + 1] = known + 1, end
    return known


@inlined
def _skip(data: Any, classes: Any, at: int, kind: int) -> int:
    while classes[data[at]] & kind:
        at += 1
    return at


@inlined
def _append(pool: Any, size: int, data: Any, start: int, end: int, mark: int) -> int:
    for at in range(start, end):
        pool[size + at - start] = data[at]
    pool[size + end - start] = mark
    return size + end - start + 1


@compiled
def _cut(data: Any, classes: Any, numbers: Any, letters: Any, tables: Any) -> tuple[int, ...]:
    """Stops before the first statement that is not `kind name (...(...)...);`, or when a table is half full.

    `data` ends in a 0, which belongs to no class.
    """
    lines, outline_ids, word_ids, outline_ends, word_ends = numbers[0], numbers[1], numbers[2], numbers[3], numbers[4]
    names, outlines, words, outline_table, word_table = letters[0], letters[1], letters[2], tables[0], tables[1]
    outline_ends[0] = word_ends[0] = 0
    done = line = instances = terminals = names_size = outline_count = word_count = 0
    room = len(word_table) // 2
    while outline_count < room:
        kind = _skip(data, classes, done, _BLANK)
        kind_end = _skip(data, classes, kind, _IN_NAME)
        name = _skip(data, classes, kind_end, _BLANK)
        if data[name] == _ESCAPE and name > kind_end:
            name += 1
            name_end = _skip(data, classes, name, _IN_ESCAPED)
            is_name = name_end > name and classes[data[name_end]] & _BLANK != 0
        else:
            name_end = _skip(data, classes, name, _IN_NAME)
            is_name = classes[data[name]] & _LETTER != 0
        at = _skip(data, classes, name_end, _BLANK)
        if not is_name or data[at] != _OPEN:
            break
        size = _append(outlines, outline_ends[outline_count], data, kind, kind_end, _OPEN)
        new_terminals, new_word_count = terminals, word_count
        while True:
            start, at = at + 1, _skip(data, classes, at + 1, _IN_BRACKETS)
            if data[at] != _OPEN or at - start < 2 or new_word_count >= room:
                break
            size = _append(outlines, size, data, start, at, _OPEN)
            start, at = at + 1, _skip(data, classes, at + 1, _IN_BRACKETS)
            if data[at] != _CLOSE:
                at = len(data) - 1
                break
            if at > start + (data[start] == _SPACE):
                end = _append(words, word_ends[new_word_count], data, start, at, _CLOSE)
                word_ids[new_terminals] = _intern(words, word_ends, word_table, new_word_count, end)
                new_word_count += word_ids[new_terminals] == new_word_count
                new_terminals += 1
                outlines[size] = _ANY_NET
                size += 1
            outlines[size] = _CLOSE
            size += 1
        if data[at] != _CLOSE:
            break
        last = _skip(data, classes, at + 1, _BLANK)
        if data[last] != _END:
            break
        size = _append(outlines, size, data, start, at, _END)
        outline_ids[instances] = _intern(outlines, outline_ends, outline_table, outline_count, size)
        outline_count += outline_ids[instances] == outline_count
        names_size = _append(names, names_size, data, name, name_end, _END)
        for at in range(done, kind):
            line += data[at] == _LINE
        lines[instances] = line
        for at in range(kind, last):
            line += data[at] == _LINE
        done, instances, terminals, word_count = last + 1, instances + 1, new_terminals, new_word_count
    return done, line, instances, terminals, names_size, outline_ends[outline_count], word_ends[word_count]
