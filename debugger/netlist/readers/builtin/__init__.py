"""Cells that need no library: Yosys's and ABC's, and the logic of Xilinx, iCE40, ECP5 and Gowin devices."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence

from debugger.netlist.cell import Cell
from debugger.netlist.readers.builtin.ecp5 import ecp5_cell
from debugger.netlist.readers.builtin.gowin import gowin_cell
from debugger.netlist.readers.builtin.ice40 import ice40_cell
from debugger.netlist.readers.builtin.parts import Request, Value
from debugger.netlist.readers.builtin.xilinx import xilinx_cell
from debugger.netlist.readers.builtin.yosys import yosys_cell
from debugger.netlist.readers.instances import is_power_pin

# Each with whether its names are its own. Any library may have a `DFF` or an `ALU`, so those must fit by their pins.
_FAMILIES = ((yosys_cell, True), (xilinx_cell, True), (ice40_cell, True), (ecp5_cell, False), (gowin_cell, False))


def written_values(values: Iterable[tuple[str, str]]) -> tuple[tuple[str, Value], ...]:
    """Parameters as Yosys writes them: bits, or else text."""
    return tuple((name, text if text.strip("01") else int(text or "0", 2)) for name, text in values)


def builtin_cell(name: str, parameters: Sequence[tuple[str, Value]] | None, pins: Collection[str]) -> Cell | None:
    """`parameters` is None where the file has lost them. Vendors share names, and the `pins` in use tell them apart."""
    signals, closest = {pin for pin in pins if pin and not is_power_pin(pin)}, None
    for family, is_sure in _FAMILIES:
        request = Request(name, parameters, signals)
        if (cell := family(request)) is None:
            continue
        cell.unsupported = cell.unsupported or request.objection()
        if signals <= {*cell.inputs, *cell.outputs, *cell.buses, *cell.ignored_pins} and (signals or is_sure):
            return cell
        closest = closest or (cell if is_sure else None)
    return closest
