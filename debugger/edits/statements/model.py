"""An edit of a statement, and the text that makes it."""

from __future__ import annotations

from collections.abc import Mapping
from operator import is_
from typing import NamedTuple

from debugger.edits.statements.evaluation import COMPARISONS, SHIFTS
from debugger.netlist.statements import Part, Span, Statement, Term

_LEVELS = [(",",), ("?",), ("||",), ("&&",), ("|",), ("^", "~^", "^~"), ("&",), ("==", "!=", "===", "!==")]
_LEVELS += [COMPARISONS[2:6], SHIFTS, ("+", "-"), ("*", "/", "%")]
_PRECEDENCE = {operator: level for level, operators in enumerate(_LEVELS) for operator in operators}
_UNARY, _PRIMARY = len(_LEVELS), len(_LEVELS) + 1
_UPDATING = ("+", "-", "*", "/", "%", "&", "|", "^", *SHIFTS)
_LONGEST_QUOTE = 60


class StatementEdit(NamedTuple):
    """In `root`, the part's new expression, `new` stands where `old` did. A missing assignment has no `old`."""

    gate: int
    part: Part
    root: Term
    old: Term | None
    new: Term
    weight: float  # proportional to the chance that a designer makes the mistake that it undoes
    binding: int = 0  # the least precedence that `new` can have there without brackets


def substituted(term: Term, replacements: Mapping[int, Term]) -> Term:
    """`replacements` go by the identity of what they replace. Whatever holds none of them stays the same object."""
    if id(term) in replacements:
        return replacements[id(term)]
    operands = tuple(substituted(operand, replacements) for operand in term.operands)
    return term if all(map(is_, operands, term.operands)) else Term(term.kind, term.text, operands)


def precedence(term: Term) -> int:
    if term.kind in ("binary", "choice") or term.text == "?":  # which an opaque term with operators says of itself
        return _PRECEDENCE[term.text or "?"]
    return _UNARY if term.kind == "unary" else _PRIMARY


def binding_of(parent: Term, place: int) -> int:
    """The least precedence that an operand can have without brackets. Operators bind to the left, choices right."""
    if parent.kind == "binary":
        return precedence(parent) + place
    if parent.kind == "choice":
        return precedence(parent) + 1 if place == 0 else precedence(parent)
    return _PRIMARY if parent.kind == "unary" else 0


def written(term: Term, text: bytes, binding: int = 0, like: Term | None = None) -> str:
    """What is unchanged keeps the user's layout, and so does the operator of `like`, the term that is replaced."""
    parts = [written(operand, text, binding_of(term, place)) for place, operand in enumerate(term.operands)]
    if term.span is not None and not term.is_implied:
        result = text[slice(*term.span)].decode()
    elif term.kind == "binary":
        result = _joint(term, text, like).join(parts)
    elif term.kind == "choice":
        result = "{} ? {} : {}".format(*parts)
    elif term.kind == "select":
        result = f"{parts[-1]}[{term.text.join(parts[:-1])}]"
    elif term.kind in ("concatenation", "replication"):
        result = "{" + (", " if term.kind == "concatenation" else "").join(parts) + "}"
    else:
        result = f"{term.text}({parts[0]})" if term.kind in ("cast", "brackets") else term.text + "".join(parts)
    return f"({result})" if precedence(term) < binding else result


def _joint(term: Term, text: bytes, like: Term | None) -> str:
    if like is not None and like.kind == "binary" and all(a is b for a, b in zip(term.operands, like.operands)):
        left, right = (operand.span for operand in like.operands)
        if left and right and (between := text[left[1] : right[0]].decode()).strip() == like.text:
            return between.replace(like.text, term.text)
    return ", " if term.text == "," else f" {term.text} "


def splices(edit: StatementEdit, statement: Statement, text: bytes) -> list[tuple[Span, str]]:
    """The stretches of the file to replace, each with its new text."""
    if (update := edit.part.term) is not None and update.is_implied and update.span is not None:
        return [(update.span, _assignment(update.operands[0], edit.root, text))]
    new = written(edit.new, text, edit.binding, edit.old)
    if edit.old is not None and (span := edit.old.span) is not None:
        would_fuse = new[0] in "~&|^-+" and text[span[0] - 1] in b"~&|^-+"
        return [(span, " " + new if would_fuse else new)]
    assert statement.gap is not None
    (start, end), opening, closing, operator = statement.gap
    added = f"{opening}{statement.target} {operator} {new};"
    return [((start, start), added + " "), ((end, end), closing)] if closing else [((start, start), added)]


def _assignment(target: Term, value: Term, text: bytes) -> str:
    """In place of `x += e` or `x++`, and as short as those if it can be."""
    left = written(target, text)
    if value.kind != "binary" or value.operands[0] is not target or value.text not in _UPDATING:
        return f"{left} = {written(value, text)}"
    if value.operands[1].is_implied and value.text in ("+", "-"):
        return left + value.text * 2
    return f"{left} {value.text}= {written(value.operands[1], text)}"


def describe(edit: StatementEdit, statement: Statement, text: bytes) -> str:
    new = _quoted(written(edit.new, text, 0, edit.old))
    if edit.old is None:
        return f"add {statement.target} {statement.gap.operator if statement.gap else '='} {new}"
    return f"{_quoted(written(edit.old, text))} should be {new}"


def _quoted(text: str) -> str:
    line = " ".join(text.split())
    return line if len(line) <= _LONGEST_QUOTE else f"{line[: _LONGEST_QUOTE // 2]}...{line[-_LONGEST_QUOTE // 2 :]}"
