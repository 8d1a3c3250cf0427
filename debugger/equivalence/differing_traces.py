"""Traces from the initial state on which the ports of two designs differ, whatever their unknowns are."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from random import Random

from debugger.budget import Budget
from debugger.equivalence.matching import port_partners
from debugger.netlist.model import Netlist
from debugger.simulation.bit_parallel import lowest
from debugger.simulation.stimuli import random_inputs
from debugger.simulation.waves import simulate
from debugger.vectors.excerpts import only_rows
from debugger.vectors.model import Column, Observations

_DRAWS = ((1_024, 32), (8_192, 512))  # rows, and cycles in a trace
_KEPT_TRACES = 16
_CYCLES_AFTER = 4  # kept beyond the first difference


class TraceSearch:
    """Between two cycle models. What it finds is bound to the design's."""

    def __init__(self, design: Netlist, golden: Netlist, budget: Budget) -> None:
        self.design, self._golden, self._budget = design, golden, budget
        self._inputs, self._outputs = port_partners(design, golden)
        # Where only one has a clock, the other's port of that name stays unknown.
        clocks = {clock.port.lower() for clock in (*design.clocks, *golden.clocks)}
        self._driven = [name for name in design.inputs if name.lower() not in clocks]

    @property
    def applies(self) -> bool:
        """Whether a row means the same to both."""
        ours, theirs = ({(port.lower(), rising) for port, rising in n.clocks} for n in (self.design, self._golden))
        return len(ours | theirs) <= 1

    def at_random(self) -> Observations | None:
        random = Random(0)
        for rows, cycles in _DRAWS:
            drawn = random_inputs(self.design if self.design.states else self._golden, rows, cycles, random)
            words = {column.name: column.ones for column in drawn.inputs}
            if not self.design.states:
                words = {name: words.get(self._inputs.get(name, ""), 0) for name in self._driven}
            if found := self._failing(words, drawn.traces or [range(rows)]):
                return found
        return None

    def replay(self, cycles: Sequence[Mapping[str, bool]]) -> Observations | None:
        words = {name: sum(c.get(name, False) << row for row, c in enumerate(cycles)) for name in self._driven}
        return self._failing(words, [range(len(cycles))])

    def _failing(self, words: Mapping[str, int], traces: list[range]) -> Observations | None:
        design, golden, rows = self.design, self._golden, traces[-1].stop
        full = (1 << rows) - 1
        ours = [Column(name, design.inputs[name], words[name], words[name] ^ full) for name in self._driven]
        theirs = [c._replace(node=golden.inputs[self._inputs[c.name]]) for c in ours if c.name in self._inputs]
        wanted = simulate(golden, Observations(rows, theirs, [], traces if golden.states else None), self._budget)
        expected = [
            Column(name, design.outputs[name], wanted.ones[golden.outputs[twin]], wanted.zeros[golden.outputs[twin]])
            for name, twin in self._outputs.items()
        ]
        observations = Observations(rows, ours, expected, traces if design.states else None)
        given, wrong = simulate(design, observations, self._budget), 0
        for _, node, ones, zeros in expected:
            wrong |= ones & given.zeros[node] | zeros & given.ones[node]
        spans = [
            trace[: lowest(within) + 1 + _CYCLES_AFTER]
            for trace in traces
            if (within := wrong >> trace.start & ((1 << len(trace)) - 1))
        ]
        return only_rows(observations, sorted(spans, key=len)[:_KEPT_TRACES]) if spans else None
