"""Conflicts that simulation shows: a value that is wrong though some gates are unknown, and its path trace.

The same traces clear gates, since one that misses a trace cannot mend the value that the trace starts from.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from typing import NamedTuple

from debugger.diagnosis.combinational.unknowns import waves_despite
from debugger.diagnosis.explaining.conflict import Check, Clearance, Conflict
from debugger.diagnosis.path_tracing import by_gate, one_start_each, trace_back
from debugger.diagnosis.problem import Problem
from debugger.diagnosis.sequential.path_tracing import traces_through_time
from debugger.simulation.bit_parallel import lowest
from debugger.simulation.waves import Waves, simulate_traces

_STARTS = 8  # wrong values of one row that are traced
_CHEAP = 10**10  # lanes times rows times steps


class Traced(NamedTuple):
    conflict: Conflict
    cleared: dict[int, Clearance]  # some of the conflict's gates, each taken together with the free ones


def trace(problem: Problem, free: Collection[int]) -> Traced | None:
    """None if three-valued simulation leaves no value wrong once the `free` gates are unknown."""
    if not problem.observations.has_state:
        return _in_vectors(problem, free)
    return _in_long_traces(problem, free) if problem.is_long else _in_traces(problem, free)


def _wrong(problem: Problem, waves: Waves) -> dict[int, int]:
    checks = problem.evidence.checks.items()
    return {n: rows for n, (ones, zeros) in checks if (rows := ones & waves.zeros[n] | zeros & waves.ones[n])}


def _first(wrong: Mapping[int, int]) -> tuple[int, list[int]]:
    """The first wrong row, and its wrong nodes."""
    row = min(map(lowest, wrong.values()))
    return row, [node for node, rows in wrong.items() if rows >> row & 1]


def _conflict(problem: Problem, row: int, node: int, expected: int, gates: Iterable[int]) -> Conflict:
    observations = problem.observations
    number = row if observations.traces is None else next(i for i, t in enumerate(observations.traces) if row in t)
    cycle = row - observations.rows_of(number).start
    return Conflict(number, cycle, (Check(cycle, node, expected),), tuple(gates))


def _narrowest(problem: Problem, free: Collection[int], met: Mapping[int, int], lanes: int) -> tuple[int, list[int]]:
    """The lane that the fewest suspects are on, and those. `met` has the lanes of each gate."""
    suspects = list(filter(set(problem.relevant).difference(free).__contains__, met))
    lane = min(range(lanes), key=lambda lane: sum(met[gate] >> lane & 1 for gate in suspects))
    return lane, [gate for gate in suspects if met[gate] >> lane & 1]


def _from_one_row(problem: Problem, conflict: Conflict, met: Mapping[int, int], lanes: int) -> Traced:
    every, clearance = (1 << lanes) - 1, Clearance(1 << conflict.observation, conflict.cycle)
    return Traced(conflict, {gate: clearance for gate in conflict.gates or () if met[gate] & every != every})


def _in_vectors(problem: Problem, free: Collection[int]) -> Traced | None:
    netlist, waves = problem.netlist, waves_despite(problem.evidence, problem.nodes_of(free))
    if not (wrong := _wrong(problem, waves)):
        return None
    row, nodes = _first(wrong)
    nodes = nodes[:_STARTS]
    met = traces_through_time(netlist, waves, range(row, row + 1), {row: nodes})
    lane, gates = _narrowest(problem, free, met, len(nodes))
    conflict = _conflict(problem, row, nodes[lane], waves.zeros[nodes[lane]] >> row & 1, gates[::-1])
    every = 0
    for rows in wrong.values():
        every |= rows
    traced = by_gate(netlist, trace_back(netlist, one_start_each(wrong, every), *waves), {})
    missed = {gate: every & ~traced.get(gate, 0) | (met[gate] + 1 != 1 << len(nodes)) << row for gate in gates}
    return Traced(conflict, {gate: Clearance(rows) for gate, rows in missed.items() if rows})


def _in_traces(problem: Problem, free: Collection[int]) -> Traced | None:
    netlist, traces, waves = problem.netlist, problem.evidence.baseline.traces, problem.evidence.waves
    if free:
        waves = simulate_traces(netlist, problem.observations, traces, problem.budget, problem.nodes_of(free))
    if not (wrong := _wrong(problem, waves)):
        return None
    row, nodes = _first(wrong)
    nodes, start = nodes[:_STARTS], next(rows.start for rows in traces if row in rows)
    met = traces_through_time(netlist, waves, range(start, row + 1), {row: nodes}, set(problem.nodes_of(free)))
    lane, gates = _narrowest(problem, free, met, len(nodes))
    conflict = _conflict(problem, row, nodes[lane], waves.zeros[nodes[lane]] >> row & 1, gates[::-1])
    return _from_one_row(problem, conflict, met, len(nodes))


def _in_long_traces(problem: Problem, free: Collection[int]) -> Traced | None:
    from debugger.simulation.baseline import Baseline
    from debugger.simulation.signatures import LANES, PathTraces, Signatures, wrong_rows

    evidence, budget = problem.evidence, problem.budget
    baseline, wrong = evidence.baseline, evidence.wrong
    if free:
        program = baseline.program.with_unknown(problem.nodes_of(free))
        baseline = Baseline(program, baseline.given, baseline.traces, budget)
        wrong = wrong_rows(baseline, evidence.checks, budget)
    if not wrong:
        return None
    row, nodes = _first(wrong)
    nodes = nodes[:_STARTS]
    paths = PathTraces(baseline, row, nodes, budget)
    start = next(rows.start for rows in baseline.traces if row in rows)
    passed = paths.last_passes(start, problem.nodes_of(problem.relevant))
    met = by_gate(problem.netlist, passed.items(), {})
    lane, gates = _narrowest(problem, free, met, LANES)
    node, values = nodes[lane % len(nodes)], Signatures(baseline, range(row, row + 1), budget)
    conflict = _conflict(problem, row, node, ~values[node] >> (row - values.origin) & 1, gates[::-1])
    return _from_one_row(problem, conflict, met, LANES)


def cleared_despite_unknowns(
    problem: Problem, free: Collection[int], gates: list[int], conflict: Conflict
) -> dict[int, Clearance]:
    """On a long trace, the gates that leave a value wrong by the conflict's cycle though they are unknown."""
    from debugger.simulation.fault_simulation import FaultSimulator
    from debugger.simulation.hypotheses import FOREVER, UNKNOWN, Hypotheses, Patch

    baseline, rows = problem.evidence.baseline, problem.observations.rows_of(conflict.observation)
    if max(len(gates), 512) * conflict.cycle * len(baseline.program.steps) > _CHEAP:
        return {}
    unknown = [[Patch(node, UNKNOWN, (), rows.start) for node in problem.nodes_of([*free, gate])] for gate in gates]
    simulator = FaultSimulator(baseline, problem.evidence.checks, problem.budget)
    wrong = simulator.run(Hypotheses.of(unknown), rows[conflict.cycle] + 1, [rows]).wrong.tolist()
    return {
        gate: Clearance(1 << conflict.observation, row - rows.start)
        for gate, row in zip(gates, wrong)
        if row != FOREVER
    }
