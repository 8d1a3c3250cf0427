"""The logic of one row for a block of lanes: by following its differences, or by computing every step."""

from __future__ import annotations

from typing import Any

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


@inlined
def _step(vectors: Array, good: Array, steps: Array, step: int, slot: int, shift: int, bit: int) -> bool:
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
def _wake(circuit: Any, slot: int, pending: Array) -> None:
    _, bounds, readers = circuit
    for index in range(bounds[slot], bounds[slot + 1]):
        pending[readers[index] >> 6] |= 1 << (readers[index] & 63)


@apart
def _step_all(
    vectors: Array, good: Array, steps: Array, first_step: int, start: int, stop: int, shift: int, bit: int
) -> int:
    """Compute a stretch of slots, and count those that differ. Most of the time is spent here."""
    count = 0
    if shift:
        for slot in range(start, stop):
            count += _step(vectors, good, steps, numba.uint32(slot - first_step), slot, 1, bit)
    else:
        for slot in range(start, stop):
            count += _step(vectors, good, steps, numba.uint32(slot - first_step), slot, 0, bit)
    return count


@apart
def _settle_densely(
    steps: Array, first_step: int, patches: Any, good: Array, shift: int, bit: int, done: int, stop: int, scratch: Any
) -> int:
    """Compute every slot from `done` up to `stop`, and count those that differ. Only the patched slots are pending."""
    vectors, pending, count = scratch[0], scratch[1], 0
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
    circuit: Any,
    first_step: int,
    patches: Any,
    good: Array,
    shift: int,
    bit: int,
    woken: int,
    active: int,
    stop: int,
    scratch: Any,
) -> int:
    """Follow the differences up to the slot `stop`. Adds them to the first `active` of `changed`, and counts all.

    The readers of the first `woken` are pending already.
    """
    vectors, pending, changed, heads, _, _ = scratch
    steps = circuit[0]
    for index in range(woken, active):
        _wake(circuit, changed[index], pending)
    for word in range(len(pending)):
        while pending[word]:
            slot = 64 * word + trailing_zeros(pending[word])
            if slot >= stop:
                return active
            pending[word] &= pending[word] - 1
            step = numba.uint32(slot - first_step)
            differs = (
                _step(vectors, good, steps, step, slot, 1, bit)
                if shift
                else _step(vectors, good, steps, step, slot, 0, bit)
            )
            if heads[numba.uint32(slot)]:
                differs |= force_all(patches, slot, good, shift, bit, scratch)
            if differs:
                changed[numba.uint32(active)] = slot
                active += 1
                _wake(circuit, slot, pending)
    return active


@inlined
def settle_row(
    circuit: Any,
    first_step: int,
    patches: Any,
    good: Array,
    shift: int,
    row: int,
    held: int,
    scratch: Any,
    memories: Any,
) -> int:
    """One pass with each read in its place: sparse, from the `held` registers that differ, or dense if that is -1."""
    steps, reads, slots = circuit[0], memories[0][1], first_step + len(circuit[0])
    active, woken, done, bit = max(0, held), 0, first_step, row & 63
    for port in range(len(reads) + 1):
        stop = reads[port, POSITION] if port < len(reads) else slots
        if held < 0:
            active += _settle_densely(steps, first_step, patches, good, shift, bit, done, stop, scratch)
        else:
            woken = active = _settle_sparsely(
                circuit, first_step, patches, good, shift, bit, woken, active, stop, scratch
            )
        done = stop
        bits = (
            read_lanes(memories, port, good, scratch[0], (2 * slots >> shift) + ALIVE, shift, row)
            if port < len(reads)
            else 0
        )
        while bits and held >= 0:
            scratch[2][active] = reads[port, DATA + trailing_zeros(bits)] >> 1
            active, bits = active + 1, bits & bits - 1
    return active
