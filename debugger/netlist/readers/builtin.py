"""Cells that need no library: Yosys's gate cells, and the common Xilinx primitives."""

from __future__ import annotations

import re
from collections.abc import Mapping

from debugger.netlist.cell import Cell, Storage
from debugger.netlist.model import AND, MUX, NOT, OR, STATE, XOR, ZERO
from debugger.netlist.readers.boolean import add_formula
from debugger.netlist.readers.functions import add_table

# name -> inputs in port order, and the function of Y
_YOSYS = {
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
_YOSYS_STORAGE = {
    "DFF": ("C", "CRV"),
    "DFFE": ("CE", "CRVE"),
    "SDFF": ("CRV",),
    "SDFFE": ("CRVE",),
    "SDFFCE": ("CRVE",),
    "DFFSR": ("CSR",),
    "DFFSRE": ("CSRE",),
    "DLATCH": ("E", "ERV"),
    "DLATCHSR": ("ESR",),
}
# name -> output, inputs and function
_XILINX = dict.fromkeys(("BUF", "BUFG", "BUFGP", "BUFH", "IBUF", "IBUFG", "OBUF"), ("O", "I", "I")) | {
    "INV": ("O", "I", "!I"),
    "GND": ("G", "", "0"),
    "VCC": ("P", "", "1"),
    "XORCY": ("O", "CI LI", "CI^LI"),
    "MUXCY": ("O", "CI DI S", "DI&!S|CI&S"),
    "OBUFT": ("O", "I T", "I"),
    **{f"MUXF{size}": ("O", "I0 I1 S", "I0&!S|I1&S") for size in range(5, 10)},
}
_XILINX_RESETS = {"FDRE": "R", "FDSE": "S", "FDCE": "CLR", "FDPE": "PRE", "LDCE": "CLR", "LDPE": "PRE"}


def builtin_cell(name: str, parameters: Mapping[str, int | str]) -> Cell | None:
    if name.startswith("$_") and name.endswith("_"):
        return _yosys(name)
    if name in _XILINX:
        cell = _function(name, *_XILINX[name])
        cell.port_order = [*cell.outputs, *cell.inputs]
        cell.enables = {"O": cell.add(NOT, 1)} if name == "OBUFT" else {}
        return cell
    if lut := re.fullmatch(r"LUT([1-6])|LUT(6)_2", name):
        cell, table = Cell(name, [f"I{index}" for index in range(int(lut[1] or lut[2]))]), parameters.get("INIT", 0)
        if not isinstance(table, int):
            return Cell(name, unsupported="its INIT is not a known number")
        sizes = {"O": len(cell.inputs)} if lut[1] else {"O5": 5, "O6": 6}
        cell.outputs = {pin: add_table(cell, list(range(size)), table) for pin, size in sizes.items()}
        cell.port_order = [*cell.outputs, *cell.inputs]
        return cell
    if name in _XILINX_RESETS:
        return _xilinx_register(name, parameters)
    return _carry_chain(name, parameters.get("CARRY_TYPE") == "DUAL_CY4") if name in ("CARRY4", "CARRY8") else None


def _function(name: str, output: str, inputs: str, formula: str) -> Cell:
    cell = Cell(name, inputs.split(), port_order=[*inputs.split(), output])
    cell.outputs[output] = add_formula(cell, formula, {pin: slot for slot, pin in enumerate(cell.inputs)})
    return cell


def _yosys(name: str) -> Cell | None:
    family, _, letters = name[2:-1].partition("_")
    if family in _YOSYS and not letters:
        cell = _function(name, "Y", *_YOSYS[family])
        cell.enables = {"Y": 1} if family == "TBUF" else {}
        return cell
    layout = next((layout for layout in _YOSYS_STORAGE.get(family, ()) if len(layout) == len(letters)), None)
    if layout is None or letters.strip("NP01"):
        return None
    given = dict(zip(layout, letters))
    cell = Cell(name, ["D", *layout.replace("V", "")])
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
    cell.storage.append(Storage(state, data, active["E" if is_latch else "C"], clear, preset, is_latch))
    return cell


def _xilinx_register(name: str, parameters: Mapping[str, int | str]) -> Cell:
    is_latch, is_high, reset_pin = name[0] == "L", name[2] in "SP", _XILINX_RESETS[name]
    cell = Cell(name, ["G", "GE", "D", reset_pin] if is_latch else ["C", "CE", "D", reset_pin])
    clock, enable, data, reset = (
        cell.add(NOT, slot) if parameters.get(f"IS_{pin}_INVERTED") else slot for slot, pin in enumerate(cell.inputs)
    )
    cell.outputs["Q"] = state = cell.add(STATE)
    clock, data = (cell.add(AND, clock, enable), data) if is_latch else (clock, cell.add(MUX, enable, state, data))
    controls: tuple[int | None, int | None] = (None, reset) if is_high else (reset, None)
    if reset_pin in ("R", "S"):
        data, controls = cell.add(MUX, reset, data, cell.add(ZERO + is_high)), (None, None)
    initial = {0: False, 1: True}.get(given) if isinstance(given := parameters.get("INIT", is_high), int) else None
    cell.storage.append(Storage(state, data, clock, *controls, is_latch, initial))
    return cell


def _carry_chain(name: str, is_split: bool) -> Cell:
    width = int(name[-1])
    buses = {bus: [f"{bus}[{bit}]" for bit in reversed(range(width))] for bus in ("DI", "S", "O", "CO")}
    cell = Cell(name, ["CI", "CYINIT" if width == 4 else "CI_TOP", *buses["DI"][::-1], *buses["S"][::-1]], buses=buses)
    carry = cell.add(OR, 0, 1) if width == 4 else 0
    for bit in range(width):
        carry = 1 if bit == 4 and is_split else carry
        cell.outputs[f"O[{bit}]"] = cell.add(XOR, 2 + width + bit, carry)
        carry = cell.outputs[f"CO[{bit}]"] = cell.add(MUX, 2 + width + bit, 2 + bit, carry)
    return cell
