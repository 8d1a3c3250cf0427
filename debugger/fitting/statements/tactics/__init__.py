"""The tactics for statements: the listed edits first, then those that are solved for, then several together."""

from __future__ import annotations

from functools import partial

from debugger.edits.statements.mutations import Round
from debugger.fitting import effort
from debugger.fitting.search import Tactic
from debugger.fitting.statements.search import StatementSearch
from debugger.fitting.statements.tactics import chains, changed_outputs, constants, listed, outputs, rebuilding, tables

# Ceilings, on the scale of `edits/priors.py`. Each is about the weight of the heavier fits that its tactics find.
_ANOTHER_OPERAND = 0.03
_ADDED_OPERAND = 0.003
_OLD_ERROR = 0.0003  # such a fit can weigh as much as any, but most errors show soon
_SOLVED = 0.0001
_SOLVED_IN_LARGE_DESIGN = 1e-7  # where solving takes many seconds


def _lists_all(search: StatementSearch) -> bool:
    return search.is_thorough or search.is_small


def _lists_old_errors(search: StatementSearch) -> bool:
    return search.is_thorough or search.has_few_checks


def listed_tactics() -> list[Tactic[StatementSearch]]:
    return [
        Tactic("slips", partial(listed.recent, Round.SLIPS)),
        Tactic("operands", partial(listed.recent, Round.OPERANDS), _ANOTHER_OPERAND, completes_list=_lists_all),
        Tactic("additions", partial(listed.recent, Round.ADDITIONS), _ADDED_OPERAND, completes_list=_lists_all),
    ]


def single_mistake_tactics(search: StatementSearch) -> list[Tactic[StatementSearch]]:
    solved = _SOLVED if search.is_small else _SOLVED_IN_LARGE_DESIGN
    return [
        *listed_tactics(),
        Tactic("old errors", listed.from_the_start, _OLD_ERROR, completes_list=_lists_old_errors),
        Tactic("wide constants", partial(constants.solved, window=effort.SHORT_WINDOW), solved),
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
    return [
        *single_mistake_tactics(search),
        Tactic("outputs in turn", partial(outputs.in_turn, tactics_for=single_mistake_tactics), solved),
        Tactic("chains", partial(chains.furthest_first, tactics=listed_tactics()), solved),
    ]
