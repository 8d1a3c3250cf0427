"""Stuck-at fault simulation: which constants on a suspect's pins give every expected value?

Hypotheses run side by side as lanes, in three values, over the cone of their faults. One that leaves a checked value
unknown goes to the solver, on a copy of the netlist with its faults built in.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from debugger.diagnosis.problem import Problem
from debugger.netlist.model import AND, NO_GATE, ONE, STATE, ZERO, Netlist, Pin
from debugger.simulation.bit_parallel import Force, propagate_ternary
from debugger.simulation.lanes import lane_budget, repeated

_FIRST_ROWS = 4


class Fault(NamedTuple):
    gate: int
    pin: Pin
    readers: tuple[int, ...]  # for an input pin, the nodes inside the gate that see the stuck value
    value: int


Hypothesis = tuple[Fault, ...]


def stuck_faults(netlist: Netlist, gate: int) -> list[Fault]:
    """Both values on each pin that can be told apart from the rest of its net."""
    pins = netlist.pins_of(gate)
    sites = [(pin, ()) for pin in pins if pin.is_output and netlist.owners[pin.node] == gate]
    inputs, inside = netlist.inputs_of(gate), list(netlist.outputs_of(gate))
    for node in inside:
        sources = dict.fromkeys(netlist.fanins[node])
        inside += [n for n in sources if n not in inputs and netlist.owners[n] == NO_GATE and n not in inside]
    # The bits of an expression share their insides, and a register's inputs are rewired by the cycle model.
    is_cell = netlist.gate_types[gate] not in ("assign", "always") and netlist.gate_names[gate] not in netlist.instances
    branches = []
    if is_cell and all(netlist.ops[node] != STATE for node in inside):
        for pin in pins:
            readers = tuple(sorted(node for node in inside if pin.node in netlist.fanins[node]))
            if not pin.is_output and readers and inputs.count(pin.node) == 1:
                branches.append((pin, readers))
    return [Fault(gate, pin, readers, value) for pin, readers in (*sites, *branches) for value in (0, 1)]


class _Lanes(dict[int, int]):
    """A node that was not computed has the design's own value, for every hypothesis."""

    def __init__(self, masks: list[int], spread: Callable[[int], int]) -> None:
        self._masks, self._spread = masks, spread

    def __missing__(self, node: int) -> int:
        lanes = self[node] = self._spread(self._masks[node])
        return lanes


def _spread(rows: range, copies: int, mask: int) -> int:
    return repeated(mask >> rows.start & ((1 << len(rows)) - 1), len(rows), copies)


class _Batch:
    """Hypotheses that run together, each in `width` lanes. `wrong` and `doubtful` gather the lanes of all passes."""

    def __init__(self, problem: Problem, hypotheses: Sequence[Hypothesis], width: int) -> None:
        self.problem, self.count, self.width = problem, len(hypotheses), width
        self.full = (1 << width * self.count) - 1
        self.wrong = self.doubtful = 0
        self.stems: dict[int, Force] = {}
        self.branches: dict[int, dict[int, Force]] = {}  # reader -> the node that it reads -> what it sees
        for index, hypothesis in enumerate(hypotheses):
            lanes = ((1 << width) - 1) << index * width
            for _, pin, readers, value in hypothesis:
                for forces in [self.branches.setdefault(reader, {}) for reader in readers] or [self.stems]:
                    keep, ones, zeros = forces.get(pin.node, Force(self.full, 0, 0))
                    forces[pin.node] = Force(keep & ~lanes, ones | lanes * value, zeros | lanes * (1 - value))
        netlist, cones = problem.netlist, problem.evidence.cones
        cone = set(cones.fanout([*self.stems, *self.branches]))
        while loaded := [s.node for s in netlist.states if s.next in cone and s.node not in cone]:
            cone.update(cones.fanout(loaded))
        self.cone = sorted(cone)
        self.states = [state for state in netlist.states if state.next in cone]

    def run(self, rows: range, held: dict[int, tuple[int, int]]) -> dict[int, tuple[int, int]]:
        """One pass, from what the registers hold. Returns what they hold next."""
        evidence, netlist, spread = self.problem.evidence, self.problem.netlist, partial(_spread, rows, self.count)
        ones, zeros = _Lanes(evidence.waves.ones, spread), _Lanes(evidence.waves.zeros, spread)
        for node, pair in held.items():
            ones[node], zeros[node] = pair
        plain: list[int] = []
        for node in self.cone:
            if node not in self.branches:
                plain.append(node)
                continue
            propagate_ternary(netlist, plain, ones, zeros, self.full, self.stems)
            plain.clear()
            true_values = {source: (ones[source], zeros[source]) for source in self.branches[node]}
            for source, force in self.branches[node].items():
                ones[source] = ones[source] & force.keep | force.ones
                zeros[source] = zeros[source] & force.keep | force.zeros
            propagate_ternary(netlist, [node], ones, zeros, self.full, self.stems)
            for source, pair in true_values.items():
                ones[source], zeros[source] = pair
        propagate_ternary(netlist, plain, ones, zeros, self.full, self.stems)
        for node, expected in evidence.checks.items():
            high, low = map(spread, expected)
            self.wrong |= (high & zeros[node]) | (low & ones[node])
            self.doubtful |= (high | low) & ~(ones[node] | zeros[node])
        return {state.node: (ones[state.next], zeros[state.next]) for state in self.states}

    def marked(self, lanes: int) -> list[bool]:
        digits = f"{lanes:0{self.width * self.count}b}"[::-1]
        return ["1" in digits[start : start + self.width] for start in range(0, len(digits), self.width)]


