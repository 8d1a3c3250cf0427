"""Two constants that label one `case` and have the same value, so that one of its branches is never taken."""

from __future__ import annotations

from collections.abc import Iterator

from debugger.edits.structure import weights
from debugger.edits.structure.outline import Module, written_in
from debugger.edits.structure.syntax import NUMBERS, Node
from debugger.edits.structure.tokens import other_numbers
from debugger.edits.structure.writing import StructuralEdit, edit, replace


def propose(module: Module) -> Iterator[StructuralEdit]:
    values: dict[str, Node] = {}
    for declaration in module.node.find("ParameterDeclaration"):
        for declarator in declaration.children("Declarator"):
            clause = declarator.child("EqualsValueClause")
            if clause is not None and clause.nodes and clause.nodes[0].kind in NUMBERS:
                values[declarator.word] = clause.nodes[0]
    for case in module.node.find("CaseStatement"):
        labels = (module.text(label) for item in case.children("StandardCaseItem") for label in item.nodes[:-1])
        codes = {name: module.text(values[name]) for name in labels if name in values}
        for place, (name, code) in enumerate(codes.items()):
            twins = [other for other in codes if other != name and codes[other] == code]
            is_later = any(other in twins for other in list(codes)[:place])
            weight = weights.SHARED_CODE if is_later else weights.SHARED_CODE * weights.NEXT_CHOICE
            if not twins:
                continue
            for new in other_numbers(code):
                if new not in codes.values():
                    description = f"{name} has the same value as {twins[0]}: {code} should be {new}"
                    yield edit(module, "parameter", weight, description, [replace(values[name], new)], written_in(case))
