"""What the clock columns of a table say about its rows."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

from debugger.netlist.phasing import AFTER, NeedsInstants
from debugger.system.errors import InputError
from debugger.vectors.binding import check_row_count, masks_of, some_of
from debugger.vectors.edges import name_edges, with_changes
from debugger.vectors.model import Column, Observations
from debugger.vectors.names import Names
from debugger.vectors.sheet_cells import Sheet
from debugger.vectors.values import BadValue, ValueColumn

_PULSE = "c"  # the row is compared after the pulse
_MARKS = frozenset([_PULSE, "p", "^", "↑", "r"])  # the others are pulses too, unless every row has one
_HALF_CYCLE = re.compile(r"\d+\+")  # the time of a row that comes before the edge of its cycle

Meanings = Sequence[list[str] | str]


class _Step(NamedTuple):
    """One instant that a row of the table stands for."""

    row: int
    is_checked: bool
    pulsed: str  # the level of the clocks that the row pulses


def _clock_digits(sheet: Sheet, meanings: Meanings, clocks: Sequence[str]) -> dict[str, str]:
    """By clock that has a column of its own: a `0`, `1`, `x` or `c` for each row. Mere marks of cycles are `x`."""
    found: dict[str, str] = {}
    for heading, cells, bits in zip(sheet.headings, sheet.columns, meanings):
        if isinstance(bits, list) and all(bit in clocks for bit in bits):
            texts = [cell.strip().lower() for cell in cells]
            try:
                column = ValueColumn(heading, ["x" if text in _MARKS else text for text in texts], len(bits), "bin")
            except BadValue as bad:
                raise sheet.error(bad.row, bad.cause, bad.remedy) from None
            for bit, digits in zip(bits, column.digits()):
                if _PULSE in texts or len(clocks) > 1 or digits.strip("x"):
                    digits = "".join(_PULSE if text in _MARKS else digit for text, digit in zip(texts, digits))
                found[bit] = digits
    return found


def _half_cycles(sheet: Sheet, meanings: Meanings) -> str | None:
    """The clock's levels, where the times run `0+`, `1`, `1+`, `2`."""
    if "time" not in meanings:
        return None
    times = sheet.columns[list(meanings).index("time")]
    digits = "".join("0" if _HALF_CYCLE.fullmatch(time.strip()) else "1" for time in times)
    return digits if "0" in digits else None


def _unclear(sheet: Sheet, clock: str, row: int, kind: type[InputError] = InputError) -> InputError:
    remedy = "Write one row for each clock cycle, with the values just before its edge, and leave the clock out."
    error = sheet.error(row, f"the column of the clock {clock} does not show which rows make a cycle", remedy)
    return kind(*error.args)


def keep_whole_cycles(sheet: Sheet, meanings: Meanings, names: Names, traces: Sequence[range]) -> list[str]:
    """For rows that are cycles: a steady clock says nothing, and one that alternates makes two rows a cycle.

    Raises `NeedsInstants` for any other pattern that has a clear meaning. Returns notes.
    """
    clocks = _clock_digits(sheet, meanings, list(names.clocks))
    for bit, digits in clocks.items():
        if _PULSE in digits:
            raise _unclear(sheet, bit, digits.index(_PULSE), NeedsInstants)
    if not any("0" in digits and "1" in digits for digits in clocks.values()):
        if halves := _half_cycles(sheet, meanings):
            error = sheet.error(halves.index("0"), "the rows are half cycles", "Keep only those whose time ends in +.")
            raise NeedsInstants(*error.args)
        return []
    applied = [
        cells
        for cells, bits in zip(sheet.columns, meanings)
        if isinstance(bits, list) and any(bit in names.netlist.inputs and bit not in clocks for bit in bits)
    ]
    for bit, digits in clocks.items():
        phases = "01" if names.clocks[bit].rising else "10"
        for row in (row for rows in traces for row in rows[1:] if digits[row - 1 : row + 1] == phases):
            if any(cells[row] != cells[row - 1] for cells in applied):
                raise _unclear(sheet, bit, row)
        for row, phase in ((row, cycle % 2) for rows in traces for cycle, row in enumerate(rows)):
            if digits[row] != phases[phase]:
                raise _unclear(sheet, bit, row, NeedsInstants)
    sheet.keep([row for rows in traces for row in rows[::2]])
    return [f"{next(iter(clocks))} alternates, so two rows are one cycle; only the row before each edge is checked"]


