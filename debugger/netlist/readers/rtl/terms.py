"""An expression's syntax as a `Term`, with the pieces of text whose values a site must record to evaluate it."""

from __future__ import annotations

from debugger.netlist.readers.rtl.outline import Module
from debugger.netlist.readers.rtl.source import Node
from debugger.netlist.statements import Term

BINARY = {"+", "-", "*", "/", "%", "&", "|", "^", "~^", "^~", "&&", "||", "<<", ">>", "<<<", ">>>"}
BINARY |= {"==", "!=", "===", "!==", "<", "<=", ">", ">="}
NUMBERS = ("IntegerLiteralExpression", "IntegerVectorExpression", "UnbasedUnsizedLiteralExpression")
_UNARY = {"+", "-", "~", "!", "&", "|", "^", "~&", "~|", "~^", "^~"}


def selectors(name: Node) -> list[Node]:
    """What stands in each pair of square brackets after a name."""
    return [select.nodes[0] for select in name.children("ElementSelect") if select.nodes]


def arguments(call: Node) -> list[Node]:
    return [each.nodes[0] for listed in call.children("ArgumentList") for each in listed.nodes if each.nodes]


class Terms:
    """`probes` are nodes, or the tokens of bare names."""

    def __init__(self, module: Module) -> None:
        self.module, self.source = module, module.source
        self.probes: list[Node | int] = []
        self._known: dict[str, int] = {}

    def of(self, node: Node) -> Term:
        source, kind, nodes = self.source, node.kind, node.nodes
        span, words = source.span(node.first, node.stop), source.words(node)
        if kind in NUMBERS:
            return Term("number", words[0], (), span)
        if kind == "IdentifierName":
            return self._name(node.first)
        if kind == "IdentifierSelectName" and len(nodes) == 1 and words[0] not in self.module.arrays:
            (selector,) = selectors(node)
            operands = (*map(self.of, selector.nodes), self._name(node.first))
            return Term("select", "".join(source.words(selector)), operands, span, self._probe(node))
        if kind == "InvocationExpression" and source.word(node) in ("$signed", "$unsigned"):
            return Term("cast", source.word(node), tuple(map(self.of, arguments(node))), span)
        shapes = {
            "ParenthesizedExpression": "brackets",
            "ConditionalExpression": "choice",
            "ConcatenationExpression": "concatenation",
            "MultipleConcatenationExpression": "replication",
        }
        if kind in shapes:
            return Term(shapes[kind], "", tuple(map(self.of, nodes)), span)
        if kind.startswith("Unary") and words[0] in _UNARY:
            return Term("unary", words[0], (self.of(nodes[0]),), span)
        if len(nodes) == 2 and len(words) == 1 and words[0] in BINARY:
            return Term("binary", words[0], tuple(map(self.of, nodes)), span)
        return Term("opaque", source.shown(node.first, node.stop), (), span, self._probe(node))

    def _name(self, token: int) -> Term:
        return Term("name", self.source.word(token), (), self.source.span(token, token + 1), self._probe(token))

    def _probe(self, piece: Node | int) -> int:
        first, stop = (piece, piece + 1) if isinstance(piece, int) else (piece.first, piece.stop)
        key = " ".join(token.text for token in self.source.tokens[first:stop])
        if key not in self._known:
            self._known[key] = len(self.probes)
            self.probes.append(piece)
        return self._known[key]
