"""Primitives, library cells and tri-state drivers among RTL. Each stays a gate, as in a netlist."""

from __future__ import annotations

from debugger.netlist.model import PRIMITIVES, Pin
from debugger.netlist.readers.rtl.rewriting import PRIMITIVE, UNNAMED
from debugger.netlist.readers.rtl.wiring import Wiring
from debugger.netlist.readers.rtl.yosys import Json


def add_instance(wiring: Wiring, name: str, cell: Json) -> None:
    kind, ports = cell["type"].removeprefix("\\"), cell["connections"]
    path = "/".join(filter(None, wiring.wires.split(name)))
    if kind == "$tribuf":
        for output, data in zip(ports["Y"], ports["A"]):
            _add_tristate(wiring, cell, "", "assign", output, wiring.literal(data), wiring.literal(ports["EN"][0]))
    elif kind.startswith(PRIMITIVE):
        terminals = [ports[f"t{place}"][0] for place in range(len(ports))]
        _add_primitive(wiring, cell, "" if UNNAMED in path else path, kind.split("_")[2], terminals)
    elif (model := wiring.design.find_cell(kind, cell)) is not None:
        nets = {}
        for port, bits in ports.items():
            for pin, bit in zip(model.buses.get(port, [port])[::-1], bits):
                nets[pin] = wiring.driven_net(bit) if pin in model.outputs else wiring.net(bit)
        wiring.builder.cells[kind] = model
        wiring.builder.add_cell(path, model, nets, *wiring.place(cell))


def _add_primitive(wiring: Wiring, cell: Json, name: str, keyword: str, terminals: list[int | str]) -> None:
    builder = wiring.builder
    if keyword not in PRIMITIVES:
        data, enable = wiring.word(terminals[1:3])
        inverts, is_low = keyword.startswith("not"), keyword.endswith("0")
        _add_tristate(wiring, cell, name, keyword, terminals[0], data ^ inverts, enable ^ is_low)
        return
    count = len(terminals) - 1 if keyword in ("buf", "not") else 1
    outputs, inputs = list(map(wiring.driven_net, terminals[:count])), list(map(wiring.net, terminals[count:]))
    pins = (*(Pin("out", net, True) for net in outputs), Pin("in1", inputs[0], False)) if count > 1 else None
    name = name or wiring.wires.names.get(terminals[0], keyword)
    gate = builder.add_gate(name, keyword, *wiring.place(cell), pins)
    for net in outputs:
        builder.drive(gate, net, PRIMITIVES[keyword], inputs)


def _add_tristate(wiring: Wiring, cell: Json, name: str, kind: str, output: int | str, data: int, enable: int) -> None:
    net, data, enable = wiring.driven_net(output), wiring.emission.net(data), wiring.emission.net(enable)
    pins = Pin("out", net, True), Pin("in1", data, False), Pin("in2", enable, False)
    gate = wiring.builder.add_gate(name or wiring.wires.names.get(output, kind), kind, *wiring.place(cell), pins)
    wiring.builder.drive_tristate(gate, net, data, enable)
