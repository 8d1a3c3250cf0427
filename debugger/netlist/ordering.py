"""Topological order without recursion, so that depth is no limit."""

from __future__ import annotations

from collections.abc import Sequence

_NEW, _OPEN, _DONE = 0, 1, 2


class LoopFound(Exception):
    """`nodes` lists one loop in the direction of the signal."""

    def __init__(self, nodes: list[int]) -> None:
        super().__init__(nodes)
        self.nodes = nodes


def is_ordered(fanins: Sequence[tuple[int, ...]]) -> bool:
    for node, fanin in enumerate(fanins):
        for source in fanin:
            if source >= node:
                return False
    return True


def topological_order(fanins: Sequence[tuple[int, ...]]) -> list[int]:
    """All nodes, each after its fan-in."""
    marks = [_NEW] * len(fanins)
    order: list[int] = []
    path: list[int] = []
    for node in range(len(fanins)):
        if marks[node]:
            continue
        while True:
            for source in fanins[node]:
                if marks[source] != _DONE:
                    marks[node] = _OPEN
                    path.append(node)
                    if marks[source] == _OPEN:
                        raise LoopFound(path[path.index(source) :][::-1])
                    node = source
                    break
            else:
                marks[node] = _DONE
                order.append(node)
                if not path:
                    break
                node = path.pop()
    return order
