"""The logic, flip-flops and buffers of Lattice ECP5 devices, under Yosys's names and Lattice's."""

from __future__ import annotations

import re

from debugger.netlist.cell import Cell
from debugger.netlist.model import MUX, NOT, UNKNOWN, XOR, ZERO
from debugger.netlist.readers.builtin.parts import Request, add_flip_flop, formula_cell, lut_cell, pad_cell
from debugger.netlist.readers.functions import add_table

# name -> inputs, and each output's function
_GATES = {
    "INV": ("A", {"Z": "!A"}),
    "PFUMX": ("ALUT BLUT C0", {"Z": "BLUT&!C0|ALUT&C0|ALUT&BLUT"}),
    "L6MUX21": ("D0 D1 SD", {"Z": "D0&!SD|D1&SD|D0&D1"}),
    "VLO": ("", {"Z": "0"}),
    "VHI": ("", {"Z": "1"}),
    **dict.fromkeys(("IB", "IBPU", "IBPD", "OB"), ("I", {"O": "I"})),
}
# The last two letters of a flip-flop's name -> its reset pin, the value that it resets and starts to, and when
_RESETS = {"AX": ("", False, ""), "AY": ("", True, ""), "BX": ("PD", True, "at once"), "DX": ("CD", False, "at once")}
_RESETS |= {"IX": ("CD", False, "clocked"), "JX": ("PD", True, "clocked")}


def ecp5_cell(request: Request) -> Cell | None:
    name = request.name
    if name in _GATES:
        return formula_cell(name, _GATES[name][0], **_GATES[name][1])
    if name in ("LUT2", "LUT4"):
        return lut_cell(name, list("ABCD"[: int(name[-1])]), "Z", request.number("INIT", is_first=True))
    if re.fullmatch(r"(?:OBZ|BB)(?:P[UD])?", name):
        return pad_cell(name, "I", "T", "B", "O") if name[0] == "B" else pad_cell(name, "I", "T", "O")
    if re.fullmatch(r"(?:FD1[PS]|[IO]FS1P)3\w\w", name) and name[-2:] in _RESETS:
        return _named_flip_flop(name)
    make = {"CCU2C": _carry_pair, "TRELLIS_FF": _flip_flop, "TRELLIS_IO": _pad}.get(name)
    return make(request) if make else None


def _carry_pair(request: Request) -> Cell:
    """In each half a LUT says whether the carry passes; where it does not, the LUT's first quarter gives it."""
    cell, carry = Cell(request.name, ["CIN", *(f"{pin}{half}" for half in "01" for pin in "ABCD")]), 0
    for half in (0, 1):
        table, pins = request.number(f"INIT{half}"), list(range(1 + 4 * half, 5 + 4 * half))
        is_start = request.word(f"INJECT1_{half}", "YES", "NO") == "YES"
        passes = add_table(cell, pins, table)
        cell.outputs[f"S{half}"] = passes if is_start else cell.add(XOR, passes, carry)
        carry = cell.add(MUX, passes, add_table(cell, pins[:2], 0 if is_start else table), carry)
    cell.outputs["COUT"] = carry
    return cell


def _flip_flop(request: Request) -> Cell:
    cell = Cell(request.name, ["CLK", "LSR", "CE", "DI", "M"])
    clock = cell.add(NOT, 0) if request.word("CLKMUX", "CLK", "INV") == "INV" else 0
    reset = cell.add(NOT, 1) if request.word("LSRMUX", "LSR", "INV") == "INV" else 1
    gating, is_set = request.word("CEMUX", "1", "0", "CE", "INV"), request.word("REGSET", "RESET", "SET") == "SET"
    enable = {"1": None, "CE": 2}[gating] if gating in ("1", "CE") else add_table(cell, [2], gating == "INV")
    when = "at once" if request.word("SRMODE", "LSR_OVER_CE", "ASYNC") == "ASYNC" else "clocked"
    request.word("LSRMODE", "LSR")
    cell.outputs["Q"] = add_flip_flop(cell, 3, clock, enable, reset, to=is_set, when=when, initial=is_set)
    return cell


def _named_flip_flop(name: str) -> Cell:
    reset, value, when = _RESETS[name[-2:]]
    cell = Cell(
        name, ["D", "CK" if name[0] == "F" else "SCLK", *(["SP"] if "1P" in name else []), *([reset] if reset else [])]
    )
    slot = {pin: slot for slot, pin in enumerate(cell.inputs)}
    cell.outputs["Q"] = add_flip_flop(cell, 0, 1, slot.get("SP"), slot.get(reset), to=value, when=when, initial=value)
    return cell


def _pad(request: Request) -> Cell:
    direction = request.word("DIR", "INPUT", "OUTPUT", "BIDIR")
    if direction == "INPUT":
        return formula_cell(request.name, "I T B", O="B")
    cell = pad_cell(request.name, "I", "T", "B", "O")
    cell.pulls["T"] = ZERO
    if direction == "OUTPUT":
        cell.outputs["O"] = cell.add(UNKNOWN)
    return cell
