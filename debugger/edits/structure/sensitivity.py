"""A sensitivity list that lacks a signal which its block reads."""

from __future__ import annotations

from collections.abc import Iterator

from debugger.edits.structure import weights
from debugger.edits.structure.clock_edges import together_and_alone, written_by
from debugger.edits.structure.outline import Block, Module
from debugger.edits.structure.writing import StructuralEdit, edit, listed, replace

KIND = "sensitivity list"


def propose(module: Module) -> Iterator[StructuralEdit]:
    incomplete = [block for block in module.combinational if block.events and _lacking(module, block)]
    for blocks, factor in together_and_alone(incomplete, lambda _: None):
        names = {name for block in blocks for name in _lacking(module, block)}
        description = f"the list lacks {listed(names)}, so a simulator does not run the block when that changes"
        splices = [replace(block.control, "@(*)") for block in blocks if block.control]
        yield edit(module, KIND, weights.INCOMPLETE_LIST * factor, description, splices, written_by(blocks))


def _lacking(module: Module, block: Block) -> set[str]:
    """What it has just assigned with `=` is no input of the block, but what it assigns with `<=` is."""
    own = {name for each in block.assignments if each.operator.text == "=" for name in each.written}
    return (block.read & module.declarations.keys()) - own - module.counters - {event.name for event in block.events}
