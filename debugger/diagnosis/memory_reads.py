"""Clauses for the reads from memories that an unrolling has met. No word of a memory is ever a variable.

A bit that is read equals the data of the latest write that hits it, or else the initial contents; reads of unknown
contents agree where their addresses do (Ganai, Gupta and Ashar, "Efficient modeling of embedded memories in bounded
model checking", CAV 2004). Writes whose address or enable is constant are sorted out without a clause.
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from heapq import merge
from typing import NamedTuple, Protocol

from debugger.netlist.memories import WIDEST, Memory, ReadPort, WritePort
from debugger.netlist.model import AND, MUX, XNOR
from debugger.sat.formula import Formula

Literals = Callable[[int, list[int]], list[int]]  # of nodes in a cycle, whose cones it writes
Address = tuple[int, ...]  # literals


class Encoder(Protocol):
    formula: Formula
    true: int

    def constant(self, value: int) -> int: ...

    def operation(self, op: int, inputs: Sequence[int]) -> int: ...


class _Write(NamedTuple):
    order: int
    cycle: int
    port: WritePort
    address: Address
    enables: list[int]


class MemoryReads:
    def __init__(
        self, encoder: Encoder, memory: Memory, first_cycle: int, literals: Literals, make_room: Callable[[int], None]
    ) -> None:
        """What was written before `first_cycle` is unknown."""
        self.encoder, self.memory, self._literals, self._make_room = encoder, memory, literals, make_room
        self.unknowns: dict[tuple[int, int], int] = {}  # by cycle and data node, the variable of an unset bit
        self._initial, self._blank = ({}, None) if first_cycle and memory.writes else (memory.initial, memory.blank)
        self._addresses = sorted(self._initial)
        self._listed = first_cycle  # the writes of all earlier cycles are listed
        self._writes: dict[Address | None, list[_Write]] = {}  # by constant address, and the others under None
        self._unset: dict[Address | None, dict[Address, dict[int, int]]] = {}  # likewise: by address and bit

    def constrain(self, cycle: int, port: ReadPort, variables: dict[int, int]) -> None:
        """`variables` are by bit."""
        encoder, true = self.encoder, self.encoder.true
        address = tuple(self._literals(cycle, list(port.address)))
        missed = dict.fromkeys(variables, true)  # by open bit: no later write has hit it
        for write in self._writes_before(cycle, address):
            if (is_here := self._equal(address, write.address)) == -true:
                continue
            bits = [bit for bit in missed if write.enables[bit] != -true]
            self._make_room(2 * len(bits))
            steps: dict[tuple[int, int], tuple[int, int]] = {}  # the bits of a byte share theirs
            for bit, data in zip(bits, self._literals(write.cycle, [write.port.data[bit] for bit in bits])):
                if (key := (missed[bit], write.enables[bit])) not in steps:
                    hit = encoder.operation(AND, (is_here, key[1]))
                    steps[key] = encoder.operation(AND, (key[0], hit)), encoder.operation(AND, (key[0], -hit))
                self._tie(steps[key][0], variables[bit], data)
                missed[bit] = steps[key][1]
            if not (missed := {bit: literal for bit, literal in missed.items() if literal != -true}):
                return
        unset = self._unset_bits(cycle, port, address, list(missed))
        for bit, literal in missed.items():
            self._tie(literal, variables[bit], self._initial_bit(address, bit, unset[bit]))

    def _tie(self, condition: int, first: int, second: int) -> None:
        if condition != -self.encoder.true:
            self.encoder.formula.clauses += ((-condition, -first, second), (-condition, first, -second))

    def _key(self, address: Address) -> Address | None:
        return address if all(abs(literal) == self.encoder.true for literal in address) else None

    def _equal(self, first: Address, second: Address) -> int:
        self._make_room(1)
        if any(a == -b for a, b in zip(first, second)):
            return -self.encoder.true
        pairs = [pair for pair in zip(first, second) if pair[0] != pair[1]]
        self._make_room(len(pairs))
        return self.encoder.operation(AND, [self.encoder.operation(XNOR, pair) for pair in pairs])

    def _writes_before(self, cycle: int, address: Address) -> Iterator[_Write]:
        """Those that may go to the address, the latest first."""
        ports = self.memory.writes
        for earlier in range(self._listed, cycle if ports else 0):
            for order, port in enumerate(ports, earlier * len(ports)):
                enables = self._literals(earlier, list(port.enables))
                if any(literal != -self.encoder.true for literal in enables):
                    write = _Write(order, earlier, port, tuple(self._literals(earlier, list(port.address))), enables)
                    self._writes.setdefault(self._key(write.address), []).append(write)
            self._listed = earlier + 1
        keys = list(self._writes) if self._key(address) is None else [address, None]
        lists = (self._writes.get(key, []) for key in keys)
        cut = (reversed(some[: bisect_left(some, cycle, key=lambda write: write.cycle)]) for some in lists)
        return merge(*cut, key=lambda write: -write.order)

    def _unset_bits(self, cycle: int, port: ReadPort, address: Address, bits: list[int]) -> dict[int, int]:
        """What the address holds where the initial contents leave it open."""
        if self._blank is not None or self._is_all_set(address, bits):
            return dict.fromkeys(bits, self.encoder.constant(bool(self._blank)))
        own = self._unset.setdefault(self._key(address), {}).setdefault(address, {})
        fresh = {bit: self.encoder.formula.new_variable() for bit in bits if bit not in own}
        self.unknowns.update(((cycle, port.data[bit]), variable) for bit, variable in fresh.items())
        for key in list(self._unset) if self._key(address) is None else [None]:
            for other, known in self._unset.get(key, {}).items():
                if shared := fresh.keys() & known.keys():
                    self._make_room(len(shared))
                    is_same = self._equal(address, other)
                    for bit in sorted(shared):
                        self._tie(is_same, fresh[bit], known[bit])
        own.update(fresh)
        return own

    def _is_all_set(self, address: Address, bits: list[int]) -> bool:
        if self._key(address) is not None:
            words = [self._initial.get(sum(1 << place for place, literal in enumerate(address) if literal > 0), 0)]
        elif len(self._initial) < 1 << len(address):
            return False
        else:
            words = list(self._initial.values())
        mask = sum(1 << bit for bit in bits)
        return all((word | word >> WIDEST) & mask == mask for word in words)

    def _initial_bit(self, address: Sequence[int], bit: int, unset: int) -> int:
        """A tree of multiplexers over the words that are set."""
        encoder, addresses = self.encoder, self._addresses

        def below(level: int, first: int) -> int:
            place = bisect_left(addresses, first)
            if place == len(addresses) or addresses[place] >= first + (1 << level):
                return unset
            if not level:
                word = self._initial[first] >> bit
                return encoder.true if word & 1 else -encoder.true if word >> WIDEST & 1 else unset
            select, upper = address[level - 1], first + (1 << level - 1)
            if abs(select) == encoder.true:
                return below(level - 1, upper if select > 0 else first)
            self._make_room(1)
            return encoder.operation(MUX, (select, below(level - 1, first), below(level - 1, upper)))

        return below(len(address), 0)
