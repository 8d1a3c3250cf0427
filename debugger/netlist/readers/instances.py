"""What the readers share about cells: finding one, black boxes, and the error for unknown ones."""

from __future__ import annotations

import re
from collections.abc import Mapping

from debugger.netlist.cell import Cell
from debugger.netlist.model import UNKNOWN
from debugger.system.errors import InputError, nearest


def is_filler(name: str, pins: list[str]) -> bool:
    """Fill, tap, decap and antenna cells have no logic, and many libraries leave them out.

    A name is not enough: `jtag_tap` has signal pins, where an antenna diode has one and the others none.
    """
    if sum(not is_power_pin(pin) for pin in pins) > any(word in name.lower() for word in ("diode", "antenna")):
        return False
    pattern = (
        r"(?:^|_)(?:fill(?:er|cell)?|tap(?:cell|vpwrvgnd|vgnd2?)?|welltap|decap|dcap|endcap|diode|antenna)(?:_|x?\d|$)"
    )
    return re.search(pattern, name.lower()) is not None


def is_power_pin(name: str) -> bool:
    return re.fullmatch(r"V(?:PWR|GND|DD|SS|CC|PB|NB|PW|NW)\w*|KAPWR|LOWLVPWR", name.upper()) is not None


def blackboxed(cell: Cell) -> Cell:
    """The same pins, with unknown outputs."""
    box = Cell(cell.name, cell.inputs, buses=cell.buses, ignored_pins=cell.ignored_pins, port_order=cell.port_order)
    box.outputs = {pin: box.add(UNKNOWN) for pin in cell.outputs if pin not in cell.inputs}
    return box


def unknown_cells(uses: Mapping[str, tuple[str, int]], known: list[str]) -> InputError:
    """One error for all of them, given the place where each is first used."""
    (first, place), *others = uses.items()
    remedy = "Give its library with --lib, or make its outputs unknown with --blackbox PATTERN."
    if not others:
        close = nearest(first, known)
        return InputError(
            f"unknown cell or module {first}", (f"Did you mean {close}? " if close else "") + remedy, *place
        )
    listed = "".join(f"\n  {name} ({file}:{line})" for name, (file, line) in uses.items())
    return InputError(f"{len(uses)} unknown cells or modules:{listed}", remedy.replace(" its ", " their "), *place)
