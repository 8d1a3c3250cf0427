"""Refuting single gates on a long trace, from the cheapest proof to the dearest."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from itertools import chain

from debugger.diagnosis.problem import Problem
from debugger.diagnosis.reachability import CONFIRMED, UNDECIDED, explore
from debugger.diagnosis.sequential.bulk_unrolling import BulkUnrolling
from debugger.diagnosis.sequential.state_sets.rounds import GLANCE, LAST_ROUNDS, LOOK, SetDecider
from debugger.diagnosis.single_gates import decide_by_dominators
from debugger.diagnosis.tseitin import Encoder, Unrolling
from debugger.sat.formula import Formula
from debugger.sat.solver import Solver
from debugger.simulation.bit_parallel import lowest, positions
from debugger.simulation.fault_simulation import FaultSimulator
from debugger.simulation.hypotheses import FOREVER, UNKNOWN, Hypotheses, Patch
from debugger.simulation.signatures import PathTraces
from debugger.simulation.waves import run_baseline, simulate_traces
from debugger.system.budget import Stopped

Proof = Callable[[Problem], Iterable[int]]  # gives gates that are refuted

_TRACED_ROWS = 2  # failing rows whose paths are traced
_ROWS_AFTER = 64  # how far past the first failure those may lie
_BRIEF = 64  # cycles
_TRACE_STEP = 4_096
_CHEAP = 10**10  # lanes times rows times steps
_TRACE_LANES = 512  # that cost as much as the path traces
_FEW_CYCLES = 256  # a trace up to this long is unrolled whole, for many gates at once
_BEAMS = (8, 128)
_ROUNDS = (GLANCE, LOOK, *LAST_ROUNDS)
_LAST_GATES = 8
_NARROW_WINDOWS = (8, 64)  # rows
_FIRST_WINDOW = 8  # rows
_WINDOW_GROWTH = 8  # factor


def _undecided(problem: Problem) -> list[int]:
    return sorted(problem.findings.undecided or ())


def _first_wrong(problem: Problem) -> tuple[range, int]:
    row = lowest(problem.evidence.wrong_rows)
    return next(trace for trace in problem.evidence.baseline.traces if row in trace), row


def is_cheap(problem: Problem, proof: Proof) -> bool:
    """Whether it is over before the first witness would be found."""
    lanes = _TRACE_LANES if proof is off_the_paths else len(_undecided(problem))
    return (
        max(lanes, _TRACE_LANES) * lowest(problem.evidence.wrong_rows) * len(problem.evidence.baseline.program.steps)
        < _CHEAP
    )


def off_the_paths(problem: Problem) -> Iterator[int]:
    """The gates that miss a path trace from a wrong value."""
    evidence, gates = problem.evidence, _undecided(problem)
    if not evidence.wrong_rows:
        return
    trace, first = _first_wrong(problem)
    rows = [first + later for later in positions(evidence.wrong_rows >> first & (1 << _ROWS_AFTER) - 1)]
    for row in [row for row in rows if row in trace][:_TRACED_ROWS]:
        nodes = [node for node, wrong in evidence.wrong.items() if wrong >> row & 1]
        paths = PathTraces(evidence.baseline, row, nodes, problem.budget)
        while paths.first_row > trace.start:
            paths.extend(max(trace.start, paths.first_row - _TRACE_STEP))
        met = paths.meet_all(list(map(problem.netlist.outputs_of, gates)))
        yield from (gate for gate, is_met in zip(gates, met) if not is_met)


def despite_unknowns(problem: Problem) -> list[int]:
    """The gates that leave a value certainly wrong even if their outputs are unknown throughout."""
    evidence, gates = problem.evidence, _undecided(problem)
    if not evidence.wrong_rows:
        return []
    trace, first = _first_wrong(problem)
    unknown = [[Patch(node, UNKNOWN, (), trace.start) for node in problem.netlist.outputs_of(gate)] for gate in gates]
    simulator = FaultSimulator(evidence.baseline, evidence.checks, problem.budget)
    wrong = simulator.run(Hypotheses.of(unknown), first + _ROWS_AFTER, [trace]).wrong
    return [gate for gate, row in zip(gates, wrong.tolist()) if row != FOREVER]


def by_few_states(problem: Problem) -> list[int]:
    """The tops, with all below them, whose wrong values soon show. Only a trace of few cycles allows it for all."""
    tree, trace, gates = problem.dominators, problem.failing[0], _open_gates(problem, are_tops=True)
    hypotheses = [dict.fromkeys(problem.netlist.outputs_of(gate), 0) for gate in gates]
    outcomes = explore(problem.evidence, hypotheses, trace, problem.budget, 1)
    failed = [gate for gate, outcome in zip(gates, outcomes) if outcome not in (CONFIRMED, UNDECIDED)]
    return [gate for top in failed for gate in (top, *tree.below(top))]


def cheap_proofs(problem: Problem) -> list[Proof]:
    """In the order of their cost."""
    has_few_rows = len(problem.observations.rows_of(problem.failing[0])) <= _BRIEF
    return [off_the_paths, by_few_states if has_few_rows else despite_unknowns]


def _longest(problem: Problem) -> int:
    return max(len(problem.observations.rows_of(trace)) for trace in problem.failing)


def is_brief(problem: Problem) -> bool:
    return _longest(problem) <= _FEW_CYCLES


def decide_exactly(problem: Problem, sets: SetDecider | None = None) -> Iterator[int]:
    """Settle all that is left, and yield the gates confirmed. Raises `Stopped` if some formula is too large."""
    if is_brief(problem):
        yield from decide_by_dominators(problem)
        return
    sets = sets or SetDecider(problem)
    rounds = list(map(sets.run, _ROUNDS))
    beams = [_by_beam(problem, beam) for beam in _BEAMS]
    if sets.is_promising and sets.has_few_gates:
        if not sets.is_glance_cheap and not problem.netlist.has_statements:
            yield from beams.pop(0)  # lanes take all gates through deep logic at once, and diagrams each by itself
        yield from chain(*rounds, *beams)
    else:
        firsts = [*rounds[:1], *beams[:1]] if sets.is_glance_cheap else [*beams[:1], *rounds[:1]]
        yield from chain(*firsts, _by_narrow_windows(problem), *beams[1:], *rounds[1:-1])
    if _undecided(problem):
        yield from _by_solver(problem)


def _by_beam(problem: Problem, beam: int) -> Iterator[int]:
    for are_tops in (True, False):
        yield from _by_reachability(problem, _open_gates(problem, are_tops), beam)


def _by_narrow_windows(problem: Problem) -> Iterator[int]:
    """For a few last gates, that costs far less than another pass over the whole trace."""
    if len(_undecided(problem)) > _LAST_GATES:
        return
    for width in _NARROW_WINDOWS:
        for gate in _undecided(problem):
            problem.findings.ran("SAT")
            try:
                yield from _by_unrolling(problem, gate, width, is_whole=False)
            except Stopped as stop:
                if stop.reason != "memory":
                    raise


def _by_solver(problem: Problem) -> Iterator[int]:
    problem.findings.ran("SAT")
    longest = _longest(problem)
    width, too_large = _FIRST_WINDOW, set[int]()
    while set(_undecided(problem)) - too_large:
        for are_tops in (True, False):
            for gate in _open_gates(problem, are_tops):
                try:
                    if gate not in too_large:
                        yield from _by_unrolling(problem, gate, width, width >= longest)
                except Stopped as stop:
                    if stop.reason != "memory":
                        raise
                    too_large.add(gate)
        too_large.update(gate for top in list(too_large) for gate in problem.dominators.below(top))
        width *= _WINDOW_GROWTH
    if _undecided(problem):
        raise Stopped("memory")


def _open_gates(problem: Problem, are_tops: bool) -> list[int]:
    """The undecided tops, or the undecided gates below a confirmed top."""
    tree, findings = problem.dominators, problem.findings
    undecided, confirmed = set(_undecided(problem)), set(findings.confirmed)
    if are_tops:
        return sorted(undecided.intersection(tree.tops))
    failed = (top for top in tree.tops if top not in undecided and top not in confirmed)
    findings.decide(refuted=[gate for top in failed for gate in tree.below(top)])
    return sorted(undecided.intersection(gate for top in confirmed.intersection(tree.tops) for gate in tree.below(top)))


def _by_reachability(problem: Problem, gates: list[int], beam: int) -> Iterator[int]:
    step = max(1, 4_096 // beam)
    for start in range(0, len(gates), step):
        batch = gates[start : start + step]
        sure = set(batch)
        for trace in problem.failing:
            hypotheses = [dict.fromkeys(problem.netlist.outputs_of(gate), 0) for gate in batch]
            outcomes = dict(zip(batch, explore(problem.evidence, hypotheses, trace, problem.budget, beam)))
            problem.findings.decide(refuted=[g for g in batch if outcomes[g] not in (CONFIRMED, UNDECIDED)])
            sure.intersection_update(gate for gate in batch if outcomes[gate] == CONFIRMED)
            batch = [gate for gate in batch if outcomes[gate] in (CONFIRMED, UNDECIDED)]
        yield from problem.findings.decide(sorted(sure))


def _by_unrolling(problem: Problem, gate: int, width: int, is_whole: bool) -> list[int]:
    """Ask a solver about the cycles around each failure, from any state that the gate might have caused by then."""
    evidence, budget, free = problem.evidence, problem.budget, set(problem.netlist.outputs_of(gate))
    for trace, failure in problem.first_failing_cycles.items():
        rows = problem.observations.rows_of(trace)[: failure + width + 1]
        first = rows[max(0, failure - width)]
        if problem.netlist.memories:
            if not _admits_with_memories(problem, free, trace, range(first, rows.stop)):
                return problem.findings.decide(refuted=[gate])
            continue
        certain = run_baseline(problem.netlist, problem.observations, [range(rows.start, first + 1)], budget, free)
        unrolling = BulkUnrolling(certain, evidence.checks, free, first, budget)
        with unrolling.solver:
            for stop in (rows[failure] + 1, rows.stop):
                unrolling.extend(stop)
                if not unrolling.admits(dict.fromkeys(free, 0)):
                    return problem.findings.decide(refuted=[gate])
    return problem.findings.decide([gate] if is_whole else [])


def _admits_with_memories(problem: Problem, free: set[int], trace: int, window: range) -> bool:
    """Only the unrolling that is written in Python ties reads to writes."""
    start, formula = problem.observations.rows_of(trace).start, Formula(0)
    certain = simulate_traces(problem.netlist, problem.observations, [range(start, window.stop)], problem.budget, free)
    first = window.start - start
    unrolling = Unrolling(Encoder(formula), problem.evidence, trace, problem.budget, None, certain, free, first)
    for row in window:
        unrolling.require(row - start)
    with Solver(formula, problem.budget) as solver:
        return solver.solve_partial()
