"""Writing observations as CSV that reads back the same."""

from __future__ import annotations

import csv
import json

from debugger.netlist.model import INPUT, Netlist
from debugger.system.files import suffix
from debugger.vectors.model import Column, Observations
from debugger.vectors.names import Names
from debugger.vectors.sheet import FORMULA_STARTS

_BY_SUM = bytes.maketrans(b"\x00\x01\x02", b"x01")


def write_vectors(netlist: Netlist, observations: Observations, path: str) -> str:
    """As JSON if that is how a file at `path` would be read, and otherwise as CSV."""
    table = write_table(netlist, observations)
    if suffix(path) != ".json":
        return table
    keys, *rows = ([json.dumps(cell) for cell in row] for row in csv.reader(table.splitlines()))
    vectors = ("  {" + ", ".join(map(": ".join, zip(keys, row))) + "}" for row in rows)  # an inout's key repeats
    return "[\n" + ",\n".join(vectors) + "\n]\n"


def write_table(netlist: Netlist, observations: Observations) -> str:
    """One column for each bit, after a `trace` column if there are several traces and a `label` column if needed."""
    names, rows = Names(netlist), observations.rows
    texts: dict[str, list[str]] = {}
    if observations.traces is not None and len(observations.traces) > 1:
        numbers = [str(number) for number, cycles in enumerate(observations.traces) for _ in cycles]
        texts["trace id" if names.find("trace", fold_nets=False) else "trace"] = numbers
    if any(observations.labels):
        texts["label id" if names.find("label", fold_nets=False) else "label"] = list(map(_text, observations.labels))
    columns = _columns(netlist, observations)
    header = ",".join([*texts, *(_text(column.name) for column in columns)])
    length = 2 * len(columns)
    grid = bytearray(b"," * (length - 1) + b"\n") * rows
    for index, column in enumerate(columns):
        grid[2 * index :: length] = _digits(column, rows)
    body = grid.decode()
    if texts:
        body = "".join(map(",".join, zip(*texts.values(), body.splitlines(keepends=True))))
    return f"{header}\n{body}"


def _columns(netlist: Netlist, observations: Observations) -> list[Column]:
    """Inputs, then expectations. A port that is both stands twice, so that neither is taken for the other."""
    given, checked = ({column.name for column in some} for some in (observations.inputs, observations.expected))
    both = [name for name in netlist.inputs if name in netlist.outputs and (name in given) != (name in checked)]
    unknown_inputs = [Column(name, 0, 0, 0) for name in both if name in checked]
    unchecked = [Column(name, 0, 0, 0) for name in both if name in given]
    inputs = [column for column in observations.inputs if netlist.ops[column.node] == INPUT]  # not pinned unknowns
    asserted = {assertion.name for assertion in netlist.assertions}  # the design brings these itself
    return [*inputs, *unknown_inputs, *(c for c in observations.expected if c.name not in asserted), *unchecked]


def _digits(column: Column, rows: int) -> bytes:
    if not rows:
        return b""
    ones = f"{column.ones:0{rows}b}"[::-1].encode()
    if (column.ones | column.zeros).bit_count() == rows:
        return ones
    known = f"{column.ones | column.zeros:0{rows}b}"[::-1].encode()
    total = int.from_bytes(ones) + int.from_bytes(known) - 2 * int.from_bytes(b"0" * rows)
    return total.to_bytes(rows).translate(_BY_SUM)


def _text(text: str) -> str:
    """A cell that no spreadsheet takes for a formula, and no reader for a comment."""
    text = " ".join(text.split())
    if text.startswith(FORMULA_STARTS):
        text = "'" + text
    if any(mark in text for mark in (",", '"', ";", "#", "//")):
        return '"' + text.replace('"', '""') + '"'
    return text
