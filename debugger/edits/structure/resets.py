"""A reset of the wrong kind or polarity, or whose edge and test disagree."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from debugger.edits.structure import weights
from debugger.edits.structure.clock_edges import OTHER_EDGE, together_and_alone, without_event, written_by
from debugger.edits.structure.outline import Block, Event, Module
from debugger.edits.structure.writing import Splice, StructuralEdit, edit, insert, negated, replace

KIND = "reset"


def propose(module: Module) -> Iterator[StructuralEdit]:
    controls = {event.name: None for block in module.clocked for event in _controls(block)}
    for name in controls:
        blocks = [block for block in module.clocked if _event_of(block, name)]
        for some, factor in together_and_alone(blocks, lambda _: None):
            yield from _of_asynchronous(module, some, name, factor)
    synchronous = [block for block in module.clocked if block.reset and not _event_of(block, block.reset.name)]
    for some, factor in together_and_alone(synchronous, lambda block: block.reset and block.reset.name):
        yield from _of_synchronous(module, some, factor)


def _controls(block: Block) -> list[Event]:
    """What a clocked block waits for beside its clock."""
    return [event for event in block.events if block.clock and event.name != block.clock.name]


def _event_of(block: Block, name: str) -> Event | None:
    return next((event for event in _controls(block) if event.name == name), None)


def _edge_for(is_active_high: bool) -> str:
    return "posedge" if is_active_high else "negedge"


def _level(is_active_high: bool) -> str:
    return "active high" if is_active_high else "active low"


def _inverted_tests(module: Module, blocks: Sequence[Block]) -> list[Splice]:
    return [replace(block.reset.condition, negated(module, block.reset.condition)) for block in blocks if block.reset]


def _of_asynchronous(module: Module, blocks: list[Block], name: str, factor: float) -> Iterator[StructuralEdit]:
    events = [(block, event) for block in blocks if (event := _event_of(block, name))]
    signals, at = written_by(blocks), [event.node for _, event in events]
    dropped = [without_event(block, event) for block, event in events]
    yield edit(module, KIND, weights.RESET_KIND * factor, f"{name} should be synchronous", dropped, signals, at)

    tests = [block.reset for block in blocks if block.reset and block.reset.name == name]
    if len(tests) < len(blocks):
        return
    is_high, inverted = tests[0].is_active_high, _inverted_tests(module, blocks)
    at_odds = [
        (block, event, _edge_for(test.is_active_high))
        for (block, event), test in zip(events, tests)
        if event.edge is None or event.edge.text != _edge_for(test.is_active_high)
    ]
    if at_odds:
        weight, (_, first, edge) = weights.RESET_EDGE_AGAINST_TEST * factor, at_odds[0]
        is_high = edge == "posedge"
        splices = [replace(event.node, f"{edge} {name}") for _, event, edge in at_odds]
        description = f"{name} is tested as {_level(is_high)}, so the block should wait for {edge} {name}"
        yield edit(module, KIND, weight, description, splices, signals)
        description = (
            f"the block waits for {module.text(first.node)}, so {name} should be tested as {_level(not is_high)}"
        )
        yield edit(module, KIND, weight, description, _inverted_tests(module, [each[0] for each in at_odds]), signals)
    else:
        edges = [replace(event.edge, OTHER_EDGE[event.edge.text]) for _, event in events if event.edge]
        description = f"{name} should be {_level(not is_high)}"
        yield edit(module, KIND, weights.RESET_POLARITY * factor, description, [*inverted, *edges], signals)
    description = f"{name} should be synchronous and {_level(not is_high)}"
    weight = weights.RESET_KIND * weights.RESET_POLARITY * factor
    yield edit(module, KIND, weight, description, [*dropped, *inverted], signals, at)


def _of_synchronous(module: Module, blocks: list[Block], factor: float) -> Iterator[StructuralEdit]:
    tests = [block.reset for block in blocks if block.reset]
    name, is_high = tests[0].name, tests[0].is_active_high
    signals, at = written_by(blocks), [block.control for block in blocks if block.control]

    def edges(is_inverted: bool) -> list[Splice]:
        return [
            insert(block.events[-1].node.end, f" or {_edge_for(test.is_active_high != is_inverted)} {name}")
            for block, test in zip(blocks, tests)
        ]

    yield edit(module, KIND, weights.RESET_KIND * factor, f"{name} should be asynchronous", edges(False), signals, at)
    inverted = _inverted_tests(module, blocks)
    description = f"{name} should be {_level(not is_high)}"
    yield edit(module, KIND, weights.RESET_POLARITY * factor, description, inverted, signals)
    description = f"{name} should be asynchronous and {_level(not is_high)}"
    weight = weights.RESET_KIND * weights.RESET_POLARITY * factor
    yield edit(module, KIND, weight, description, [*edges(True), *inverted], signals, at)
