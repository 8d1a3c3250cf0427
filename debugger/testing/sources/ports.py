"""The ports and parameters of a module under test, from slang's elaboration of it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import pyslang
from pyslang.ast import Compilation, CompilationOptions, SymbolKind

from debugger.testing.sources.syntax import Instance, Sources, find, names_in, nodes_of


class Port(NamedTuple):
    name: str
    is_input: bool
    is_output: bool


class Parameter(NamedTuple):
    name: str
    value: str  # as a probe prints it: bits, or a text
    is_text: bool
    is_signed: bool


class Boundary(NamedTuple):
    module: str
    ports: tuple[Port, ...]  # those that a probe can print: no interface, array or real
    parameters: tuple[Parameter, ...]  # those that an instance can set
    is_whole: bool  # no port is left out


def boundary_of(sources: Sources, module: str, overrides: Sequence[str] = ()) -> Boundary | None:
    options = CompilationOptions()
    options.topModules, options.paramOverrides, options.maxInstanceDepth = {module}, list(overrides), 1
    compilation = Compilation(pyslang.Bag([options]))
    compilation.addSyntaxTree(sources.tree)
    instances = list(compilation.getRoot().topInstances)
    if not instances:
        return None
    body = instances[0].body
    printable = [port for port in body.portList if port.kind == SymbolKind.Port and _is_printable(port.type)]
    ports = tuple(Port(port.name, port.direction.name != "Out", port.direction.name != "In") for port in printable)
    settable = [each for each in body.parameters if each.kind == SymbolKind.Parameter and not each.isLocalParam]
    parameters = tuple(_parameter(each) for each in settable if each.type.isIntegral or each.type.isString)
    return Boundary(module, ports, parameters, len(ports) == len(body.portList))


def _is_printable(kind: Any) -> bool:
    return bool(kind.isIntegral or kind.isError)


def _parameter(symbol: Any) -> Parameter:
    literals = find(symbol.syntax, "StringLiteralExpression")
    if symbol.type.isString or (literals and not names_in(symbol.syntax) - {symbol.name}):
        return Parameter(symbol.name, literals[0].literal.valueText if literals else "", True, False)
    value = symbol.value.value
    bits = "".join(str(value[index]) for index in reversed(range(value.bitWidth))) if value is not None else "x"
    return Parameter(symbol.name, bits, False, bool(symbol.type.isSigned))


def overrides_of(sources: Sources, boundary: Boundary, printed: Sequence[str]) -> list[str]:
    """NAME=VALUE for the parameters that the run had at another value than their default.

    They are set one at a time, since a default may follow from an earlier parameter. To set them all would hide a
    mistake in a default.
    """
    overrides: list[str] = []
    defaults = boundary.parameters
    for index, value in enumerate(printed[: len(defaults)]):
        name, default, is_text, is_signed = defaults[index]
        if value.strip().lstrip("0") == default.lstrip("0"):
            continue
        sign = "s" if is_signed else ""
        overrides.append(f'{name}="{value.strip()}"' if is_text else f"{name}={len(value)}'{sign}b{value}")
        if (changed := boundary_of(sources, boundary.module, overrides)) and len(changed.parameters) == len(defaults):
            defaults = changed.parameters
    return overrides


def ports_by_name(boundary: Boundary, instances: Sequence[Instance]) -> Mapping[str, set[str]]:
    """For each name by which a testbench may know a port, the ports that it can stand for."""
    known = {port.name: {port.name} for port in boundary.ports}
    for instance in instances:
        for place, connection in enumerate(nodes_of(instance.node.connections)):
            if connection.kind.name == "NamedPortConnection":
                port = connection.name.valueText
            elif boundary.is_whole and place < len(boundary.ports):
                port = boundary.ports[place].name
            else:
                continue
            for name in names_in(connection):
                known.setdefault(name, set()).add(port)
    return known
