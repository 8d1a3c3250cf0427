"""Small changes of a module's text, laid out as its author would, and the proposal that they make together."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from debugger.edits.source.proposal import Proposal, Replacement, place_at
from debugger.edits.structure.outline import Module, statements_of
from debugger.edits.structure.syntax import NAMES, NUMBERS, Node, Token

_REST_OF_LINE = re.compile(rb"[ \t]*(?://[^\n]*)?\n")
_PRIMARIES = (*NAMES, *NUMBERS, "ParenthesizedExpression", "ConcatenationExpression", "InvocationExpression")
_LONGEST_QUOTE = 48
_NAMES_LISTED = 4


class Splice(NamedTuple):
    start: int
    end: int
    text: str


class StructuralEdit(NamedTuple):
    proposal: Proposal
    module: str
    signals: frozenset[str]  # those whose values it changes directly; empty if that is not known


def edit(
    module: Module,
    kind: str,
    weight: float,
    description: str,
    splices: Iterable[Splice],
    signals: Iterable[str],
    at: Sequence[Node | Token] = (),
) -> StructuralEdit:
    """`at` is what the report points at; by default, the text that changes."""
    replacements = tuple(Replacement(module.file, *splice) for splice in splices)
    places = tuple(place_at(module.file, module.source, piece.start, piece.end) for piece in at or replacements)
    return StructuralEdit(Proposal(replacements, places, kind, weight, description), module.name, frozenset(signals))


def replace(piece: Node | Token, text: str) -> Splice:
    return Splice(piece.start, piece.end, text)


def insert(position: int, text: str) -> Splice:
    return Splice(position, position, text)


def swap(module: Module, one: Node, other: Node) -> list[Splice]:
    return [replace(one, module.text(other)), replace(other, module.text(one))]


def indent_of(module: Module, position: int) -> str | None:
    """The blanks before a position, if nothing else stands before it on its line."""
    lead = module.source[module.source.rfind(b"\n", 0, position) + 1 : position]
    return None if lead.strip() else lead.decode()


def separator(module: Module, statement: Node) -> str:
    """What goes between a statement and a new one beside it."""
    indent = indent_of(module, statement.start)
    return " " if indent is None else f"\n{indent}"


def remove(module: Module, statement: Node) -> Splice:
    """With its line, if nothing else is on it. A statement that the syntax needs leaves an empty one."""
    parent = statement.parent
    if parent is not None and parent.kind == "ElseClause" and parent.parent is not None:
        return Splice(parent.parent.nodes[-2].end, parent.end, "")
    if parent is not None and parent.kind not in ("SequentialBlockStatement", "ModuleDeclaration", "GenerateBlock"):
        return replace(statement, ";")
    indent, rest = indent_of(module, statement.start), _REST_OF_LINE.match(module.source, statement.end)
    if indent is None or rest is None:
        return replace(statement, "")
    return Splice(statement.start - len(indent), rest.end(), "")


def add_after(module: Module, statement: Node, texts: Sequence[str]) -> Splice:
    """After a statement in a list of them, and after the comment that ends its line."""
    joint, rest = separator(module, statement), _REST_OF_LINE.match(module.source, statement.end)
    position = rest.end() - 1 if rest and joint != " " else statement.end
    return insert(position, "".join(joint + text for text in texts))


def add_to(module: Module, body: Node, texts: Sequence[str], at_start: bool = False) -> list[Splice]:
    """More statements in a branch or a block, which gets `begin` and `end` if it has none."""
    statements = statements_of(body)
    if body.kind != "SequentialBlockStatement":
        added = " ".join(texts)
        opening, closing = (f"begin {added} ", " end") if at_start else ("begin ", f" {added} end")
        if module.source[body.end : body.end + 1].strip():
            closing += " "
        return [insert(body.start, opening), insert(body.end, closing)]
    if not statements:
        return [insert(body.tokens[-1].start, " ".join(texts) + " ")]
    if at_start:
        return [insert(statements[0].start, "".join(text + separator(module, statements[0]) for text in texts))]
    return [add_after(module, statements[-1], texts)]


def as_variable(module: Module, name: str) -> list[Splice] | None:
    """Declares a net as `reg`, so that a block may assign it. None if other names share its declaration."""
    declaration = module.declarations.get(name)
    if declaration is None:
        return None
    if declaration.is_variable:
        return []
    if sum(other.statement is declaration.statement for other in module.all_declarations) > 1:
        return None
    wire = next((token for node in declaration.statement.find() if (token := node.token("wire"))), None)
    return [replace(wire, "reg") if wire else insert((declaration.type or declaration.declarator).start, "reg ")]


def bracketed(module: Module, expression: Node) -> str:
    text = module.text(expression)
    return text if expression.kind in _PRIMARIES else f"({text})"


def negated(module: Module, condition: Node) -> str:
    if condition.kind in ("UnaryLogicalNotExpression", "UnaryBitwiseNotExpression") and condition.nodes:
        return module.text(condition.nodes[0])
    return f"!{bracketed(module, condition)}"


def shifted(module: Module, expression: Node, step: int) -> str | None:
    """The expression plus a small number, simplified. None if that is a negative number."""
    text = module.text(expression)
    if text.isdecimal():
        return str(int(text) + step) if int(text) + step >= 0 else None
    blank = " " if " " in text else ""
    if expression.kind in ("AddExpression", "SubtractExpression") and module.text(expression.nodes[-1]).isdecimal():
        offset = int(module.text(expression.nodes[-1]))
        step += offset if expression.kind == "AddExpression" else -offset
        text = module.text(expression.nodes[0])
    else:
        text = bracketed(module, expression)
    return f"{text}{blank}{'+' if step > 0 else '-'}{blank}{abs(step)}" if step else text


def zero_for(module: Module, name: str) -> str:
    width = module.width(name)
    if width is None or width == 32:
        return "0"
    return "1'b0" if width == 1 else f"{width}'d0"


def start_values(module: Module, name: str) -> list[str]:
    """What a signal might start from, the likeliest first: zero, one, all ones, or a constant that it is given."""
    declaration, width = module.declarations.get(name), module.width(name)
    given = [each.value for each in module.assignments_to(name) if each.target.kind == NAMES[0]]
    constants = [module.text(value) for value in given if not value.names() & module.declarations.keys()]
    if declaration and declaration.type and declaration.type.kind in ("NamedType", "EnumType"):
        return list(dict.fromkeys(constants)) or ["'0"]
    others = ["1'b1"] if width == 1 else ["1", "~0"]
    named = [text for text in constants if text.isidentifier()]
    return list(dict.fromkeys([zero_for(module, name), *named[:3], *others]))


def quoted(module: Module, piece: Node | Token) -> str:
    line = " ".join(module.text(piece).split())
    return line if len(line) <= _LONGEST_QUOTE else f"{line[: _LONGEST_QUOTE - 3]}..."


def listed(names: Iterable[str]) -> str:
    *most, last = sorted(names) or ["nothing"]
    if len(most) >= _NAMES_LISTED:
        return f"{', '.join(most[: _NAMES_LISTED - 1])} and {len(most) - _NAMES_LISTED + 2} more"
    return f"{', '.join(most)} and {last}" if most else last
