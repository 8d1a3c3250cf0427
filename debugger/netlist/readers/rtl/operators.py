"""Verilog's operators on words that slang has already sized."""

from __future__ import annotations

import operator
from collections.abc import Callable

from pyslang.ast import BinaryOperator, UnaryOperator

from debugger.netlist.readers.rtl.circuit import Circuit, bits_of, number_of
from debugger.netlist.words import Word

BINARY = {
    BinaryOperator.Add: "+",
    BinaryOperator.Subtract: "-",
    BinaryOperator.Multiply: "*",
    BinaryOperator.Divide: "/",
    BinaryOperator.Mod: "%",
    BinaryOperator.Power: "**",
    BinaryOperator.BinaryAnd: "&",
    BinaryOperator.BinaryOr: "|",
    BinaryOperator.BinaryXor: "^",
    BinaryOperator.BinaryXnor: "~^",
    BinaryOperator.Equality: "==",
    BinaryOperator.Inequality: "!=",
    BinaryOperator.CaseEquality: "===",
    BinaryOperator.CaseInequality: "!==",
    BinaryOperator.WildcardEquality: "==?",
    BinaryOperator.WildcardInequality: "!=?",
    BinaryOperator.GreaterThan: ">",
    BinaryOperator.GreaterThanEqual: ">=",
    BinaryOperator.LessThan: "<",
    BinaryOperator.LessThanEqual: "<=",
    BinaryOperator.LogicalAnd: "&&",
    BinaryOperator.LogicalOr: "||",
    BinaryOperator.LogicalImplication: "->",
    BinaryOperator.LogicalEquivalence: "<->",
    BinaryOperator.LogicalShiftLeft: "<<",
    BinaryOperator.ArithmeticShiftLeft: "<<<",
    BinaryOperator.LogicalShiftRight: ">>",
    BinaryOperator.ArithmeticShiftRight: ">>>",
}
UNARY = {
    UnaryOperator.Plus: "+",
    UnaryOperator.Minus: "-",
    UnaryOperator.BitwiseNot: "~",
    UnaryOperator.LogicalNot: "!",
    UnaryOperator.BitwiseAnd: "&",
    UnaryOperator.BitwiseOr: "|",
    UnaryOperator.BitwiseXor: "^",
    UnaryOperator.BitwiseNand: "~&",
    UnaryOperator.BitwiseNor: "~|",
    UnaryOperator.BitwiseXnor: "~^",
}
# Loops do most of their arithmetic on constants, where Python's integers are far quicker than the graph.
_ON_INTEGERS: dict[str, Callable[[int, int], int]] = {"+": operator.add, "-": operator.sub, "*": operator.mul}
_ORDERS: dict[str, Callable[[int, int], bool]] = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


def binary(circuit: Circuit, symbol: str, a: Word, b: Word, is_signed: bool, is_right_signed: bool) -> Word:
    if symbol in _ON_INTEGERS or symbol in _ORDERS:
        x, y = number_of(a, is_signed), number_of(b, is_signed)
        if x is not None and y is not None:
            return [int(_ORDERS[symbol](x, y))] if symbol in _ORDERS else bits_of(_ON_INTEGERS[symbol](x, y), len(a))
    if symbol in ("/", "%"):
        return circuit.choose(circuit.any(b), circuit.leaves(len(a)), _divided(circuit, symbol, a, b, is_signed))
    if symbol == "**":
        return _power(circuit, a, b, is_signed, is_right_signed)
    if symbol in ("===", "!==", "==?", "!=?"):
        return [matches(circuit, a, b, "xz" if "?" in symbol else "") ^ (symbol[0] == "!")]
    if symbol == "<->":
        return [circuit.differ(circuit.any(a), circuit.any(b)) ^ 1]
    return circuit.binary(symbol, a, b, is_signed)


def _divided(circuit: Circuit, symbol: str, a: Word, b: Word, is_signed: bool) -> Word:
    x, y = number_of(a, is_signed), number_of(b, is_signed)
    if x is not None and y:
        quotient = abs(x) // abs(y) * (-1 if (x < 0) != (y < 0) else 1)
        return bits_of(quotient if symbol == "/" else x - quotient * y, len(a))
    # An unsized constant makes most dividers 32 bits wide, of which few are used.
    used = len(a)
    while used > 1 and not a[used - 1] and not b[used - 1]:
        used -= 1
    narrow = circuit.binary(symbol, a[:used], b[:used], is_signed and used == len(a))
    return narrow + [0] * (len(a) - used)


def _power(circuit: Circuit, base: Word, exponent: Word, is_signed: bool, is_exponent_signed: bool) -> Word:
    width = len(base)
    one = result = bits_of(1, width)
    if number_of(base, is_signed) == 2:
        result = circuit.shift_left(one, exponent)
    else:
        square = base
        for place, bit in enumerate(exponent, 1):
            if bit:
                result = circuit.choose(bit, result, circuit.multiply(result, square))
            if any(exponent[place:]):
                square = circuit.multiply(square, square)
    if not is_exponent_signed or not exponent[-1]:
        return result
    # To a negative power, 1 and -1 stay what they are or change their sign, 0 is unknown, and all else is 0.
    negative = circuit.choose(circuit.equal(base, one), [0] * width, one)
    if is_signed:
        negative = circuit.choose(circuit.all(base), negative, circuit.choose(exponent[0], one, base))
    negative = circuit.choose(circuit.any(base), circuit.leaves(width), negative)
    return circuit.choose(exponent[-1], result, negative)


def matches(circuit: Circuit, a: Word, b: Word, wildcards: str) -> int:
    """An `x` or `z` in the text matches anything if it is among the `wildcards`, and otherwise no 0 or 1."""
    undefined = circuit.undefined
    if undefined.keys().isdisjoint(a) and undefined.keys().isdisjoint(b):
        return circuit.equal(a, b)
    kept = []
    for pair in zip(a, b):
        digits = [undefined[bit] for bit in pair if bit in undefined]
        if not digits:
            kept.append(pair)
        elif not any(digit in wildcards for digit in digits) and digits != digits[:1] * 2:
            return 0
    return circuit.equal([x for x, _ in kept], [y for _, y in kept])


def count_ones(circuit: Circuit, word: Word, width: int) -> Word:
    used = len(word).bit_length()
    total = [0] * used
    for bit in word:
        total = circuit.add(total, [0] * used, bit)
    return (total + [0] * width)[:width]