class ClockColumns:
    """For rows that are instants. It takes the pulses out of the sheet, and `instants` puts them back as levels."""

    def __init__(self, sheet: Sheet, meanings: Meanings, names: Names) -> None:
        assert names.netlist.phasing is not None
        self.sheet, self.netlist, phasing = sheet, names.netlist, names.netlist.phasing
        self.clocks = [clock for clock in phasing.clocks if clock not in phasing.spare_clocks] or phasing.clocks
        given = {bit for bits in meanings if isinstance(bits, list) for bit in bits}
        self.has_changes = any(clock + AFTER in given for clock in phasing.controls)
        self.digits = {} if self.has_changes else _clock_digits(sheet, meanings, self.clocks)
        for index, bits in enumerate(meanings):
            if isinstance(bits, list) and all(bit in self.digits for bit in bits):
                sheet.columns[index] = ["x"] * len(sheet.columns[index])
        self.are_cycles = False
        if len(self.clocks) == 1 and not self.has_changes and (self.digits or self.clocks[0] not in given):
            digits = self.digits.get(self.clocks[0], "")
            if _PULSE not in digits and not ("0" in digits and "1" in digits):
                halves = _half_cycles(sheet, meanings)
                self.digits[self.clocks[0]], self.are_cycles = halves or _PULSE * len(sheet.columns[0]), not halves
        if absent := [clock for clock in self.clocks if clock not in given and clock not in self.digits]:
            cause = f"{self.netlist.top} has several clocks, and the table has no column for {some_of(absent)}"
            remedy = (
                "Give each clock's level in every row, or C for a pulse. If only one is a clock, name it with --clock."
            )
            raise InputError(cause, remedy, sheet.path, sheet.heading_line)
        for clock, digits in self.digits.items():
            if "x" in digits:
                raise sheet.error(digits.index("x"), f"the clock {clock} has no level", "Write 0, 1, or C for a pulse.")

    def _steps(self, row: int) -> list[_Step]:
        if self.are_cycles:
            return [_Step(row, True, "0"), _Step(row, False, "1")]
        if any(digits[row] == _PULSE for digits in self.digits.values()):
            return [_Step(row, False, "0"), _Step(row, False, "1"), _Step(row, True, "0")]
        return [_Step(row, True, "0")]

    def instants(self, table: Observations) -> Observations:
        """`table` has a row for each of the sheet's."""
        by_row = list(map(self._steps, range(table.rows)))
        steps, starts = [step for some in by_row for step in some], [0, *accumulate(map(len, by_row))]
        check_row_count(len(steps), self.sheet.path)
        checked, _ = masks_of("".join("1" if step.is_checked else "0" for step in steps))

        def spread(column: Column, rows: int = -1) -> Column:
            sides = (f"{mask:0{table.rows}b}"[::-1] for mask in (column.ones, column.zeros))
            ones, zeros = (masks_of("".join([side[step.row] for step in steps]))[0] & rows for side in sides)
            return column._replace(ones=ones, zeros=zeros)

        inputs = [spread(column) for column in table.inputs if column.name not in self.digits]
        for clock, digits in self.digits.items():
            levels = "".join([step.pulsed if digits[step.row] == _PULSE else digits[step.row] for step in steps])
            inputs.append(Column(clock, self.netlist.inputs[clock], *masks_of(levels)))
        traces = [range(starts[rows.start], starts[rows.stop]) for rows in table.traces or ()]
        whole = Observations(len(steps), inputs, [spread(column, checked) for column in table.expected], traces)
        labels = table.labels
        if not labels and len(steps) > table.rows:
            labels = [f"line {line}" for line in self.sheet.lines] or [f"vector {row}" for row in range(table.rows)]
        whole.labels = [labels[step.row] for step in steps] if labels else []
        whole.warnings = table.warnings
        whole.inputs = with_changes(self.netlist, whole)
        if not self.has_changes:
            name_edges(self.netlist, whole)
        return whole
