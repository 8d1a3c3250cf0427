"""Adding logic to a program, so that a lane can have a node repeat a function too large to be a patch of its own."""

from __future__ import annotations

import copy
from collections.abc import Sequence
from typing import NamedTuple, cast

import numpy as np

from debugger.netlist.ordering import LoopFound, topological_order
from debugger.netlist.words import WordGraph
from debugger.simulation.baseline import Baseline
from debugger.simulation.circuit import circuit_of
from debugger.simulation.hypotheses import FOREVER, Function, Hypotheses
from debugger.simulation.program import FIRST_SOURCE, Program, Select, buffer_of
from debugger.system.budget import Budget

_REPEAT = Function(1, (buffer_of(2 * FIRST_SOURCE),))


class Graft(NamedTuple):
    """Each node has the value of its literal in a graph that extends the program's slots."""

    graph: WordGraph
    nodes: Sequence[int]
    literals: Sequence[int]
    start: int = 0  # before this row, that changes nothing


class Grafts:
    """Collects the logic that some grafts need."""

    def __init__(self, program: Program) -> None:
        self.program = program
        self.grafts: list[Graft] = []
        self.steps: list[Select] = []
        self.sources: list[int] = []  # for each node of each graft
        self._slots: dict[WordGraph, dict[int, int]] = {}

    def add(self, graft: Graft) -> None:
        known, steps, given = self._slots.setdefault(graft.graph, {}), graft.graph.steps, self.program.slots
        fresh, pending = set[int](), [literal >> 1 for literal in graft.literals]
        for signal in pending:  # grows
            if signal >= given and signal not in known and signal not in fresh:
                fresh.add(signal)
                select, low, high = steps[signal]
                pending += select >> 1, low >> 1, high >> 1

        def moved(literal: int) -> int:
            return literal if literal >> 1 < given else 2 * known[literal >> 1] + (literal & 1)

        for signal in sorted(fresh):
            select, low, high = steps[signal]
            known[signal] = given + len(self.steps)
            self.steps.append((moved(select), moved(low), moved(high)))
        self.sources += map(moved, graft.literals)
        self.grafts.append(graft)

    def lanes(self, baseline: Baseline, first_rows: Sequence[int]) -> tuple[Baseline, Hypotheses]:
        """The same run on the larger program, and a hypothesis for each graft."""
        old, new = self.program, copy.copy(self.program)
        # Each new step goes just after its last operand, which spares most patches a second pass.
        places = list(range(old.slots))
        for select, low, high in self.steps:
            places.append(max(places[select >> 1], places[low >> 1], places[high >> 1], old.first_step - 1))
        order = np.argsort(places, kind="stable")
        moved = np.empty(2 * len(order), np.int64)
        moved[2 * order], moved[2 * order + 1] = np.arange(0, len(moved), 2), np.arange(1, len(moved), 2)
        circuit = circuit_of(old)
        steps = np.concatenate([circuit.steps, np.array(self.steps, np.int64).reshape(-1, 3)])
        # An array reads like the list, and the kernel would only turn a list back.
        new.steps = cast("list[Select]", moved[steps[order[old.first_step :] - old.first_step]])
        literals = np.insert(circuit.literals, -2, self.sources)
        new.literals = np.where(literals < 0, literals, moved[literals]).tolist()
        run = copy.copy(baseline)
        run.program = new
        counts = [len(graft.nodes) for graft in self.grafts]
        nodes = np.array([node for graft in self.grafts for node in graft.nodes], np.int32)
        sources = np.arange(len(nodes), dtype=np.int32)[:, None] + np.int32(len(old.literals) - 2)
        starts = np.repeat(first_rows, counts).astype(np.int32)
        columns = nodes, np.zeros_like(nodes), sources, starts, np.full_like(nodes, FOREVER)
        return run, Hypotheses(np.cumsum([0, *counts]), *columns, [_REPEAT])


def closes_a_loop(program: Program, graft: Graft) -> bool:
    """A lane with such a graft means nothing."""
    targets = {program.literals[node] >> 1: (literal,) for node, literal in zip(graft.nodes, graft.literals)}
    signals, earliest = list(targets), min(targets, default=0)
    places, fanins = {signal: place for place, signal in enumerate(signals)}, []
    for signal in signals:  # grows
        own = program.steps[signal - program.first_step] if signal < program.slots else graft.graph.steps[signal]
        reads = [literal >> 1 for literal in targets.get(signal, own) if literal >> 1 >= earliest]
        for source in reads:
            if places.setdefault(source, len(signals)) == len(signals):
                signals.append(source)
        fanins.append(tuple(map(places.__getitem__, reads)))
    try:
        topological_order(fanins)
    except LoopFound:
        return True
    return False


def with_graft(baseline: Baseline, graft: Graft, budget: Budget) -> Baseline:
    """The run of the design in which the graft is made for good. Raises `LoopFound`."""
    grafts = Grafts(baseline.program)
    grafts.add(graft)
    run, lanes = grafts.lanes(baseline, [0])
    run.program.steps = list(map(tuple, np.asarray(run.program.steps).tolist()))
    changes = [(node, _REPEAT.selects, sources) for node, sources in zip(graft.nodes, lanes.sources.tolist())]
    return Baseline(run.program.rewired(changes), baseline.given, baseline.traces, budget)
