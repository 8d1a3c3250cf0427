"""The netlist's ports and names, and the record of signals and constants that edits and views read."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator

from pyslang.ast import ArgumentDirection, SymbolKind

from debugger.netlist.readers.rtl.drivers import Drivers
from debugger.netlist.readers.rtl.emission import Emission
from debugger.netlist.readers.rtl.hierarchy import Hierarchy
from debugger.netlist.readers.rtl.signals import Variable, members_of
from debugger.netlist.readers.rtl.source import Slang
from debugger.netlist.readers.rtl.types import constants_of
from debugger.netlist.statements import Signal, Statements

Port = tuple[Variable, Slang]  # with its direction

_IDENTIFIER = re.compile(r"[A-Za-z_][\w$]*")


def top_ports(hierarchy: Hierarchy, drivers: Drivers) -> list[Port]:
    """In order. A signal of an interface is a port if the modport lists it, or the design reads or drives it."""
    ports: list[Port] = []
    for port in hierarchy.top.symbol.portList:
        if port.kind == SymbolKind.InterfacePort:
            ports += _interface_ports(hierarchy, drivers, port.name)
        elif port.kind == SymbolKind.MultiPort or port.internalExpr is not None:
            cause = f"the port {port.name} of the top module is an expression"
            raise hierarchy.source.error(port.location, cause, "Give each port a signal of its own.")
        elif isinstance(variable := hierarchy.storage.get(port.internalSymbol), Variable):
            ports.append((variable, port.direction))
    return ports


def _interface_ports(hierarchy: Hierarchy, drivers: Drivers, name: str) -> Iterator[Port]:
    driven = drivers.driven()
    for scope, modport in hierarchy.outer_interfaces:
        if re.split(r"[.[]", scope.prefix)[0] != name:
            continue
        listed = {each.internalSymbol: each.direction for each in modport or () if each.kind == SymbolKind.ModportPort}
        for member in scope.symbol:
            variable = hierarchy.storage.get(member)
            if not isinstance(variable, Variable) or variable.scope is not scope:
                continue
            direction = listed.get(member)
            if direction != ArgumentDirection.InOut and not driven.isdisjoint(variable.wires):
                direction = ArgumentDirection.Out
            elif direction is None and variable.is_read:
                direction = ArgumentDirection.In
            if direction is not None:
                yield variable, direction


def add_inputs(ports: list[Port], drivers: Drivers) -> None:
    builder, circuit = drivers.builder, drivers.circuit
    for variable, direction in ports:
        variable.is_read = True
        place = drivers.source.place(variable.symbol.location)
        for wire, name in zip(variable.wires[::-1], variable.bit_names[::-1]):
            if direction != ArgumentDirection.Out:
                net = circuit.nets.setdefault(drivers.root(wire) >> 1, builder.logic())
                if direction == ArgumentDirection.InOut:
                    builder.inouts[name] = net
                else:
                    builder.add_input(name, net, *place)


def name_signals(hierarchy: Hierarchy, ports: list[Port], emission: Emission) -> Statements:
    statements, builder, source = Statements(), emission.builder, hierarchy.source
    for variable in named_variables(hierarchy):
        names, nets, scope = variable.bit_names, emission.nets_of(variable.wires), variable.scope
        assert scope is not None
        builder.net_ids.update(zip(names[::-1], nets[::-1]))
        if names != [variable.path]:
            builder.buses[variable.path] = names[::-1]
        indices, type_ = variable.indices or range(1), variable.type
        place, members = source.place(variable.symbol.location), tuple(members_of(type_))
        signal = Signal(
            nets, indices[0], indices.step < 0, type_.isSigned, hierarchy.enums.of(type_, scope), *place, members
        )
        name = scope.prefix + variable.name
        is_plain = _IDENTIFIER.fullmatch(name) or hierarchy.is_outer(variable.symbol)
        (statements.signals if is_plain else statements.inner_signals).setdefault(scope.instance, {})[name] = signal
        if scope.prefix and _IDENTIFIER.fullmatch(variable.name):
            statements.scoped_signals.setdefault((scope.instance, scope.prefix), {})[variable.name] = signal
    for variable, direction in ports:
        statements.ports.update(dict.fromkeys(variable.bit_names, source.place(variable.symbol.location)))
        if direction == ArgumentDirection.Out:
            builder.outputs.update((name, builder.net_ids[name]) for name in variable.bit_names[::-1])
    for scope in hierarchy.bodies:
        statements.signals.setdefault(scope.instance, {})
        statements.parameters[scope.instance] = constants_of(scope, source, hierarchy.enums)
    return statements


def named_variables(hierarchy: Hierarchy) -> list[Variable]:
    """Those nearest the top come first."""
    variables = (variable for variable in hierarchy.variables() if not variable.is_scratch)
    return sorted(variables, key=lambda variable: variable.path.count("/"))


def name_gates(hierarchy: Hierarchy, drivers: Drivers) -> None:
    """A gate of one bit takes the name of its net: of several, the last in the alphabet among those nearest the top."""
    names, waiting = drivers.builder.gate_names, dict(drivers.suspects.bit_gates)
    by_name = sorted(named_variables(hierarchy), key=lambda variable: variable.path, reverse=True) if waiting else []
    for variable in sorted(by_name, key=lambda variable: variable.path.count("/")):
        for wire, name in zip(variable.wires, variable.bit_names):
            if (gate := waiting.pop(hierarchy.circuit.behind_wires(wire), None)) is not None:
                names[gate] = name
    seen: Counter[str] = Counter()
    for gate, name in enumerate(names):
        seen[name] += 1
        if seen[name] > 1:
            names[gate] = f"{name}#{seen[name]}"


def results(hierarchy: Hierarchy) -> list[str]:
    """The outputs of all instances. A design that has no output at all is there for the sake of each of its nets."""
    ports = (port for scope in hierarchy.bodies for port in scope.symbol.portList if port.kind == SymbolKind.Port)
    outputs = {port.internalSymbol for port in ports if port.direction != ArgumentDirection.In}
    variables = named_variables(hierarchy)
    return [
        name for variable in [v for v in variables if v.symbol in outputs] or variables for name in variable.bit_names
    ]
