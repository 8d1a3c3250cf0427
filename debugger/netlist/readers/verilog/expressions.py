"""Expressions as logic, with Verilog's rules for width and sign. Bits are listed least significant first."""

from __future__ import annotations

from debugger import limits
from debugger.netlist.model import AND, MUX, NAND, NOR, NOT, ONE, OR, UNKNOWN, XNOR, XOR, ZERO
from debugger.netlist.readers.verilog.scope import Scope, indices
from debugger.netlist.readers.verilog.syntax import Expression, Refusal, behavioural

_BITWISE = {"&": AND, "|": OR, "^": XOR, "~^": XNOR}
_REDUCING = _BITWISE | {"~&": NAND, "~|": NOR, "!": NOR}
_SHIFTS = ("<<", ">>", ">>>")
_DIGITS = {"0": ZERO, "1": ONE}


class Logic:
    """Builds nets that belong to no gate, and remembers them in `made`."""

    def __init__(self, scope: Scope) -> None:
        self.scope = scope
        self.made: set[int] = set()

    def node(self, op: int, *fanin: int) -> int:
        if len(self.scope.builder.ops) > limits.NETS:
            raise Refusal(f"the design has more than {limits.NETS:,} nets", "Pick a part with --top.")
        net = self.scope.builder.logic(op, *fanin)
        self.made.add(net)
        return net

    def _resolved(self, expression: Expression) -> Expression:
        scope = self.scope
        if isinstance(expression, str):
            expression = scope.parameters.get(expression, expression)
        elif expression[0] == "select" and expression[1] in scope.parameters:
            high, low = scope.integer(expression[2]), scope.integer(expression[3])
            bits = scope.parameters[expression[1]][1][::-1]
            if not 0 <= low <= high < len(bits):
                raise Refusal(f"{expression[1]} has no bits {high}:{low}", "Correct the index.")
            return ("number", bits[low : high + 1][::-1], False)
        if not isinstance(expression, str) and expression[0] == "string":
            raise Refusal(f"{expression[1][:40]!r} has no bits", "Write a sized number.")
        return expression

    def shape(self, expression: Expression) -> tuple[int, bool]:
        """Its own width, and whether it is signed."""
        scope, expression = self.scope, self._resolved(expression)
        if isinstance(expression, str):
            declared = scope.module.declarations.get(expression)
            return len(scope.buses.get(expression, "1")), declared is not None and declared.is_signed
        kind, first, *rest = expression
        if kind == "number":
            return len(first), rest[0]
        if kind == "select":
            return len(indices(*map(scope.integer, rest))), False
        if kind in ("concat", "repeat"):
            count, parts = (1, first) if kind == "concat" else (max(0, scope.integer(first)), rest)
            width = count * sum(self.shape(part)[0] for part in parts)
            if not 0 < width <= limits.BUS_WIDTH:
                raise Refusal(f"this expression is {width:,} bits wide", f"Keep it from 1 to {limits.BUS_WIDTH:,}.")
            return width, False
        if kind == "unary":
            width, is_signed = (1, False) if first in _REDUCING else self.shape(rest[0])
            return width, first == "signed" or (is_signed and first != "unsigned")
        if kind == "?":
            return self._common(rest)
        if first in _SHIFTS:
            return self.shape(rest[0][0])
        return self._common(rest[0]) if first in _BITWISE or first in "+-*/%**" else (1, False)

    def _common(self, operands: list[Expression]) -> tuple[int, bool]:
        widths, signs = zip(*map(self.shape, operands))
        return max(widths), all(signs)

    def own(self, expression: Expression) -> list[int]:
        if isinstance(expression, str) and expression not in self.scope.parameters:
            return self.scope.bits(expression)
        return self._bits(expression, *self.shape(expression))

    def sized(self, expression: Expression, width: int) -> list[int]:
        """As when it is assigned to so many bits."""
        own_width, is_signed = self.shape(expression)
        return self._bits(expression, max(width, own_width), is_signed)[:width]

    def truth(self, expression: Expression) -> int:
        bits = self.own(expression)
        return bits[0] if len(bits) == 1 else self.node(OR, *bits)

    def target(self, expression: Expression) -> list[int]:
        nets = self.own(expression)
        if not self.made.isdisjoint(nets):
            raise Refusal("only nets can be driven", "Put a net, a select or a concatenation of those here.")
        return nets

    def tristate(self, expression: Expression, width: int) -> list[tuple[int, int]] | None:
        """For `enable ? value : 'bz` and chains of that: each bit's value and enable."""
        if isinstance(expression, str):
            return None
        if expression[0] == "repeat" and expression[2][0] == "concat" and len(expression[2][1]) == 1:
            expression = expression[2][1][0]
        if expression[0] == "number" and not expression[1].strip("z"):
            return [(self.node(ZERO),) * 2] * width
        if expression[0] != "?":
            return None
        arms = [self.tristate(arm, width) for arm in expression[2:]]
        if arms == [None, None]:
            return None
        high, low = (
            found or [(bit, self.node(ONE)) for bit in self.sized(arm, width)]
            for arm, found in zip(expression[2:], arms)
        )
        select = self.truth(expression[1])
        return [(self.node(MUX, select, b[0], a[0]), self.node(MUX, select, b[1], a[1])) for a, b in zip(high, low)]

    def _bits(self, expression: Expression, width: int, is_signed: bool) -> list[int]:
        bits = self._unextended(self._resolved(expression), width, is_signed)
        if len(bits) < width:
            bits = bits + [bits[-1] if is_signed else self.node(ZERO)] * (width - len(bits))
        return bits

    def _unextended(self, expression: Expression, width: int, is_signed: bool) -> list[int]:
        if isinstance(expression, str):
            return self.scope.bits(expression)
        kind, first, *rest = expression
        if kind == "number":
            return [self.node(_DIGITS.get(digit, UNKNOWN)) for digit in reversed(first)]
        if kind == "select":
            return self.scope.select(first, *map(self.scope.integer, rest))
        if kind == "concat":
            return [bit for part in reversed(first) for bit in self.own(part)]
        if kind == "repeat":
            return self.own(rest[0]) * self.scope.integer(first)
        if kind == "?":
            select, (high, low) = self.truth(first), (self._bits(arm, width, is_signed) for arm in rest)
            return [self.node(MUX, select, *pair) for pair in zip(low, high)]
        if kind == "unary":
            return self._unary(first, rest[0], width, is_signed)
        return self._binary(first, rest[0], width, is_signed)

    def _unary(self, symbol: str, operand: Expression, width: int, is_signed: bool) -> list[int]:
        if symbol in _REDUCING:
            return [self.node(_REDUCING[symbol], *self.own(operand))]
        if symbol in ("signed", "unsigned"):
            return self.own(operand)
        bits = self._bits(operand, width, is_signed)
        if symbol == "-":
            return self._sum([self.node(ZERO)] * width, bits, True)[:-1]
        return bits if symbol == "+" else [self.node(NOT, bit) for bit in bits]

    def _binary(self, symbol: str, operands: list[Expression], width: int, is_signed: bool) -> list[int]:
        if symbol in ("&&", "||"):
            return [self.node(AND if symbol == "&&" else OR, *map(self.truth, operands))]
        if symbol in _SHIFTS:
            return self._shift(symbol, self._bits(operands[0], width, is_signed), operands[1], is_signed)
        if symbol in ("*", "/", "%", "**"):
            raise behavioural(f"the operator {symbol}")
        if symbol not in _BITWISE and symbol not in "+-":
            width, is_signed = self._common(operands)
        sides = [self._bits(operand, width, is_signed) for operand in operands]
        if symbol in _BITWISE:
            return [self.node(_BITWISE[symbol], *column) for column in zip(*sides)]
        if symbol in "+-":
            return self._sum(sides[0], sides[1], symbol == "-")[:-1]
        if symbol in ("==", "!="):
            return [self.node(NOR if symbol == "==" else OR, *(self.node(XOR, *pair) for pair in zip(*sides)))]
        if is_signed:
            sides = [[*side[:-1], self.node(NOT, side[-1])] for side in sides]
        left, right = sides if symbol in ("<", ">=") else sides[::-1]
        not_less = self._sum(left, right, True)[-1]
        return [not_less if "=" in symbol else self.node(NOT, not_less)]

    def _sum(self, left: list[int], right: list[int], subtract: bool) -> list[int]:
        """With the carry last."""
        carry, bits = self.node(ONE if subtract else ZERO), []
        for a, b in zip(left, right):
            differ = self.node(XNOR if subtract else XOR, a, b)
            bits.append(self.node(XOR, differ, carry))
            carry = self.node(MUX, differ, a, carry)
        return [*bits, carry]

    def _shift(self, symbol: str, bits: list[int], amount: Expression, is_signed: bool) -> list[int]:
        fill = bits[-1] if symbol == ">>>" and is_signed else self.node(ZERO)
        ops = self.scope.builder.ops
        for place, select in enumerate(self.own(amount)):
            step = min(len(bits), 1 << min(place, 30))
            moved = [fill] * step + bits[: len(bits) - step] if symbol == "<<" else bits[step:] + [fill] * step
            if select not in self.made or ops[select] not in (ZERO, ONE):
                bits = [self.node(MUX, select, *pair) for pair in zip(bits, moved)]
            elif ops[select] == ONE:
                bits = moved
        return bits
