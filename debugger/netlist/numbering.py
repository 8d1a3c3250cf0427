"""Numbering a very large netlist in arrays. The numbers are those that `ordering.topological_order` gives."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import chain, compress, count
from typing import Any

import numpy as np

from debugger.netlist.arrays import FaninBlock, starts_of
from debugger.netlist.compiling import compiled
from debugger.netlist.packed import Nodes, PackedNetlist

_NEW, _OPEN = -1, -2  # in place of a net's node


class Numbering:
    """`order` lists the net of each node, and `nodes` the node of each net. A net in `roots` shares its root's."""

    def __init__(
        self, fanins: Sequence[tuple[int, ...]], blocks: Sequence[FaninBlock], roots: Mapping[int, int]
    ) -> None:
        nets = list(compress(count(), fanins))
        listed = list(map(fanins.__getitem__, nets))
        columns = nets, map(len, listed), chain.from_iterable(listed)
        blocks = [FaninBlock(*(np.fromiter(column, np.int32) for column in columns)), *blocks]
        sources = np.concatenate([block.sources for block in blocks])
        bounds, offset = np.zeros((len(fanins), 2), np.int64), 0
        for block in blocks:
            starts = starts_of(block.counts) + offset
            bounds[block.nets, 0], bounds[block.nets, 1], offset = starts[:-1], starts[1:], starts[-1]
        is_wire = np.zeros(len(fanins), bool)
        is_wire[list(roots)] = True
        self.nodes = np.full(len(fanins), _NEW, np.int32)
        self.order = np.empty(len(fanins) - len(roots), np.int32)
        self._starts, self._sources = np.zeros(len(self.order) + 1, np.int64), np.empty_like(sources)
        path = np.empty(len(fanins), np.int32)
        self.has_loop = not _depth_first(
            sources, bounds, is_wire, path, self.nodes, self.order, self._starts, self._sources
        )

    def packed(self, ops: list[int], owners: list[int]) -> PackedNetlist:
        """Of what the lists give by net."""
        by_node = (
            np.fromiter(ops, np.int8, len(ops))[self.order],
            np.fromiter(owners, np.int32, len(owners))[self.order],
        )
        return PackedNetlist(by_node[0], self._starts, self._sources[: self._starts[-1]], by_node[1])

    def nodes_of(self, nets: Sequence[int]) -> Nodes:
        return self.nodes[np.asarray(nets, np.int32)]


@compiled
def _depth_first(
    sources: Any, bounds: Any, is_wire: Any, path: Any, nodes: Any, order: Any, new_starts: Any, new_sources: Any
) -> bool:
    """Fills the last four; False at a loop. A net's fan-in lies between its `bounds` in `sources`."""
    done = 0
    for root in range(len(nodes)):
        path[0], depth = root, int(nodes[root] == _NEW)
        while depth:
            net = path[depth - 1]
            nodes[net], first, end = _OPEN, bounds[net, 0], bounds[net, 1]
            at = first
            while at < end and nodes[sources[at]] >= 0:
                at += 1
            if at < end:
                if nodes[sources[at]] == _OPEN:
                    return False
                path[depth], depth = sources[at], depth + 1
            elif is_wire[net]:
                nodes[net], depth = nodes[sources[first]], depth - 1
            else:
                for at in range(first, end):
                    new_sources[new_starts[done] + at - first] = nodes[sources[at]]
                nodes[net], order[done], new_starts[done + 1] = done, net, new_starts[done] + end - first
                done, depth = done + 1, depth - 1
    return True
