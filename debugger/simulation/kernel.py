"""The compiled loops. `compiled.py` prepares their arrays; `program.py` explains slots, literals and rails.

Time goes in *chunks* of 64 rows. `good` holds, for each literal, the rows of one chunk in which the fault-free run
makes it true. A faulty lane is stored as its difference from that run, so logic that no difference reaches need not be
computed, as in PROOFS (Niermann, Cheng and Patel). Where differences are dense, following them costs more than
computing every step, and a block of lanes switches over.
"""

from __future__ import annotations

from typing import Any

import numba

from debugger.netlist.compiling import apart, compiled_for, inlined
from debugger.simulation.hypotheses import Array
from debugger.simulation.intrinsics import select_vectors, trailing_zeros, transpose
from debugger.simulation.memory_kernel import (
    DATA,
    POSITION,
    begin_block,
    clear_read,
    end_block,
    read_fault_free,
    read_lanes,
    write_fault_free,
    write_lanes,
)

# Numba freezes globals into its cache, and would not notice a change of imported ones.
_WORDS, _LANES, _FIRST_SOURCE, _MOST_PASSES = 8, 512, 2, 64
_TABLE_INPUTS = 6  # of a function whose truth table fits a word
_DENSE_SHARE = 5  # once one step in so many differs, all are computed
_ALIVE, _WRONG, _DOUBTFUL, _SURE, _DIRTY = range(5)  # vectors of lanes that follow those of the slots
SPARE_VECTORS = 5

_PORTS = "UniTuple(i8[:, ::1], 3)"
_MEMORIES = (
    f"Tuple(({_PORTS}, i8[::1], i8[:, ::1], Tuple((i8[:, ::1], i8[:, ::1], i8[::1], i8[:, ::1])),"
    " Tuple((i8[::1], i8[:, :, ::1], i8[:, :, :, ::1])), i8[:, ::1], i8[:, ::1], i8[::1], i8[::1]))"
)


@inlined
def _run_coded(steps: Array, first_step: int, start: int, stop: int, codes: Array, table: Array) -> None:
    some, out = steps[start - first_step : stop - first_step], codes[2 * start :]
    for step in range(len(some)):
        entry = numba.uint32(codes[some[step, 0]] << 5 | codes[some[step, 1]] << 3 | codes[some[step, 2]] << 1)
        out[2 * step], out[2 * step + 1] = table[entry], table[entry + 1]


@compiled_for(
    f"void(u4[:, ::1], i8, i8, i8[::1], i8, i8, i8, u1[::1], u1[::1], {_PORTS},"
    " Tuple((i8[:, ::1], i8[:, ::1], i8[::1], i8[::1])))"
)
def run_rows(
    steps: Array,
    first_step: int,
    registers: int,
    chunk: Array,
    start: int,
    stop: int,
    fresh: int,
    codes: Array,
    table: Array,
    ports: Any,
    memories: Any,
) -> None:
    """The fault-free run over some rows of a chunk, whose sources' rails it completes with the computed ones.

    `codes` has each literal's two rails in a byte, and carries the loads from call to call unless the start is `fresh`.
    """
    first_load = first_step + len(steps) - registers
    for row in range(start, stop):
        bit, done = row & 63, first_step
        for source in range(first_step - _FIRST_SOURCE):
            if source < registers and not (fresh and row == start):
                code = codes[2 * (first_load + source)]
                chunk[2 * source] |= (code & 1) << bit
                chunk[2 * source + 1] |= (code >> 1) << bit
            one, zero = chunk[2 * source] >> bit & 1, chunk[2 * source + 1] >> bit & 1
            codes[2 * (_FIRST_SOURCE + source)] = one | zero << 1
            codes[2 * (_FIRST_SOURCE + source) + 1] = zero | one << 1
        for port in range(len(ports[1]) + 1):
            until = ports[1][port, POSITION] if port < len(ports[1]) else first_load + registers
            _run_coded(steps, first_step, done, until, codes, table)
            if port < len(ports[1]):
                read_fault_free(ports, memories, port, codes, chunk, bit)
            done = until
        write_fault_free(ports, memories, row, codes)


