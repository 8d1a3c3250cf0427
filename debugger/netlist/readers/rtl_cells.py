"""Library models that only synthesis can read. Each becomes a cell, and so one gate, like any other."""

from __future__ import annotations

import dataclasses
import os
import re
from collections.abc import Mapping, Sequence

from debugger.budget import Budget
from debugger.errors import InputError
from debugger.files import read_text
from debugger.netlist.cell import Cell, Storage
from debugger.netlist.model import INPUT, Netlist
from debugger.netlist.readers.builtin import builtin_cell
from debugger.netlist.readers.options import ReadOptions


def with_rtl_models(
    cells: Mapping[str, Cell], paths: Sequence[str], options: ReadOptions, budget: Budget | None
) -> dict[str, Cell]:
    """Only those that the design's files name are read, since each takes a run of Yosys."""
    from debugger.netlist.readers import rtl

    words = {word for path in filter(os.path.isfile, paths) for word in re.findall(r"[\w$]+", read_text(path))}
    models, plain = dict(cells), {name: cell for name, cell in cells.items() if not cell.is_rtl}
    for name, cell in cells.items():
        if cell.is_rtl and name in words and builtin_cell(name, [], ()) is None and not options.is_blackbox(name):
            own = dataclasses.replace(options, top=name, parameters=(), suspects="none")
            try:
                models[name] = _as_cell(rtl.read(cell.model_files, plain, own, budget), cell.model_files)
            except InputError as error:
                models[name] = dataclasses.replace(cell, unsupported=f"{error.cause} ({error.file}:{error.line})")
    return models


def _as_cell(netlist: Netlist, files: list[str]) -> Cell:
    assert netlist.statements is not None
    cell, bits = Cell(netlist.top, list(netlist.inputs), model_files=files), netlist.statements.ports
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
    cell.outputs = {pin: slots[node] for pin, node in netlist.outputs.items()}
    for r in netlist.registers:
        clock, clear, preset = (None if node is None else slots[node] for node in (r.clock, r.clear, r.preset))
        cell.storage.append(Storage(slots[r.state], slots[r.data], clock, clear, preset, r.is_latch, r.initial))
    return cell
