"""Assignments, written or missing. The fifth layer of the interpreter."""

from __future__ import annotations

from pyslang.ast import ExpressionKind, UnaryOperator

from debugger.netlist.readers.rtl.circuit import bits_of
from debugger.netlist.readers.rtl.expressions import Expressions
from debugger.netlist.readers.rtl.operators import binary
from debugger.netlist.readers.rtl.process import Missing
from debugger.netlist.readers.rtl.signals import Piece, Variable, is_bits, width_of
from debugger.netlist.readers.rtl.source import Slang
from debugger.netlist.readers.rtl.uses import NAMES, STEPS, bare, root_of
from debugger.netlist.statements import ASSIGNMENT
from debugger.netlist.words import Word

_PATTERNS = (
    ExpressionKind.SimpleAssignmentPattern,
    ExpressionKind.StructuredAssignmentPattern,
    ExpressionKind.ReplicatedAssignmentPattern,
)


class Assignments(Expressions):
    def store(self, pieces: list[Piece], word: Word, location: Slang, is_nonblocking: bool = False) -> None:
        self.write(pieces, word, [self.guard] * len(word), is_nonblocking, location)

    def assign(self, expression: Slang, syntax: Slang) -> None:
        """A statement that is an assignment, `++` or `--`."""
        is_step = expression.kind == ExpressionKind.UnaryOp
        left = expression.operand if is_step else expression.left
        if not is_bits(left.type):
            self._assign_other(expression, left)
            return
        with self.running(ASSIGNMENT, syntax, left) as statement:
            pieces, location = self.target(left), syntax.sourceRange.start
            if is_step:
                word = self._free_update(expression, left, self._stepped(expression, self.value(left)))
                self.store(pieces, word, location)
            elif expression.isCompound:
                self.store(pieces, self._free_update(expression, left, self._compound(expression)), location)
            else:
                self.assign_value(pieces, root_of(left), expression.right, location, expression.isNonBlocking)
            if statement is not None and self.suspects.by_statement:
                if is_step or not left.type.isIntegral or bare(expression.right).kind in _PATTERNS:
                    self.suspects.uncounted.add(statement)
                if left.kind == ExpressionKind.Concatenation and statement.target_term is None:
                    statement.target_term = self.terms.shape(left).term

    def _assign_other(self, assignment: Slang, left: Slang) -> None:
        """A real or a string is followed only as a constant of an initial block. Otherwise reading it fails."""
        if left.kind not in NAMES:
            return
        self.others.pop(left.symbol, None)
        is_plain = assignment.kind == ExpressionKind.Assignment and not assignment.isCompound
        is_certain = self.process.kind == "initial" and self.flow.path == 1
        if is_certain and is_plain and (constant := self.constant(assignment.right)):
            self.others[left.symbol] = constant

    def assign_value(
        self, pieces: list[Piece], target: Slang | None, right: Slang, location: Slang, is_nonblocking: bool = False
    ) -> None:
        own = self._held(pieces, target, right)
        if own is not None or self.uses.may_float(right):
            self.process.may_float |= own is None
            word, keeps = self._driven(right, own)
            self.write(pieces, word, [keep ^ 1 for keep in keeps], is_nonblocking, location)
        elif target in self.controls:
            self.store(pieces, self._free_unless_constant(self.switch(right), right), location, is_nonblocking)
        else:
            word = self.free("value", right, self.value(right), is_editable=right.type.isIntegral)
            self.store(pieces, word, location, is_nonblocking)

    def _free_update(self, update: Slang, left: Slang, word: Word) -> Word:
        """The result of `++` or `+=`."""
        if root_of(left) in self.controls:
            return self._free_unless_constant(word, update)
        return self.free("value", update, word, is_editable=left.kind != ExpressionKind.Concatenation)

    def _free_unless_constant(self, word: Word, right: Slang) -> Word:
        """For a variable that ends a loop."""
        varying = [bit for bit in word if bit > 1]
        if len(varying) == len(word):
            return self.free("value", right, word, is_editable=bare(right).syntax is not None)
        if self.statement is not None:
            self.suspects.pass_over_statement("loop bounds", self.statement)
        freed = iter(self.free("value", right, varying, is_editable=False) if varying else ())
        return [next(freed) if bit > 1 else bit for bit in word]

    def _held(self, pieces: list[Piece], target: Slang | None, right: Slang) -> Word | None:
        """What the target holds, if the value may be that: `q = open ? d : q` is a latch, and no loop."""
        if self.process.kind != "combinational" or len(pieces) != 1 or target is None:
            return None
        _, variable, low, width, _ = pieces[0]
        if not isinstance(variable, Variable) or variable.scope is None or not _may_pass_on(right, target):
            return None
        return None if self.is_assigned(variable, low, width) else self.read(variable, low, width)

    def _driven(self, expression: Slang, own: Word | None) -> tuple[Word, Word]:
        """The value, and for each bit whether the target keeps what it has.

        A buffer would hide a choice of `z`, or of the target itself. So such a choice has its parts freed one by one.
        """
        circuit = self.circuit
        if expression.kind == ExpressionKind.Conversion and bare(expression).kind == ExpressionKind.ConditionalOp:
            word, keeps = self._driven(expression.operand, own)
            word = self.converted(expression, word)
            return word, (keeps + keeps[-1:] * len(word))[: len(word)]
        if expression.kind == ExpressionKind.ConditionalOp:
            test = self.condition_of(expression)
            condition = self.truth(test)
            if condition < 2:
                return self._driven(expression.left if condition else expression.right, own)
            (condition,) = self.free("truth", test, [condition])
            (high, high_keeps), (low, low_keeps) = (
                self._driven(expression.left, own),
                self._driven(expression.right, own),
            )
            word = [a if b_keeps == 1 else b if a_keeps == 1 else circuit.select(condition, a, b)
                    for a, b, a_keeps, b_keeps in zip(low, high, low_keeps, high_keeps)]  # fmt: skip
            return word, circuit.choose(condition, low_keeps, high_keeps)
        word = self.value(expression)
        if own is not None and word[: len(own)] == own:
            if bare(expression).syntax.parent.kind.name == "ConditionalExpression":
                return [0] * len(word), [1] * len(word)
            keeps = self.free("operand", None, [1]) * len(word)
            return self.free("value", None, [0] * len(word)), keeps
        return self._free_unless_floating(expression, word), [0] * len(word)

    def _free_unless_floating(self, expression: Slang, word: Word) -> Word:
        circuit, known = self.circuit, dict[int, tuple[int, int]]()
        data, floats = zip(*[circuit.split(bit, circuit.is_floating, known) for bit in word])
        if not any(floats):
            return self.free("value", expression, word)
        if set(floats) == {1}:
            return word
        freed = self.free("value", expression, list(data), is_editable=False)
        enables = list(dict.fromkeys(floats))
        free_floats = dict(zip(enables, self.free("truth", expression, enables, is_editable=False)))
        return [
            circuit.select(free_floats[f], bit, circuit.undefined_bit("z")) if f else bit
            for f, bit in zip(floats, freed)
        ]

    def _stepped(self, step: Slang, word: Word) -> Word:
        return binary(self.circuit, "+", word, bits_of(STEPS[step.op], len(word)), False, False)

    def _compound(self, assignment: Slang) -> Word:
        self.given = self.value(assignment.left)
        return self.value(assignment.right)

    def side_effect(self, expression: Slang) -> Word:
        location = expression.sourceRange.start
        if expression.kind == ExpressionKind.Assignment:
            word = self._compound(expression) if expression.isCompound else self.value(expression.right)
            self.store(self.target(expression.left), word, location, expression.isNonBlocking)
            return word
        old = self.value(expression.operand)
        new = self._stepped(expression, old)
        self.store(self.target(expression.operand), new, location)
        return new if expression.op in (UnaryOperator.Preincrement, UnaryOperator.Predecrement) else old

    def pass_back(self, assignment: Slang, word: Word) -> None:
        """To an output argument, which slang shows as an assignment from nothing."""
        self.given = word
        self.store(self.target(assignment.left), self.value(assignment.right), assignment.sourceRange.start)

    def add_missing(self, missing: Missing) -> None:
        """`if (0) target = 0`, with both zeros free."""
        places = self.process.missing_places
        if missing.target not in places:
            with self.unmarked():
                places[missing.target] = self.target(missing.target)
        outer, self.statement = self.statement, missing.statement
        width = width_of(missing.target.type)
        present = self.free("present", None, [0])
        word = self.free("reset" if missing.is_reset else "value", None, [0] * width)
        self.statement = outer
        self.write(places[missing.target], word, present * width, missing.is_nonblocking, None)


def _may_pass_on(expression: Slang, target: Slang) -> bool:
    expression = bare(expression)
    if expression.kind == ExpressionKind.ConditionalOp:
        return _may_pass_on(expression.left, target) or _may_pass_on(expression.right, target)
    return root_of(expression) is target
