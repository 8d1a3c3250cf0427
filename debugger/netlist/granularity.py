"""Suspecting whole module instances."""

from __future__ import annotations

import dataclasses

from debugger.netlist.model import NO_GATE, Netlist, Pin


def _instance_of(netlist: Netlist, name: str) -> str:
    """The innermost instance that holds the gate; its own name for a gate of the top module."""
    path = name
    while "/" in path:
        path = path.rpartition("/")[0]
        if path in netlist.instances:
            return path
    return name


def by_module(netlist: Netlist) -> Netlist:
    """The same circuit, with the gates directly inside each instance merged into one that bears its path."""
    members: dict[str, list[int]] = {}
    for gate, name in enumerate(netlist.gate_names):
        members.setdefault(_instance_of(netlist, name), []).append(gate)
    merged = {gate: index for index, gates in enumerate(members.values()) for gate in gates}
    owners = [merged.get(gate, NO_GATE) for gate in netlist.owners]
    exported = set(netlist.outputs.values())
    for gate, index in merged.items():
        exported.update(node for node in netlist.inputs_of(gate) if owners[node] != index)

    def pins_of(index: int, gates: list[int]) -> tuple[Pin, ...]:
        pins = [pin for gate in gates for pin in netlist.pins_of(gate)]
        outputs = [pin.node for pin in pins if pin.is_output]
        outputs = [node for node in outputs if node in exported] or outputs
        inputs = dict.fromkeys(pin.node for pin in pins if not pin.is_output and owners[pin.node] != index)
        sides = ((outputs, True), (inputs, False))
        return tuple(Pin(netlist.net_names.get(node, ""), node, side) for nodes, side in sides for node in nodes)

    places, outputs, pins = [], [], {}
    for index, (name, gates) in enumerate(members.items()):
        first = gates[0]
        own_place = (netlist.gate_types[first], netlist.gate_files[first], netlist.gate_lines[first])
        places.append(netlist.instances.get(name, own_place))
        outputs.append([node for gate in gates for node in netlist.outputs_of(gate)])
        pins[index] = pins_of(index, gates) if name in netlist.instances else netlist.pins_of(first)
    return dataclasses.replace(
        netlist,
        owners=owners,
        gate_names=list(members),
        gate_types=[place[0] for place in places],
        gate_files=[place[1] for place in places],
        gate_lines=[place[2] for place in places],
        gate_nodes=[nodes[0] for nodes in outputs],
        more_outputs={index: tuple(nodes[1:]) for index, nodes in enumerate(outputs) if len(nodes) > 1},
        gate_pins=pins,
        registers=[register._replace(gate=merged.get(register.gate, NO_GATE)) for register in netlist.registers],
    )
