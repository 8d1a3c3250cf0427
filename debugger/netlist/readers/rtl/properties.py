"""Concurrent assertions as logic.

A sequence of bounded length is a pipeline: a bit enters where an attempt starts, and moves on by a register for each
cycle. Attempts that overlap share it, which is exact for an antecedent. In a consequent each attempt must succeed on
its own, so only its last step may have a range of delays.
"""

from __future__ import annotations

from typing import NamedTuple

from pyslang.ast import (
    AssertionExprKind,
    AssertionKind,
    BinaryAssertionOperator,
    EdgeKind,
    ExpressionKind,
    SequenceRepetition,
    SymbolKind,
    TimingControlKind,
    UnaryAssertionOperator,
)
from pyslang.syntax import SyntaxKind

from debugger.netlist.readers.rtl.access import Unmodelled
from debugger.netlist.readers.rtl.calls import Interpreter
from debugger.netlist.readers.rtl.process import Check, Process
from debugger.netlist.readers.rtl.signals import Scope
from debugger.netlist.readers.rtl.source import DEFAULT_DISABLE, Slang, descendants
from debugger.netlist.readers.rtl.uses import bare
from debugger.system import limits

_IMPLICATIONS = {BinaryAssertionOperator.OverlappedImplication: 0, BinaryAssertionOperator.NonOverlappedImplication: 1}


class _Unsupported(Exception):
    """Says what the assertion has that cannot be lowered."""


class Step(NamedTuple):
    """From `least` to `most` cycles after the step before, the condition holds."""

    least: int
    most: int
    condition: int


def lower_property(interpreter: Interpreter, scope: Scope, assertion: Slang) -> tuple[Process, Check] | None:
    """None, with a warning, for an assertion that cannot be checked."""
    if assertion.assertionKind != AssertionKind.Assert:
        return None
    process, registers = Process("combinational", scope, assertion.sourceRange.start), interpreter.drivers.registers
    interpreter.start(process)
    count = len(registers)
    try:
        with interpreter.unmarked():
            return process, Check(assertion, _Property(interpreter).holds(assertion.propertySpec))
    except (_Unsupported, Unmodelled) as error:
        registers[count:] = [register._replace(data=0) for register in registers[count:]]
        reason = error.cause if isinstance(error, Unmodelled) else f"it has {error}"
        interpreter.warn(process.location, f"this concurrent assertion is not checked: {reason}")
        return None


