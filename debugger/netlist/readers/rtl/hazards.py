"""Where a simulator and synthesis read the text differently, so that a diagnosis cannot see the mistake."""

from __future__ import annotations

from collections.abc import Iterator

from debugger.netlist.readers.rtl.gaps import assignments, timing_of
from debugger.netlist.readers.rtl.outline import PROCESSES, Module, Outline
from debugger.netlist.readers.rtl.source import Node


def hazards(outline: Outline) -> list[str]:
    found = [each for module in outline.used.values() for each in (*_insensitive(module), *_races(module))]
    return ["{}:{}: {}".format(*outline.source.place(token), text) for token, text in sorted(found)]


def _targets(module: Module, target: Node) -> list[Node]:
    if target.kind == "ConcatenationExpression":
        return [name for part in target.nodes for name in _targets(module, part)]
    return [target]


def _read(module: Module, body: Node) -> set[str]:
    source = module.source
    written = {name.first for target, _, _ in assignments(source, body) for name in _targets(module, target)}
    tasks = [node for node in body.find("ExpressionStatement") if source.word(node).startswith("$")]
    written.update(token for task in tasks for token in range(task.first, task.stop))
    names = {source.word(n) for n in body.find("IdentifierName", "IdentifierSelectName") if n.first not in written}
    return names & {name for name, _, _ in module.declarations} - module.counters


def _insensitive(module: Module) -> Iterator[tuple[int, str]]:
    source = module.source
    for block in module.node.find("AlwaysBlock"):
        edges, body = timing_of(source, block)
        if not edges and body is not block.nodes[0] and (listed := source.names(block.nodes[0].nodes[0])):
            own = {source.word(n) for target, _, _ in assignments(source, body) for n in _targets(module, target)}
            if lacking := sorted(_read(module, body) - own - listed):
                text = (
                    f"the sensitivity list lacks {', '.join(lacking)}; it is read as @*, which a simulator does not do"
                )
                yield block.first, text


def _races(module: Module) -> Iterator[tuple[int, str]]:
    source = module.source
    bodies = [body for edges, body in (timing_of(source, block) for block in module.node.find(*PROCESSES)) if edges]
    reads = [_read(module, body) for body in bodies]
    outputs = {name for name, direction in module.directions.items() if direction == "output"}
    for body in bodies:
        shared = outputs.union(*(names for other, names in zip(bodies, reads) if other is not body))
        shared -= {source.word(declarator) for declarator in body.find("Declarator")}
        for target, operator, _ in assignments(source, body):
            if operator == "=" and (name := source.word(target)) in shared:
                shared.remove(name)
                yield (
                    target.first,
                    f"the blocking assignment to {name} races with what reads it at the same edge; use <=",
                )
