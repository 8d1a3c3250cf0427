"""One instance of a cell, built on its own so that many can be copied from it."""

from __future__ import annotations

from typing import NamedTuple

from debugger.netlist.builder import Builder
from debugger.netlist.cell import Cell
from debugger.netlist.model import NO_GATE, UNKNOWN, Register
from debugger.netlist.pins import Layout
from debugger.netlist.readers.instances import is_power_pin
from debugger.netlist.readers.verilog.cell_runs import Shape


class Template(NamedTuple):
    """Nets are *slots*: one for each connected pin, then those inside."""

    kind: str
    is_used: list[bool]  # by connected pin; the net on a power pin is never made
    ops: list[int]
    fanins: list[tuple[int, ...]]
    is_owned: list[bool]
    outputs: tuple[int, ...]  # none if the instance is no gate
    layout: Layout
    registers: list[Register]  # each name is the ending of an instance's

    @classmethod
    def idle(cls, terminals: int) -> Template:
        """For an instance that adds nothing."""
        return cls("", [False] * terminals, [UNKNOWN] * terminals, [()] * terminals, [False] * terminals, (), (), [])


def template_of(shape: Shape, cell: Cell) -> Template | None:
    """None where instances need more than copying, or are in error."""
    pins = [pin for pin, _ in shape.pins]
    signals = {*cell.inputs, *cell.outputs}
    if cell.unsupported or cell.enables or cell.memories:
        return None
    if len(set(pins)) < len(pins) or not cell.buses.keys().isdisjoint(pins):
        return None
    if not cell.defaults.keys() <= set(pins) or cell.assertion:
        return None
    if not all(pin in signals or pin in cell.ignored_pins or is_power_pin(pin) for pin in pins):
        return None
    builder = Builder(cell.name)
    nets = {pin: builder.logic() for pin, is_connected in shape.pins if is_connected}
    builder.add_cell("", cell, nets, "", 0)
    return Template(
        cell.name,
        [pin in signals for pin in nets],
        builder.ops,
        builder.fanins,
        [owner != NO_GATE for owner in builder.owners],
        (*builder.gate_nets, *builder.more_outputs.get(0, ())),
        builder.gate_pins.get(0, ()),
        builder.registers,
    )
