"""Telling apart two repaired designs that both meet the observations."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import pairwise
from random import Random
from typing import NamedTuple

from debugger.budget import Budget
from debugger.diagnosis.simulate import Waves, lowest, simulate
from debugger.netlist.model import Netlist
from debugger.repair.stimuli import random_inputs, rebound
from debugger.vectors.model import Observations

_ROWS, _CYCLES = 4_096, 64


class Difference(NamedTuple):
    """Input values by cycle, after the last of which `output` is `value` in the first design but not in the second."""

    inputs: list[dict[str, int]]
    output: str
    value: int


class Probe(NamedTuple):
    net: str
    row: int
    ones: list[int]  # the designs in which the net is 1 there
    zeros: list[int]


def _run(netlist: Netlist, bound_to: Netlist, observations: Observations) -> Waves | None:
    own = rebound(observations, bound_to, netlist)
    return None if own is None else simulate(netlist, own)


def difference(first: Netlist, second: Netlist, stimuli: Observations) -> Difference | None:
    """The earliest in its trace, among the `stimuli`, which are bound to the first design."""
    ours, theirs = simulate(first, stimuli), _run(second, first, stimuli)
    found = []
    for name, node in first.outputs.items() if theirs else ():
        other = second.outputs.get(name)
        if theirs and other is not None:
            rows = (ours.ones[node] & theirs.zeros[other]) | (ours.zeros[node] & theirs.ones[other])
            for trace in stimuli.traces or [range(stimuli.rows)]:
                if within := rows >> trace.start & ((1 << len(trace)) - 1):
                    row = trace[lowest(within)]
                    span = range(trace.start if stimuli.traces else row, row + 1)
                    found.append((len(span), row, name, span))
    if not found:
        return None
    _, row, name, span = min(found, key=lambda entry: entry[:3])
    inputs = [{column.name: column.ones >> at & 1 for column in stimuli.inputs} for at in span]
    return Difference(inputs, name, ours.ones[first.outputs[name]] >> row & 1)


def random_difference(first: Netlist, second: Netlist) -> Difference | None:
    return difference(first, second, random_inputs(first, _ROWS, _CYCLES, Random(0)))


def best_probe(
    design: Netlist, observations: Observations, repaired: Sequence[Netlist], budget: Budget
) -> Probe | None:
    """The net of `design`, and the row of the observations, in which the repaired designs split most evenly."""
    runs = []
    for netlist in repaired:
        budget.check()
        if (waves := _run(netlist, design, observations)) is None:
            return None
        runs.append(waves)
    best, evenness = None, 0
    for name in sorted(design.net_names.values()):
        nodes = [node for netlist in repaired if (node := netlist.node(name)) is not None]
        if len(nodes) < len(runs):
            continue
        highs, lows = ([side[node] for side, node in zip(sides, nodes)] for sides in zip(*runs))
        for least, rows in enumerate(map(int.__and__, _at_least(highs), _at_least(lows)), 1):
            if rows and least > evenness:
                row, evenness = lowest(rows), least
                ones, zeros = ([k for k, word in enumerate(words) if word >> row & 1] for words in (highs, lows))
                best = Probe(name, row, ones, zeros)
    return best


def _at_least(words: Sequence[int]) -> Iterator[int]:
    """The rows in which at least one word is 1, then at least two, and so on."""
    counts = [-1] + [0] * len(words)
    for word in words:
        counts[1:] = [more | (fewer & word) for fewer, more in pairwise(counts)]
    return iter(counts[1:])
