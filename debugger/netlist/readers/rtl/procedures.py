"""Running statements on all their paths at once. The sixth layer of the interpreter; loops are unrolled."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from typing import ClassVar

from pyslang.ast import (
    AssertionKind,
    CaseStatementCondition,
    ConversionKind,
    ExpressionKind,
    StatementBlockKind,
    StatementKind,
    TimingControlKind,
    VariableLifetime,
)

from debugger.netlist.readers.rtl.assignments import Assignments
from debugger.netlist.readers.rtl.circuit import bits_of, number_of
from debugger.netlist.readers.rtl.counted_loops import counted_rounds, fill_at_once
from debugger.netlist.readers.rtl.endless_loops import outlasts
from debugger.netlist.readers.rtl.flow import Alternative
from debugger.netlist.readers.rtl.operators import matches
from debugger.netlist.readers.rtl.process import Check
from debugger.netlist.readers.rtl.signals import Piece, Ram, Variable, is_bits, width_of
from debugger.netlist.readers.rtl.source import Slang
from debugger.netlist.readers.rtl.uses import JUMPS, NAMES, STEPS, Effect, bare, nodes_of
from debugger.netlist.statements import ASSIGNMENT, CONDITION, LABEL, Statement
from debugger.netlist.words import Word, resized
from debugger.system import limits
from debugger.system.errors import InputError

RETURN, _BREAK, _CONTINUE = object(), object(), object()  # targets of jumps
_USUAL_ROUNDS = 64  # after these, a loop is asked whether it will end
DELAYS = TimingControlKind.Delay, TimingControlKind.Delay3
_WAITS = StatementKind.Wait, StatementKind.WaitFork, StatementKind.WaitOrder, StatementKind.ProceduralDeassign
_WILDCARDS = {
    CaseStatementCondition.Normal: "",
    CaseStatementCondition.WildcardJustZ: "z",
    CaseStatementCondition.WildcardXOrZ: "xz",
}


class Procedures(Assignments):
    most_rounds = limits.LOOP_ROUNDS
    routine: Slang = None  # the function or task that is running

    def run(self, statement: Slang | None, branch: Hashable = None) -> None:
        """`branch` names the place in its `if` or `case`, where the assignments that it lacks go first."""
        if self.is_marking and not self.depth:
            for missing in self.process.missing.get(branch, ()):
                self.add_missing(missing)
        if statement is None or not self.flow.path:
            return
        run = self._STATEMENTS.get(statement.kind)
        if run is not None:
            run(self, statement)
        elif statement.bad or self.uses.effect(statement) or statement.kind in _WAITS:
            raise self.unmodelled(statement)

    def _list(self, statements: Slang) -> None:
        for statement in statements.list:
            self.run(statement)

    def _block(self, block: Slang) -> None:
        if block.blockKind != StatementBlockKind.Sequential:
            raise self.unmodelled(block, "fork")
        if block.blockSymbol is not None and block.blockSymbol.name:
            with self.flow.target(block.blockSymbol):
                self.run(block.body)
        else:
            self.run(block.body)

    def _timed(self, timed: Slang) -> None:
        if timed.timing.kind not in DELAYS:
            raise self.unmodelled(timed, "waiting for an event inside a block")
        self.run(timed.stmt)

    def _declaration(self, declaration: Slang) -> None:
        symbol = declaration.symbol
        if symbol in self.hierarchy.storage or not is_bits(symbol.type):
            return
        # A static variable of a function is set once, at time 0; as a table of constants, that comes to the same.
        is_set_once = symbol.initializer is not None and symbol.lifetime == VariableLifetime.Static
        if is_set_once and self.routine is not None and self.uses.is_assigned_in(symbol, self.routine):
            raise self.unmodelled(declaration, f"the static variable {symbol.name}, which outlives its call,")
        pieces = [Piece(1, self.declare(symbol), 0, width_of(symbol.type), 0)]
        if symbol.initializer is not None:
            is_counter = symbol in self.controls or symbol.syntax.parent.kind.name == "ForVariableDeclaration"
            with self.running(ASSIGNMENT, None if is_counter else symbol.syntax, symbol.name) as statement:
                self.assign_value(pieces, symbol, symbol.initializer, symbol.location)
                if statement:
                    self.suspects.uncounted.add(statement)

    def _expression(self, statement: Slang) -> None:
        self.check_size()
        expression = statement.expr
        if expression.kind == ExpressionKind.Conversion:  # void'(...)
            expression = expression.operand
        if expression.kind == ExpressionKind.Assignment:
            timing = expression.timingControl
            if timing is not None and timing.kind not in DELAYS:
                raise self.unmodelled(statement, "waiting for an event inside an assignment")
            self.assign(expression, statement.syntax)
        elif expression.kind == ExpressionKind.UnaryOp and expression.op in STEPS:
            self.assign(expression, statement.syntax)
        elif self.uses.effect(statement):
            with self.running(ASSIGNMENT, statement.syntax) as call:
                self.call(expression)
                if call:
                    self.suspects.uncounted.add(call)

    def _compound_statement(self, statement: Slang) -> None:
        """One that only prints is left out. The conditions around an assertion are part of that."""
        effect, run = self.uses.effect(statement), self._COMPOUND[statement.kind]
        if effect == Effect.CHANGES:
            run(self, statement)
        elif effect == Effect.CHECKS:
            with self.unmarked():
                run(self, statement)

    def _head(self, statement: Statement | None, keyword: Slang, closing: Slang) -> None:
        """Show a condition with the `if` or `case` around it."""
        if statement is not None and not statement.parts and self.suspects.by_statement:
            statement.text = self.source.shown(keyword.location, closing.range.end)
            first, last = self.source.token_span(keyword), self.source.token_span(closing)
            statement.span = first and last and (first[0], last[1])

    def _if(self, statement: Slang) -> None:
        test, syntax = self.condition_of(statement), statement.syntax
        with self.running(CONDITION, syntax.predicate) as suspect:
            self._head(suspect, syntax.ifKeyword, syntax.closeParen)
            condition = self.truth(test)
            if suspect is not None:
                condition = self._free_condition(test, condition)
        self.flow.branch(
            [
                (condition, lambda: self.run(statement.ifTrue, (statement, True))),
                (condition ^ 1, lambda: self.run(statement.ifFalse, (statement, False))),
            ]
        )

    def _free_condition(self, test: Slang, condition: int) -> int:
        if condition < 2 and not self.process.reset_symbols.isdisjoint(self.uses.symbols(test)):
            return condition
        if condition < 2 and (not self.varies(test) or self.is_switched(test)):
            self.suspects.pass_over("conditions that are constant", test.sourceRange.start)
            return condition
        return self.free("truth", test, [condition])[0]

    def _case(self, case: Slang) -> None:
        circuit, selector = self.circuit, self._selector(case)
        alternatives: list[Alternative] = []
        is_open = 1  # no label has matched yet
        for place, item in enumerate(case.items):
            hit = circuit.any([self._label(case, selector, label) for label in item.expressions])
            alternatives.append((circuit.both(is_open, hit), self._item(item.stmt, (case, place))))
            is_open = circuit.both(is_open, hit ^ 1)
        alternatives.append((is_open, self._item(case.defaultCase, (case, None))))
        self.flow.branch(alternatives)

    def _item(self, statement: Slang | None, branch: Hashable) -> Callable[[], None]:
        return lambda: self.run(statement, branch)

    def _selector(self, case: Slang) -> Word:
        """It is free in its own width, before it is widened to that of the labels."""
        selector, syntax = case.expr, case.syntax
        is_widened = selector.kind == ExpressionKind.Conversion and selector.conversionKind == ConversionKind.Propagated
        own = selector.operand if is_widened else selector
        with self.running(CONDITION, syntax) as suspect:
            if suspect is not None:
                _, suspect.line, suspect.column = self.source.position(syntax.caseKeyword.location)
            self._head(suspect, syntax.caseKeyword, syntax.closeParen)
            word = self.operand(own, self.switch(own))
        return self.converted(selector, word) if is_widened else word

    def _label(self, case: Slang, selector: Word, label: Slang) -> int:
        varies = max(selector) > 1 or self.varies(label)
        syntax = self.terms.syntax_of(label) if varies and self.suspects.by_statement else None
        with self.running(LABEL, syntax) as suspect:
            is_inside = case.condition == CaseStatementCondition.Inside
            if is_inside:
                hit = self.is_within(selector, case.expr.type.isSigned, label)
            else:
                hit = matches(self.circuit, selector, self.value(label), _WILDCARDS[case.condition])
            if suspect is None:
                return hit
            is_plain = self.circuit.undefined.keys().isdisjoint(self.values.get(label, self.circuit.undefined))
            if is_inside:
                self.suspects.uncounted.add(suspect)
            return self.free("match", label, [hit], selector, is_editable=is_plain and label in self.values)[0]

    def _loop(self, loop: Slang, goes_on: Callable[[int], int], step: Callable[[], object] = lambda: None) -> None:
        """`goes_on` takes the number of rounds so far. Neither it nor `step` is a suspect."""
        flow, process, rounds = self.flow, self.process, 0
        if self.is_marking:
            self.suspects.pass_over("loop bounds", loop.sourceRange.start)
        with flow.target(_BREAK):
            while True:
                with self.unmarked():
                    if rounds == _USUAL_ROUNDS and outlasts(self, loop, self.most_rounds - process.rounds):
                        raise self._endless(loop, self.most_rounds)
                    flow.jump(_BREAK, goes_on(rounds) ^ 1)
                if not flow.path:
                    break
                rounds, process.rounds = rounds + 1, process.rounds + 1
                if process.rounds > self.most_rounds:
                    raise self._endless(loop, self.most_rounds)
                if flow.jumps_waiting > limits.OPEN_LOOP_ROUNDS and rounds > limits.OPEN_LOOP_ROUNDS:
                    raise self._endless(loop, limits.OPEN_LOOP_ROUNDS)
                with flow.target(_CONTINUE):
                    self.run(loop.body)
                if flow.path:
                    with self.unmarked():
                        step()

    def _endless(self, loop: Slang, limit: int) -> InputError:
        cause = f"this loop does not end within the limit of {limit:,} rounds"
        return self.source.error(
            loop.sourceRange.start, cause, "Give it a smaller, constant bound, as synthesis needs."
        )

    def _for(self, loop: Slang) -> None:
        with self.unmarked():
            for start in loop.initializers:
                self.value(start)
                if start.kind == ExpressionKind.Assignment and start.left.kind in NAMES:
                    self.controls.add(start.left.symbol)
                    if isinstance(counter := self.storage(start.left), Variable):
                        counter.is_counter = True
        self.controls.update(loop.loopVars)
        test, steps = loop.stopExpr, loop.steps
        with self.unmarked():
            rounds = counted_rounds(self, loop)
            if rounds and fill_at_once(self, loop, rounds):
                counter = bare(test.left)
                self.store(self.target(counter), bits_of(rounds.stop, counter.type.bitWidth), loop.sourceRange.start)
                return
        if rounds and len(rounds) > self.most_rounds:
            raise self._endless(loop, self.most_rounds)

        def step() -> None:
            for each in steps:
                self.value(each)

        self._loop(loop, lambda _: 1 if test is None else self.truth(test), step)

    def _while(self, loop: Slang) -> None:
        is_tested_last = loop.kind == StatementKind.DoWhileLoop
        self._loop(loop, lambda rounds: 1 if is_tested_last and not rounds else self.truth(loop.cond))

    def _forever(self, loop: Slang) -> None:
        self._loop(loop, lambda _: 1)

    def _repeat(self, loop: Slang) -> None:
        with self.unmarked():
            count = self.value(loop.count)
        count = resized(count, len(count) + 2, loop.count.type.isSigned)
        if (number := number_of(count, True)) is not None:
            if number > self.most_rounds and not nodes_of(loop.body, *JUMPS):
                raise self._endless(loop, self.most_rounds)
            self._loop(loop, lambda rounds: int(rounds < number))
        else:
            self._loop(loop, lambda rounds: self.circuit.less(bits_of(rounds, len(count)), count, True))

    def _foreach(self, loop: Slang) -> None:
        dimensions = [dimension for dimension in loop.loopDims if dimension.loopVar is not None]
        if any(dimension.range is None for dimension in dimensions):
            raise self.unmodelled(loop, "a loop over an array of no fixed size")
        counters = [self.declare(dimension.loopVar) for dimension in dimensions]
        self.controls.update(dimension.loopVar for dimension in dimensions)

        def goes_on(rounds: int) -> int:
            for dimension, counter in zip(dimensions[::-1], counters[::-1]):
                bounds, width = dimension.range, width_of(dimension.loopVar.type)
                rounds, place = divmod(rounds, bounds.width)
                index = bounds.left - place if bounds.left >= bounds.right else bounds.left + place
                self.store([Piece(1, counter, 0, width, 0)], bits_of(index, width), loop.sourceRange.start)
            return int(rounds == 0)

        self._loop(loop, goes_on)

    def _return(self, statement: Slang) -> None:
        result = self.routine.returnValVar
        if statement.expr is not None:
            if not is_bits(result.type):
                raise self.unmodelled(statement)
            with self.running(ASSIGNMENT, statement.syntax):
                storage = self.own.get(result) or self.declare(result)
                assert not isinstance(storage, Ram)
                pieces = [Piece(1, storage, 0, width_of(result.type), 0)]
                self.assign_value(pieces, result, statement.expr, statement.sourceRange.start)
        self.flow.jump(RETURN)

    def _disable(self, statement: Slang) -> None:
        target = statement.target.symbol
        is_own = self.routine is not None and target.location == self.routine.location
        if not self.flow.jump(RETURN if is_own else target) and not self.flow.jump(target):
            raise self.unmodelled(statement, "disabling a block from outside")

    def _assertion(self, assertion: Slang) -> None:
        start, is_checked = assertion.sourceRange.start, assertion.assertionKind == AssertionKind.Assert
        if assertion.kind == StatementKind.ConcurrentAssertion or self.process.kind == "initial":
            if is_checked:
                what = "an assertion in an initial" if self.process.kind == "initial" else "a concurrent assertion in a"
                self.warn(start, f"{what} block is not checked")
            return
        actions = [
            each if each is not None and self.uses.effect(each) else None
            for each in (assertion.ifTrue, assertion.ifFalse)
        ]
        if not is_checked and actions == [None, None]:
            return
        with self.unmarked():
            holds = self.truth(assertion.cond)
        if is_checked and not self.is_quiet:
            self.process.checks.append(Check(assertion, self.circuit.either(self.flow.path ^ 1, holds)))
        self.flow.branch([(holds, lambda: self.run(actions[0])), (holds ^ 1, lambda: self.run(actions[1]))])

    _COMPOUND: ClassVar[dict[Slang, Callable[[Procedures, Slang], None]]] = {
        StatementKind.Conditional: _if,
        StatementKind.Case: _case,
        StatementKind.ForLoop: _for,
        StatementKind.WhileLoop: _while,
        StatementKind.DoWhileLoop: _while,
        StatementKind.ForeverLoop: _forever,
        StatementKind.RepeatLoop: _repeat,
        StatementKind.ForeachLoop: _foreach,
    }
    _STATEMENTS: ClassVar[dict[Slang, Callable[[Procedures, Slang], object]]] = {
        **dict.fromkeys(_COMPOUND, _compound_statement),
        StatementKind.List: _list,
        StatementKind.Block: _block,
        StatementKind.Timed: _timed,
        StatementKind.VariableDeclaration: _declaration,
        StatementKind.ExpressionStatement: _expression,
        StatementKind.Return: _return,
        StatementKind.Break: lambda self, _: self.flow.jump(_BREAK),
        StatementKind.Continue: lambda self, _: self.flow.jump(_CONTINUE),
        StatementKind.Disable: _disable,
        StatementKind.ImmediateAssertion: _assertion,
        StatementKind.ConcurrentAssertion: _assertion,
    }
