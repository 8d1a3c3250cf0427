"""The edits that `Mutations` lists, tried from ever further before the symptom."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from enum import Flag, auto
from functools import partial
from itertools import chain, islice

import numpy as np

from debugger.edits.statements.mutations import Round
from debugger.fitting import effort
from debugger.fitting.search import Steps, Tactic
from debugger.fitting.statements.screening import Trial
from debugger.fitting.statements.search import StatementSearch
from debugger.simulation.hypotheses import FOREVER


class Among(Flag):
    """Statements, by how soon they are worth a round of edits."""

    SELDOM = auto()  # that mattered in the fewest rows
    OFTEN = auto()
    LOOPED = auto()  # wide ones with many sites. Where each site feeds the next, a lane takes a pass for each
    ALL = SELDOM | OFTEN | LOOPED


def _chosen(search: StatementSearch, among: Among) -> list[int]:
    statements, plain, looped = search.failing_run.design.by_gate, list[int](), list[int]()
    for gate in filter(search.standing.__contains__, search.traced):
        has_many_sites = any(len(part.sites) > effort.REBUILT_SITES for part in statements[gate].parts)
        is_wide = len(search.netlist.outputs_of(gate)) > effort.LOOPED_BITS
        (looped if has_many_sites and is_wide else plain).append(gate)
    groups = plain[: effort.LEADING_STATEMENTS], plain[effort.LEADING_STATEMENTS :], looped
    return [gate for kind, gates in zip(Among, groups) if kind in among for gate in gates]


def trials_of(kind: Round, search: StatementSearch, among: Among = Among.ALL) -> Iterator[Trial]:
    for screen in search.screens(_chosen(search, among)):
        yield from screen.promising(screen.mutations.of_round(kind))


def recent(kind: Round, among: Among, search: StatementSearch) -> Steps:
    """For an error that shows soon, which is found at a cost that does not grow with the trace."""
    trials = trials_of(kind, search, among)
    for first in trials:  # each portion takes more of them
        yield from _recent_portion(chain([first], islice(trials, _most_waiting(search) - 1)), search)
        if len(search.older) >= _most_waiting(search):
            yield from from_the_start(search)


def _most_waiting(search: StatementSearch) -> int:
    """Portions bound the memory, but delay the cheap pass over the later edits. That matters until one fits."""
    return effort.WAITING_AFTER_FIT if search.is_thorough and search.fits else effort.WAITING


def _recent_portion(trials: Iterable[Trial], search: StatementSearch) -> Steps:
    failure = search.failing_run.symptom.row
    near, far = failure + 1 - effort.NEAR_ROWS, failure + 1 - effort.RECENT_ROWS
    earlier: list[Trial] = []

    def acting_near() -> Iterator[Trial]:
        for trial in trials:
            if trial.helpful.start < near:
                (earlier if trial.helpful.start >= far else search.older).append(trial)
            if trial.helpful.stop > near:
                yield trial

    yield from search.follow(search.lasting(acting_near(), near))
    least = search.best_weight if search.may_put_off else 0.0
    if lighter := [trial for trial in earlier if trial.fit.weight < least]:
        ceiling = max(trial.fit.weight for trial in lighter)
        search.put_off.append(Tactic(search.tactic, partial(_from_earlier, lighter, far), ceiling))
    yield from _from_earlier([trial for trial in earlier if trial.fit.weight >= least], far, search)


def _from_earlier(trials: list[Trial], first_row: int, search: StatementSearch) -> Steps:
    trials.sort(key=lambda trial: -trial.helpful.start)  # the later it first matters, the likelier and cheaper
    for first in range(0, len(trials), effort.FOLLOWED):
        yield from search.follow(search.lasting(trials[first : first + effort.FOLLOWED], first_row))


def from_the_start(search: StatementSearch) -> Steps:
    """The edits that `recent` left, as they matter long before the symptom. Most fail as soon as they act."""
    recent_start = search.failing_run.symptom.row + 1 - effort.RECENT_ROWS
    search.older.sort(key=lambda trial: -trial.fit.weight)
    while search.older:
        is_outweighed = search.older[0].fit.weight < search.best_weight * effort.RIVAL_SHARE
        if is_outweighed and not (search.is_thorough or search.has_few_checks):
            return
        likeliest = sorted(search.older[: effort.OLD_LANES], key=lambda trial: -trial.helpful.start)
        yield from search.follow(search.lasting(likeliest, recent_start))
        yield from search.follow(_harmless_at_first(search, likeliest))
        del search.older[: effort.OLD_LANES]


def _harmless_at_first(search: StatementSearch, trials: Iterable[Trial]) -> Iterator[list[Trial]]:
    for batch, grafts in search.batches(trials):
        starts = [trial.helpful.start for trial in batch]
        wrong = search.wrong_rows(grafts, starts, np.array(starts) + effort.NEAR_ROWS)
        yield [trial for trial, row in zip(batch, wrong) if row == FOREVER]
