"""Claims: each time that a test got one value and wanted another, or the same.

They come from the probes on a Verilog testbench's comparisons, from the numbers in a failure's message, and from the
lines that a test prints set against a file of expected lines. A claim does not yet say which port it is about.
"""

from __future__ import annotations

import re
from bisect import bisect_right
from collections.abc import Container, Hashable, Iterator, Sequence
from typing import NamedTuple

from debugger.testing.evidence.timeline import two_valued
from debugger.testing.outcome.messages import Number, numbers_in, pairs_in, readings
from debugger.testing.running.transcript import COMPARED, NAMED, PRINTED, SEPARATOR, Record
from debugger.testing.sources.checks import Checks, Operand
from debugger.testing.sources.syntax import names_in

UNKNOWN = "x"
_NUMBER_BITS = 512  # a printed number has no width, so it is extended this far
_MOST_MESSAGES = 300
_MOST_SHIFT = 4  # lines
_CONTEXT_LINES = 4  # around a message: a traceback shows the failing line of source there


class Reading(NamedTuple):
    """One way to take a claim. Values are bits, the most significant first."""

    got: str
    wanted: str
    names: frozenset[str]  # words that stand with what was got


class Claim(NamedTuple):
    source: Hashable  # equal for the claims of one place in the test, whose readings then correspond
    position: int  # among the records
    stamp: str | None  # the simulator's time, if it is known
    readings: tuple[Reading, ...]
    has_failed: bool


def compared(records: Sequence[Record], checks: Checks, positions: Container[int]) -> Iterator[Claim]:
    call_names = [names_in(call) for call in checks.calls]
    passed: frozenset[str] = frozenset()  # the names in the last call of a checking task
    for position, (kind, fields, _) in enumerate(records):
        if kind == NAMED:
            passed = call_names[int(fields[0])]
        elif kind == COMPARED and position in positions:
            number = int(fields[0])
            _, _, left, right = checks.comparisons[number]
            values = [two_valued(value) for value in fields[2:]]
            if len(values) != len(left) + len(right) or not all(values):
                continue
            for piece, (a, b) in enumerate(_pieces(left, values[: len(left)], right, values[len(left) :])):
                both = [Reading(got, wanted, names | passed) for (got, names), (wanted, _) in ((a, b), (b, a)) if names]
                yield Claim((number, piece), position, fields[1], tuple(both), differ(a[0], b[0]))


_Piece = tuple[str, frozenset[str]]


def _pieces(
    left: Sequence[Operand], left_values: Sequence[str], right: Sequence[Operand], right_values: Sequence[str]
) -> Iterator[tuple[_Piece, _Piece]]:
    """Both sides, cut wherever either has a comma."""
    if len(left) == len(right) == 1:
        yield (left_values[0], left[0].names), (right_values[0], right[0].names)
        return
    sides = [
        list(zip(values, (each.names for each in side)))
        for side, values in ((left, left_values), (right, right_values))
    ]
    while all(sides):
        width = min(len(side[-1][0]) for side in sides)
        cut = []
        for side in sides:
            value, names = side.pop()
            cut.append((value[-width:], names))
            if len(value) > width:
                side.append((value[:-width], names))
        yield cut[0], cut[1]


def differ(a: str, b: str) -> bool:
    """In the bits that both have: the rest may be a sign."""
    width = min(len(a), len(b))
    return a[-width:] != b[-width:]


def from_messages(records: Sequence[Record], lines: Sequence[str], failing: Sequence[int]) -> Iterator[Claim]:
    """`failing` are the lines that tell of failures. The two values may stand on the lines after one."""
    places = [record.line for record in records]
    for index in failing[:_MOST_MESSAGES]:
        context = lines[max(0, index - _CONTEXT_LINES) : index + _CONTEXT_LINES]
        names = frozenset(re.findall(r"(?<=\.)\w+(?=\.value)", " ".join(context)))
        message = lines[index]
        if not pairs_in(message):
            message = " ".join(line for line in lines[index : index + 3] if not line.lstrip().startswith("Time:"))
        yield from _in_message(message, bisect_right(places, index), None, names)


