"""The habits of teaching simulators' tables: Logisim's test vectors, Digital's test cases, nand2tetris's comparisons.

Each is known by a mark that no other table has, and its cells are respelled so that they name their base.
"""

from __future__ import annotations

import re
from collections.abc import Callable
from itertools import pairwise
from typing import Literal

from debugger.netlist.phasing import NeedsInstants
from debugger.system.errors import InputError
from debugger.system.files import suffix
from debugger.vectors.names import Names, label_kind, split_select
from debugger.vectors.sheet_cells import Sheet

Dialect = Literal["Logisim", "Digital", "nand2tetris"]

_DECIMAL = re.compile(r"-?(0|[1-9][0-9]*)")
_BARE = re.compile(r"-?[0-9a-f]+", re.IGNORECASE)
_SEQUENCING = ("<set>", "<seq>")


def bits_of(heading: str, names: Names) -> list[str]:
    """Empty for a label, and for a name that is refused later."""
    try:
        return names.find(heading, fold_nets=False) or ([] if label_kind(heading) else names.find(heading)) or []
    except InputError:
        return []


def bus_of_width(heading: str, names: Names) -> str | None:
    """`a` for Logisim's `a[4]`, if `a` has four bits."""
    bus, indices = split_select(heading)
    is_sized = indices is not None and heading == f"{bus}[{indices[0]}]" and len(bits_of(bus, names)) == indices[0] > 0
    return bus if is_sized else None


def respell(sheet: Sheet, names: Names, radix: str | None, dialect: Dialect | None) -> None:
    """`dialect` is what the file's lines have shown already."""
    if _take_logisim_headings(sheet, names):
        _replace_cells(sheet, names, lambda cell: "x" if cell.lower() in ("<dc>", "<float>") else cell)
        dialect = "Logisim"
    elif (has_ticks := _take_half_cycles(sheet, names)) or dialect == "nand2tetris":
        if names.netlist.states and not has_ticks and suffix(sheet.path) == ".cmp":
            remedy = "Add time to the script's output-list, and write a row after each tick."
            raise InputError("no time such as 0+ shows where the clock ticks", remedy, sheet.path, sheet.heading_line)
        sheet.headings = [_completed(heading, names) for heading in sheet.headings]
        _replace_cells(sheet, names, lambda cell: cell.strip("*") and cell.replace("*", "x"))
        dialect = "nand2tetris"
    elif dialect == "Digital" or _has_pulses(sheet, names):
        dialect = "Digital"
    else:
        return
    if (
        radix is None
        and not _shows_hexadecimal(sheet, names)
        and (changed := [h for i, h in enumerate(sheet.headings) if _as_decimal(sheet, i, names, dialect)])
    ):
        sheet.notes.append(f"read {', '.join(changed)} as decimal, as {dialect} does; --radix sets another base")


def _replace_cells(sheet: Sheet, names: Names, respelled: Callable[[str], str]) -> None:
    for index, (heading, cells) in enumerate(zip(sheet.headings, sheet.columns)):
        if bits_of(heading, names):
            sheet.columns[index] = [respelled(cell.strip()) for cell in cells]


def _take_logisim_headings(sheet: Sheet, names: Names) -> bool:
    """`a[4]` is the whole bus unless it looks like one bit among others, or like a bit that is out of range."""
    if not any(heading.endswith(("]", ">")) for heading in sheet.headings):
        return False
    stems = [split_select(heading)[0] for heading in sheet.headings]
    sized = {i: bus for i, h in enumerate(sheet.headings) if (bus := bus_of_width(h, names)) and stems.count(bus) == 1}
    has_sequences = any(heading.lower() in _SEQUENCING for heading in sheet.headings)
    wide = {index for index in sized if any(_is_wider_than_a_bit(cell) for cell in set(sheet.columns[index]))}
    if not has_sequences and not wide and not any(len(bits_of(bus, names)) == 1 for bus in sized.values()):
        return False
    for index, bus in sized.items():
        if index in wide or not bits_of(sheet.headings[index], names):
            sheet.headings[index] = bus
    if has_sequences:
        _take_sequences(sheet, names)
    return True


def _is_wider_than_a_bit(cell: str) -> bool:
    text = cell.strip().lower()
    return bool(re.fullmatch(r"[2-9]|-?[0-9x]{2,}|0[xo][0-9a-fx]+", text)) and text not in ("0x0", "0x1")


def _take_sequences(sheet: Sheet, names: Names) -> None:
    """A set is one trace, in the order of its sequence numbers. A row with the number 0 starts from reset, alone."""
    lowered = [heading.lower() for heading in sheet.headings]
    count = len(sheet.columns[0])
    numbers = []
    for name in _SEQUENCING:
        cells = [cell.strip() for cell in sheet.columns[lowered.index(name)]] if name in lowered else ["0"] * count
        for row in (row for row, cell in enumerate(cells) if not re.fullmatch("[0-9]{1,9}", cell)):
            raise sheet.error(row, f"{name} cannot be {cells[row][:40]!r}", "Write a whole number.")
        numbers.append(list(map(int, cells)))
    keys = [(group, -1 if step else row, step) for row, (group, step) in enumerate(zip(*numbers))]
    kept = [index for index, heading in enumerate(lowered) if heading not in _SEQUENCING]
    sheet.headings = ["trace id", *(sheet.headings[index] for index in kept)]
    sheet.columns = [
        [f"{group}.{row}".removesuffix(".-1") for group, row, _ in keys],
        *(sheet.columns[i] for i in kept),
    ]
    if names.netlist.states:
        sheet.keep(sorted(range(count), key=keys.__getitem__))
        _check_edges(sheet, names)


