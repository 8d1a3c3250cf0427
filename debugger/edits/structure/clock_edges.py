"""A block that acts on the wrong edge of its clock, on both, or on another clock."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator

from debugger.edits.structure import weights
from debugger.edits.structure.outline import Block, Event, Module
from debugger.edits.structure.writing import Splice, StructuralEdit, edit, insert, replace

KIND = "clock edge"
OTHER_EDGE = {"posedge": "negedge", "negedge": "posedge"}


def together_and_alone(
    blocks: Iterable[Block], key: Callable[[Block], Hashable]
) -> Iterator[tuple[list[Block], float]]:
    """Blocks that are written alike share their mistakes: all with one key, then each alone, with a weight's factor."""
    groups: dict[Hashable, list[Block]] = {}
    for block in blocks:
        groups.setdefault(key(block), []).append(block)
    for group in groups.values():
        yield group, 1.0
        if len(group) > 1:
            yield from (([block], weights.ONE_OF_SEVERAL) for block in group)


def written_by(blocks: Iterable[Block]) -> set[str]:
    return {name for block in blocks for name in block.written}


def without_event(block: Block, event: Event) -> Splice:
    place = block.events.index(event)
    if place:
        return Splice(block.events[place - 1].node.end, event.node.end, "")
    return Splice(event.node.start, block.events[1].node.start, "")


def propose(module: Module) -> Iterator[StructuralEdit]:
    yield from _other_edge(module)
    for block in module.clocked:
        yield from _one_edge_of_two(module, block)
        yield from _other_clock(module, block)
    for block in module.combinational:
        yield from _lacking_edge(module, block)


def _other_edge(module: Module) -> Iterator[StructuralEdit]:
    for blocks, factor in together_and_alone(
        module.clocked, lambda block: block.clock and module.text(block.clock.node)
    ):
        clocks = [(block.clock.name, block.clock.edge) for block in blocks if block.clock and block.clock.edge]
        name, other = clocks[0][0], OTHER_EDGE[clocks[0][1].text]
        splices = [replace(edge, other) for _, edge in clocks]
        description = f"the block should act on {other} {name}"
        yield edit(module, KIND, weights.CLOCK_EDGE * factor, description, splices, written_by(blocks))


def _one_edge_of_two(module: Module, block: Block) -> Iterator[StructuralEdit]:
    for event in block.events:
        if any(other.name == event.name for other in block.events if other is not event):
            description = f"the block should not act on {module.text(event.node)} as well"
            splices = [without_event(block, event)]
            yield edit(module, KIND, weights.RESET_KIND, description, splices, block.written, [event.node])


def _other_clock(module: Module, block: Block) -> Iterator[StructuralEdit]:
    if block.clock is None:
        return
    for name in sorted({other.clock.name for other in module.clocked if other.clock} - {block.clock.name}):
        splices = [replace(block.clock.node.nodes[0], name)]
        weight = weights.CLOCK_EDGE * weights.ONE_OF_SEVERAL
        yield edit(module, KIND, weight, f"the block's clock should be {name}", splices, block.written)


def _lacking_edge(module: Module, block: Block) -> Iterator[StructuralEdit]:
    """As in `always @(clk)`."""
    if len(block.events) == 1 and block.events[0].name not in block.read:
        event = block.events[0]
        for edge, factor in (("posedge", 1), ("negedge", weights.NEXT_CHOICE)):
            description = f"the block should act only on {edge} {event.name}"
            splices = [insert(event.node.start, f"{edge} ")]
            yield edit(module, KIND, weights.RESET_KIND * factor, description, splices, block.written, [event.node])
