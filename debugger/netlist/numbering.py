"""Numbering a very large netlist in arrays. The numbers are those that `ordering.topological_order` gives."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import chain
from typing import Any

import numpy as np

from debugger.netlist.arrays import FaninBlock, Integers, starts_of, tuples_of
from debugger.netlist.compiling import compiled

_NEW, _OPEN, _DONE = 0, 1, 2
_AT_ONCE = 1 << 14  # nodes whose fan-ins are made together, few enough to stay in the processor's cache


class Numbering:
    """`order` lists the net of each node, and `nodes` the node of each net. A net in `roots` shares its root's."""

    def __init__(
        self, fanins: Sequence[tuple[int, ...]], blocks: Sequence[FaninBlock], roots: Mapping[int, int]
    ) -> None:
        listed = np.fromiter(chain.from_iterable(fanins), np.int64)
        self._sources = np.concatenate([listed, *(block.sources for block in blocks)])
        self._counts = np.fromiter(map(len, fanins), np.int64, len(fanins))
        self._starts, offset = starts_of(self._counts), len(listed)
        for block in blocks:
            self._counts[block.nets], self._starts[block.nets] = block.counts, starts_of(block.counts)[:-1] + offset
            offset += len(block.sources)
        order, path, marks = np.zeros((3, len(fanins)), np.int64)
        self.has_loop = not _depth_first(self._sources, self._starts, self._counts, order, path, marks)
        wires = np.fromiter(roots, np.int64)
        is_node = np.ones(len(fanins), bool)
        is_node[wires] = False
        self.order = order[is_node[order]]
        self.nodes = np.zeros(len(fanins), np.int64)
        self.nodes[self.order] = np.arange(len(self.order))
        self.nodes[wires] = self.nodes[np.fromiter(roots.values(), np.int64)]
        self._shared = np.arange(len(self.order)).astype(object)  # one Python integer for each node

    def by_node(self, by_net: Sequence[int]) -> list[int]:
        values: list[int] = np.fromiter(by_net, np.int64, len(by_net))[self.order].tolist()
        return values

    def nodes_of(self, nets: Sequence[int] | None = None) -> list[int]:
        """Of all nets, if none are given."""
        chosen = self.nodes if nets is None else self.nodes[np.fromiter(nets, np.int64, len(nets))]
        nodes: list[int] = self._shared[chosen].tolist()
        return nodes

    def packed_nodes_of(self, nets: Any) -> bytes:
        return bytes(self.nodes[np.asarray(nets)].data)

    def fanins(self) -> list[tuple[int, ...]]:
        fanins, sources = [], self.nodes[self._sources]
        for first in range(0, len(self.order), _AT_ONCE):
            nets = self.order[first : first + _AT_ONCE]
            fanins += tuples_of(sources, self._starts[nets], self._counts[nets], self._shared)
        return fanins


@compiled
def _depth_first(
    sources: Integers, starts: Integers, counts: Integers, order: Integers, path: Integers, marks: Integers
) -> bool:
    """Fills `order`; False at a loop."""
    done = 0
    for root in range(len(counts)):
        path[0], depth = root, int(marks[root] == _NEW)
        while depth:
            net = path[depth - 1]
            marks[net] = _OPEN
            for at in range(starts[net], starts[net] + counts[net]):
                if marks[sources[at]] == _OPEN:
                    return False
                if marks[sources[at]] == _NEW:
                    path[depth] = sources[at]
                    depth += 1
                    break
            else:
                marks[net], order[done] = _DONE, net
                done, depth = done + 1, depth - 1
    return True
