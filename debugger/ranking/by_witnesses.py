"""Ranking by what the search for edits has found: on long traces, and for statements of RTL."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from math import fsum, log2

from debugger.diagnosis.problem import Problem
from debugger.edits.priors import ANOTHER_GATE
from debugger.fitting.fit import Gates, Witness
from debugger.fitting.wording import describe_edits, describe_witness
from debugger.ranking.by_edits import Ranking

_UNKNOWN = Witness(1e-30)


def rank_by_witnesses(problem: Problem, sets: Sequence[Gates], witnesses: Mapping[Gates, Witness]) -> Ranking:
    found = [witnesses.get(gates, _UNKNOWN) for gates in sets]
    weights = [witness.weight * ANOTHER_GATE ** len(gates) for gates, witness in zip(sets, found)]
    total, suspicion = fsum(weights) or 1.0, dict[int, float]()
    for gates, weight in zip(sets, weights):
        suspicion.update({gate: suspicion.get(gate, 0.0) + weight / total for gate in gates})
    scores = [round(log2(witness.weight), 6) for witness in found]
    reasons = [describe_witness(problem.netlist, problem.observations, *pair) for pair in zip(sets, found)]
    return Ranking(scores, reasons, {gate: min(1.0, round(chance, 4)) for gate, chance in suspicion.items()}, [])


def rank_statements(problem: Problem, sets: Sequence[Gates], has_time: bool) -> Ranking:
    from debugger.diagnosis.statements.stages import examine, witness_of

    if has_time:
        examine(problem, sets)
    ranking = rank_by_witnesses(problem, sets, {gates: witness_of(problem, gates) for gates in sets})
    if fits := problem.findings.search and problem.findings.search.ranked():
        if len(fits[0].gates) > 1 and fits[0].gates not in sets:
            edits = describe_edits(problem.netlist, fits[0].edits)
            ranking.advice.append(f"Edits of {len(fits[0].gates)} statements fit together: {edits}.")
        ranking.advice.append("gatehound repair prints the likeliest edit as a diff, and checks it.")
    return ranking