@inlined
def _run_selects(steps: Array, start: int, stop: int, rails: Array, slot: int) -> None:
    for step in range(start, stop):
        select, low, high = steps[step, 0], steps[step, 1], steps[step, 2]
        on, off, out = rails[select], rails[select ^ 1], 2 * (slot + step - start)
        rails[out] = off & rails[low] | rails[high] & (on | rails[low])
        rails[out + 1] = off & rails[low ^ 1] | rails[high ^ 1] & (on | rails[low ^ 1])


@compiled_for("void(u4[:, ::1], i8, i8[::1])")
def settle_chunk(steps: Array, first_step: int, good: Array) -> None:
    _run_selects(steps, 0, len(steps), good, first_step)


@compiled_for("void(u4[:, ::1], i8, i8, i8[::1], i8, i8, i8[::1], i8[::1], i8[::1])")
def trace_rows(
    steps: Array,
    first_step: int,
    registers: int,
    good: Array,
    start: int,
    stop: int,
    marks: Array,
    met: Array,
    rows: Array,
) -> None:
    """Path traces, one in each of 64 lanes, back through some rows of a chunk.

    `marks` holds the traces that wait at each slot, and ends with them at the loads of the row before. By slot, `met`
    gathers the traces and `rows` the rows. Where two ways explain a value, the lanes split between them.
    """
    first_load = first_step + len(steps) - registers
    for bit in range(stop - 1, start - 1, -1):
        for step in range(len(steps) - 1, -1, -1):
            slot = first_step + step
            lanes = marks[slot]
            if lanes:
                marks[slot] = 0
                met[slot] |= lanes
                rows[slot] |= 1 << bit
                select, low, high = steps[step, 0], steps[step, 1], steps[step, 2]
                on, off = good[select] >> bit & 1, good[select ^ 1] >> bit & 1
                agree = (good[low] & good[high] | good[low ^ 1] & good[high ^ 1]) >> bit & 1
                by_data = lanes if not on | off else lanes & (slot * 0x2545F4914F6CDD1D) if agree else 0
                marks[select >> 1] |= lanes ^ by_data
                marks[low >> 1] |= lanes if off else by_data
                marks[high >> 1] |= lanes if on else by_data
        for register in range(registers):
            marks[first_load + register] = marks[_FIRST_SOURCE + register]
            marks[_FIRST_SOURCE + register] = 0


@compiled_for("void(u4[:, ::1], i8, i8, b1[::1])")
def mark_fanout(steps: Array, first_step: int, slot: int, marks: Array) -> None:
    """Add to the marked slots, of which none is before `slot`, all that they feed within a row."""
    for step in range(slot - first_step, len(steps)):
        marks[first_step + step] |= marks[steps[step, 0] >> 1] | marks[steps[step, 1] >> 1] | marks[steps[step, 2] >> 1]


@compiled_for("i8(i8[:, ::1], i4[::1], i8[:, ::1], i8[::1], i8[::1])")
def drop_meeting(words: Array, literals: Array, masks: Array, chunks: Array, kept: Array) -> int:
    """Move to the front of `kept`, which indexes `literals`, those that meet no row of `masks`, and count them.

    `words` is by chunk and slot. `masks` has by chunk the rows that a 1 meets, and those that a 0 does.
    """
    count = len(kept)
    for chunk in chunks:
        values, ones, zeros, left = words[chunk], masks[chunk, 0], masks[chunk, 1], 0
        for place in range(count):
            index = numba.uint64(kept[place])
            word = values[numba.uint32(literals[index] >> 1)] ^ -numba.int64(literals[index] & 1)
            kept[numba.uint64(left)] = index
            left += (word & ones | ~word & zeros) == 0
        count = left
    return count


@apart
def _exchange(differences: Array, vectors: Array, first: int, count: int, square: Array, is_loading: bool) -> None:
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
                    at = (first + 64 * column + index) * _WORDS + word
                    square[index], vectors[at] = vectors[at], 0
                seen |= square[index]
            if seen:
                transpose(square)
                for index in range(bits if is_loading else lanes):
                    if is_loading:
                        vectors[(first + 64 * column + index) * _WORDS + word] = square[index]
                    else:
                        differences[64 * word + index, column] = square[index]


@inlined
def _operand(good: Array, literal: int, shift: int, bit: int) -> tuple[int, int]:
    return numba.int64(literal) >> shift, good[numba.uint32(literal)] << 63 - bit >> 63


