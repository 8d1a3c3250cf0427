"""An assignment to the wrong signal or the wrong bits, one that is lacking, and one that should not be there."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise

from debugger.edits.structure import weights
from debugger.edits.structure.names import likeness, most_alike
from debugger.edits.structure.outline import Assignment, Block, Module
from debugger.edits.structure.writing import (
    Splice,
    StructuralEdit,
    edit,
    insert,
    quoted,
    remove,
    replace,
    shifted,
    swap,
    zero_for,
)
from debugger.system.files import suffix

_KIND = "assignment"
_MOST_NAMES = 2  # to try on one assignment


def propose(module: Module) -> Iterator[StructuralEdit]:
    yield from _to_undriven(module)
    yield from _lacking(module)
    for assignment in module.assignments:
        yield from _other_bits(module, assignment)
    for assignments in [module.continuous, *(block.assignments for block in module.blocks)]:
        for one, other in pairwise(assignments):
            yield from _swapped(module, one, other)
    for block in module.blocks:
        for assignment in block.assignments:
            yield from _within_block(module, block, assignment)


def _to_undriven(module: Module) -> Iterator[StructuralEdit]:
    """All assignments to a misspelt name, or one of several that were copied."""
    if not module.undriven:
        return
    by_name: dict[str, list[Assignment]] = {}
    for assignment in module.assignments:
        if assignment.target.kind != "ConcatenationExpression" and module.is_built(assignment.statement):
            by_name.setdefault(assignment.target.word, []).append(assignment)
    used = module.reads.keys() | module.directions.keys()
    for undriven in module.undriven:
        chances = {name: likeness(name, undriven) * (1 if name in used else weights.UNREAD_TARGET) for name in by_name}
        for place, name in enumerate(sorted(chances, key=lambda name: -chances[name])[:_MOST_NAMES]):
            alone = [[each] for each in by_name[name]] if 1 < len(by_name[name]) <= 2 * _MOST_NAMES else []
            for group in [by_name[name], *alone]:
                weight = weights.UNDRIVEN_TARGET * chances[name] * weights.NEXT_CHOICE**place
                splices = [replace(each.target.first, undriven) for each in group]
                description = f"nothing drives {undriven}; it should be assigned here, and not {name}"
                yield edit(module, _KIND, weight, description, splices, {name, undriven})


def _lacking(module: Module) -> Iterator[StructuralEdit]:
    """A constant is seldom what was meant, but it gives the search for expressions a statement to work on."""
    for name in module.undriven:
        declaration = module.declarations[name]
        is_reg = declaration.type is not None and declaration.type.kind == "RegType"
        if not declaration.is_array and (not is_reg or suffix(module.file) == ".sv") and module.node.tokens:
            splices = [insert(module.node.tokens[-1].start, f"  assign {name} = {zero_for(module, name)};\n")]
            description = f"nothing drives {name}, so it needs an assignment"
            at = [declaration.declarator]
            yield edit(module, "missing assignment", weights.UNDRIVEN_TARGET, description, splices, [name], at)


def _other_bits(module: Module, assignment: Assignment) -> Iterator[StructuralEdit]:
    target = assignment.target
    select = target.nodes[-1] if target.kind == "IdentifierSelectName" and target.nodes else None
    if select is None or not select.nodes:
        return
    bounds = select.nodes[0]
    movable = bounds.nodes if bounds.kind == "SimpleRangeSelect" else bounds.nodes[:1]
    groups = [movable, *([bound] for bound in movable if len(movable) > 1)]
    for group in groups:
        for step in (1, -1):
            moved = [replace(bound, text) for bound in group if (text := shifted(module, bound, step)) is not None]
            if len(moved) == len(group):
                new = module.text(target)
                for start, end, text in reversed(moved):
                    new = new[: start - target.start] + text + new[end - target.start :]
                description = f"{quoted(module, target)} should be {new}"
                yield edit(module, _KIND, weights.TARGET_SELECT, description, moved, assignment.written, [target])
    if len(target.nodes) == 1 and not select.names():
        description = f"all of {target.word} should be assigned"
        splices = [Splice(target.first.end, target.end, "")]
        yield edit(module, _KIND, weights.WRONG_TARGET, description, splices, assignment.written, [target])


def _swapped(module: Module, one: Assignment, other: Assignment) -> Iterator[StructuralEdit]:
    names = [*one.written, *other.written]
    is_alike = len({module.range_text(name) for name in names}) == 1 and one.statement.parent is other.statement.parent
    if (
        is_alike
        and module.text(one.target) != module.text(other.target)
        and module.text(one.value) != module.text(other.value)
    ):
        description = f"the values of {quoted(module, one.target)} and {quoted(module, other.target)} are swapped"
        weight = weights.TARGET_SELECT * likeness(module.text(one.target), module.text(other.target))
        yield edit(module, _KIND, weight, description, swap(module, one.target, other.target), names)


def _within_block(module: Module, block: Block, assignment: Assignment) -> Iterator[StructuralEdit]:
    name = assignment.target.word
    if assignment.written != [name] or len(block.assignments_to(name)) < 2:
        return
    description = f"{quoted(module, assignment.statement)} should not be there"
    splices = [remove(module, assignment.statement)]
    yield edit(module, _KIND, weights.EXTRA_ASSIGNMENT, description, splices, [name], [assignment.statement])
    alike = [other for other in sorted(block.written - {name}) if module.range_text(other) == module.range_text(name)]
    for other in most_alike(name, alike, _MOST_NAMES):
        weight = weights.WRONG_TARGET * likeness(name, other)
        splices = [replace(assignment.target.first, other)]
        yield edit(module, _KIND, weight, f"{other} should be assigned here, and not {name}", splices, {name, other})
