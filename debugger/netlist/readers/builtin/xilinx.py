"""The logic, registers, shift registers and buffers of Xilinx devices."""

from __future__ import annotations

import re

from debugger.netlist.cell import Cell, Storage
from debugger.netlist.model import AND, MUX, NOT, OR, STATE, XOR, ZERO
from debugger.netlist.readers.builtin.parts import Request, add_flip_flop, formula_cell, pad_cell
from debugger.netlist.readers.functions import add_table

# name -> output, inputs and function
_GATES = dict.fromkeys(("BUF", "BUFG", "BUFGP", "BUFH", "IBUF", "IBUFG", "OBUF"), ("O", "I", "I")) | {
    "INV": ("O", "I", "!I"),
    "GND": ("G", "", "0"),
    "VCC": ("P", "", "1"),
    "XORCY": ("O", "CI LI", "CI^LI"),
    "MUXCY": ("O", "CI DI S", "DI&!S|CI&S"),
    "IBUFDS": ("O", "I IB", "I"),
    "IBUFGDS": ("O", "I IB", "I"),
    "MULT_AND": ("LO", "I0 I1", "I0&I1"),
    "OBUFT": ("O", "I T", "I"),
    **{f"MUXF{size}": ("O", "I0 I1 S", "I0&!S|I1&S") for size in range(5, 10)},
}
_RESETS = {"FDRE": "R", "FDSE": "S", "FDCE": "CLR", "FDPE": "PRE", "LDCE": "CLR", "LDPE": "PRE"}


def xilinx_cell(request: Request) -> Cell | None:
    name = request.name
    if name in _GATES:
        request.ignore_others()
        output, inputs, formula = _GATES[name]
        cell = formula_cell(name, inputs, **{output: formula})
        cell.port_order = [*cell.outputs, *cell.inputs]
        cell.enables = {"O": cell.add(NOT, 1)} if name == "OBUFT" else {}
        return cell
    if name == "IOBUF":
        request.ignore_others()
        return pad_cell(name, "I", "T", "IO", "O")
    if lut := re.fullmatch(r"LUT([1-6])|LUT(6)_2", name):
        cell = Cell(name, [f"I{index}" for index in range(int(lut[1] or lut[2]))])
        table, sizes = request.number("INIT", is_first=True), {"O": len(cell.inputs)} if lut[1] else {"O5": 5, "O6": 6}
        cell.outputs = {pin: add_table(cell, list(range(size)), table) for pin, size in sizes.items()}
        cell.port_order = [*cell.outputs, *cell.inputs]
        return cell
    if name.removesuffix("_1") in _RESETS:
        return _register(request)
    if name in ("SRL16E", "SRLC16E", "SRLC32E"):
        return _shift_register(request)
    if name == "CARRY8":
        return _carry_chain(name, request.word("CARRY_TYPE", "SINGLE_CY8", "DUAL_CY4") == "DUAL_CY4")
    return _carry_chain(name, False) if name == "CARRY4" else None


def _register(request: Request) -> Cell:
    """A name that ends in `_1` has its clock inverted."""
    name = request.name
    is_latch, is_high, reset_pin = name[0] == "L", name[2] in "SP", _RESETS[name[:4]]
    cell = Cell(name, ["G", "GE", "D", reset_pin] if is_latch else ["C", "CE", "D", reset_pin])
    inverted = [request.flag(f"IS_{pin}_INVERTED") for pin in cell.inputs]
    inverted[0] ^= name.endswith("_1")
    clock, enable, data, reset = (cell.add(NOT, slot) if flag else slot for slot, flag in enumerate(inverted))
    cell.outputs["Q"] = state = cell.add(STATE)
    clock, data = (cell.add(AND, clock, enable), data) if is_latch else (clock, cell.add(MUX, enable, state, data))
    controls: tuple[int | None, int | None] = (None, reset) if is_high else (reset, None)
    if reset_pin in ("R", "S"):
        data, controls = cell.add(MUX, reset, data, cell.add(ZERO + is_high)), (None, None)
    cell.storage.append(Storage(state, data, clock, *controls, is_latch, request.initial(is_high)))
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


def _shift_register(request: Request) -> Cell:
    depth, table = int(request.name[-3:-1]), request.number("INIT", is_first=True)
    address = [f"A[{bit}]" for bit in range(5)] if depth == 32 else [f"A{bit}" for bit in range(4)]
    cell = Cell(request.name, ["D", "CLK", "CE", *address], buses={"A": address[::-1]} if depth == 32 else {})
    clock, stages = cell.add(NOT, 1) if request.flag("IS_CLK_INVERTED") else 1, [0]
    for stage in range(depth):
        stages.append(add_flip_flop(cell, stages[-1], clock, 2, initial=bool(table >> stage & 1)))
    level = stages[1:]
    for select in range(3, len(cell.inputs)):
        level = [cell.add(MUX, select, low, high) for low, high in zip(level[::2], level[1::2])]
    cell.outputs = {"Q": level[0]} | ({f"Q{depth - 1}": stages[-1]} if "C" in request.name else {})
    return cell
