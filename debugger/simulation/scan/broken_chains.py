"""Chains with a stuck node, many hypotheses side by side.

The cells between the node and scan-out are loaded with its value, and those before it are unloaded as its value.
A hypothesis may leave the place open within a range: what depends on the place is then unknown.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from debugger.simulation.bit_parallel import Force
from debugger.simulation.scan.program import ScanTest
from debugger.simulation.scan.responses import Effect
from debugger.simulation.waves import Waves, settled
from debugger.system.budget import Budget

_WIDTH = 4096  # lanes in one pass


class Break(NamedTuple):
    chain: int
    value: int  # as it shows at scan-out
    low: int  # the first and the last hop that it may be on
    high: int
    node: int | None = None  # within the one hop; None leaves it open


Breaks = tuple[Break, ...]  # of different chains


def breaks_per_pass(rows: int) -> int:
    return max(4, _WIDTH // rows)


def simulate_breaks(test: ScanTest, hypotheses: Sequence[Breaks], rows: int, budget: Budget) -> Iterator[Effect]:
    """The effect of each hypothesis in the first so many rows."""
    step = breaks_per_pass(rows)
    for start in range(0, len(hypotheses), step):
        yield from _one_pass(test, hypotheses[start : start + step], rows, budget)


def _one_pass(test: ScanTest, hypotheses: Sequence[Breaks], rows: int, budget: Budget) -> Iterator[Effect]:
    block, full = (1 << rows) - 1, (1 << rows * len(hypotheses)) - 1
    repeat = full // block
    sources = {node: [(ones & block) * repeat, (zeros & block) * repeat] for _, node, ones, zeros in test.inputs}
    forces: dict[int, Force] = {}
    for place, breaks in enumerate(hypotheses):
        for broken in breaks:
            _load(test, broken, block << place * rows, sources, forces)
    waves = settled(test.netlist, {node: (a, b) for node, (a, b) in sources.items()}, full, budget, forces)
    good, compared = test.waves.ones, test.trusted[0]
    for place, breaks in enumerate(hypotheses):
        effect, shift = Effect({}, {}), place * rows
        unloaded = {node: rails for broken in breaks for node, rails in _unload(test, broken, waves, shift, block)}
        for node, made in compared.items():
            ones, zeros = unloaded.get(node) or (waves.ones[node] >> shift, waves.zeros[node] >> shift)
            if fails := made & block & (good[node] & zeros | ~good[node] & ones):
                effect.fails[node] = fails
            if maybe := made & block & ~(ones | zeros):
                effect.maybe[node] = maybe
        yield effect


def _load(test: ScanTest, broken: Break, lanes: int, sources: dict[int, list[int]], forces: dict[int, Force]) -> None:
    traced = test.chains[broken.chain]

    def hold(node: int, inverts: bool, is_certain: bool) -> None:
        rails = sources.setdefault(node, [0, 0])
        rails[broken.value ^ inverts] &= ~lanes
        if is_certain:
            rails[1 - (broken.value ^ inverts)] |= lanes

    def force(node: int, where: int, value: int | None) -> None:
        keep, ones, zeros = forces.get(node, (-1, 0, 0))
        forces[node] = Force(
            keep & ~where, ones | where if value == 1 else ones, zeros | where if value == 0 else zeros
        )

    for position, hop in enumerate(traced.hops[: broken.high + 1]):
        copied = {flop.held for flop, _ in traced.copied.get(position - 1, ())}
        is_behind = position < broken.low
        for node, inverts in hop if copied else hop[:1]:
            if (node == hop[0][0] or node in copied) and (is_behind or broken.node is None):
                hold(node, inverts, is_behind)
            is_behind = is_behind or node == broken.node
    if broken.node is not None:
        for node in test.instances(broken.node):
            force(node, lanes, broken.value ^ dict(traced.hops[broken.low])[broken.node])
        return
    for chain, position, node, rows in test.resettable:
        if chain == broken.chain and broken.low <= position <= broken.high:
            force(node, rows * (lanes & -lanes) & lanes, None)
    if test.later_frames:
        for hop in traced.hops[broken.low : broken.high + 1]:
            for node, _ in hop:
                for copy in test.copies.get(node, ()):
                    force(copy, lanes, None)


def _unload(
    test: ScanTest, broken: Break, waves: Waves, shift: int, block: int
) -> Iterator[tuple[int, tuple[int, int]]]:
    traced = test.chains[broken.chain]
    for position in range(broken.low, len(traced.cells)):
        node, is_one = traced.cells[position].captured, broken.value ^ traced.inverts(position)
        rows = block if position >= broken.high else waves[1 - is_one][node] >> shift & block
        yield node, (rows, 0) if is_one else (0, rows)
