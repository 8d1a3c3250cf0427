"""The edits of expressions that fit the evidence when simulated in lanes, as proposals."""

from __future__ import annotations

from collections.abc import Iterator

from debugger.budget import Budget
from debugger.case.model import LoadedCase
from debugger.case.posing import problem_of
from debugger.diagnosis.statements.stages import Stages
from debugger.edits.source.proposal import Proposal, Replacement, place_at
from debugger.edits.statements.rewriting import replacements
from debugger.request import Options


def fitting_proposals(case: LoadedCase, budget: Budget) -> Iterator[Proposal]:
    design = case.netlist.statements
    if design is None or not design.by_gate or not case.evidence(budget).wrong_rows:
        return
    stages = Stages(problem_of(case, Options(), budget))
    list(stages.by_edits(is_thorough=False))
    stages.by_chains()
    for chain in [*((edit,) for edits in stages.fits.values() for edit in edits), *stages.chains]:
        made = tuple(Replacement(file, *span, text) for file, span, text in replacements(design, chain))
        places = tuple(place_at(file, design.texts[file], start, end) for file, start, end, _ in made)
        weight = min(edit.weight for edit in chain)
        yield Proposal(made, places, design.by_gate[chain[0].gate].kind, weight, stages.said(chain, with_names=False))
