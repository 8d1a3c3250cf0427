"""A parameter that switches logic on where it should switch it off. Such a condition is constant, and so no suspect."""

from __future__ import annotations

from collections.abc import Iterator

from debugger.edits.structure import weights
from debugger.edits.structure.outline import Module, written_in
from debugger.edits.structure.syntax import Node
from debugger.edits.structure.writing import StructuralEdit, edit, negated, quoted, replace

_AROUND_TERMS = (
    "ConditionalPredicate",
    "ConditionalPattern",
    "ParenthesizedExpression",
    "LogicalAndExpression",
    "LogicalOrExpression",
)


def propose(module: Module) -> Iterator[StructuralEdit]:
    parameters = set(module.parameters)
    for conditional in module.node.find("ConditionalStatement", "IfGenerate"):
        for term in _terms(conditional.nodes[:1]):
            if term.names() and term.names() <= parameters:
                opposite, signals = negated(module, term), written_in(conditional)
                description = f"{quoted(module, term)} should be {opposite}"
                yield edit(module, "condition", weights.SWITCH, description, [replace(term, opposite)], signals)


def _terms(nodes: list[Node]) -> Iterator[Node]:
    for node in nodes:
        if node.kind in _AROUND_TERMS:
            yield from _terms(node.nodes)
        else:
            yield node
