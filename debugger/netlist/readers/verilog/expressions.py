"""Expressions as logic, with Verilog's rules for width and sign. Bits are listed least significant first."""

from __future__ import annotations

from debugger.netlist.model import AND, MUX, NAND, NOR, NOT, ONE, OR, UNKNOWN, XNOR, XOR, ZERO
from debugger.netlist.readers.verilog.constants import assigned, digits, is_constant
from debugger.netlist.readers.verilog.literals import as_number
from debugger.netlist.readers.verilog.scope import Scope
from debugger.netlist.readers.verilog.sizing import COMPARISONS, SHIFTS, Step, common_shape, selection, shape
from debugger.netlist.readers.verilog.syntax import Expression, Refusal, Unmodelled, behavioural, operands_of
from debugger.system import limits

_BITWISE = {"&": AND, "|": OR, "^": XOR, "~^": XNOR}
_REDUCING = _BITWISE | {"^~": XNOR, "~&": NAND, "~|": NOR, "!": NOR}
_ONLY_CONSTANT = ("*", "/", "%", "**", "clog2", "bits")
_WIDEST_INDEX = 64
_DIGITS = {"0": ZERO, "1": ONE}


class Logic:
    """Builds nets that belong to no gate, and remembers them in `made`."""

    def __init__(self, scope: Scope) -> None:
        self.scope = scope
        self.made: set[int] = set()
        self.floating: set[int] = set()  # those that stand for z
        self.four_valued: list[int] = []  # results of `===` on x or z, which have no meaning in two values

    def node(self, op: int, *fanin: int) -> int:
        if len(self.scope.builder.ops) > limits.NETS:
            raise Refusal(f"the design has more than {limits.NETS:,} nets", "Pick a part with --top.")
        net = self.scope.builder.logic(op, *fanin)
        self.made.add(net)
        return net

    def shape(self, expression: Expression) -> tuple[int, bool]:
        """Its own width, and whether it is signed."""
        return common_shape(self.scope, [expression])

    def own(self, expression: Expression) -> list[int]:
        if isinstance(expression, str) and expression not in self.scope.parameters:
            return self.scope.bits(expression)
        return self.in_context(expression, *self.shape(expression))

    def sized(self, expression: Expression, width: int) -> list[int]:
        """As when it is assigned to so many bits."""
        own_width, is_signed = self.shape(expression)
        if expression[0] == "number" and own_width == 33 > width:  # the sign of a large decimal
            expression, own_width = ("number", expression[1][1:], *expression[2:]), 32
        return self.in_context(expression, max(width, own_width), is_signed)[:width]

    def at_port(self, expression: Expression, width: int) -> list[int]:
        """Icarus and Yosys work a connection out at its own width, and only then extend it."""
        own_width, is_signed = self.shape(expression)
        if own_width >= width or _extends_alike(expression):
            return self.sized(expression, width)
        bits = self.own(expression)
        return bits + [bits[-1] if is_signed else self.node(ZERO)] * (width - own_width)

    def truth(self, expression: Expression) -> int:
        bits = self.own(expression)
        return bits[0] if len(bits) == 1 else self.node(OR, *bits)

    def target(self, expression: Expression) -> list[int]:
        nets = self.own(expression)
        if not self.made.isdisjoint(nets):
            if (
                not isinstance(expression, str)
                and expression[0] == "select"
                and not is_constant(self.scope, expression)
            ):
                raise behavioural("an assignment to a bit that a net picks")
            raise Refusal("only nets can be driven", "Put a net, a select or a concatenation of those here.")
        return nets

    def in_context(self, expression: Expression, width: int, is_signed: bool) -> list[int]:
        """As an operand of an expression of that width and sign."""
        if isinstance(expression, str):
            expression = self.scope.parameters.get(expression, expression)
        if isinstance(expression, str):
            bits = self.scope.bits(expression)
        else:
            expression = as_number(expression)
            if expression[0] == "number" and expression[3]:
                expression = ("number", digits(self.scope, expression, width, False), is_signed, False)
            bits = self._unextended(expression, width, is_signed)
        if len(bits) < width:
            bits = bits + [bits[-1] if is_signed else self.node(ZERO)] * (width - len(bits))
        return bits

    def literal(self, bits: str) -> list[int]:
        nets = [self.node(_DIGITS.get(digit, UNKNOWN)) for digit in reversed(bits)]
        if "z" in bits:
            self.floating.update(net for net, digit in zip(nets, reversed(bits)) if digit == "z")
        return nets

    def dead_arms(self, condition: Expression) -> tuple[bool, bool]:
        """Whether a constant condition never takes the first arm, and the second."""
        if not is_constant(self.scope, condition):
            return False, False
        bits = assigned(self.scope, condition, self.shape(condition)[0])
        return not bits.strip("0"), "1" in bits

    def _unextended(self, expression: Expression, width: int, is_signed: bool) -> list[int]:
        kind, first, *rest = expression
        if kind == "number":
            return self.literal(first)
        if kind == "select":
            return self._select(expression)
        if kind == "concat":
            return [bit for part in reversed(first) if not self.is_empty(part) for bit in self.own(part)]
        if kind == "repeat":
            return self.own(rest[0]) * self.scope.integer(first)
        if kind == "?":
            select, arms = self.truth(first), []
            for arm, is_dead in zip(rest, self.dead_arms(first)):
                with self.scope.arm(is_dead):
                    arms.append(self.in_context(arm, width, is_signed))
            return [self.node(MUX, select, low, high) for high, low in zip(*arms)]
        if first in _ONLY_CONSTANT:
            if not is_constant(self.scope, expression):
                raise behavioural(f"the operator {first}" if kind == "binary" else f"${first} of a net")
            self.scope.module.has_rtl_forms = True
            return self.literal(digits(self.scope, expression, width, is_signed))
        if kind == "unary":
            return self._unary(first, rest[0], width, is_signed)
        return self._binary(first, rest[0], width, is_signed)

    def is_empty(self, part: Expression) -> bool:
        return part[0] in ("repeat", "concat") and not shape(self.scope, part)[0]

    def _select(self, select: Expression) -> list[int]:
        scope, (_, name, first, second, mode) = self.scope, select
        is_bus = isinstance(name, str) and name in scope.buses and not scope.is_array(name)
        if is_bus and mode in ("", ":") and not scope.is_in_dead_arm and is_constant(scope, first):
            return scope.select(name, scope.integer(first), scope.integer(second))
        if is_constant(scope, select):
            return self.literal(digits(scope, select, *shape(scope, select)))
        name, steps = selection(scope, select)
        bits = self.own(name)
        for step in steps:
            if is_constant(scope, step.position):
                bits = self._slices(bits, step.starts(), step.stride)
            else:
                bits = self._multiplexed(bits, step)
        return bits

    def _slices(self, bits: list[int], starts: list[int], stride: int) -> list[int]:
        return [self.node(UNKNOWN) if start < 0 else bits[start + i] for start in starts for i in range(stride)]

    def _multiplexed(self, bits: list[int], step: Step) -> list[int]:
        """A tree of multiplexers on the bits of the index. What lies outside the range is unknown."""
        self.scope.module.has_rtl_forms = True
        index, is_signed = self.own(step.position), self.shape(step.position)[1]
        if len(index) > _WIDEST_INDEX or len(bits) * step.length > limits.BUS_WIDTH:
            raise Unmodelled(f"the select from {step.name} is too large to build", "Narrow its index.")
        size = 1 << len(index)
        possible = range(-size // 2, size // 2) if is_signed else range(size)
        low, high = sorted((step.declared[0], step.declared[-1]))
        positions = [p for p in range(low - step.length + 1, high + step.length) if p in possible]
        words = {p % size: self._slices(bits, step.starts_at(p), step.stride) for p in positions}
        beyond = self._slices(bits, [-1] * step.length, step.stride) if len(words) < size else []
        for select in index:
            pairs = {key >> 1: (words.get(key & ~1, beyond), words.get(key | 1, beyond)) for key in words}
            words = {key: [self.node(MUX, select, *both) for both in zip(*pair)] for key, pair in pairs.items()}
        return words.get(0, beyond)

    def _unary(self, symbol: str, operand: Expression, width: int, is_signed: bool) -> list[int]:
        if symbol == "^~" and self.shape(operand)[0] % 2:  # the same as ^(~a), which certificates rely on
            return [self.node(XOR, *(self.node(NOT, bit) for bit in self.own(operand)))]
        if symbol in _REDUCING:
            return [self.node(_REDUCING[symbol], *self.own(operand))]
        if symbol in ("signed", "unsigned"):
            return self.own(operand)
        bits = self.in_context(operand, width, is_signed)
        if symbol == "-":
            return self._sum([self.node(ZERO)] * width, bits, True)[:-1]
        return bits if symbol == "+" else [self.node(NOT, bit) for bit in bits]

    def _binary(self, symbol: str, operands: list[Expression], width: int, is_signed: bool) -> list[int]:
        whole = ("binary", symbol, operands)
        is_four_valued = symbol in ("===", "!==") and has_digit(self.scope, whole, "xz")
        if is_four_valued and is_constant(self.scope, whole):
            return self.literal(digits(self.scope, whole, 1, False))
        if symbol in ("&&", "||"):
            return [self.node(AND if symbol == "&&" else OR, *map(self.truth, operands))]
        if symbol in SHIFTS:
            return self._shift(symbol, self.in_context(operands[0], width, is_signed), operands[1], is_signed)
        if symbol in COMPARISONS:
            width, is_signed = common_shape(self.scope, operands)
        sides = [self.in_context(operand, width, is_signed) for operand in operands]
        if symbol in _BITWISE:
            return [self.node(_BITWISE[symbol], *column) for column in zip(*sides)]
        if symbol in "+-":
            return self._sum(sides[0], sides[1], symbol == "-")[:-1]
        if symbol[:2] in ("==", "!="):
            result = self.node(NOR if symbol[0] == "=" else OR, *(self.node(XOR, *pair) for pair in zip(*sides)))
            if is_four_valued:
                self.four_valued.append(result)
            return [result]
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


def _extends_alike(expression: Expression) -> bool:
    """Whether extending its operands is the same as extending its result."""
    if isinstance(expression, str) or expression[0] not in ("unary", "binary", "?"):
        return True
    kind, symbol, *rest = expression
    if kind == "unary":
        return symbol not in ("~", "-", "+")
    if kind == "?" or symbol in ("&", "|", "^"):
        return all(map(_extends_alike, rest if kind == "?" else rest[0]))
    return symbol in COMPARISONS or symbol in ("&&", "||")


def has_digit(scope: Scope, expression: Expression, wanted: str) -> bool:
    """Whether a number or parameter in it has one of these digits."""
    if isinstance(expression, str):
        return expression in scope.parameters and has_digit(scope, scope.parameters[expression], wanted)
    if expression[0] == "number":
        return any(digit in expression[1] for digit in wanted)
    return any(has_digit(scope, operand, wanted) for operand in operands_of(expression))
