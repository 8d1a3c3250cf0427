"""Cells from a genlib library, the format of SIS and ABC."""

from __future__ import annotations

import re

from debugger.netlist.cell import Cell
from debugger.netlist.readers.boolean import add_formula
from debugger.system.errors import InputError

_ENTRY = re.compile(r"\b(GATE|LATCH)\s+(\S+)\s+\S+\s+([^\s=]+)\s*=([^;]*);")
_CONSTANTS = {"CONST0": "0", "CONST1": "1"}


def genlib_cells(text: str, path: str) -> dict[str, Cell]:
    """A cell with several outputs has one entry for each."""
    text, formulas, latches = re.sub(r"#.*", "", text), dict[str, dict[str, str]](), set()
    for keyword, name, output, formula in _ENTRY.findall(text):
        formulas.setdefault(name.strip('"'), {})[output] = _CONSTANTS.get(formula.strip(), formula)
        latches |= {name.strip('"')} if keyword == "LATCH" else set()
    if not formulas:
        raise InputError("the file holds no GATE", "Write each like GATE nand2 1 Y=!(A*B);", path)
    cells = {}
    for name, outputs in formulas.items():
        inputs = list(dict.fromkeys(re.findall(r"[A-Za-z_][\w.$]*", " ".join(outputs.values()))))
        cell = cells[name] = Cell(name, inputs, unsupported="it is a genlib LATCH" if name in latches else "")
        slots = {pin: slot for slot, pin in enumerate(inputs)}
        try:
            if any("^" in formula and re.search(r"[*&+|]", formula) for formula in outputs.values()):
                raise ValueError("tools disagree on how tightly its ^ binds")
            cell.outputs = {pin: add_formula(cell, formula, slots) for pin, formula in outputs.items()}
        except ValueError as error:
            cell.unsupported = str(error)
    return cells
