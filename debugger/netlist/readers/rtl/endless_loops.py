"""Telling early that a loop will pass the limit on rounds. Unrolling it that far would take a minute and gigabytes.

slang runs only the loop's test and the assignments on which that depends, which is a hundred times quicker. Where
anything else could end the loop, nothing is said, and the limit itself stops it.
"""

from __future__ import annotations

from pyslang.ast import ExpressionKind, StatementKind

from debugger.netlist.readers.rtl.expressions import Expressions
from debugger.netlist.readers.rtl.source import Slang
from debugger.netlist.readers.rtl.uses import JUMPS, LOOPS, Effect, Uses, changes_in, in_turn, nodes_of


def outlasts(run: Expressions, loop: Slang, more: int) -> bool:
    """Whether a loop that is back at its test is certain to run for over `more` further rounds."""
    if loop.kind in (StatementKind.ForeachLoop, StatementKind.RepeatLoop) or nodes_of(loop.body, *JUMPS):
        return False
    test = getattr(loop, LOOPS[loop.kind]) if loop.kind in LOOPS else None
    if test is None:
        return True
    updates = _updates(run.uses, loop, test)
    if updates is None:
        return False
    context = run.context_for(test, *updates)
    for _ in range(more + 1):
        if not test.eval(context).isTrue() or not all(update.eval(context) for update in updates):
            return False
    return True


def _updates(uses: Uses, loop: Slang, test: Slang) -> list[Slang] | None:
    """The assignments on which the test depends, in order. None unless each runs exactly once in every round."""
    steps = list(loop.steps) if loop.kind == StatementKind.ForLoop else []
    calls = (call for tree in (loop.body, *steps) for call in nodes_of(tree, ExpressionKind.Call))
    if any(uses.effect(call) == Effect.CHANGES for call in calls):
        return None
    changes = [change for tree in (loop.body, *steps) for change in changes_in(tree) if not change.is_nonblocking]
    if any(change.symbol is None for change in changes):
        return None
    deciding, needed = set(uses.symbols(test)), set[Slang]()
    while fresh := {change.expression for change in changes if change.symbol in deciding} - needed:
        needed |= fresh
        deciding.update(symbol for expression in fresh for symbol in uses.symbols(expression))
    plain = [each.expr for each in in_turn(loop.body) if each.kind == StatementKind.ExpressionStatement]
    updates = [expression for expression in (*plain, *steps) if expression in needed]
    declared = (each.symbol for each in nodes_of(loop.body, StatementKind.VariableDeclaration))
    return updates if len(updates) == len(needed) and deciding.isdisjoint(declared) else None
