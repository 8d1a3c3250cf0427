"""Rows for inputs that change in a clock edge's own time step.

As usual, registers load the old value, as after a nonblocking assignment, and a register on a derived clock loads the
new one. An *early* change is seen by all registers, and a *late* one by none. The first time step is a case of its own:
there everything changes from x, which may be an edge.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping, Sequence
from operator import itemgetter
from typing import NamedTuple

from debugger.netlist.model import Netlist
from debugger.netlist.phasing import AFTER
from debugger.vectors.model import Column, Observations, Source, without_rows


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
    split = 0
    for rows in timing.early.values():
        split |= rows
    is_split = f"{split:0{run.rows}b}"[::-1]
    origins = [row for row in range(run.rows) for _ in range(1 + int(is_split[row]))]
    seconds = int("".join("01" if digit == "1" else "0" for digit in is_split)[::-1], 2)
    longer = _with_repeated_rows(run, origins)
    old = {column.name: column for column in longer.inputs}
    new = {column.name: column for column in _spread(retimed_inputs(run, timing), origins)}
    # After the first row of a pair, an input is what it is before the second.
    longer.inputs = [
        _mixed(old[name], column, seconds)
        if name in netlist.input_ports
        else _mixed(column, new[name.removesuffix(AFTER)], seconds >> 1)
        for name, column in new.items()
    ]
    longer.expected = [without_rows(column, seconds) for column in longer.expected]
    for row in range(1, len(origins)):
        if origins[row] == origins[row - 1]:
            longer.labels[row - 1] = f"{longer.labels[row].partition(', ')[0]}, inputs change before the edge"
    return longer, seconds


def with_first_edge(netlist: Netlist, run: Observations) -> Observations:
    """With a row in front, in which the clocks take their first values as edges. Nothing is checked in it."""
    assert run.waveform is not None
    start, levels = run.waveform.start, run.waveform.first_levels
    clocks = netlist.phasing.clocks if netlist.phasing else ()
    longer = _with_repeated_rows(run, [0, *range(run.rows)])
    for place, column in enumerate(longer.inputs):
        level = levels.get(column.name if column.name in levels else column.name.removesuffix(AFTER), "x")
        high, low = ("0", "1") if column.name in clocks else ("1", "0")
        longer.inputs[place] = _mixed(column, column._replace(ones=level == high, zeros=level == low), 1)
    assert longer.waveform is not None
    inputs = {column.name: column for column in longer.inputs}
    longer.waveform = longer.waveform._replace(after=[_mixed(c, inputs[c.name], 1) for c in longer.waveform.after])
    longer.expected = [without_rows(column, 1) for column in longer.expected]
    longer.recorded = lambda: [without_rows(column, 1) for column in _spread(run.recorded(), [0, *range(run.rows)])]
    longer.labels[0] = f"{start}, the clock leaves x"
    longer.read_rows = {time: row + 1 for time, row in run.read_rows.items()}
    return longer


def _with_repeated_rows(run: Observations, origins: Sequence[int]) -> Observations:
    """Each row is a copy of its origin. What refers to a row goes to its first copy."""
    assert run.waveform is not None
    first_rows = {origin: row for row, origin in reversed(list(enumerate(origins)))}
    whole, times = range(len(origins)), [run.waveform.times[row] for row in origins]
    return dataclasses.replace(
        run,
        rows=len(origins),
        inputs=_spread(run.inputs, origins),
        expected=_spread(run.expected, origins),
        traces=[whole],
        labels=[run.labels[row] for row in origins],
        sources=[Source(run.waveform.path, whole)],
        recorded=lambda: _spread(run.recorded(), origins),
        doubts={first_rows[row]: doubt for row, doubt in run.doubts.items() if row in first_rows},
        read_rows={time: first_rows[row] for time, row in run.read_rows.items() if row in first_rows},
        waveform=run.waveform._replace(times=times, after=_spread(run.waveform.after, origins)),
    )


def _spread(columns: Sequence[Column], origins: Sequence[int]) -> list[Column]:
    rows = origins[-1] + 1
    pick = itemgetter(*(rows - 1 - origin for origin in reversed(origins)))

    def spread(mask: int) -> int:
        return int("".join(pick(f"{mask & ((1 << rows) - 1):0{rows}b}")), 2)

    return [Column(name, node, spread(ones), spread(zeros)) for name, node, ones, zeros in columns]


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
