"""The question that a diagnosis asks again and again: do these gates correct the design?"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

from debugger.budget import Budget
from debugger.diagnosis.dominators import DominatorTree
from debugger.diagnosis.findings import Findings
from debugger.netlist.model import NO_GATE, Netlist
from debugger.simulation import lanes
from debugger.simulation.bit_parallel import lowest, positions
from debugger.simulation.evidence import Evidence
from debugger.vectors.model import Observations

Gates = tuple[int, ...]  # rising

_BEAMS = (8, 256)  # states kept for each hypothesis, in a first and a second try
_SHARED = 64  # hypotheses that share one unrolling
_SCREENING_ROWS = 4


class Refutation(NamedTuple):
    """Checks that a set of gates cannot meet: these nodes (None: all) of an observation, up to a cycle."""

    observation: int
    cycle: int = 0
    nodes: Sequence[int] | None = None


class Problem:
    """A design, its observations, and by gate whether it may be blamed and at what cost.

    With `simulation` off, lanes are not used and a solver decides what three-valued simulation leaves open.
    With `refutes` off, the search on a long trace ends once it has looked for witnesses.
    """

    def __init__(
        self,
        netlist: Netlist,
        observations: Observations,
        budget: Budget,
        suspects: Sequence[bool] | None = None,
        weights: Sequence[int] | None = None,
        *,
        simulation: bool = True,
        evidence: Evidence | None = None,
        refutes: bool = True,
    ) -> None:
        self.netlist, self.observations, self.budget = netlist, observations, budget
        self.suspects = [True] * len(netlist.gate_names) if suspects is None else suspects
        self.weights = weights
        self.simulation, self.refutes = simulation, refutes
        self.evidence = evidence or Evidence(netlist, observations, budget)
        self.findings = Findings()

    @cached_property
    def first_failing_cycles(self) -> dict[int, int]:
        """By failing observation, rising."""
        evidence = self.evidence
        if evidence.is_plain:
            return dict.fromkeys(positions(evidence.wrong_rows), 0)
        from debugger.diagnosis.deciding import first_failing_cycle, uncorrected_rows

        if self.observations.traces is None:
            return dict.fromkeys(sorted(uncorrected_rows(evidence, (), evidence.all_rows, self.budget)), 0)
        cycles = {trace: first_failing_cycle(evidence, trace, self.budget) for trace in range(len(self.observations))}
        return {trace: cycle for trace, cycle in cycles.items() if cycle is not None}

    @cached_property
    def failing(self) -> list[int]:
        return list(self.first_failing_cycles)

    @cached_property
    def relevant(self) -> list[int]:
        """The suspects that can reach a checked net."""
        gates = set(map(self.netlist.owners.__getitem__, self.evidence.live)) - {NO_GATE}
        return sorted(gate for gate in gates if self.suspects[gate])

    @cached_property
    def dominators(self) -> DominatorTree:
        return DominatorTree(self.netlist, self.evidence.checks, self.suspects)

    @property
    def tops(self) -> list[int]:
        """Suspects among which a cheapest correction exists."""
        return self.dominators.tops if self.weights is None else self.relevant

    def nodes_of(self, gates: Iterable[int]) -> tuple[int, ...]:
        if not self.netlist.more_outputs:
            return tuple(map(self.netlist.gate_nodes.__getitem__, gates))
        return tuple([node for gate in gates for node in self.netlist.outputs_of(gate)])

    def has_lanes_for(self, nodes: Collection[int]) -> bool:
        return self.simulation and lanes.is_affordable(self.evidence, len(nodes))

    def corrects(self, gates: Iterable[int]) -> bool:
        return self.refutation(gates) is None

    def refuting(self, gates: Iterable[int]) -> int | None:
        """An observation that the gates do not correct."""
        refutation = self.refutation(gates)
        return None if refutation is None else refutation.observation

    def refutation(self, gates: Iterable[int]) -> Refutation | None:
        nodes = self.nodes_of(gates)
        if self.has_lanes_for(nodes):
            run = lanes.refuting_pass(self.evidence, nodes, self.budget)
            return None if run is None else _fewest_checks(run)
        if self.observations.traces is None:
            from debugger.diagnosis.deciding import uncorrected_rows

            row = next(uncorrected_rows(self.evidence, nodes, self.failing_rows, self.budget), None)
            return None if row is None else Refutation(row)
        for trace in self.failing:
            (cycle,) = self.refuting_cycles([dict.fromkeys(nodes, 0)], trace)
            if cycle is not None:
                return Refutation(trace, cycle)
        return None

    def correcting(self, sets: Sequence[Gates]) -> list[Gates]:
        """Those of the sets that correct the design, in order."""
        nodes = [self.nodes_of(gates) for gates in sets]
        if self.evidence.is_plain or not self.simulation:
            small = [index for index in range(len(sets)) if self.has_lanes_for(nodes[index])]
            found = [small[i] for i in lanes.correcting(self.evidence, [nodes[i] for i in small], self.budget)]
            found += [index for index in set(range(len(sets))).difference(small) if self.corrects(sets[index])]
            return [sets[index] for index in sorted(found)]
        alive = {gates: dict.fromkeys(free, 0) for gates, free in zip(sets, nodes)}
        if self.observations.traces is not None:
            for trace in self.failing:
                cycles = self.refuting_cycles(list(alive.values()), trace)
                alive = {gates: alive[gates] for gates, cycle in zip(alive, cycles) if cycle is None}
            return list(alive)
        from debugger.diagnosis.sequential.reachability import explore

        for row in self.failing[:_SCREENING_ROWS]:
            outcomes = explore(self.evidence, list(alive.values()), row, self.budget, 1)
            alive = {gates: alive[gates] for gates, outcome in zip(alive, outcomes) if outcome < 0}
        return [gates for gates in alive if self.corrects(gates)]

    def refuting_cycles(self, hypotheses: Sequence[Mapping[int, int]], trace: int) -> list[int | None]:
        """For each map from free nodes to their onsets: a cycle by which the trace cannot be met, if there is one."""
        from debugger.diagnosis.deciding import refuting_cycles
        from debugger.diagnosis.sequential.reachability import CONFIRMED, UNDECIDED, explore

        cycles: list[int | None] = [None] * len(hypotheses)
        undecided = list(range(len(hypotheses)))
        for beam in _BEAMS if self.simulation else ():
            outcomes = explore(self.evidence, [hypotheses[index] for index in undecided], trace, self.budget, beam)
            for index, outcome in zip(undecided, outcomes):
                cycles[index] = None if outcome in (CONFIRMED, UNDECIDED) else outcome
            undecided = [index for index, outcome in zip(undecided, outcomes) if outcome == UNDECIDED]
        for start in range(0, len(undecided), _SHARED):
            batch, failure = undecided[start : start + _SHARED], self.first_failing_cycles[trace]
            found = refuting_cycles(self.evidence, [hypotheses[index] for index in batch], trace, failure, self.budget)
            for index, cycle in zip(batch, found):
                cycles[index] = cycle
        return cycles

    def needed_values(self, gates: Iterable[int], observation: int) -> list[dict[int, bool]] | None:
        """By cycle, values at the gates' outputs that correct the observation; None if there are none."""
        from debugger.diagnosis.sequential.onsets import needed_values

        return needed_values(self, self.nodes_of(gates), observation)

    @cached_property
    def failing_rows(self) -> int:
        return self.evidence.wrong_rows if self.evidence.is_plain else sum(1 << row for row in self.failing)


def _fewest_checks(run: lanes.Pass) -> Refutation:
    """A row that the pass's one set leaves wrong, with checks that between them defeat each choice."""
    row = lowest(run.lacking(run.good))
    choices = lanes.repeated(1, run.width, 1 << run.depth) << row
    nodes = []
    while choices:
        node = max(sorted(run.wrong), key=lambda node: (run.wrong[node] & choices).bit_count())
        nodes.append(node)
        choices &= ~run.wrong[node]
    return Refutation(run.rows[row], 0, nodes)
