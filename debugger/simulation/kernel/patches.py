"""The patches of a block of lanes: listing those that act, and giving their slots other values lane by lane.

A patch is *excited* in the rows in which it would change the fault-free value. Until then its lane equals the
fault-free run and costs nothing.
"""

from __future__ import annotations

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
from debugger.simulation.kernel_records import (
    Patches,
    Rows,
    Scratch,
)
from debugger.simulation.program import FIRST_SOURCE

_TABLE_INPUTS = 6  # of a function whose truth table fits a word

# Columns of `Patches.table`, of `Patches.functions`, and of `Scratch.listed`.
_SLOT, _FUNCTION, _START, _STOP, _READS_AHEAD = range(5)
_ARITY, _FIRST_SELECT, _END_SELECT, _TRUTH_TABLE = range(4)
_PATCH, _LANE, _ACTING, _EXCITED, _NEXT, LISTED_COLUMNS = range(6)
_UNLINKED = -1  # as `_NEXT`, where 0 ends a chain


@inlined
def _patched(patches: Patches, patch: int, good: Array, vectors: Array, lane: int, shift: int, local: Array) -> int:
    """Run a patch's function on a whole chunk, with one lane's differences if `lane` is not negative.

    Returns the index in `local` of the result's first rail.
    """
    table, sources, functions, selects = patches
    function = table[patch, _FUNCTION]
    arity = functions[function, _ARITY]
    start, stop = functions[function, _FIRST_SELECT], functions[function, _END_SELECT]
    for place in range(arity):
        for side in range(2):
            literal = sources[patch, place] ^ side
            difference = -lane_bit(vectors, literal >> shift, lane) if lane >= 0 else 0
            local[2 * (FIRST_SOURCE + place) + side] = good[literal] ^ difference
    run_selects(selects, start, stop, local, FIRST_SOURCE + arity)
    return 2 * (FIRST_SOURCE + arity + stop - start - 1)  # type: ignore[no-any-return]


@inlined
def _force(
    patches: Patches, patch: int, good: Array, vectors: Array, lane: int, shift: int, bit: int, local: Array
) -> bool:
    """Give the patch's slot its value in one lane. Says whether that changed it."""
    table, sources, functions, _ = patches
    literal, function = numba.uint32(2 * table[patch, _SLOT]), numba.uint32(table[patch, _FUNCTION])
    if shift and functions[function, _ARITY] <= _TABLE_INPUTS:
        minterm = 0
        for place in range(functions[function, _ARITY]):
            source = numba.uint32(sources[patch, place])
            minterm |= (good[source] >> bit & 1 ^ lane_bit(vectors, source >> 1, lane)) << place
        change = (functions[function, _TRUTH_TABLE] >> minterm ^ good[literal] >> bit) & 1 ^ lane_bit(
            vectors, literal >> 1, lane
        )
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
def force_all(patches: Patches, slot: int, good: Array, shift: int, bit: int, scratch: Scratch) -> bool:
    """Apply the chain of patches at a slot. Says whether that changed it."""
    vectors, heads, listed, local = scratch.vectors, scratch.heads, scratch.listed, scratch.local
    link, changed = heads[slot], False
    while link:
        entry = numba.uint32(link - 1)
        changed |= _force(
            patches, numba.uint32(listed[entry, _PATCH]), good, vectors, listed[entry, _LANE], shift, bit, local
        )
        link = listed[entry, _NEXT]
    return changed


@apart
def list_patches(
    patches: Patches, bounds: Array, lanes: Array, good: Array, shift: int, rows: Rows, scratch: Scratch
) -> int:
    """List the block's patches that act in these rows, and count them."""
    vectors, listed, local = scratch.vectors, scratch.listed, scratch.local
    table, count, base = patches.table, 0, rows.start & -64
    for lane in range(len(lanes)):
        for patch in range(bounds[lanes[lane]], bounds[lanes[lane] + 1]):
            start, stop = max(table[patch, _START], rows.start), min(table[patch, _STOP], rows.stop)
            if start < stop:
                result, literal = _patched(patches, patch, good, vectors, -1, shift, local), 2 * table[patch, _SLOT]
                acting = (-1 << start - base) & ~(-2 << stop - 1 - base)
                listed[count, _PATCH], listed[count, _LANE], listed[count, _ACTING] = patch, lane, acting
                listed[count, _EXCITED] = acting & (
                    local[result] ^ good[literal] | local[result + 1] ^ good[literal + 1]
                )
                count += 1
    return count


@apart
def link_patches(table: Array, count: int, spare: int, bit: int, scratch: Scratch) -> bool:
    """Chain by slot the patches of lanes that differ from the fault-free run in this row. Says if one reads ahead."""
    vectors, pending, heads, listed = scratch.vectors, scratch.pending, scratch.heads, scratch.listed
    for entry in range(count):
        lane = listed[entry, _LANE]
        vectors[numba.uint64((spare + DIRTY) * WORDS + (lane >> 6))] |= (listed[entry, _EXCITED] >> bit & 1) << (
            lane & 63
        )
    copy_vector(vectors, spare + DIRTY, spare + DIRTY, spare + ALIVE)
    reads_ahead = False
    for entry in range(count):
        listed[entry, _NEXT] = _UNLINKED
        if listed[entry, _ACTING] >> bit & lane_bit(vectors, spare + DIRTY, listed[entry, _LANE]):
            slot = table[listed[entry, _PATCH], _SLOT]
            listed[entry, _NEXT], heads[slot] = heads[slot], entry + 1
            pending[slot >> 6] |= 1 << (slot & 63)
            reads_ahead |= table[listed[entry, _PATCH], _READS_AHEAD] != 0
    return reads_ahead


@apart
def unlink_patches(table: Array, count: int, scratch: Scratch) -> None:
    pending, heads, listed = scratch.pending, scratch.heads, scratch.listed
    for entry in range(count):
        slot = table[listed[entry, _PATCH], _SLOT]
        heads[slot] = pending[slot >> 6] = 0


@apart
def is_stale(patches: Patches, count: int, good: Array, shift: int, bit: int, scratch: Scratch) -> bool:
    """Whether a patch that reads a later slot needs another pass, now that the slot has its value."""
    vectors, listed, local = scratch.vectors, scratch.listed, scratch.local
    for entry in range(count):
        reads_ahead = listed[entry, _NEXT] != _UNLINKED and patches.table[listed[entry, _PATCH], _READS_AHEAD] != 0
        if reads_ahead and _force(
            patches, listed[entry, _PATCH], good, vectors, listed[entry, _LANE], shift, bit, local
        ):
            return True
    return False
