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
_MOST_RESET_CYCLES = 64
_PATIENCE = 4  # further cycles of reset that are tried after the last one that helped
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

    def are_equal(self, seconds: int) -> bool | None:
        """None if ABC does not tell in that time."""
        graph, start = self._product.graph, self._start[0]
        # ABC's registers start at 0. A free start is read in the first cycle instead, and its variables are inputs.
        stored, has_begun = {bit.held: graph.variable() for bit in self._bits}, graph.variable()
        inverted = {held: int(start[held] == TRUE) for held in stored}
        values = {held: stored[held] ^ inverted[held] for held in stored}
        values |= {held: graph.choose(has_begun, start[held], stored[held]) for held in stored if start[held] > TRUE}
        differs = graph.any_of(graph.differ(*pair) for pair in self._product.outputs)
        goal, *steps = graph.substituted([differs, *self._steps()], values)
        loads = {stored[bit.held]: step ^ inverted[bit.held] for bit, step in zip(self._bits, steps)}
        return abc.is_unreachable(graph, loads | {has_begun: TRUE}, goal, self._product.budget, seconds)

    def _steps(self) -> list[int]:
        """What each register holds after a step. With one clock and no resets, a step without a tick does nothing."""
        graph, clocks = self._product.graph, sorted({bit.clock for bit in self._bits if bit.clock is not None})
        if len(clocks) <= 1 and all(bit.forced == FALSE for bit in self._bits):
            return [bit.next for bit in self._bits]
        ticks = {clock: graph.variable() for clock in clocks or [FALSE]}
        return [graph.choose(ticks[min(ticks) if b.clock is None else b.clock], b.shown, b.next) for b in self._bits]

    def certain_difference(self, seconds: int) -> list[dict[str, bool]] | None:
        """The design's inputs, by cycle, after which an output differs in three values: whatever the unknowns are."""
        product, graph, (start, prefix) = self._product, self._product.graph, self._start
        # By literal: when it is certainly 1. A register becomes two, which start at 0 or are inverted.
        certain = {literal: literal for variable in (FALSE, *product.inputs) for literal in (variable, variable ^ 1)}
        rails = [(bit, sign, int(start[bit.held] ^ sign == TRUE)) for bit in self._bits for sign in (0, 1)]
        certain |= {bit.held ^ sign: graph.variable() ^ inverted for bit, sign, inverted in rails}
        roots = [*(literal for pair in product.outputs for literal in pair), *(bit.next for bit in self._bits)]
        graph.add_rails(roots, certain)
        loads = {certain[bit.held ^ sign] & ~1: certain[bit.next ^ sign] ^ inverted for bit, sign, inverted in rails}
        goal = graph.any_of(graph.both(certain[a ^ s], certain[b ^ s ^ 1]) for a, b in product.outputs for s in (0, 1))
        cycles = abc.shortest_trace(graph, loads, goal, product.budget, seconds)
        ports = product.design.inputs
        return [{name: c.get(ports[name], False) for name in ports} for c in prefix + cycles] if cycles else None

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
