"""Faulty lanes through the rows of a chunk: settle the logic, compare the checks, and clock the registers."""

from __future__ import annotations

from typing import Any

import numba

from debugger.netlist.compiling import apart, compiled_for
from debugger.simulation.hypotheses import Array
from debugger.simulation.interpreted import MOST_PASSES
from debugger.simulation.kernel.intrinsics import WORDS, trailing_zeros
from debugger.simulation.kernel.memories import (
    MEMORIES_TYPE,
    begin_block,
    clear_read,
    end_block,
    write_lanes,
)
from debugger.simulation.kernel.patches import is_stale, link_patches, list_patches, unlink_patches
from debugger.simulation.kernel.settling import settle_row
from debugger.simulation.kernel.vectors import (
    ALIVE,
    DIRTY,
    DOUBTFUL,
    LANES,
    SPARE_VECTORS,
    SURE,
    WRONG,
    clear_vectors,
    copy_vector,
    exchange,
    gather,
    operand_of,
)
from debugger.simulation.program import FIRST_SOURCE

_DENSE_SHARE = 5  # once one step in so many differs, all are computed


@apart
def _note(vectors: Array, hit: int, open_lanes: int, rows: Array, row: int) -> int:
    """Close the open lanes that were hit, and give them the row. Returns 0 once none is open."""
    left = 0
    for word in range(WORDS):
        lanes = vectors[hit * WORDS + word] & vectors[open_lanes * WORDS + word]
        vectors[hit * WORDS + word] = 0
        vectors[open_lanes * WORDS + word] ^= lanes
        left |= vectors[open_lanes * WORDS + word]
        while lanes:
            rows[64 * word + trailing_zeros(lanes)] = row
            lanes &= lanes - 1
    return left


@apart
def _compare(checks: Array, good: Array, vectors: Array, spare: int, shift: int, bit: int) -> None:
    for check in range(len(checks)):
        for side in range(2):
            if checks[check, 1 + side] >> bit & 1:
                gather(vectors, spare + WRONG, operand_of(good, checks[check, 0] ^ side ^ 1, shift, bit))
                right = operand_of(good, checks[check, 0] ^ side, shift, bit)
                gather(vectors, spare + DOUBTFUL, (right[0], ~right[1]))


@apart
def _load(vectors: Array, changed: Array, first_load: int, registers: int, spare: int, shift: int) -> int:
    """The clock edge, in the lanes that are alive. Lists the registers that differ, and returns their number."""
    held = 0
    copy_vector(vectors, spare + DIRTY, 0, 0)
    for register in range(registers):
        differs = False
        for side in range(2 - shift):
            vector = 2 * (FIRST_SOURCE + register) + side >> shift
            differs |= copy_vector(vectors, vector, 2 * (first_load + register) + side >> shift, spare + ALIVE)
            gather(vectors, spare + DIRTY, (vector, 0))
        changed[held] = FIRST_SOURCE + register
        held += differs
    return held


@apart
def _load_sparsely(vectors: Array, changed: Array, active: int, first_load: int, spare: int, shift: int) -> int:
    """Likewise for the `active` slots that differ, which it clears."""
    held = 0
    copy_vector(vectors, spare + DIRTY, 0, 0)
    for index in range(active):
        slot, differs = numba.int64(changed[index]), False
        register = slot - first_load + FIRST_SOURCE
        for side in range(2 - shift):
            if slot >= first_load:
                differs |= copy_vector(
                    vectors, (2 * register + side) >> shift, (2 * slot + side) >> shift, spare + ALIVE
                )
                gather(vectors, spare + DIRTY, ((2 * register + side) >> shift, 0))
            copy_vector(vectors, (2 * slot + side) >> shift, 0, 0)
        changed[held] = register
        held += differs
    return held


