"""The width and sign that an expression has on its own, and the bits that a select picks."""

from __future__ import annotations

from math import prod
from typing import NamedTuple, Protocol

from debugger.netlist.readers.verilog.literals import as_number
from debugger.netlist.readers.verilog.syntax import Expression, Module, Refusal, Unmodelled
from debugger.system import limits

REDUCTIONS = ("&", "|", "^", "~^", "^~", "~&", "~|", "!")
SHIFTS = ("<<", ">>", ">>>")
COMPARISONS = ("==", "!=", "===", "!==", "<", ">", "<=", ">=")


class Names(Protocol):
    """What an expression needs of its scope."""

    module: Module
    parameters: dict[str, Expression]
    is_in_dead_arm: bool

    def dimensions(self, name: str) -> list[range]: ...

    def integer(self, expression: Expression) -> int: ...


def indices(high: int, low: int) -> range:
    """From the first bound to the second."""
    if abs(high - low) >= limits.BUS_WIDTH:
        raise Refusal(f"[{high}:{low}] is wider than the limit of {limits.BUS_WIDTH:,} bits", "Split the bus.")
    return range(high, low - 1, -1) if high >= low else range(high, low + 1)


class Step(NamedTuple):
    """One pair of brackets: it picks `length` neighbours from one dimension, each of `stride` bits."""

    scope: Names
    name: str
    declared: range
    stride: int
    length: int
    position: Expression  # which may depend on nets
    is_lowest: bool  # whether `position` is the lowest index that is picked, or the highest

    def starts_at(self, position: int) -> list[int]:
        """The offset of each neighbour, least significant first; -1 for one that lies outside."""
        lowest = position if self.is_lowest else position - self.length + 1
        picked = range(lowest, lowest + self.length)[:: -self.declared.step]
        return [abs(index - self.declared[-1]) * self.stride if index in self.declared else -1 for index in picked]

    def starts(self) -> list[int]:
        """For a constant position, which must lie inside unless nothing reads the result."""
        position = self.scope.integer(self.position)
        starts = self.starts_at(position)
        if -1 in starts and not self.scope.is_in_dead_arm:
            shown = f"{position}{'+:' if self.is_lowest else '-:'}{self.length}" if self.length > 1 else position
            raise outside(self.name, f"{shown}", self.declared)
        return starts


def outside(name: str, shown: str, declared: range) -> Refusal:
    return Refusal(f"{name}[{shown}] does not lie in {name}[{declared[0]}:{declared[-1]}]", "Correct the index.")


def selection(scope: Names, select: Expression) -> tuple[str, list[Step]]:
    """The name before the brackets, and a step for each pair."""
    brackets = []
    while not isinstance(select, str):
        if select[0] != "select":
            raise Unmodelled("a select is taken of something other than a name", "Give that value a net of its own.")
        brackets.append(select[2:])
        select = select[1]
    dimensions, steps = scope.dimensions(select), []
    if not dimensions:
        raise Refusal(f"{select} is not declared as a bus", f"Declare it with a range, as in wire [7:0] {select}.")
    if len(brackets) > len(dimensions):
        raise Refusal(f"{select} has fewer dimensions than indices", "Drop an index.")
    for depth, (declared, (first, second, mode)) in enumerate(zip(dimensions, reversed(brackets)), 1):
        length, is_lowest = 1, mode != "-:"
        if mode == ":":
            high, low = scope.integer(first), scope.integer(second)
            chosen = indices(high, low)
            if high != low and chosen.step != declared.step and len(declared) > 1:
                raise outside(select, f"{high}:{low}", declared)
            length, is_lowest = len(chosen), high <= low
        elif mode and not 0 < (length := scope.integer(second)) <= limits.BUS_WIDTH:
            raise Refusal(f"a part of {select} cannot be {length:,} bits wide", "Correct the width.")
        steps.append(Step(scope, select, declared, prod(map(len, dimensions[depth:])), length, first, is_lowest))
    return select, steps


def shape(scope: Names, expression: Expression) -> tuple[int, bool]:
    """Its own width, and whether it is signed."""
    if isinstance(expression, str):
        if expression not in scope.parameters:
            declared = scope.module.declarations.get(expression)
            return prod(map(len, scope.dimensions(expression))), declared is not None and declared.is_signed
        expression = scope.parameters[expression]
    kind, first, *rest = as_number(expression)
    if kind == "number":
        return len(first), rest[0]
    if kind == "select" and not rest[2] and isinstance(first, str) and len(scope.dimensions(first)) == 1:
        declared = scope.module.declarations.get(first)
        return 1, declared is not None and declared.is_signed and bool(declared.unpacked)
    if kind == "select":
        name, steps = selection(scope, expression)
        declared = scope.module.declarations.get(name)
        is_signed = declared is not None and declared.is_signed and len(steps) == len(declared.unpacked)
        return steps[-1].length * steps[-1].stride, is_signed
    if kind in ("concat", "repeat"):
        count, parts = (1, first) if kind == "concat" else (scope.integer(first), rest)
        width = count * sum(shape(scope, part)[0] for part in parts)
        if not 0 <= width <= limits.BUS_WIDTH:
            raise Refusal(f"this expression is {width:,} bits wide", f"Keep it from 1 to {limits.BUS_WIDTH:,}.")
        return width, False
    if kind == "unary":
        if first in ("clog2", "bits"):
            return 32, True
        width, is_signed = (1, False) if first in REDUCTIONS else common_shape(scope, rest)
        return width, first == "signed" or (is_signed and first != "unsigned")
    if kind == "?":
        return common_shape(scope, rest)
    if first in SHIFTS or first == "**":
        return common_shape(scope, rest[0][:1])
    return (1, False) if first in COMPARISONS or first in ("&&", "||") else common_shape(scope, rest[0])


def common_shape(scope: Names, operands: list[Expression]) -> tuple[int, bool]:
    if len(operands) == 1 and (only := shape(scope, operands[0]))[0]:
        return only
    widths, signs = zip(*[shape(scope, operand) for operand in operands])
    if not all(widths):
        raise Refusal("this expression is 0 bits wide", "Repeat by zero only beside other bits in a concatenation.")
    return max(widths), all(signs)
