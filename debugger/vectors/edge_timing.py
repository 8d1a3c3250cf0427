"""Rows for inputs that change in a clock edge's own time step.

As usual, registers load the old value, as after a nonblocking assignment, and a register on a derived clock loads the
new one. An *early* change is seen by all registers, and a *late* one by none.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Mapping, Sequence
from operator import itemgetter
from typing import NamedTuple

from debugger.netlist.model import Netlist
from debugger.netlist.phasing import AFTER
from debugger.vectors.model import Column, Observations, Source


class Timing(NamedTuple):
    """By input bit, the rows in which its change is early, and those in which it is late."""

    early: Mapping[str, int]
    late: Mapping[str, int]


USUAL = Timing({}, {})


def moves_at_edges(netlist: Netlist, run: Observations) -> dict[str, int]:
    """By input bit, the rows in whose time step it changes together with a clock."""
    before, after = _before_and_after(run)
    moves = {bit: _differing(before[bit], column) & ((1 << run.rows) - 1) for bit, column in after.items()}
    if netlist.phasing is not None and netlist.has_instants:
        edges = 0
        for clock in netlist.phasing.clocks:
            edges |= moves.pop(clock, 0)
        moves = {bit: rows & edges for bit, rows in moves.items()}
    return {bit: rows for bit, rows in moves.items() if rows}


def retimed_inputs(run: Observations, timing: Timing) -> list[Column]:
    """The inputs as the registers took them. Logic that reads an early input shows its new value too soon."""
    before, after = _before_and_after(run)
    columns = dict(before)
    for bit, rows in timing.early.items():
        columns[bit] = _mixed(before[bit], after[bit], rows)
    for bit, rows in timing.late.items():
        columns[bit + AFTER] = _mixed(before[bit + AFTER], before[bit], rows)
    return list(columns.values())


def with_split_rows(netlist: Netlist, run: Observations, timing: Timing) -> tuple[Observations, int]:
    """For rows that are instants. A row with an early change becomes two: that change, and then the edge.

    Values are checked before the first of them. Also returns the second ones, for which the waveform has no values.
    """
    assert run.waveform is not None
    split = 0
    for rows in timing.early.values():
        split |= rows
    is_split = f"{split:0{run.rows}b}"[::-1]
    origins = [row for row in range(run.rows) for _ in range(1 + int(is_split[row]))]
    seconds = int("".join("01" if digit == "1" else "0" for digit in is_split)[::-1], 2)
    spread = _spreader(origins, run.rows)

    def spread_all(columns: Sequence[Column], kept: int = -1) -> list[Column]:
        return [Column(name, node, spread(ones) & kept, spread(zeros) & kept) for name, node, ones, zeros in columns]

    old = {column.name: column for column in spread_all(run.inputs)}
    new = {column.name: column for column in spread_all(retimed_inputs(run, timing))}
    inputs = []
    for name, column in new.items():
        if name in netlist.input_ports:
            inputs.append(_mixed(old[name], column, seconds))
        else:  # after the first row of a pair, an input is what it is before the second
            inputs.append(_mixed(column, new[name.removesuffix(AFTER)], seconds >> 1))
    labels = [run.labels[row] for row in origins]
    for row in range(1, len(origins)):
        if origins[row] == origins[row - 1]:
            labels[row - 1] = f"{labels[row].partition(', ')[0]}, inputs change before the edge"
    first_rows = {origin: row for row, origin in reversed(list(enumerate(origins)))}
    whole = range(len(origins))
    return dataclasses.replace(
        run,
        rows=len(origins),
        inputs=inputs,
        expected=spread_all(run.expected, ~seconds),
        traces=[whole],
        labels=labels,
        sources=[Source(run.waveform.path, whole)],
        recorded=lambda: spread_all(run.recorded()),
        doubts={first_rows[row]: doubt for row, doubt in run.doubts.items() if row in first_rows},
        read_rows={time: first_rows[row] for time, row in run.read_rows.items() if row in first_rows},
        waveform=run.waveform._replace(times=[run.waveform.times[row] for row in origins]),
    ), seconds


def _spreader(origins: Sequence[int], rows: int) -> Callable[[int], int]:
    pick = itemgetter(*(rows - 1 - origin for origin in reversed(origins)))
    return lambda mask: int("".join(pick(f"{mask & ((1 << rows) - 1):0{rows}b}")), 2)


def _before_and_after(run: Observations) -> tuple[dict[str, Column], dict[str, Column]]:
    before = {column.name: column for column in run.inputs}
    after = {bit: before[bit + AFTER] for bit in before if bit + AFTER in before}
    return before, after | {column.name: column for column in (run.waveform.after if run.waveform else ())}


def _differing(one: Column, other: Column) -> int:
    return (one.ones ^ other.ones) | (one.zeros ^ other.zeros)


def _mixed(column: Column, other: Column, rows: int) -> Column:
    """The column, with the other's values in those rows."""
    return column._replace(
        ones=column.ones & ~rows | other.ones & rows, zeros=column.zeros & ~rows | other.zeros & rows
    )
