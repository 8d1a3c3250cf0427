"""The logic, flip-flops and pins of Lattice iCE40 devices."""

from __future__ import annotations

import re

from debugger.netlist.cell import Cell
from debugger.netlist.model import NOT, ONE, ZERO
from debugger.netlist.readers.builtin.parts import Request, add_flip_flop, formula_cell, lut_cell

_PAD_INPUTS = ["PACKAGE_PIN", "CLOCK_ENABLE", "INPUT_CLK", "OUTPUT_CLK", "OUTPUT_ENABLE", "D_OUT_0"]
_PAD_INPUTS += ["D_OUT_1", "LATCH_INPUT_VALUE"]


def ice40_cell(request: Request) -> Cell | None:
    name = request.name
    if name == "SB_LUT4":
        cell = lut_cell(name, ["I0", "I1", "I2", "I3"], "O", request.number("LUT_INIT", is_first=True))
        cell.pulls = dict.fromkeys(cell.inputs, ZERO)
    elif name == "SB_CARRY":
        cell = formula_cell(name, "I0 I1 CI", CO="I0&I1|(I0|I1)&CI")
    elif name == "SB_GB":
        return formula_cell(name, "USER_SIGNAL_TO_GLOBAL_BUFFER", GLOBAL_BUFFER_OUTPUT="USER_SIGNAL_TO_GLOBAL_BUFFER")
    elif name in ("SB_IO", "SB_GB_IO"):
        return _pad(request)
    elif form := re.fullmatch(r"SB_DFF(N?)(E?)(?:(S?)([RS]))?", name):
        cell = _flip_flop(name, *form.groups(""))
    else:
        return None
    cell.port_order = [*cell.outputs, *cell.inputs]
    return cell


def _flip_flop(name: str, negative: str, enable: str, synchronous: str, reset: str) -> Cell:
    """All start at 0, and a synchronous reset waits for the enable."""
    cell = Cell(name, ["C", *enable, *reset, "D"], pulls=dict.fromkeys(enable, ONE))
    slot = {pin: slot for slot, pin in enumerate(cell.inputs)}
    clock, when = cell.add(NOT, 0) if negative else 0, "enabled" if synchronous else "at once"
    cell.outputs["Q"] = add_flip_flop(
        cell, slot["D"], clock, slot.get("E"), slot.get(reset), to=reset == "S", when=when, initial=False
    )
    return cell


def _pad(request: Request) -> Cell:
    """PIN_TYPE holds two bits each for the output's enable, the output and the input."""
    mode, is_negative = request.number("PIN_TYPE", is_first=True), request.flag("NEG_TRIGGER")
    enable_mode, output_mode, input_mode = mode >> 4 & 3, mode >> 2 & 3, mode & 3
    request.ignore_others()
    cell = Cell(request.name, list(_PAD_INPUTS), pulls={"CLOCK_ENABLE": ONE})
    pad, clock_enable, input_clock, output_clock, output_enable, data = range(6)

    def registered(source: int, clock: int) -> int:
        return add_flip_flop(cell, source, cell.add(NOT, clock) if is_negative else clock, clock_enable)

    if (enable_mode and not output_mode) or "D_IN_1" in request.pins:
        request.refuse("it works at double data rate")
    if input_mode > 1 and "D_IN_0" in request.pins:
        request.refuse("it latches its input")
    is_registered = input_mode == 0 and "D_IN_0" in request.pins
    cell.outputs = {"D_IN_0": registered(pad, input_clock) if is_registered else pad, "D_IN_1": pad}
    if request.name == "SB_GB_IO":
        cell.outputs["GLOBAL_BUFFER_OUTPUT"] = pad
    if enable_mode:
        data = data if output_mode == 2 else registered(data, output_clock)
        cell.outputs["PACKAGE_PIN"] = cell.add(NOT, data) if output_mode == 3 else data
    if enable_mode > 1:
        cell.enables["PACKAGE_PIN"] = output_enable if enable_mode == 2 else registered(output_enable, output_clock)
    return cell
