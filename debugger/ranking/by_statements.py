"""Ranking statements: by the likeliest edits of their text that fit, and else by how little they must deviate."""

from __future__ import annotations

from collections.abc import Sequence

from debugger.diagnosis.problem import Gates, Problem
from debugger.diagnosis.statements.stages import stages_of
from debugger.ranking.by_edits import Ranking
from debugger.ranking.by_witnesses import rank_by_witnesses


def rank_statements(problem: Problem, sets: Sequence[Gates], has_time: bool) -> Ranking:
    stages = stages_of(problem)
    if has_time:
        stages.explain(problem, sets)
    witnesses = {gates: stages.witness(gates) for gates in sets}
    ranking = rank_by_witnesses(problem.netlist, problem.observations, sets, witnesses)
    for chain in stages.chains[:1]:
        if tuple(sorted({edit.gate for edit in chain})) not in witnesses:
            ranking.advice.append(f"Edits of {len(chain)} statements fit together: {stages.said(chain)}.")
    if stages.fits or stages.chains:
        ranking.advice.append("gatehound repair prints the likeliest edit as a diff, and checks it.")
    return ranking
