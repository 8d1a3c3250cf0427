"""Starting a search for edits. It runs in two values, so the unknowns are given values first."""

from __future__ import annotations

from collections.abc import Collection
from random import Random

from debugger.diagnosis.sequential.x_fill import helpful_fill
from debugger.fitting import effort
from debugger.fitting.fit import Goal
from debugger.fitting.gates.search import GateSearch
from debugger.fitting.statements.refilling import refilled
from debugger.fitting.statements.search import StatementSearch
from debugger.fitting.symptoms import first_symptom
from debugger.simulation.baseline import Baseline
from debugger.simulation.bit_parallel import lowest
from debugger.simulation.evidence import Evidence
from debugger.system.budget import Budget


def statement_search(evidence: Evidence, gates: Collection[int], budget: Budget, goal: Goal) -> StatementSearch:
    if starts := _harmful_starts(evidence, goal, budget):
        search = StatementSearch(evidence, starts[0], gates, budget, goal)
        search.other_starts = starts[1:]
        return search
    baseline, has_state = _helpful_start(evidence, budget), evidence.observations.has_state
    if has_state:
        failure = lowest(evidence.wrong_rows) if evidence.wrong_rows else 0
        baseline = refilled(baseline, evidence.baseline, evidence.checks, failure, budget)
    search = StatementSearch(evidence, baseline, gates, budget, goal)
    search.may_refill = has_state and bool(evidence.unknowns)
    return search


def gate_search(evidence: Evidence, gates: Collection[int], budget: Budget, goal: Goal) -> GateSearch:
    starts = _harmful_starts(evidence, goal, budget)
    return GateSearch(evidence, starts[0] if starts else _helpful_start(evidence, budget), gates, budget, goal=goal)


def fails_only_by_unknowns(evidence: Evidence, goal: Goal) -> bool:
    """A value that is certainly wrong is mended first, since a simulator may know more values than we do."""
    return goal.unknown_fails and goal.differs_by is None and bool(evidence.doubtful_rows) and not evidence.wrong_rows


def _in_three_values(evidence: Evidence, budget: Budget) -> Baseline:
    """Rows that share no state may as well be one trace."""
    own = evidence.baseline
    return own if evidence.observations.has_state else Baseline(own.program, own.given, [range(own.rows)], budget)


def _helpful_start(evidence: Evidence, budget: Budget) -> Baseline:
    if evidence.observations.has_state:
        return helpful_fill(evidence, budget)
    return _in_three_values(evidence, budget).x_filled({}, budget)


def _harmful_starts(evidence: Evidence, goal: Goal, budget: Budget) -> list[Baseline]:
    """Runs with several values of the unknowns, the one that fails first before the others. Empty if none fails."""
    if not fails_only_by_unknowns(evidence, goal):
        return []
    unknown, random = _in_three_values(evidence, budget), Random(0)
    sources = unknown.program.sources
    choices = [{}, dict.fromkeys(sources, unknown.every_row)]
    choices += ({node: random.getrandbits(unknown.rows) for node in sources} for _ in range(effort.OTHER_STARTS))
    starts = [unknown.x_filled(ones, budget) for ones in choices]
    symptoms = [first_symptom(start, evidence.checks, budget) for start in starts]
    rows = [symptom.row if symptom else unknown.rows for symptom in symptoms]
    return [starts[place] for place in sorted(range(len(starts)), key=rows.__getitem__)] if any(symptoms) else []
