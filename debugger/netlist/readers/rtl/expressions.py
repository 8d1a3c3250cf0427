"""The value of an expression. The fourth layer of the interpreter.

slang has given every operand its width and sign, and has written each change of those as a conversion. So no rule of
Verilog's sizing stands here. What is no logic, such as real arithmetic, is left to slang if it is constant.
"""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import ClassVar

import pyslang
from pyslang.ast import ConversionKind, EvalContext, ExpressionKind, SymbolKind

from debugger.netlist.readers.rtl import operators
from debugger.netlist.readers.rtl.access import Unmodelled
from debugger.netlist.readers.rtl.circuit import digits_of, number_of
from debugger.netlist.readers.rtl.hierarchy import Hierarchy
from debugger.netlist.readers.rtl.selects import Selects
from debugger.netlist.readers.rtl.signals import Variable, is_bits, width_of
from debugger.netlist.readers.rtl.source import Slang
from debugger.netlist.readers.rtl.suspects import Suspects
from debugger.netlist.readers.rtl.uses import CONSTANTS, STEPS
from debugger.netlist.words import Word, resized
from debugger.system import limits
from debugger.system.budget import Budget


class Expressions(Selects):
    def __init__(self, hierarchy: Hierarchy, suspects: Suspects, budget: Budget) -> None:
        super().__init__(hierarchy, suspects, budget)
        self.guard = 1  # the condition under which the present operand of `&&`, `||` or `?:` is evaluated
        self.given: Word = []  # what an output argument or port passes back, or what `+=` finds in its target
        self.others: dict[Slang, Slang] = {}  # by symbol, the constants that real and string variables hold
        self._constants: dict[Slang, str | None] = {}  # digits, by literal or parameter

    @abstractmethod
    def call(self, call: Slang) -> Word: ...

    @abstractmethod
    def side_effect(self, expression: Slang) -> Word:
        """An assignment, `++` or `--` within an expression."""

    def value(self, expression: Slang) -> Word:
        try:
            evaluate = self._KINDS.get(expression.kind)
            if evaluate is None:
                raise self.unmodelled(expression)
            word = evaluate(self, expression)
        except Unmodelled:
            digits = digits_of(self.constant(expression)) if is_bits(expression.type) else None
            if digits is None:
                raise
            word = self.circuit.written(digits)
        self.values[expression] = word
        return word

    def constant(self, expression: Slang) -> Slang:
        """As slang evaluates it, given the variables that are constant here. False if it is not constant."""
        return expression.eval(self.context_for(expression))

    def context_for(self, *expressions: Slang) -> Slang:
        """slang's own copies of those of their variables that are constant here."""
        context = EvalContext(self.elaboration.top)
        context.pushEmptyFrame()
        for symbol in dict.fromkeys(symbol for each in expressions for symbol in self.uses.symbols(each)):
            variable = self.own.get(symbol) or self.hierarchy.storage.get(symbol)
            if symbol in self.others:
                context.createLocal(symbol, self.others[symbol])
            elif isinstance(variable, Variable) and symbol.type.isIntegral:
                number = number_of(self.read(variable, 0, len(variable.wires)))
                if number is not None:
                    sign = "s" if symbol.type.isSigned else ""
                    bits = pyslang.SVInt(f"{len(variable.wires)}'{sign}h{number:x}")
                    context.createLocal(symbol, pyslang.ConstantValue(bits))
        return context

    def truth(self, expression: Slang) -> int:
        if not is_bits(expression.type) and (constant := self.constant(expression)):
            return int(constant.isTrue())
        holds = self.circuit.any(self.switch(expression))
        return self.process.forced.get(holds, holds)

    @contextmanager
    def guarded(self, condition: int) -> Iterator[None]:
        outer, self.guard = self.guard, self.circuit.both(self.guard, condition)
        try:
            yield
        finally:
            self.guard = outer

    def _digits(self, holder: Slang, expression: Slang) -> Word:
        if holder not in self._constants:
            self._constants[holder] = digits_of(holder.value)
        digits = self._constants[holder]
        if digits is None:
            if not holder.value:
                raise self.elaboration.cause_of_invalid(holder.location)
            raise self.unmodelled(expression)
        return self.circuit.written(digits)

    def _literal(self, literal: Slang) -> Word:
        return self._digits(literal, literal)

    def _string(self, literal: Slang) -> Word:
        return self.circuit.written(str(digits_of(literal.intValue)))

    def _name(self, name: Slang) -> Word:
        symbol = name.symbol
        if symbol.kind not in CONSTANTS:
            return self.part(name)
        word = self._digits(symbol, name)
        is_free = self.frees_parameters and symbol.kind == SymbolKind.Parameter and max(word) < 2
        return self.parameter(name, word) if is_free else word

    def _conversion(self, conversion: Slang) -> Word:
        operand, kind = conversion.operand, conversion.conversionKind
        if kind == ConversionKind.StreamingConcat:
            stream = self._stream(operand)
            return [0] * (width_of(conversion.type) - len(stream)) + stream
        if not is_bits(conversion.type):
            raise self.unmodelled(conversion)
        word = self._stream(operand) if operand.kind == ExpressionKind.Streaming else self.value(operand)
        if not conversion.isImplicit:
            word = self.operand(operand, word)
        return self.converted(conversion, word)

    def converted(self, conversion: Slang, word: Word) -> Word:
        """The operand's bits in the conversion's type."""
        operand, width = conversion.operand, width_of(conversion.type)
        self._check_width(conversion)
        # An operand takes the sign of the operation around it before it is widened. An assigned value keeps its own.
        is_signed = (conversion if conversion.conversionKind == ConversionKind.Propagated else operand).type.isSigned
        digit = self.circuit.undefined.get(word[-1])
        if digit and (is_signed or (operand.kind == ExpressionKind.IntegerLiteral and operand.isDeclaredUnsized)):
            return word[:width] + self.circuit.written(digit * (width - len(word)))
        return resized(word, width, is_signed)

    def _check_width(self, expression: Slang) -> None:
        if (width := width_of(expression.type)) > limits.BUS_WIDTH:
            cause = f"this value has {width:,} bits, above the limit of {limits.BUS_WIDTH:,}"
            raise Unmodelled(cause, "Check its width.", *self.source.place(expression.sourceRange.start))

    def _unary(self, unary: Slang) -> Word:
        if unary.op in STEPS:
            return self.side_effect(unary)
        symbol = operators.UNARY[unary.op]
        if symbol == "!":
            return resized([self.truth(unary.operand) ^ 1], width_of(unary.type))
        return resized(self.circuit.unary(symbol, self.value(unary.operand)), width_of(unary.type))

    def _binary(self, binary: Slang) -> Word:
        symbol, left, right = operators.BINARY[binary.op], binary.left, binary.right
        if symbol in ("&&", "||", "->"):
            return resized([self._logical(symbol, left, right)], width_of(binary.type))
        # A free parameter would turn constant arithmetic into a whole multiplier or divider.
        if symbol in ("/", "%", "**") or (symbol == "*" and self.frees_parameters and not self.varies(binary)):
            a, b = self.switch(left), self.switch(right)
        else:
            a, b = self.value(left), self.value(right)
        if symbol in ("*", "/", "%", "**") and max(a + b) > 1:
            self.check_size(min(len(a) - a.count(0), len(b)) * (len(b) - b.count(0)))
        if symbol in ("<<", ">>", "<<<", ">>>") and max(b) > 1:
            self.check_size(len(a) * min(len(a).bit_length(), len(b) - b.count(0)))
        if symbol in ("===", "!==") and not self.circuit.undefined.keys().isdisjoint(a + b):
            self.warn(binary.sourceRange.start, "only a simulator has x and z, so here no signal equals them")
        word = operators.binary(self.circuit, symbol, a, b, left.type.isSigned, right.type.isSigned)
        return word if len(word) > 1 else resized(word, width_of(binary.type))

    def _logical(self, symbol: str, left: Slang, right: Slang) -> int:
        first = self.truth(left)
        is_open = first ^ 1 if symbol == "||" else first  # whether the right side decides
        settled = int(symbol != "&&")
        if not is_open:
            return settled
        with self.guarded(is_open):
            second = self.truth(right)
        return self.circuit.either(is_open ^ 1, second) if settled else self.circuit.both(is_open, second)

    def condition_of(self, choice: Slang) -> Slang:
        """Of an `if` or a `?:`."""
        conditions = choice.conditions
        if len(conditions) > 1 or conditions[0].pattern is not None:
            raise self.unmodelled(choice, "a condition with a pattern")
        return conditions[0].expr

    def _choice(self, choice: Slang) -> Word:
        condition = self.truth(self.condition_of(choice))
        if condition < 2:
            return self.value(choice.left if condition else choice.right)
        with self.guarded(condition):
            high = self.value(choice.left)
        with self.guarded(condition ^ 1):
            return self.circuit.choose(condition, self.value(choice.right), high)

    def _joined(self, parts: list[Slang]) -> Word:
        words = [self.value(part) for part in parts if not part.type.isVoid]  # a replication by 0 is void
        return [bit for word in reversed(words) for bit in word]

    def _concatenation(self, concatenation: Slang) -> Word:
        if not is_bits(concatenation.type):
            raise self.unmodelled(concatenation)
        return self._joined(concatenation.operands)

    def _repeated(self, whole: Slang, word: Word) -> Word:
        if not is_bits(whole.type):
            raise self.unmodelled(whole)
        self._check_width(whole)
        circuit, word = self.circuit, word * (width_of(whole.type) // len(word))
        if circuit.undefined.keys().isdisjoint(word):
            return word
        return [circuit.undefined_bit(circuit.undefined[bit]) if bit in circuit.undefined else bit for bit in word]

    def _replication(self, replication: Slang) -> Word:
        return self._repeated(replication, self.value(replication.concat))

    def _pattern(self, pattern: Slang) -> Word:
        return self._repeated(pattern, self._joined(pattern.elements))

    def _stream(self, stream: Slang) -> Word:
        word: Word = []
        for each in stream.streams:
            if each.withExpr is not None:
                raise self.unmodelled(stream)
            is_nested = each.operand.kind == ExpressionKind.Streaming
            word = (self._stream(each.operand) if is_nested else self.value(each.operand)) + word
        if size := stream.sliceSize:
            return [bit for low in reversed(range(0, len(word), size)) for bit in word[low : low + size]]
        return word

    def is_within(self, word: Word, is_signed: bool, item: Slang) -> int:
        """One item of `inside`."""
        circuit = self.circuit
        if item.kind == ExpressionKind.ValueRange:
            low, high = (None if end.type.isUnbounded else self.value(end) for end in (item.left, item.right))
            is_below = 0 if low is None else circuit.less(word, low, is_signed)
            return circuit.either(is_below, 0 if high is None else circuit.less(high, word, is_signed)) ^ 1
        values = self.value(item)
        if item.type.isUnpackedArray and width_of(item.type.arrayElementType) != len(word):
            raise self.unmodelled(item)
        options = (values[low : low + len(word)] for low in range(0, len(values), len(word)))
        return circuit.any(operators.matches(circuit, word, option, "xz") for option in options)

    def _inside(self, inside: Slang) -> Word:
        word = self.value(inside.left)
        found = self.circuit.any([self.is_within(word, inside.left.type.isSigned, item) for item in inside.rangeList])
        return resized([found], width_of(inside.type))

    _KINDS: ClassVar[dict[Slang, Callable[[Expressions, Slang], Word]]] = {
        ExpressionKind.IntegerLiteral: _literal,
        ExpressionKind.UnbasedUnsizedIntegerLiteral: _literal,
        ExpressionKind.StringLiteral: _string,
        ExpressionKind.NamedValue: _name,
        ExpressionKind.HierarchicalValue: _name,
        ExpressionKind.ElementSelect: Selects.part,
        ExpressionKind.RangeSelect: Selects.part,
        ExpressionKind.MemberAccess: Selects.part,
        ExpressionKind.Conversion: _conversion,
        ExpressionKind.UnaryOp: _unary,
        ExpressionKind.BinaryOp: _binary,
        ExpressionKind.ConditionalOp: _choice,
        ExpressionKind.Concatenation: _concatenation,
        ExpressionKind.Replication: _replication,
        ExpressionKind.SimpleAssignmentPattern: _pattern,
        ExpressionKind.StructuredAssignmentPattern: _pattern,
        ExpressionKind.ReplicatedAssignmentPattern: _pattern,
        ExpressionKind.Inside: _inside,
        ExpressionKind.Call: lambda self, call: self.call(call),
        ExpressionKind.Assignment: lambda self, assignment: self.side_effect(assignment),
        ExpressionKind.MinTypMax: lambda self, choice: self.value(choice.selected),
        ExpressionKind.EmptyArgument: lambda self, _: self.given,
        ExpressionKind.LValueReference: lambda self, _: self.given,
    }
