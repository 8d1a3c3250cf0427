"""The search for expressions: all terms of up to two operands, and the ways in which those are put together."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import cached_property
from heapq import nsmallest
from itertools import combinations

from debugger.edits.statements.synthesis.bit_sources import concatenation, replication
from debugger.edits.statements.synthesis.covers import cover
from debugger.edits.statements.synthesis.planes import Need, Piece, Planes, bracketed, joined, number
from debugger.edits.statements.synthesis.vocabulary import OLD, Vocabulary
from debugger.netlist.statements import Term

_OPERATOR = 1.0  # its cost in symbols
_INVERSION = 0.4  # likewise
_PAIRED_WORDS = 40  # the cheapest leaves, of which every pair is joined by every operator
_PAIRED_BITS = 72  # the same for single bits
_PAIRED_BUDGET = 200_000_000  # bits that all those pairs may hold
_MOST_ARMS = 4
_LEAST_SAMPLES = 3  # that an arm of a choice must explain
_SHORT = 2.0  # symbols, up to which an expression needs no weight of evidence
_LONGEST = 48.0  # symbols
_BITS_PER_SYMBOL = 6  # of evidence, without which an expression that is not short would match by chance
_EACH = 4  # solutions that are kept of each kind
_SHIFTS = (1, 2, 3, 4, 8)
_OPPOSITES = {"==": "!=", "!=": "==", "<": ">=", ">=": "<", ">": "<=", "<=": ">"}


def _cheapest(pieces: Iterable[Piece], count: int = _EACH) -> list[Piece]:
    return nsmallest(count, pieces, key=lambda piece: piece.cost)


def _distinct(pieces: Iterable[Piece]) -> list[Piece]:
    """The cheapest of each value, the cheapest first."""
    by_value: dict[int, Piece] = {}
    for piece in sorted(pieces, key=lambda piece: piece.cost):
        by_value.setdefault(piece.value, piece)
    return list(by_value.values())


class Synthesis:
    def __init__(self, vocabulary: Vocabulary) -> None:
        self.vocabulary = vocabulary
        self._bit = Planes(vocabulary.samples.count, 1)
        self._leaves: dict[int, list[Piece]] = {}  # by width
        self._pools: dict[int, list[Piece]] = {}

    def solutions(self, planes: Planes, need: Need, may_compute: bool = True) -> list[Piece]:
        """The cheapest first. Unless it `may_compute`, as for an enum, a word is a name or a choice of names."""
        if not may_compute and planes.width > 1:
            names = [piece for piece in self.leaves(planes) if piece.term.kind == "name"]
            return [*(piece for piece in names if need.is_met_by(piece.value)), *self._choices(planes, need, names)]
        found = _cheapest(piece for piece in self.pool(planes) if need.is_met_by(piece.value))
        if (value := planes.constant_in(need)) is not None:
            found.append(Piece(OLD + 0.7 + value.bit_length() / 8, number(planes.width, value), planes.constant(value)))
        if planes.width > 1:
            found += self._from_bit_sources(planes, need)
        if all(piece.cost > 3 for piece in found):
            found += _cheapest(self._with_one_more_operand(planes, need))
            found += self._covers(planes, need)
            found += self._multiplexers(need) if planes.width == 1 else self._choices(planes, need, self.pool(planes))
        longest = _LONGEST
        if not self._is_exhaustive:
            longest = min(longest, max(_SHORT, need.cared.bit_count() / _BITS_PER_SYMBOL))
        return sorted((piece for piece in found if piece.cost <= longest), key=lambda piece: piece.cost)

    @cached_property
    def _is_exhaustive(self) -> bool:
        """Whether the samples are about as many as the values of all that could be read, as in a truth table."""
        names = (word for word in self.vocabulary.words if word.signal is not None)
        return 1 << sum(len(word.bits) for word in names) <= 4 * self._bit.count

    def guesses(self, planes: Planes, need: Need) -> list[Piece]:
        """Small terms that match for longest. Behind hidden state, the later samples may ask for too much."""

        def lasts(piece: Piece) -> int:
            misses = planes.in_any_bit(need.misses(piece.value))
            return (misses & -misses).bit_length()

        return sorted(self.pool(planes), key=lambda piece: (-lasts(piece), piece.cost))

    def _operator(self, planes: Planes, bitwise: str) -> str:
        if planes.width == 1 and self.vocabulary.is_logical:
            return {"&": "&&", "|": "||", "~": "!"}.get(bitwise, bitwise)
        return bitwise

    def _inverse(self, planes: Planes, piece: Piece) -> Piece:
        term, value = piece.term, piece.value ^ planes.full
        if planes.width == 1 and term.kind == "binary" and term.text in _OPPOSITES:
            return Piece(piece.cost + 0.1, Term("binary", _OPPOSITES[term.text], term.operands), value)
        if term.kind == "unary" and term.text == self._operator(planes, "~"):
            return Piece(piece.cost, term.operands[0], value)
        extra = _INVERSION + (2 * _OPERATOR if term.kind in ("binary", "choice") else 0)
        return Piece(piece.cost + extra, Term("unary", self._operator(planes, "~"), (bracketed(term),)), value)

    def leaves(self, planes: Planes) -> list[Piece]:
        """Operands, with their inverses and shifts."""
        if planes.width not in self._leaves:
            if planes.width == 1:
                bits = (*self.vocabulary.plain_bits, *self.vocabulary.tests)
                plain = [Piece(bit.cost, bit.term, bit.bits[0]) for bit in bits]
                self._leaves[1] = _distinct([*plain, *(self._inverse(planes, piece) for piece in plain)])
            else:
                self._leaves[planes.width] = _distinct(self._word_leaves(planes))
        return self._leaves[planes.width]

    def _word_leaves(self, planes: Planes) -> Iterator[Piece]:
        yield from (Piece(OLD + 0.65, number(planes.width, value), planes.constant(value)) for value in (0, 1))
        for cost, term, bits, _ in self.vocabulary.words:
            piece = Piece(cost, term, planes.packed(bits))
            if self.vocabulary.mutations.is_constant(term):
                yield piece
            elif term.kind == "binary" and len(bits) < planes.width:  # its carry is kept in a wider context
                yield piece._replace(value=planes.packed(self.vocabulary.samples.outputs(term)))
            elif len(bits) == 1:
                yield piece._replace(cost=cost + 1)
                yield Piece(cost + 1, replication(planes.width, term), planes.in_every_bit(bits[0]))
            else:
                yield piece if len(bits) == planes.width else piece._replace(cost=cost + 0.7)
                yield self._inverse(planes, piece._replace(cost=cost + 0.3))
                yield Piece(cost + 1, Term("unary", "-", (bracketed(term),)), planes.subtract(0, piece.value))
                for distance in (distance for distance in _SHIFTS if distance < len(bits) and term.kind == "name"):
                    shift, extra = Term("number", str(distance)), 1.1 if distance == 1 else 2
                    yield Piece(cost + extra, joined("<<", term, shift), planes.packed([0] * distance + bits))
                    yield Piece(cost + extra, joined(">>", term, shift), planes.packed(bits[distance:]))

    def pool(self, planes: Planes) -> list[Piece]:
        """The leaves, and two of them with an operator."""
        if planes.width not in self._pools:
            leaves = self.leaves(planes)
            affordable = int((_PAIRED_BUDGET / 3 / (planes.width * planes.count)) ** 0.5)
            paired = leaves[: min(affordable, _PAIRED_BITS if planes.width == 1 else _PAIRED_WORDS)]
            best = {piece.value: piece for piece in leaves}
            for a, b in combinations(paired, 2):
                cost = a.cost + b.cost + _OPERATOR
                for operator, left, right, value in self._results(planes, a, b):
                    if value not in best or cost < best[value].cost:
                        best[value] = Piece(
                            cost, joined(self._operator(planes, operator), left.term, right.term), value
                        )
            self._pools[planes.width] = sorted(best.values(), key=lambda piece: piece.cost)
        return self._pools[planes.width]

    @staticmethod
    def _results(planes: Planes, a: Piece, b: Piece) -> Iterator[tuple[str, Piece, Piece, int]]:
        if a.term.kind == "number":
            a, b = b, a
        if planes.width > 1:
            yield "+", a, b, planes.add(a.value, b.value)
            yield "-", a, b, planes.subtract(a.value, b.value)
            yield "-", b, a, planes.subtract(b.value, a.value)
        yield "&", a, b, a.value & b.value
        yield "|", a, b, a.value | b.value
        yield "^", a, b, a.value ^ b.value

    def _with_one_more_operand(self, planes: Planes, need: Need) -> Iterator[Piece]:
        """Where an operator can be undone, its other operand is looked up."""
        pool = self.pool(planes)
        by_value = {piece.value & need.cared: piece for piece in reversed(pool)}

        def lacking(value: int) -> Piece | None:
            if (found := by_value.get(value & need.cared)) or planes.width == 1:
                return found
            if (constant := planes.constant_in(Need(value, need.cared))) is None:
                return None
            return Piece(2 + constant.bit_length() / 8, number(planes.width, constant), planes.constant(constant))

        def whole(operator: str, left: Piece, right: Piece, value: int) -> Iterator[Piece]:
            if need.is_met_by(value):
                yield Piece(left.cost + right.cost + _OPERATOR, joined(operator, left.term, right.term), value)

        if inverse := by_value.get(~need.wanted & need.cared):
            yield self._inverse(planes, inverse)
        for a in pool if planes.width == 1 else self.leaves(planes):
            if b := lacking(need.wanted ^ a.value):
                yield from whole("^", a, b, a.value ^ b.value)
            if planes.width > 1 and (b := lacking(planes.subtract(need.wanted, a.value))):
                yield from whole("+", a, b, planes.add(a.value, b.value))
            if planes.width > 1 and (b := lacking(planes.subtract(a.value, need.wanted))):
                yield from whole("-", a, b, planes.subtract(a.value, b.value))

    def _covers(self, planes: Planes, need: Need, with_duals: bool = True) -> Iterator[Piece]:
        """With ever more literals, since many leave room for chance."""
        leaves, pool = self.leaves(planes), self.pool(planes)
        both, either = self._operator(planes, "&"), self._operator(planes, "|")
        plain = [piece for piece in leaves if _is_plain(piece.term)]
        near = [piece for piece in plain if piece.cost < OLD + 0.9 * _OPERATOR]
        for literals, ready in ((near, []), (plain, []), (leaves, pool)):
            if found := cover(need, literals, ready, (both, either), self._is_exhaustive):
                yield found
            if with_duals:
                literals, ready = (
                    [Piece(cost, term, value ^ planes.full) for cost, term, value in some] for some in (literals, ready)
                )
                if found := cover(Need(~need.wanted, need.cared), literals, ready, (either, both), self._is_exhaustive):
                    yield found._replace(value=found.value ^ planes.full)

    def condition(self, need: Need) -> Piece | None:
        """The cheapest expression for one bit."""
        if found := next((piece for piece in self.pool(self._bit) if need.is_met_by(piece.value)), None):
            return found
        larger = [*self._with_one_more_operand(self._bit, need), *self._covers(self._bit, need, with_duals=False)]
        return min(larger, key=lambda piece: piece.cost, default=None)

    def _from_bit_sources(self, planes: Planes, need: Need) -> Iterator[Piece]:
        if found := concatenation(planes, need, self.vocabulary.words, self.condition):
            yield found

    def _multiplexers(self, need: Need) -> list[Piece]:
        leaves, found = self.leaves(self._bit), []
        for select in leaves[:_PAIRED_BITS]:
            halves = (Need(need.wanted, need.cared & side) for side in (select.value, ~select.value))
            high, low = (next((piece for piece in leaves if half.is_met_by(piece.value)), None) for half in halves)
            if high and low:
                found.append(_choice(select, high, low, need))
        return _cheapest(found, 2)

    def _choices(self, planes: Planes, need: Need, pool: list[Piece]) -> Iterator[Piece]:
        """Cover the samples with a few terms, and then tell those apart."""
        cared = planes.in_any_bit(need.cared)
        served = [(piece, cared & ~planes.in_any_bit(need.misses(piece.value))) for piece in pool]
        served = [(piece, samples) for piece, samples in served if samples.bit_count() >= _LEAST_SAMPLES]
        arms, left = list[tuple[Piece, int]](), cared
        while left:
            best = max(served, key=lambda arm: (arm[1] & left).bit_count() / (arm[0].cost + 2), default=None)
            if best is None or not best[1] & left or len(arms) == _MOST_ARMS:
                return
            arms.append(best)
            left &= ~best[1]
        if len(arms) > 1 and (found := self._chain(arms, cared, need)):
            yield found

    def _chain(self, arms: list[tuple[Piece, int]], samples: int, need: Need) -> Piece | None:
        """The arm with the cheapest condition comes first."""
        if alone := next((piece for piece, served in arms if not samples & ~served), None):
            return alone
        firsts = []
        for arm in arms:
            rest, elsewhere = [other for other in arms if other is not arm], 0
            for _, served in rest:
                elsewhere |= served
            must, must_not = samples & ~elsewhere, samples & ~arm[1]
            if must and (condition := self.condition(Need(must, must | must_not))):
                firsts.append((condition, arm[0], rest))
        if not firsts:
            return None
        condition, piece, rest = min(firsts, key=lambda first: first[0].cost)
        otherwise = self._chain(rest, samples & ~condition.value, need)
        return otherwise and _choice(condition, piece, otherwise, need)


def _is_plain(term: Term) -> bool:
    if term.kind == "unary" and term.text in ("!", "~"):
        return _is_plain(term.operands[0])
    return term.kind in ("name", "select")


def _choice(condition: Piece, high: Piece, low: Piece, need: Need) -> Piece:
    term = Term("choice", "", (bracketed(condition.term), high.term, low.term))
    return Piece(condition.cost + high.cost + low.cost + _OPERATOR, term, need.wanted)
