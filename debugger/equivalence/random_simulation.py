"""Simulating both designs on the same inputs, in three values."""

from __future__ import annotations

import random
from collections.abc import Sequence
from operator import itemgetter

from debugger.equivalence.matching import Pair
from debugger.netlist.model import Netlist
from debugger.simulation.bit_parallel import UNKNOWN_EVERYWHERE, Force, propagate_ternary
from debugger.simulation.waves import Waves
from debugger.system.budget import Budget
from debugger.vectors.model import Column, Observations

MOST_EXPANDED = 5  # free nodes whose value choices are all simulated; more are taken as unknown


def random_lanes(rng: random.Random, lanes: int) -> int:
    """Half are fair. The others lean to 0 or to 1, the same way for every input, so that wide gates switch too."""
    part = lanes // 8
    bits = rng.getrandbits
    word = bits(lanes - 4 * part)
    for draws in (2, 4):
        rare = common = bits(part)
        for _ in range(draws - 1):
            rare, common = rare & bits(part), common | bits(part)
        word |= (rare << part | common) << (lanes - draws * part)
    return word


def counting_lanes(inputs: int) -> list[int]:
    """Every combination: lane `n` holds the binary number `n`, with the first input leading."""
    full = (1 << (1 << inputs)) - 1
    return [full // ((1 << (1 << place)) + 1) << (1 << place) for place in reversed(range(inputs))]


def nearby_lanes(rng: random.Random, vector: Sequence[bool], lanes: int) -> list[int]:
    """The vector in lane 0, and in the others with about one input in eight flipped."""
    bits, full = rng.getrandbits, (1 << lanes) - 1
    return [(full if value else 0) ^ (bits(lanes) & bits(lanes) & bits(lanes) & ~1) for value in vector]


class Sample:
    """`words` holds the lanes of each of the pair's inputs."""

    def __init__(self, pair: Pair, words: Sequence[int], lanes: int, budget: Budget) -> None:
        self.pair, self.words, self.lanes = pair, words, lanes
        self.full = (1 << lanes) - 1
        golden = self._run(pair.golden, [port.golden for port in pair.inputs], budget)
        self.expected = [(golden.ones[port.golden], golden.zeros[port.golden]) for port in pair.outputs]
        del golden
        self._waves = self._run(pair.design, [port.design for port in pair.inputs], budget)

    def failing(self, outputs: Sequence[int]) -> int:
        """The lanes in which one of these outputs, by position, is certainly wrong."""
        ones, zeros = self._waves
        lanes = 0
        for output in outputs:
            node, (one, zero) = self.pair.outputs[output].design, self.expected[output]
            lanes |= (one & zeros[node]) | (zero & ones[node])
        return lanes

    def hopeless(self, free: Sequence[int], cone: Sequence[int], outputs: Sequence[int]) -> int:
        """Lanes in which one of the outputs is certainly wrong whatever the `free` nodes, with fan-out `cone`, do."""
        lanes, (ones, zeros) = self.failing(outputs), self._waves
        if not free:
            return lanes
        for node in (self.pair.outputs[output].design for output in outputs):
            lanes |= self.full ^ (ones[node] | zeros[node])  # an unknown may still be wrong with either value
        if not lanes:
            return 0
        saved = [(ones[node], zeros[node]) for node in cone]
        levels = (Force(0, 0, self.full), Force(0, self.full, 0))
        is_expanded = len(free) <= MOST_EXPANDED
        try:
            for choice in range(1 << len(free) if is_expanded else 1):
                forces = {n: levels[choice >> i & 1] if is_expanded else UNKNOWN_EVERYWHERE for i, n in enumerate(free)}
                propagate_ternary(self.pair.design, cone, ones, zeros, self.full, forces)
                lanes &= self.failing(outputs)
                if not lanes:
                    break
        finally:
            for node, values in zip(cone, saved):
                ones[node], zeros[node] = values
        return lanes

    def vectors(self, lanes: Sequence[int]) -> list[str]:
        """For each input, its digits in these lanes."""
        if len(lanes) < 8:
            return ["".join(["01"[word >> lane & 1] for lane in lanes]) for word in self.words]
        pick = itemgetter(*(self.lanes - 1 - lane for lane in lanes))
        return ["".join(pick(f"{word:0{self.lanes}b}")) for word in self.words]

    def _run(self, netlist: Netlist, inputs: Sequence[int | None], budget: Budget) -> Waves:
        count = len(netlist.ops)
        ones, zeros = [0] * count, [0] * count
        for node, word in zip(inputs, self.words):
            if node is not None:
                ones[node], zeros[node] = word, word ^ self.full
        for start in range(0, count, 50_000):
            budget.check()
            propagate_ternary(netlist, range(start, min(count, start + 50_000)), ones, zeros, self.full)
        return Waves(ones, zeros)


def observe(pair: Pair, picks: Sequence[tuple[Sample, Sequence[int]]], budget: Budget) -> Observations:
    """Chosen lanes of samples as rows, with the golden design's responses."""
    rows = sum(len(lanes) for _, lanes in picks)
    words = [int("".join(digits)[::-1], 2) for digits in zip(*(sample.vectors(lanes) for sample, lanes in picks))]
    chosen = Sample(pair, words, rows, budget)
    return Observations(
        rows,
        [Column(port.name, port.design, word, word ^ chosen.full) for port, word in zip(pair.inputs, words)],
        [Column(port.name, port.design, *masks) for port, masks in zip(pair.outputs, chosen.expected)],
    )
