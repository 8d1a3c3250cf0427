"""Faulty lanes through the rows of a chunk: settle the logic, compare the checks, and clock the registers.

Lanes go in blocks of 512. Between calls a lane is a row of bits, one for each register that differs; `exchange` turns a
block of those into a vector for each register, and back.
"""

from __future__ import annotations

import numba

from debugger.netlist.compiling import apart, compiled_as_annotated, inlined
from debugger.simulation.hypotheses import MOST_PASSES, Array
from debugger.simulation.kernel.intrinsics import WORDS, trailing_zeros
from debugger.simulation.kernel.memories import (
    begin_block,
    clear_read,
    end_block,
    write_lanes,
)
from debugger.simulation.kernel.patches import is_stale, link_patches, list_patches, unlink_patches
from debugger.simulation.kernel.settling import EVERY_STEP, settle_row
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
from debugger.simulation.kernel_records import (
    FaultyWords,
    Numbers,
    Patches,
    Rows,
    Scratch,
    Wiring,
    Words,
    WordTable,
)
from debugger.simulation.program import FIRST_SOURCE

_DENSE_SHARE = 5  # once one step in so many differs, all are computed
_SLOTS_PER_REGISTER = 4  # that are guessed to differ in a call's first row, for each register that does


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
    """Gather the lanes in which a checked value is certainly wrong, and those in which one is not certainly right."""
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


@inlined
def _settle(
    wiring: Wiring,
    first_step: int,
    patches: Patches,
    listed: int,
    good: Array,
    shift: int,
    row: int,
    held: int,
    is_dense: bool,
    is_clear: bool,
    scratch: Scratch,
    memories: FaultyWords,
) -> tuple[int, bool]:
    """The logic of one row. Returns how many slots differ, and whether all were computed.

    A patch that reads a later slot may leave the first pass stale. Dense passes then follow until none is.
    """
    spare, bit, active = 2 * (first_step + len(wiring.steps)) >> shift, row & 63, 0
    reads_ahead = link_patches(patches.table, listed, spare, bit, scratch)
    if not is_dense:
        if not is_clear:
            clear_vectors(scratch.vectors, 2 * first_step >> shift, spare)
        active = settle_row(wiring, first_step, patches, good, shift, row, held, scratch, memories)
        if reads_ahead and is_stale(patches, listed, good, shift, bit, scratch):
            is_dense = True
            unlink_patches(patches.table, listed, scratch)
            link_patches(patches.table, listed, spare, bit, scratch)
    if is_dense:
        for _ in range(MOST_PASSES):
            active = settle_row(wiring, first_step, patches, good, shift, row, EVERY_STEP, scratch, memories)
            if not (reads_ahead and is_stale(patches, listed, good, shift, bit, scratch)):
                break
    unlink_patches(patches.table, listed, scratch)
    return active, is_dense


@inlined
def _open_lanes(vectors: Array, spare: int, width: int) -> None:
    """The first `width` lanes of the block are alive, and certainly right so far."""
    for word in range(WORDS):
        used = max(0, min(64, width - 64 * word))
        every = ~(-2 << used - 1) if used else 0
        vectors[(spare + ALIVE) * WORDS + word] = vectors[(spare + SURE) * WORDS + word] = every


@compiled_as_annotated
def advance_lanes(
    wiring: Wiring,
    first_step: int,
    registers: int,
    patches: Patches,
    bounds: Words,  # of each hypothesis's patches
    checks: WordTable,  # literal, and the chunk's rows in which it must be true, and false
    good: Words,
    shift: int,  # from a literal to its vector: 1 in two values, where both rails share one
    rows: Rows,
    lanes: Words,  # the hypothesis of each
    differences: WordTable,
    wrong_rows: Numbers,
    doubtful_rows: Numbers,
    scratch: Scratch,
    square: Words,
    memories: FaultyWords,
) -> None:
    """Run lanes, a block at a time, through rows of one chunk."""
    vectors, changed, ports, holding = scratch.vectors, scratch.changed, memories.ports, memories.holding
    slots = first_step + len(wiring.steps)
    spare, first_rail, rails = 2 * slots >> shift, 2 * FIRST_SOURCE >> shift, 2 * registers >> shift
    for block in range(0, len(lanes), LANES):
        width = min(LANES, len(lanes) - block)
        listed = list_patches(patches, bounds, lanes[block : block + width], good, shift, rows, scratch)
        exchange(differences[block : block + width], vectors, first_rail, rails, square, True)
        _open_lanes(vectors, spare, width)
        held = _load(vectors, changed, FIRST_SOURCE, registers, spare, shift)
        begin_block(memories, differences[block : block + width])
        active = _SLOTS_PER_REGISTER * held
        is_clear = True  # the steps' vectors are all 0, as a sparse row needs and leaves them
        for row in range(rows.start, rows.stop):
            for memory in range(len(holding)):
                for word in range(WORDS):
                    vectors[(spare + DIRTY) * WORDS + word] |= holding[memory, word]
            is_dense = active * _DENSE_SHARE > slots
            active, is_dense = _settle(
                wiring, first_step, patches, listed, good, shift, row, held, is_dense, is_clear, scratch, memories
            )
            is_clear = not is_dense

            _compare(checks, good, vectors, spare, shift, row & 63)
            _note(vectors, spare + DOUBTFUL, spare + SURE, doubtful_rows[block:], row)
            any_alive = _note(vectors, spare + WRONG, spare + ALIVE, wrong_rows[block:], row)
            copy_vector(vectors, spare + SURE, spare + SURE, spare + ALIVE)

            for port in range(len(ports.writes)):
                write_lanes(memories, port, good, vectors, spare + ALIVE, shift, row)
            for port in range(len(ports.reads)):
                clear_read(memories, port, vectors, shift)
            if is_dense:
                held = _load(vectors, changed, slots - registers, registers, spare, shift)
            else:
                held = _load_sparsely(vectors, changed, active, slots - registers, spare, shift)
            if not any_alive:
                break
        end_block(memories, differences[block : block + width], vectors, spare + ALIVE, rows.stop)
        clear_vectors(vectors, spare if is_clear else 2 * first_step >> shift, spare + SPARE_VECTORS)
        exchange(differences[block : block + width], vectors, first_rail, rails, square, False)
