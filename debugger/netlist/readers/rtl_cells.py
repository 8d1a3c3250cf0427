"""Library models that only synthesis can read. Each becomes a cell, and so one gate, like any other."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping, Sequence

from debugger.netlist.cell import Cell, Storage
from debugger.netlist.model import BUF, INPUT, Netlist
from debugger.netlist.readers.options import ReadOptions
from debugger.system.budget import Budget
from debugger.system.errors import InputError


class RtlModels:
    """Each is read only where it is used, and once for each set of parameters."""

    def __init__(self, cells: Mapping[str, Cell], options: ReadOptions, budget: Budget | None) -> None:
        self._plain = {name: cell for name, cell in cells.items() if not cell.is_rtl}
        self._options, self._budget = dataclasses.replace(options, suspects="none"), budget
        self._made: dict[tuple[str, ...], Cell] = {}
        self.sources: list[str] = []  # with the files that fill memories

    def read(self, cell: Cell, parameters: Sequence[str]) -> Cell:
        """Parameters are NAME=VALUE."""
        from debugger.netlist.readers import rtl

        if (key := (cell.name, *parameters)) not in self._made:
            own = dataclasses.replace(self._options, top=cell.name, parameters=tuple(parameters))
            try:
                netlist = rtl.read(cell.model_files, self._plain, own, self._budget)
            except InputError as error:
                self._made[key] = Cell(cell.name, unsupported=f"{error.cause} ({error.file}:{error.line})")
            else:
                self._made[key] = _as_cell(netlist, cell.model_files)
                self.sources += netlist.sources
        return self._made[key]

    def by_name(self) -> dict[str, Cell]:
        """Those that have their default parameters wherever they are used."""
        varied = {name for name, *parameters in self._made if parameters}
        return {key[0]: cell for key, cell in self._made.items() if key[0] not in varied}


def _as_cell(netlist: Netlist, files: list[str]) -> Cell:
    assert netlist.statements is not None
    cell, bits = Cell(netlist.top, list(netlist.inputs), model_files=files, is_from_rtl=True), netlist.statements.ports
    if netlist.inputs.keys() & netlist.outputs.keys() or {"assign", "bufif0", "bufif1"} & set(netlist.gate_types):
        return Cell(netlist.top, unsupported="its RTL has a tri-state driver or a bidirectional pin")
    cell.buses = {bus: names for bus, names in netlist.buses.items() if names and names[0] in bits}
    bus_of = {bit: bus for bus, names in cell.buses.items() for bit in names}
    cell.port_order = list(dict.fromkeys(bus_of.get(bit, bit) for bit in bits))
    cell.signed_ports = [p for p in cell.port_order if (s := netlist.statements.signals[""].get(p)) and s.is_signed]
    slots = {node: slot for slot, node in enumerate(netlist.inputs.values())}
    for node, (op, fanin) in enumerate(zip(netlist.ops, netlist.fanins)):
        if op != INPUT:
            slots[node] = cell.add(op, *map(slots.__getitem__, fanin))
    # A fault at an output must not reach the logic around a memory's ports.
    cell.outputs = {pin: cell.add(BUF, slots[node]) for pin, node in netlist.outputs.items()}
    cell.memories = [memory.renumbered(slots.__getitem__) for memory in netlist.memories]
    for r in netlist.registers:
        clock, clear, preset = (None if node is None else slots[node] for node in (r.clock, r.clear, r.preset))
        cell.storage.append(Storage(slots[r.state], slots[r.data], clock, clear, preset, r.is_latch, r.initial))
    return cell
