"""The kernel's routines for memories. `memory_arrays` prepares them; `word_store` gives the terms.

Lanes are taken one by one, and only those whose ports or words differ from the fault-free run's. The words that a lane
writes during a call are *recent*, and are merged into a new list when the call ends.
"""

from __future__ import annotations

from debugger.netlist.compiling import apart, inlined
from debugger.netlist.memories import ONES, WIDEST
from debugger.simulation.hypotheses import Array
from debugger.simulation.kernel.intrinsics import WORDS, trailing_zeros, transpose
from debugger.simulation.kernel_records import (
    FaultFreeWords,
    FaultyWords,
    OwnWords,
    Past,
    Ports,
)
from debugger.simulation.memories import NO_WRITE, WIPE
from debugger.simulation.program import FIRST_SOURCE
from debugger.simulation.word_store import ALL_UNKNOWN, HASHES, HEADER, IS_DETACHED, SAME

# Columns of a port, of a memory's shape and of its epoch, of an entry in the log, and of a lane's head.
MEMORY, POSITION, ADDRESS, DATA, ENABLES, PORT_COLUMNS = 0, 1, 2, 2 + WIDEST, 2 + 2 * WIDEST, 2 + 3 * WIDEST
_ADDRESS_BITS, _WIDTH, _BLANK, _FIRST_WORD = range(4)
_SINCE, _IS_WIPED = range(2)
_PLACE, _TICK, _WORD = range(3)
_HANDLE, _FILTER, _RECENT, HEAD_COLUMNS = range(4)
_INITIAL, _LATEST, _WRITTEN_BEFORE = range(3)  # of `FaultFreeWords.contents`; the last is a tick
_ADDRESS, _VALUE = range(2)  # of a recent word
BUCKET_STRIDE = 40_503  # between memories


@inlined
def _is_known(word: int, width: int) -> bool:
    return (word | word >> WIDEST) & ONES == (1 << width) - 1


@inlined
def _target(shapes: Array, memory: int, address: int, enables: int) -> int:
    if enables >> WIDEST & ONES == (1 << shapes[memory, _WIDTH]) - 1:
        return NO_WRITE
    return address & ONES if _is_known(address, shapes[memory, _ADDRESS_BITS]) else WIPE


@inlined
def _on_both_rails(bits: int) -> int:
    return bits & ONES | bits << WIDEST


@inlined
def _written(old: int, enables: int, data: int) -> int:
    return _on_both_rails(enables >> WIDEST) & old | data & (_on_both_rails(enables) | old)


@inlined
def _filled(word: int, blank: int) -> int:
    return word | blank & ~_on_both_rails(word | word >> WIDEST)


# The fault-free run.


@inlined
def _coded_word(codes: Array, ports: Array, port: int, first: int, count: int) -> int:
    word = 0
    for bit in range(count):
        code = codes[ports[port, first + bit]]
        word |= (code & 1 | (code >> 1 & 1) * (ONES + 1)) << bit
    return word


@inlined
def _held(shapes: Array, contents: Array, epochs: Array, memory: int, address: int) -> int:
    at = shapes[memory, _FIRST_WORD] + address
    if contents[at, _WRITTEN_BEFORE] > epochs[memory, _SINCE]:
        return contents[at, _LATEST]  # type: ignore[no-any-return]
    return 0 if epochs[memory, _IS_WIPED] else _filled(contents[at, _INITIAL], shapes[memory, _BLANK])


@apart
def read_fault_free(ports: Ports, run: FaultFreeWords, port: int, codes: Array, chunk: Array, row_bit: int) -> None:
    (shapes, reads, _), (contents, epochs, _, _) = ports, run
    memory, word = reads[port, MEMORY], 0
    address = _coded_word(codes, reads, port, ADDRESS, shapes[memory, _ADDRESS_BITS])
    if _is_known(address, shapes[memory, _ADDRESS_BITS]):
        word = _held(shapes, contents, epochs, memory, address & ONES)
    for bit in range(shapes[memory, _WIDTH]):
        one, zero, literal = word >> bit & 1, word >> bit + WIDEST & 1, reads[port, DATA + bit]
        codes[literal], codes[literal + 1] = one | zero << 1, zero | one << 1
        chunk[literal - 2 * FIRST_SOURCE] |= one << row_bit
        chunk[literal - 2 * FIRST_SOURCE + 1] |= zero << row_bit


