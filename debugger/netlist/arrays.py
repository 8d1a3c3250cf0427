"""Between NumPy's arrays and a netlist's lists."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Integers = NDArray[np.signedinteger[Any]]


class FaninBlock(NamedTuple):
    """The fan-ins of many nets, one after another."""

    nets: Integers
    counts: Integers
    sources: Integers

    def items(self) -> Iterator[tuple[int, tuple[int, ...]]]:
        return zip(self.nets.tolist(), tuples_of(self.sources, starts_of(self.counts)[:-1], self.counts))


def starts_of(counts: NDArray[Any]) -> Integers:
    """Where each of several stretches of these lengths starts, and last where they end."""
    starts = np.zeros(len(counts) + 1, np.int64)
    np.cumsum(counts, out=starts[1:])
    return starts


def spans(starts: Integers, counts: Integers) -> Integers:
    """The ranges of these starts and lengths, one after another."""
    ends = starts_of(counts)
    return np.repeat(starts - ends[:-1], counts) + np.arange(ends[-1])


def tuples_of(sources: Integers, starts: Integers, counts: Integers, shared: Any = None) -> list[tuple[int, ...]]:
    """`sources[start : start + count]` for each pair, made in order so that neighbours lie together in memory.

    `shared` holds an integer object for each value, which saves making one for each use.
    """
    by_count: dict[int, Any] = {0: iter(tuple, None)}
    for count in np.flatnonzero(np.bincount(counts)).tolist():
        if count:
            firsts = starts[counts == count]
            columns = sources[firsts + np.arange(count)[:, None]]
            by_count[count] = zip(*(columns if shared is None else shared[columns]).tolist())
    return list(map(next, map(by_count.__getitem__, counts.tolist())))
