"""Two ports of an instance that are swapped, and an output that goes to the wrong signal or to none."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

from debugger.edits.structure import weights
from debugger.edits.structure.names import likeness
from debugger.edits.structure.outline import CLOCK_NAME, Module
from debugger.edits.structure.syntax import Node
from debugger.edits.structure.writing import Splice, StructuralEdit, edit, replace

_KIND = "port connection"
_MOST_SIGNALS = 3  # to try on one output


class _Connection(NamedTuple):
    node: Node
    port: str
    signal: str  # as written; empty if the port is open
    direction: str  # empty if the instance's module is not among the files
    width: int | None

    def to(self, signal: str) -> Splice:
        if self.node.nodes:
            return replace(self.node.nodes[0], signal)
        return replace(self.node, f".{self.port}({signal})")


def propose(module: Module) -> Iterator[StructuralEdit]:
    for instantiation in module.node.find("HierarchyInstantiation"):
        child = module.others.get(instantiation.word)
        for instance in instantiation.children("HierarchicalInstance"):
            connections = list(_connections(module, instance, child))
            signals = {name for each in connections if each.direction != "input" for name in _names(each)}
            yield from _swaps(module, connections, signals)
            for connection in connections:
                if connection.direction == "output":
                    yield from _other_signals(module, connection)


def _names(connection: _Connection) -> set[str]:
    return connection.node.names() or {connection.signal}


def _connections(module: Module, instance: Node, child: Module | None) -> Iterator[_Connection]:
    ports = _ports_in_order(child) if child else []
    nodes = instance.children("NamedPortConnection", "OrderedPortConnection", "EmptyPortConnection")
    for place, node in enumerate(nodes):
        if node.kind == "NamedPortConnection" and len(node.tokens) > 1:
            port = node.tokens[1].text
        else:
            port = ports[place] if place < len(ports) else f"port {place + 1}"
        if node.nodes:
            signal = module.text(node.nodes[0])
        else:  # `.port` stands for `.port(port)`
            signal = port if len(node.tokens) == 2 else ""
        direction = child.directions.get(port, "") if child else ""
        yield _Connection(node, port, signal, direction, child.width(port) if child else None)


def _ports_in_order(module: Module) -> list[str]:
    return [port.word for port in module.node.find("PortReference")] or list(module.directions)


def _swaps(module: Module, connections: list[_Connection], signals: set[str]) -> Iterator[StructuralEdit]:
    clocks = {each.signal for each in connections if CLOCK_NAME.search(each.signal)}
    for one, other in combinations(connections, 2):
        if one.signal == other.signal or not (one.signal or other.signal):
            continue
        as_is = likeness(one.port, one.signal) + likeness(other.port, other.signal)
        swapped = likeness(one.port, other.signal) + likeness(other.port, one.signal)
        is_alike = one.direction == other.direction and one.width == other.width
        if clocks & {one.signal, other.signal} and not clocks >= {one.signal, other.signal} and swapped <= as_is:
            continue  # a gated clock may pass a test, but it is not what was meant
        if not is_alike and swapped <= as_is and one.node.kind == "NamedPortConnection":
            continue
        # Ports that are joined to signals of their own names are seldom the swapped ones.
        weight = weights.SWAPPED_PORTS * 10 ** ((swapped - as_is) / 2) * (1 if is_alike else weights.NEXT_CHOICE)
        description = f"the connections of {one.port} and {other.port} are swapped"
        splices = [one.to(other.signal), other.to(one.signal)]
        yield edit(module, _KIND, weight, description, splices, signals, [one.node, other.node])


def _other_signals(module: Module, output: _Connection) -> Iterator[StructuralEdit]:
    """Only a signal with no driver can take it."""
    nearest = sorted(module.undriven, key=lambda name: -likeness(name, output.port) - likeness(name, output.signal))
    for place, name in enumerate(nearest[:_MOST_SIGNALS]):
        weight = weights.UNDRIVEN_TARGET * weights.NEXT_CHOICE**place
        description = f"nothing drives {name}; the output {output.port} should"
        yield edit(module, _KIND, weight, description, [output.to(name)], {name, *_names(output)}, [output.node])
