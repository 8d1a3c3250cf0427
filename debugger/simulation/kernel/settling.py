"""The logic of one row for a block of lanes: by following its differences, or by computing every step."""

from __future__ import annotations

import numba

from debugger.netlist.compiling import apart, inlined
from debugger.simulation.hypotheses import Array
from debugger.simulation.kernel.intrinsics import select_vectors, trailing_zeros
from debugger.simulation.kernel.memories import (
    DATA,
    POSITION,
    read_lanes,
)
from debugger.simulation.kernel.patches import force_all
from debugger.simulation.kernel.vectors import (
    ALIVE,
    operand_of,
)
from debugger.simulation.kernel_records import (
    FaultyWords,
    Patches,
    Scratch,
    Wiring,
)

EVERY_STEP = -1  # in place of the number of registers that differ


@inlined
def _step(vectors: Array, good: Array, steps: Array, step: int, slot: int, shift: int, bit: int) -> bool:
    """Compute one slot in all lanes, and say whether it differs in any."""
    select, low, high = steps[step, 0], steps[step, 1], steps[step, 2]
    on, out = operand_of(good, select, shift, bit), operand_of(good, 2 * slot, shift, bit)
    off = (on[0], ~on[1]) if shift else operand_of(good, select ^ 1, shift, bit)
    differs: bool = select_vectors(
        vectors, out, on, off, operand_of(good, low, shift, bit), operand_of(good, high, shift, bit)
    )
    if not shift:
        out, zero = operand_of(good, 2 * slot + 1, 0, bit), operand_of(good, low ^ 1, 0, bit)
        differs |= select_vectors(vectors, out, on, off, zero, operand_of(good, high ^ 1, 0, bit))
    return differs


@inlined
def _wake(wiring: Wiring, slot: int, pending: Array) -> None:
    bounds, readers = wiring.reader_bounds, wiring.readers
    for index in range(bounds[slot], bounds[slot + 1]):
        pending[readers[index] >> 6] |= 1 << (readers[index] & 63)


@apart
def _step_all(
    vectors: Array, good: Array, steps: Array, first_step: int, start: int, stop: int, shift: int, bit: int
) -> int:
    """Compute a stretch of slots, and count those that differ. Most of the time is spent here."""
    count = 0
    if shift:  # spelt out, so that the compiler makes a loop for each constant
        for slot in range(start, stop):
            count += _step(vectors, good, steps, numba.uint32(slot - first_step), slot, 1, bit)
    else:
        for slot in range(start, stop):
            count += _step(vectors, good, steps, numba.uint32(slot - first_step), slot, 0, bit)
    return count


@apart
def _settle_densely(
    steps: Array,
    first_step: int,
    patches: Patches,
    good: Array,
    shift: int,
    bit: int,
    done: int,
    stop: int,
    scratch: Scratch,
) -> int:
    """Compute every slot from `done` up to `stop`, and count those that differ. Only the patched slots are pending."""
    vectors, pending, count = scratch.vectors, scratch.pending, 0
    for word in range(done >> 6, (stop + 63) >> 6):
        ahead = pending[word] & -1 << max(0, done - 64 * word) & ~(-2 << min(63, stop - 1 - 64 * word))
        while ahead:
            slot = 64 * word + trailing_zeros(ahead)
            count += _step_all(vectors, good, steps, first_step, done, slot + 1, shift, bit)
            force_all(patches, slot, good, shift, bit, scratch)
            ahead, done = ahead & ahead - 1, slot + 1
    return count + _step_all(vectors, good, steps, first_step, done, stop, shift, bit)


@apart
def _settle_sparsely(
    wiring: Wiring,
    first_step: int,
    patches: Patches,
    good: Array,
    shift: int,
    bit: int,
    woken: int,
    active: int,
    stop: int,
    scratch: Scratch,
) -> int:
    """Follow the differences up to the slot `stop`. Adds them to the first `active` of `changed`, and counts all.

    The readers of the first `woken` are pending already.
    """
    vectors, pending, changed, heads = scratch.vectors, scratch.pending, scratch.changed, scratch.heads
    steps = wiring.steps
    for index in range(woken, active):
        _wake(wiring, changed[index], pending)
    for word in range(len(pending)):
        while pending[word]:
            slot = 64 * word + trailing_zeros(pending[word])
            if slot >= stop:
                return active
            pending[word] &= pending[word] - 1
            step = numba.uint32(slot - first_step)
            if shift:
                differs = _step(vectors, good, steps, step, slot, 1, bit)
            else:
                differs = _step(vectors, good, steps, step, slot, 0, bit)
            if heads[numba.uint32(slot)]:
                differs |= force_all(patches, slot, good, shift, bit, scratch)
            if differs:
                changed[numba.uint32(active)] = slot
                active += 1
                _wake(wiring, slot, pending)
    return active


@inlined
def settle_row(
    wiring: Wiring,
    first_step: int,
    patches: Patches,
    good: Array,
    shift: int,
    row: int,
    held: int,
    scratch: Scratch,
    memories: FaultyWords,
) -> int:
    """One pass, from the `held` registers that differ or over `EVERY_STEP`. Returns how many slots differ.

    The pass stops at each read of a memory, whose address is then known, and goes on with its data.
    """
    steps, reads, slots = wiring.steps, memories.ports.reads, first_step + len(wiring.steps)
    alive = (2 * slots >> shift) + ALIVE
    active, woken, done, bit = max(0, held), 0, first_step, row & 63
    for port in range(len(reads) + 1):
        stop = reads[port, POSITION] if port < len(reads) else slots
        if held == EVERY_STEP:
            active += _settle_densely(steps, first_step, patches, good, shift, bit, done, stop, scratch)
        else:
            active = _settle_sparsely(wiring, first_step, patches, good, shift, bit, woken, active, stop, scratch)
            woken = active
        done = stop
        if port < len(reads):
            differing = read_lanes(memories, port, good, scratch.vectors, alive, shift, row)
            while differing and held != EVERY_STEP:
                scratch.changed[active] = reads[port, DATA + trailing_zeros(differing)] >> 1
                active += 1
                differing &= differing - 1
    return active
