"""Small corrections without a proof that they are smallest, so that a hard search that is stopped has an answer.

The set grows by the gate that takes the failing rows furthest down the layers of checks. That favours the gate at
fault over one that only hides it at an output, because the former mends the later checks too.
"""

from __future__ import annotations

from itertools import islice

from debugger.diagnosis.combinational.output_cones import OutputCones
from debugger.diagnosis.path_tracing import by_gate, one_start_each, trace_back
from debugger.diagnosis.problem import Gates, Problem
from debugger.netlist.model import NO_GATE
from debugger.simulation import lanes
from debugger.simulation.bit_parallel import positions
from debugger.simulation.flipping import ChoicePass
from debugger.simulation.spreading import repeated

_ROWS = 32  # on which a gate is rated
_MOST_NODES = 8
_PASSES = 16  # for each gate that is added
_MOST_CHECKS = 64  # of one set while it shrinks, since a solver may have to make them
_KEPT = 50


def record_greedy_corrections(problem: Problem) -> bool:
    """On two-valued evidence. False if no correction came within reach of lanes."""
    return _Greedy(problem).record()


def record_correction_at_the_checks(problem: Problem) -> None:
    findings = problem.findings
    if (gates := _at_the_checks(problem)) is not None:
        findings.add_correction(gates)
        findings.add_correction(_shrunk(problem, gates))


def _at_the_checks(problem: Problem) -> Gates | None:
    """The last suspects before the wrong checks, or else before all checks, if they are a correction."""
    netlist, evidence = problem.netlist, problem.evidence
    for checks in (evidence.wrong, evidence.checks):
        gates, pending, seen = set(), list(checks), set(checks)
        for node in pending:
            gate = netlist.owners[node]
            if gate != NO_GATE and problem.suspects[gate]:
                gates.add(gate)
            else:
                pending += set(netlist.fanins[node]) - seen
                seen.update(netlist.fanins[node])
        if problem.corrects(gates):
            return tuple(sorted(gates))
    return None


def _shrunk(problem: Problem, gates: Gates) -> Gates:
    for gate in gates[:_MOST_CHECKS]:
        if problem.corrects(rest := _without(gates, gate)):
            gates = rest
    return gates


def _without(gates: Gates, dropped: int) -> Gates:
    return tuple(gate for gate in gates if gate != dropped)


class _Greedy:
    def __init__(self, problem: Problem) -> None:
        self.problem, self.tops = problem, set(problem.dominators.tops)
        self.checks = OutputCones(problem.netlist, problem.evidence.checks).checks
        self.width = 2 * lanes.lane_budget(2 * len(problem.netlist.ops))

    def record(self) -> bool:
        """False if no correction came within reach of lanes."""
        problem = self.problem
        best = self._completed((), _MOST_NODES)
        if best is None:
            return False
        while True:
            problem.findings.add_correction(best)
            if (smaller := self._smaller(best)) is None:
                break
            best = smaller
        problem.findings.corrections = [gates for gates in problem.findings.corrections if len(gates) <= len(best)]
        alike = (gates for tops in [best, *self._swaps(best)] for gates in islice(problem.expand(tops), _KEPT // 4))
        for gates in islice(alike, _KEPT):
            problem.findings.add_correction(gates)
        return True

    def _completed(self, gates: Gates, most: int) -> Gates | None:
        """A correction without spare gates, made by adding to `gates` while they are fewer than `most`."""
        while not self.problem.corrects(gates):
            rated = self._rated(gates) if len(gates) < most else {}
            if not rated:
                return None
            gates = max(rated, key=rated.__getitem__)
        return _shrunk(self.problem, gates)

    def _smaller(self, gates: Gates) -> Gates | None:
        """An early choice was made without the later ones. Made again, it may leave some of those spare."""
        if len(gates) <= self.problem.findings.lower_bound:
            return None
        for gate in gates:
            rated = self._rated(_without(gates, gate))
            top = max(rated.values(), default=0)
            swaps = [swap for swap in rated if rated[swap] == top and swap != gates]
            fewer = sorted({_without(swap, other) for swap in swaps for other in gates if other != gate})
            if found := self.problem.correcting(fewer[: _PASSES * _KEPT]):
                return _shrunk(self.problem, found[0])
        return None

    def _swaps(self, gates: Gates) -> list[Gates]:
        """The corrections that differ in one gate."""
        sets = [swap for gate in gates for swap in self._next_sets(_without(gates, gate))[0] if swap != gates]
        return self.problem.correcting(sets)

    def _rated(self, gates: Gates) -> dict[Gates, int]:
        """The gates with one more, and how far each such set gets on rows that the gates alone leave wrong."""
        problem, (sets, rows) = self.problem, self._next_sets(gates)
        nodes = [problem.nodes_of(more) for more in sets]
        step = max(1, self.width // max(1, len(rows)) >> max(map(len, nodes), default=0))
        progress: list[int] = []
        for start in range(0, len(sets), step)[:_PASSES]:
            problem.budget.check()
            progress += ChoicePass(problem.evidence, self.checks, rows, nodes[start : start + step]).progress()
        return dict(zip(sets, progress))

    def _next_sets(self, gates: Gates) -> tuple[list[Gates], list[int]]:
        """The gates with each top on a trace of the rows that they leave wrong, the commonest first; and those rows."""
        problem, nodes = self.problem, self.problem.nodes_of(gates)
        run = lanes.refuting_pass(problem.evidence, nodes, problem.budget)
        if run is None:
            return [], []
        rows = positions(run.lacking(run.good))[:_ROWS]
        every_choice = repeated(sum(1 << row for row in rows), run.width, 1 << run.depth)
        marks = trace_back(problem.netlist, one_start_each(run.wrong, every_choice), run.values, stops=nodes)
        traces = {gate: run.any_choice(mask).bit_count() for gate, mask in by_gate(problem.netlist, marks, {}).items()}
        tops = sorted(self.tops.intersection(traces).difference(gates), key=lambda gate: (-traces[gate], gate))
        sets = [tuple(sorted((*gates, gate))) for gate in tops]
        return [more for more in sets if len(problem.nodes_of(more)) <= _MOST_NODES], [run.rows[row] for row in rows]
