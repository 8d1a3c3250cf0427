"""Time in chunks of 64 rows, so that one machine word holds a signal's values."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from debugger.simulation.hypotheses import Array

CHUNK = 64


def as_chunks(masks: Sequence[int], rows: int) -> Array:
    """Masks over the rows as words, by chunk and then by mask."""
    size = 8 * -(-rows // CHUNK)
    every = (1 << 8 * size) - 1
    data = b"".join([(mask & every).to_bytes(size, "little") for mask in masks])
    return np.frombuffer(data, np.int64).reshape(len(masks), size // 8).T.copy()


def as_mask(words: Array) -> int:
    return int.from_bytes(words.tobytes(), "little")


def within_chunks(rows: range, length: int = CHUNK) -> list[range]:
    """The rows, cut at the multiples of `length`."""
    first = rows.start - rows.start % length
    return [range(max(at, rows.start), min(at + length, rows.stop)) for at in range(first, rows.stop, length) if rows]
