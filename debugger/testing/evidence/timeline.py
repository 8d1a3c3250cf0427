"""The ports of one instance over one simulation, from its probe's records.

Under Icarus the times are those of the simulator's own waveform. Elsewhere there may be no time at all, as in a C++
harness that only calls `eval()`. Times are then made up from the records' order, and the waveform is written here.
"""

from __future__ import annotations

import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import groupby, pairwise

from debugger.testing.running.transcript import PORTS, Record
from debugger.testing.sources.ports import Port

_STEP = 5  # made-up nanoseconds between two changes of the inputs
_CLOCK_NAME = re.compile(r"clk|clock|(?:^|_)[st]?ck(?:$|_)", re.IGNORECASE)
_NOT_A_CLOCK = re.compile(r"(?:^|_)(?:en|ena|enable|div|sel|cnt)(?:$|_)|clken", re.IGNORECASE)

Values = tuple[str, ...]  # by port: a `0`, `1` or `x` for each bit


class Timeline:
    """`records` are all those of the simulation; a position is an index into them."""

    def __init__(self, path: str, ports: Sequence[Port], records: Sequence[Record], has_real_time: bool) -> None:
        self.path, self.ports, self.has_real_time = path, tuple(ports), has_real_time
        self._positions: list[int] = []
        self._stamps: list[str] = []  # the simulator's time of each record, as it printed it
        rows: list[Values] = []
        read_row = cache(lambda *printed: tuple(map(two_valued, printed)))  # a long run mostly repeats itself
        for position, (kind, fields, _) in enumerate(records):
            if kind == PORTS and fields[0] == path and len(fields) == len(ports) + 2:
                self._positions.append(position)
                self._stamps.append(fields[1])
                rows.append(read_row(*fields[2:]))
        self.clocks = self._clocks(rows)
        self.times: list[int] = []
        self.values: list[Values] = []  # at the end of each time step
        self._record_times: list[int] = []
        self._edges: list[int] = []  # the records in which a clock changes
        self._fill(rows)

    def _clocks(self, rows: Sequence[Values]) -> list[int]:
        """The busiest first."""
        single = [index for index, port in enumerate(self.ports) if port.is_input and rows and len(rows[0][index]) == 1]
        toggles = {index: sum(a[index] != b[index] for a, b in pairwise(rows)) for index in single}
        single.sort(key=lambda index: -toggles[index])
        names = {index: self.ports[index].name for index in single}
        return [
            index for index, name in names.items() if _CLOCK_NAME.search(name) and not _NOT_A_CLOCK.search(name)
        ] or single[:1]

    def _fill(self, rows: Sequence[Values]) -> None:
        data = [index for index, port in enumerate(self.ports) if not port.is_output and index not in self.clocks]
        time = 0
        for number, (before, row) in enumerate(pairwise([*rows[:1], *rows])):
            has_edge = any(before[index] != row[index] for index in self.clocks)
            if has_edge:
                self._edges.append(number)
            if self.has_real_time:
                time = int(self._stamps[number])
            else:
                if any(before[index] != row[index] for index in data):  # the design saw these before the edge
                    time += _STEP
                if has_edge:
                    self._set(time, tuple(before[i] if i in self.clocks else value for i, value in enumerate(row)))
                    time += _STEP
            self._set(time, row)
            self._record_times.append(time)

    def _set(self, time: int, row: Values) -> None:
        if self.times and self.times[-1] == time:
            self.values[-1] = row
        else:
            self.times.append(time)
            self.values.append(row)

    @property
    def end(self) -> int:
        return self.times[-1] + (1 if self.has_real_time else _STEP)

    def before(self, time: int) -> Values:
        return self.values[max(0, bisect_left(self.times, time) - 1)]

    def moments(self, position: int, stamp: str | None) -> tuple[int, ...]:
        """For what happened just before the record at this position: the times just before which it may have looked.

        The likelier comes first. A testbench that wakes at a clock edge sees the values from before that edge.
        """
        if self.has_real_time and stamp is not None and stamp.isdecimal():
            return max(1, int(stamp)), int(stamp) + 1
        last = max(0, bisect_left(self._positions, position) - 1)
        now = self._record_times[last]
        following = bisect_right(self.times, now)
        after = self.times[following] if following < len(self.times) else self.end
        edge = bisect_right(self._edges, last) - 1
        if edge < 0:
            return (after,)
        at_edge = max(1, self._record_times[self._edges[edge]])
        if stamp is None:
            return after, at_edge
        is_at_edge = self._stamps[self._edges[edge]] == stamp and self._stamps[0] != stamp
        return (at_edge, after) if is_at_edge else (after, at_edge)

    def history(self, time: int) -> Iterator[tuple[int, Values]]:
        """Backwards from there: each time step, with the values just before it."""
        for index in range(bisect_left(self.times, time) - 1, 0, -1):
            yield self.times[index], self.values[index - 1]

    def cycles_until(self, time: int) -> int:
        return bisect_right([self._record_times[edge] for edge in self._edges], time) // 2

    def longest_rest(self) -> int:
        """The most time steps in a row in which only clocks change."""
        rows = ([value for index, value in enumerate(row) if index not in self.clocks] for row in self.values)
        return max(len(list(steps)) for _, steps in groupby(rows))

    def last_news(self) -> int:
        """The time after which the ports only repeat values that they have had."""
        firsts = dict(zip(reversed(self.values), reversed(self.times)))
        return max(firsts.values())

    def as_vcd(self) -> str:
        lines = ["$timescale 1ns $end", *(f"$scope module {level} $end" for level in self.path.split("."))]
        for code, (port, value) in enumerate(zip(self.ports, self.values[0])):
            lines.append(f"$var wire {len(value)} p{code} {port.name} $end")
        lines += ["$upscope $end"] * (self.path.count(".") + 1)
        lines.append("$enddefinitions $end")
        for time, before, row in zip(self.times, [("",) * len(self.ports), *self.values], self.values):
            lines.append(f"#{time}")
            lines += [f"b{value} p{code}" for code, value in enumerate(row) if value != before[code]]
        return "\n".join([*lines, f"#{self.end}", ""])


def two_valued(bits: str) -> str:
    """With x for all that is not 0 or 1."""
    bits = bits.strip()
    return re.sub("[^01]", "x", bits) if bits.strip("01") else bits
