"""Chains in which one cell is clocked too late, and so takes what its neighbour has just taken.

Whatever crosses that hop arrives one shift early. So the cells from there to scan-out are loaded with their neighbours'
values, and those before it are unloaded one position too soon. Often only rising data is fast enough, or only falling.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

from debugger.simulation.bit_parallel import Force
from debugger.simulation.scan.chip import Syndrome
from debugger.simulation.scan.program import ScanTest
from debugger.simulation.scan.responses import Effect
from debugger.simulation.waves import settled
from debugger.system.budget import Budget
from debugger.vectors.scan.patterns import Rails

Early = Literal["both", "rising", "falling"]  # the changes that arrive early, as scan-out shows them
EARLY: tuple[Early, ...] = ("both", "rising", "falling")

_WIDTH = 16_384  # lanes in one pass


class Violation(NamedTuple):
    chain: int
    position: int  # of the cell that takes the value too early
    early: Early


def count_errors(
    test: ScanTest, syndrome: Syndrome, violations: Sequence[Violation], rows: int, budget: Budget
) -> Iterator[int]:
    """For each, the compares of the first so many rows in which it certainly differs from the chip."""
    step = max(4, _WIDTH // rows)
    for start in range(0, len(violations), step):
        run = _Pass(test, violations[start : start + step], rows, budget)
        digits: list[int] = []  # of a binary counter in each lane
        for node, made in syndrome.made.items():
            chip, (ones, zeros) = test.waves.ones[node] ^ syndrome.failing.get(node, 0), run.shown(node)
            carry = run.repeated(made & chip) & zeros | run.repeated(made & ~chip) & ones
            for place, digit in enumerate(digits):
                if not carry:
                    break
                digits[place], carry = digit ^ carry, digit & carry
            if carry:
                digits.append(carry)
        for shift in range(0, run.full.bit_length(), rows):
            yield sum((digit >> shift & run.block).bit_count() << place for place, digit in enumerate(digits))


def effect_of(test: ScanTest, violation: Violation, budget: Budget) -> Effect:
    run, effect = _Pass(test, [violation], test.rows, budget), Effect({}, {})
    for node, made in test.trusted[0].items():
        good, (ones, zeros) = test.waves.ones[node], run.shown(node)
        if fails := made & (good & zeros | ~good & ones):
            effect.fails[node] = fails
        if maybe := made & ~(ones | zeros):
            effect.maybe[node] = maybe
    return effect


class _Pass:
    """Each violation has a block of lanes, one for each row."""

    def __init__(self, test: ScanTest, violations: Sequence[Violation], rows: int, budget: Budget) -> None:
        self.test, self.block, self.full = test, (1 << rows) - 1, (1 << rows * len(violations)) - 1
        self._repeat = self.full // self.block
        self._early = dict.fromkeys(EARLY, 0)
        self._hops: dict[int, dict[int, int]] = {}  # by chain and position, the lanes in which it is violated
        for place, (chain, position, early) in enumerate(violations):
            lanes, hops = self.block << place * rows, self._hops.setdefault(chain, {})
            self._early[early] |= lanes
            hops[position] = hops.get(position, 0) | lanes
        sources = {node: (self.repeated(ones), self.repeated(zeros)) for _, node, ones, zeros in test.inputs}
        forces: dict[int, Force] = {}
        for chain in self._hops:
            self._load(chain, sources, forces)
        self._waves = settled(test.netlist, sources, self.full, budget, forces)
        self._unloaded = {node: rails for chain in self._hops for node, rails in self._unload(chain)}

    def repeated(self, rows: int) -> int:
        return (rows & self.block) * self._repeat

    def shown(self, node: int) -> Rails:
        return self._unloaded.get(node) or (self._waves.ones[node], self._waves.zeros[node])

    def _raced(self, own: Rails, following: Rails, lanes: int) -> Rails:
        both, rising, falling = (self._early[early] & lanes for early in EARLY)
        (ones, zeros), (next_ones, next_zeros) = own, following
        return (
            ones & ~lanes | both & next_ones | rising & (ones | next_ones) | falling & ones & next_ones,
            zeros & ~lanes | both & next_zeros | falling & (zeros | next_zeros) | rising & zeros & next_zeros,
        )

    def _load(self, chain: int, sources: dict[int, Rails], forces: dict[int, Force]) -> None:
        traced, hops = self.test.chains[chain], self._hops[chain]
        meant = [_inverted(sources[cell.held], traced.inverts(p)) for p, cell in enumerate(traced.cells)]
        lanes = 0
        for position in reversed(range(len(meant) - 1)):
            lanes |= hops.get(position, 0)
            loaded = self._raced(meant[position], meant[position + 1], lanes)
            for node, inverts in traced.holders(position):
                sources[node] = _inverted(loaded, inverts)
        for position, lanes in hops.items():  # a capture with scan enable set may race as well
            for node in self.test.instances(self._scan_input(chain, position)):
                forces[node] = Force(~lanes, 0, 0)

    def _scan_input(self, chain: int, position: int) -> int:
        """The first node of the hop that serves this cell alone."""
        *path, node = self.test.chains[chain].way_into(position)
        while path[1:] and len(self.test.netlist.fanouts[path[-1]]) == 1:
            node = path.pop()
        return node

    def _unload(self, chain: int) -> Iterator[tuple[int, Rails]]:
        traced, waves, lanes = self.test.chains[chain], self._waves, 0
        stream = [
            _inverted((waves.ones[cell.captured], waves.zeros[cell.captured]), traced.inverts(position))
            for position, cell in enumerate(traced.cells)
        ]
        stream.append((0, 0))  # what scan-in gives next is the same for every hop, so it is left unknown
        for position, cell in enumerate(traced.cells):
            lanes |= self._hops[chain].get(position - 1, 0)
            shown = self._raced(stream[position], stream[position + 1], lanes)
            yield cell.captured, _inverted(shown, traced.inverts(position))


def _inverted(rails: Rails, inverts: bool) -> Rails:
    return (rails[1], rails[0]) if inverts else rails
