"""The fault-free value of every literal, where a `Baseline` keeps only those of the sources."""

from __future__ import annotations

from functools import lru_cache
from weakref import WeakKeyDictionary

import numpy as np

from debugger.simulation.baseline import Baseline
from debugger.simulation.chunks import as_chunks
from debugger.simulation.circuit import circuit_of
from debugger.simulation.hypotheses import Array
from debugger.simulation.program import FIRST_SOURCE, TRUE
from debugger.simulation.routines import settle_chunk

_CACHED_BYTES = 1 << 26


class GoodValues:
    """`chunk(index)` gives, by literal, the rows of that chunk in which it is true. The latest chunks are kept."""

    def __init__(self, baseline: Baseline) -> None:
        first_step, circuit = baseline.program.first_step, circuit_of(baseline.program)
        sources = as_chunks(baseline.rails, baseline.rows)

        @lru_cache(maxsize=max(2, _CACHED_BYTES // (16 * circuit.slots)))
        def chunk(index: int) -> Array:
            good = np.zeros(2 * circuit.slots, np.int64)
            good[TRUE] = -1
            good[2 * FIRST_SOURCE : 2 * first_step] = sources[index]
            settle_chunk(circuit.steps, first_step, good)
            return good

        self.chunk = chunk


_GOOD_VALUES: WeakKeyDictionary[Baseline, GoodValues] = WeakKeyDictionary()


def good_values(baseline: Baseline) -> GoodValues:
    if baseline not in _GOOD_VALUES:
        _GOOD_VALUES[baseline] = GoodValues(baseline)
    return _GOOD_VALUES[baseline]