class _Property:
    def __init__(self, interpreter: Interpreter) -> None:
        self.interpreter, self.circuit, self.process = interpreter, interpreter.circuit, interpreter.process
        self._off: int | None = None
        self._failures: list[int] = []
        self._cycles = 0

    def holds(self, whole: Slang) -> int:
        whole, scope = self._inside(whole), self.process.scope
        if self.process.kind != "clocked" and (event := self._default_clock(scope)) is not None:
            self._set_clock(event)
        if self._off is None:
            default = scope.symbol.lookupName(DEFAULT_DISABLE)
            self._off = 0 if default is None else self.interpreter.truth(bare(default.initializer))
        self._require(whole, 1)
        return self.circuit.either(self._off, self.circuit.any(self._failures) ^ 1)

    def _default_clock(self, scope: Scope | None) -> Slang | None:
        while scope is not None:
            references = descendants(scope.symbol.syntax, SyntaxKind.DefaultClockingReference)
            for member in scope.symbol:
                if member.kind == SymbolKind.ClockingBlock:
                    is_referred_to = any(each.name.valueText == member.name for each in references)
                    if member.syntax.globalOrDefault.rawText == "default" or is_referred_to:
                        return member.event
            scope = self.interpreter.hierarchy.enclosing.get(scope.symbol)
        return None

    def _unsupported(self, node: Slang) -> _Unsupported:
        return _Unsupported(f"`{self.interpreter.source.text_of(node.syntax)[:40]}`" if node.syntax else "such a form")

    def _set_clock(self, event: Slang) -> None:
        is_edge = event.kind == TimingControlKind.SignalEvent and event.edge in (EdgeKind.PosEdge, EdgeKind.NegEdge)
        if not is_edge or event.iffCondition is not None:
            raise self._unsupported(event)
        clock = self.interpreter.value(event.expr)[0] ^ (event.edge == EdgeKind.NegEdge)
        if self.process.kind == "clocked" and clock != self.process.clock:
            raise _Unsupported("a second clock")
        self.process.kind, self.process.clock = "clocked", clock

    def _inside(self, node: Slang) -> Slang:
        """Without brackets, names, and the clock and the reset, which are noted."""
        while True:
            if node.kind == AssertionExprKind.Clocking:
                self._set_clock(node.clocking)
                node = node.expr
            elif node.kind == AssertionExprKind.DisableIff:
                self._off, node = self.interpreter.truth(node.condition), node.expr
            elif (inner := self._wrapped(node)) is not None and node.repetition is None:
                node = inner
            else:
                return node

    def _wrapped(self, node: Slang) -> Slang | None:
        """What stands in its brackets, or behind its name."""
        if node.kind == AssertionExprKind.SequenceWithMatch and not node.matchItems:
            return node.expr
        if node.kind == AssertionExprKind.Simple and node.expr.kind == ExpressionKind.AssertionInstance:
            if node.expr.isRecursiveProperty or node.expr.localVars:
                raise self._unsupported(node)
            return node.expr.body
        return None

    def _require(self, node: Slang, start: int) -> None:
        """The property holds from each cycle in which `start` is 1."""
        node = self._inside(node)
        operator = node.op if node.kind in (AssertionExprKind.Binary, AssertionExprKind.Unary) else None
        if operator in _IMPLICATIONS:
            matched = self._match(self._steps(node.left), start)
            self._require(node.right, self._later(matched, _IMPLICATIONS[operator]))
        elif operator is BinaryAssertionOperator.And:
            self._require(node.left, start)
            self._require(node.right, start)
        elif operator is UnaryAssertionOperator.Not:
            self._failures.append(self._match(self._steps(node.expr), start))
        else:
            self._require_sequence(self._steps(node), start)

    def _require_sequence(self, steps: list[Step], start: int) -> None:
        both = self.circuit.both
        if any(step.least < step.most for step in steps[:-1]):
            raise _Unsupported("a range of delays before the last step of a consequent")
        for least, most, condition in steps:
            start = self._later(start, least)
            waiting = both(start, condition ^ 1)
            for _ in range(most - least):
                waiting = both(self._later(waiting), condition ^ 1)
            self._failures.append(waiting)
            start = both(start, condition)

    def _match(self, steps: list[Step], start: int) -> int:
        """1 in each cycle in which a match ends."""
        for least, most, condition in steps:
            starts = [self._later(start, least)]
            for _ in range(most - least):
                starts.append(self._later(starts[-1]))
            start = self.circuit.both(self.circuit.any(starts), condition)
        return start

    def _steps(self, node: Slang) -> list[Step]:
        node = self._inside(node)
        if node.kind == AssertionExprKind.SequenceConcat:
            steps = []
            for element in node.elements:
                if element.delay.max is None:
                    raise self._unsupported(node)
                first, *others = self._steps(element.sequence)
                steps += [
                    Step(first.least + element.delay.min, first.most + element.delay.max, first.condition),
                    *others,
                ]
            return steps
        if (inner := self._wrapped(node)) is not None:
            return self._repeated(node, self._steps(inner))
        if node.kind != AssertionExprKind.Simple:
            raise self._unsupported(node)
        return self._repeated(node, [Step(0, 0, self.interpreter.truth(node.expr))])

    def _repeated(self, node: Slang, steps: list[Step]) -> list[Step]:
        if (repetition := node.repetition) is None:
            return steps
        count = repetition.range.min
        if repetition.kind != SequenceRepetition.Consecutive or not 0 < count == repetition.range.max:
            raise self._unsupported(node)
        if count * len(steps) > limits.ASSERTION_CYCLES:
            raise _Unsupported(f"more than {limits.ASSERTION_CYCLES:,} cycles")
        first, *others = steps
        return steps + [Step(first.least + 1, first.most + 1, first.condition), *others] * (count - 1)

    def _later(self, signal: int, cycles: int = 1) -> int:
        self._cycles += cycles
        if self._cycles > limits.ASSERTION_CYCLES:
            raise _Unsupported(f"more than {limits.ASSERTION_CYCLES:,} cycles")
        if cycles and self.process.kind != "clocked":
            raise _Unsupported("a delay without a clock")
        for _ in range(cycles):
            signal = self.interpreter.drivers.delayed(
                self.circuit.both(signal, (self._off or 0) ^ 1), self.process, False
            )
        return signal
