"""A register that starts unknown or from the wrong value, and a signal that some path through its block leaves out."""

from __future__ import annotations

from collections.abc import Iterator

from debugger.edits.structure import weights
from debugger.edits.structure.outline import Block, Module, assignments_in, else_of, statements_of, written_in
from debugger.edits.structure.syntax import NUMBERS, Node
from debugger.edits.structure.writing import StructuralEdit, add_to, edit, insert, listed, replace, start_values

KIND, DEFAULT_KIND = "initial value", "missing assignment"


def propose(module: Module) -> Iterator[StructuralEdit]:
    given = {name: value for name, each in module.declarations.items() if (value := each.initialiser)}
    for block in module.node.find("InitialBlock"):
        given |= {each.target.word: each.value for each in assignments_in(block)}
    registers = sorted({name for block in module.clocked for name in block.written} - module.counters)
    registers = [name for name in registers if name in module.declarations and not module.declarations[name].is_array]
    yield from _lacking(module, [name for name in registers if name not in given])
    for name in registers:
        if name in given:
            yield from _other_value(module, name, given[name])
    for each in module.combinational:
        yield from _defaults(module, each)


def _lacking(module: Module, names: list[str]) -> Iterator[StructuralEdit]:
    def starting(values: dict[str, str], weight: float) -> StructuralEdit:
        declarators = [module.declarations[name].declarator for name in values]
        splices = [insert(declarator.end, f" = {value}") for declarator, value in zip(declarators, values.values())]
        description = f"{listed(values)} should start from {listed(set(values.values()))}"
        return edit(module, KIND, weight, description, splices, values, declarators)

    reset = {name for block in module.clocked if block.reset for name in written_in(block.reset.branch)}
    for name in names:
        weight = weights.INITIAL_VALUE * (weights.NEXT_CHOICE**2 if name in reset else 1)
        for place, value in enumerate(start_values(module, name)):
            yield starting({name: value}, weight * weights.NEXT_CHOICE**place)
    for some in dict.fromkeys((tuple(name for name in names if name not in reset), tuple(names))):
        if len(some) > 1:
            zeros = {name: start_values(module, name)[0] for name in some}
            yield starting(zeros, weights.INITIAL_VALUE * weights.NEXT_CHOICE)


def _other_value(module: Module, name: str, old: Node) -> Iterator[StructuralEdit]:
    is_zero = old.kind in NUMBERS and not old.tokens[-1].text.strip("'0_")
    zero, *rest = start_values(module, name)
    others = [value for value in (rest if is_zero else [zero, *rest]) if value != module.text(old)]
    for place, value in enumerate(others):
        weight = weights.INITIAL_VALUE * weights.NEXT_CHOICE**place
        yield edit(module, KIND, weight, f"{name} should start from {value}", [replace(old, value)], [name])


def _always_assigned(statement: Node) -> set[str]:
    if statement.kind == "SequentialBlockStatement":
        return {name for each in statements_of(statement) for name in _always_assigned(each)}
    if statement.kind == "ConditionalStatement":
        otherwise = else_of(statement)
        return _always_assigned(statement.nodes[1]) & _always_assigned(otherwise) if otherwise else set()
    if statement.kind == "CaseStatement":
        items = statement.children("StandardCaseItem", "DefaultCaseItem")
        has_default = statement.child("DefaultCaseItem") is not None
        return set.intersection(*(_always_assigned(item.nodes[-1]) for item in items)) if has_default else set()
    return written_in(statement)


def _defaults(module: Module, block: Block) -> Iterator[StructuralEdit]:
    def defaulting(values: dict[str, str], weight: float) -> StructuralEdit:
        texts = [f"{name} {block.assignments_to(name)[0].operator.text} {value};" for name, value in values.items()]
        description = f"some paths through the block do not assign {listed(values)}; it needs {' '.join(texts)} first"
        splices = add_to(module, block.body, texts, at_start=True)
        return edit(module, DEFAULT_KIND, weight, description, splices, values, statements_of(block.body)[:1])

    names = sorted(block.written - _always_assigned(block.body) - module.counters)
    names = [name for name in names if name in module.declarations and not module.declarations[name].is_array]
    for name in names:
        for place, value in enumerate([*_registered_as(module, name), *start_values(module, name)]):
            yield defaulting({name: value}, weights.MISSING_DEFAULT * weights.NEXT_CHOICE**place)
    if len(names) > 1:
        zeros = {name: start_values(module, name)[0] for name in names}
        yield defaulting(zeros, weights.MISSING_DEFAULT * weights.NEXT_CHOICE)


def _registered_as(module: Module, name: str) -> list[str]:
    """The `state` of `state <= next`: by default, a next value is the present one."""
    loads = (each for block in module.clocked for each in block.assignments)
    return [module.text(each.target) for each in loads if module.text(each.value) == name][:1]