@inlined
def _copy(vectors: Array, out: int, source: int, mask: int) -> bool:
    return select_vectors(vectors, (out, 0), (mask, 0), (0, 0), (0, 0), (source, 0))  # type: ignore[no-any-return]


@inlined
def _gather(vectors: Array, out: int, operand: tuple[int, int]) -> None:
    select_vectors(vectors, (out, 0), (0, -1), (0, -1), (out, 0), operand)


@inlined
def _step(vectors: Array, good: Array, steps: Array, step: int, slot: int, shift: int, bit: int) -> bool:
    select, low, high = steps[step, 0], steps[step, 1], steps[step, 2]
    on, out = _operand(good, select, shift, bit), _operand(good, 2 * slot, shift, bit)
    off = (on[0], ~on[1]) if shift else _operand(good, select ^ 1, shift, bit)
    differs: bool = select_vectors(
        vectors, out, on, off, _operand(good, low, shift, bit), _operand(good, high, shift, bit)
    )
    if not shift:
        out, zero = _operand(good, 2 * slot + 1, 0, bit), _operand(good, low ^ 1, 0, bit)
        differs |= select_vectors(vectors, out, on, off, zero, _operand(good, high ^ 1, 0, bit))
    return differs


@inlined
def _has(vectors: Array, vector: int, lane: int) -> int:
    return vectors[numba.uint64(vector * _WORDS + (lane >> 6))] >> (lane & 63) & 1  # type: ignore[no-any-return]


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
            difference = -_has(vectors, literal >> shift, lane) if lane >= 0 else 0
            local[2 * (_FIRST_SOURCE + place) + side] = good[literal] ^ difference
    _run_selects(selects, start, stop, local, _FIRST_SOURCE + arity)
    return 2 * (_FIRST_SOURCE + arity + stop - start - 1)  # type: ignore[no-any-return]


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
            minterm |= (good[source] >> bit & 1 ^ _has(vectors, source >> 1, lane)) << place
        change = (functions[function, 3] >> minterm ^ good[literal] >> bit) & 1 ^ _has(vectors, literal >> 1, lane)
        vectors[numba.uint64((literal >> 1) * _WORDS + (lane >> 6))] ^= change << (lane & 63)
        return change != 0  # type: ignore[no-any-return]
    result, changed = _patched(patches, patch, good, vectors, lane, shift, local), 0
    for side in range(2 - shift):
        vector = (literal + side) >> shift
        change = (local[result + side] ^ good[literal + side]) >> bit & 1 ^ _has(vectors, vector, lane)
        vectors[vector * _WORDS + (lane >> 6)] ^= change << (lane & 63)
        changed |= change
    return changed != 0


@inlined
def _wake(circuit: Any, slot: int, pending: Array) -> None:
    _, bounds, readers = circuit
    for index in range(bounds[slot], bounds[slot + 1]):
        pending[readers[index] >> 6] |= 1 << (readers[index] & 63)


@apart
def _note(vectors: Array, hit: int, open_lanes: int, rows: Array, row: int) -> int:
    """Close the open lanes that were hit, and give them the row. Returns 0 once none is open."""
    left = 0
    for word in range(_WORDS):
        lanes = vectors[hit * _WORDS + word] & vectors[open_lanes * _WORDS + word]
        vectors[hit * _WORDS + word] = 0
        vectors[open_lanes * _WORDS + word] ^= lanes
        left |= vectors[open_lanes * _WORDS + word]
        while lanes:
            rows[64 * word + trailing_zeros(lanes)] = row
            lanes &= lanes - 1
    return left


@apart
def _list_patches(patches: Any, bounds: Array, lanes: Array, good: Array, shift: int, rows: Any, scratch: Any) -> int:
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
def _link_patches(table: Array, count: int, spare: int, bit: int, scratch: Any) -> bool:
    """Chain by slot the patches of lanes that differ from the fault-free run in this row. Says if one reads ahead."""
    vectors, pending, _, heads, listed, _ = scratch
    for entry in range(count):
        lane = listed[entry, 1]
        vectors[numba.uint64((spare + _DIRTY) * _WORDS + (lane >> 6))] |= (listed[entry, 3] >> bit & 1) << (lane & 63)
    _copy(vectors, spare + _DIRTY, spare + _DIRTY, spare + _ALIVE)
    is_late = False
    for entry in range(count):
        listed[entry, 4] = -1
        if listed[entry, 2] >> bit & _has(vectors, spare + _DIRTY, listed[entry, 1]):
            slot = table[listed[entry, 0], 0]
            listed[entry, 4], heads[slot] = heads[slot], entry + 1
            pending[slot >> 6] |= 1 << (slot & 63)
            is_late |= table[listed[entry, 0], 4] != 0
    return is_late


