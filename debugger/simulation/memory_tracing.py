"""Path traces through memories.

A bit that is read is explained by its address, by the last write to it, and for each write since by one reason why
that left it alone. The reason is the highest address bit that differs, or else the enable. So the logic of data and
enables is traced only in the few rows that touch the word.
"""

from __future__ import annotations

import numpy as np

from debugger.netlist.memories import ONES, WIDEST
from debugger.simulation.chunks import CHUNK
from debugger.simulation.hypotheses import Array
from debugger.simulation.memories import Write, is_known, ports_of
from debugger.simulation.program import Program


class _Awaited:
    """The traces that wait for a write to one memory."""

    def __init__(self, address_bits: int, width: int) -> None:
        self.width = width
        self.by_bit: dict[int, list[int]] = {}  # by address
        self.by_prefix: list[dict[int, int]] = [{} for _ in range(address_bits + 1)]  # by the low bits left out

    def add(self, address: int, lanes: list[int]) -> None:
        self.put(address, [old | new for old, new in zip(self.by_bit.get(address, lanes), lanes)])

    def put(self, address: int, by_bit: list[int]) -> None:
        self.by_bit[address], lanes = by_bit, 0
        for some in by_bit:
            lanes |= some
        for level, prefixes in enumerate(self.by_prefix):
            prefixes[address >> level] = lanes
            lanes |= prefixes.get(address >> level ^ 1, 0)

    @property
    def lanes(self) -> int:
        return self.by_prefix[-1].get(0, 0)


class MemoryTraces:
    """Works on `marks`, which has the traces that wait at each slot."""

    def __init__(self, program: Program, marks: Array) -> None:
        self._marks, (self._reads, self._writes) = marks, ports_of(program)
        self._awaited = [_Awaited(memory.address_bits, memory.width) for memory in program.memories]

    def enter_chunk(self, good: Array) -> None:
        self._read_addresses = [_words(good, port.address) for port in self._reads]
        self._written = [(_words(good, port.address), _words(good, port.enables)) for port in self._writes]

    def through_writes(self, bit: int) -> None:
        """Comes first in a row."""
        for port, (addresses, enables) in zip(self._writes[::-1], self._written[::-1]):
            if self._awaited[port.memory].lanes:
                self._through(port, addresses[bit], enables[bit])

    def _through(self, port: Write, address: int, enables: int) -> None:
        marks, awaited = self._marks, self._awaited[port.memory]
        if not is_known(address, len(port.address)):  # then only the enables can keep a word certain
            marks[np.array(port.enables) >> 1] |= awaited.lanes
            return
        address &= ONES
        for level, (literal, prefixes) in enumerate(zip(port.address, awaited.by_prefix)):
            if lanes := prefixes.get(address >> level ^ 1):
                marks[literal >> 1] |= lanes
        if awaited.by_prefix[0].get(address):
            by_bit, hit = awaited.by_bit[address], 0
            for place, lanes in enumerate(by_bit):
                marks[port.enables[place] >> 1] |= lanes
                if not enables >> place + WIDEST & 1:
                    marks[port.data[place] >> 1] |= lanes
                    hit |= lanes
            marks[np.array(port.address) >> 1] |= hit
            awaited.put(address, [0 if enables >> place & 1 else lanes for place, lanes in enumerate(by_bit)])

    def through_reads(self, bit: int) -> bool:
        """Comes after the row's logic. Says whether that must be traced again, from an address."""
        marks, is_reached = self._marks, False
        for port, addresses in zip(self._reads, self._read_addresses):
            data = marks[port.data[0] >> 1 :][: len(port.data)]
            if data.any():
                if is_known(addresses[bit], len(port.address)):
                    self._awaited[port.memory].add(addresses[bit] & ONES, data.tolist())
                marks[np.array(port.address) >> 1] |= np.bitwise_or.reduce(data)
                data[:], is_reached = 0, True
        return is_reached


def _words(good: Array, literals: list[int]) -> list[int]:
    """By row of the chunk."""
    places, rails = np.arange(len(literals), dtype=np.uint64), np.array(literals)
    bits = good.view(np.uint64)[np.concatenate([rails, rails ^ 1])] >> np.arange(CHUNK, dtype=np.uint64)[:, None] & 1
    return (bits << np.concatenate([places, places + WIDEST])).sum(axis=1).tolist()  # type: ignore[no-any-return]