def from_printed_messages(records: Sequence[Record], checks: Checks) -> Iterator[Claim]:
    printed = [(position, record) for position, record in enumerate(records) if record.kind == PRINTED]
    for position, (_, fields, _) in printed[: _MOST_MESSAGES * 10]:
        names = _names_printed(checks, int(fields[0]))
        yield from _in_message(SEPARATOR.join(fields[2:]), position, fields[1], names)


def _names_printed(checks: Checks, number: int) -> frozenset[str]:
    return frozenset().union(*(argument.names for argument in checks.printings[number].arguments))


def _in_message(message: str, position: int, stamp: str | None, names: frozenset[str]) -> Iterator[Claim]:
    words = frozenset(re.findall(r"[A-Za-z_]\w*", message))
    for got, wanted, may_be_swapped in pairs_in(message):
        known = frozenset([got.label, wanted.label]) - {""}
        ways = _ways(got, wanted, names | (known or words))
        if may_be_swapped:
            ways += _ways(wanted, got, names | (known or words))
        if ways:
            yield Claim(object(), position, stamp, ways, all(differ(way.got, way.wanted) for way in ways))


def _ways(got: Number, wanted: Number, names: frozenset[str]) -> tuple[Reading, ...]:
    return tuple(Reading(_bits(a), _bits(b), names) for a, b in readings(got.text, wanted.text))


def _bits(value: int | None) -> str:
    return UNKNOWN if value is None else f"{value % (1 << _NUMBER_BITS):0{_NUMBER_BITS}b}"


class PrintedLine(NamedTuple):
    text: str
    position: int
    stamp: str | None
    names: frozenset[str]


def printed_lines(records: Sequence[Record], checks: Checks) -> list[list[PrintedLine]]:
    """What the testbench printed: all of it, and then what each of its statements printed."""
    every: list[PrintedLine] = []
    by_statement: dict[int, list[PrintedLine]] = {}
    for position, (kind, fields, _) in enumerate(records):
        if kind == PRINTED:
            number = int(fields[0])
            for text in filter(str.strip, SEPARATOR.join(fields[2:]).split("\n")):
                every.append(PrintedLine(text, position, fields[1], _names_printed(checks, number)))
                by_statement.setdefault(number, []).append(every[-1])
    return [every, *by_statement.values()] if len(by_statement) > 1 else [every]


def from_expected_file(printed: Sequence[Sequence[PrintedLine]], files: Sequence[str]) -> Iterator[Claim]:
    """Against the text, among `files`, whose lines are most like those printed without being the same."""
    best: tuple[int, Sequence[PrintedLine], list[str]] = (0, [], [])
    for text in files:
        expected = [line for line in text.split("\n") if line.strip()]
        for lines in printed:
            pairs = [(line.text.split(), other.split()) for line, other in zip(lines, expected)]
            alike = sum(_shape(a) == _shape(b) for a, b in pairs)
            if any(a != b for a, b in pairs) and alike > 0.8 * len(pairs) and len(lines) < 3 * len(expected):
                score = alike + sum(a == b for a, b in pairs) - abs(len(lines) - len(expected))
                best = max(best, (score, lines, expected), key=lambda entry: entry[0])
    _, lines, expected = best
    for line, other in zip(lines[: _in_step([line.text for line in lines], expected)], expected):
        shape = _shape(line.text.split())
        if shape != _shape(other.split()):
            return
        for place, (got, wanted) in enumerate(zip(numbers_in(line.text), numbers_in(other))):
            if ways := _ways(got, wanted, line.names | {got.label}):
                yield Claim((shape, place), line.position, line.stamp, ways, got.text.lower() != wanted.text.lower())


def _in_step(printed: Sequence[str], expected: Sequence[str]) -> int:
    """How many lines correspond. A line too many or too few shifts the rest, whose values are then not the mistake."""
    got, wanted = ([line.split() for line in lines] for lines in (printed, expected))
    first = next((index for index, (a, b) in enumerate(zip(got, wanted)) if a != b), len(got))
    for shift in range(1, _MOST_SHIFT + 1):
        for a, b in ((got[first + shift :], wanted[first:]), (got[first:], wanted[first + shift :])):
            if sum(map(list.__eq__, a, b)) > max(3, 0.9 * min(len(a), len(b))):
                return first
    return len(got)


def _shape(words: Sequence[str]) -> str:
    return re.sub(r"-?\b[0-9a-fA-FxXzZ]+\b", "0", " ".join(words))
