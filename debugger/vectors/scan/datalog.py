"""A fail log held against its patterns: which compares failed, and which were made at all."""

from __future__ import annotations

from bisect import bisect_right
from collections import Counter
from dataclasses import dataclass, field
from pathlib import PureWindowsPath

from debugger.system.errors import InputError, nearest
from debugger.vectors.scan.fail_log import Fail, FailLog
from debugger.vectors.scan.patterns import Measure, Number, Patterns, Point

Compare = tuple[Point, int]  # with its row

_OTHER_PATTERNS = "Check that the log was made with these patterns"


@dataclass
class Datalog:
    """Masks are over the patterns' rows."""

    failing: dict[Point, int] = field(default_factory=dict)
    made: dict[Point, int] | None = None  # the compares of which the log can tell; None if that is all
    warnings: list[str] = field(default_factory=list)
    left_out: int = 0  # lines that name no one compare which is checked


class Binder:
    """Serves all logs of one set of patterns."""

    def __init__(self, patterns: Patterns) -> None:
        self.patterns = patterns
        self._labelled = _rows_by_number([Number(number) for number in patterns.numbers])
        self._annotated = _rows_by_number(patterns.tessent_numbers) if patterns.tessent_numbers else self._labelled
        self._measured = dict[int, list[tuple[Measure, int]]]()  # by cycle, each with its row
        for row, measures in enumerate(patterns.measures):
            for measure in measures:
                self._measured.setdefault(measure.cycle, []).append((measure, row))
        self._starts = {pin: [unload.cycle for unload in unloads] for pin, unloads in patterns.unloads.items()}
        self._pins = {pin: pin for pin in patterns.signals}
        self._chains = {name: chain.scan_out for chain in patterns.chains for name in (chain.name, chain.scan_out)}

    def bind(self, log: FailLog, is_truncated: bool) -> Datalog:
        """Raises `InputError` at the first line that does not belong to the patterns."""
        datalog = Datalog(warnings=self._check_file_name(log))
        if log.fails and log.first_cycle is None and not log.is_tessent and self._annotated != self._labelled:
            datalog.warnings.append(f"{log.path} is taken to count all patterns from 0, not as their annotations do")
        compares, doubtful = self._failing_compares(log, datalog)
        for point, row in compares:
            datalog.failing[point] = datalog.failing.get(point, 0) | 1 << row
        if log.lacks_end:
            if not log.fails:
                raise InputError("the log breaks off before its closing lines", "Copy it again.", log.path)
            datalog.warnings.append(f"{log.path} lacks its closing lines, so nothing after its last failure counts")
        limits = self._stated_limits(log)
        if (compares or doubtful) and (is_truncated or log.lacks_end or log.full_buffers):
            limits.append(self._up_to_last_line(log, compares + doubtful))
        if doubtful:
            limits.append(dict.fromkeys(self.patterns.expected, -1))
            for point, row in doubtful:
                limits[-1][point] &= ~(1 << row)
        for limit in limits:
            datalog.made = {point: rows & limit[point] for point, rows in (datalog.made or limit).items()}
        if datalog.made is not None:
            datalog.made |= {point: datalog.made[point] | rows for point, rows in datalog.failing.items()}
        return datalog

    def _check_file_name(self, log: FailLog) -> list[str]:
        if log.pattern_file is None:
            return []
        name, line = log.pattern_file
        if _stem(name) == _stem(self.patterns.path):
            return []
        if log.fails and log.fails[0].line < line:
            cause = f"from here on, the log is of other patterns, {name[:80]}"
            raise InputError(cause, "Split it there, and diagnose each part with its own patterns.", log.path, line)
        return [f"{log.path} names the patterns {name[:80]}, and is held against {self.patterns.path}"]

    def _failing_compares(self, log: FailLog, datalog: Datalog) -> tuple[list[Compare], list[Compare]]:
        """Those that failed, and those that may have: a pattern's number does not say which of its measures failed."""
        compares: list[Compare] = []
        ambiguous: Counter[tuple[Compare, ...]] = Counter()
        fitting: dict[object, tuple[Point, int]] = {}  # by a cell's line without its pattern: the rows it may name
        by_number, left_out = self._numbering(log), 0
        for fail in log.fails:
            if known := fitting.get(fail[2:]):
                rows = by_number.get(Number(fail.time, fail.is_chain_test), ())
                if len(rows) == 1 and known[1] >> rows[0] & 1:
                    compares.append((known[0], rows[0]))
                    continue
            meant = self._by_pattern(log, fail) if log.first_cycle is None else self._by_cycle(log, fail)
            if not meant or any(self.patterns.too_long >> row & 1 for _, row in meant):
                left_out += 1
            elif len(meant) > 1:
                ambiguous[tuple(meant)] += 1
            elif self.patterns.floating.get(meant[0][0], 0) >> meant[0][1] & 1:
                left_out += 1
            else:
                alike = self._check_values(log, fail, *meant[0])
                compares += meant
                if log.first_cycle is None and fail.position is not None:
                    fitting[fail[2:]] = meant[0][0], alike
        doubtful: list[Compare] = []
        for some, lines in ambiguous.items():
            checked = [(point, row) for point, row in some if self._value_at(point, row) != "T"]
            (compares if lines >= len(some) else doubtful).extend(checked)
        if left_out:
            datalog.warnings.append(f"{left_out:,} logged failures are left out: their compares are not checked")
        if unplaced := sum(lines for some, lines in ambiguous.items() if lines < len(some)):
            cause = "their patterns compare the pin more than once, and only a log by cycle says when it failed"
            datalog.warnings.append(f"{unplaced:,} logged failures are left out: {cause}")
        datalog.left_out = left_out + unplaced
        return compares, doubtful

    def _numbering(self, log: FailLog) -> dict[Number, list[int]]:
        return self._annotated if log.is_tessent else self._labelled

    def _value_at(self, point: Point, row: int) -> str | None:
        ones, zeros = self.patterns.expected.get(point, (0, 0))
        masks = ("1", ones), ("0", zeros), ("T", self.patterns.floating.get(point, 0))
        return next((value for value, rows in masks if rows >> row & 1), None)

    def _named(self, log: FailLog, fail: Fail, names: dict[str, str], kind: str) -> str:
        if fail.name in names:
            return names[fail.name]
        folded = fail.name.lstrip("\\/").casefold()
        if len(fitting := {pin for name, pin in names.items() if name.casefold() == folded}) == 1:
            return names.setdefault(fail.name, fitting.pop())
        close = nearest(fail.name, list(names))
        remedy = (f"Did you mean {close}? " if close else "") + _OTHER_PATTERNS + "."
        raise InputError(f"{self.patterns.path} has no {kind} {fail.name[:80]}", remedy, log.path, fail.line)

    def _by_pattern(self, log: FailLog, fail: Fail) -> list[Compare]:
        """The compares that the line may mean; if none fits, the closest."""
        by_number, number = self._numbering(log), Number(fail.time, fail.is_chain_test)
        if number not in by_number:
            alike = [known for known in by_number if known.is_chain_test == fail.is_chain_test]
            if fail.is_chain_test and not alike:
                cause = f"the failure is under chain_test, but {self.patterns.path} marks no pattern as a chain test"
                raise InputError(cause, "Give the STIL file with Tessent's annotations.", log.path, fail.line)
            cause = f"there is no {number}: {self.patterns.path} ends with {(alike or list(by_number))[-1]}"
            raise InputError(cause, _OTHER_PATTERNS + ".", log.path, fail.line)
        if fail.position is None:
            pin = self._named(log, fail, self._pins, "pin")
            points = [Point(pin, step=step) for step in range(len(self.patterns.steps))]
        else:
            points = [Point(self._named(log, fail, self._chains, "chain or scan-out"), fail.position)]
        named = [(point, row) for row in by_number[number] for point in points]
        if too_long := [(point, row) for point, row in named if self.patterns.too_long >> row & 1]:
            return too_long
        values = {compare: value for compare in named if (value := self._value_at(*compare))}
        fitting = [
            c for c, value in values.items() if fail.expected in ("", value) and (fail.got != value or value == "T")
        ]
        return fitting or list(values)[:1] or named[:1]

    def _by_cycle(self, log: FailLog, fail: Fail) -> list[Compare]:
        """Empty if the compare is not checked."""
        pin = self._named(log, fail, self._pins, "pin")
        for measure, row in self._measured.get(fail.time, ()):
            if pin in measure.pins:
                return [(Point(pin, step=measure.step), row)]
        if place := bisect_right(self._starts.get(pin, ()), fail.time):
            cycle, first, length, row = self.patterns.unloads[pin][place - 1]
            if fail.time < cycle + length:
                return [(Point(pin, first + fail.time - cycle), row)]
        if any(fail.time in cycles and pin in pins for cycles, pins in self.patterns.unchecked):
            return []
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
        place += f" in {self.patterns.title(row)}"
        if value is None:
            cause = f"{self.patterns.path} does not compare {place}"
        elif fail.expected in ("", value):
            cause = f"the log lists {place} as failing, but with the expected value {value}"
        else:
            cause = f"the log expects {fail.expected} at {place}, but {self.patterns.path} expects {value}"
        raise InputError(cause, _OTHER_PATTERNS + ".", log.path, fail.line)

    def _stated_limits(self, log: FailLog) -> list[dict[Point, int]]:
        patterns, by_number, limits = self.patterns, self._numbering(log), []
        for keyword, (value, line) in log.numbers.items():
            by_cycle = "cycle" in keyword
            number = Number(value, log.is_in_chain_test)
            if number not in by_number:
                number = Number(value)
            if keyword == "total_cycles":
                fits = value == patterns.cycles
            else:
                fits = value < patterns.cycles if by_cycle else number in by_number
            if not fits:
                has = f"has {patterns.cycles:,} cycles" if by_cycle else f"ends with {list(by_number)[-1]}"
                cause = f"{keyword} is {value:,}, but {patterns.path} {has}"
                raise InputError(cause, _OTHER_PATTERNS + ".", log.path, line)
            if keyword.endswith("applied") and by_cycle == (log.first_cycle is not None):
                for fail in log.fails:
                    failing = Number(fail.time, fail.is_chain_test)
                    if fail.time > value if by_cycle else by_number[failing][0] > by_number[number][-1]:
                        cause = f"this failure comes after {keyword} {value}"
                        raise InputError(cause, "Correct one of the two lines.", log.path, fail.line)
            if by_cycle and value < patterns.cycles - 1:
                limits.append(self._before(value + 1))
            elif not by_cycle and by_number[number][-1] < len(patterns.numbers) - 1:
                limits.append(dict.fromkeys(patterns.expected, (2 << by_number[number][-1]) - 1))
        return limits

    def _before(self, end: int) -> dict[Point, int]:
        """The compares in cycles before `end`."""
        patterns = self.patterns
        measured = [0] * len(patterns.steps)
        for row, measures in enumerate(patterns.measures):
            for step, cycle in {measure.step: measure.cycle for measure in measures}.items():
                if cycle < end and step < len(measured):
                    measured[step] |= 1 << row
        reached: dict[str, tuple[int, int]] = {}  # pin -> the row of its last unload, and the positions strobed
        for pin, starts in self._starts.items():
            place = bisect_right(starts, end - 1)
            cycle, first, length, row = patterns.unloads[pin][place - 1] if place else (end, 0, 0, 0)
            reached[pin] = row, first + min(length, end - cycle)
        return self._masks(measured, reached)

    def _masks(self, measured: list[int], reached: dict[str, tuple[int, int]]) -> dict[Point, int]:
        return {
            point: measured[point.step]
            if point.position is None
            else (1 << reached[point.pin][0] + (point.position < reached[point.pin][1])) - 1
            for point in self.patterns.expected
        }

    def _up_to_last_line(self, log: FailLog, compares: list[Compare]) -> dict[Point, int]:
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
        for (pin, position, _), row in compares:
            if row == last and position is not None:
                reached[pin] = max(reached[pin], (last, position + 1))
        has_unloaded = any(positions for _, positions in reached.values())
        return self._masks([(1 << last + has_unloaded) - 1] * len(self.patterns.steps), reached)


def _rows_by_number(numbers: list[Number]) -> dict[Number, list[int]]:
    rows: dict[Number, list[int]] = {}
    for row, number in enumerate(numbers):
        rows.setdefault(number, []).append(row)
    return rows


def _stem(path: str) -> str:
    return PureWindowsPath(path).name.split(".")[0].casefold()
