"""Yosys's gate cells, `$lut` and checks, and the constants of ABC's mapped netlists."""

from __future__ import annotations

import re

from debugger.netlist.cell import Cell, Storage
from debugger.netlist.model import AND, MUX, NOT, OR, STATE, ZERO
from debugger.netlist.readers.builtin.parts import Request, formula_cell, lut_cell

# name -> inputs in port order, and the function of Y
_GATES = {
    "BUF": ("A", "A"),
    "NOT": ("A", "!A"),
    "AND": ("A B", "A&B"),
    "NAND": ("A B", "!(A&B)"),
    "OR": ("A B", "A|B"),
    "NOR": ("A B", "!(A|B)"),
    "XOR": ("A B", "A^B"),
    "XNOR": ("A B", "!(A^B)"),
    "ANDNOT": ("A B", "A&!B"),
    "ORNOT": ("A B", "A|!B"),
    "MUX": ("A B S", "A&!S|B&S"),
    "NMUX": ("A B S", "!(A&!S|B&S)"),
    "AOI3": ("A B C", "!(A&B|C)"),
    "OAI3": ("A B C", "!((A|B)&C)"),
    "AOI4": ("A B C D", "!(A&B|C&D)"),
    "OAI4": ("A B C D", "!((A|B)&(C|D))"),
    "TBUF": ("A E", "A"),
}
# family -> what each letter after it gives: the polarity of a pin, or the value V that R resets to
_STORAGE = {
    "DFF": ("C", "CRV"),
    "DFFE": ("CE", "CRVE"),
    "SDFF": ("CRV",),
    "SDFFE": ("CRVE",),
    "SDFFCE": ("CRVE",),
    "ALDFF": ("CL",),
    "ALDFFE": ("CLE",),
    "DFFSR": ("CSR",),
    "DFFSRE": ("CSRE",),
    "DLATCH": ("E", "ERV"),
    "DLATCHSR": ("ESR",),
}
_MULTIPLEXERS = {"MUX4": 2, "MUX8": 3, "MUX16": 4}  # select bits
_WIDEST_LUT = 12
_CHECKS = ("$check", "$assert", "$assume", "$cover", "$live", "$fair")


def yosys_cell(request: Request) -> Cell | None:
    name = request.name
    if name in ("_const0_", "_const1_"):
        return formula_cell(name, "", z=name[-2])
    if name == "$lut":
        return _lut(request)
    if name in _CHECKS:
        return _check(request)
    if not name.startswith("$_") or not name.endswith("_"):
        return None
    family, _, letters = name[2:-1].partition("_")
    if family in _MULTIPLEXERS and not letters:
        return _multiplexer(name, _MULTIPLEXERS[family])
    if re.fullmatch(r"\$_(?:FF|SR_[NP]{2})_", name):
        return _clockless(name, family, letters)
    if family in _GATES and not letters:
        cell = formula_cell(name, _GATES[family][0], Y=_GATES[family][1])
        cell.port_order = [*cell.inputs, "Y"]
        cell.enables = {"Y": 1} if family == "TBUF" else {}
        return cell
    layout = next((layout for layout in _STORAGE.get(family, ()) if len(layout) == len(letters)), None)
    if layout is None or letters.strip("NP01"):
        return None
    return _register(name, family, dict(zip(layout, letters)))


def _register(name: str, family: str, given: dict[str, str]) -> Cell:
    cell = Cell(name, ["D", *(pin for pin in given if pin != "V"), *(["AD"] if "L" in given else [])])
    active = {pin: cell.add(NOT, slot) if given.get(pin) == "N" else slot for slot, pin in enumerate(cell.inputs)}
    cell.outputs["Q"] = state = cell.add(STATE)
    is_latch, is_high, data = family.startswith("DLATCH"), given.get("V") == "1", active["D"]
    if family == "SDFFCE":
        data = cell.add(MUX, active.pop("R"), data, cell.add(ZERO + is_high))
    if "E" in active and not is_latch:
        data = cell.add(MUX, active["E"], state, data)
    if family in ("SDFF", "SDFFE"):
        data = cell.add(MUX, active.pop("R"), data, cell.add(ZERO + is_high))
    clear, preset = (None, active.get("R")) if is_high else (active.get("R"), active.get("S"))
    if "L" in given:
        clear, preset = (cell.add(AND, active["L"], level) for level in (cell.add(NOT, active["AD"]), active["AD"]))
    cell.storage.append(Storage(state, data, active["E" if is_latch else "C"], clear, preset, is_latch))
    return cell


def _multiplexer(name: str, selects: int) -> Cell:
    inputs = [*"ABCDEFGHIJKLMNOP"[: 1 << selects], *"STUV"[:selects]]
    cell, level = Cell(name, inputs, port_order=[*inputs, "Y"]), list(range(1 << selects))
    for select in range(1 << selects, len(inputs)):
        level = [cell.add(MUX, select, low, high) for low, high in zip(level[::2], level[1::2])]
    cell.outputs["Y"] = level[0]
    return cell


def _lut(request: Request) -> Cell:
    width = request.number("WIDTH", is_first=True)
    if not 0 < width <= _WIDEST_LUT:
        request.refuse(f"its WIDTH is not from 1 to {_WIDEST_LUT}")
        width = 1
    cell = lut_cell("$lut", [f"A[{bit}]" for bit in range(width)], "Y", request.number("LUT", is_first=True))
    cell.buses["A"], cell.port_order = cell.inputs[::-1], ["A", "Y"]
    return cell


def _check(request: Request) -> Cell:
    """Only an assertion says anything about the design."""
    cell, flavour, clock = Cell(request.name, ["A", "EN"], port_order=["A", "EN"]), request.name[1:], None
    if flavour == "check":
        flavour = request.word("FLAVOR", *(name[1:] for name in _CHECKS[1:]))
        triggers, is_rising = request.number("TRG_WIDTH"), request.number("TRG_POLARITY") % 2
        cell.ignored_pins = ["ARGS", "TRG", *(pin for pin in request.pins if pin.startswith(("ARGS[", "TRG[")))]
        if request.number("TRG_ENABLE") and flavour == "assert":
            if triggers != 1:
                request.refuse("it has no single clock; Yosys gives it one with async2sync")
            cell.inputs.append("TRG")
            clock = 2 if is_rising else cell.add(NOT, 2)
        request.ignore_others()  # its message
    if flavour == "assert":
        cell.assertion = cell.add(OR, 0, cell.add(NOT, 1)), clock
    return cell


def _clockless(name: str, family: str, letters: str) -> Cell:
    """`$_FF_` loads in every cycle, and `$_SR_` is a latch that never opens."""
    cell = Cell(name, ["D"] if family == "FF" else ["S", "R"])
    cell.outputs["Q"] = state = cell.add(STATE)
    if family == "FF":
        cell.storage.append(Storage(state, 0, None))
        return cell
    preset, clear = (cell.add(NOT, slot) if letter == "N" else slot for slot, letter in enumerate(letters))
    cell.storage.append(Storage(state, never := cell.add(ZERO), never, clear, preset, is_latch=True))
    return cell
