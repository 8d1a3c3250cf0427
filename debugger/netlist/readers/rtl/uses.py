"""What a piece of the elaborated tree mentions and does, found without running it."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from enum import IntEnum
from typing import NamedTuple

from pyslang.ast import (
    ArgumentDirection,
    AssertionKind,
    ExpressionKind,
    StatementKind,
    SymbolKind,
    UnaryOperator,
    VisitAction,
)

from debugger.netlist.readers.rtl.circuit import digits_of
from debugger.netlist.readers.rtl.source import Slang

NAMES = ExpressionKind.NamedValue, ExpressionKind.HierarchicalValue
SELECTS = ExpressionKind.ElementSelect, ExpressionKind.RangeSelect, ExpressionKind.MemberAccess
CONSTANTS = SymbolKind.Parameter, SymbolKind.EnumValue, SymbolKind.Specparam
STEPS = {
    UnaryOperator.Preincrement: 1,
    UnaryOperator.Postincrement: 1,
    UnaryOperator.Predecrement: -1,
    UnaryOperator.Postdecrement: -1,
}
JUMPS = StatementKind.Return, StatementKind.Break, StatementKind.Continue, StatementKind.Disable
LOOPS = {
    StatementKind.ForLoop: "stopExpr",
    StatementKind.WhileLoop: "cond",
    StatementKind.DoWhileLoop: "cond",
    StatementKind.RepeatLoop: "count",
}


class Effect(IntEnum):
    NONE = 0  # it only prints or waits
    CHECKS = 1  # it holds assertions
    CHANGES = 2


class Change(NamedTuple):
    expression: Slang  # an assignment, `++` or `--`
    symbol: Slang | None  # that it changes
    is_nonblocking: bool


def nodes_of(tree: Slang, *kinds: Slang) -> list[Slang]:
    found: list[Slang] = []
    tree.visit(lookup_table=dict.fromkeys(kinds, found.append))
    return found


def root_of(target: Slang) -> Slang | None:
    """The symbol that a select starts from."""
    while target.kind in SELECTS:
        target = target.value
    return target.symbol if target.kind in NAMES else None


def bare(expression: Slang) -> Slang:
    """Without the conversions that slang has put around what the user wrote."""
    while expression.kind == ExpressionKind.Conversion and expression.isImplicit:
        expression = expression.operand
    return expression


def changes_in(tree: Slang) -> Iterator[Change]:
    """One for each part of a target that is a concatenation."""
    for each in nodes_of(tree, ExpressionKind.Assignment, ExpressionKind.UnaryOp):
        if each.kind == ExpressionKind.Assignment:
            yield from (Change(each, root_of(part), each.isNonBlocking) for part in _parts_of(each.left))
        elif each.op in STEPS:
            yield Change(each, root_of(each.operand), False)


def _parts_of(target: Slang) -> list[Slang]:
    if target.kind == ExpressionKind.Concatenation:
        return [part for operand in target.operands for part in _parts_of(operand)]
    return [target]


def in_turn(statement: Slang) -> Iterator[Slang]:
    """The statements that run one after another."""
    if statement.kind == StatementKind.List:
        for inner in statement.list:
            yield from in_turn(inner)
    elif statement.kind == StatementKind.Block:
        yield from in_turn(statement.body)
    else:
        yield statement


def with_callees(tree: Slang) -> list[Slang]:
    """The tree, and the bodies of all that it calls."""
    trees, seen = [tree], set()
    for each in trees:  # grows
        for call in nodes_of(each, ExpressionKind.Call):
            if not call.isSystemCall and call.subroutine not in seen:
                seen.add(call.subroutine)
                trees.append(call.subroutine.body)
    return trees


class Uses:
    def __init__(self) -> None:
        self._symbols: dict[Slang, list[Slang]] = {}
        self._effects: dict[Slang, Effect] = {}
        self._controls: dict[Slang, set[Slang]] = {}

    def symbols(self, tree: Slang) -> list[Slang]:
        """Those that it names, constants included."""
        if tree not in self._symbols:
            names = [tree] if tree.kind in NAMES else nodes_of(tree, *NAMES)
            self._symbols[tree] = list({name.symbol: None for name in names})
        return self._symbols[tree]

    def may_float(self, expression: Slang) -> bool:
        literals = nodes_of(expression, ExpressionKind.IntegerLiteral, ExpressionKind.UnbasedUnsizedIntegerLiteral)
        values = (literal.value for literal in literals)
        return any(value.hasUnknown and "z" in str(digits_of(value)) for value in values)

    def loop_controls(self, owner: Slang) -> set[Slang]:
        """The symbols that decide how often the loops of a block run, or how deep a function calls itself."""
        if owner not in self._controls:
            tests = (getattr(loop, LOOPS[loop.kind]) for loop in nodes_of(owner.body, *LOOPS))
            is_recursive = any(call.subroutine is owner for call in nodes_of(owner.body, ExpressionKind.Call))
            deciding = [owner.body] if is_recursive else [test for test in tests if test is not None]
            self._controls[owner] = {symbol for tree in deciding for symbol in self.symbols(tree)}
        return self._controls[owner]

    def is_assigned_in(self, symbol: Slang, owner: Slang) -> bool:
        """In the body of a loop, a function or a task."""
        return any(change.symbol is symbol for change in changes_in(owner.body))

    def may_wait(self, statement: Slang) -> bool:
        """Whether it, or a task that it calls, can let time pass."""
        return any(nodes_of(tree, StatementKind.Timed, StatementKind.Wait) for tree in with_callees(statement))

    def effect(self, statement: Slang) -> Effect:
        if statement in self._effects:
            return self._effects[statement]
        found = Effect.NONE

        def note(effect: Effect) -> VisitAction:
            nonlocal found
            found = max(found, effect)
            return VisitAction.Interrupt if effect == Effect.CHANGES else VisitAction.Advance

        def changes(_: Slang) -> VisitAction:
            return note(Effect.CHANGES)

        def calls(call: Slang) -> VisitAction:
            return note(Effect.NONE if call.isSystemCall else self._effect_of_call(call.subroutine))

        def asserts(assertion: Slang) -> VisitAction:
            return note(Effect.CHECKS if assertion.assertionKind == AssertionKind.Assert else Effect.NONE)

        handlers: dict[Slang, Callable[[Slang], VisitAction]] = {}
        handlers |= dict.fromkeys((*JUMPS, StatementKind.Invalid, StatementKind.VariableDeclaration), changes)
        handlers |= {
            ExpressionKind.Assignment: changes,
            ExpressionKind.UnaryOp: lambda unary: note(Effect.CHANGES if unary.op in STEPS else Effect.NONE),
            ExpressionKind.Call: calls,
            StatementKind.ImmediateAssertion: asserts,
            StatementKind.ConcurrentAssertion: asserts,
        }
        statement.visit(lookup_table=handlers)
        self._effects[statement] = found
        return found

    def _effect_of_call(self, subroutine: Slang) -> Effect:
        """What it does to its own variables does not count."""
        if subroutine not in self._effects:
            trees = with_callees(subroutine.body)
            changed = (change.symbol for tree in trees for change in changes_in(tree))
            if subroutine.body.bad or not all(map(_is_own, changed)):
                self._effects[subroutine] = Effect.CHANGES
            elif any(nodes_of(tree, StatementKind.ImmediateAssertion) for tree in trees):
                self._effects[subroutine] = Effect.CHECKS
            else:
                by_reference = any(formal.direction == ArgumentDirection.Ref for formal in subroutine.arguments)
                self._effects[subroutine] = Effect.CHANGES if by_reference else Effect.NONE
        return self._effects[subroutine]


def _is_own(symbol: Slang | None) -> bool:
    return symbol is not None and bool(symbol.parentScope.isProceduralContext)
