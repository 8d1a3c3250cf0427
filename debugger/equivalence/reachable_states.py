"""Comparing the ports of two designs in the states that they can reach, whatever their registers mean.

In a step, each clock may tick or not, so a reset between two edges and any order of several clocks are covered. That
needs flip-flops whose clocks depend on input ports alone.

A register with no initial value may start as suits the proof. It starts as random inputs leave it in three values,
which is its reset value if it has one. One that stays unknown starts at any value, the same as its partner.
"""

from __future__ import annotations

from functools import cached_property

from debugger.equivalence import abc
from debugger.equivalence.product import Bit, Product
from debugger.equivalence.random_simulation import random_lanes
from debugger.equivalence.register_match import BY_FUNCTION, Match
from debugger.equivalence.strashing import FALSE, TRUE
from debugger.simulation.bit_parallel import lowest

_LANES = 512
_MOST_RESET_CYCLES, _PATIENCE = 64, 4
_RANDOM_CYCLES = 48

Stimulus = list[dict[int, bool]]  # by cycle, the values of input variables


class ReachableStates:
    """If `is_matched`, the design's registers are taken to mean what their partners do, and none gets a head start."""

    def __init__(self, product: Product, match: Match, is_matched: bool) -> None:
        self._product, self._match, self._is_matched = product, match, is_matched
        self._bits = [m.bits[index] for m in (product.design, product.golden) for index in sorted(m.live)]

    @cached_property
    def applies(self) -> bool:
        graph, inputs = self._product.graph, set(self._product.inputs)
        cone = graph.cone([bit.clock for bit in self._bits if bit.clock is not None], {0})
        return all(graph.fanins[node] or 2 * node in inputs for node in cone) and not any(
            b.is_latch for b in self._bits
        )

    def differ_at_random(self) -> bool:
        product, full = self._product, (1 << _LANES) - 1
        words = {bit.held: random_lanes(product.random, _LANES) for bit in self._bits}
        held = {
            variable: words.get(literal & ~1, 0) ^ (full if literal & 1 else 0)
            for variable, literal in self._start[0].items()
        }
        for _ in range(_RANDOM_CYCLES):
            product.budget.check()
            lanes = product.simulator.run(held | self._random_inputs(), _LANES)
            if any(lanes[ours] != lanes[theirs] for ours, theirs in product.outputs):
                return True
            held = {bit.held: lanes[bit.next] for bit in self._bits}
        return False

    def compare(self, seconds: int) -> Stimulus | bool:
        """Inputs on which the ports may differ, with every clock ticking in each cycle if that can be had.

        Else whether it is proved that there are none.
        """
        answer = self._reach(seconds, always_ticking=False)
        if isinstance(answer, bool):
            return answer
        cycles = self._reach(seconds, always_ticking=True) if self._has_ticks else answer
        return self._start[1] + (answer if isinstance(cycles, bool) else cycles)

    @cached_property
    def _has_ticks(self) -> bool:
        clocks = {bit.clock for bit in self._bits} - {None}
        return len(clocks) > 1 or any(bit.forced != FALSE for bit in self._bits)

    def _reach(self, seconds: int, always_ticking: bool) -> Stimulus | bool:
        product, graph = self._product, self._product.graph
        clocks = sorted({bit.clock for bit in self._bits if bit.clock is not None}) or [FALSE]
        ticks = {clock: graph.variable() if self._has_ticks and not always_ticking else TRUE for clock in clocks}
        # ABC's registers start at 0. So in the first cycle the start is read instead, whose variables are inputs.
        stored, has_begun = {bit.held: graph.variable() for bit in self._bits}, graph.variable()
        start = self._start[0]
        if any(literal > TRUE for literal in start.values()):
            values = {held: graph.choose(has_begun, start[held], stored[held]) for held in stored}
            inverted = dict.fromkeys(stored, FALSE)
        else:
            values, inverted = {held: stored[held] ^ start[held] for held in stored}, start
        steps = [graph.choose(ticks[clocks[0] if b.clock is None else b.clock], b.shown, b.next) for b in self._bits]
        differs = graph.any_of(graph.differ(*pair) for pair in product.outputs)
        goal, *steps = graph.substituted([differs, *steps], values)
        if goal == FALSE:
            return True
        loads = {stored[bit.held]: step ^ inverted[bit.held] for bit, step in zip(self._bits, steps)} | {
            has_begun: TRUE
        }
        sources = {2 * node for node in graph.cone([goal, *steps], {0}) if not graph.fanins[node]}
        inputs = sorted(sources - loads.keys()) or [graph.variable()]
        return abc.reach(graph, inputs, loads, goal, product.budget, seconds)

    def _random_inputs(self) -> dict[int, int]:
        return {variable: random_lanes(self._product.random, _LANES) for variable in self._product.inputs}

    @cached_property
    def _start(self) -> tuple[dict[int, int], Stimulus]:
        """For each register's variable a constant or a free literal, and inputs that lead there."""
        product, design = self._product, self._product.design
        partners = {design.bits[index].held: link for index, link in self._match.partners.items()}
        named = {design.bits[i].held for i in self._match.partners if self._match.found[i] != BY_FUNCTION}
        zeroed = set() if self._is_matched else {bit.held for bit in design.bits} - named
        known, stimulus = self._after_reset(zeroed) if any(bit.initial is None for bit in self._bits) else ({}, [])
        known |= {bit.held: bit.initial for bit in self._bits if bit.initial is not None}
        start = {bit.held: int(known[bit.held]) if bit.held in known else bit.held for bit in self._bits}
        for variable in start.keys() - known.keys():
            if variable in partners and (twin := product.golden.value(partners[variable])) & ~1 not in known:
                start[variable] = twin
        return start, stimulus

    def _after_reset(self, zeroed: set[int]) -> tuple[dict[int, bool], Stimulus]:
        """The values that the most telling of some random runs settles, and its inputs."""
        product, full = self._product, (1 << _LANES) - 1
        rails = {
            bit.held ^ (not bit.initial): full for bit in self._bits if bit.initial is not None or bit.held in zeroed
        }
        history: list[dict[int, int]] = []
        best: tuple[dict[int, bool], Stimulus] = {}, []
        while len(history) < min(_MOST_RESET_CYCLES, len(best[1]) + _PATIENCE) and len(best[0]) < len(self._bits):
            product.budget.check()
            history.append(words := self._random_inputs())
            rails |= words | {variable ^ 1: word ^ full for variable, word in words.items()}
            certain = product.simulator.run_ternary(rails, _LANES)
            rails = {bit.held ^ sign: certain[bit.next ^ sign] for bit in self._bits for sign in (0, 1)}
            lane = _most_settled(self._bits, rails, full)
            values = {rail & ~1: not rail & 1 for rail, word in rails.items() if word >> lane & 1}
            if len(values) > len(best[0]):
                best = values, [{variable: bool(word >> lane & 1) for variable, word in c.items()} for c in history]
        return best


def _most_settled(bits: list[Bit], rails: dict[int, int], lanes: int) -> int:
    """Greedily: the registers that most lanes know come first."""
    for word in sorted((rails[bit.held] | rails[bit.held ^ 1] for bit in bits), key=int.bit_count, reverse=True):
        lanes = lanes & word or lanes
    return lowest(lanes)
