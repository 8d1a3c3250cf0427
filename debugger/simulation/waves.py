"""The design run on whole observations, in three values."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import NamedTuple

from debugger.netlist.cones import fanin_cone
from debugger.netlist.model import Netlist
from debugger.simulation.bit_parallel import UNKNOWN_EVERYWHERE, propagate_ternary
from debugger.vectors.model import Observations


class Waves(NamedTuple):
    """Every node's value in every row, by node, as masks over the rows."""

    ones: list[int]
    zeros: list[int]

    def value(self, node: int, row: int) -> bool | None:
        return True if self.ones[node] >> row & 1 else False if self.zeros[node] >> row & 1 else None


def simulate(netlist: Netlist, observations: Observations) -> Waves:
    """Run the design as it stands."""
    if observations.traces is not None:
        return simulate_traces(netlist, observations, observations.traces)
    return _settled(netlist, observations, (1 << observations.rows) - 1, {}, ())


def simulate_traces(
    netlist: Netlist, observations: Observations, traces: list[range], free: Collection[int] = ()
) -> Waves:
    """The `free` nodes are unknown throughout. Only the state needs a pass for each cycle; the rest takes one."""
    rows = sum(((1 << len(trace)) - 1) << trace.start for trace in traces)
    return _settled(netlist, observations, rows, _states(netlist, observations, traces, free), free)


def _settled(
    netlist: Netlist, observations: Observations, rows: int, states: Mapping[int, list[int]], free: Collection[int]
) -> Waves:
    count = len(netlist.ops)
    ones, zeros = [0] * count, [0] * count
    for column in observations.inputs:
        ones[column.node], zeros[column.node] = column.ones & rows, column.zeros & rows
    for node, (one, zero) in states.items():
        ones[node], zeros[node] = one, zero
    propagate_ternary(netlist, range(count), ones, zeros, rows, dict.fromkeys(free, UNKNOWN_EVERYWHERE))
    return Waves(ones, zeros)


def _states(
    netlist: Netlist, observations: Observations, traces: list[range], free: Collection[int]
) -> dict[int, list[int]]:
    """By state node, the rows in which it is 1, and 0. The traces run side by side: a trace's lane is its first row."""
    from debugger.simulation.stepping import Stepper

    loads = {bit.next for bit in netlist.states}
    forces = dict.fromkeys(free, UNKNOWN_EVERYWHERE)
    stepper = Stepper(netlist, fanin_cone(netlist, loads), forces, loads)
    ones, zeros = [0] * len(netlist.ops), [0] * len(netlist.ops)
    waves = {bit.node: [0, 0] for bit in netlist.states}
    state = [(-(bit.initial is True), -(bit.initial is False)) for bit in netlist.states]
    cycles = max(map(len, traces), default=0)
    for cycle in range(cycles):
        full = sum(1 << rows.start for rows in traces if len(rows) > cycle)
        for column in observations.inputs:
            ones[column.node], zeros[column.node] = column.ones >> cycle & full, column.zeros >> cycle & full
        for bit, (one, zero) in zip(netlist.states, state):
            ones[bit.node], zeros[bit.node] = one, zero = one & full, zero & full
            wave = waves[bit.node]
            if one:
                wave[0] |= one << cycle
            if zero:
                wave[1] |= zero << cycle
        stepper.step(ones, zeros, full, forces, cycles - cycle - 1)
        state = [(ones[bit.next], zeros[bit.next]) for bit in netlist.states]
    return waves
