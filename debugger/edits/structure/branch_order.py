"""Branches or statements in the wrong order, an `else` too many or too few, and wildcards in a plain `case`."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import combinations, pairwise

from debugger.edits.structure import weights
from debugger.edits.structure.outline import Block, Module, assignments_in, else_of, reads_in, statements_of, written_in
from debugger.edits.structure.syntax import Node
from debugger.edits.structure.writing import (
    Splice,
    StructuralEdit,
    edit,
    insert,
    quoted,
    remove,
    replace,
    separator,
    swap,
)

_KIND = "order of branches"
_WILDCARD = re.compile(r"'[bhoBHO][0-9a-fA-F_ ]*([?zZxX])")


def propose(module: Module) -> Iterator[StructuralEdit]:
    for block in module.blocks:
        for conditional in block.body.find("ConditionalStatement"):
            if block.reset is None or conditional is not block.reset.statement:
                yield from _else_if(module, conditional)
        for sequence in block.body.find("SequentialBlockStatement"):
            yield from _statements(module, block, statements_of(sequence))
        for case in block.body.find("CaseStatement"):
            yield from _case(module, case)
    for assignment in module.assignments:
        for choice in assignment.value.find("ConditionalExpression"):
            inner = choice.nodes[-1]
            if inner.kind == "ConditionalExpression" and len(inner.nodes) == len(choice.nodes) == 3:
                yield _tested_first(module, choice, inner, set(assignment.written))


def _tested_first(module: Module, first: Node, later: Node, signals: set[str]) -> StructuralEdit:
    splices = [*swap(module, first.nodes[0], later.nodes[0]), *swap(module, first.nodes[1], later.nodes[1])]
    description = f"{quoted(module, later.nodes[0])} should be tested before {quoted(module, first.nodes[0])}"
    return edit(module, _KIND, weights.BRANCH_ORDER, description, splices, signals, [first.nodes[0], later.nodes[0]])


def _next_in_chain(conditional: Node) -> Node | None:
    """The `if` of `else if`, also where `begin` and `end` stand around it."""
    otherwise = else_of(conditional)
    inside = statements_of(otherwise) if otherwise else []
    if len(inside) != 1 or inside[0].kind != "ConditionalStatement":
        return None
    return inside[0] if len(inside[0].nodes) >= 2 else None  # its condition and its statement


def _else_if(module: Module, conditional: Node) -> Iterator[StructuralEdit]:
    later = _next_in_chain(conditional)
    if later is None:
        return
    signals = written_in(conditional)
    yield _tested_first(module, conditional, later, signals)
    if (third := _next_in_chain(later)) is not None:
        yield _tested_first(module, conditional, third, signals)
    clause, parent = conditional.nodes[-1], conditional.parent
    if parent is not None and parent.kind == "SequentialBlockStatement" and later is else_of(conditional):
        description = f"{quoted(module, later.nodes[0])} should be tested in any case, without the else"
        splices = [Splice(clause.start, later.start, "")]
        yield edit(module, _KIND, weights.ELSE, description, splices, signals, [clause.first])


def _statements(module: Module, block: Block, statements: list[Node]) -> Iterator[StructuralEdit]:
    """Their order matters where both assign a signal, or where one reads what the other assigns with `=`."""
    written = [written_in(statement) for statement in statements]
    at_once = [{n for a in assignments_in(each) if a.operator.text == "=" for n in a.written} for each in statements]
    read = [{name.word for name in reads_in(statement)} for statement in statements]
    for early, late in combinations(range(len(statements)), 2):
        shared = written[early] & written[late] | at_once[early] & read[late] | read[early] & at_once[late]
        if not shared or (block.reset and block.reset.statement in (statements[early], statements[late])):
            continue
        first, second = statements[early], statements[late]
        # A default before the branches that override it is the usual order.
        is_usual = first.kind == "ExpressionStatement" and second.kind != first.kind and shared <= written[early]
        weight = weights.STATEMENT_ORDER * (weights.NEXT_CHOICE**3 if is_usual else 1)
        splices = [insert(first.start, module.text(second) + separator(module, first)), remove(module, second)]
        description = f"{quoted(module, second)} should come before {quoted(module, first)}"
        signals = written[early] | written[late]
        yield edit(module, "order of statements", weight, description, splices, signals, [second, first])
    for first, second in pairwise(statements):
        if first.kind == second.kind == "ConditionalStatement" and else_of(first) is None:
            description = f"{quoted(module, second.nodes[0])} should be tested only otherwise, with an else"
            splices = [insert(second.start, "else ")]
            weight = weights.ELSE * (1 if written_in(first) & written_in(second) else weights.NEXT_CHOICE**2)
            yield edit(module, _KIND, weight, description, splices, written_in(second), [second.first])


def _case(module: Module, case: Node) -> Iterator[StructuralEdit]:
    items, keyword = case.children("StandardCaseItem"), case.token("case", "casez", "casex")
    labels = [label for item in items for label in item.nodes[:-1]]
    wildcards = {found.lower() for label in labels for found in _WILDCARD.findall(module.text(label))}
    wanted = "casex" if "x" in wildcards else "casez"
    if keyword is not None and wildcards and keyword.text not in (wanted, "casex") and not case.token("inside"):
        description = f"its labels have wildcards, which match only in a {wanted}"
        splices = [replace(keyword, wanted)]
        yield edit(module, "kind of case", weights.WILDCARDS_IN_PLAIN_CASE, description, splices, written_in(case))
    may_overlap = wildcards or any(label.names() & module.declarations.keys() for label in labels)
    if not may_overlap:
        return
    for first, second in pairwise(items):
        description = f"{quoted(module, second.nodes[0])} should come before {quoted(module, first.nodes[0])}"
        at = [first.nodes[0], second.nodes[0]]
        weight = weights.BRANCH_ORDER * weights.NEXT_CHOICE
        yield edit(module, _KIND, weight, description, swap(module, first, second), written_in(case), at)
    if len(items) > 2:
        splices = [replace(item, module.text(other)) for item, other in zip(items, reversed(items))]
        description = "the labels should be tested in the opposite order"
        yield edit(module, _KIND, weights.BRANCH_ORDER, description, splices, written_in(case), [items[0].nodes[0]])
