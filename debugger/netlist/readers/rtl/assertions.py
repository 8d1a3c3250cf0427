"""Yosys's `$check` cells as the netlist's assertions. Assumptions and covers say nothing about the design."""

from __future__ import annotations

from collections.abc import Iterator

from debugger.netlist.model import Assertion, assertion_name
from debugger.netlist.readers.rtl.operators import number
from debugger.netlist.readers.rtl.properties import PREFIX
from debugger.netlist.readers.rtl.source import Node, Source
from debugger.netlist.readers.rtl.wires import Bit
from debugger.netlist.readers.rtl.wiring import Wiring
from debugger.netlist.readers.rtl.yosys import Json

ASSERTS = ("ImmediateAssertStatement", "AssertPropertyStatement")
_LONGEST_MESSAGE = 80


def add_assertions(wiring: Wiring) -> None:
    builder, graph, source = wiring.builder, wiring.graph, wiring.design.outline.source
    cells = {
        name: cell
        for name, cell in wiring.cells.items()
        if cell["type"] == "$assert" or (cell["type"] == "$check" and cell["parameters"]["FLAVOR"].strip() == "assert")
    }
    statements: dict[tuple[str, int], list[Node]] = {}
    for statement in source.root.find(*ASSERTS) if cells else ():
        for place in dict.fromkeys(map(source.place, range(statement.first, statement.stop))):
            statements.setdefault(place, []).append(statement)
    for name, cell in sorted(cells.items(), key=lambda entry: (wiring.place(entry[1]), _instance(wiring, entry[0]))):
        ports, (file, line) = cell["connections"], wiring.place(cell)
        holds = graph.either(wiring.literal(ports["A"][0]), wiring.literal(ports["EN"][0]) ^ 1)
        clocks, resets = _triggers(wiring, cell)
        if cell["type"] == "$check" and number(cell, "TRG_ENABLE") and not clocks:
            builder.warnings.append(f"{file}:{line}: an assertion in an initial block is not checked")
            continue
        for reset in resets:
            holds = graph.either(holds, reset)
        found = statements.get((file, line), [])
        label, message = _words(source, found[0]) if len(found) == 1 else ("", "")
        instance = _instance(wiring, name)
        label = "/".join(filter(None, (instance, label))) if label or not instance else f"in {instance}"
        title = assertion_name(label, file, line, message)
        edges: list[int | None] = list(map(wiring.emission.net, clocks))
        for clock in edges or [None]:
            builder.assertions.append(Assertion(title, file, line, wiring.emission.net(holds), clock))


def results(wiring: Wiring) -> list[str]:
    """The outputs of all instances. A design that has no output at all is there for the sake of each of its nets."""
    outline, wires = wiring.design.outline, wiring.wires
    modules = {path: outline.used.get(name) for path, name, _ in wires.instances()} | {"": outline.top}
    own = [wire for wire in wires.by_name.values() if PREFIX not in wire.name]
    outputs = [w for w in own if (m := modules[w.instance]) and m.directions.get(w.name) in ("output", "inout")]
    return [bit for wire in outputs or own for bit in wire.bit_names]


def _instance(wiring: Wiring, name: str) -> str:
    return wiring.wires.split(name.replace("$flatten\\", "").replace(".\\", "."))[0]


def _triggers(wiring: Wiring, cell: Json) -> tuple[list[int], list[int]]:
    """The clocks and the asynchronous resets of its block, active high. One front end lists both as triggers."""
    bits: list[Bit] = cell["connections"].get("TRG", [])
    levels = [digit == "1" for digit in cell["parameters"].get("TRG_POLARITY", "")[::-1]]
    are_clocks = [True] * len(bits)
    if len(bits) > 1:
        clocks = {other["connections"]["CLK"][0] for other in wiring.cells.values() if "CLK" in other["connections"]}
        are_clocks = [bit in clocks for bit in bits]
        are_clocks[0] |= not any(are_clocks)
    triggers = list(zip(bits, levels, are_clocks))
    resets = [wiring.literal(bit) ^ (not level) for bit, level, is_clock in triggers if not is_clock]
    return [wiring.clock(bit, level) for bit, level, is_clock in triggers if is_clock], resets


def _words(source: Source, statement: Node) -> tuple[str, str]:
    """Its label and its message."""
    label = statement.child("NamedLabel")
    return source.word(label) if label else "", next(_messages(source, statement), "")[:_LONGEST_MESSAGE]


def _messages(source: Source, statement: Node) -> Iterator[str]:
    for action in statement.children("ActionBlock"):
        for otherwise in action.children("ElseClause"):
            for text in otherwise.find("StringLiteralExpression"):
                yield " ".join(source.word(text)[1:-1].replace("\\n", " ").replace('\\"', '"').split())
