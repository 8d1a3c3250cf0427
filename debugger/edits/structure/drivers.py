"""A signal that two blocks or `assign`s drive."""

from __future__ import annotations

from collections.abc import Iterator

from debugger.edits.structure import weights
from debugger.edits.structure.outline import Assignment, Module, written_in
from debugger.edits.structure.syntax import Node
from debugger.edits.structure.writing import StructuralEdit, edit, remove

KIND = "second driver"
_GENERATE_CHOICES = ("IfGenerate", "CaseGenerate")


def propose(module: Module) -> Iterator[StructuralEdit]:
    drivers: dict[str, dict[Node, list[Assignment]]] = {}
    owners = [(each.statement, [each]) for each in module.continuous]
    for owner, assignments in [*owners, *((block.node, block.assignments) for block in module.blocks)]:
        for assignment in assignments:
            if len(assignment.written) == 1 and assignment.target.word not in module.counters:
                drivers.setdefault(assignment.target.word, {}).setdefault(owner, []).append(assignment)
    for name, by_owner in drivers.items():
        for owner, assignments in by_owner.items():
            others = [each for other in by_owner if _coexist(owner, other) for each in by_owner[other]]
            has_net_driver = _has_net_driver(module, name)
            if has_net_driver or any(_overlap(module, one, other) for one in assignments for other in others):
                whole = [owner] if written_in(owner) == {name} else [each.statement for each in assignments]
                splices = [remove(module, statement) for statement in whole]
                at = [each.statement for each in assignments]
                description = f"{name} has another driver, so it should not be assigned here"
                yield edit(module, KIND, weights.SECOND_DRIVER, description, splices, [name], at)


def _coexist(one: Node, other: Node) -> bool:
    """Unless they stand in different branches of a generate `if` or `case`."""
    around = one.parent
    while around is not None and not around.holds(other):
        around = around.parent
    return one is not other and around is not None and around.kind not in _GENERATE_CHOICES


def _overlap(module: Module, one: Assignment, other: Assignment) -> bool:
    is_whole = "IdentifierName" in (one.target.kind, other.target.kind)
    return is_whole or module.text(one.target) == module.text(other.target)


def _has_net_driver(module: Module, name: str) -> bool:
    """As in `wire y = a`, or an instance's output."""
    declaration = module.declarations.get(name)
    if declaration is not None and declaration.initialiser is not None and not declaration.is_variable:
        return True
    return name in module.instance_outputs
