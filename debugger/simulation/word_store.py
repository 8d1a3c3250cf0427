"""The words in which lanes' memories differ from the fault-free run's.

A lane has a *handle* for each memory: the place of a list that never changes, so lanes are copied by their handles.
A list is its length, a filter with a bit for each address's hash, whether it is *detached*, the rising addresses,
and their words. What a detached list lacks is unknown, where otherwise it is the fault-free word.
"""

from __future__ import annotations

import numpy as np

from debugger.simulation.hypotheses import Array

HASHES, IS_DETACHED, HEADER = 1, 2, 3  # places in a list, after its length
SAME, ALL_UNKNOWN = 0, HEADER  # handles

_SLACK = 1 << 18  # garbage that is not worth collecting


class WordStore:
    def __init__(self) -> None:
        self.lists: Array = np.array([0, 0, 0, 0, 0, 1], np.int64)
        self._top = self._floor = self._live = 2 * HEADER

    def append(self, lists: Array) -> int:
        """Returns where they start."""
        start, self._top = self._top, self._top + len(lists)
        if self._top > len(self.lists):
            old, self.lists = self.lists, np.empty(2 * self._top, np.int64)
            self.lists[:start] = old[:start]
        self.lists[start : self._top] = lists
        return start

    def pin(self) -> None:
        """Keep all handles given out so far valid for good."""
        self._floor = self._live = self._top

    def collect(self, handles: Array) -> None:
        """Drop the lists that are neither pinned nor among these, which are updated."""
        if self._top < 2 * self._live + _SLACK:
            return
        is_loose = handles >= self._floor
        kept, places = np.unique(handles[is_loose], return_inverse=True)
        self._top = self._floor
        for index, (old, size) in enumerate(zip(kept.tolist(), (HEADER + 2 * self.lists[kept]).tolist())):
            self.lists[self._top : self._top + size] = self.lists[old : old + size]
            kept[index], self._top = self._top, self._top + size
        handles[is_loose], self._live = kept[places], self._top

    def unpacked(self, handle: int) -> tuple[dict[int, int], bool]:
        """The words by address, and whether the list is detached."""
        count, _, is_detached = self.lists[handle : handle + HEADER].tolist()
        entries = self.lists[handle + HEADER : handle + HEADER + 2 * count].view(np.uint64).tolist()
        return dict(zip(entries[:count], entries[count:])), bool(is_detached)

    def packed(self, words: dict[int, int], is_detached: bool) -> int:
        if not words:
            return ALL_UNKNOWN if is_detached else SAME
        addresses, any_hash = sorted(words), (1 << 64) - 1
        entries = [len(words), any_hash, is_detached, *addresses, *map(words.__getitem__, addresses)]
        return self.append(np.array(entries, np.uint64).view(np.int64))
