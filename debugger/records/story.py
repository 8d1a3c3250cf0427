"""A story, and the part of the run that the views show around it. Both stand without the design.

A *row* is a vector or a clock cycle, whose values are those just before its edge. *Digits* are 0, 1 and x, the most
significant first. A signal's *path* is its name below the top module, with dots.
"""

from __future__ import annotations

import re
from bisect import bisect_left
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

_WORD = re.compile(r"""//.*|/\*.*?(?:\*/|$)|"[^"]*"|\d*'\w+|(?<![\w$`.])(?P<name>[A-Za-z_][\w$]*(?:\.\w+|\[\d+\])*)""")
_RANGE = re.compile(r"\[\s*(\d{1,9})\s*(?::\s*(\d{1,9})\s*)?\]")
_NONBLOCKING = re.compile(r"\s*(?:\[[^\]]*\]\s*)*<=")
_LAST_PART = re.compile(r"(?:\.\w+|\[\d+\])$")


def shown_value(digits: str, names: Mapping[str, str], is_signed: bool = False) -> str:
    """By its name if it has one; else narrow and signed numbers in decimal, and the rest in hex."""
    if digits in names:
        return names[digits]
    if not digits.strip("x"):
        return "x"
    if "x" in digits and len(digits) <= 8:
        return f"0b{digits}"
    if "x" not in digits and is_signed and 1 < len(digits) <= 64:
        return str(int(digits, 2) - (int(digits[0]) << len(digits)))
    if "x" not in digits and (len(digits) < 4 or "1" not in digits):
        return str(int(digits, 2))
    nibbles = [digits[max(0, end - 4) : end] for end in range(len(digits), 0, -4)]
    return "0x" + "".join("X" if "x" in nibble else f"{int(nibble, 2):x}" for nibble in reversed(nibbles))


class Reading(NamedTuple):
    """A value that a step states."""

    signal: str
    row: int
    when: str
    digits: str
    is_fixed: bool  # of the design with the fix, on the same inputs


class Cited(NamedTuple):
    file: str
    line: int
    source: str


@dataclass(frozen=True)
class Step:
    text: str
    row: int
    file: str = ""
    line: int = 0
    source: str = ""  # the text of that line
    instance: str = ""
    signal: str = ""  # the one that it makes wrong
    readings: tuple[Reading, ...] = ()
    cited: tuple[Cited, ...] = ()  # the other lines that its text names


Story = tuple[Step, ...]  # from the mistake to the failure


class Driver(NamedTuple):
    """An assignment of a signal, and when it took effect."""

    file: str
    line: int
    instance: str
    delay: int  # 1 if what it assigns shows in the next row
    moments: int  # bit `m` is set if it was the last to assign some bit in moment `m`


@dataclass(frozen=True)
class Wave:
    """Each sequence has the digits for every moment of the recording, or is empty."""

    instance: str
    name: str
    values: tuple[str, ...]
    fixed: tuple[tuple[str, ...], ...] = ()  # by story; empty where that fix changes nothing
    expected: tuple[str, ...] = ()  # x where nothing was
    names: Mapping[str, str] = field(default_factory=dict)  # by digits: the members of its enum, or its states
    is_signed: bool = False
    indices: str = ""  # as declared, such as `[7:0]`
    drivers: tuple[Driver, ...] = ()

    @property
    def path(self) -> str:
        return f"{self.instance}.{self.name}" if self.instance else self.name

    def shown(self, digits: str) -> str:
        return shown_value(digits, self.names, self.is_signed)

    def with_fix(self, number: int) -> tuple[str, ...]:
        """The fixes count from 0."""
        return (self.fixed[number] if 0 <= number < len(self.fixed) else ()) or self.values

    def misses(self, moment: int) -> bool:
        wanted = self.expected[moment] if self.expected else ""
        return any(bit not in ("x", got) for bit, got in zip(wanted, self.values[moment]))


class Scope(NamedTuple):
    """The lines whose names are those of an instance."""

    instance: str
    file: str
    first: int
    last: int


class Mention(NamedTuple):
    """A signal's name in a line of source, from one character to another."""

    start: int
    end: int
    wave: Wave
    value: str
    fixed: str  # with the fix, if that is another
    is_next: bool  # the line assigns it at this edge, and the values are those after it


