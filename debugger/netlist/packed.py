"""A very large netlist's logic again, in arrays, for the passes that would take Python seconds."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from debugger.netlist.arrays import tuples_of
from debugger.netlist.compiling import compiled
from debugger.netlist.model import NO_GATE, Netlist
from debugger.system.collector import paused_collector

Nodes = NDArray[np.int32]

_INNER_STEPS = 16
_AT_ONCE = 1 << 14  # nodes whose fan-ins are made together, few enough to stay in the processor's cache


class PackedNetlist(NamedTuple):
    """The fan-in of a node is `sources[starts[node] : starts[node + 1]]`."""

    ops: NDArray[np.int8]
    starts: NDArray[np.int64]
    sources: Nodes
    owners: Nodes

    def _marked(self, nodes: Collection[int]) -> NDArray[np.bool_]:
        marks = np.zeros(len(self.ops), bool)
        marks[list(nodes)] = True
        return marks

    def fanout_cone(self, nodes: Collection[int]) -> list[int]:
        """The nodes and all that they feed, rising."""
        marks = self._marked(nodes)
        _mark_fanout(self.starts, self.sources, marks, min(nodes))
        cone: list[int] = np.flatnonzero(marks).tolist()
        return cone

    def readers_of(self, nodes: Collection[int]) -> list[int]:
        """The nodes with one of these in their fan-in, rising."""
        entries = np.flatnonzero(self._marked(nodes)[self.sources])
        readers: list[int] = np.unique(np.searchsorted(self.starts, entries, "right") - 1).tolist()
        return readers

    def outer_nodes(self) -> NDArray[np.bool_]:
        """Marks the gates' outputs, the sources, and enough other nodes that each of the rest is a few steps away."""
        marks = np.zeros(len(self.ops), bool)
        _mark_outer(self.starts, self.sources, self.owners, np.zeros_like(self.sources, shape=len(marks)), marks)
        return marks


class LazyFanins(Sequence[Any]):
    """Stands in for `Netlist.fanins`, which a search in arrays hardly reads. Once much is read, it makes the list."""

    def __init__(self, packed: PackedNetlist) -> None:
        self.packed = packed
        self.netlist: Netlist | None = None  # which gets the list in place of this
        self._whole: list[tuple[int, ...]] | None = None
        self._reads = 0

    def whole(self) -> list[tuple[int, ...]]:
        if self._whole is None:
            packed, fanins = self.packed, []
            shared = np.arange(len(self)).astype(object)
            with paused_collector():
                for first in range(0, len(self), _AT_ONCE):
                    starts = packed.starts[first : first + _AT_ONCE + 1]
                    fanins += tuples_of(packed.sources, starts[:-1], np.diff(starts), shared)
            self._whole = fanins
            if self.netlist is not None and self.netlist.packed is packed:
                self.netlist.fanins = fanins
                self.netlist.keep_packed(packed)
        return self._whole

    def __len__(self) -> int:
        return len(self.packed.ops)

    def __getitem__(self, node: Any) -> Any:
        if self._whole is not None:
            return self._whole[node]
        self._reads += 1
        if isinstance(node, slice) or node < 0 or self._reads > len(self) // 32:
            return self.whole()[node]
        return tuple(self.packed.sources[self.packed.starts[node] : self.packed.starts[node + 1]].tolist())

    def __iter__(self) -> Iterator[tuple[int, ...]]:
        return iter(self.whole())

    def __add__(self, more: list[tuple[int, ...]]) -> list[tuple[int, ...]]:
        return self.whole() + more

    def __eq__(self, other: object) -> bool:
        return self.whole() == other

    def copy(self) -> list[tuple[int, ...]]:
        return self.whole().copy()

    __copy__ = copy
    __hash__ = None  # type: ignore[assignment]


@compiled
def _mark_fanout(starts: Any, sources: Any, marks: Any, first: int) -> None:
    for node in range(first, len(marks)):
        for at in range(starts[node], starts[node + 1]):
            marks[node] |= marks[sources[at]]


@compiled
def _mark_outer(starts: Any, sources: Any, owners: Any, sizes: Any, marks: Any) -> None:
    for node in range(len(marks)):
        size = 1
        for at in range(starts[node], starts[node + 1]):
            size += sizes[sources[at]]
        marks[node] = owners[node] != NO_GATE or starts[node] == starts[node + 1] or size > _INNER_STEPS
        sizes[node] = 0 if marks[node] else size
