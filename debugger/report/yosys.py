"""A Yosys script that selects the suspects and the wires that they drive, and names the selection `@suspects`.

Yosys keeps the name of a cell instance, but not of a primitive or an `assign`; those are found as the driver of
their net. Each suspect is written both as `flatten` names it and inside its own module. The form that the design is
not in matches nothing.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

from debugger.netlist.model import PRIMITIVES, Instance
from debugger.records.phrases import heading, suspects
from debugger.records.result import Gate, Result

if TYPE_CHECKING:
    from debugger.diagnosis.problem import Problem

_NAMELESS = {*PRIMITIVES, "assign", "always", "bufif0", "bufif1", "notif0", "notif1", "names", "latch"}
_BUS_BIT = re.compile(r"(.+)\[-?\d+\]", re.DOTALL)


def _pattern(name: str) -> str:
    """A pattern for `name` in which nothing can end the word or the command. `/` also matches the `.` of `flatten`."""

    def escaped(character: str) -> str:
        if character == "/" or not character.isprintable() or character.isspace():
            return "?" * len(character.encode(errors="replace"))
        if character in ';#"%@:-':
            return "\\-" if character == "-" else f"[{character}]"
        return "\\" + character if character in "*?[]\\" else character

    return "".join(map(escaped, name))


def _selections(module: str, prefix: str, name: str, gate: Gate) -> Iterator[str]:
    scope = _pattern(module) + "/" if module else "*/"
    is_nameless = gate.type.lower() in _NAMELESS
    if not is_nameless:
        yield f"{scope}c:{_pattern(name.removeprefix(prefix))}"
    for net in gate.outputs:
        if not net.startswith(prefix):
            continue
        net = net.removeprefix(prefix)
        wire, bit = f"{scope}w:{_pattern(net)}", _BUS_BIT.fullmatch(net)
        bus = f"{scope}w:{_pattern(bit[1])}" if bit else ""
        yield f"{wire} {bus}".strip()
        if is_nameless and gate.type != "buf":  # Yosys makes no cell for a buffer
            yield f"{wire} %a %ci1 {scope}c:* %i"
            if bus:  # only the whole bus can be selected, so the line tells its drivers apart
                yield f"{bus} %a %ci1 {scope}c:* %i {scope}a:src=*:{gate.line}.* %i"


def _instance_path(name: str, instances: Mapping[str, Instance]) -> str:
    while name := name.rpartition("/")[0]:
        if name in instances:
            break
    return name


def to_selection(result: Result, problem: Problem | None) -> str:
    instances = problem.netlist.instances if problem else {}
    selections: list[str] = []
    for name in suspects(result):
        gate = result.gates[name]
        selections += _selections(result.top, "", name, gate)
        if problem and (path := _instance_path(name, instances)):
            local = _with_local_nets(problem, name, gate, path + "/")
            selections += _selections(instances[path].module, path + "/", name, local)
    lines = [f"# {heading(result)}"]
    if problem is None and any("/" in name for name in result.gates):
        lines.append("# The design could not be read again, so run `flatten` before this script.")
    lines += ["select -none", *(f"select -add {selection} " for selection in dict.fromkeys(selections))]
    return "\n".join([*lines, "select -set suspects %"]) + "\n"


def _with_local_nets(problem: Problem, name: str, gate: Gate, prefix: str) -> Gate:
    """The gate with its outputs named as its own module names them, where the result has a parent's name."""
    if all(net.startswith(prefix) for net in gate.outputs):
        return gate
    netlist = problem.netlist
    nodes = {pin.node for pin in netlist.pins_of(netlist.gate_ids[name]) if pin.is_output}
    nets = [net for net, index in netlist.net_ids.items() if netlist.net_nodes[index] in nodes]
    return Gate(gate.type, tuple(nets), gate.file, gate.line)
