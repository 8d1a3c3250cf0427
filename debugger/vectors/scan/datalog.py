"""A fail log held against its patterns: which compares failed, and which were made at all."""

from __future__ import annotations

from bisect import bisect_right
from dataclasses import dataclass, field

from debugger.errors import InputError, nearest
from debugger.vectors.scan.fail_log import Fail, FailLog
from debugger.vectors.scan.patterns import Patterns, Point

_NOWHERE = Point(""), 0
_OTHER_PATTERNS = "Check that the log was made with these patterns"


@dataclass
class Datalog:
    """Masks are over the patterns' rows."""

    failing: dict[Point, int] = field(default_factory=dict)
    made: dict[Point, int] | None = None  # the compares of which the log can tell; None if that is all
    warnings: list[str] = field(default_factory=list)


class Binder:
    """Serves all logs of one set of patterns."""

    def __init__(self, patterns: Patterns) -> None:
        self.patterns = patterns
        self._rows = {number: row for row, number in enumerate(patterns.numbers)}
        self._measured = {m.cycle: (row, m.pins) for row, some in enumerate(patterns.measures) for m in some}
        self._starts = {pin: [unload.cycle for unload in unloads] for pin, unloads in patterns.unloads.items()}
        self._pins = {pin: pin for pin in patterns.signals}
        self._chains = {name: chain.scan_out for chain in patterns.chains for name in (chain.name, chain.scan_out)}

    def bind(self, log: FailLog, is_truncated: bool) -> Datalog:
        """Raises `InputError` at the first line that does not belong to the patterns."""
        datalog, floating = Datalog(), 0
        failing, compares = datalog.failing, []
        fitting: dict[object, tuple[Point, int]] = {}  # by a line without its pattern: the rows that it may name
        for fail in log.fails:
            point, rows = fitting.get(fail[2:], _NOWHERE)
            row = self._rows.get(fail[1], -1)
            if row < 0 or not rows >> row & 1:
                point, row = self._by_pattern(log, fail) if log.first_cycle is None else self._by_cycle(log, fail)
                if self.patterns.floating.get(point, 0) >> row & 1:
                    floating += 1
                    continue
                rows = self._check_values(log, fail, point, row)
                if log.first_cycle is None:
                    fitting[fail[2:]] = point, rows
            failing[point] = failing.get(point, 0) | 1 << row
            compares.append((point, row))
        if floating:
            datalog.warnings.append(f"{floating:,} failures of compares with high impedance are left out")
        if log.lacks_end:
            if not compares:
                raise InputError("the log breaks off before its closing lines", "Copy it again.", log.path)
            datalog.warnings.append(f"{log.path} lacks its closing lines, so nothing after its last failure counts")
        limits = self._stated_limits(log)
        if compares and (is_truncated or log.lacks_end or log.full_buffers):
            limits.append(self._up_to_last_line(log, compares))
        for limit in limits:
            datalog.made = {point: rows & limit[point] for point, rows in (datalog.made or limit).items()}
        if datalog.made is not None:
            datalog.made |= {point: datalog.made[point] | rows for point, rows in datalog.failing.items()}
        return datalog

    def _named(self, log: FailLog, fail: Fail, names: dict[str, str], kind: str) -> str:
        if fail.name in names:
            return names[fail.name]
        folded = fail.name.lstrip("\\/").casefold()
        if len(fitting := {pin for name, pin in names.items() if name.casefold() == folded}) == 1:
            return names.setdefault(fail.name, fitting.pop())
        close = nearest(fail.name, list(names))
        remedy = f"Did you mean {close}? " * bool(close) + _OTHER_PATTERNS + "."
        raise InputError(f"{self.patterns.path} has no {kind} {fail.name[:80]}", remedy, log.path, fail.line)

    def _by_pattern(self, log: FailLog, fail: Fail) -> tuple[Point, int]:
        if fail.time not in self._rows:
            cause = f"there is no pattern {fail.time}: the last of {self.patterns.path} is {self.patterns.numbers[-1]}"
            raise InputError(cause, _OTHER_PATTERNS + ".", log.path, fail.line)
        if fail.position is None:
            return Point(self._named(log, fail, self._pins, "pin")), self._rows[fail.time]
        return Point(self._named(log, fail, self._chains, "chain or scan-out"), fail.position), self._rows[fail.time]

    def _by_cycle(self, log: FailLog, fail: Fail) -> tuple[Point, int]:
        pin = self._named(log, fail, self._pins, "pin")
        row, pins = self._measured.get(fail.time, (0, frozenset()))
        if pin in pins:
            return Point(pin), row
        if place := bisect_right(self._starts.get(pin, ()), fail.time):
            cycle, first, length, row = self.patterns.unloads[pin][place - 1]
            if fail.time < cycle + length:
                return Point(pin, first + fail.time - cycle), row
        cause = f"{self.patterns.path} does not compare {pin} in cycle {fail.time + (log.first_cycle or 0)}"
        remedy = f"{_OTHER_PATTERNS}, and that it counts cycles from {log.first_cycle}."
        raise InputError(cause, remedy, log.path, fail.line)

    def _check_values(self, log: FailLog, fail: Fail, point: Point, row: int) -> int:
        """Returns the rows in which the point expects the same value."""
        ones, zeros = self.patterns.expected.get(point, (0, 0))
        value = "1" if ones >> row & 1 else "0" if zeros >> row & 1 else None
        if value is not None and fail.expected in ("", value) and fail.got != value:
            return ones if value == "1" else zeros
        place = point.pin if point.position is None else f"position {point.position} of {point.pin}"
        place += f" in pattern {self.patterns.numbers[row]}"
        if value is None:
            cause = f"{self.patterns.path} does not compare {place}"
        elif fail.expected in ("", value):
            cause = f"the log lists {place} as failing, but with the expected value {value}"
        else:
            cause = f"the log expects {fail.expected} at {place}, but {self.patterns.path} expects {value}"
        raise InputError(cause, _OTHER_PATTERNS + ".", log.path, fail.line)

    def _stated_limits(self, log: FailLog) -> list[dict[Point, int]]:
        patterns, limits = self.patterns, []
        for keyword, (value, line) in log.numbers.items():
            by_cycle = "cycle" in keyword
            if keyword == "total_cycles":
                fits = value == patterns.cycles
            else:
                fits = value < patterns.cycles if by_cycle else value in self._rows
            if not fits:
                has = f"has {patterns.cycles:,} cycles" if by_cycle else f"ends with pattern {patterns.numbers[-1]}"
                cause = f"{keyword} is {value:,}, but {patterns.path} {has}"
                raise InputError(cause, _OTHER_PATTERNS + ".", log.path, line)
            if keyword.endswith("applied") and by_cycle == (log.first_cycle is not None):
                for fail in log.fails:
                    if fail.time > value if by_cycle else self._rows[fail.time] > self._rows[value]:
                        cause = f"this failure comes after {keyword} {value}"
                        raise InputError(cause, "Correct one of the two lines.", log.path, fail.line)
            if by_cycle and value < patterns.cycles - 1:
                limits.append(self._before(value + 1))
            elif not by_cycle and value != patterns.numbers[-1]:
                limits.append(dict.fromkeys(patterns.expected, (2 << self._rows[value]) - 1))
        return limits

    def _before(self, end: int) -> dict[Point, int]:
        """The compares in cycles before `end`."""
        patterns = self.patterns
        measured = sum(1 << row for row, some in enumerate(patterns.measures) if some and some[-1].cycle < end)
        reached: dict[str, tuple[int, int]] = {}  # pin -> the row of its last unload, and the positions strobed
        for pin, starts in self._starts.items():
            place = bisect_right(starts, end - 1)
            cycle, first, length, row = patterns.unloads[pin][place - 1] if place else (end, 0, 0, 0)
            reached[pin] = row, first + min(length, end - cycle)
        return self._masks(measured, reached)

    def _masks(self, measured: int, reached: dict[str, tuple[int, int]]) -> dict[Point, int]:
        return {
            point: measured
            if point.position is None
            else (1 << reached[point.pin][0] + (point.position < reached[point.pin][1])) - 1
            for point in self.patterns.expected
        }

    def _up_to_last_line(self, log: FailLog, compares: list[tuple[Point, int]]) -> dict[Point, int]:
        """Lines of one cycle or pattern may come in any order, so only what must have come before counts."""
        full = {name.casefold() for name in log.full_buffers}
        ends: dict[str, int] = {}
        if log.first_cycle is not None:
            for fail in log.fails:
                ends[fail.name.casefold()] = max(fail.time, ends.get(fail.name.casefold(), 0))
            return self._before(min([ends[pin] for pin in full & ends.keys()] or [max(ends.values())]))
        for point, row in compares:
            ends[point.pin.casefold()] = max(row, ends.get(point.pin.casefold(), 0))
        last = min([ends[pin] for pin in full & ends.keys()] or [max(ends.values())])
        reached = dict.fromkeys(self._starts, (last, 0))
        for (pin, position), row in compares:
            if row == last and position is not None:
                reached[pin] = max(reached[pin], (last, position + 1))
        has_unloaded = any(positions for _, positions in reached.values())
        return self._masks((1 << last + has_unloaded) - 1, reached)