def _selected(wave: Wave, text: str, end: int) -> tuple[int, slice | None]:
    """Where a constant select follows the name: its end, and its bits, counted from the least significant."""
    select, declared = _RANGE.match(text, end), _RANGE.fullmatch(wave.indices)
    if select is None or declared is None or declared[2] is None:
        return end, None
    left, right = int(declared[1]), int(declared[2])
    places = sorted((int(index) - right) * (1 if left > right else -1) for index in select.groups() if index)
    return (
        (select.end(), slice(places[0], places[-1] + 1))
        if 0 <= places[0] <= places[-1] <= abs(left - right)
        else (end, None)
    )


@dataclass(frozen=True)
class Recording:
    """The design's signals in some rows of the failing run. A *moment* is an index into `rows`."""

    rows: tuple[int, ...]  # rising, with gaps in a long run
    times: tuple[str, ...]  # by moment, such as `275 ns` or `cycle 11`
    failure: int  # the row by which it has gone wrong
    waves: tuple[Wave, ...]
    sources: Mapping[str, tuple[str, ...]]  # by file, its lines
    scopes: tuple[Scope, ...] = ()
    core: tuple[tuple[str, int], ...] = ()  # the lines that together produce the wrong value
    core_since: str = ""  # if they were followed back only to this time
    dump: str = ""  # the user's waveform, if there is one that lasts
    dump_scope: str = ""  # the top's path in a waveform of this run
    timescale: str = ""
    ticks: tuple[int, ...] = ()  # by moment, in that unit; empty without a waveform
    is_clocked: bool = False  # then a time is that of an edge, and its values are from just before it

    @cached_property
    def by_path(self) -> dict[str, Wave]:
        return {wave.path: wave for wave in self.waves}

    def moment_of(self, row: int) -> int:
        """The nearest one, if the row was not kept."""
        return min(bisect_left(self.rows, row), len(self.rows) - 1)

    def instance_at(self, file: str, line: int, preferred: str = "") -> str | None:
        around = [scope.instance for scope in self.scopes if scope.file == file and scope.first <= line <= scope.last]
        return preferred if preferred in around else next(iter(around), None)

    def mentions(self, file: str, line: int, moment: int, instance: str = "", fix: int = 0) -> Iterator[Mention]:
        """The signals that a line names, each once. `instance` is preferred among those of its module."""
        own, lines = self.instance_at(file, line, instance), self.sources.get(file, ())
        if own is None or not 0 < line <= len(lines):
            return
        text, prefix, seen = lines[line - 1], f"{own}." if own else "", set[str]()
        for word in _WORD.finditer(text):
            name = word["name"] or ""
            while prefix + name not in self.by_path and _LAST_PART.search(name):
                name = _LAST_PART.sub("", name)
            if (wave := self.by_path.get(prefix + name)) is None:
                continue
            end, bits = _selected(wave, text, word.start() + len(name))
            acts = any(d[:2] == (file, line) and d.delay and d.moments >> moment & 1 for d in wave.drivers)
            is_loaded = acts and moment + 1 < len(self.rows) and bool(_NONBLOCKING.match(text, end))
            if is_loaded or text[word.start() : end] not in seen:
                seen.update([] if is_loaded else [text[word.start() : end]])
                both = (values[moment + is_loaded] for values in (wave.values, wave.with_fix(fix)))
                value, fixed = (wave.shown(d) if bits is None else shown_value(d[::-1][bits][::-1], {}) for d in both)
                yield Mention(word.start(), end, wave, value, "" if fixed == value else fixed, is_loaded)

    def last_driver(self, wave: Wave, moment: int) -> tuple[Driver, int] | None:
        """The assignment that gave the signal its value, and the moment in which it did. None if not recorded."""
        start = moment
        while start and self.rows[start - 1] == self.rows[start] - 1:
            start -= 1
        found = []
        for driver in wave.drivers:
            acted = (driver.moments & ((1 << (moment + 1 - driver.delay)) - 1)).bit_length() - 1
            if acted >= start:
                found.append((driver, acted))
        return max(found, key=lambda each: (each[1] + each[0].delay, -each[0].delay, each[0].line), default=None)
