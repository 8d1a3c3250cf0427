"""Where `$signed` may be lacking. One unsigned operand makes a whole expression unsigned, so casts come in sets."""

from __future__ import annotations

from collections.abc import Iterator

from debugger.edits.statements.evaluation import COMPARISONS, SHIFTS, Evaluation
from debugger.netlist.statements import Term

_ORDERINGS = COMPARISONS[2:6]
_ARITHMETIC = ("+", "-", "*", "/", "%", "&", "|", "^", "~^", "^~", "~")


def signed_forms(term: Term, parent: Term | None, width: int, evaluation: Evaluation) -> Iterator[Term]:
    """The term with all its operands signed, where that can change its value in a context of this width."""
    own_width, is_signed = evaluation.type_of(term)
    is_outermost = parent is None or not _passes_sign(parent, term)
    if term.kind == "binary" and term.text in _ORDERINGS:
        if not all(evaluation.type_of(operand)[1] for operand in term.operands):
            yield Term("binary", term.text, tuple(_all_signed(operand, evaluation) for operand in term.operands))
    elif term.kind == "binary" and term.text in (">>", ">>>"):
        shift = Term("binary", ">>>", (_all_signed(term.operands[0], evaluation), term.operands[1]))
        if not is_signed:
            yield shift
        if not is_outermost:  # a cast of its own shields it from unsigned neighbours
            yield Term("cast", "$signed", (shift,))
    elif is_signed or own_width == 1:
        return
    elif is_outermost and (_has_signed_operator(term) or (parent is None and _narrowest(term, evaluation) < width)):
        yield _all_signed(term, evaluation)
    elif not is_outermost and term.kind == "binary" and term.text in ("/", "%"):
        yield Term("cast", "$signed", (_all_signed(term, evaluation),))


def _passes_sign(term: Term, operand: Term) -> bool:
    """Whether the operand takes the width and sign of the term's context."""
    if term.kind == "choice":
        return operand is not term.operands[0]
    if term.kind == "binary" and term.text in SHIFTS:
        return operand is term.operands[0]
    return term.kind == "brackets" or (term.kind == "binary" and term.text in _ARITHMETIC) or _is_signed_unary(term)


def _is_signed_unary(term: Term) -> bool:
    return term.kind == "unary" and term.text in ("+", "-", "~")


def _in_context(term: Term) -> list[Term]:
    return [operand for operand in term.operands if _passes_sign(term, operand)]


def _has_signed_operator(term: Term) -> bool:
    return term.text in (">>>", "/", "%") or any(map(_has_signed_operator, _in_context(term)))


def _narrowest(term: Term, evaluation: Evaluation) -> int:
    """The width of the narrowest operand that would be extended by its sign."""
    if operands := _in_context(term):
        return min(_narrowest(operand, evaluation) for operand in operands)
    width = evaluation.type_of(term)[0]
    return 1 << 30 if term.kind == "number" or width == 1 else width


def _all_signed(term: Term, evaluation: Evaluation) -> Term:
    if evaluation.type_of(term)[1]:
        return term
    if not _in_context(term):
        return Term("cast", "$signed", (term,))
    operands = (_all_signed(each, evaluation) if _passes_sign(term, each) else each for each in term.operands)
    return Term(term.kind, term.text, tuple(operands))
