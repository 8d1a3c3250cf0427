"""Finding where a chain is stuck, and at what.

All cells from the break to scan-in unload as one value, which bounds the place from one side. The cells on the other
side are loaded wrongly, and what they then make others capture decides the rest. Ranges of places are simulated
whole, and split only while they could hold the best one.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property, reduce
from operator import or_
from typing import NamedTuple

from debugger.simulation.scan.broken_chains import Break, Breaks, breaks_per_pass, simulate_breaks
from debugger.simulation.scan.chip import Score, Syndrome
from debugger.simulation.scan.program import ScanTest
from debugger.simulation.scan.responses import Response
from debugger.system.budget import Budget

_SPLIT = 4
_LONG_TAIL = 3  # cells
_PASSES_WITHOUT_FIT = 24  # after these, only ranges that may still give just the log are followed
_CONVINCING = 8  # failures in a chain's constant part, for it to count as one of several broken chains


class BrokenChains(NamedTuple):
    score: Score
    parts: list[list[Break]]  # for each chain, the places that fit best; empty where no stuck value does


class _Tail(NamedTuple):
    """The positions, up to scan-in, that only ever unload as the value."""

    span: Break
    failures: int


class ChainSearch:
    def __init__(self, test: ScanTest, syndrome: Syndrome, budget: Budget) -> None:
        self.test, self.syndrome, self.budget = test, syndrome, budget
        self.tails = [self._tail(chain, value) for chain in range(len(test.chains)) for value in (0, 1)]

    @cached_property
    def rows(self) -> int:
        return reduce(or_, self.syndrome.made.values(), 0).bit_length()

    def _tail(self, chain: int, value: int) -> _Tail:
        traced, syndrome = self.test.chains[chain], self.syndrome
        low, failures = len(traced.cells), 0
        while low:
            node = traced.cells[low - 1].captured
            ones = self.test.waves.ones[node] ^ syndrome.failing.get(node, 0)
            if syndrome.made.get(node, 0) & (~ones if value ^ traced.inverts(low - 1) else ones):
                break
            low, failures = low - 1, failures + syndrome.failing.get(node, 0).bit_count()
        return _Tail(Break(chain, value, low, len(traced.cells)), failures)

    @property
    def has_stuck_tail(self) -> bool:
        return any(tail.failures for tail in self.tails)

    @property
    def has_long_tail(self) -> bool:
        return any(span.high - span.low >= _LONG_TAIL for span in self._convincing)

    def failed_flushes(self) -> dict[int, int]:
        """By chain, its failures in patterns that pulse nothing, and so only shift."""
        still = self.test.full
        for step in self.test.patterns.steps:
            still &= ~step.moving
        failing = self.syndrome.failing
        counts = [sum((failing.get(c.captured, 0) & still).bit_count() for c in t.cells) for t in self.test.chains]
        return {chain: count for chain, count in enumerate(counts) if count}

    def find(self, most_errors: int) -> BrokenChains | None:
        """The breaks that fit best, if they leave at most so many errors."""
        found = self._best([span for tail in self.tails for span in _first_ranges(tail.span)], (), 0)
        if found is None and len(self._convincing) > 1:
            found = self._several(most_errors)
        if found is None and most_errors:
            found = self._best([tail.span._replace(low=0) for tail in self.tails], (), most_errors)
        return found

    def at_the_tails(self) -> BrokenChains:
        """What one pass can say: each chain is stuck somewhere in its constant part."""
        ((score, _),) = self._scores([tuple(self._convincing)])
        return BrokenChains(score, list(map(self._places, self._convincing)))

    @cached_property
    def _convincing(self) -> list[Break]:
        tails = sorted((tail for tail in self.tails if tail.failures >= _CONVINCING), key=lambda tail: tail.failures)
        return sorted({tail.span.chain: tail.span for tail in tails}.values())

    def _several(self, most_errors: int) -> BrokenChains | None:
        """Narrow each chain while the others are open within their ranges; twice, since each helps the others."""
        spans, parts = list(self._convincing), list[list[Break]]()
        for place in [*range(len(spans))] * 2:
            found = self._best(_first_ranges(spans[place]), (*spans[:place], *spans[place + 1 :]), most_errors)
            if found is None:
                return None
            parts.append(found.parts[0])
            spans[place] = spans[place]._replace(low=parts[-1][0].low, high=parts[-1][-1].high)
        parts = parts[len(spans) :]
        ((score, _),) = self._scores([tuple(part[0] for part in parts)])
        return BrokenChains(score, parts)

    def _scores(self, hypotheses: list[Breaks]) -> Iterator[tuple[Score, bool]]:
        """Each with whether it leaves no compare unknown, so that every place in its range has that score."""
        made = self.syndrome.made
        for effect in simulate_breaks(self.test, hypotheses, self.rows, self.budget):
            is_certain = not any(rows & made.get(node, 0) for node, rows in effect.maybe.items())
            yield self.syndrome.score(Response(effect, self.test.full)), is_certain

    def _best(self, ranges: list[Break], others: Breaks, most_errors: int) -> BrokenChains | None:
        """Branch and bound: no place has fewer errors than a range that holds it."""
        frontier, step = [(0, span) for span in ranges], breaks_per_pass(self.rows)
        places: list[tuple[Score, Break]] = []
        passes = 0
        while frontier:
            passes += 1
            batch = [span for _, span in frontier[:step]]
            del frontier[:step]
            for span, (score, is_certain) in zip(batch, self._scores([(span, *others) for span in batch])):
                if span.node is None and not is_certain:
                    frontier += [(score.errors, part) for part in self._split(span)]
                elif score.errors <= most_errors:
                    places += [(score, place) for place in self._places(span)]
                    most_errors = score.errors
            bound = most_errors if passes < _PASSES_WITHOUT_FIT else 0
            frontier = sorted([e for e in frontier if e[0] <= bound], key=lambda e: (e[0], e[1].high - e[1].low))
        if not places:
            return None
        score, first = min(places, key=lambda place: (place[0].errors, place[0].assumed, place[1]))
        alike = [span for own, span in places if own.errors == score.errors and span[:2] == first[:2]]
        return BrokenChains(score, [sorted(alike)])

    def _places(self, span: Break) -> list[Break]:
        if span.node is not None:
            return [span]
        return [
            place for hop in range(span.low, span.high + 1) for place in self._split(span._replace(low=hop, high=hop))
        ]

    def _split(self, span: Break) -> list[Break]:
        if span.low == span.high:
            hop = [node for node, _ in self.test.chains[span.chain].hops[span.low]]
            has_cell = span.low < len(self.test.chains[span.chain].cells)
            return [span._replace(node=n) for n in hop if n in self.test.frame.sites or (has_cell and n == hop[0])]
        size = -(-(span.high - span.low + 1) // _SPLIT)
        starts = range(span.low, span.high + 1, size)
        return [span._replace(low=low, high=min(span.high, low + size - 1)) for low in starts]


def _first_ranges(span: Break) -> list[Break]:
    """The break is mostly at the start of the constant part, so the ranges double from there."""
    ranges, low = [], span.low
    while low <= span.high:
        ranges.append(span._replace(low=low, high=min(span.high, 2 * low - span.low)))
        low = ranges[-1].high + 1
    return ranges
