"""A register stage too many or too few."""

from __future__ import annotations

from collections.abc import Iterator

from debugger.edits.structure import weights
from debugger.edits.structure.outline import Assignment, Block, Module
from debugger.edits.structure.writing import (
    StructuralEdit,
    add_after,
    add_to,
    as_variable,
    bracketed,
    edit,
    insert,
    remove,
    replace,
    separator,
    zero_for,
)

KIND = "register stage"


def propose(module: Module) -> Iterator[StructuralEdit]:
    for block in module.clocked:
        for name in sorted(block.written):
            loads = [each for each in block.assignments_to(name) if not block.is_in_reset(each)]
            if len(loads) == 1 and loads[0].target.kind == "IdentifierName" and name not in loads[0].value.names():
                yield from _unregistered(module, block, loads[0])
                yield from _bypassed(module, block, loads[0])
                yield from _delayed(module, block, loads[0])
    for assignment in module.continuous:
        yield from registered(module, assignment, weights.STAGE_TOO_FEW)


def _unregistered(module: Module, block: Block, load: Assignment) -> Iterator[StructuralEdit]:
    """The register leaves a block that has others, and becomes logic."""
    name = load.target.word
    if len(block.written) > 1:
        keyword = "always_comb" if block.node.kind == "AlwaysFFBlock" else "always @(*)"
        splices = [remove(module, each.statement) for each in block.assignments_to(name)]
        splices.append(add_after(module, block.node, [f"{keyword} {name} = {module.text(load.value)};"]))
        description = f"{name} comes a clock late: it should not be registered"
        yield edit(module, KIND, weights.STAGE_TOO_MANY, description, splices, [name], [load.statement])


def _bypassed(module: Module, block: Block, load: Assignment) -> Iterator[StructuralEdit]:
    """Its one reader takes what the register would have loaded, and the register goes."""
    name = load.target.word
    readers = module.reads.get(name, [])
    if len(readers) != 1 or readers[0].kind != "IdentifierName" or name in module.directions:
        return
    is_whole_value = any(each.value is readers[0] for each in module.assignments)
    splices = [replace(readers[0], module.text(load.value) if is_whole_value else bracketed(module, load.value))]
    splices += [remove(module, each.statement) for each in block.assignments_to(name)]
    declaration = module.declarations.get(name)
    if declaration is not None and len(declaration.statement.children("Declarator")) == 1:
        splices.append(remove(module, declaration.statement))
    description = f"{name} is a register too many on this path, which makes it a clock late"
    yield edit(module, KIND, weights.STAGE_TOO_MANY * 2, description, splices, [name], [readers[0], load.statement])


def _delayed(module: Module, block: Block, load: Assignment) -> Iterator[StructuralEdit]:
    """A new register goes in front of it."""
    name, declaration = load.target.word, module.declarations.get(load.target.word)
    if declaration is None or declaration.type is None or not declaration.is_variable or not load.value.names():
        return
    early = f"{name}_early"
    while early.encode() in module.source:
        early += "_"
    stage = f"{early} {load.operator.text} {module.text(load.value)};"
    splices = [insert(block.node.start, f"{module.text(declaration.type)} {early};{separator(module, block.node)}")]
    splices.append(replace(load.value, early))
    if load.statement.parent is not None and load.statement.parent.kind == "SequentialBlockStatement":
        splices.append(add_after(module, load.statement, [stage]))
    else:
        splices += add_to(module, load.statement, [stage])
    resets = [each for each in block.assignments_to(name) if block.is_in_reset(each)]
    if resets and block.reset is not None:
        splices += add_to(module, block.reset.branch, [f"{early} <= {module.text(resets[0].value)};"])
    description = f"{name} comes a clock early: it needs one more register"
    yield edit(module, KIND, weights.STAGE_TOO_FEW, description, splices, [name], [load.statement])


def registered(module: Module, assignment: Assignment, weight: float) -> Iterator[StructuralEdit]:
    """An `assign` becomes a register, with the reset of the module's first block and without."""
    name, value = assignment.target.word, module.text(assignment.value)
    is_alone = sum(each.statement is assignment.statement or name in each.written for each in module.continuous) == 1
    declared = as_variable(module, name) if is_alone and assignment.written == [name] else None
    if module.clock_event is None or declared is None:
        return
    load = f"{module.text(assignment.target)} <= {value};"
    blocks = [f"always @({module.clock_event}) {load}"]
    model = next((block for block in module.clocked if block.reset), None)
    if model is not None and model.reset is not None and model.control is not None:
        reset = f"if ({module.text(model.reset.condition)}) {name} <= {zero_for(module, name)};"
        blocks.insert(0, f"always {module.text(model.control)} {reset} else {load}")
    for text in blocks:
        description = f"{name} comes a clock early: it should be registered"
        splices = [replace(assignment.statement, text), *declared]
        yield edit(module, KIND, weight, description, splices, [name], [assignment.statement])
