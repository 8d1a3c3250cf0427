"""Simulating many changed copies of a design side by side. Copy `c` has the lanes from `c * width` on."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Callable, Mapping, Sequence

from debugger.simulation.bit_parallel import propagate, propagate_ternary
from debugger.simulation.evidence import Evidence
from debugger.simulation.logic import HIGH, LOW
from debugger.simulation.spreading import NodeLanes, side_by_side

# Called once a node is computed. Gives the lanes to overrule, and those of them in which it is 1 and 0.
Patch = Callable[[], tuple[int, int, int]]


class Copies:
    """In three values. `copies_of` chooses."""

    def __init__(self, evidence: Evidence, count: int, width: int) -> None:
        self.evidence, self.count, self.width = evidence, count, width
        self.full = (1 << count * width) - 1
        self.spread = side_by_side(range(width), count)
        self.ones: dict[int, int] = NodeLanes(evidence.values, self.spread)
        self.zeros: dict[int, int] = self._own_zeros()
        self.ones[LOW] = self.zeros[HIGH] = 0
        self.ones[HIGH] = self.zeros[LOW] = self.full

    def _own_zeros(self) -> dict[int, int]:
        return NodeLanes(self.evidence.waves.zeros, self.spread)

    def own_rails(self, node: int) -> tuple[int, int]:
        """The rows in which the unchanged design's node is certainly 1, and certainly 0."""
        return self.evidence.values[node], self.evidence.waves.zeros[node]

    def rails(self, node: int) -> tuple[int, int]:
        """The lanes in which the node is certainly 1, and certainly 0."""
        return self.ones[node], self.zeros[node]

    def block(self, copy: int) -> int:
        return ((1 << self.width) - 1) << copy * self.width

    def split(self, lanes: int) -> list[int]:
        mask = (1 << self.width) - 1
        return [lanes >> copy * self.width & mask for copy in range(self.count)]

    def settle(self, nodes: Sequence[int], patches: Mapping[int, Patch]) -> None:
        """Compute `nodes`, which rise and hold every patched node."""
        start = 0
        for node in sorted(patches):
            stop = bisect_right(nodes, node, start)
            self._compute(nodes[start:stop])
            start = stop
            self._overrule(node, *patches[node]())
        self._compute(nodes[start:])

    def _overrule(self, node: int, lanes: int, ones: int, zeros: int) -> None:
        self.ones[node] = (self.ones[node] & ~lanes) | ones
        self.zeros[node] = (self.zeros[node] & ~lanes) | zeros

    def _compute(self, nodes: Sequence[int]) -> None:
        propagate_ternary(self.evidence.netlist, nodes, self.ones, self.zeros, self.full)

    def wrong(self, node: int, ones: int, zeros: int) -> int:
        """The lanes in which the node is not certain to have the value that `ones` and `zeros` ask for."""
        return (self.spread(ones) & ~self.ones[node]) | (self.spread(zeros) & ~self.zeros[node])


class _TwoValuedCopies(Copies):
    """What is not 1 is 0, so `zeros` is not kept up, and a rail for 0 runs on beyond the last lane."""

    def _own_zeros(self) -> dict[int, int]:
        return {}

    def own_rails(self, node: int) -> tuple[int, int]:
        ones = self.evidence.values[node]
        return ones, ~ones

    def rails(self, node: int) -> tuple[int, int]:
        return self.ones[node], ~self.ones[node]

    def _overrule(self, node: int, lanes: int, ones: int, zeros: int) -> None:
        self.ones[node] = (self.ones[node] & ~lanes) | ones

    def _compute(self, nodes: Sequence[int]) -> None:
        propagate(self.evidence.netlist, nodes, self.ones, self.full)

    def wrong(self, node: int, ones: int, zeros: int) -> int:
        return (self.ones[node] ^ self.spread(ones)) & self.spread(ones | zeros)


def copies_of(evidence: Evidence, count: int) -> Copies:
    """Each with all the rows."""
    return (_TwoValuedCopies if evidence.is_plain else Copies)(evidence, count, evidence.observations.rows)


def firm_checks(evidence: Evidence) -> dict[int, tuple[int, int]]:
    """The checks at which the design has a known value. An edit must not pass one by making it unknown."""
    if evidence.is_plain:
        return evidence.checks
    known = {node: evidence.waves.ones[node] | evidence.waves.zeros[node] for node in evidence.checks}
    return {node: (ones & known[node], zeros & known[node]) for node, (ones, zeros) in evidence.checks.items()}
