"""Constant expressions, with Verilog's rules for width and sign. Digits are listed most significant first."""

from __future__ import annotations

import operator
from collections.abc import Callable
from functools import reduce

from debugger.netlist.readers.verilog.literals import as_number, extended
from debugger.netlist.readers.verilog.sizing import (
    COMPARISONS,
    REDUCTIONS,
    SHIFTS,
    Names,
    common_shape,
    selection,
    shape,
)
from debugger.netlist.readers.verilog.syntax import Expression, Refusal, Unmodelled, behavioural, operands_of

_WIDEST_ARITHMETIC = 1 << 12
_OPERATIONS: dict[str, Callable[[int, int], int]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "&": operator.and_,
    "|": operator.or_,
    "^": operator.xor,
    "~^": lambda a, b: ~(a ^ b),
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    ">": operator.gt,
    "<=": operator.le,
    ">=": operator.ge,
}


def is_constant(scope: Names, expression: Expression) -> bool:
    if isinstance(expression, str):
        return expression in scope.parameters
    if expression[0] == "number":
        return True
    return expression[:2] == ("unary", "bits") or all(is_constant(scope, part) for part in operands_of(expression))


def assigned(scope: Names, expression: Expression, width: int) -> str:
    """Its digits when it is assigned to so many bits."""
    own_width, is_signed = shape(scope, expression)
    return digits(scope, expression, max(width, own_width), is_signed)[-width:]


def whole(bits: str, is_signed: bool = False) -> int:
    if bits.strip("01"):
        raise Unmodelled("this constant is worked out from x or z", "Write the number out.")
    return int(bits, 2) - (1 << len(bits) if is_signed and bits[0] == "1" else 0)


def digits(scope: Names, expression: Expression, width: int, is_signed: bool) -> str:
    """Its value in a context of that width and sign."""
    if isinstance(expression, str):
        if expression not in scope.parameters:
            raise behavioural(f"an index, width or parameter that depends on the net {expression}")
        expression = scope.parameters[expression]
    kind, first, *rest = expression = as_number(expression)
    if kind == "number":
        return extended(first, width, is_signed or rest[1])
    if kind == "?":
        return digits(scope, rest[0] if _holds(scope, first) else rest[1], width, is_signed)
    if kind == "unary":
        bits = _unary(scope, first, rest[0], width, is_signed)
    elif kind == "binary":
        bits = _binary(scope, first, rest[0], width, is_signed)
    elif kind == "concat":
        bits = "".join(_own(scope, part) for part in first)
    elif kind == "repeat":
        bits = _own(scope, rest[0]) * scope.integer(first)
    else:
        bits = _selected(scope, expression)
    return extended(bits, width, is_signed)


def _own(scope: Names, expression: Expression) -> str:
    return digits(scope, expression, *shape(scope, expression))


def _holds(scope: Names, expression: Expression) -> bool:
    bits = _own(scope, expression)
    return "1" in bits or bool(whole(bits))


def _spelled(value: int, width: int) -> str:
    return format(value % (1 << width), f"0{width}b")


def _selected(scope: Names, select: Expression) -> str:
    name, steps = selection(scope, select)
    bits = _own(scope, name)[::-1]
    for step in steps:
        bits = "".join(
            bits[start : start + step.stride] if start >= 0 else "x" * step.stride for start in step.starts()
        )
    return bits[::-1]


def _unary(scope: Names, symbol: str, operand: Expression, width: int, is_signed: bool) -> str:
    if symbol in ("signed", "unsigned"):
        return _own(scope, operand)
    if symbol == "bits":
        return _spelled(shape(scope, operand)[0], 32)
    if symbol == "clog2":
        return _spelled(max(0, whole(_own(scope, operand)) - 1).bit_length(), 32)
    if symbol in REDUCTIONS:
        bits = _own(scope, operand)
        ones = whole(bits).bit_count()
        if "&" in symbol:
            holds = ones == len(bits)
        elif "^" in symbol:
            holds = ones % 2 == 1
        else:
            holds = ones > 0
        is_inverted = "~" in symbol or symbol == "!"
        return _truth(holds != is_inverted)
    value = whole(digits(scope, operand, width, is_signed))
    return _spelled({"+": value, "-": -value, "~": ~value}[symbol], width)


def _truth(holds: bool) -> str:
    return "1" if holds else "0"


def _binary(scope: Names, symbol: str, operands: list[Expression], width: int, is_signed: bool) -> str:
    if symbol in ("&&", "||"):
        holding = (_holds(scope, operand) for operand in operands)
        return _truth(all(holding) if symbol == "&&" else any(holding))
    if symbol in SHIFTS:
        bits, places = digits(scope, operands[0], width, is_signed), min(width, whole(_own(scope, operands[1])))
        fill = (bits[0] if symbol == ">>>" and is_signed else "0") * places
        return bits[places:] + fill if symbol == "<<" else fill + bits[: width - places]
    if symbol in ("*", "/", "%", "**") and width > _WIDEST_ARITHMETIC:
        raise Refusal("this constant is too large", "Write the number out.")
    if symbol == "**":
        base = whole(digits(scope, operands[0], width, is_signed), is_signed)
        return _power(base, whole(_own(scope, operands[1]), shape(scope, operands[1])[1]), width)
    if symbol in COMPARISONS:
        width, is_signed = common_shape(scope, operands)
    sides = [digits(scope, operand, width, is_signed) for operand in operands]
    if symbol in ("===", "!=="):
        return _truth((sides[0] == sides[1]) == (symbol == "==="))
    values = [whole(side, is_signed) for side in sides]
    if symbol in ("/", "%"):
        return _division(symbol, values[0], values[1], width)
    return _spelled(reduce(_OPERATIONS[symbol], values), 1 if symbol in COMPARISONS else width)


def _division(symbol: str, dividend: int, divisor: int, width: int) -> str:
    """The quotient is rounded towards zero."""
    if not divisor:
        return "x" * width
    quotient = abs(dividend) // abs(divisor) * (-1 if (dividend < 0) != (divisor < 0) else 1)
    return _spelled(quotient if symbol == "/" else dividend - quotient * divisor, width)


def _power(base: int, exponent: int, width: int) -> str:
    if exponent.bit_length() > _WIDEST_ARITHMETIC:
        raise Refusal("this constant is too large", "Write the number out.")
    if exponent >= 0 or abs(base) == 1:
        return _spelled(pow(base, abs(exponent), 1 << width), width)
    return ("0" if base else "x") * width
