"""Expressions that are written anew, from the values that they must give.

The statement is steered past the symptom, which gives samples, and `edits/statements/synthesis/` finds small
expressions that match them. Where the best of those fails later, the design that has it is steered past that failure,
which gives more samples. The assignments of one block to one signal are the rows of a table, and are also steered
together: only the rows whose text misses its samples change.
"""

from __future__ import annotations

from itertools import islice
from math import prod

from debugger.edits.priors import ANOTHER_ROW, PER_SYMBOL, REBUILT
from debugger.edits.statements.model import StatementEdit
from debugger.edits.statements.synthesis import rebuilt
from debugger.fitting import effort
from debugger.fitting.search import Steps
from debugger.fitting.statements.logic import DesignLogic
from debugger.fitting.statements.samples import PartSamples
from debugger.fitting.statements.screening import PartScreen, Trial
from debugger.fitting.statements.search import StatementSearch
from debugger.fitting.statements.steering import Allowance, Course
from debugger.fitting.symptoms import first_symptom
from debugger.netlist.statements import ASSIGNMENT
from debugger.simulation.hypotheses import FOREVER


def single_statements(search: StatementSearch) -> Steps:
    allowance = Allowance()
    gates = sorted(search.able, key=lambda gate: (gate,) not in search.progress)
    screens = filter(_can_be_rebuilt, search.screens(gates))
    for screen in islice(screens, effort.STEERED_STATEMENTS):
        yield from _rebuild(search, [screen], allowance)
        if search.best_weight > REBUILT * PER_SYMBOL**effort.SHORT_EXPRESSION:
            allowance.left = min(allowance.left, effort.RIVALS_WORK)


def rows_of_tables(search: StatementSearch) -> Steps:
    allowance, statements = Allowance(), search.failing_run.design.by_gate
    tables: dict[tuple[object, ...], list[int]] = {}
    for gate in sorted(search.suspects & statements.keys()):
        if (statement := statements[gate]).kind == ASSIGNMENT:
            tables.setdefault((statement.module, statement.block, statement.writes), []).append(gate)
    traced = set(search.traced)
    for gates in sorted(tables.values(), key=len, reverse=True):
        if len(gates) > 1 and not traced.isdisjoint(gates) and allowance.left > 0:
            screens = [screen for screen in search.screens(gates) if _can_be_rebuilt(screen)]
            yield from _rebuild(search, screens, allowance) if len(screens) > 1 else ()


def _can_be_rebuilt(screen: PartScreen) -> bool:
    root, part = screen.mutations.root, screen.part
    is_editable = root is not None and root.span is not None
    return is_editable and part.role in ("value", "truth") and len(part.sites) <= effort.REBUILT_SITES


def _rebuild(search: StatementSearch, screens: list[PartScreen], allowance: Allowance) -> Steps:
    samples = [PartSamples(s.mutations.statement, s.part, max(e.used for e in s.evaluations)) for s in screens]
    baseline, symptom = search.baseline, search.symptom
    for _ in range(effort.REFINEMENTS):
        if symptom is None or allowance.left <= 0:
            return
        course = Course(baseline, symptom, [screen.nodes for screen in screens], allowance, search.budget)
        if not course.advance():
            return
        logic = DesignLogic(search.netlist, course.baseline.program)
        for some in samples:
            some.learn(course, logic, symptom.row)
        trials = _trials(search, screens, samples, allowance)
        yield from search.follow([trials])
        best = max(trials, key=lambda trial: (search.wrong_row_of(trial), trial.fit.weight), default=None)
        if best is None or search.wrong_row_of(best) == FOREVER or search.wrong_row_of(best) <= symptom.row:
            return
        if (made := search.made(best.fit)) is None:
            return
        allowance.spend_simulation(made)
        baseline, symptom = made, first_symptom(made, search.checks, search.budget)


def _trials(
    search: StatementSearch, screens: list[PartScreen], samples: list[PartSamples], allowance: Allowance
) -> list[Trial]:
    choices: list[list[StatementEdit]] = []
    for screen, some in zip(screens, samples):
        search.budget.check()
        if some.count and (edits := rebuilt(screen.mutations, some, screen.may_read)) is not None:
            allowance.left -= effort.SYNTHESIS_WORK
            if not edits or len(choices) == effort.WRONG_ENTRIES:
                return []
            choices.append(edits)
    if len(screens) == 1:
        return [trial for edits in choices for trial in screens[0].promising(edits)]
    best = [edits[0] for edits in choices]
    weight = REBUILT / ANOTHER_ROW * prod(edit.weight / REBUILT * ANOTHER_ROW for edit in best)
    trial = search.trial_of(best, weight) if best else None
    return [trial] if trial else []
