"""Adding a chip's defects to what the search for candidates has found."""

from __future__ import annotations

from collections import Counter

from debugger.diagnosis.problem import Problem
from debugger.netlist.capture_frame import PORT
from debugger.pipeline.results import Draft
from debugger.ranking.by_defects import rank_by_defects


def add_defects(draft: Draft, problem: Problem | None) -> None:
    """`problem` is None if no failure is known."""
    result, options = draft.result, draft.options
    cell_counts = Counter(draft.netlist.gate_types)
    result.gate_count -= cell_counts[PORT]
    if problem is None:
        return
    result.defects = problem.defects(draft.candidates)
    result.cell_counts = dict(sorted(cell_counts.items()))
    if options.rank:
        draft.scores = rank_by_defects(draft.netlist, draft.candidates + draft.corrections, result.defects)
    if draft.candidates or not result.complete:
        return
    if result.defects and result.defects[0].kind == "chain":
        result.complete = False
        result.advice.append("The chain is broken, but a stuck value is not all: it may fail at times, or logic too.")
    elif not options.all and options.max_size is None and problem.usual_limit is not None:
        result.complete = False
        draft.findings.at_least(problem.usual_limit + 1)
        result.advice.append(f"No {problem.usual_limit} gates explain the whole log. --max-size K looks for more.")
