"""Passes over tens of thousands of sets of nodes, laid out so that no work is done for a single lane.

Both tell how far down a given order of the checked nodes each lane is right.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from functools import cache, reduce
from operator import and_

from debugger.simulation.bit_parallel import propagate
from debugger.simulation.evidence import Evidence
from debugger.simulation.lanes import Nodes
from debugger.simulation.spreading import NodeLanes, Spread, repeated


def _by_rows(rows: Sequence[int], stride: int, copies: int) -> Spread:
    """The layout in which every row has a run of `stride` lanes, and the rows repeat `copies` times."""
    mask, run = sum(1 << row for row in rows), (1 << stride) - 1

    @cache  # a few rows have few patterns, so nodes share their lanes
    def spread(word: int) -> int:
        block = sum(run << place * stride for place, row in enumerate(rows) if word >> row & 1)
        return repeated(block, stride * len(rows), copies)

    return lambda word: spread(word & mask)


def _members(sets: Iterable[Nodes]) -> dict[int, int]:
    """By node, the sets that hold it."""
    members: dict[int, int] = {}
    for index, nodes in enumerate(sets):
        bit = 1 << index
        for node in nodes:
            members[node] = members.get(node, 0) | bit
    return members


def _right_so_far(evidence: Evidence, spread: Spread, flips: dict[int, int], order: Sequence[int]) -> list[int]:
    """For each checked node, the lanes in which it and all before it are right."""
    values, lanes = NodeLanes(evidence.values, spread), spread(evidence.all_rows)
    propagate(evidence.netlist, evidence.cones.fanout(flips), values, lanes, flips)
    right = []
    for node in order:
        ones, zeros = map(spread, evidence.checks[node])
        lanes ^= lanes & ((ones ^ (ones & values[node])) | (zeros & values[node]))
        right.append(lanes)
    return right


def _losses(full: int, right: list[int]) -> Iterator[tuple[int, int]]:
    for place, (before, after) in enumerate(zip([full, *right], right)):
        if before != after:
            yield place, before ^ after


class ProductPass:
    """On one row, each of `sets` flips together with each of `moves`, in lane `move * len(sets) + set`."""

    def __init__(
        self, evidence: Evidence, order: Sequence[int], row: int, sets: Sequence[Nodes], moves: Sequence[Nodes]
    ) -> None:
        spread = _by_rows([row], len(sets), len(moves))
        flips = {node: repeated(lanes, len(sets), len(moves)) for node, lanes in _members(sets).items()}
        every_set = (1 << len(sets)) - 1
        for index, nodes in enumerate(moves):
            for node in nodes:
                flips[node] = flips.get(node, 0) | every_set << index * len(sets)
        self._full, self._right = spread(evidence.all_rows), _right_so_far(evidence, spread, flips, order)
        self.good = self._right[-1]

    def first_wrong(self) -> Iterator[tuple[int, int]]:
        """Places in the order of checks, each with the lanes that first go wrong there."""
        return _losses(self._full, self._right)


class ChoicePass:
    """Every choice of each set on some rows, in lane `(choice * len(rows) + row) * len(sets) + set`."""

    def __init__(self, evidence: Evidence, order: Sequence[int], rows: Sequence[int], sets: Sequence[Nodes]) -> None:
        self._sets, self._rows, self._depth = len(sets), len(rows), max(map(len, sets))
        self._block = len(sets) * len(rows)
        flips: dict[int, int] = {}
        for place in range(self._depth):
            for node, holders in _members(nodes[place : place + 1] for nodes in sets).items():
                run = self._block << place
                flipping = repeated(holders, len(sets), len(rows) << place) << run
                flips[node] = flips.get(node, 0) | repeated(flipping, 2 * run, 1 << self._depth - place - 1)
        spread = _by_rows(rows, len(sets), 1 << self._depth)
        self._right = _right_so_far(evidence, spread, flips, order)

    def corrected(self) -> list[int]:
        """For each row, the sets that correct it."""
        return self._by_row(self._right[-1])

    def first_wrong(self) -> Iterator[tuple[int, int]]:
        """Places in the order of checks, each with the sets that on some row get no further with any choice."""
        return _losses((1 << self._sets) - 1, [reduce(and_, self._by_row(lanes)) for lanes in self._right])

    def progress(self) -> list[int]:
        """For each set, the checks that its best choice meets before the first wrong one, summed over the rows."""
        layout = f"0{self._block}b"
        digits = "".join([format(self._any_choice(lanes), layout) for lanes in self._right])
        return [digits[self._sets - 1 - index :: self._sets].count("1") for index in range(self._sets)]

    def _by_row(self, lanes: int) -> list[int]:
        lanes, every_set = self._any_choice(lanes), (1 << self._sets) - 1
        return [lanes >> row * self._sets & every_set for row in range(self._rows)]

    def _any_choice(self, lanes: int) -> int:
        for place in reversed(range(self._depth)):
            half = self._block << place
            lanes = (lanes >> half) | (lanes & ((1 << half) - 1))
        return lanes
