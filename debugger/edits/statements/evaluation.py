"""A term's value at a site, by Verilog's rules of width and sign, as logic over the signals of a program."""

from __future__ import annotations

from collections.abc import Callable, Mapping

from debugger.edits.statements.literals import number_of
from debugger.netlist.statements import UNUSED, Constant, Nets, Part, Signal, Site, Term
from debugger.netlist.words import Word, WordGraph, constant, resized, value_of

AS_DESIGNED = -2  # the probe of a term that stands for the whole value of its site

COMPARISONS = ("==", "!=", "<", "<=", ">", ">=", "===", "!==")
SHIFTS = ("<<", ">>", "<<<", ">>>")
_WIDEST = 1 << 14

Type = tuple[int, bool]  # width, and whether it is signed


class Meaningless(Exception):
    """The term selects bits that do not exist, or names what this instance lacks."""


class Evaluation:
    """Terms are remembered by identity, so an edit costs only the way from what it changes to the root."""

    def __init__(
        self,
        graph: WordGraph,
        site: Site,
        literal_of: Callable[[int], int],
        signals: Mapping[str, Signal],
        constants: Mapping[str, Constant],
    ) -> None:
        self.graph, self.site, self.literal_of = graph, site, literal_of
        self.signals, self.constants = signals, constants
        self.used = max(place for place, net in enumerate(site.outputs, 1) if net != UNUSED)
        self.given: dict[str, Word] = {}  # names that stand for words of the caller's
        self._words: dict[int, Word] = {}
        self._selects: dict[int, tuple[Term, Word]] = {}
        self._types: dict[int, tuple[Term, Type]] = {}
        self._values: dict[tuple[int, int, bool, int], Word] = {}

    def word(self, nets: Nets) -> Word:
        if id(nets) not in self._words:
            self._words[id(nets)] = [0 if net == UNUSED else self.literal_of(net) for net in nets]
        return self._words[id(nets)]

    def outputs(self, part: Part, term: Term) -> Word:
        """What the site would give, up to its last bit in use."""
        if part.role == "truth":
            return [self.graph.any(self.alone(term))]
        if part.role == "match":
            return [self._matches(term)]
        width, is_signed = self.type_of(term)
        return self.value(term, max(width, len(self.site.outputs)), is_signed, self.used)

    def _matches(self, label: Term) -> int:
        if label.text == ",":
            return self.graph.either(*map(self._matches, label.operands))
        selector = self.word(self.site.probes[-1])
        width = max(len(selector), self.type_of(label)[0])
        return self.graph.equal(resized(selector, width), self.value(label, width, False, width))

    def alone(self, term: Term) -> Word:
        width, is_signed = self.type_of(term)
        return self.value(term, width, is_signed, width)

    def integer(self, term: Term) -> int | None:
        if term.kind == "number":
            return number_of(term.text).value
        return value_of(self.alone(term), self.type_of(term)[1])

    def type_of(self, term: Term) -> Type:
        if id(term) not in self._types:
            self._types[id(term)] = term, self._type(term)  # which keeps the identity from being used again
        return self._types[id(term)][1]

    def _type(self, term: Term) -> Type:
        kind, operator, operands = term[:3]
        if kind == "number":
            return number_of(operator)[1:3]
        if kind == "name" and term.probe == -1:
            declared = self.signals.get(operator) or self.constants.get(operator)
            return len(self._leaf(term)), declared is not None and declared.is_signed
        if kind in ("name", "opaque", "select"):
            return len(self._leaf(term)), term.is_signed
        types = list(map(self.type_of, operands))
        if kind == "concatenation":
            return sum(width for width, _ in types), False
        if kind == "replication":
            return self._count(operands[0]) * types[1][0], False
        if kind == "cast":
            return types[0][0], operator == "$signed"
        if operator in (*COMPARISONS, "&&", "||") or (kind == "unary" and operator not in ("+", "-", "~")):
            return 1, False
        if operator in SHIFTS:  # the distance does not count
            return types[0]
        if kind == "choice":  # nor does the condition
            types = types[1:]
        return max(width for width, _ in types), all(is_signed for _, is_signed in types)

    def _count(self, term: Term) -> int:
        count = self.integer(term)
        if count is None or not 0 <= count <= _WIDEST:
            raise Meaningless
        return count

    def _leaf(self, term: Term) -> Word:
        if term.probe != -1:
            return self.word(self.site.inputs if term.probe == AS_DESIGNED else self.site.probes[term.probe])
        if term.kind == "select":
            if id(term) not in self._selects:
                self._selects[id(term)] = term, self.selected(term)
            return self._selects[id(term)][1]
        if term.text in self.signals:
            return self.word(self.signals[term.text].nets)
        if term.text in self.constants:
            return constant(*self.constants[term.text][:2])
        if term.text not in self.given:
            raise Meaningless
        return self.given[term.text]

    def selected(self, term: Term) -> Word:
        """A select worked out from its operands, whatever the site has recorded."""
        *indices, base = term.operands
        word, signal = self._leaf(base), self.signals.get(base.text, Signal(()))
        direction, first = -1 if signal.is_ascending else 1, self.integer(indices[0])
        count = self._count(indices[1]) if term.text in ("+:", "-:") else 1
        if first is None:
            if signal.first_index or signal.is_ascending or term.text not in ("", "+:"):
                raise Meaningless
            return resized(self.graph.shift_right(word, self.alone(indices[0])), count)
        last = self._count(indices[1]) if term.text == ":" else first + (count - 1) * (-1 if term.text == "-:" else 1)
        high, low = ((index - signal.first_index) * direction for index in (first, last))
        low, high = (low, high) if term.text == ":" else sorted((low, high))
        if not 0 <= low <= high < len(word):
            raise Meaningless
        return word[low : high + 1]

    def value(self, term: Term, width: int, is_signed: bool, needed: int) -> Word:
        """The `needed` lowest bits, in a context of this width and sign."""
        self.type_of(term)
        key = id(term), width, is_signed, needed
        if key not in self._values:
            self._values[key] = resized(self._value(term, width, is_signed, needed), needed, is_signed)
        return self._values[key]

    def _value(self, term: Term, width: int, is_signed: bool, needed: int) -> Word:
        (kind, operator, operands), graph = term[:3], self.graph

        def operand(place: int, bits: int = needed) -> Word:
            return self.value(operands[place], width, is_signed, bits)

        if kind == "number":
            number = number_of(operator)
            return constant(number.value, needed if number.value < 0 else min(needed, number.width))
        if kind in ("name", "opaque", "select"):
            return self._leaf(term)
        if kind == "brackets":
            return operand(0)
        if kind in ("cast", "concatenation"):
            return [bit for part in reversed(operands) for bit in self.alone(part)]
        if kind == "replication":
            return self.alone(operands[1]) * self._count(operands[0])
        if kind == "choice":
            return graph.choose(graph.any(self.alone(operands[0])), operand(2), operand(1))
        if kind == "unary":
            return graph.unary(operator, operand(0) if operator in ("+", "-", "~") else self.alone(operands[0]))
        if operator in ("&&", "||"):
            return graph.binary(operator, self.alone(operands[0]), self.alone(operands[1]), False)
        if operator in COMPARISONS:
            types = list(map(self.type_of, operands))
            width, is_signed = max(types)[0], types[0][1] and types[1][1]
        bits = width if operator in (*COMPARISONS, ">>", ">>>", "/", "%") else needed
        second = self.alone(operands[1]) if operator in SHIFTS else operand(1, bits)
        return graph.binary(operator, operand(0, bits), second, is_signed)
