"""Stuck-at fault simulation: which hypotheses give every expected value? They run side by side, in three values."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from debugger.netlist.model import Pin
from debugger.simulation.bit_parallel import Force, propagate_ternary
from debugger.simulation.evidence import Evidence
from debugger.simulation.lanes import lane_budget
from debugger.simulation.logic import HIGH, LOW
from debugger.simulation.spreading import NodeLanes, side_by_side
from debugger.system.budget import Budget

_FIRST_ROWS = 4


class Fault(NamedTuple):
    gate: int
    pin: Pin
    readers: tuple[int, ...]  # for an input pin, the nodes inside the gate that see the stuck value
    value: int


Hypothesis = tuple[Fault, ...]


class _Batch:
    """Hypotheses without state that run together, each in a lane for every one of `rows`."""

    def __init__(self, evidence: Evidence, hypotheses: Sequence[Hypothesis], rows: range) -> None:
        self.evidence, self.rows, self.count = evidence, rows, len(hypotheses)
        self.width = width = len(rows)
        self.full = (1 << width * self.count) - 1
        self.stems: dict[int, Force] = {}
        self.branches: dict[int, dict[int, Force]] = {}  # reader -> the node that it reads -> what it sees
        for index, hypothesis in enumerate(hypotheses):
            lanes = ((1 << width) - 1) << index * width
            for _, pin, readers, value in hypothesis:
                for forces in [self.branches.setdefault(reader, {}) for reader in readers] or [self.stems]:
                    keep, ones, zeros = forces.get(pin.node, Force(self.full, 0, 0))
                    if value:
                        ones |= lanes
                    else:
                        zeros |= lanes
                    forces[pin.node] = Force(keep & ~lanes, ones, zeros)

    def run(self) -> tuple[int, int]:
        """The lanes that are wrong, and those that are doubtful."""
        evidence, netlist, spread = self.evidence, self.evidence.netlist, side_by_side(self.rows, self.count)
        ones, zeros = NodeLanes(evidence.waves.ones, spread), NodeLanes(evidence.waves.zeros, spread)
        wrong = doubtful = 0
        plain: list[int] = []
        for node in evidence.cones.fanout([*self.stems, *self.branches]):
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
            wrong |= (high & zeros[node]) | (low & ones[node])
            doubtful |= (high | low) & ~(ones[node] | zeros[node])
        return wrong, doubtful

    def marked(self, lanes: int) -> list[bool]:
        digits = f"{lanes:0{self.width * self.count}b}"[::-1]
        return ["1" in digits[start : start + self.width] for start in range(0, len(digits), self.width)]


def survivors(
    evidence: Evidence, hypotheses: Sequence[Hypothesis], failing: Sequence[int], budget: Budget
) -> dict[Hypothesis, bool]:
    """Those under which no value is certainly wrong, each with whether one is left unknown. `failing` go first."""
    if evidence.observations.traces is not None:
        return _over_cycles(evidence, hypotheses, budget)
    lanes, alive = lane_budget(len(evidence.netlist.ops)), dict.fromkeys(hypotheses, False)

    def sift(rows: range) -> None:
        waiting, step = list(alive), max(1, lanes // len(rows))
        for start in range(0, len(waiting), step):
            budget.check()
            some = waiting[start : start + step]
            batch = _Batch(evidence, some, rows)
            for hypothesis, is_wrong, is_doubtful in zip(some, *map(batch.marked, batch.run())):
                alive[hypothesis] |= is_doubtful
                if is_wrong:
                    del alive[hypothesis]

    for row in failing[:_FIRST_ROWS]:
        sift(range(row, row + 1))
    start, total = 0, evidence.observations.rows
    while alive and start < total:
        sift(rows := range(start, min(total, start + max(64, lanes // len(alive)))))
        start = rows.stop
    return alive


def _over_cycles(evidence: Evidence, hypotheses: Sequence[Hypothesis], budget: Budget) -> dict[Hypothesis, bool]:
    from debugger.simulation.baseline import Baseline
    from debugger.simulation.fault_simulation import FaultSimulator
    from debugger.simulation.hypotheses import FOREVER, STUCK_AT, Function, Hypotheses, Patch
    from debugger.simulation.program import Program, selects_of

    netlist, own = evidence.netlist, evidence.baseline
    readers = {reader for faults in hypotheses for fault in faults for reader in fault.readers}
    program = Program(netlist, readers.union(*(netlist.fanins[reader] for reader in readers)))

    def patches(faults: Hypothesis) -> list[Patch]:
        found = [Patch(fault.pin.node, STUCK_AT[fault.value]) for fault in faults if not fault.readers]
        for reader in {reader for fault in faults for reader in fault.readers} - {patch.node for patch in found}:
            stuck = {fault.pin.node: HIGH if fault.value else LOW for fault in faults if reader in fault.readers}
            sources = tuple(stuck.get(source, source) for source in netlist.fanins[reader])
            step = netlist.ops[reader], tuple(range(len(sources)))
            found.append(
                Patch(reader, Function(len(sources), selects_of(len(sources), (step,), len(sources))), sources)
            )
        return found

    simulator = FaultSimulator(Baseline(program, own.given, own.traces, budget), evidence.checks, budget)
    outcomes = zip(hypotheses, *simulator.run(Hypotheses.of(list(map(patches, hypotheses)))))
    return {faults: bool(doubtful != FOREVER) for faults, wrong, doubtful in outcomes if wrong == FOREVER}