def fitting(problem: Problem, hypotheses: Sequence[Hypothesis]) -> list[Hypothesis]:
    """Those under which no observation fails, the passing ones included."""
    if not hypotheses or not problem.failing:
        return []
    traces, lanes = problem.observations.traces, lane_budget(len(problem.netlist.ops))
    alive = dict.fromkeys(hypotheses, False)  # -> whether a checked value was left unknown

    def sift(width: int, passes: Sequence[range]) -> None:
        waiting, step = list(alive), max(1, lanes // width)
        for start in range(0, len(waiting), step):
            some = waiting[start : start + step]
            batch = _Batch(problem, some, width)
            held: dict[int, tuple[int, int]] = {}
            for rows in passes:
                held = batch.run(rows, held)
                if batch.wrong == batch.full:
                    break
            for hypothesis, is_wrong, is_doubtful in zip(some, batch.marked(batch.wrong), batch.marked(batch.doubtful)):
                alive[hypothesis] |= is_doubtful
                if is_wrong:
                    del alive[hypothesis]

    if traces is not None:
        for trace in dict.fromkeys([*problem.failing, *range(len(traces))]):
            sift(1, [range(row, row + 1) for row in traces[trace]])
    else:
        for row in problem.failing[:_FIRST_ROWS]:
            sift(1, [range(row, row + 1)])
        start, total = 0, problem.observations.rows
        while alive and start < total:
            rows = range(start, min(total, start + max(64, lanes // len(alive))))
            sift(len(rows), [rows])
            start = rows.stop
    return [hypothesis for hypothesis, is_doubtful in alive.items() if not is_doubtful or _passes(problem, hypothesis)]


def _passes(problem: Problem, hypothesis: Hypothesis) -> bool:
    """Decide exactly. Nodes must stay in order, so two constants go in front and all others move up."""
    netlist, observations = problem.netlist, problem.observations
    ops = [ZERO, ONE, *netlist.ops]
    fanins = [(), (), *(tuple(source + 2 for source in fanin) for fanin in netlist.fanins)]
    for _, pin, readers, value in hypothesis:
        for reader in readers:
            fanins[reader + 2] = tuple(value if source == pin.node + 2 else source for source in fanins[reader + 2])
        if not readers:
            ops[pin.node + 2], fanins[pin.node + 2] = AND, (value, value)
    states = [state._replace(node=state.node + 2, next=state.next + 2) for state in netlist.states]
    faulty = Netlist(netlist.top, ops, fanins, [NO_GATE] * len(ops), [], [], [], [], [], {}, {}, {}, [], {}, {}, {})
    faulty.states = states
    inputs, expected = (
        [c._replace(node=c.node + 2) for c in side] for side in (observations.inputs, observations.expected)
    )
    return not Problem(
        faulty, dataclasses.replace(observations, inputs=inputs, expected=expected), problem.budget
    ).failing
