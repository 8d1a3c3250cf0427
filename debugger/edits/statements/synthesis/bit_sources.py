"""Bits in the wrong order or range: find where each bit comes from, and join the runs into a concatenation."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from debugger.edits.statements.synthesis.planes import Need, Piece, Planes, bracketed, number
from debugger.edits.statements.synthesis.vocabulary import SELECT, Word
from debugger.netlist.statements import Term

_MOST_RUNS = 33  # a longer concatenation would be written as a loop
_COMPUTED_BITS = 8  # that no signal has, and that get an expression each
_SAME_SOURCE = 0.4  # the cost of a further run from a signal that has one already, as in a reversal
_INVERSION = 0.7


class _Run(NamedTuple):
    length: int
    cost: float
    term: Term
    source: Term | None = None


def concatenation(
    planes: Planes, need: Need, words: Sequence[Word], computed: Callable[[Need], Piece | None]
) -> Piece | None:
    """`computed` gives an expression for one bit."""
    needs = list(map(Need, planes.unpacked(need.wanted), planes.unpacked(need.cared)))
    runs: list[_Run] = []
    place = computed_bits = 0
    while place < planes.width:
        used = {id(run.source) for run in runs if run.source is not None}
        choices = (
            run._replace(cost=run.cost - source_cost + _SAME_SOURCE) if id(run.source) in used else run
            for run, source_cost in _runs(needs[place:], words, planes.every_sample)
        )
        best = max(choices, key=lambda run: (run.length, -run.cost), default=None)
        if best is None:
            computed_bits += 1
            if computed_bits > _COMPUTED_BITS or (piece := computed(needs[place])) is None:
                return None
            best = _Run(1, piece.cost, piece.term)
        runs.append(best)
        place += best.length
        if len(runs) > _MOST_RUNS:
            return None
    cost = sum(run.cost for run in runs)
    whole = runs[0].term if len(runs) == 1 else Term("concatenation", "", tuple(run.term for run in reversed(runs)))
    return Piece(cost, whole, need.wanted)


def _runs(needs: Sequence[Need], words: Sequence[Word], every: int) -> Iterator[tuple[_Run, float]]:
    """Those that start at the first of the needs, each with the part of its cost that is for naming the source."""
    if length := _matched(needs, [0 if need.is_met_by(0) else every for need in needs]):
        value = sum(1 << place for place, need in enumerate(needs[:length]) if not need.is_met_by(0))
        yield _Run(length, 1 + (length / 8 if value else 0), number(length, value)), 0
    for word in words:
        if word.term.kind == "number":
            continue
        for flip in (0, every):
            bits = [mask ^ flip for mask in word.bits]
            for low in range(len(bits) if word.signal else 1):
                if needs[0].is_met_by(bits[low]):
                    yield from ((run, word.cost + SELECT) for run in _from_bit(needs, word, bits, low, bool(flip)))


def _from_bit(needs: Sequence[Need], word: Word, bits: list[int], low: int, is_inverted: bool) -> Iterator[_Run]:
    def run(length: int, term: Term, extra: float) -> _Run:
        term = Term("unary", "~", (bracketed(term),)) if is_inverted else term
        return _Run(length, word.cost + extra + (_INVERSION if is_inverted else 0), term, word.term)

    length = _matched(needs, bits[low:])
    if length == len(bits):
        yield run(length, word.term, 0)
    elif word.signal:
        yield run(length, word.selected(low + length - 1, low), SELECT)
    copies = _matched(needs, [bits[low]] * len(needs))
    if copies > 1 and (word.signal or len(bits) == 1):
        one = run(copies, word.selected(low, low), 1)
        yield one._replace(term=replication(copies, one.term))


def replication(count: int, term: Term) -> Term:
    return Term("replication", "", (Term("number", str(count)), Term("concatenation", "", (term,))))


def _matched(needs: Sequence[Need], bits: Sequence[int]) -> int:
    for count, (need, mask) in enumerate(zip(needs, bits)):
        if not need.is_met_by(mask):
            return count
    return min(len(needs), len(bits))
