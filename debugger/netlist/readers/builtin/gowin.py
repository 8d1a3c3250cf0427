"""The logic, flip-flops, latches and buffers of Gowin devices."""

from __future__ import annotations

import re

from debugger.netlist.cell import Cell
from debugger.netlist.model import AND, MUX, NOT, XOR
from debugger.netlist.readers.boolean import add_formula
from debugger.netlist.readers.builtin.parts import Request, add_flip_flop, formula_cell, lut_cell, pad_cell

# The letter in a register's name -> its reset pin, the value that it resets to, and when
_RESETS = {"": ("", False, ""), "R": ("RESET", False, "clocked"), "S": ("SET", True, "clocked")}
_RESETS |= {"C": ("CLEAR", False, "at once"), "P": ("PRESET", True, "at once")}
# By ALU_MODE: when the carry passes, and what it is otherwise
_ALU_MODES = [
    ("I0^I1", "I0"),  # add
    ("I0^!I1", "I0"),  # subtract
    ("I0^I1^!I3", "I0"),  # either
    ("I0^!I1", "1"),  # not equal
    ("I0^!I1", "I0"),  # at least
    ("I0^!I1", "I1"),  # at most
    ("I0", "0"),  # count up
    ("!I0", "1"),  # count down
    ("I0^!I3", "I0"),  # either
    ("I0&I1", "I0&I1"),  # multiply
]


def gowin_cell(request: Request) -> Cell | None:
    name = request.name
    if re.fullmatch(r"LUT[1-4]", name):
        inputs = [f"I{index}" for index in range(int(name[-1]))]
        return lut_cell(name, inputs, "F", request.number("INIT", is_first=True))
    if re.fullmatch(r"MUX2(?:_LUT[5-8])?", name):
        cell = Cell(name, ["I0", "I1", "S0"])
        cell.outputs["O"] = cell.add(MUX, 2, 0, 1)
        return cell
    if form := re.fullmatch(r"DFF(N?)([RSCP]?)(E?)|DL(N?)([CP]?)(E?)", name):
        return _register(request, *(part for part in form.groups() if part is not None))
    if name in ("TBUF", "IOBUF"):
        return pad_cell(name, "I", "OEN", "O") if name == "TBUF" else pad_cell(name, "I", "OEN", "IO", "O")
    if name == "TLVDS_OBUF":
        return formula_cell(name, "I", O="I", OB="!I")
    if name == "VCC":
        return formula_cell(name, "", V="1")
    return _alu(request) if name == "ALU" else None


def _register(request: Request, negative: str, letter: str, has_enable: str) -> Cell:
    is_latch, (reset, value, when) = request.name.startswith("DL"), _RESETS[letter]
    cell = Cell(
        request.name, ["D", "G" if is_latch else "CLK", *(["CE"] if has_enable else []), *([reset] if reset else [])]
    )
    slot = {pin: slot for slot, pin in enumerate(cell.inputs)}
    clock, enable = cell.add(NOT, 1) if negative else 1, slot.get("CE")
    if is_latch and enable is not None:
        clock, enable = cell.add(AND, clock, enable), None
    initial = request.initial(value)
    cell.outputs["Q"] = add_flip_flop(cell, 0, clock, enable, slot.get(reset), to=value, when=when, initial=initial)
    cell.storage[0] = cell.storage[0]._replace(is_latch=is_latch)
    return cell


def _alu(request: Request) -> Cell:
    mode = request.number("ALU_MODE", is_first=True)
    if mode not in range(len(_ALU_MODES)):
        request.refuse(f"its ALU_MODE is not from 0 to {len(_ALU_MODES) - 1}")
    cell = Cell(request.name, ["I0", "I1", "I3", "CIN"])
    slots = {pin: slot for slot, pin in enumerate(cell.inputs)}
    passes, carry = (add_formula(cell, formula, slots) for formula in _ALU_MODES[mode % len(_ALU_MODES)])
    cell.outputs = {"SUM": cell.add(XOR, passes, 3), "COUT": cell.add(MUX, passes, carry, 3)}
    return cell