@apart
def write_fault_free(ports: Ports, run: FaultFreeWords, row: int, codes: Array) -> None:
    (shapes, _, writes), (contents, epochs, targets, words) = ports, run
    for port in range(len(writes)):
        memory, tick = writes[port, MEMORY], row * len(writes) + port
        enables = _coded_word(codes, writes, port, ENABLES, shapes[memory, _WIDTH])
        address = _coded_word(codes, writes, port, ADDRESS, shapes[memory, _ADDRESS_BITS])
        address = targets[tick] = _target(shapes, memory, address, enables)
        if address == WIPE:
            epochs[memory, _SINCE], epochs[memory, _IS_WIPED] = tick, 1
        elif address != NO_WRITE:
            data, at = _coded_word(codes, writes, port, DATA, shapes[memory, _WIDTH]), shapes[memory, _FIRST_WORD]
            words[tick] = _written(_held(shapes, contents, epochs, memory, address), enables, data)
            contents[at + address, _LATEST], contents[at + address, _WRITTEN_BEFORE] = words[tick], tick + 1


# Faulty lanes.


@inlined
def _fault_free(past: Past, memory: int, address: int, tick: int) -> int:
    """Before the tick. Initial words are logged with the tick -1."""
    shapes, log, bounds, epochs = past
    place, bucket = memory << WIDEST | address, address + memory * BUCKET_STRIDE & len(bounds) - 2
    first = bounds[bucket]
    after = _search_log(log, first, bounds[bucket + 1], place, tick)
    has_any = after > first and log[after - 1, _PLACE] == place
    if has_any and log[after - 1, _TICK] >= epochs[memory, _SINCE]:
        return log[after - 1, _WORD]  # type: ignore[no-any-return]
    if epochs[memory, _IS_WIPED]:
        return 0
    after = _search_log(log, first, after, place, 0) if has_any else first
    is_set = after > first and log[after - 1, _PLACE] == place
    return _filled(log[after - 1, _WORD] if is_set else 0, shapes[memory, _BLANK])


@inlined
def _search_log(log: Array, low: int, high: int, place: int, tick: int) -> int:
    while low < high:
        middle = low + high >> 1
        if log[middle, _PLACE] < place or (log[middle, _PLACE] == place and log[middle, _TICK] < tick):
            low = middle + 1
        else:
            high = middle
    return low


@inlined
def _hashed(address: int) -> int:
    return 1 << (address * 0x9E3779B1 >> 26 & 63)


@apart
def _stored(own: OwnWords, past: Past, memory: int, lane: int, address: int, tick: int) -> int:
    """A lane's word: a recent one, else one from its list, else the fault-free one."""
    lists, heads, recent = own
    handle = heads[memory, lane, _HANDLE]
    if heads[memory, lane, _FILTER] & _hashed(address):
        for entry in range(heads[memory, lane, _RECENT]):
            if recent[memory, lane, entry, _ADDRESS] == address:
                return recent[memory, lane, entry, _VALUE]  # type: ignore[no-any-return]
        at, left = handle + HEADER, lists[handle]
        while left > 1:  # a binary search with no branch to mispredict
            half = left >> 1
            at, left = at + half * (lists[at + half] <= address), left - half
        if left and lists[at] == address:
            return lists[at + lists[handle]]  # type: ignore[no-any-return]
    return 0 if lists[handle + IS_DETACHED] else _fault_free(past, memory, address, tick)


@inlined
def _store(own: OwnWords, memory: int, lane: int, address: int, word: int) -> None:
    _, heads, recent = own
    count = heads[memory, lane, _RECENT]
    entry = 0 if heads[memory, lane, _FILTER] & _hashed(address) else count
    while entry < count and recent[memory, lane, entry, _ADDRESS] != address:
        entry += 1
    recent[memory, lane, entry, _ADDRESS], recent[memory, lane, entry, _VALUE] = address, word
    heads[memory, lane, _RECENT] = max(count, entry + 1)
    heads[memory, lane, _FILTER] |= _hashed(address)


@apart
def _good_word(good: Array, ports: Array, port: int, first: int, count: int, bit: int) -> int:
    word = 0
    for place in range(count):
        literal = ports[port, first + place]
        word |= (good[literal] >> bit & 1 | (good[literal ^ 1] >> bit & 1) << WIDEST) << place
    return word


@apart
def _differences(vectors: Array, literals: Array, shift: int, word: int, square: Array) -> int:
    """Of 64 lanes, those in which the literals differ. For those, `square` has the difference of the word."""
    lanes = 0
    for literal in literals:
        lanes |= vectors[(literal >> shift) * WORDS + word] | vectors[((literal ^ 1) >> shift) * WORDS + word]
    if lanes:
        for place in range(WIDEST):
            square[place] = square[place + WIDEST] = 0
        for place in range(len(literals)):
            square[place] = vectors[(literals[place] >> shift) * WORDS + word]
            square[place + WIDEST] = vectors[((literals[place] ^ 1) >> shift) * WORDS + word]
        transpose(square)
    return lanes


