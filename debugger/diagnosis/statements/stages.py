"""The statements that correct a design alone: confirm them by edits first, and decide the others second."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from debugger.diagnosis.problem import Gates, Problem
from debugger.diagnosis.reachability import beam_search
from debugger.diagnosis.sequential import refutation
from debugger.diagnosis.sequential.starting import statement_search
from debugger.diagnosis.sequential.state_sets.rounds import GLANCE, SetDecider
from debugger.diagnosis.statements.deviation import deviating_cycles
from debugger.diagnosis.statements.last_cycles import by_last_cycles
from debugger.diagnosis.witnessing import confirm, refute, start_witnessing
from debugger.edits.priors import LIGHTEST_FIT, NO_EDIT
from debugger.fitting import effort
from debugger.fitting.fit import Goal, Witness
from debugger.fitting.search import Steps
from debugger.fitting.statements.search import StatementSearch
from debugger.fitting.statements.suspects import by_steering, weight_without_edit
from debugger.fitting.statements.tactics import statement_tactics
from debugger.simulation.kernel_loading import kernel_for
from debugger.system.budget import Stopped


def _start_search(problem: Problem) -> StatementSearch:
    search = problem.findings.search = statement_search(problem.evidence, problem.relevant, problem.budget, Goal())
    search.is_thorough = problem.refutes
    return search


def decide_statements(problem: Problem) -> Iterator[int]:
    """Yields each as it is confirmed."""
    start_witnessing(problem)
    search, sets = _start_search(problem), SetDecider(problem)
    proofs: list[refutation.Proof] = [refutation.off_the_paths, refutation.despite_unknowns]
    while proofs and (not problem.is_long or refutation.is_cheap(problem, proofs[0])):
        refute(problem, search, proofs.pop(0)(problem))
    if problem.is_long and problem.refutes:
        _load_kernel_early(problem)
    yield from confirm(problem, search, search.run(statement_tactics(search)))
    if problem.refutes or not search.fits:
        for proof in proofs:
            refute(problem, search, proof(problem))
        if search.has_few_checks and search.symptom is not None:
            by_solver = by_last_cycles(problem, search.baseline, search.symptom)
            yield from confirm(problem, search, ([gate] for gate in by_solver))
        if problem.is_long:
            yield from _by_steering(problem, search, sets)
    if problem.is_long and not search.fits:
        yield from confirm(problem, search, _by_beam(search))
    if problem.is_long and problem.findings.undecided and not problem.refutes:
        raise Stopped("skipped")
    if problem.findings.undecided or not problem.is_long:
        yield from refutation.decide_exactly(problem, sets)


def _load_kernel_early(problem: Problem) -> None:
    """If deciding the statements will take the kernel, the search for edits need not be interpreted either."""
    steps = len(problem.evidence.baseline.program.steps)
    kernel_for(len(problem.findings.undecided or ()) * problem.observations.rows * steps)


def _by_steering(problem: Problem, search: StatementSearch, sets: SetDecider) -> Iterator[int]:
    """It also ranks statements that no edit mends, which is its only use where the exact search will settle all."""
    findings = problem.findings
    will_settle = problem.refutes and sets.is_promising
    if will_settle and search.has_single_fit:
        return
    listed = set(findings.confirmed)
    if will_settle and not refutation.is_brief(problem):
        yield from sets.run(GLANCE)
    unranked = {*(findings.undecided or ()), *findings.confirmed} - listed
    yield from confirm(problem, search, by_steering(search, unranked))


def _by_beam(search: StatementSearch) -> Steps:
    """Statements with few bits can be given any values, cycle by cycle."""
    nodes_of = search.netlist.outputs_of
    if search.symptom is None or len(search.baseline.traces) > 1:
        return
    gates = [gate for gate in search.able if len(nodes_of(gate)) <= effort.BEAM_BITS and not search.witness((gate,))]
    gates = sorted(gates, key=lambda gate: (gate,) not in search.progress)[: effort.BEAM_STATEMENTS]
    step, first = effort.BEAM_LANES // effort.BEAM, max(0, search.symptom.row - effort.FAR_ENOUGH)
    for batch in (gates[start : start + step] for start in range(0, len(gates), step)):
        hypotheses, rows = [dict.fromkeys(nodes_of(gate), first) for gate in batch], search.symptom.trace
        flips = beam_search(search.baseline, search.evidence, hypotheses, rows, first, effort.BEAM, search.budget)
        found = {gate: count for gate, count in zip(batch, flips) if count is not None}
        for gate, count in found.items():
            search.lesser[gate,] = Witness(weight_without_edit(search, (gate,), count), deviations=count)
        yield list(found)


def examine(problem: Problem, sets: Sequence[Gates]) -> None:
    """Find out what tells these candidates apart, where listing them has not."""
    search = problem.findings.search
    if not isinstance(search, StatementSearch):
        search = _start_search(problem)
        search.standing.intersection_update(gate for gates in sets for gate in gates)
        list(search.run(statement_tactics(search)))
    if not search.has_single_fit and not problem.is_long:
        singles = sorted(
            (gates for gates in sets if len(gates) == 1), key=lambda one: -weight_without_edit(search, one)
        )
        for (gate,) in singles[: effort.STEERED_STATEMENTS]:
            count = deviating_cycles(problem, gate)
            search.lesser[gate,] = Witness(weight_without_edit(search, (gate,), count), deviations=count)


def witness_of(problem: Problem, gates: Gates) -> Witness:
    """A smallest correction is not always the cause, so statements also count for the larger fits that hold them."""
    search = problem.findings.search
    if not isinstance(search, StatementSearch):
        return Witness(NO_EDIT / len(problem.nodes_of(gates)))
    shares = []
    for holding in (some for some in search.fits if set(some).issuperset(gates)):
        if witness := search.witness(holding):
            shares.append(witness._replace(weight=(witness.weight + LIGHTEST_FIT) * len(gates) / len(holding)))
    if shares:
        return max(shares, key=lambda witness: witness.weight)
    known = search.lesser.get(gates) or (problem.findings.witnesses or {}).get(gates) or Witness(0)
    return known._replace(weight=weight_without_edit(search, gates, known.deviations))
