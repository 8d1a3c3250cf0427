"""Assignments that can let go of a net, such as `enable ? value : 'bz`."""

from __future__ import annotations

from debugger.netlist.model import MUX, ONE, ZERO
from debugger.netlist.readers.verilog.constants import digits, is_constant
from debugger.netlist.readers.verilog.expressions import Logic, has_digit
from debugger.netlist.readers.verilog.scope import Scope
from debugger.netlist.readers.verilog.syntax import Expression, operands_of

Drive = tuple[int, int | None]  # a bit's value, and its enable unless it always drives


def drives(logic: Logic, expression: Expression, width: int) -> list[Drive] | None:
    """Least significant first. None where no choice gives z, so that the bits themselves tell all."""
    if logic.scope.version_1:
        return [*found] if (found := _version_1_drives(logic, expression, width)) else None
    if isinstance(expression, str) or expression[0] not in ("?", "concat", "repeat", "number"):
        return None
    if not _can_float(logic.scope, expression):
        return None
    own_width, is_signed = logic.shape(expression)
    if not _has_choice(logic.scope, expression):
        is_released = expression[0] != "concat" and is_constant(logic.scope, expression)
        if not is_released or digits(logic.scope, expression, max(width, own_width), is_signed)[-width:].strip("z"):
            return None
    return _drives(logic, expression, width, max(width, own_width), is_signed)


def _version_1_drives(logic: Logic, expression: Expression, width: int) -> list[tuple[int, int]] | None:
    """Release 0.1 let go only where a whole arm was a literal z. Any other z was an unknown."""
    if isinstance(expression, str):
        return None
    if expression[0] == "repeat" and expression[2][0] == "concat" and len(expression[2][1]) == 1:
        expression = expression[2][1][0]
    if expression[0] == "number" and not expression[1].strip("z"):
        return [(logic.node(ZERO),) * 2] * width
    if expression[0] != "?":
        return None
    arms = [_version_1_drives(logic, arm, width) for arm in expression[2:]]
    if arms == [None, None]:
        return None
    high, low = (
        found or [(bit, logic.node(ONE)) for bit in logic.sized(arm, width)] for arm, found in zip(expression[2:], arms)
    )
    select = logic.truth(expression[1])
    return [(logic.node(MUX, select, b[0], a[0]), logic.node(MUX, select, b[1], a[1])) for a, b in zip(high, low)]


def _can_float(scope: Scope, expression: Expression) -> bool:
    """Operators turn z into x; choices and concatenations pass it on."""
    if isinstance(expression, str) or expression[0] in ("number", "select"):
        return is_constant(scope, expression) and has_digit(scope, expression, "z")
    return any(_can_float(scope, part) for part in _passed_on(expression))


def _passed_on(expression: Expression) -> list[Expression]:
    kind = expression[0]
    if kind == "unary" and expression[1] in ("signed", "unsigned"):
        return [expression[2]]
    return list(expression[1] if kind == "concat" else expression[2:] if kind in ("?", "repeat") else ())


def _has_choice(scope: Scope, expression: Expression) -> bool:
    if isinstance(expression, str):
        return False
    if expression[0] == "?":
        return _can_float(scope, expression)
    return any(_has_choice(scope, part) for part in _passed_on(expression))


def _looks_upwards(expression: Expression) -> bool:
    """Whether its low bits can depend on how wide it is worked out."""
    if isinstance(expression, str):
        return False
    is_downward = expression[0] == "binary" and expression[1] in (">>", ">>>", "/", "%", "**")
    return is_downward or any(map(_looks_upwards, operands_of(expression)))


def _drives(logic: Logic, expression: Expression, width: int, context: int, is_signed: bool) -> list[Drive]:
    """The lowest `width` bits of an operand in a context of that width and sign."""
    scope = logic.scope
    if not _can_float(scope, expression):
        needed = context if _looks_upwards(expression) else max(width, logic.shape(expression)[0])
        return [(bit, None) for bit in logic.in_context(expression, needed, is_signed)[:width]]
    if is_constant(scope, expression) and not _has_choice(scope, expression):
        bits = digits(scope, expression, context, is_signed)[-width:]
        off = logic.node(ZERO)
        return [(off, off) if digit == "z" else (logic.literal(digit)[0], None) for digit in reversed(bits)]
    if expression[0] == "?":
        return _chosen(logic, expression, width, context, is_signed)
    found: list[Drive] = []
    for part in reversed(_passed_on(expression)):
        if not logic.is_empty(part):
            own_width, own_sign = logic.shape(part)
            found += _drives(logic, part, own_width, own_width, own_sign)
    found *= scope.integer(expression[1]) if expression[0] == "repeat" else 1
    return (found + [found[-1] if is_signed else (logic.node(ZERO), None)] * (width - len(found)))[:width]


def _chosen(logic: Logic, choice: Expression, width: int, context: int, is_signed: bool) -> list[Drive]:
    arms, dead = choice[2:], logic.dead_arms(choice[1])
    found: dict[int, list[tuple[int, int]]] = {}
    # Arms that float come first: certificates rely on the order in which nets are made.
    for side in sorted((0, 1), key=lambda side: not _can_float(logic.scope, arms[side])):
        with logic.scope.arm(dead[side]):
            bits = _drives(logic, arms[side], width, context, is_signed)
        found[side] = [(data, logic.node(ONE) if enable is None else enable) for data, enable in bits]
    select = logic.truth(choice[1])
    return [
        (logic.node(MUX, select, low[0], high[0]), logic.node(MUX, select, low[1], high[1]))
        for high, low in zip(found[0], found[1])
    ]
