"""Memories in a program: their ports as literals, and what the fault-free run has written when.

A *word* is in three values, as `netlist.memories` lays it out. A read from an unknown address gives an unknown word,
and a write that may go to one *wipes* the memory: all its words become unknown. A *tick* is one write port in one row.
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Sequence
from functools import cached_property
from itertools import compress, count
from typing import Any, NamedTuple

from debugger.netlist.memories import ONES, WIDEST, Memory
from debugger.simulation.program import Program

NO_WRITE, WIPE = -1, -2  # in place of an address


class Read(NamedTuple):
    position: int  # a slot after the address, and not after any that reads the data
    memory: int
    address: list[int]
    data: list[int]


class Write(NamedTuple):
    memory: int
    address: list[int]
    enables: list[int]
    data: list[int]


def ports_of(program: Program) -> tuple[list[Read], list[Write]]:
    """Each in the order in which they act."""
    reads, writes = list[Read](), list[Write]()
    for index, declared in enumerate(program.memories):
        memory = declared.renumbered(program.literals.__getitem__)
        for address, data in memory.reads:
            reads.append(Read(max(program.first_step, max(address) // 2 + 1), index, list(address), list(data)))
        writes += [Write(index, *map(list, port)) for port in memory.writes]
    return sorted(reads), writes


def is_known(word: int, width: int) -> bool:
    return (word | word >> WIDEST) & ONES == (1 << width) - 1


def target(memory: Memory, address: int, enables: int) -> int:
    """Where a write goes."""
    if enables >> WIDEST == (1 << memory.width) - 1:
        return NO_WRITE
    return address & ONES if is_known(address, memory.address_bits) else WIPE


def written(old: int, enables: int, data: int) -> int:
    on, off = ((rail & ONES) * (ONES + 2) for rail in (enables, enables >> WIDEST))
    return off & old | data & (on | old)


def filled(word: int, blank: int) -> int:
    return word | blank & ~(((word | word >> WIDEST) & ONES) * (ONES + 2))


class History:
    """A back end fills `targets` and `words`: by tick, where the write went, and the whole word that it left there."""

    def __init__(self, program: Program, given: Sequence[int], traces: Sequence[range]) -> None:
        """Unset bits are 0 where `given` has filled the data of the reads."""
        self.memories, self._starts = program.memories, sorted(trace.start for trace in traces if trace)
        self.owners = [index for index, memory in enumerate(program.memories) for _ in memory.writes]  # by write port
        self.targets: Any = []
        self.words: Any = []
        self.wipes: list[list[int]] = [[] for _ in self.memories]  # ticks, rising
        is_filled = any(given[2 * program.registers : 2 * program.computed])
        self.blanks = [
            0 if m.blank is None and not is_filled else (1 << m.width) - 1 << (0 if m.blank else WIDEST)
            for m in self.memories
        ]

    def find_wipes(self) -> None:
        for tick in compress(count(), map(WIPE.__eq__, map(int, self.targets))):
            self.wipes[self.owners[tick % len(self.owners)]].append(tick)

    @property
    def is_two_valued(self) -> bool:
        """Whether that holds of any word that a lane might read, given that it holds of all sources."""
        return all(
            blank or (len(m.initial) == 1 << m.address_bits and all(is_known(w, m.width) for w in m.initial.values()))
            for m, blank in zip(self.memories, self.blanks)
        )

    def epoch(self, memory: int, tick: int) -> tuple[int, bool]:
        """The earliest tick whose write still counts before this one, and whether a wipe and no start came first."""
        ports, wipes = len(self.owners), self.wipes[memory]
        start = ports * self._starts[bisect_left(self._starts, tick // ports + 1) - 1] if ports else 0
        last = wipes[before - 1] if (before := bisect_left(wipes, tick)) else -1
        return max(start, last), last >= start

    def word(self, memory: int, address: int, tick: int, epoch: tuple[int, bool]) -> int:
        """As it stands before the tick."""
        ticks = self._ticks.get((memory, address), ())
        if (before := bisect_left(ticks, tick)) and ticks[before - 1] >= epoch[0]:
            return int(self.words[ticks[before - 1]])
        return 0 if epoch[1] else filled(self.memories[memory].initial.get(address, 0), self.blanks[memory])

    @cached_property
    def _ticks(self) -> dict[tuple[int, int], list[int]]:
        ticks: dict[tuple[int, int], list[int]] = {}
        for tick, address in enumerate(map(int, self.targets)):
            if address >= 0:
                ticks.setdefault((self.owners[tick % len(self.owners)], address), []).append(tick)
        return ticks
