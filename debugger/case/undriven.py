"""Nets and pins that nothing drives. They are unknown, so a mistyped name can make a wrong design pass."""

from __future__ import annotations

from debugger.netlist.cones import fanin_cone
from debugger.netlist.model import NO_GATE, UNKNOWN, Netlist
from debugger.netlist.pins import pins_at
from debugger.vectors.binding import some_of
from debugger.vectors.model import Observations


def undriven_warnings(netlist: Netlist, observations: Observations) -> list[str]:
    """Names those that reach a checked net."""
    if UNKNOWN not in netlist.ops:
        return []
    cone = fanin_cone(netlist, [column.node for column in observations.expected if column.ones or column.zeros])
    loose = {node for node in cone if netlist.ops[node] == UNKNOWN and netlist.owners[node] == NO_GATE}
    if not loose:
        return []
    nets = netlist.names_of(loose)
    pins = pins_at(netlist.gate_pins, loose - nets.keys())
    names = sorted(nets.values()) + sorted({_pin_words(netlist, gate, pin.name) for gate, pin in pins})
    return [f"nothing drives {some_of(names)}; such a value is unknown, and can hide faults"] if names else []


def _pin_words(netlist: Netlist, gate: int, pin: str) -> str:
    if netlist.statements is not None and gate in netlist.statements.by_gate:  # which has no pins that a user knows
        return f"a value in {netlist.gate_names[gate]}"
    return f"pin {pin} of {netlist.gate_names[gate]}"