@apart
def _unlink_patches(table: Array, count: int, scratch: Any) -> int:
    _, pending, _, heads, listed, _ = scratch
    for entry in range(count):
        slot = table[listed[entry, 0], 0]
        heads[slot] = pending[slot >> 6] = 0
    return count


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


@inlined
def _force_all(patches: Any, slot: int, good: Array, shift: int, bit: int, scratch: Any) -> bool:
    vectors, _, _, heads, listed, local = scratch
    link, changed = heads[slot], False
    while link:
        entry = numba.uint32(link - 1)
        changed |= _force(patches, numba.uint32(listed[entry, 0]), good, vectors, listed[entry, 1], shift, bit, local)
        link = listed[entry, 4]
    return changed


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
            _force_all(patches, slot, good, shift, bit, scratch)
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
                differs |= _force_all(patches, slot, good, shift, bit, scratch)
            if differs:
                changed[numba.uint32(active)] = slot
                active += 1
                _wake(circuit, slot, pending)
    return active


@inlined
def _settle(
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
            read_lanes(memories, port, good, scratch[0], (2 * slots >> shift) + _ALIVE, shift, row)
            if port < len(reads)
            else 0
        )
        while bits and held >= 0:
            scratch[2][active] = reads[port, DATA + trailing_zeros(bits)] >> 1
            active, bits = active + 1, bits & bits - 1
    return active


@apart
def _is_stale(patches: Any, count: int, good: Array, shift: int, bit: int, scratch: Any) -> bool:
    """Whether a patch that reads a later slot needs another pass, now that the slot has its value."""
    vectors, _, _, _, listed, local = scratch
    for entry in range(count):
        is_late = listed[entry, 4] >= 0 and patches[0][listed[entry, 0], 4] != 0
        if is_late and _force(patches, listed[entry, 0], good, vectors, listed[entry, 1], shift, bit, local):
            return True
    return False


@apart
def _compare(checks: Array, good: Array, vectors: Array, spare: int, shift: int, bit: int) -> None:
    for check in range(len(checks)):
        for side in range(2):
            if checks[check, 1 + side] >> bit & 1:
                _gather(vectors, spare + _WRONG, _operand(good, checks[check, 0] ^ side ^ 1, shift, bit))
                right = _operand(good, checks[check, 0] ^ side, shift, bit)
                _gather(vectors, spare + _DOUBTFUL, (right[0], ~right[1]))


@apart
def _load(vectors: Array, changed: Array, first_load: int, registers: int, spare: int, shift: int) -> int:
    """The clock edge, in the lanes that are alive. Lists the registers that differ, and returns their number."""
    held = 0
    _copy(vectors, spare + _DIRTY, 0, 0)
    for register in range(registers):
        differs = False
        for side in range(2 - shift):
            vector = 2 * (_FIRST_SOURCE + register) + side >> shift
            differs |= _copy(vectors, vector, 2 * (first_load + register) + side >> shift, spare + _ALIVE)
            _gather(vectors, spare + _DIRTY, (vector, 0))
        changed[held] = _FIRST_SOURCE + register
        held += differs
    return held


@apart
def _load_sparsely(vectors: Array, changed: Array, active: int, first_load: int, spare: int, shift: int) -> int:
    """Likewise for the `active` slots that differ, which it clears."""
    held = 0
    _copy(vectors, spare + _DIRTY, 0, 0)
    for index in range(active):
        slot, differs = numba.int64(changed[index]), False
        register = slot - first_load + _FIRST_SOURCE
        for side in range(2 - shift):
            if slot >= first_load:
                differs |= _copy(vectors, (2 * register + side) >> shift, (2 * slot + side) >> shift, spare + _ALIVE)
                _gather(vectors, spare + _DIRTY, ((2 * register + side) >> shift, 0))
            _copy(vectors, (2 * slot + side) >> shift, 0, 0)
        changed[held] = register
        held += differs
    return held


