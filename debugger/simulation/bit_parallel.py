"""Bit-parallel simulation: each bit position of an integer, a *lane*, is a separate run of the circuit.

Two-valued simulation keeps one integer for each node. Three-valued simulation keeps two, `ones` and `zeros`; a lane
in neither is unknown. Nodes without fan-in other than constants (inputs, state, unknowns) keep what the caller set.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, MutableMapping, Sequence
from typing import NamedTuple

from debugger.netlist.model import BUF, MUX, NOT, ONE, ZERO, Netlist
from debugger.netlist.semantics import INVERTS, IS_AND, IS_OR, IS_PARITY

Lanes = list[int] | MutableMapping[int, int]

_ONE_INPUT = frozenset({BUF, NOT})


def positions(mask: int) -> list[int]:
    """The lanes in which `mask` is 1, rising."""
    digits = bin(mask)[:1:-1]
    if 8 * mask.bit_count() > len(digits):
        return [lane for lane, digit in enumerate(digits) if digit == "1"]
    lane = -1
    return [lane := digits.index("1", lane + 1) for _ in range(mask.bit_count())]


def lowest(mask: int) -> int:
    return (mask & -mask).bit_length() - 1


def by_minterm(words: Sequence[int], rows: int) -> dict[int, int]:
    """The rows, by the values that the words have in them; word `i` is bit `i` of a minterm."""
    groups = {0: rows} if rows else {}
    for place, word in enumerate(words):
        halves = [(key | 1 << place, mask & word) for key, mask in groups.items()]
        groups = {key: mask for key, mask in [*halves, *((k, m & ~word) for k, m in groups.items())] if mask}
    return groups


def evaluate(op: int, inputs: Sequence[int], full: int) -> int:
    """One operation on two-valued lanes; `full` has a 1 in every lane."""
    if IS_AND[op]:
        value = full
        for word in inputs:
            value &= word
    elif IS_OR[op]:
        value = 0
        for word in inputs:
            value |= word
    elif IS_PARITY[op]:
        value = 0
        for word in inputs:
            value ^= word
    elif op == MUX:
        select, low, high = inputs
        return low ^ (select & (low ^ high))
    else:
        value = 0
    return value ^ full if INVERTS[op] else value


def propagate(
    netlist: Netlist, nodes: Iterable[int], values: Lanes, full: int, flips: Mapping[int, int] | None = None
) -> None:
    """Compute `nodes`, which must rise, in `values`. A node in `flips` is inverted in those lanes."""
    ops, fanins = netlist.ops, netlist.fanins
    flips = flips or {}
    for node in nodes:
        op, fanin = ops[node], fanins[node]
        if len(fanin) == 2:
            a, b = fanin
            if IS_AND[op]:
                value = values[a] & values[b]
            elif IS_OR[op]:
                value = values[a] | values[b]
            else:
                value = values[a] ^ values[b]
        elif IS_AND[op]:
            value = full
            for a in fanin:
                value &= values[a]
        elif IS_OR[op]:
            value = 0
            for a in fanin:
                value |= values[a]
        elif op in _ONE_INPUT:
            value = values[fanin[0]]
        elif IS_PARITY[op]:
            value = 0
            for a in fanin:
                value ^= values[a]
        elif op == MUX:
            low = values[fanin[1]]
            value = low ^ (values[fanin[0]] & (low ^ values[fanin[2]]))
        elif op in (ZERO, ONE):
            value = 0
        else:
            if node in flips:
                values[node] ^= flips[node]
            continue
        if INVERTS[op]:
            value ^= full
        values[node] = value ^ flips[node] if node in flips else value


class Force(NamedTuple):
    """In the lanes outside `keep`, a node is 1 in `ones`, 0 in `zeros`, and otherwise unknown."""

    keep: int
    ones: int
    zeros: int


UNKNOWN_EVERYWHERE = Force(0, 0, 0)


def propagate_ternary(
    netlist: Netlist,
    nodes: Iterable[int],
    ones: Lanes,
    zeros: Lanes,
    full: int,
    forces: Mapping[int, Force] | None = None,
) -> None:
    """Like `propagate`, with unknowns. A known result is certain; an unknown one may in truth be constant."""
    ops, fanins = netlist.ops, netlist.fanins
    forces = forces or {}
    for node in nodes:
        op, fanin = ops[node], fanins[node]
        if IS_AND[op]:
            one, zero = full, 0
            for a in fanin:
                one &= ones[a]
                zero |= zeros[a]
        elif IS_OR[op]:
            one, zero = 0, full
            for a in fanin:
                one |= ones[a]
                zero &= zeros[a]
        elif op in _ONE_INPUT:
            one, zero = ones[fanin[0]], zeros[fanin[0]]
        elif IS_PARITY[op]:
            one, zero = 0, full
            for a in fanin:
                one, zero = (one & zeros[a]) | (zero & ones[a]), (one & ones[a]) | (zero & zeros[a])
        elif op == MUX:
            select, low, high = fanin
            one = (zeros[select] & ones[low]) | (ones[high] & (ones[select] | ones[low]))
            zero = (zeros[select] & zeros[low]) | (zeros[high] & (ones[select] | zeros[low]))
        elif op in (ZERO, ONE):
            one, zero = 0, full
        else:
            one, zero, op = ones[node], zeros[node], BUF
        if INVERTS[op]:
            one, zero = zero, one
        if node in forces:
            keep, forced_ones, forced_zeros = forces[node]
            one, zero = (one & keep) | forced_ones, (zero & keep) | forced_zeros
        ones[node], zeros[node] = one, zero
