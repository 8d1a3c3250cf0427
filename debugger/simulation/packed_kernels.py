"""The compiled loops of `packed`. A *slot* is a row of words that holds one node's lanes while they are needed.

A *literal* is twice a node, plus 1 for its complement. Fan-ins as literals pass over the inverters inside cells.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from debugger.netlist.compiling import compiled, inlined
from debugger.netlist.model import MUX, NO_GATE, NOT, ONE
from debugger.netlist.semantics import INVERTS, IS_AND, IS_OR, IS_PARITY

WORD = 64
ABSENT = -1
_NONE, _ALL, _UNIT = np.uint64(0), np.uint64((1 << WORD) - 1), np.uint64(1)
_SCRAMBLE = np.uint64(0x9E3779B97F4A7C15)  # 2**64 over the golden ratio


@compiled
def write_literals(logic: Any, owners: Any, literals: Any) -> None:
    ops, starts, sources = logic
    for at, source in enumerate(sources):
        is_inner_inverter = ops[source] == NOT and owners[source] == NO_GATE
        literals[at] = literals[starts[source]] ^ 1 if is_inner_inverter else 2 * source


@compiled
def allot_slots(starts: Any, literals: Any, is_kept: Any, slots: Any, free: Any) -> int:
    """Gives a slot to each node that is kept or feeds one, from the last node down. Returns how many are used."""
    used, spare = 2, 0  # the first two hold the constants
    for node in range(len(slots) - 1, -1, -1):
        if slots[node] == ABSENT and not is_kept[node]:
            continue
        for at in range(starts[node] - 1, starts[node + 1]):
            needed = node if at < starts[node] else literals[at] >> 1
            if slots[needed] == ABSENT and spare:
                spare -= 1
                slots[needed] = free[spare]
            elif slots[needed] == ABSENT:
                slots[needed] = used
                used += 1
        free[spare] = slots[node]
        spare += 1
    return used


@inlined
def _constant(op: int, literals: Any, first: int, end: int, slots: Any) -> int:
    """0 or 1 if constants among the fan-in give that in every lane, else ABSENT."""
    if op == MUX or first == end:
        return ABSENT if op == MUX else int(op == ONE)
    value, is_varied = int(IS_AND[op]), False
    for at in range(first, end):
        slot = slots[literals[at] >> 1] ^ literals[at] & 1
        if slot > 1:
            is_varied = True
        elif IS_PARITY[op]:
            value ^= slot
        elif slot != value:
            return int(slot ^ INVERTS[op])
    return ABSENT if is_varied else value ^ INVERTS[op]


@inlined
def _uniform(value: Any) -> int:
    """Like `_constant`, for words."""
    for word in value:
        if word != value[0]:
            return ABSENT
    return 0 if value[0] == _NONE else 1 if value[0] == _ALL else ABSENT


@inlined
def _sign(number: int) -> Any:
    """The mask that inverts, for an odd literal or for True."""
    return _ALL if number & 1 else _NONE


@inlined
def _evaluate(op: int, literals: Any, first: int, end: int, slots: Any, words: Any, value: Any) -> None:
    left, left_sign = words[slots[literals[first] >> 1]], _sign(literals[first])
    is_and, is_or, inversion = IS_AND[op], IS_OR[op], _sign(INVERTS[op])
    if op == MUX:
        low, low_sign = words[slots[literals[first + 1] >> 1]], _sign(literals[first + 1])
        high, high_sign = words[slots[literals[first + 2] >> 1]], _sign(literals[first + 2])
        for word in range(len(value)):
            select = left[word] ^ left_sign
            value[word] = ~select & (low[word] ^ low_sign) | select & (high[word] ^ high_sign)
    elif first + 1 == end:
        for word in range(len(value)):
            value[word] = left[word] ^ left_sign ^ inversion
    else:
        for at in range(first + 1, end):
            right, sign = words[slots[literals[at] >> 1]], _sign(literals[at])
            last = inversion if at + 1 == end else _NONE
            if at == first + 1:
                for word in range(len(value)):
                    value[word] = _combined(is_and, is_or, left[word] ^ left_sign, right[word] ^ sign) ^ last
            else:
                for word in range(len(value)):
                    value[word] = _combined(is_and, is_or, value[word], right[word] ^ sign) ^ last


@inlined
def _combined(is_and: bool, is_or: bool, left: Any, right: Any) -> Any:
    return left & right if is_and else left | right if is_or else left ^ right


@compiled
def simulate(logic: Any, slots: Any, words: Any, given: Any, flips: Any, kept: Any, first: int, end: int) -> None:
    """Computes the nodes from `first` to before `end`. One that is the same in every lane gets slot 0 or 1 instead.

    `given` and `kept` are each rising nodes and their words; `flips` is rising nodes, each with the start and end of
    a run of lanes to invert. Every list of nodes ends in one beyond the netlist's.
    """
    (ops, starts, literals), (inputs, input_words), (outputs, output_words) = logic, given, kept
    flipped, first_lanes, end_lanes = flips
    next_input, next_flip, next_output = _place(inputs, first), _place(flipped, first), _place(outputs, first)
    for node in range(first, end):
        if slots[node] != ABSENT:
            op, value, is_input = ops[node], words[slots[node]], node == inputs[next_input]
            if is_input:
                constant = _uniform(input_words[next_input])
            else:
                constant = _constant(op, literals, starts[node], starts[node + 1], slots)
            if constant != ABSENT and node != flipped[next_flip]:
                slots[node], value = constant, words[constant]
            elif is_input or constant != ABSENT:
                known = input_words[next_input] if is_input else words[constant]
                for word in range(len(value)):
                    value[word] = known[word]
            else:
                _evaluate(op, literals, starts[node], starts[node + 1], slots, words, value)
            while node == flipped[next_flip]:
                for lane in range(first_lanes[next_flip], end_lanes[next_flip]):
                    value[lane // WORD] ^= _UNIT << np.uint64(lane % WORD)
                next_flip += 1
            if node == outputs[next_output]:
                for word in range(len(value)):
                    output_words[next_output, word] = value[word]
                next_output += 1
        next_input += node == inputs[next_input]
        while node == flipped[next_flip]:
            next_flip += 1


@inlined
def _place(nodes: Any, node: int) -> int:
    place = 0
    while nodes[place] < node:
        place += 1
    return place


@compiled
def trace(logic: Any, owners: Any, values: Any, marks: Any, by_gate: Any) -> None:
    """Simulates one word from the inputs in `values`, then traces as `tracing.trace_back` does, into `by_gate`.

    Where several inputs control a gate, lanes differ in which they follow.
    """
    ops, starts, sources = logic
    for node in range(len(ops)):
        op, first = ops[node], starts[node]
        if op == MUX:
            low, high = values[sources[first + 1]], values[sources[first + 2]]
            values[node] = low ^ values[sources[first]] & (low ^ high)
        elif starts[node + 1] > first or op == ONE:
            value = _ALL if IS_AND[op] else _NONE
            for at in range(first, starts[node + 1]):
                value = _combined(IS_AND[op], IS_OR[op], value, values[sources[at]])
            values[node] = ~value if INVERTS[op] else value
    for node in range(len(ops) - 1, -1, -1):
        lanes, op, first = marks[node], ops[node], starts[node]
        if not lanes:
            continue
        if owners[node] != NO_GATE:
            by_gate[owners[node]] |= lanes
        if op == MUX:
            marks[sources[first]] |= lanes
            marks[sources[first + 1]] |= lanes & ~values[sources[first]]
            marks[sources[first + 2]] |= lanes & values[sources[first]]
            continue
        backwards = (np.uint64(node) * _SCRAMBLE ^ np.uint64(node) * _SCRAMBLE >> np.uint64(29)) * _SCRAMBLE
        count = starts[node + 1] - first if IS_AND[op] or IS_OR[op] else 0
        for turn in range(2 * count):
            source = sources[first + (count - 1 - turn if turn < count else turn - count)]
            controlled = (
                lanes & (backwards if turn < count else _ALL) & (~values[source] if IS_AND[op] else values[source])
            )
            marks[source] |= controlled
            lanes ^= controlled
        for at in range(first, starts[node + 1]):
            marks[sources[at]] |= lanes
