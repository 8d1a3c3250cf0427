"""Loops that plainly count, whose rounds are known without running them."""

from __future__ import annotations

from pyslang.ast import BinaryOperator, ExpressionKind, StatementKind

from debugger.netlist.readers.rtl.assignments import Assignments
from debugger.netlist.readers.rtl.circuit import number_of
from debugger.netlist.readers.rtl.signals import Ram
from debugger.netlist.readers.rtl.source import Slang
from debugger.netlist.readers.rtl.uses import CONSTANTS, NAMES, STEPS, bare, nodes_of

_PAST_THE_BOUND = {BinaryOperator.LessThan: 0, BinaryOperator.LessThanEqual: 1}
_EXITS = StatementKind.Break, StatementKind.Return, StatementKind.Disable


def counted_rounds(run: Assignments, loop: Slang) -> range | None:
    """The counter's values, for `for (...; i < N; i++)` on an integer that nothing else changes."""
    test, steps = loop.stopExpr, loop.steps
    if test is None or test.kind != ExpressionKind.BinaryOp or test.op not in _PAST_THE_BOUND or len(steps) != 1:
        return None
    counter = bare(test.left)
    if counter.kind not in NAMES or counter.type.bitWidth < 32 or not _adds_one(run, steps[0], counter.symbol):
        return None
    if (
        not _is_constant(run, test.right)
        or nodes_of(loop.body, *_EXITS)
        or run.uses.is_assigned_in(counter.symbol, loop)
    ):
        return None
    first, bound = (number_of(run.value(each), each.type.isSigned) for each in (counter, test.right))
    if first is None or bound is None or not 0 <= first <= bound < 1 << 31:
        return None
    return range(first, bound + _PAST_THE_BOUND[test.op])


def _is_constant(run: Assignments, expression: Slang) -> bool:
    is_plain = not nodes_of(expression, ExpressionKind.Call)
    return is_plain and all(symbol.kind in CONSTANTS for symbol in run.uses.symbols(expression))


def _is(expression: Slang, symbol: Slang) -> bool:
    return bare(expression).kind in NAMES and bare(expression).symbol is symbol


def _adds_one(run: Assignments, step: Slang, counter: Slang) -> bool:
    if step.kind == ExpressionKind.UnaryOp:
        return STEPS.get(step.op) == 1 and _is(step.operand, counter)
    if step.kind != ExpressionKind.Assignment or not _is(step.left, counter):
        return False
    total = bare(step.right)
    if total.kind != ExpressionKind.BinaryOp or total.op != BinaryOperator.Add or not _is_constant(run, total.right):
        return False
    return (step.isCompound or _is(total.left, counter)) and number_of(run.value(total.right)) == 1


def fill_at_once(run: Assignments, loop: Slang, rounds: range) -> bool:
    """`memory[i] = CONSTANT` for each round, in an initial block. Unrolled, a large memory would take many seconds."""
    body, counter = loop.body, bare(loop.stopExpr.left)
    while body.kind == StatementKind.Block:
        body = body.body
    if run.process.kind != "initial" or run.flow.path != 1 or body.kind != StatementKind.ExpressionStatement:
        return False
    assignment = body.expr
    if assignment.kind != ExpressionKind.Assignment or assignment.isCompound or not _is_constant(run, assignment.right):
        return False
    word = assignment.left
    if (
        word.kind != ExpressionKind.ElementSelect
        or word.value.kind not in NAMES
        or not _is(word.selector, counter.symbol)
    ):
        return False
    ram = run.storage(word.value)
    if not isinstance(ram, Ram) or len(ram.dimensions) > 1:
        return False
    digits = "".join([str(bit) if bit < 2 else "x" for bit in reversed(run.value(assignment.right))])
    addresses = range(
        max(0, rounds.start - ram.dimensions[0].start), min(ram.size, rounds.stop - ram.dimensions[0].start)
    )
    ram.initial.update(dict.fromkeys(addresses, digits))
    return True
