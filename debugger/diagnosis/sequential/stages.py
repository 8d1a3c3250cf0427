"""The gates that correct a long trace alone: confirm first, refute second.

Deciding a gate exactly can be out of reach, while a witness for the true one is usually near. So the search for edits
comes first, and each stage leaves its results in `Problem.findings`.
"""

from __future__ import annotations

from collections.abc import Iterator

from debugger.diagnosis.problem import Problem
from debugger.diagnosis.reachability import beam_search
from debugger.diagnosis.sequential import refutation
from debugger.diagnosis.sequential.starting import gate_search
from debugger.diagnosis.witnessing import confirm, refute, start_witnessing
from debugger.edits.priors import NO_EDIT
from debugger.fitting import effort
from debugger.fitting.fit import Goal, Witness
from debugger.fitting.gates.search import GateSearch
from debugger.fitting.gates.tactics import gate_tactics
from debugger.fitting.search import Steps
from debugger.simulation.bit_parallel import lowest
from debugger.system.budget import Stopped


def confirm_then_refute(problem: Problem) -> Iterator[int]:
    """Yields each gate as it is confirmed."""
    findings = problem.findings
    witnesses = start_witnessing(problem)
    search = gate_search(problem.evidence, problem.relevant, problem.budget, Goal())
    search.is_thorough, search.confirmed, findings.search = problem.refutes, findings.confirmed, search
    proofs = refutation.cheap_proofs(problem)
    while proofs and refutation.is_cheap(problem, proofs[0]):
        refute(problem, search, proofs.pop(0)(problem))
    yield from confirm(problem, search, search.run(gate_tactics(search)))
    if not search.has_single_fit:
        yield from confirm(problem, search, _by_beam(search))
        yield from confirm(problem, search, search.by_closer_look())
    for proof in proofs if problem.refutes else proofs[:-1]:
        refute(problem, search, proof(problem))
    if not problem.refutes and findings.undecided:
        raise Stopped("skipped")
    for gate in refutation.decide_exactly(problem):
        witnesses.setdefault((gate,), Witness(NO_EDIT))
        yield gate
    yield from confirm(problem, search, search.by_closer_look())


def _by_beam(search: GateSearch) -> Steps:
    """For errors that act in too many cycles for a chain of flips."""
    if search.symptom is None or len(search.baseline.traces) > 1:
        return
    helped = [suspect for suspect in search.windows.helped() if search.witness((suspect.form.gate,)) is None]
    helped = helped[: effort.BEAM_LANES // effort.BEAM]
    if helped:
        onsets = [max(0, lowest(suspect.help) - effort.BEAM) for suspect in helped]
        free, rows = search.templates.context.netlist.outputs_of, search.symptom.trace
        hypotheses = [dict.fromkeys(free(suspect.form.gate), onset) for suspect, onset in zip(helped, onsets)]
        flips = beam_search(search.baseline, search.evidence, hypotheses, rows, min(onsets), effort.BEAM, search.budget)
        yield [search.flipped(each.form.gate, count) for each, count in zip(helped, flips) if count is not None]
