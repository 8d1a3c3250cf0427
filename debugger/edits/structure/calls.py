"""A call of the wrong function, where another takes and gives the same."""

from __future__ import annotations

from collections.abc import Iterator

from debugger.edits.structure import weights
from debugger.edits.structure.names import likeness
from debugger.edits.structure.outline import Module, written_in
from debugger.edits.structure.syntax import Node
from debugger.edits.structure.writing import StructuralEdit, edit, replace


def propose(module: Module) -> Iterator[StructuralEdit]:
    signatures = dict(_signature(module, function) for function in module.node.find("FunctionDeclaration"))
    calls = list(module.node.find("InvocationExpression"))
    called = {call.word for call in calls}
    for call in calls:
        around = call.enclosing("FunctionDeclaration")
        caller = _signature(module, around)[0] if around else None
        statement = call.enclosing("ExpressionStatement", "ContinuousAssign")
        signals = written_in(statement) if statement and not around else ()
        for name, signature in signatures.items():
            if name not in (call.word, caller) and signature == signatures.get(call.word):
                weight = weights.WRONG_FUNCTION if name in called else weights.UNCALLED_FUNCTION
                weight *= max(likeness(name, call.word), weights.NEXT_CHOICE)
                yield edit(
                    module, "call", weight, f"{call.word} should be {name}", [replace(call.first, name)], signals
                )


def _signature(module: Module, function: Node) -> tuple[str, tuple[str, ...]]:
    """Its name, and the ranges of its result and its arguments."""
    prototype = function.nodes[0]
    name = prototype.child("IdentifierName") or prototype
    parts = [node for node in prototype.nodes if node.kind.endswith("Type")][:1] or [name]
    for port in function.find("FunctionPort", "PortDeclaration"):
        parts += [port] * len(port.children("Declarator"))
    ranges = [next(part.find("VariableDimension"), None) for part in parts]
    return name.word, tuple("".join(module.text(each).split()) if each else "" for each in ranges)
