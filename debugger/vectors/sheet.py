"""What tables, JSON and pattern files share: named columns of text, and their meaning."""

from __future__ import annotations

from itertools import pairwise

from debugger.netlist.phasing import AFTER, NeedsInstants
from debugger.system.errors import InputError
from debugger.vectors.binding import bind, check_row_count, some_of
from debugger.vectors.clock_columns import ClockColumns, keep_whole_cycles
from debugger.vectors.model import Observations
from debugger.vectors.names import Names, label_kind
from debugger.vectors.sheet_cells import Sheet as Sheet
from debugger.vectors.values import BadValue, ValueColumn, choose_bases

FORMULA_STARTS = ("=", "+", "-", "@", "'")  # text that starts so is written behind an apostrophe, for spreadsheets


def meaning_of(heading: str, names: Names) -> list[str] | str | None:
    """The bits that a column gives, or the kind of label that it holds, or None."""
    return names.find(heading, fold_nets=False) or label_kind(heading) or names.find(heading)


def interpret(sheet: Sheet, names: Names, radix: str | None) -> Observations:
    """The observations in a sheet that has at least one row."""
    check_row_count(len(sheet.columns[0]), sheet.path)
    meanings: list[list[str] | str] = []
    notes = sheet.notes
    clock_columns = None
    # The widest tables are nothing but one-bit ports and binary digits, and need no study column by column.
    digits = [(name, cells) for name, cells in zip(sheet.headings, sheet.columns) if isinstance(cells, str)]
    is_plain = len(digits) == len(sheet.headings) and all(n in names.ports and not c.strip("01") for n, c in digits)
    if not is_plain or names.clocks or names.netlist.states:
        meanings = [_meaning(sheet, index, names) for index in range(len(sheet.headings))]
        if names.netlist.has_instants:
            clock_columns = ClockColumns(sheet, meanings, names)
        elif names.netlist.states:
            notes += keep_whole_cycles(sheet, meanings, names, _traces(sheet, meanings))
        digits = _digits(sheet, meanings, names, radix, notes)
    observations = bind(names, digits, len(sheet.columns[0]), sheet.path, sheet.line_of)
    if all(values[0] == "x" for _, values in digits):
        notes.append("the first row gives no value, and still counts as a vector or a cycle")
    checked = {column.node for column in observations.expected if column.ones or column.zeros}
    unchecked = [port for port, node in names.netlist.outputs.items() if node not in checked]
    if unchecked and names.needs_outputs:
        notes.append(f"outputs that have no value are not checked: {some_of(unchecked)}")
    observations.warnings += [f"{sheet.path}: {note}" for note in notes]
    if observations.traces is not None:
        observations.traces = _traces(sheet, meanings)
        _check_order(sheet, meanings, observations.traces)
    observations.labels = _labels(sheet, meanings, observations.traces is not None)
    return observations if clock_columns is None else clock_columns.instants(observations)


def _digits(
    sheet: Sheet, meanings: list[list[str] | str], names: Names, radix: str | None, notes: list[str]
) -> list[tuple[str, str]]:
    """Each bit's name with its digit in every row. Adds to `notes` which bases were chosen."""
    signals = [
        (heading, cells, bits)
        for heading, cells, bits in zip(sheet.headings, sheet.columns, meanings)
        if isinstance(bits, list) and not all(bit in names.clocks for bit in bits)
    ]
    try:
        columns = [ValueColumn(heading, cells, len(bits), radix) for heading, cells, bits in signals]
        notes += choose_bases(columns)
    except BadValue as bad:
        named = (bits[0] for heading, _, bits in signals if heading == bad.misfit_heading)
        places = [
            f" Or is the port, declared at {place}, too narrow?" for place in map(names.declaration, named) if place
        ]
        raise sheet.error(bad.row, bad.cause, bad.remedy + "".join(places[:1])) from None
    digits = [pair for (_, _, bits), column in zip(signals, columns) for pair in zip(bits, column.digits())]
    for bit, values in digits:
        if bit in names.clocks and "0" in values and "1" in values:
            raise sheet.error(0, f"the clock {bit} changes inside a bus", "Give the bus's other bits as a slice.")
    return [(bit, values) for bit, values in digits if bit not in names.clocks]


def _meaning(sheet: Sheet, index: int, names: Names) -> list[str] | str:
    heading, cells = sheet.headings[index], sheet.columns[index]
    if not heading or heading.startswith("Unnamed: "):
        texts = [cell.strip() for cell in cells]
        if not any(texts):
            return "empty"
        if index == 0 and any(texts == [str(row + first) for row in range(len(texts))] for first in (0, 1)):
            return "empty"  # the row numbers that pandas and R write
        raise InputError(f"column {index + 1} has no name", "Name it, or remove it.", sheet.path, sheet.heading_line)
    try:
        meaning = meaning_of(heading, names)
    except InputError as error:
        raise InputError(f"column {error.cause}", error.remedy, sheet.path, sheet.heading_line) from None
    if meaning is None:
        unknown = names.unknown(heading, "column", sheet.path, sheet.heading_line)
        raise NeedsInstants(*unknown.args) if heading.removesuffix(AFTER) in names.ports else unknown
    return meaning


def _traces(sheet: Sheet, meanings: list[list[str] | str]) -> list[range]:
    """A trace starts wherever the `trace` column gives a new name."""
    starts: dict[str, int] = {}
    if "trace" in meanings:
        current = None
        for row, cell in enumerate(sheet.columns[meanings.index("trace")]):
            name = cell.strip()
            if name == current or (row and not name):
                continue
            if name in starts:
                raise sheet.error(
                    row, f"trace {name!r} goes on after another trace", "Keep each trace's rows together."
                )
            starts[name], current = row, name
    return [range(start, stop) for start, stop in pairwise([*(starts.values() or [0]), len(sheet.columns[0])])]


def _check_order(sheet: Sheet, meanings: list[list[str] | str], traces: list[range]) -> None:
    """Rows that were sorted, or traces that were pasted together, must not pass for one trace."""
    for heading, cells, meaning in zip(sheet.headings, sheet.columns, meanings):
        if meaning not in ("cycle", "time"):
            continue
        counts = [int(text) if text.isdecimal() and len(text) < 30 else None for text in map(str.strip, cells)]
        for row in (row for rows in traces for row in rows[1:]):
            before, now = counts[row - 1], counts[row]
            if before is not None and now is not None and now < before:
                remedy = "Put the cycles in order. For several traces, add a column called 'trace'."
                raise sheet.error(row, f"{heading} goes back from {before} to {now}", remedy)


def _labels(sheet: Sheet, meanings: list[list[str] | str], has_traces: bool) -> list[str]:
    parts = []
    for cells, kind in zip(sheet.columns, meanings):
        if isinstance(kind, str) and kind != "empty" and not (has_traces and kind == "trace"):
            texts = [" ".join(cell.split()) for cell in cells]
            texts = [text[1:] if text[:1] == "'" and text[1:].startswith(FORMULA_STARTS) else text for text in texts]
            prefix = f"{kind} " if kind in ("time", "cycle", "step", "trace") else ""
            parts.append([text and prefix + text for text in texts])
    return [", ".join(filter(None, texts)) for texts in zip(*parts)]