@apart
def begin_block(memories: FaultyWords, handles: Array) -> None:
    """Give each lane of a new block the list that its handle names, and no recent words."""
    first_epochs, epochs, holding = memories.first_epochs, memories.past.epochs, memories.holding
    lists, heads = memories.own.lists, memories.own.heads
    for memory in range(len(epochs)):
        epochs[memory, _SINCE] = first_epochs[memory, _SINCE]
        epochs[memory, _IS_WIPED] = first_epochs[memory, _IS_WIPED]
        for word in range(WORDS):
            holding[memory, word] = 0
        for lane in range(len(handles)):
            handle = handles[lane, handles.shape[1] - len(epochs) + memory]
            heads[memory, lane, _HANDLE], heads[memory, lane, _FILTER] = handle, lists[handle + HASHES]
            heads[memory, lane, _RECENT] = 0
            holding[memory, lane >> 6] |= (handle != SAME) << (lane & 63)


@apart
def clear_read(memories: FaultyWords, port: int, vectors: Array, shift: int) -> None:
    shapes, reads, _ = memories.ports
    first = reads[port, DATA]  # the bits have consecutive slots
    for at in range((first >> shift) * WORDS, (first + 2 * shapes[reads[port, MEMORY], _WIDTH] >> shift) * WORDS):
        vectors[at] = 0


@apart
def read_lanes(memories: FaultyWords, port: int, good: Array, vectors: Array, alive: int, shift: int, row: int) -> int:
    """Set the differences of the port's data, and return the bits that have any."""
    shapes, reads, writes = memories.ports
    past, own, holding, squares = memories.past, memories.own, memories.holding, memories.squares
    memory, tick, heads, moved, found = reads[port, MEMORY], row * len(writes), own.heads, squares[0], squares[1]
    bits, width, differing = shapes[memory, _ADDRESS_BITS], shapes[memory, _WIDTH], 0
    address = _good_word(good, reads, port, ADDRESS, bits, row & 63)
    data = _good_word(good, reads, port, DATA, width, row & 63)
    clear_read(memories, port, vectors, shift)
    for word in range(WORDS):
        astray = _differences(vectors, reads[port, ADDRESS : ADDRESS + bits], shift, word, moved)
        lanes, seen = (astray | holding[memory, word]) & vectors[alive * WORDS + word], 0
        while lanes:
            place = trailing_zeros(lanes)
            lanes, lane, is_astray = lanes & lanes - 1, 64 * word + place, astray >> place & 1
            if (
                is_astray
                or heads[memory, lane, _FILTER] & _hashed(address & ONES)
                or own.lists[heads[memory, lane, _HANDLE] + IS_DETACHED]
            ):
                at = address ^ moved[place] if is_astray else address
                difference = data ^ (_stored(own, past, memory, lane, at & ONES, tick) if _is_known(at, bits) else 0)
                if difference:
                    if not seen:
                        for other in range(64):
                            found[other] = 0
                    found[place], seen = difference, seen | difference
        if seen:
            transpose(found)
            for place in range(width):
                for side in range(2 - shift):
                    vectors[(reads[port, DATA + place] + side >> shift) * WORDS + word] = found[place + side * WIDEST]
            differing |= (seen | seen >> WIDEST) & ONES
    return differing


