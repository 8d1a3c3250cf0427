"""The names inside one module instance: its nets, buses and parameters."""

from __future__ import annotations

from itertools import islice

from debugger import limits
from debugger.netlist.builder import Builder
from debugger.netlist.model import ONE, ZERO
from debugger.netlist.readers.verilog.syntax import Expression, Module, Refusal, behavioural

_ARITHMETIC = {"+": "add", "-": "sub", "*": "mul", "/": "floordiv", "%": "mod", "&": "and_", "|": "or_", "^": "xor"}
_ARITHMETIC |= {"==": "eq", "!=": "ne", "<": "lt", ">": "gt", "<=": "le", ">=": "ge", "<<": "lshift", ">>": "rshift"}
_ARITHMETIC |= {"**": "pow"}


def indices(high: int, low: int) -> range:
    """From the first bound to the second."""
    if abs(high - low) >= limits.BUS_WIDTH:
        raise Refusal(f"[{high}:{low}] is wider than the limit of {limits.BUS_WIDTH:,} bits", "Split the bus.")
    return range(high, low - 1, -1) if high >= low else range(high, low + 1)


class Scope(dict[str, int]):
    """Maps a one-bit name, such as `n1` or `bus[3]`, to its net, which is made on first use."""

    def __init__(self, builder: Builder, module: Module, prefix: str) -> None:
        self.builder, self.module, self.prefix = builder, module, prefix
        self.parameters: dict[str, Expression] = {}  # numbers and strings
        self.buses: dict[str, range] = {}
        self._names: dict[int, str] = {}  # by net, filled when asked for

    def __missing__(self, name: str) -> int:
        """Only for the terminals of plain gates; `bits` serves all else."""
        if name.startswith("1'b"):
            return self.builder.logic(ONE if name[-1] == "1" else ZERO)
        if name in self.parameters:
            return self.builder.logic(ONE if self.integer(name) & 1 else ZERO)
        bus, _, index = name.removesuffix("]").partition("[")
        nets = self.select(bus, int(index), int(index)) if index else self.bits(name)
        if len(nets) != 1:
            raise Refusal(f"{name} has {len(nets)} bits, and a gate's terminal takes one", "Select a bit of it.")
        return nets[0]

    def net(self, name: str) -> int:
        net = self.get(name)
        if net is None:
            if len(self.builder.ops) > limits.NETS:
                raise Refusal(f"the design has more than {limits.NETS:,} nets", "Pick a part with --top.")
            net = self[name] = self.builder.logic()
            self.builder.net_ids.setdefault(self.prefix + name, net)
        return net

    def adopt(self, names: list[str], nets: list[int]) -> None:
        """Name nets that were made in bulk."""
        self.update(zip(names, nets))
        if self.builder.net_ids is not self:
            for name, net in zip(names, nets):
                self.builder.net_ids.setdefault(self.prefix + name, net)

    def name_of(self, net: int) -> str | None:
        if net not in self._names:
            newest = islice(reversed(self.items()), len(self) - len(self._names))
            self._names.update({known: name for name, known in newest})
        return self._names.get(net)

    def is_plain_net(self, name: str) -> bool:
        return name not in self.buses and name not in self.parameters and not name.endswith("]")

    def bit_names(self, name: str) -> list[str]:
        """Most significant first."""
        if name in self.buses:
            return [f"{name}[{index}]" for index in self.buses[name]]
        is_like_a_bit = name.endswith("]") and name.rpartition("[")[0] in self.buses
        return ["\\" + name if is_like_a_bit else name]

    def bits(self, name: str) -> list[int]:
        """Least significant first."""
        return [self.net(bit) for bit in self.bit_names(name)][::-1]

    def select(self, name: str, high: int, low: int) -> list[int]:
        if name not in self.buses:
            raise Refusal(f"{name} is not declared as a bus", f"Declare it with a range, as in wire [7:0] {name}.")
        declared, chosen = self.buses[name], indices(high, low)
        if high not in declared or low not in declared or (high != low and chosen.step != declared.step):
            shown = f"{high}" if high == low else f"{high}:{low}"
            raise Refusal(f"{name}[{shown}] does not lie in {name}[{declared[0]}:{declared[-1]}]", "Correct the index.")
        return [self.net(f"{name}[{index}]") for index in reversed(chosen)]

    def constant(self, expression: Expression) -> Expression:
        """A number or string."""
        if isinstance(expression, str) and expression in self.parameters:
            return self.parameters[expression]
        if isinstance(expression, str) or expression[0] not in ("number", "string"):
            if expression[0] == "concat":
                return ("number", "".join(self.constant(part)[1] for part in expression[1]), False)
            value = self.integer(expression)
            return ("number", format(value % (1 << max(32, value.bit_length() + 1)), "032b"), value < 1 << 31)
        return expression

    def integer(self, expression: Expression) -> int:
        if isinstance(expression, str):
            if expression not in self.parameters:
                raise behavioural(f"an index or width that depends on the net {expression}")
            expression = self.parameters[expression]
        kind = expression[0]
        if kind == "number" and not expression[1].strip("01"):
            bits = expression[1]
            return int(bits, 2) - (1 << len(bits) if expression[2] and bits[0] == "1" else 0)
        if kind == "?":
            return self.integer(expression[2] if self.integer(expression[1]) else expression[3])
        if kind == "unary" and expression[1] in ("+", "-"):
            return self.integer(expression[2]) * (-1 if expression[1] == "-" else 1)
        if kind == "binary" and expression[1] in _ARITHMETIC:
            return _calculate(expression[1], [self.integer(operand) for operand in expression[2]])
        raise Refusal("this expression must be a known whole number", "Write the number out.")

    def set_parameters(self, given: list[tuple[str, Expression]]) -> None:
        """`given` holds constants by name, or in order where the name is empty."""
        open_names = [name for name, _, _, is_local in self.module.parameters if not is_local]
        values = {name or position: value for (name, value), position in zip(given, open_names + [""] * len(given))}
        if strangers := values.keys() - set(open_names):
            name = min(strangers) or "in that position"
            raise Refusal(f"{self.module.name} has no parameter {name}", "Check it against the module.")
        for name, default, shape, _ in self.module.parameters:
            value = self.constant(values.get(name, default))
            if shape.bounds is not None and value[0] == "number":
                width = len(indices(*map(self.integer, shape.bounds)))
                value = ("number", value[1].rjust(width, value[1][0] if value[2] else "0")[-width:], shape.is_signed)
            self.parameters[name] = value


def _calculate(symbol: str, operands: list[int]) -> int:
    import operator
    from functools import reduce

    is_huge = symbol in ("<<", "**") and operands[1] > 1024
    if (
        is_huge
        or (symbol in ("/", "%", "<<", ">>", "**") and min(operands) < 0)
        or (symbol in "/%" and not operands[1])
    ):
        raise Refusal(f"cannot work out {operands[0]} {symbol} {operands[1]}", "Write the number out.")
    value = int(reduce(getattr(operator, _ARITHMETIC[symbol]), operands))
    if value.bit_length() > 4096:
        raise Refusal("this constant is too large", "Write the number out.")
    return value
