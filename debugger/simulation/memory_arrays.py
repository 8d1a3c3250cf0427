"""Memories as the arrays that `kernel/memories.py` takes."""

from __future__ import annotations

from typing import Any

import numpy as np

from debugger.netlist.memories import WIDEST
from debugger.simulation.hypotheses import Array
from debugger.simulation.kernel.intrinsics import WORDS
from debugger.simulation.kernel.memories import (
    ADDRESS,
    BUCKET_STRIDE,
    DATA,
    ENABLES,
    HEAD_COLUMNS,
    MEMORY,
    PORT_COLUMNS,
    POSITION,
)
from debugger.simulation.kernel.vectors import LANES
from debugger.simulation.kernel_records import (
    FaultFreeWords,
    FaultyWords,
    OwnWords,
    Past,
    Ports,
)
from debugger.simulation.memories import NO_WRITE, History, ports_of
from debugger.simulation.program import Program
from debugger.simulation.word_store import HEADER, WordStore


def _words(words: Any) -> Array:
    return np.array(words, np.uint64).view(np.int64)


def port_arrays(program: Program, history: History) -> Ports:
    shapes, first = [], 0
    for memory, blank in zip(program.memories, history.blanks):
        shapes.append((memory.address_bits, memory.width, blank, first))
        first += 1 << memory.address_bits
    reads, writes = ports_of(program)
    tables = np.zeros((len(reads), PORT_COLUMNS), np.int64), np.zeros((len(writes), PORT_COLUMNS), np.int64)
    for row, read in zip(tables[0], reads):
        row[MEMORY], row[POSITION] = read.memory, read.position
        row[ADDRESS:][: len(read.address)], row[DATA:][: len(read.data)] = read.address, read.data
    for row, write in zip(tables[1], writes):
        row[MEMORY] = write.memory
        for column, literals in ((ADDRESS, write.address), (ENABLES, write.enables), (DATA, write.data)):
            row[column:][: len(literals)] = literals
    return Ports(_words(shapes).reshape(-1, 4), *tables)


def fault_free_arrays(ports: Ports, history: History, rows: int) -> FaultFreeWords:
    """The history shares its two arrays. The system provides only the pages of contents that are used."""
    contents = np.zeros((sum(1 << memory.address_bits for memory in history.memories), 3), np.int64)
    for memory, first in zip(history.memories, ports.shapes[:, -1].tolist()):
        contents[first:, 0][list(memory.initial)] = _words(list(memory.initial.values()))
    ticks = rows * len(history.owners)
    history.targets, history.words = np.full(ticks, NO_WRITE, np.int64), np.zeros(ticks, np.uint64)
    epochs = np.zeros((len(history.memories), 2), np.int64)
    return FaultFreeWords(contents, epochs, history.targets, history.words.view(np.int64))


class Log:
    """The fault-free run's words by address and time, with an index of buckets. Its size follows the writes."""

    def __init__(self, history: History) -> None:
        self.targets = np.asarray(history.targets, np.int64)
        ticks = np.flatnonzero(self.targets >= 0)
        owners = np.array(history.owners, np.int64)[ticks % max(1, len(history.owners))]
        parts = [(owners << WIDEST | self.targets[ticks], ticks, _words(history.words)[ticks])]
        for index, memory in enumerate(history.memories):
            places = np.array(list(memory.initial), np.int64) | index << WIDEST
            parts.append((places, np.full(len(places), -1), _words(list(memory.initial.values()))))
        places, ticks, words = map(np.concatenate, zip(*parts))
        count = 2 << len(places).bit_length()
        buckets = places + (places >> WIDEST) * BUCKET_STRIDE & count - 1
        order = np.lexsort((ticks, places, buckets))
        self.entries = np.column_stack([places, ticks, words])[order]
        self.bounds = np.searchsorted(buckets[order], np.arange(count + 1))


class LaneMemories:
    """What the calls of one stepper share."""

    def __init__(self, program: Program, history: History, log: Log, store: WordStore) -> None:
        self.history, self.log, self.store, self.ports = history, log, store, port_arrays(program, history)
        self._most_writes = max((len(memory.writes) for memory in program.memories), default=0)
        self._none = None if program.memories else self._arrays(np.zeros((0, 0), np.int64), range(0))

    def arrays(self, handles: Array, rows: range) -> FaultyWords:
        """For one call of the kernel."""
        return self._none or self._arrays(handles, rows)

    def _arrays(self, handles: Array, rows: range) -> FaultyWords:
        history, log, lists, count = self.history, self.log, self.store.lists, len(self.history.memories)
        tick, most = rows.start * len(history.owners), 2 * len(rows) * self._most_writes
        epochs = np.array([history.epoch(memory, tick) for memory in range(count)], np.int64).reshape(count, 2)
        block = count, min(LANES, len(handles))
        out = np.empty(1 + handles.size * (HEADER + 2 * most) + 2 * int(lists[handles].sum()), np.int64)
        out[0] = 1
        return FaultyWords(
            self.ports,
            log.targets,
            epochs,
            Past(self.ports.shapes, log.entries, log.bounds, epochs.copy()),
            OwnWords(lists, np.empty((*block, HEAD_COLUMNS), np.int64), np.empty((*block, most, 2), np.int64)),
            holding=np.empty((count, WORDS), np.int64),
            squares=np.empty((3, 64), np.int64),
            out=out,
            known=np.zeros(4 << handles.size.bit_length(), np.int64),
        )

    def keep(self, handles: Array, words: FaultyWords) -> None:
        """Move the new lists of a call into the store."""
        out = words.out
        if out[0] > 1:
            start = self.store.append(out[1 : out[0]])
            handles[:] = np.where(handles < 0, start - 1 - handles, handles)
