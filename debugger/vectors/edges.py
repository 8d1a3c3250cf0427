"""The edges in rows that are instants: each input `a` has a second column, `a.after`."""

from __future__ import annotations

from debugger.netlist.model import Netlist
from debugger.netlist.phasing import AFTER
from debugger.vectors.model import Column, Observations


def with_changes(netlist: Netlist, observations: Observations) -> list[Column]:
    """The input columns with those for after each instant, where the rows give only levels.

    Clocks and asynchronous controls move to their levels of the next row. The other inputs follow later.
    """
    assert netlist.phasing is not None
    given, controls = {column.name for column in observations.inputs}, set(netlist.phasing.controls)
    lasts = sum(1 << rows[-1] for rows in observations.traces or () if rows)
    columns = list(observations.inputs)
    for name, _, ones, zeros in observations.inputs:
        if name + AFTER in netlist.inputs and name + AFTER not in given:
            if name in controls:
                ones, zeros = (mask >> 1 & ~lasts | mask & lasts for mask in (ones, zeros))
            columns.append(Column(name + AFTER, netlist.inputs[name + AFTER], ones, zeros))
    return columns


def name_edges(netlist: Netlist, observations: Observations) -> None:
    """Add what happens at each row's instant to its label. A clock's cycle `n` ends with its rising edge `n`."""
    if netlist.phasing is None or not netlist.has_instants:
        return
    columns = {column.name: column for column in observations.inputs}
    events = [[label] if label else [] for label in observations.labels or [""] * observations.rows]
    for port in netlist.phasing.controls:
        if port in columns and port + AFTER in columns:
            before, after = columns[port], columns[port + AFTER]
            moves = after.ones & ~before.ones, after.zeros & ~before.zeros
            rises, falls = (f"{mask:0{observations.rows}b}"[::-1] for mask in moves)
            is_clock = port in netlist.phasing.clocks
            for rows in observations.traces or ():
                cycle = 0
                for row in rows:
                    if rises[row] == "1" or falls[row] == "1":
                        edge = "rises" if rises[row] == "1" else "falls"
                        events[row].append(f"{port} {edge} in its cycle {cycle}" if is_clock else f"{port} {edge}")
                        cycle += edge == "rises"
    observations.labels = list(map(", ".join, events))