@compiled_for(
    "void(Tuple((u4[:, ::1], u4[::1], u4[::1])), i8, i8, Tuple((i4[:, ::1], i4[:, ::1], i8[:, ::1], u4[:, ::1])),"
    " i8[::1], i8[:, ::1], i8[::1], i8, UniTuple(i8, 2), i8[::1], i8[:, ::1], i4[::1], i4[::1],"
    f" Tuple((i8[::1], i8[::1], u4[::1], i4[::1], i8[:, ::1], i8[::1])), i8[::1], {MEMORIES_TYPE})"
)
def advance_lanes(
    circuit: Any,  # the steps, and each slot's readers as bounds into a list
    first_step: int,
    registers: int,
    patches: Any,  # a table of slot, function, start, stop and whether it reads ahead; sources; functions; their steps
    bounds: Array,  # of each hypothesis's patches
    checks: Array,  # literal, and the chunk's rows in which it must be true, and false
    good: Array,
    shift: int,  # from a literal to its vector: 1 in two values, where both rails share one
    rows: Any,
    lanes: Array,
    differences: Array,
    wrong_rows: Array,
    doubtful_rows: Array,
    scratch: Any,  # left as it was found: vectors, pending and heads all 0
    square: Array,
    memories: Any,  # see `memories.py`
) -> None:
    """Run lanes, a block at a time, through rows of one chunk."""
    vectors, changed, (_, reads, writes), holding = scratch[0], scratch[2], memories[0], memories[5]
    slots, table = first_step + len(circuit[0]), patches[0]
    spare, first_rail, rails = 2 * slots >> shift, 2 * FIRST_SOURCE >> shift, 2 * registers >> shift
    for block in range(0, len(lanes), LANES):
        width = min(LANES, len(lanes) - block)
        count = list_patches(patches, bounds, lanes[block : block + width], good, shift, rows, scratch)
        exchange(differences[block : block + width], vectors, first_rail, rails, square, True)
        for word in range(WORDS):
            used = max(0, min(64, width - 64 * word))
            every = ~(-2 << used - 1) if used else 0
            vectors[(spare + ALIVE) * WORDS + word] = vectors[(spare + SURE) * WORDS + word] = every
        held = _load(vectors, changed, FIRST_SOURCE, registers, spare, shift)
        begin_block(memories, differences[block : block + width])
        active, is_clear = 4 * held, True
        for row in range(rows[0], rows[1]):
            bit, is_dense = row & 63, active * _DENSE_SHARE > slots
            for memory in range(len(holding)):
                for word in range(WORDS):
                    vectors[(spare + DIRTY) * WORDS + word] |= holding[memory, word]
            is_late = link_patches(table, count, spare, bit, scratch)
            if not is_dense:
                clear_vectors(vectors, spare if is_clear else 2 * first_step >> shift, spare)
                active, is_clear = (
                    settle_row(circuit, first_step, patches, good, shift, row, held, scratch, memories),
                    True,
                )
                is_dense = is_late and is_stale(patches, count, good, shift, bit, scratch)
                if is_dense:
                    link_patches(table, unlink_patches(table, count, scratch), spare, bit, scratch)
            for _ in range(MOST_PASSES if is_dense else 0):
                active, is_clear = (
                    settle_row(circuit, first_step, patches, good, shift, row, -1, scratch, memories),
                    False,
                )
                if not (is_late and is_stale(patches, count, good, shift, bit, scratch)):
                    break
            unlink_patches(table, count, scratch)
            _compare(checks, good, vectors, spare, shift, bit)
            _note(vectors, spare + DOUBTFUL, spare + SURE, doubtful_rows[block:], row)
            left = _note(vectors, spare + WRONG, spare + ALIVE, wrong_rows[block:], row)
            copy_vector(vectors, spare + SURE, spare + SURE, spare + ALIVE)
            for port in range(len(writes)):
                write_lanes(memories, port, good, vectors, spare + ALIVE, shift, row)
            for port in range(len(reads)):
                clear_read(memories, port, vectors, shift)
            if is_dense:
                held = _load(vectors, changed, slots - registers, registers, spare, shift)
            else:
                held = _load_sparsely(vectors, changed, active, slots - registers, spare, shift)
            if not left:
                break
        end_block(memories, differences[block : block + width], vectors, spare + ALIVE, rows[1])
        clear_vectors(vectors, spare if is_clear else 2 * first_step >> shift, spare + SPARE_VECTORS)
        exchange(differences[block : block + width], vectors, first_rail, rails, square, False)
