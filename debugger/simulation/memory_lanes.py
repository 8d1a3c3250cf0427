"""Memories for the interpreted back end, where a rail has a bit for each lane. The kernel does the same."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from debugger.netlist.memories import ONES, WIDEST
from debugger.simulation.bit_parallel import positions
from debugger.simulation.memories import NO_WRITE, WIPE, History, Read, filled, is_known, ports_of, target, written
from debugger.simulation.program import Program

if TYPE_CHECKING:
    from debugger.simulation.hypotheses import Array
    from debugger.simulation.word_store import WordStore


def _word(rails: list[int], literals: Sequence[int], lane: int) -> int:
    return sum(
        [(rails[at] >> lane & 1 | (rails[at ^ 1] >> lane & 1) << WIDEST) << bit for bit, at in enumerate(literals)]
    )


def _show(rails: list[int], literals: Sequence[int], words: dict[int, int]) -> None:
    """`words` has the lanes that read each word."""
    for bit, literal in enumerate(literals):
        for side in (0, 1):
            rails[literal ^ side] = sum([lanes for word, lanes in words.items() if word >> bit + side * WIDEST & 1])


class FaultFreeMemories:
    """Each trace has the lane of its first row."""

    def __init__(self, program: Program, history: History, traces: Sequence[range]) -> None:
        self.history, (self.reads, self._writes) = history, ports_of(program)
        ticks = len(self._writes) * max(trace.stop for trace in traces)
        history.targets, history.words = [NO_WRITE] * ticks, [0] * ticks
        self._words: dict[tuple[int, int], dict[int, int]] = {}  # by lane and memory
        self._wiped: set[tuple[int, int]] = set()

    def _stored(self, lane: int, memory: int, address: int) -> int:
        if (word := self._words.get((lane, memory), {}).get(address)) is not None or (lane, memory) in self._wiped:
            return word or 0
        return filled(self.history.memories[memory].initial.get(address, 0), self.history.blanks[memory])

    def read(self, port: Read, rails: list[int], lanes: int) -> None:
        words: dict[int, int] = {}
        for lane in positions(lanes):
            if is_known(address := _word(rails, port.address, lane), len(port.address)):
                word = self._stored(lane, port.memory, address & ONES)
                words[word] = words.get(word, 0) | 1 << lane
        _show(rails, port.data, words)

    def write(self, rails: list[int], lanes: int, cycle: int) -> None:
        history = self.history
        for lane in positions(lanes):
            for tick, (memory, *pins) in enumerate(self._writes, (lane + cycle) * len(self._writes)):
                address, enables, data = (_word(rails, literals, lane) for literals in pins)
                address = history.targets[tick] = target(history.memories[memory], address, enables)
                if address == WIPE:
                    self._words[lane, memory] = {}
                    self._wiped.add((lane, memory))
                elif address != NO_WRITE:
                    history.words[tick] = written(self._stored(lane, memory, address), enables, data)
                    self._words.setdefault((lane, memory), {})[address] = history.words[tick]


class FaultyMemories:
    """For one call of a stepper."""

    def __init__(self, program: Program, history: History, store: WordStore, handles: Array, row: int) -> None:
        self.history, self._store, self._handles = history, store, handles
        self.reads, self._writes = ports_of(program)
        self._lists = [list(map(store.unpacked, column)) for column in handles.T.tolist()]  # by memory and lane
        self._tick = row * len(self._writes)
        self._epochs = [history.epoch(memory, self._tick) for memory in range(len(history.memories))]

    def _fault_free(self, memory: int, address: int) -> int:
        return self.history.word(memory, address, self._tick, self._epochs[memory])

    def _stored(self, memory: int, lane: int, address: int) -> int:
        words, is_detached = self._lists[memory][lane]
        if address in words:
            return words[address]
        return 0 if is_detached else self._fault_free(memory, address)

    def read(self, port: Read, rails: list[int], lanes: int) -> None:
        words: dict[int, int] = {}
        for lane in positions(lanes):
            if is_known(address := _word(rails, port.address, lane), len(port.address)):
                word = self._stored(port.memory, lane, address & ONES)
                words[word] = words.get(word, 0) | 1 << lane
        _show(rails, port.data, words)

    def write(self, rails: list[int], lanes: int) -> None:
        for memory, *pins in self._writes:
            theirs, lists = int(self.history.targets[self._tick]), self._lists[memory]
            for lane in positions(lanes):
                address, enables, data = (_word(rails, literals, lane) for literals in pins)
                if WIPE in (theirs, own := target(self.history.memories[memory], address, enables)):
                    lists[lane] = {}, theirs != WIPE
                    continue
                if theirs not in (NO_WRITE, own):
                    lists[lane][0][theirs] = self._stored(memory, lane, theirs)
                if own != NO_WRITE:
                    lists[lane][0][own] = written(self._stored(memory, lane, own), enables, data)
            if theirs == WIPE:
                self._epochs[memory] = self._tick, True
            self._tick += 1

    def finish(self, alive: int) -> None:
        """Update the handles. Lanes with equal words get the same."""
        known: dict[tuple[frozenset[tuple[int, int]], bool], int] = {}
        self._handles[:] = 0
        for memory, lists in enumerate(self._lists):
            for lane in positions(alive):
                words, is_detached = lists[lane]
                words = {a: w for a, w in words.items() if w != (0 if is_detached else self._fault_free(memory, a))}
                if (key := (frozenset(words.items()), is_detached)) not in known:
                    known[key] = self._store.packed(words, is_detached)
                self._handles[lane, memory] = known[key]
