"""The strategies for vectors without state."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import cached_property

from debugger.diagnosis.combinational.covering import smallest_corrections
from debugger.diagnosis.combinational.dominator_expansion import expand_in_one_pass, fits_one_pass
from debugger.diagnosis.path_tracing import gates_on_every_trace
from debugger.diagnosis.problem import Gates, Problem, Refutation
from debugger.diagnosis.single_gates import decide_by_dominators
from debugger.simulation import lanes
from debugger.simulation.bit_parallel import lowest, positions
from debugger.simulation.spreading import repeated

_SCREENING_ROWS = 4


class VectorProblem(Problem):
    """With unknowns: three-valued simulation settles what it can, and a solver the rest."""

    def find_failures(self) -> dict[int, int]:
        return dict.fromkeys(sorted(self._uncorrected((), self.evidence.all_rows)), 0)

    @cached_property
    def failing_rows(self) -> int:
        return sum(1 << row for row in self.failing)

    def _uncorrected(self, free: Collection[int], rows: int) -> Iterator[int]:
        from debugger.diagnosis.combinational.unknowns import uncorrected_rows

        return uncorrected_rows(self.evidence, free, rows, self.budget)

    def refutation(self, gates: Iterable[int]) -> Refutation | None:
        row = next(self._uncorrected(self.nodes_of(gates), self.failing_rows), None)
        return None if row is None else Refutation(row)

    def unmet_observations(self, free: Collection[int]) -> list[int]:
        return list(self._uncorrected(free, self.failing_rows))

    def correcting(self, sets: Sequence[Gates]) -> list[Gates]:
        from debugger.diagnosis.reachability import explore

        if self.simulation:
            for row in self.failing[:_SCREENING_ROWS]:
                hypotheses = [dict.fromkeys(self.nodes_of(gates), 0) for gates in sets]
                outcomes = explore(self.evidence, hypotheses, row, self.budget, 1)
                sets = [gates for gates, outcome in zip(sets, outcomes) if outcome < 0]
        return super().correcting(sets)

    def decide_single_gates(self) -> Iterator[int]:
        evidence, gates = self.evidence, self.relevant
        if evidence.wrong_rows:
            gates = gates_on_every_trace(self.netlist, evidence.wrong, evidence.wrong_rows, *evidence.waves)
        self.findings.undecided = {gate for gate in gates if self.suspects[gate]}
        return decide_by_dominators(self)

    def seek_corrections(self) -> None:
        from debugger.diagnosis.combinational.greedy import record_correction_at_the_checks

        if not self.findings.corrections:
            record_correction_at_the_checks(self)

    def advice_after_stop(self, reason: str | None) -> list[str]:
        if self.findings.lower_bound > 1 and len(self.failing) > 1:
            return ["--until first-failure uses one failing vector, which may show one fault at a time."]
        return []


class TwoValuedProblem(VectorProblem):
    """No unknown reaches a checked net, so simulation in lanes is exact."""

    def find_failures(self) -> dict[int, int]:
        return dict.fromkeys(positions(self.evidence.wrong_rows), 0)

    @cached_property
    def failing_rows(self) -> int:
        return self.evidence.wrong_rows

    def has_lanes_for(self, nodes: Collection[int]) -> bool:
        return self.simulation and lanes.is_affordable(self.evidence, len(nodes))

    def refutation(self, gates: Iterable[int]) -> Refutation | None:
        nodes = self.nodes_of(gates := list(gates))
        if not self.has_lanes_for(nodes):
            return super().refutation(gates)
        run = lanes.refuting_pass(self.evidence, nodes, self.budget)
        return None if run is None else _fewest_checks(run)

    def correcting(self, sets: Sequence[Gates]) -> list[Gates]:
        nodes = [self.nodes_of(gates) for gates in sets]
        small = [index for index in range(len(sets)) if self.has_lanes_for(nodes[index])]
        found = [small[i] for i in lanes.correcting(self.evidence, [nodes[i] for i in small], self.budget)]
        found += [index for index in set(range(len(sets))).difference(small) if self.corrects(sets[index])]
        return [sets[index] for index in sorted(found)]

    def decide_single_gates(self) -> Iterator[int]:
        evidence = self.evidence
        if evidence.packed is not None:
            traced = evidence.packed.traced_gates(evidence.wrong, len(self.netlist.gate_names))
        else:
            traced = gates_on_every_trace(self.netlist, evidence.wrong, evidence.wrong_rows, evidence.values, None)
        gates = [gate for gate in traced if self.suspects[gate]]
        self.findings.undecided = set(gates)
        return iter(self.findings.decide(self._correcting_alone(gates), gates))

    def _correcting_alone(self, gates: list[int]) -> list[int]:
        evidence, found = self.evidence, []
        if evidence.packed is not None:  # hundreds of thousands of gates, too many for a set each
            several = self.netlist.more_outputs
            lone, gates = [gate for gate in gates if gate not in several], [gate for gate in gates if gate in several]
            nodes = list(map(self.netlist.gate_nodes.__getitem__, lone))
            found = [lone[index] for index in evidence.packed.correcting_flips(nodes, evidence.wrong, self.budget)]
        return sorted(found + [gate for (gate,) in self.correcting([(gate,) for gate in gates])])

    def smallest_without_solver(self, tops: Sequence[int], max_size: int | None) -> Iterable[Gates] | None:
        return smallest_corrections(self, tops, max_size)

    def expand(self, tops: Gates) -> Iterator[Gates]:
        return expand_in_one_pass(self, tops) if self.simulation and fits_one_pass(self, tops) else super().expand(tops)

    def seek_corrections(self) -> None:
        from debugger.diagnosis.combinational.greedy import record_greedy_corrections

        if not self.findings.corrections and not (self.simulation and record_greedy_corrections(self)):
            super().seek_corrections()


def _fewest_checks(run: lanes.Pass) -> Refutation:
    """A row that the pass's one set leaves wrong, with checks that between them defeat each choice."""
    row = lowest(run.lacking(run.good))
    choices = repeated(1, run.width, 1 << run.depth) << row
    nodes = []
    while choices:
        node = max(sorted(run.wrong), key=lambda node: (run.wrong[node] & choices).bit_count())
        nodes.append(node)
        choices &= ~run.wrong[node]
    return Refutation(run.rows[row], 0, nodes)
