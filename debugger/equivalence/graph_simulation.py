"""Simulating a graph in lanes: in two values, in three, and again with one variable inverted."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from heapq import heappop, heappush

from debugger.equivalence.strashing import Graph


class Lanes:
    """Every node's values. A variable that `words`, by literal, does not give is 0."""

    def __init__(self, simulator: GraphSimulator, words: Mapping[int, int], count: int) -> None:
        self._simulator, self.full = simulator, (1 << count) - 1
        full = self.full
        values = self._values = [0] * simulator.size
        for literal, word in words.items():
            values[literal >> 1] = word
        for node, a, b in simulator.steps:
            left = values[a >> 1] ^ full if a & 1 else values[a >> 1]
            right = values[b >> 1] ^ full if b & 1 else values[b >> 1]
            values[node] = left & right if a < b else left ^ right

    def __getitem__(self, literal: int) -> int:
        return self._values[literal >> 1] ^ (self.full if literal & 1 else 0)

    def flipped(self, variable: int) -> dict[int, int]:
        """By node, the lanes in which it changes when the variable is inverted."""
        fanins, readers = self._simulator.graph.fanins, self._simulator.readers
        changes, pending = {variable >> 1: self.full}, list(readers[variable >> 1])
        seen = set(pending)
        while pending:
            node = heappop(pending)
            a, b = fanins[node]
            left, right = self[a] ^ changes.get(a >> 1, 0), self[b] ^ changes.get(b >> 1, 0)
            if change := (left & right if a < b else left ^ right) ^ self._values[node]:
                changes[node] = change
                for reader in readers[node]:
                    if reader not in seen:
                        seen.add(reader)
                        heappush(pending, reader)
        return changes


class GraphSimulator:
    """Covers the nodes that the graph has when it is made."""

    def __init__(self, graph: Graph) -> None:
        self.graph, self.size = graph, len(graph.fanins)
        self.steps = [(node, fanin[0], fanin[1]) for node, fanin in enumerate(graph.fanins) if fanin]

    @cached_property
    def readers(self) -> list[list[int]]:
        readers: list[list[int]] = [[] for _ in range(self.size)]
        for node, a, b in self.steps:
            readers[a >> 1].append(node)
            readers[b >> 1].append(node)
        return readers

    def run(self, words: Mapping[int, int], lanes: int) -> Lanes:
        return Lanes(self, words, lanes)

    def run_ternary(self, rails: Mapping[int, int], lanes: int) -> list[int]:
        """By literal, the lanes in which it is certainly 1. `rails` says the same of the variables' literals."""
        certain = [0] * (2 * self.size)
        certain[1] = (1 << lanes) - 1
        for literal, word in rails.items():
            certain[literal] = word
        for node, a, b in self.steps:
            if a < b:
                one, zero = certain[a] & certain[b], certain[a ^ 1] | certain[b ^ 1]
            else:
                one = certain[a] & certain[b ^ 1] | certain[a ^ 1] & certain[b]
                zero = certain[a] & certain[b] | certain[a ^ 1] & certain[b ^ 1]
            certain[2 * node], certain[2 * node + 1] = one, zero
        return certain
