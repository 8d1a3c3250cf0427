"""An expression as a `Term`, with the parts of it whose values a site must record so that an edit can be evaluated."""

from __future__ import annotations

from typing import NamedTuple

from pyslang.ast import ConversionKind, ExpressionKind, RangeSelectionKind
from pyslang.syntax import SyntaxKind

from debugger.netlist.readers.rtl.source import Slang, Source, tokens
from debugger.netlist.readers.rtl.uses import NAMES, STEPS, bare
from debugger.netlist.statements import Span, Term

_BINARY = {"+", "-", "*", "/", "%", "&", "|", "^", "~^", "^~", "&&", "||", "<<", ">>", "<<<", ">>>"}
_BINARY |= {"==", "!=", "===", "!==", "<", "<=", ">", ">="}
_NUMBERS = ExpressionKind.IntegerLiteral, ExpressionKind.UnbasedUnsizedIntegerLiteral
_RANGES = {RangeSelectionKind.Simple: ":", RangeSelectionKind.IndexedUp: "+:", RangeSelectionKind.IndexedDown: "-:"}
_OPERATORS = ExpressionKind.BinaryOp, ExpressionKind.Inside


def is_plain_select(select: Slang) -> bool:
    """Whether it takes bits from a named vector. A term can show such a select, and no other."""
    base = select.value
    return base.kind in NAMES and base.type.isIntegral and base.type.fixedRange.width == base.type.bitWidth


class Shape(NamedTuple):
    term: Term
    probes: list[Slang]


class Terms:
    def __init__(self, source: Source) -> None:
        self.source = source
        self._shapes: dict[Slang, Shape] = {}
        self._probes: list[Slang] = []
        self._numbers: dict[str, int] = {}  # of the probes, by their text

    def shape(self, expression: Slang) -> Shape:
        if expression not in self._shapes:
            self._probes, self._numbers = [], {}
            self._shapes[expression] = Shape(self._whole(expression), self._probes)
        return self._shapes[expression]

    def syntax_of(self, expression: Slang) -> Slang | None:
        return bare(expression).syntax

    def _whole(self, expression: Slang) -> Term:
        """The statements `x += e` and `x++` are shown as the values that they assign."""
        syntax, is_step = expression.syntax, expression.kind == ExpressionKind.UnaryOp and expression.op in STEPS
        is_update = is_step or (expression.kind == ExpressionKind.Assignment and expression.isCompound)
        if not is_update or syntax.parent.kind != SyntaxKind.ExpressionStatement:
            return self._term(expression)
        token = syntax.operatorToken
        if is_step:
            operator, left = token.rawText[0], self._term(expression.operand)
            right = Term("number", "1", (), self.source.token_span(token), is_implied=True)
        else:
            operator, left = token.rawText.removesuffix("="), self._term(expression.left)
            right = self._term(bare(expression.right).right)
        return Term("binary", operator, (left, right), self.source.span(syntax), is_implied=True)

    def _term(self, expression: Slang) -> Term:
        expression = bare(expression)
        syntax, brackets = expression.syntax, []
        while syntax is not None and syntax.kind == SyntaxKind.ParenthesizedExpression:
            brackets.append(self.source.span(syntax))
            syntax = syntax.expression
        term = self._opaque(expression, None) if syntax is None else self._unbracketed(expression, syntax)
        for span in reversed(brackets):
            term = Term("brackets", "", (term,), span)
        return term

    def _unbracketed(self, expression: Slang, syntax: Slang) -> Term:
        kind, span = expression.kind, self.source.span(syntax)
        if kind in _NUMBERS:
            is_macro = span is not None and self.source.is_in_macro(syntax.sourceRange.start)
            if is_macro:
                return self._probed("name", self.source.text_of(syntax), expression, span)
            return Term("number", "".join(token.rawText for token in tokens(syntax)), (), span)
        if not expression.type.isIntegral:
            return self._opaque(expression, span)
        if kind in NAMES:
            return self._probed("name", self._name(expression, syntax), expression, span)
        if kind in (ExpressionKind.ElementSelect, ExpressionKind.RangeSelect):
            if syntax.kind == SyntaxKind.IdentifierSelectName and is_plain_select(expression):
                return self._select(expression, syntax, span)
        elif shown := self._operation(expression, syntax):
            name, text, operands = shown
            if all(bare(operand).type.isIntegral for operand in operands):
                return Term(name, text, tuple([self._term(operand) for operand in operands]), span)
        return self._opaque(expression, span)

    def _operation(self, expression: Slang, syntax: Slang) -> tuple[str, str, list[Slang]] | None:
        """The kind of term, its text and its operands."""
        kind = expression.kind
        if kind == ExpressionKind.BinaryOp and hasattr(syntax, "operatorToken"):
            operator = syntax.operatorToken.rawText
            return ("binary", operator, [expression.left, expression.right]) if operator in _BINARY else None
        if kind == ExpressionKind.UnaryOp and expression.op not in STEPS:
            return "unary", syntax.operatorToken.rawText, [expression.operand]
        if kind == ExpressionKind.ConditionalOp and len(expression.conditions) == 1:
            return "choice", "", [expression.conditions[0].expr, expression.left, expression.right]
        if kind == ExpressionKind.Concatenation:
            return "concatenation", "", list(expression.operands)
        if kind == ExpressionKind.Replication:
            return "replication", "", [expression.count, expression.concat]
        if kind == ExpressionKind.Call and expression.subroutineName in ("$signed", "$unsigned"):
            return "cast", expression.subroutineName, list(expression.arguments)
        return None

    def _name(self, expression: Slang, syntax: Slang) -> str:
        if syntax.kind == SyntaxKind.IdentifierName:
            return str(expression.symbol.name)
        return "".join(token.rawText for token in tokens(syntax))

    def _select(self, select: Slang, syntax: Slang, span: Span | None) -> Term:
        is_bit = select.kind == ExpressionKind.ElementSelect
        indices = [self._term(index) for index in ([select.selector] if is_bit else [select.left, select.right])]
        name = self._probed("name", select.value.symbol.name, select.value, self.source.token_span(syntax.identifier))
        key = " ".join(token.rawText for token in tokens(syntax))
        term = self._probed("select", key, select, span)
        return term._replace(text="" if is_bit else _RANGES[select.selectionKind], operands=(*indices, name))

    def _opaque(self, expression: Slang, span: Span | None) -> Term:
        is_stream = (
            expression.kind == ExpressionKind.Conversion and expression.conversionKind == ConversionKind.StreamingConcat
        )
        text = self.source.text_of(expression.operand if is_stream else expression)
        # Within a macro, different expressions show the same text.
        term = self._probed("opaque", text if span else f"{text}#{len(self._probes)}", expression, span)
        return term._replace(text="?" if expression.kind in _OPERATORS else text)

    def _probed(self, kind: str, text: str, expression: Slang, span: Span | None) -> Term:
        type_ = expression.type
        if text not in self._numbers:
            self._numbers[text] = len(self._probes)
            self._probes.append(expression)
        return Term(kind, text, (), span, self._numbers[text], type_.isSigned, type_.bitWidth)


def is_wiring(expression: Slang) -> bool:
    """Whether it only renames and regroups bits."""
    expression = bare(expression)
    if expression.kind == ExpressionKind.Concatenation:
        return all(map(is_wiring, expression.operands))
    if expression.kind == ExpressionKind.ElementSelect:
        return bare(expression.selector).kind not in NAMES and is_plain_select(expression)
    if expression.kind == ExpressionKind.RangeSelect:
        return bare(expression.left).kind not in NAMES and is_plain_select(expression)
    return expression.kind in NAMES
