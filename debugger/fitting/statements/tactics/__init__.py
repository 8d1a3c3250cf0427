"""The tactics for statements: the listed edits first, then those that are solved for, then several together."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from math import inf

from debugger.edits.statements.mutations import Round
from debugger.fitting import effort
from debugger.fitting.search import Tactic, always
from debugger.fitting.statements.search import StatementSearch
from debugger.fitting.statements.tactics import (
    calls,
    chains,
    changed_outputs,
    constants,
    listed,
    outputs,
    rebuilding,
    swaps,
    tables,
)
from debugger.fitting.statements.tactics.listed import Among

# Ceilings, on the scale of `edits/priors.py`. Each is about the weight of the heavier fits that its tactics find.
_ANOTHER_OPERAND = 0.03
_SWAPPED = 0.02
_ADDED_OPERAND = 0.01
_IN_BUSY_STATEMENT = 0.002  # one that often mattered before the failure would mostly have shown its mistake sooner
_OLD_ERROR = 0.0003  # such a fit can weigh as much as any, but most errors show soon
_SOLVED = 0.0001
_SOLVED_IN_LARGE_DESIGN = 1e-7  # where solving takes many seconds


def _lists_all(search: StatementSearch) -> bool:
    return search.is_thorough or search.is_small


def _lists_old_errors(search: StatementSearch) -> bool:
    return search.is_thorough or search.has_few_checks


def listed_tactics() -> list[Tactic[StatementSearch]]:
    def row(kind: Round, among: Among, ceiling: float) -> Tactic[StatementSearch]:
        return Tactic(kind.name.lower(), partial(listed.recent, kind, among), ceiling, completes_list=_lists_all)

    return [
        row(Round.SLIPS, Among.SELDOM | Among.OFTEN, inf),
        replace(row(Round.OPERANDS, Among.SELDOM, _ANOTHER_OPERAND), completes_list=always),  # many light fits add up
        row(Round.ADDITIONS, Among.SELDOM, _ADDED_OPERAND),
        row(Round.SLIPS, Among.LOOPED, _ADDED_OPERAND),
        row(Round.OPERANDS, Among.OFTEN | Among.LOOPED, _IN_BUSY_STATEMENT),
        row(Round.ADDITIONS, Among.OFTEN | Among.LOOPED, _OLD_ERROR),
    ]


def single_mistake_tactics(search: StatementSearch) -> list[Tactic[StatementSearch]]:
    solved = _SOLVED if search.is_small else _SOLVED_IN_LARGE_DESIGN
    slips, *further = listed_tactics()
    return [
        Tactic("calls", calls.of_other_functions, inf),  # they are few, so they go first
        slips,
        Tactic("swaps", swaps.of_neighbours, _SWAPPED),
        *further,
        Tactic("wide constants", partial(constants.solved, window=effort.SHORT_WINDOW), solved),
        Tactic("old errors", listed.from_the_start, _OLD_ERROR, completes_list=_lists_old_errors),
        Tactic("tables", tables.solved, solved),
        Tactic("rebuilding", rebuilding.single_statements, solved),
        Tactic("rebuilt rows", rebuilding.rows_of_tables, solved),
        Tactic("wide constants", partial(constants.solved, window=effort.LONG_WINDOW), _SOLVED_IN_LARGE_DESIGN),
    ]


def statement_tactics(search: StatementSearch) -> list[Tactic[StatementSearch]]:
    if search.goal.differs_by is not None:
        ceilings = zip(Round, (1.0, _ANOTHER_OPERAND, _ADDED_OPERAND))
        return [Tactic("changed outputs", partial(changed_outputs.listed, kind), most) for kind, most in ceilings]
    solved = _SOLVED if search.is_small else _SOLVED_IN_LARGE_DESIGN
    for_one_port = single_mistake_tactics if search.is_tiny else lambda _: listed_tactics()
    return [
        *single_mistake_tactics(search),
        Tactic("outputs in turn", partial(outputs.in_turn, tactics_for=for_one_port), solved),
        Tactic("chains", partial(chains.furthest_first, tactics=listed_tactics()), solved),
    ]