def _check_edges(sheet: Sheet, names: Names) -> None:
    """Every row of a sequence is compared, on both sides of each edge."""
    applied = [
        c for h, c in zip(sheet.headings, sheet.columns) if any(b in names.netlist.inputs for b in bits_of(h, names))
    ]
    sets = sheet.columns[0]
    if not names.netlist.has_instants:
        for index in _clock_columns(sheet, names):
            heading, levels = sheet.headings[index], sheet.columns[index]
            clock = names.clocks[bits_of(heading, names)[0]]
            for row in range(1, len(levels)):
                is_edge = sets[row] == sets[row - 1] and levels[row - 1] != levels[row] == "01"[clock.rising]
                if is_edge and any(cells[row] != cells[row - 1] for cells in applied):
                    remedy = "Change the inputs in a row of their own, before the edge."
                    raise sheet.error(
                        row, f"the clock {heading} has its edge in the row that changes the inputs", remedy
                    )
            raise NeedsInstants("the rows are steps of a sequence", "Write one row for each cycle.", sheet.path)


def _take_half_cycles(sheet: Sheet, names: Names) -> bool:
    """Whether the times show ticks. Without the row of each tick, the inputs that the registers took are not known."""
    columns = (i for i, name in enumerate(sheet.headings) if name.lower() == "time" and not bits_of(name, names))
    index = next(columns, None)
    times = [] if index is None else [cell.strip() for cell in sheet.columns[index]]
    ticks = sum(time.endswith("+") for time in times)
    if index is None or not ticks or not all(re.fullmatch(r"[0-9]{1,18}\+?", time) for time in times):
        return False
    for row, (before, now) in enumerate(pairwise(times), 1):
        after = str(int(before.removesuffix("+")) + 1)
        if now not in ([after, f"{after}+"] if before.endswith("+") else [before, f"{before}+"]):
            remedy = "Write one row after every tick, as in 0+, 1, 1+, 2."
            raise sheet.error(row, f"time goes from {before} to {now}", remedy)
    if ticks == len(times):  # a row for each cycle
        sheet.columns[index] = [time.removesuffix("+") for time in times]
    else:
        _add_tocks(sheet, names, index, times)
    return True


def _add_tocks(sheet: Sheet, names: Names, time_column: int, times: list[str]) -> None:
    """Between two ticks comes a tock, also where the script shows nothing of it."""
    counts = [1 + (time.endswith("+") and later.endswith("+")) for time, later in pairwise([*times, ""])]
    rows = [(row, copy) for row, count in enumerate(counts) for copy in range(count)]
    sheet.keep([row for row, _ in rows])
    for index, heading in enumerate(sheet.headings):
        if not any(bit in names.netlist.inputs for bit in bits_of(_completed(heading, names), names)):
            sheet.columns[index] = ["" if is_added else cell for cell, (_, is_added) in zip(sheet.columns[index], rows)]
    sheet.columns[time_column] = [str(int(times[row][:-1]) + 1) if is_added else times[row] for row, is_added in rows]


def _completed(heading: str, names: Names) -> str:
    """nand2tetris cuts a name to the width of its column."""
    if len(heading) < 3 or bits_of(heading, names) or label_kind(heading):
        return heading
    longer = {bus for port in names.ports if (bus := split_select(port)[0]).startswith(heading)}
    return longer.pop() if len(longer) == 1 else heading


def _clock_columns(sheet: Sheet, names: Names) -> list[int]:
    ports = names.netlist.phasing.clocks if names.netlist.phasing and names.netlist.has_instants else list(names.clocks)
    found = ((index, bits_of(heading, names)) for index, heading in enumerate(sheet.headings) if ports)
    return [index for index, bits in found if len(bits) == 1 and bits[0] in ports]


def _has_pulses(sheet: Sheet, names: Names) -> bool:
    return any(cell.strip() in ("C", "c") for index in _clock_columns(sheet, names) for cell in sheet.columns[index])


def _shows_hexadecimal(sheet: Sheet, names: Names) -> bool:
    """These tools write no bare `1f`, so such a table only resembles theirs."""
    buses = (cells for heading, cells in zip(sheet.headings, sheet.columns) if len(bits_of(heading, names)) > 1)
    return any(re.fullmatch(r"(?i)\s*(?!0b)\d*[a-f][\da-f]*\s*", cell) for cells in buses for cell in set(cells))


def _as_decimal(sheet: Sheet, index: int, names: Names, dialect: str) -> bool:
    """Mark the numbers that are not binary of full width. Says whether the base made a difference."""
    width = len(bits_of(sheet.headings[index], names))
    cells = [cell.strip() for cell in sheet.columns[index]]
    bare = {cell for cell in cells if _BARE.fullmatch(cell) and not cell.lower().startswith("0b")}
    binary = {cell for cell in bare if len(cell) == width and not cell.strip("01")}
    numbers = bare - binary
    if width < 2 or not numbers or not all(map(_DECIMAL.fullmatch, numbers)):
        return False
    if binary and dialect != "Logisim":  # only there may the base change from cell to cell
        return False
    if any(len(cell) > width + 1 or int(cell[:4000]) >> width > 0 for cell in numbers):
        return False
    marks = dict.fromkeys(numbers, "'d") | dict.fromkeys(binary, "'b")
    sheet.columns[index] = [marks.get(cell, "") + cell for cell in cells]
    return any(len(cell.lstrip("-")) > 1 for cell in numbers)
