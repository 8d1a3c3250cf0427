"""The fewest sets that cover all elements. Sets are bit masks."""

from __future__ import annotations

from collections.abc import Iterable
from functools import reduce
from operator import or_

_STEPS = 200_000  # sets looked at in the exact search, after which the best cover so far stands


def _maximal(masks: Iterable[int]) -> list[int]:
    kept: list[int] = []
    for mask in sorted(set(masks), key=lambda mask: (-mask.bit_count(), mask)):
        if all(mask & ~other for other in kept):
            kept.append(mask)
    return kept


def _greedy(masks: list[int], missing: int) -> list[int]:
    chosen = []
    while missing:
        chosen.append(max(masks, key=lambda mask: (mask & missing).bit_count()))
        missing &= ~chosen[-1]
    for mask in chosen[::-1]:
        if not mask & ~reduce(or_, (other for other in chosen if other != mask), 0):
            chosen.remove(mask)
    return chosen


def smallest_cover(masks: Iterable[int]) -> list[int]:
    """Greed alone would pick a gate near the outputs that explains a share of the tests of each of several bugs."""
    sets = _maximal(masks)
    once = twice = 0
    for mask in sets:
        once, twice = once | mask, twice | (once & mask)
    forced = [mask for mask in sets if mask & ~twice]
    missing = once & ~reduce(or_, forced, 0)
    sets = _maximal(mask for mask in sets if mask & missing)
    best, steps = _greedy(sets, missing), 0
    stack: list[tuple[int, list[int]]] = [(missing, [])]
    while stack and steps < _STEPS:
        missing, chosen = stack.pop()
        if not missing:
            best = min(best, chosen, key=len)
        elif len(chosen) + 1 < len(best):
            steps += len(sets)
            widest = max((mask & missing).bit_count() for mask in sets)
            if missing.bit_count() <= widest * (len(best) - len(chosen) - 1):
                stack += [(missing & ~mask, [*chosen, mask]) for mask in reversed(sets) if mask & missing & -missing]
    for mask in best[::-1]:  # a search that was cut short may leave one that others make needless
        if not mask & ~reduce(or_, (other for other in (*forced, *best) if other != mask), 0):
            best.remove(mask)
    return forced + best
