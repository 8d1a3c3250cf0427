"""From the steps of the patterns to the clock edges that a netlist needs simulated.

One frame serves a whole pulse as long as its two edges cannot affect each other. That is so for most patterns and
designs. Otherwise each edge has a frame of its own.
"""

from __future__ import annotations

from collections.abc import Collection
from typing import NamedTuple

from debugger.netlist.cones import fanin_cone
from debugger.netlist.model import MUX, Netlist
from debugger.netlist.semantics import INVERTS, IS_PARITY
from debugger.vectors.scan.capture_steps import Controls
from debugger.vectors.scan.patterns import Patterns, Step

Sense = tuple[str, bool]  # an input, and whether a pin sees its complement


class ClockEdge(NamedTuple):
    levels: Step
    step: int  # of the patterns
    is_return: bool  # it ends the step's pulse
    clocked: set[str]  # the flip-flops that it may clock


class Schedule(NamedTuple):
    edges: list[ClockEdge]
    is_one_pulse: bool


def controls_of(netlist: Netlist) -> Controls:
    def inputs_before(pins: list[int | None]) -> set[str]:
        cone = set(fanin_cone(netlist, [pin for pin in pins if pin is not None]))
        return {name for name, node in netlist.inputs.items() if node in cone}

    resets = [pin for register in netlist.registers for pin in (register.clear, register.preset)]
    return Controls(inputs_before([register.clock for register in netlist.registers]), inputs_before(resets))


def schedule(netlist: Netlist, patterns: Patterns) -> Schedule:
    flops = {r.name: r.clock for r in netlist.registers if r.clock is not None and not r.is_latch}
    by_pin = _senses(netlist, set(flops.values()), patterns.steps[0].active)

    def edge(levels: Step, step: int, is_return: bool) -> ClockEdge:
        rising = set()
        for name, (ones, zeros) in levels.active.items():
            idle_ones, idle_zeros = levels.idle.get(name, (0, 0))
            if levels.moving & ~idle_ones & ~zeros:
                rising.add((name, False))
            if levels.moving & ~idle_zeros & ~ones:
                rising.add((name, True))
        return ClockEdge(levels, step, is_return, {name for name, pin in flops.items() if by_pin[pin] & rising})

    pairs = [(edge(levels, k, False), edge(_return(levels), k, True)) for k, levels in enumerate(patterns.steps)]
    first, back = pairs[0]
    if len(pairs) == 1 and first.levels.moving == first.levels.pulses and not (first.clocked and back.clocked):
        return Schedule([first], True)
    has_latches = any(register.is_latch for register in netlist.registers)
    edges = []
    for first, back in pairs:
        edges.append(first)
        if back.clocked or (has_latches and back.levels.moving and first.step + 1 < len(pairs)):
            edges.append(back)
    return Schedule(edges, False)


def _senses(netlist: Netlist, pins: Collection[int], inputs: Collection[str]) -> dict[int, frozenset[Sense]]:
    """By pin, the inputs that may move it. This goes by structure, so it holds whatever is stuck."""
    found = {netlist.inputs[name]: frozenset({(name, False)}) for name in inputs}
    for node in fanin_cone(netlist, pins):
        op, fanin = netlist.ops[node], netlist.fanins[node]
        reaching: set[Sense] = set()
        for place, source in enumerate(fanin):
            goes_both_ways = (op == MUX and place == 0) or (IS_PARITY[op] and len(fanin) > 1)
            for name, inverts in found.get(source, ()):
                reaching.update([(name, False), (name, True)] if goes_both_ways else [(name, inverts != INVERTS[op])])
        if reaching:
            found[node] = frozenset(reaching)
    return {pin: found.get(pin, frozenset()) for pin in pins}


def _return(step: Step) -> Step:
    active = {}
    for name, during in step.active.items():
        idle = step.idle.get(name, (0, 0))
        ones, zeros = (rest & step.pulses | moved & ~step.pulses for rest, moved in zip(idle, during))
        active[name] = ones, zeros
    return Step(step.idle | step.active, active, step.pulses, 0)
