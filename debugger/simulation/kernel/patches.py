"""The patches of a block of lanes: listing those that act, and giving their slots other values lane by lane."""

from __future__ import annotations

from typing import Any

import numba

from debugger.netlist.compiling import apart, inlined
from debugger.simulation.hypotheses import Array
from debugger.simulation.kernel.fault_free import run_selects
from debugger.simulation.kernel.intrinsics import WORDS
from debugger.simulation.kernel.vectors import (
    ALIVE,
    DIRTY,
    copy_vector,
    lane_bit,
)
from debugger.simulation.program import FIRST_SOURCE

_TABLE_INPUTS = 6  # of a function whose truth table fits a word


@inlined
def _patched(patches: Any, patch: int, good: Array, vectors: Array, lane: int, shift: int, local: Array) -> int:
    """Run a patch's function on a whole chunk, with one lane's differences if `lane` is not negative.

    Returns the index in `local` of the result's first rail.
    """
    table, sources, functions, selects = patches
    arity, start, stop = functions[table[patch, 1], 0], functions[table[patch, 1], 1], functions[table[patch, 1], 2]
    for place in range(arity):
        for side in range(2):
            literal = sources[patch, place] ^ side
            difference = -lane_bit(vectors, literal >> shift, lane) if lane >= 0 else 0
            local[2 * (FIRST_SOURCE + place) + side] = good[literal] ^ difference
    run_selects(selects, start, stop, local, FIRST_SOURCE + arity)
    return 2 * (FIRST_SOURCE + arity + stop - start - 1)  # type: ignore[no-any-return]


@inlined
def _force(
    patches: Any, patch: int, good: Array, vectors: Array, lane: int, shift: int, bit: int, local: Array
) -> bool:
    """Give the patch's slot its value in one lane. Says whether that changed it."""
    table, sources, functions, _ = patches
    literal, function = numba.uint32(2 * table[patch, 0]), numba.uint32(table[patch, 1])
    if shift and functions[function, 0] <= _TABLE_INPUTS:
        minterm = 0
        for place in range(functions[function, 0]):
            source = numba.uint32(sources[patch, place])
            minterm |= (good[source] >> bit & 1 ^ lane_bit(vectors, source >> 1, lane)) << place
        change = (functions[function, 3] >> minterm ^ good[literal] >> bit) & 1 ^ lane_bit(vectors, literal >> 1, lane)
        vectors[numba.uint64((literal >> 1) * WORDS + (lane >> 6))] ^= change << (lane & 63)
        return change != 0  # type: ignore[no-any-return]
    result, changed = _patched(patches, patch, good, vectors, lane, shift, local), 0
    for side in range(2 - shift):
        vector = (literal + side) >> shift
        change = (local[result + side] ^ good[literal + side]) >> bit & 1 ^ lane_bit(vectors, vector, lane)
        vectors[vector * WORDS + (lane >> 6)] ^= change << (lane & 63)
        changed |= change
    return changed != 0


@inlined
def force_all(patches: Any, slot: int, good: Array, shift: int, bit: int, scratch: Any) -> bool:
    vectors, _, _, heads, listed, local = scratch
    link, changed = heads[slot], False
    while link:
        entry = numba.uint32(link - 1)
        changed |= _force(patches, numba.uint32(listed[entry, 0]), good, vectors, listed[entry, 1], shift, bit, local)
        link = listed[entry, 4]
    return changed


@apart
def list_patches(patches: Any, bounds: Array, lanes: Array, good: Array, shift: int, rows: Any, scratch: Any) -> int:
    """List the block's patches that act in these rows: patch, lane, its rows, and those in which it is excited."""
    vectors, _, _, _, listed, local = scratch
    table, count, base = patches[0], 0, rows[0] & -64
    for lane in range(len(lanes)):
        for patch in range(bounds[lanes[lane]], bounds[lanes[lane] + 1]):
            start, stop = max(table[patch, 2], rows[0]), min(table[patch, 3], rows[1])
            if start < stop:
                result, literal = _patched(patches, patch, good, vectors, -1, shift, local), 2 * table[patch, 0]
                acting = (-1 << start - base) & ~(-2 << stop - 1 - base)
                listed[count, 0], listed[count, 1], listed[count, 2] = patch, lane, acting
                listed[count, 3] = acting & (local[result] ^ good[literal] | local[result + 1] ^ good[literal + 1])
                count += 1
    return count


@apart
def link_patches(table: Array, count: int, spare: int, bit: int, scratch: Any) -> bool:
    """Chain by slot the patches of lanes that differ from the fault-free run in this row. Says if one reads ahead."""
    vectors, pending, _, heads, listed, _ = scratch
    for entry in range(count):
        lane = listed[entry, 1]
        vectors[numba.uint64((spare + DIRTY) * WORDS + (lane >> 6))] |= (listed[entry, 3] >> bit & 1) << (lane & 63)
    copy_vector(vectors, spare + DIRTY, spare + DIRTY, spare + ALIVE)
    is_late = False
    for entry in range(count):
        listed[entry, 4] = -1
        if listed[entry, 2] >> bit & lane_bit(vectors, spare + DIRTY, listed[entry, 1]):
            slot = table[listed[entry, 0], 0]
            listed[entry, 4], heads[slot] = heads[slot], entry + 1
            pending[slot >> 6] |= 1 << (slot & 63)
            is_late |= table[listed[entry, 0], 4] != 0
    return is_late


@apart
def unlink_patches(table: Array, count: int, scratch: Any) -> int:
    _, pending, _, heads, listed, _ = scratch
    for entry in range(count):
        slot = table[listed[entry, 0], 0]
        heads[slot] = pending[slot >> 6] = 0
    return count


@apart
def is_stale(patches: Any, count: int, good: Array, shift: int, bit: int, scratch: Any) -> bool:
    """Whether a patch that reads a later slot needs another pass, now that the slot has its value."""
    vectors, _, _, _, listed, local = scratch
    for entry in range(count):
        is_late = listed[entry, 4] >= 0 and patches[0][listed[entry, 0], 4] != 0
        if is_late and _force(patches, listed[entry, 0], good, vectors, listed[entry, 1], shift, bit, local):
            return True
    return False
