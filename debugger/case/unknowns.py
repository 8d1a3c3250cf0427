"""Naming the unknowns that reach a checked value."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

from debugger.netlist.model import BUF, INPUT, NO_GATE, PRIMITIVES, STATE, Netlist
from debugger.netlist.phasing import AFTER
from debugger.netlist.pins import pins_at
from debugger.records.result import Unknown
from debugger.vectors.binding import some_of
from debugger.vectors.model import Observations
from debugger.vectors.names import split_select

if TYPE_CHECKING:
    from debugger.diagnosis.unknowns.reach import Reach


def describe_unknowns(
    netlist: Netlist, observations: Observations, reaches: Mapping[int, Reach | None]
) -> list[Unknown]:
    """The earliest first, and each source once."""
    namer, columns = _Namer(netlist, set(reaches)), {column.node: column.name for column in observations.expected}
    found: dict[tuple[str, str], Unknown] = {}
    for node, reach in sorted(reaches.items(), key=lambda item: item[1].row if item[1] else observations.rows):
        unknown = namer.source(node)
        if reach is not None:
            unknown.net, unknown.vector = columns[reach.node], reach.row
            for trace, rows in enumerate(observations.traces or ()):
                if reach.row in rows:
                    unknown.vector, unknown.cycle = trace, reach.row - rows.start + observations.first_cycle
        found.setdefault((unknown.kind, unknown.name), unknown)
    return list(found.values())


class _Namer:
    def __init__(self, netlist: Netlist, nodes: set[int]) -> None:
        self.netlist = netlist
        self.registers = {state.node: register for register, state in zip(netlist.registers, netlist.states)}
        self.pins = {pin.node: (gate, pin.name) for gate, pin in pins_at(netlist.gate_pins, nodes) if not pin.is_output}
        bits = ((bit, box) for box in netlist.black_boxes for net in box.nets for bit in netlist.buses.get(net, [net]))
        self.memories = {node: memory for memory in netlist.memories for port in memory.reads for node in port.data}
        self.boxes = {netlist.node(bit): box for bit, box in bits}
        phases = netlist.phasing.phases if netlist.phasing else ()
        self.originals = {copy: node for phase in phases for node, copy in phase.items() if copy in nodes}

    def _at(self, gate: int, kind: str, name: str) -> Unknown:
        return Unknown(kind, name, self.netlist.gate_files[gate], self.netlist.gate_lines[gate])

    def source(self, node: int) -> Unknown:
        netlist, names = self.netlist, self.netlist.net_names
        if netlist.ops[node] == INPUT:
            return Unknown("input", names[node].removesuffix(AFTER * netlist.has_instants))
        if (memory := self.memories.get(node)) is not None:
            return Unknown("unset word of memory", memory.name, memory.file, memory.line)
        if node in self.registers:
            name, gate = self.registers[node][:2]
            nets = [names[pin.node] for pin in netlist.pins_of(gate) if pin.is_output and pin.node in names]
            return self._at(gate, "register", f"{name} ({nets[0]})" if nets and name not in nets else name)
        if netlist.ops[node] == STATE:
            return Unknown("register", names.get(node) or self._by_reader(node).name)
        node = self.originals.get(node, node)
        if node in self.boxes:
            path, (module, file, line), _ = self.boxes[node]
            return Unknown("black box", f"{path} ({module})", file, line)
        if node in names and netlist.owners[node] == NO_GATE:
            return Unknown("undriven net", names[node])
        if node in self.pins and netlist.gate_types[self.pins[node][0]] in netlist.cells:
            gate, pin = self.pins[node]
            return self._at(gate, "open pin", f"{pin} of {netlist.gate_names[gate]}")
        return self._by_reader(node)

    def _by_reader(self, source: int) -> Unknown:
        """An unknown without a name is called after the first gate or net that it feeds."""
        netlist, pending = self.netlist, {source: None}
        while pending:
            for node in pending:
                if (gate := netlist.owners[node]) != NO_GATE:
                    return self._in_gate(gate, node, netlist.ops[node] == BUF and netlist.fanins[node] == (source,))
                if node in netlist.net_names:
                    return Unknown("floating or contended net", netlist.net_names[node])
            for register, state in zip(netlist.registers, netlist.states):
                if state.next in pending:
                    return self._in_gate(register.gate, state.next, False)
            pending = dict.fromkeys(reader for node in pending for reader in netlist.fanouts[node])
        return Unknown("x", "a constant")

    def _in_gate(self, gate: int, output: int, is_whole_output: bool) -> Unknown:
        netlist = self.netlist
        name, kind = netlist.gate_names[gate], netlist.gate_types[gate]
        if kind in netlist.cells or kind.lower() in PRIMITIVES:
            is_box = is_whole_output and kind in netlist.cells
            return self._at(gate, "black box", f"{name} ({kind})") if is_box else self._at(gate, "x", f"in {name}")
        read = self._nets_behind(output)
        return self._at(gate, "x or index out of range", f"in {name}" + (f" (from {some_of(read)})" if read else ""))

    def _nets_behind(self, output: int) -> list[str]:
        """The nets and buses that the expression at this node names."""
        names, pending = self.netlist.net_names, list(self.netlist.fanins[output])
        seen = set(pending)
        for node in pending:
            fresh = set() if node in names else set(self.netlist.fanins[node]) - seen
            seen |= fresh
            pending += fresh
        return sorted({split_select(names[node])[0] for node in seen if node in names})