@apart
def _clear(vectors: Array, start: int, stop: int) -> None:
    for vector in range(start, stop):
        _copy(vectors, vector, 0, 0)


@compiled_for(
    "void(Tuple((u4[:, ::1], u4[::1], u4[::1])), i8, i8, Tuple((i4[:, ::1], i4[:, ::1], i8[:, ::1], u4[:, ::1])),"
    " i8[::1], i8[:, ::1], i8[::1], i8, UniTuple(i8, 2), i8[::1], i8[:, ::1], i4[::1], i4[::1],"
    f" Tuple((i8[::1], i8[::1], u4[::1], i4[::1], i8[:, ::1], i8[::1])), i8[::1], {_MEMORIES})"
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
    memories: Any,  # see `memory_kernel`
) -> None:
    """Run lanes, a block at a time, through rows of one chunk."""
    vectors, changed, (_, reads, writes), holding = scratch[0], scratch[2], memories[0], memories[5]
    slots, table = first_step + len(circuit[0]), patches[0]
    spare, first_rail, rails = 2 * slots >> shift, 2 * _FIRST_SOURCE >> shift, 2 * registers >> shift
    for block in range(0, len(lanes), _LANES):
        width = min(_LANES, len(lanes) - block)
        count = _list_patches(patches, bounds, lanes[block : block + width], good, shift, rows, scratch)
        _exchange(differences[block : block + width], vectors, first_rail, rails, square, True)
        for word in range(_WORDS):
            used = max(0, min(64, width - 64 * word))
            every = ~(-2 << used - 1) if used else 0
            vectors[(spare + _ALIVE) * _WORDS + word] = vectors[(spare + _SURE) * _WORDS + word] = every
        held = _load(vectors, changed, _FIRST_SOURCE, registers, spare, shift)
        begin_block(memories, differences[block : block + width])
        active, is_clear = 4 * held, True
        for row in range(rows[0], rows[1]):
            bit, is_dense = row & 63, active * _DENSE_SHARE > slots
            for memory in range(len(holding)):
                for word in range(_WORDS):
                    vectors[(spare + _DIRTY) * _WORDS + word] |= holding[memory, word]
            is_late = _link_patches(table, count, spare, bit, scratch)
            if not is_dense:
                _clear(vectors, spare if is_clear else 2 * first_step >> shift, spare)
                active, is_clear = (
                    _settle(circuit, first_step, patches, good, shift, row, held, scratch, memories),
                    True,
                )
                is_dense = is_late and _is_stale(patches, count, good, shift, bit, scratch)
                if is_dense:
                    _link_patches(table, _unlink_patches(table, count, scratch), spare, bit, scratch)
            for _ in range(_MOST_PASSES if is_dense else 0):
                active, is_clear = _settle(circuit, first_step, patches, good, shift, row, -1, scratch, memories), False
                if not (is_late and _is_stale(patches, count, good, shift, bit, scratch)):
                    break
            _unlink_patches(table, count, scratch)
            _compare(checks, good, vectors, spare, shift, bit)
            _note(vectors, spare + _DOUBTFUL, spare + _SURE, doubtful_rows[block:], row)
            left = _note(vectors, spare + _WRONG, spare + _ALIVE, wrong_rows[block:], row)
            _copy(vectors, spare + _SURE, spare + _SURE, spare + _ALIVE)
            for port in range(len(writes)):
                write_lanes(memories, port, good, vectors, spare + _ALIVE, shift, row)
            for port in range(len(reads)):
                clear_read(memories, port, vectors, shift)
            if is_dense:
                held = _load(vectors, changed, slots - registers, registers, spare, shift)
            else:
                held = _load_sparsely(vectors, changed, active, slots - registers, spare, shift)
            if not left:
                break
        end_block(memories, differences[block : block + width], vectors, spare + _ALIVE, rows[1])
        _clear(vectors, spare if is_clear else 2 * first_step >> shift, spare + SPARE_VECTORS)
        _exchange(differences[block : block + width], vectors, first_rail, rails, square, False)
