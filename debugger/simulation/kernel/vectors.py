"""Vectors of 512 lanes. Each holds, for one slot or rail, the lanes in which it differs from the fault-free run."""

from __future__ import annotations

import numba

from debugger.netlist.compiling import apart, inlined
from debugger.simulation.hypotheses import Array
from debugger.simulation.kernel.intrinsics import WORDS, select_vectors, transpose

LANES = 64 * WORDS

# The spare vectors, which follow those of the slots. Each holds the lanes that...
ALIVE = 0  # have given no wrong value
WRONG = 1  # give one in this row
DOUBTFUL = 2  # give a value in this row that is not certainly right
SURE = 3  # have never done so
DIRTY = 4  # differ from the fault-free run in a register, a memory or a patch
SPARE_VECTORS = 5


@inlined
def operand_of(good: Array, literal: int, shift: int, bit: int) -> tuple[int, int]:
    """For `select_vectors`: the literal's vector, and its fault-free value in this row as a word of equal bits."""
    return numba.int64(literal) >> shift, good[numba.uint32(literal)] << 63 - bit >> 63


@inlined
def copy_vector(vectors: Array, out: int, source: int, mask: int) -> bool:
    """`out = source & mask`. Vector 0, that of the constant false, is always empty. Says whether a lane is set."""
    return select_vectors(vectors, (out, 0), (mask, 0), (0, 0), (0, 0), (source, 0))  # type: ignore[no-any-return]


@inlined
def gather(vectors: Array, out: int, operand: tuple[int, int]) -> None:
    """`out |= operand`"""
    select_vectors(vectors, (out, 0), (0, -1), (0, -1), (out, 0), operand)


@inlined
def lane_bit(vectors: Array, vector: int, lane: int) -> int:
    return vectors[numba.uint64(vector * WORDS + (lane >> 6))] >> (lane & 63) & 1  # type: ignore[no-any-return]


@apart
def clear_vectors(vectors: Array, start: int, stop: int) -> None:
    for vector in range(start, stop):
        copy_vector(vectors, vector, 0, 0)


@apart
def exchange(differences: Array, vectors: Array, first: int, count: int, square: Array, is_loading: bool) -> None:
    """Move the registers' differences between a row for each lane and the `count` vectors from `first` on."""
    for word in range((len(differences) + 63) >> 6):
        lanes = min(64, len(differences) - 64 * word)
        for column in range((count + 63) >> 6):
            bits, seen = min(64, count - 64 * column), 0
            for index in range(64):
                square[index] = 0
                if is_loading and index < lanes:
                    square[index], differences[64 * word + index, column] = differences[64 * word + index, column], 0
                elif not is_loading and index < bits:
                    at = (first + 64 * column + index) * WORDS + word
                    square[index], vectors[at] = vectors[at], 0
                seen |= square[index]
            if seen:
                transpose(square)
                for index in range(bits if is_loading else lanes):
                    if is_loading:
                        vectors[(first + 64 * column + index) * WORDS + word] = square[index]
                    else:
                        differences[64 * word + index, column] = square[index]
