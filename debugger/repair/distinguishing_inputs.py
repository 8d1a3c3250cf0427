"""Telling apart two repaired designs that both meet the observations."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import pairwise
from random import Random
from typing import NamedTuple

from debugger.netlist.model import Netlist
from debugger.simulation.bit_parallel import lowest
from debugger.simulation.evidence import Evidence
from debugger.simulation.excerpts import excerpt
from debugger.simulation.stimuli import random_inputs, rebound
from debugger.simulation.waves import Waves, simulate
from debugger.system.budget import Budget
from debugger.vectors.model import Column, Observations

_RANDOM_ROWS = 4_096  # on which two fixes are compared
_TRACE_CYCLES = 64  # of one random trace
_COUNTEREXAMPLES = 128
_LONGEST_SHOWN = 3_000


class AlternativeFix(NamedTuple):
    description: str
    netlist: Netlist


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
    if not theirs:
        return None
    found = []
    for name, node in first.outputs.items():
        other = second.outputs.get(name)
        if other is not None:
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


def counterexamples(design: Netlist, golden: Netlist, budget: Budget) -> Observations | None:
    """A few vectors, bound to the design, of which it fails some; None if the two are proved equivalent."""
    from debugger.equivalence import Reference

    reference = Reference(design, golden, budget)
    if reference.is_equivalent():
        return None
    return excerpt(Evidence(design, reference.observations()), _COUNTEREXAMPLES, 1)[0]


def advise(
    design: Netlist, observations: Observations, fixes: Sequence[AlternativeFix], budget: Budget
) -> tuple[list[str], Observations | None]:
    """Lines for the user, and the input that they speak of."""
    if len(fixes) < 2:
        return [], None
    lines = ["Other fixes fit as well:"]
    lines += [f"  fix {number}: {fix.description}" for number, fix in enumerate(fixes, 1)]
    found = _distinguishing(fixes, budget)
    stimuli = None
    if found is not None:
        number, (inputs, output, value) = found
        lines += _spelled(design, inputs)
        lines.append(f"If {output} should then be {value}, fix {number} is wrong; if {1 - value}, fix 1 is.")
        columns = [(name, sum(cycle[name] << row for row, cycle in enumerate(inputs))) for name in inputs[0]]
        full = (1 << len(inputs)) - 1
        stimuli = Observations(
            len(inputs),
            [Column(name, design.inputs[name], ones, full ^ ones) for name, ones in columns],
            [Column(name, node, 0, 0) for name, node in design.outputs.items() if name not in design.inputs],
            observations.traces and [range(len(inputs))],
        )
    elif design.states:
        lines.append(f"They gave the same outputs in {_RANDOM_ROWS:,} cycles of random input.")
    else:
        lines.append("They give the same outputs on every input, so any of them will do.")
        return lines, None
    if probe := best_probe(design, observations, [fix.netlist for fix in fixes], budget):
        place = f"vector {probe.row}"
        for index, trace in enumerate(observations.traces or ()):
            place = f"trace {index}, cycle {probe.row - trace.start}" if probe.row in trace else place
        ones, zeros = (", ".join(str(k + 1) for k in side) for side in (probe.ones, probe.zeros))
        lines.append(f"Probe {probe.net} in {place}: it is 1 with fix {ones}, and 0 with fix {zeros}.")
    return lines, stimuli


def _distinguishing(fixes: Sequence[AlternativeFix], budget: Budget) -> tuple[int, Difference] | None:
    """The number of the first fix that differs from the best one, and where."""
    best = fixes[0].netlist
    random = random_inputs(best, _RANDOM_ROWS, _TRACE_CYCLES, Random(0))
    for number, (_, other) in enumerate(fixes[1:], 2):
        budget.check()
        found = difference(best, other, random)
        if found is None and not best.states and (stimuli := counterexamples(best, other, budget)):
            found = difference(best, other, stimuli)
        if found is not None:
            return number, found
    return None


def _spelled(design: Netlist, inputs: list[dict[str, int]]) -> list[str]:
    buses = {bits[0]: (bus, bits) for bus, bits in design.buses.items() if all(bit in inputs[0] for bit in bits)}
    within = {bit for _, bits in buses.values() for bit in bits}
    ports = [buses.get(name, (name, [name])) for name in inputs[0] if name in buses or name not in within]
    rows = [" ".join(f"{port}={''.join(str(cycle[bit]) for bit in bits)}" for port, bits in ports) for cycle in inputs]
    if sum(map(len, rows)) > _LONGEST_SHOWN:
        return ["Apply the input that --next-vector FILE writes; it is too long to show."]
    if not design.states:
        return [f"Apply {rows[0]}"]
    return ["Apply, from the initial state:", *(f"  cycle {cycle}: {row}" for cycle, row in enumerate(rows))]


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
