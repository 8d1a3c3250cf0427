"""A `for` loop that starts or stops one step off."""

from __future__ import annotations

from collections.abc import Iterator

from debugger.edits.structure import weights
from debugger.edits.structure.outline import Module, written_in
from debugger.edits.structure.syntax import Node
from debugger.edits.structure.writing import StructuralEdit, edit, quoted, replace, shifted

_KIND = "loop bound"
_COMPARISONS = ("LessThanExpression", "LessThanEqualExpression", "GreaterThanExpression", "GreaterThanEqualExpression")


def propose(module: Module) -> Iterator[StructuralEdit]:
    for loop in module.node.find("ForLoopStatement", "LoopGenerate"):
        test = loop.child(*_COMPARISONS)
        if test is None or test is loop.nodes[0] or (loop.enclosing("InitialBlock") and not written_in(loop)):
            continue
        signals = () if loop.kind == "LoopGenerate" else written_in(loop)
        for noun, bound in (("limit", test.nodes[-1]), ("start", _start_of(loop))):
            for step in (1, -1):
                if (moved := shifted(module, bound, step)) is not None:
                    description = f"the loop's {noun} {quoted(module, bound)} should be {moved}"
                    yield edit(module, _KIND, weights.LOOP_BOUND, description, [replace(bound, moved)], signals)


def _start_of(loop: Node) -> Node:
    start = loop.nodes[0]
    if loop.kind == "LoopGenerate":
        return start
    return next(start.find("EqualsValueClause"), start).nodes[-1] if start.nodes else start
