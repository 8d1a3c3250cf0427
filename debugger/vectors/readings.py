"""The rows of a waveform that show what a testbench saw. It may have looked between two edges, or after the last."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Mapping, Sequence
from fractions import Fraction

from debugger.netlist.clocks import cone_of
from debugger.netlist.model import Netlist
from debugger.netlist.phasing import NeedsInstants
from debugger.system.errors import InputError
from debugger.vectors.dump import Dump
from debugger.vectors.options import Reading


def add_readings(
    netlist: Netlist,
    dump: Dump,
    readings: Sequence[Reading],
    moves: Mapping[str, Sequence[int]],
    shown: list[int],
    instants: list[int],
) -> dict[Fraction, int]:
    """By time, the row whose values are those just before it. `moves` has the times at which each input changes.

    The next row serves, unless an input changes what was read before then. Rows that are missing join `instants`, which
    for a clocked design is the same list as `shown`.
    """
    times = {r.seconds: time for r in readings if (time := dump.time_at(r.seconds)) is not None}
    for seconds, nodes in sorted((reading for reading in readings if reading.seconds in times), reverse=True):
        time = times[seconds]
        if dump.end is not None and time > dump.end + 1:
            cause = f"--expect is about {dump.time_text(time)}, and the run ends at {dump.time_text(dump.end)}"
            raise InputError(cause, "Check the time's unit, or record the run for longer.", dump.path)
        row = bisect_left(instants, time)
        if shown is not instants:  # without a clock, each row is a span in which the inputs rest
            if row == len(shown) or (shown[row] >= time > 0):
                raise InputError(
                    f"the outputs have not settled at {dump.time_text(time)}", "Check the time.", dump.path
                )
        elif row == len(instants):
            instants.append(time)
        elif port := _moving_input(netlist, nodes, moves, time, instants[row]):
            if netlist.states and not netlist.has_instants:
                cause = f"{port} changes what --expect reads at {dump.time_text(time)} before the next clock edge"
                raise NeedsInstants(cause, "Give the time of an edge.", dump.path)
            instants.insert(row, time)
    return {seconds: bisect_left(instants, time) for seconds, time in times.items()}


def _moving_input(
    netlist: Netlist, nodes: Sequence[int], moves: Mapping[str, Sequence[int]], start: int, stop: int
) -> str:
    moving = [port for port, times in moves.items() if bisect_left(times, start) != bisect_left(times, stop)]
    cone = set(cone_of(netlist, nodes)) if moving else ()
    return next((port for port in moving if netlist.inputs.get(port, netlist.node(port)) in cone), "")
