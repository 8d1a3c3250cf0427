"""Slips of one token: an operator, a negation, a constant, a name, the order of parts, or a term too many.

Lanes try these and many more far faster. This is for what only a test can judge: a design that our reader refuses,
or a mistake that shows only through the testbench's reaction to it.
"""

from __future__ import annotations

import re
from collections.abc import Iterator

from debugger.edits.structure import weights
from debugger.edits.structure.names import likeness, most_alike
from debugger.edits.structure.outline import Module, reads_in, written_in
from debugger.edits.structure.syntax import NUMBERS, Node, Token
from debugger.edits.structure.writing import StructuralEdit, edit, negated, quoted, replace

_CONFUSED = (
    ("&", "|", "^"),
    ("&&", "||"),
    ("+", "-"),
    ("==", "!="),
    ("===", "!=="),
    ("<", "<=", ">"),
    (">", ">=", "<"),
    ("<=", "<", ">="),
    (">=", ">", "<="),
    (">>", ">>>", "<<"),
    ("<<<", ">>>"),
    ("~^", "^"),
    ("*", "+"),
)
_TERM_JOINTS = ("&&", "||", "&", "|", "^", "+", "-")
_LITERAL = re.compile(r"(?P<head>(?P<width>\d*)\s*'[sS]?(?P<base>[bodhBODH])\s*)?(?P<digits>[0-9a-fA-F_]+)")
_BASES = {"b": (2, "b"), "o": (8, "o"), "d": (10, "d"), "h": (16, "x")}
_MOST_NAMES = 3  # to try in place of one


def propose(module: Module) -> Iterator[StructuralEdit]:
    constants = [
        each.word for p in module.node.find("ParameterDeclaration", "EnumType") for each in p.children("Declarator")
    ]
    for kind, expression, signals in _expressions(module):
        for piece, new, weight in _slips(module, expression, constants, is_condition=kind == "condition"):
            yield edit(module, kind, weight, f"{quoted(module, piece)} should be {new}", [replace(piece, new)], signals)


def _expressions(module: Module) -> Iterator[tuple[str, Node, set[str]]]:
    """With the kind of each, and the signals that it decides."""
    for node in module.node.find():
        if node.kind in ("AssignmentExpression", "NonblockingAssignmentExpression") and node.parent is not None:
            yield "assignment", node.nodes[-1], written_in(node.parent)
        elif node.kind == "ConditionalStatement":
            yield "condition", node.nodes[0], written_in(node)
        elif node.kind == "StandardCaseItem":
            yield from (("case label", label, written_in(node)) for label in node.nodes[:-1])
        elif node.kind == "EqualsValueClause" and node.nodes and node.parent is not None:
            if node.enclosing("ParameterDeclaration", "EnumType"):
                yield "parameter", node.nodes[0], set()
            else:
                yield "assignment", node.nodes[0], {node.parent.word}
        elif node.kind in ("NamedPortConnection", "OrderedPortConnection", "NamedParamAssignment") and node.nodes:
            yield "port connection", node.nodes[0], set()


def _slips(
    module: Module, expression: Node, constants: list[str], is_condition: bool
) -> Iterator[tuple[Node | Token, str, float]]:
    if is_condition:
        yield expression, negated(module, expression), weights.NEGATION
    for node in expression.find():
        if module.text(node).startswith("`") or node.enclosing("DelayControl"):
            continue
        if node.kind in NUMBERS:
            yield from ((node, text, weights.CONSTANT) for text in other_numbers(module.text(node)))
        elif node.kind in ("UnaryLogicalNotExpression", "UnaryBitwiseNotExpression"):
            yield node, negated(module, node), weights.NEGATION
        elif node.kind == "ConcatenationExpression":
            yield from _other_orders(module, node)
        elif node.kind.endswith("Expression") and len(node.tokens) == 1 and node.nodes:
            yield from _other_operators(module, node)
    for name in reads_in(expression):
        yield from _other_names(module, name, constants)


def _other_orders(module: Module, node: Node) -> Iterator[tuple[Node | Token, str, float]]:
    parts = list(map(module.text, node.nodes))
    for place in range(len(parts) - 1):
        if parts[place] != parts[place + 1]:
            swapped = [*parts[:place], parts[place + 1], parts[place], *parts[place + 2 :]]
            yield node, f"{{{', '.join(swapped)}}}", weights.PART_ORDER / (len(parts) - 1)


def _other_operators(module: Module, node: Node) -> Iterator[tuple[Node | Token, str, float]]:
    operator = node.tokens[0]
    own = next((group for group in _CONFUSED if group[0] == operator.text), None)
    group = own or next((group for group in _CONFUSED if operator.text in group), ())
    yield from ((operator, other, weights.OPERATOR) for other in group if other != operator.text)
    if operator.text in _TERM_JOINTS and len(node.nodes) == 2:
        yield from ((node, module.text(operand), weights.DROPPED_TERM) for operand in node.nodes)


def other_numbers(text: str) -> list[str]:
    """One more, one less and zero, in the same base and width."""
    if text in ("'0", "'1"):
        return ["'1" if text == "'0" else "'0"]
    literal = _LITERAL.fullmatch(text)
    if literal is None:
        return []
    base, code = _BASES[(literal["base"] or "d").lower()]
    digits = literal["digits"].replace("_", "")
    if not digits or any(int(digit, 16) >= base for digit in digits):
        return []
    value, width = int(digits, base), int(literal["width"] or 32)
    values = [
        each
        for each in dict.fromkeys((value + 1, value - 1, 0))
        if each != value and each >= 0 and each.bit_length() <= width
    ]
    return [f"{literal['head'] or ''}{each:0{1 if base == 10 else len(digits)}{code}}" for each in values]


def _other_names(module: Module, name: Node, constants: list[str]) -> Iterator[tuple[Node | Token, str, float]]:
    old = name.word
    if old in module.declarations:
        others = [other for other in module.declarations if module.range_text(other) == module.range_text(old)]
        if module.width(old) == 1 and name.parent is not None and not name.parent.kind.startswith("Unary"):
            yield name, f"!{module.text(name)}", weights.NEGATION * weights.NEXT_CHOICE
    else:
        others = constants if old in constants else []
    for other in most_alike(old, others, _MOST_NAMES):
        yield name.first, other, weights.NAME * max(likeness(other, old), weights.NEXT_CHOICE)