@apart
def write_lanes(
    memories: FaultyWords, port: int, good: Array, vectors: Array, alive: int, shift: int, row: int
) -> None:
    """One write port, in the lanes in which it or the word that it writes differs from the fault-free run's."""
    shapes, _, writes = memories.ports
    past, own, holding, squares = memories.past, memories.own, memories.holding, memories.squares
    memory, tick, lists, heads = writes[port, MEMORY], row * len(writes) + port, own.lists, own.heads
    bits, width, theirs = shapes[memory, _ADDRESS_BITS], shapes[memory, _WIDTH], memories.targets[tick]
    address = _good_word(good, writes, port, ADDRESS, bits, row & 63)
    enables = _good_word(good, writes, port, ENABLES, width, row & 63)
    data = _good_word(good, writes, port, DATA, width, row & 63)
    for word in range(WORDS):
        lanes = switched = _differences(vectors, writes[port, ENABLES : ENABLES + width], shift, word, squares[0])
        if theirs == NO_WRITE and not switched:
            continue
        astray = _differences(vectors, writes[port, ADDRESS : ADDRESS + bits], shift, word, squares[1])
        altered = _differences(vectors, writes[port, DATA : DATA + width], shift, word, squares[2])
        differing = switched | astray | altered
        lanes = (lanes if theirs == NO_WRITE else differing | holding[memory, word]) & vectors[alive * WORDS + word]
        while lanes:
            place = trailing_zeros(lanes)
            lanes, lane = lanes & lanes - 1, 64 * word + place
            is_own = heads[memory, lane, _FILTER] & _hashed(theirs) or lists[heads[memory, lane, _HANDLE] + IS_DETACHED]
            if not (differing >> place & 1 or is_own or theirs == WIPE):
                continue
            on = enables ^ squares[0, place] * (switched >> place & 1)
            ours = _target(shapes, memory, address ^ squares[1, place] * (astray >> place & 1), on)
            holding[memory, word] |= 1 << place
            if WIPE in (theirs, ours):
                heads[memory, lane, _HANDLE] = SAME if theirs == WIPE else ALL_UNKNOWN
                heads[memory, lane, _FILTER] = heads[memory, lane, _RECENT] = 0
                continue
            if theirs != NO_WRITE and theirs != ours:
                _store(own, memory, lane, theirs, _stored(own, past, memory, lane, theirs, tick))
            if ours != NO_WRITE:
                value = data ^ squares[2, place] * (altered >> place & 1)
                _store(own, memory, lane, ours, _written(_stored(own, past, memory, lane, ours, tick), on, value))
    if theirs == WIPE:
        past.epochs[memory, _SINCE], past.epochs[memory, _IS_WIPED] = tick, 1


@apart
def end_block(memories: FaultyWords, handles: Array, vectors: Array, alive: int, row: int) -> None:
    """Give the lanes their handles for the start of `row`. A new list's is the negative of its place in `out`."""
    shapes, _, writes = memories.ports
    past, own, out = memories.past, memories.own, memories.out
    for memory in range(len(shapes)):
        for lane in range(len(handles)):
            handle = own.heads[memory, lane, _HANDLE]
            if not vectors[alive * WORDS + (lane >> 6)] >> (lane & 63) & 1:
                handle = SAME
            elif own.heads[memory, lane, _RECENT]:
                if _merge(own, past, memory, lane, row * len(writes), out):
                    handle = _interned(out, memories.known)
                else:
                    handle = ALL_UNKNOWN if own.lists[handle + IS_DETACHED] else SAME
            handles[lane, handles.shape[1] - len(shapes) + memory] = handle


@apart
def _merge(own: OwnWords, past: Past, memory: int, lane: int, tick: int, out: Array) -> int:
    """Write the lane's list at `out[0]`, without the words that no longer differ. Returns its length."""
    lists, heads, recent = own
    handle, count, new = heads[memory, lane, _HANDLE], heads[memory, lane, _RECENT], recent[memory, lane]
    for entry in range(1, count):  # an insertion sort by address
        address, word, at = new[entry, _ADDRESS], new[entry, _VALUE], entry
        while at and new[at - 1, _ADDRESS] > address:
            new[at, _ADDRESS], new[at, _VALUE], at = new[at - 1, _ADDRESS], new[at - 1, _VALUE], at - 1
        new[at, _ADDRESS], new[at, _VALUE] = address, word
    old, first, length, hashes = lists[handle], out[0] + HEADER, 0, 0
    at, stop, words = handle + HEADER, handle + HEADER + old, first + old + count
    for entry in range(count + 1):
        address = new[entry, _ADDRESS] if entry < count else ONES + 1
        while at < stop and lists[at] <= address:
            if lists[at] < address:
                out[first + length], out[words + length], length = lists[at], lists[at + old], length + 1
            at += 1
        if entry < count and new[entry, _VALUE] != (
            0 if lists[handle + IS_DETACHED] else _fault_free(past, memory, address, tick)
        ):
            out[first + length], out[words + length], length = address, new[entry, _VALUE], length + 1
    for entry in range(length):
        out[first + length + entry] = out[words + entry]
        hashes |= _hashed(out[first + entry])
    header = first - HEADER
    out[header], out[header + HASHES], out[header + IS_DETACHED] = length, hashes, lists[handle + IS_DETACHED]
    return length


@apart
def _interned(out: Array, known: Array) -> int:
    """Keep the list at `out[0]`, unless an earlier one equals it: equal lanes must have equal handles to be merged."""
    first, size, digest = out[0], HEADER + 2 * out[out[0]], 0
    for at in range(first, first + size):
        digest = (digest ^ out[at] ^ digest >> 29) * 0x2545F4914F6CDD1D
    bucket = digest >> 32 & len(known) - 1
    other, same = known[bucket], 0
    while other and same < size and out[other + same] == out[first + same]:
        same += 1
    if same < size:
        known[bucket], out[0] = first, first + size
    return -known[bucket]  # type: ignore[no-any-return]
