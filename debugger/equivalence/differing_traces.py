"""Traces from the initial state on which the ports of two designs differ, whatever their unknowns are."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from random import Random

from debugger.equivalence.matching import port_partners
from debugger.netlist.cycles import cycle_model
from debugger.netlist.model import Netlist
from debugger.netlist.phasing import AFTER
from debugger.simulation.bit_parallel import lowest
from debugger.simulation.stimuli import random_inputs
from debugger.simulation.waves import simulate
from debugger.system.budget import Budget
from debugger.system.errors import InputError
from debugger.vectors.excerpts import only_rows
from debugger.vectors.model import Column, Observations

_DRAWS = ((1_024, 32), (8_192, 512))  # rows, and rows in a trace
_KEPT_TRACES = 16
_ROWS_AFTER = 4  # kept beyond the first difference
_CLOCK_SHARE = 0.6  # of the instants


class TraceSearch:
    """Between two designs as they were read. What it finds is bound to `design`, the first one's cycle model.

    A row is a cycle where both have flip-flops on one edge of one clock, and else an instant.
    """

    def __init__(self, design: Netlist, golden: Netlist, clock: str | None, init: str, budget: Budget) -> None:
        self._inputs, self._outputs = port_partners(design, golden)
        self._budget, ports = budget, list(design.inputs)
        models = [cycle_model(netlist, clock, init) for netlist in (design, golden)]
        edges = {(port.lower(), rising) for model in models for port, rising in model.clocks}
        has_latches = any(register.is_latch for register in (*design.registers, *golden.registers))
        self._by_instants = len(edges) > 1 or has_latches or any(model.phasing for model in models)
        if self._by_instants:
            models = [cycle_model(netlist, clock, init, every_edge=True) for netlist in (design, golden)]
        self.design, self._golden = models
        # Where only one has a clock, the other's port of that name stays unknown.
        self._driven = [name for name in ports if self._by_instants or all(name.lower() != port for port, _ in edges)]

    def at_random(self) -> Observations | None:
        random = Random(0)
        for rows, length in _DRAWS:
            traces = [range(start, start + length) for start in range(0, rows, length)]
            words = self._instants(traces, random) if self._by_instants else self._cycles(rows, length, random)
            if found := self._failing(words, traces):
                return found
        return None

    def replay(self, cycles: Sequence[Mapping[str, bool]]) -> Observations | None:
        """Inputs for cycles in each of which every clock ticks."""
        if self._by_instants:
            clocks = self._clocks()
            cycles = [{**cycle, **dict.fromkeys(clocks, level)} for cycle in cycles for level in (False, True, False)]
        words = {name: sum(c.get(name, False) << row for row, c in enumerate(cycles)) for name in self._driven}
        return self._failing(words, [range(len(cycles))])

    def _cycles(self, rows: int, length: int, random: Random) -> dict[str, int]:
        model = self.design if self.design.states else self._golden
        words = {column.name: column.ones for column in random_inputs(model, rows, length, random).inputs}
        return words if model is self.design else {n: words.get(self._inputs.get(n, ""), 0) for n in self._driven}

    def _clocks(self) -> list[str]:
        ours, theirs = (model.phasing.clocks if model.phasing else [] for model in (self.design, self._golden))
        return [name for name in self._driven if name in ours or self._inputs.get(name) in theirs]

    def _instants(self, traces: Sequence[range], random: Random) -> dict[str, int]:
        """One clock moves, or one reset, or the data. So no race between inputs can pass for a difference."""
        clocks, words = self._clocks(), dict.fromkeys(self._driven, 0)
        others = [name for name in self._driven if name not in clocks]
        controls = self._controls()
        data = [name for name in others if name not in controls]
        for trace in traces:
            chances = {name: random.choice((0.5, 0.5, 0.05, 0.95)) for name in others}
            levels = dict.fromkeys(clocks, False) | {name: random.random() > chances[name] for name in others}
            for row in trace:
                for name, level in levels.items():
                    words[name] |= level << row
                if clocks and random.random() < _CLOCK_SHARE:
                    levels[random.choice(clocks)] ^= True
                elif others:
                    name = random.choice(others)
                    moved = [name] if name in controls else data
                    levels |= {name: random.random() < chances[name] for name in moved}
        return words

    def _controls(self) -> set[str]:
        ours, theirs = (model.phasing.controls if model.phasing else [] for model in (self.design, self._golden))
        return {*ours, *(name for name, twin in self._inputs.items() if twin in theirs)}

    def _failing(self, words: Mapping[str, int], traces: list[range]) -> Observations | None:
        design, golden = self.design, self._golden
        theirs = {twin: words[name] for name, twin in self._inputs.items() if name in self._driven}
        wanted = simulate(golden, _stimuli(golden, theirs, traces), self._budget)
        observations = _stimuli(design, {name: words[name] for name in self._driven}, traces)
        observations.expected = [
            Column(name, design.outputs[name], wanted.ones[golden.outputs[twin]], wanted.zeros[golden.outputs[twin]])
            for name, twin in self._outputs.items()
        ]
        given, wrong = simulate(design, observations, self._budget), 0
        for _, node, ones, zeros in observations.expected:
            wrong |= ones & given.zeros[node] | zeros & given.ones[node]
        spans = [
            trace[: lowest(within) + 1 + _ROWS_AFTER]
            for trace in traces
            if (within := wrong >> trace.start & ((1 << len(trace)) - 1))
        ]
        return only_rows(observations, sorted(spans, key=len)[:_KEPT_TRACES]) if spans else None


def trace_search(design: Netlist, golden: Netlist, clock: str | None, init: str, budget: Budget) -> TraceSearch | None:
    """None where the clocking has no cycle model."""
    try:
        return TraceSearch(design, golden, clock, init, budget)
    except InputError:
        return None


def _stimuli(model: Netlist, words: Mapping[str, int], traces: list[range]) -> Observations:
    """At an instant, every input moves to its level of the next row."""
    rows, lasts = traces[-1].stop, sum(1 << trace[-1] for trace in traces)
    after = {name + AFTER: word >> 1 & ~lasts | word & lasts for name, word in words.items() if model.has_instants}
    full, given = (1 << rows) - 1, {**after, **words}
    columns = [
        Column(name, node, given[name], given[name] ^ full) for name, node in model.inputs.items() if name in given
    ]
    return Observations(rows, columns, [], traces if model.states else None)
