"""A block that is clocked and should be combinational, the reverse, or logic that runs only once."""

from __future__ import annotations

from collections.abc import Iterator

from debugger.edits.structure import weights
from debugger.edits.structure.outline import Block, Module, else_of, reads_in, written_in
from debugger.edits.structure.writing import Splice, StructuralEdit, edit, listed, replace

KIND = "kind of block"


def propose(module: Module) -> Iterator[StructuralEdit]:
    for block in module.clocked:
        if not block.written & block.read or len(block.written) > 1:
            yield from _made_combinational(module, block)
    for block in module.combinational:
        yield from made_clocked(module, block, weights.COMBINATIONAL_FOR_CLOCKED)
    yield from _initial_blocks(module)
    yield from _initialisers(module)


def _heading(block: Block, text: str) -> Splice:
    return Splice(block.node.start, (block.control or block.node.first).end, text)


def _made_combinational(module: Module, block: Block) -> Iterator[StructuralEdit]:
    if _holds_state(block):
        return
    heading = _heading(block, "always_comb" if block.node.kind == "AlwaysFFBlock" else "always @(*)")
    description = f"the clock delays {listed(block.written)} by a cycle: the block should be combinational"
    weight, at = weights.CLOCKED_FOR_COMBINATIONAL, [block.control or block.node]
    if block.reset is not None and (rest := else_of(block.reset.statement)) is not None:
        operators = [replace(each.operator, "=") for each in block.assignments if not block.is_in_reset(each)]
        splices = [heading, Splice(block.reset.statement.start, rest.start, ""), *operators]
        yield edit(module, KIND, weight, f"{description}, with no reset", splices, block.written, at)
        weight *= weights.NEXT_CHOICE
    operators = [replace(each.operator, "=") for each in block.assignments]
    yield edit(module, KIND, weight, description, [heading, *operators], block.written, at)


def _holds_state(block: Block) -> bool:
    """Then it would be a loop without its clock."""
    return any(each.value.names() & set(each.written) for each in block.assignments if each.operator.text == "<=")


def made_clocked(module: Module, block: Block, weight: float) -> Iterator[StructuralEdit]:
    if module.clock_event is not None:
        keyword = "always" if block.node.kind == "AlwaysBlock" else "always_ff"
        splices = [_heading(block, f"{keyword} @({module.clock_event})")]
        splices += [replace(each.operator, "<=") for each in block.assignments]
        description = f"{listed(block.written)} should be registered on {module.clock_event}"
        yield edit(module, KIND, weight, description, splices, block.written, [block.control or block.node.first])


def _initial_blocks(module: Module) -> Iterator[StructuralEdit]:
    for block in module.node.find("InitialBlock"):
        written = written_in(block)
        read = {name.word for name in reads_in(block)} & module.declarations.keys() - written - module.counters
        if written and read:
            description = f"an initial block runs only once, so {listed(written)} does not follow {listed(read)}"
            yield edit(
                module, KIND, weights.RUNS_ONLY_ONCE, description, [replace(block.first, "always @(*)")], written
            )


def _initialisers(module: Module) -> Iterator[StructuralEdit]:
    """`logic y = a & b` sets a first value, where `wire y = a & b` is logic."""
    assigned = written_in(module.node)
    keywords = {
        name: declaration.type.first
        for name, declaration in module.declarations.items()
        if declaration.type is not None
        and declaration.type.kind in ("LogicType", "RegType")
        and declaration.initialiser is not None
        and declaration.initialiser.names() & module.declarations.keys()
        and name not in assigned
    }
    if keywords:
        description = f"a variable's initialiser runs only once, so {listed(keywords)} should be declared as wire"
        splices = [replace(keyword, "wire") for keyword in dict.fromkeys(keywords.values())]
        yield edit(module, KIND, weights.RUNS_ONLY_ONCE, description, splices, keywords)
