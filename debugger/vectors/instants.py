"""The instants of a waveform: where a clock input has an edge, or an asynchronous control changes."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache

from debugger.netlist.clocks import Levels, cone_of, levels
from debugger.netlist.model import Netlist
from debugger.netlist.phasing import NeedsInstants
from debugger.system.errors import InputError
from debugger.vectors.dump import Changes, Dump
from debugger.vectors.scopes import Probe


def level_before(changes: Changes, time: int) -> str:
    index = bisect_left(changes.times, time)
    return changes.values[index - 1] if index else "x"


class Recording:
    """`probes` says where each bit was recorded, and `bit` reads one."""

    def __init__(
        self, netlist: Netlist, dump: Dump, probes: Mapping[str, Probe], bit: Callable[[Probe], Changes]
    ) -> None:
        self.netlist, self.dump, self.probes, self._bit = netlist, dump, probes, cache(bit)

    def _times(self, ports: Iterable[str]) -> list[int]:
        return sorted({time for port in ports if port in self.probes for time in self._bit(self.probes[port]).times})

    def instants(self) -> list[int]:
        """A recording's first values are no changes. Latches without a clock get a row at each input's change."""
        assert self.netlist.phasing is not None
        clocks, controls = self.netlist.phasing.clocks, self.netlist.phasing.controls
        clocks = [clock for clock in clocks if clock in self.probes or clock not in self.netlist.phasing.spare_clocks]
        for clock in clocks:
            self._check_clock(clock)
        moves = self._times(self.netlist.inputs)
        instants = [time for time in (self._times(controls) if clocks else moves) if time > moves[0]]
        if not instants:
            cause = f"no clock has an edge: {', '.join(clocks or controls)}"
            raise InputError(cause, "Record the run while a clock ticks.", self.dump.path)
        return instants

    def _check_clock(self, clock: str) -> None:
        if clock not in self.probes:
            raise InputError(f"the waveform lacks the clock {clock}", "Dump it with the ports.", self.dump.path)
        times, values = self._bit(self.probes[clock])
        digits = "".join(values).rstrip("x")
        if (gap := digits.find("x", len(digits) - len(digits.lstrip("x")))) >= 0:
            cause = f"the clock {clock} is unknown from {self.dump.time_text(times[gap])}, so cycles may be missing"
            raise InputError(cause, "Record the run without a break, such as $dumpoff.", self.dump.path)

    def skip_unsettled(self, digits: dict[str, str], instants: Sequence[int]) -> list[str]:
        """In a run with delays, an edge may come before the outputs have followed the last one. Returns a note.

        A value is not checked if it changes afterwards, with no input's change as the cause, within the longest delay.
        """
        moves, skipped = self._times(self.netlist.inputs), set[int]()
        causes = set(moves)
        late = {
            bit: times
            for bit, probe in self.probes.items()
            if bit not in self.netlist.inputs and (times := [t for t in self._bit(probe).times if t > moves[0]])
        }
        delay = max((t - moves[bisect_right(moves, t) - 1] for t in set().union(*late.values()) - causes), default=0)
        if delay:
            for bit, times in late.items():
                column = list(digits[bit])
                for time in times:
                    # The earliest instant that may have caused the change; all after it may have come too soon.
                    for row in range(bisect_left(instants, time - delay) + 1, bisect_right(instants, time)):
                        column[row] = "x"
                        skipped.add(row)
                digits[bit] = "".join(column)
        cause = f"the outputs take up to {self.dump.time_text(delay).removeprefix('time ')} to settle"
        return [f"{cause}, so those that still move are not checked at {len(skipped):,} edges"] if skipped else []

    def check_gating(self, edges: Sequence[int], clocks: Mapping[str, Probe]) -> None:
        """For rows that are cycles: raise `NeedsInstants` if an input makes an edge, or shuts a latch on new data."""
        netlist = self.netlist
        pins = {(r.clock, r.is_latch): r.name for r in reversed(netlist.registers) if r.clock is not None}
        cone = cone_of(netlist, [pin for pin, _ in pins])
        reached = set(cone)
        gating = {node: port for port, node in netlist.inputs.items() if node in reached and port in self.probes}
        if not gating:
            return
        probes = {node: self.probes[port] for node, port in gating.items()}
        probes |= {
            node: clocks[c.port]
            for c in netlist.clocks
            if c.port in clocks
            if (node := netlist.node(c.port)) is not None
        }
        bits, inner = [self._bit(probe) for probe in probes.values()], [node for node in cone if node not in probes]

        @cache
        def implied(digits: tuple[str, ...]) -> Levels:
            return levels(netlist, inner, {node: digit == "1" for node, digit in zip(probes, digits) if digit != "x"})

        moves = self._times(netlist.inputs)
        for time in self._times(gating.values()):
            cycle = bisect_right(edges, time)
            if time == moves[0] or cycle == len(edges) or (cycle and edges[cycle - 1] == time):
                continue
            old, new = (tuple(level_before(bit, t) for bit in bits) for t in (time, time + 1))
            before, after = implied(old), implied(new)
            has_news = not cycle or moves[bisect_left(moves, time) - 1] >= edges[cycle - 1]
            if "x" not in old + new:
                for (pin, is_latch), name in pins.items():
                    step = before.get(pin), after.get(pin)
                    if (has_news and step in _FALLS) if is_latch else step in _RISES:
                        cause = (
                            f"an input moves the clock pin of {name} at {self.dump.time_text(time)}, between two edges"
                        )
                        raise NeedsInstants(
                            cause, "Change that input only while the clock is inactive.", self.dump.path
                        )

    def check_open_latches(self, edges: Sequence[int], clocks: Mapping[str, Probe]) -> None:
        """For rows that are cycles: raise `NeedsInstants` if an input moves while the clock holds its latch open."""
        netlist = self.netlist
        latches = [register for register in netlist.registers if register.is_latch and register.clock is not None]
        if not latches or not netlist.clocks or netlist.clocks[0].port not in clocks:
            return
        port, rising = netlist.clocks[0]
        clock = netlist.node(port)
        assert clock is not None
        cone = [node for node in cone_of(netlist, [latch.clock for latch in latches]) if node != clock]
        idle, active = (levels(netlist, cone, {clock: level}) for level in (not rising, rising))
        pins = {pin for latch in latches if (pin := latch.clock) is not None and idle.get(pin) != active.get(pin)}
        opened = [latch for latch in latches if latch.clock in pins and active.get(latch.clock or 0) is not False]
        read = set(cone_of(netlist, [node for latch in opened for node in (latch.data, latch.clock)]))
        changes = self._bit(clocks[port])
        for time in self._times(name for name, node in netlist.inputs.items() if node in read):
            if edges[0] <= time < edges[-1] and level_before(changes, time + 1) == str(int(rising)):
                cause = f"an input moves at {self.dump.time_text(time)}, while the clock holds a latch open"
                raise NeedsInstants(cause, "Change that input only while the clock is inactive.", self.dump.path)


_RISES = {(False, True), (False, None), (None, True)}
_FALLS = {(after, before) for before, after in _RISES}
