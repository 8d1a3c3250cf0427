"""The terms from which an expression is built, each with its cost in symbols."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cached_property
from itertools import combinations, permutations
from typing import NamedTuple

from debugger.edits.statements.context import detached, subterms
from debugger.edits.statements.evaluation import Meaningless
from debugger.edits.statements.mutations import Mutations
from debugger.edits.statements.synthesis.planes import Samples, number
from debugger.netlist.statements import Signal, Term

OLD = 1.0  # a piece of the old expression, a signal that it reads, or one that nothing reads
OTHER = 1.6  # any other name
_PER_OLD_SYMBOL = 0.1  # so that of two old pieces that serve alike, the shorter is taken
SELECT = 0.3
COMPARISON = 1.2

_SIGNALS = 64  # the likeliest of a large module
_SPLIT_OLD_BITS = 40  # the widest signal whose single bits are operands, if it is read there already
_SPLIT_OTHER_BITS = 10  # and if it is not
_CODED_BITS = 4  # the widest signal that is compared with every number
_COMPARED = 6  # words that are compared with each other


class Word(NamedTuple):
    cost: float
    term: Term
    bits: list[int]
    signal: Signal | None = None  # if bits may be selected from it

    def selected(self, high: int, low: int) -> Term:
        """Places count from the least significant bit."""
        if high - low + 1 == len(self.bits):
            return self.term
        assert self.signal is not None
        step = -1 if self.signal.is_ascending else 1
        bounds = (Term("number", str(self.signal.first_index + step * place)) for place in dict.fromkeys((high, low)))
        return Term("select", ":" if high > low else "", (*bounds, self.term))


class Vocabulary:
    def __init__(self, mutations: Mutations, samples: Samples, may_read: Callable[[Term], bool]) -> None:
        assert mutations.root is not None
        self.mutations, self.samples, self._may_read = mutations, samples, may_read
        old = (place.term for place in mutations.places() if not place.is_fixed and place.term.kind != "brackets")
        self._old = list({detached(term) or term: term for term in old}.values())
        operators = {term.text for term in subterms(mutations.root)}
        is_condition = mutations.part.role == "truth" and not operators & {"&", "|", "~"}
        self.is_logical = is_condition or bool(operators & {"&&", "||", "!"})  # which operators join single bits

    @cached_property
    def words(self) -> list[Word]:
        """The cheapest first."""
        mutations, signals = self.mutations, self.mutations.evaluation.signals
        old_names = {term.text for term in self._old if term.kind == "name"}
        costs = {term: OLD + _PER_OLD_SYMBOL * (len(list(subterms(term))) - 1) ** 0.5 for term in self._old}
        names = [name for name in signals if name not in old_names and name.isidentifier()]
        near = {name for name in names if name in mutations.statement.writes or not mutations.context.reads[name]}
        names.sort(key=lambda name: (name not in near, name not in mutations.block_reads))
        costs |= {Term("name", name): OLD if name in near else OTHER for name in names[:_SIGNALS]}
        costs |= {Term("name", name): OTHER for name in mutations.evaluation.constants if name not in old_names}
        words = []
        for term, cost in costs.items():
            if self._may_read(term) and (word := self._word(cost, term)):
                signal = signals.get(term.text) if term.kind == "name" else None
                is_plain = signal and not signal.members and signal.enum is None and len(signal.nets) == len(word.bits)
                words.append(word._replace(signal=signal if is_plain else None))
        return sorted([*words, *self._indexed(words)], key=lambda word: word.cost)

    def _indexed(self, words: list[Word]) -> Iterator[Word]:
        """A bit or a field of one word that another chooses."""
        names = [word for word in words if word.signal and len(word.bits) > 1]
        for (first, base), (second, index) in permutations(enumerate(names[: 4 * _COMPARED]), 2):
            size, rest = divmod(len(base.bits), 1 << len(index.bits))
            if not rest and (size == 1 or max(first, second) < _COMPARED):
                count = Term("number", str(size))
                field = Term("select", "+:", (Term("binary", "*", (index.term, count)), count, base.term))
                term = Term("select", "", (index.term, base.term)) if size == 1 else field
                if word := self._word(base.cost + index.cost + SELECT, term):
                    yield word

    @cached_property
    def plain_bits(self) -> list[Word]:
        """Single bits of signals and of the old expression."""
        bits = [word for word in self.words if len(word.bits) == 1 and self._is_logic(word.term)]
        for word in self.words:
            widest = _SPLIT_OTHER_BITS if word.cost > OLD else _SPLIT_OLD_BITS
            if word.signal and 1 < len(word.bits) <= widest:
                bits += (Word(word.cost + SELECT, word.selected(at, at), [mask]) for at, mask in enumerate(word.bits))
        return sorted(bits, key=lambda word: word.cost)

    @cached_property
    def tests(self) -> list[Word]:
        """Comparisons and reductions."""
        words = (self._word(cost, term) for cost, term in self._tests() if self._may_read(term))
        return sorted(filter(None, words), key=lambda word: word.cost)

    def _tests(self) -> Iterator[tuple[float, Term]]:
        yield from ((OTHER, test) for test in self.mutations.context.tests)
        wide = [word for word in self.words if word.term.kind in ("name", "select")]
        wide = [word for word in wide if len(word.bits) > 1 or not self._is_logic(word.term)]
        constants = [word for word in self.words if self.mutations.is_constant(word.term)]
        variables = [word for word in wide if not self.mutations.is_constant(word.term)]
        for word in variables[: 2 * _COMPARED]:
            width = len(word.bits)
            fitting = [each for each in constants if not any(each.bits[width:])]
            values = [each.term for each in fitting if each.term.kind == "number" or len(each.bits) in (width, 32)]
            if word.term.kind == "select" or word.signal is not None:
                values += [number(width, value) for value in range(1 << width if width <= _CODED_BITS else 1)]
                yield from ((word.cost + COMPARISON, Term("unary", op, (word.term,))) for op in "|&^")
            yield from ((word.cost + COMPARISON, Term("binary", "==", (word.term, value))) for value in values)
        for a, b in combinations(variables[:_COMPARED], 2):
            if len(a.bits) == len(b.bits):
                for operator in ("==", "<", ">"):
                    yield a.cost + b.cost + 1, Term("binary", operator, (a.term, b.term))

    def _is_logic(self, term: Term) -> bool:
        """An enum is compared with its members, and not computed with."""
        signal = self.mutations.evaluation.signals.get(term.text) if term.kind == "name" else None
        return not self.mutations.is_constant(term) and (signal is None or signal.enum is None)

    def _word(self, cost: float, term: Term) -> Word | None:
        with suppress(Meaningless):
            return Word(cost, term, self.samples.bits(term))
        return None
