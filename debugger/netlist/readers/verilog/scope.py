"""The names inside one module instance: its nets, buses and parameters."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice, product
from math import prod

from debugger.netlist.builder import Builder
from debugger.netlist.model import ONE, UNKNOWN, ZERO
from debugger.netlist.readers.verilog.constants import assigned, digits, whole
from debugger.netlist.readers.verilog.literals import real
from debugger.netlist.readers.verilog.sizing import common_shape, indices, outside
from debugger.netlist.readers.verilog.syntax import Bounds, Declaration, Expression, Module, Refusal, with_operands
from debugger.system import limits

Parameters = list[tuple[str, Expression]]  # by name; by position where that is empty, or `#` for a bare `#3`


class Scope(dict[str, int]):
    """Maps a one-bit name, such as `n1` or `bus[3]`, to its net, which is made on first use."""

    def __init__(self, builder: Builder, module: Module, prefix: str, version_1: bool = False) -> None:
        self.builder, self.module, self.prefix, self.version_1 = builder, module, prefix, version_1
        self.parameters: dict[str, Expression] = {}  # numbers and strings
        self.buses: dict[str, range] = {}
        self.is_in_dead_arm = False
        self._dimensions: dict[str, list[range]] = {}  # of arrays, and of parameters with a range
        self._arrays: dict[str, list[int]] = {}
        self._names: dict[int, str] = {}  # by net, filled when asked for

    def __missing__(self, name: str) -> int:
        """Only for the terminals of plain gates; `bits` serves all else."""
        if name.startswith("1'b"):
            return self.builder.logic(ONE if name[-1] == "1" else ZERO)
        if name in self.parameters:
            return self.builder.logic({"0": ZERO, "1": ONE}.get(assigned(self, name, 1), UNKNOWN))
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
        return (
            name not in self.buses
            and name not in self.parameters
            and not name.endswith("]")
            and not self.is_array(name)
        )

    def is_array(self, name: str) -> bool:
        return name in self._dimensions

    def dimensions(self, name: str) -> list[range]:
        """Outermost first; none for a net of one bit."""
        if name in self._dimensions:
            return self._dimensions[name]
        if name in self.parameters:
            return [indices(common_shape(self, [name])[0] - 1, 0)]
        return [self.buses[name]] if name in self.buses else []

    def declare(self, name: str) -> None:
        """Packed dimensions make one bus, as in a waveform. Each element of an unpacked array is a net or bus."""
        declaration = self.module.declarations[name]
        packed, unpacked = self._ranges(declaration.packed), self._ranges(declaration.unpacked)
        if len(packed) > 1 or unpacked:
            indices(prod(map(len, unpacked + packed)) - 1, 0)
            self._dimensions[name] = unpacked + packed
        elif packed:
            self.buses[name] = packed[0]
            return
        if packed:
            bits = packed[0] if len(packed) == 1 else indices(prod(map(len, packed)) - 1, 0)
            self.buses.update(dict.fromkeys(self._elements(name), bits))

    def _ranges(self, bounds: tuple[Bounds, ...]) -> list[range]:
        return [indices(self.integer(high), self.integer(low)) for high, low in bounds]

    def _elements(self, name: str) -> list[str]:
        declaration = self.module.declarations.get(name)
        ranges = self._dimensions[name][: len(declaration.unpacked)] if declaration and declaration.unpacked else []
        return [name + "".join(f"[{index}]" for index in position) for position in product(*ranges)]

    def bit_names(self, name: str) -> list[str]:
        """Most significant first."""
        if name in self.buses:
            return [f"{name}[{index}]" for index in self.buses[name]]
        if name in self._dimensions:
            ends = [f"[{index}]" for index in self.buses.get(self._elements(name)[0], ())] or [""]
            return [element + end for element in self._elements(name) for end in ends]
        bus = name.rpartition("[")[0] if name.endswith("]") else ""
        is_like_a_bit = bus in self.buses or bus in self._dimensions
        return ["\\" + name if is_like_a_bit else name]

    def bits(self, name: str) -> list[int]:
        """Least significant first."""
        if name in self._arrays:
            return self._arrays[name]
        nets = [self.net(bit) for bit in self.bit_names(name)][::-1]
        if name in self._dimensions:
            self._arrays[name] = nets
        return nets

    def select(self, name: str, high: int, low: int) -> list[int]:
        if name not in self.buses:
            raise Refusal(f"{name} is not declared as a bus", f"Declare it with a range, as in wire [7:0] {name}.")
        declared, chosen = self.buses[name], indices(high, low)
        if high not in declared or low not in declared or (high != low and chosen.step != declared.step):
            raise outside(name, f"{high}" if high == low else f"{high}:{low}", declared)
        return [self.net(f"{name}[{index}]") for index in reversed(chosen)]

    @contextmanager
    def arm(self, is_dead: bool) -> Iterator[None]:
        """An arm that a constant condition never takes may select bits that do not exist, as in `k ? c[k-1] : 0`."""
        was_dead = self.is_in_dead_arm
        self.is_in_dead_arm = was_dead or is_dead
        try:
            yield
        finally:
            self.is_in_dead_arm = was_dead

    def constant(self, expression: Expression) -> Expression:
        """A number or string, at its own width."""
        expression = self.parameters.get(expression, expression) if isinstance(expression, str) else expression
        if not isinstance(expression, str) and expression[0] in ("number", "string", "unknown"):
            return expression
        width, is_signed = common_shape(self, [expression])
        return ("number", digits(self, expression, width, is_signed), is_signed, False)

    def closed(self, expression: Expression) -> Expression:
        """The same without names, for another scope to work out at the width that it needs."""
        if expression is None:
            return None
        if not isinstance(expression, str) and expression[0] in ("unary", "binary", "?"):
            return with_operands(expression, self.closed)
        try:
            return self.constant(expression)
        except Refusal as refusal:
            return ("unknown", refusal)

    def integer(self, expression: Expression) -> int:
        value = self.constant(expression) if isinstance(expression, str) or expression[0] != "number" else expression
        if value[0] != "number":
            value = ("number", assigned(self, value, common_shape(self, [value])[0]), False)
        return whole(value[1], value[2] or len(value[1]) == 32)

    def holds(self, condition: Expression) -> bool:
        return bool(self.integer(condition))

    def path(self, path: Expression) -> list[str]:
        return [name if index is None else f"{name}[{self.integer(index)}]" for name, index in path[1]]

    def set_parameters(self, given: Parameters) -> None:
        open_names = [name for name, _, _, is_local in self.module.parameters if not is_local]
        values = named_parameters(self.module.name, given, open_names)
        for name, default, declaration, _ in self.module.parameters:
            self.set_parameter(name, values.get(name, default), declaration)

    def set_parameter(self, name: str, value: Expression, declaration: Declaration) -> None:
        """One that cannot be worked out, such as a delay, is refused only where logic depends on it."""
        try:
            if declaration.packed:
                self._dimensions[name] = self._ranges(declaration.packed)
                width = len(indices(prod(map(len, self._dimensions[name])) - 1, 0))
                value = ("number", assigned(self, value, width), declaration.is_signed, False)
            elif self.version_1 and not isinstance(value, str) and value[0] in ("unary", "binary", "?"):
                value = self._as_integer(value)
            elif (value := self.constant(real(name) if declaration.keyword else value))[0] == "number":
                value = ("number", value[1], value[2] or declaration.is_signed, False)
        except Refusal as refusal:
            value = ("unknown", refusal)
        self.parameters[name] = value

    def _as_integer(self, value: Expression) -> Expression:
        """Release 0.1 made an integer of every computed parameter, whatever the widths of its operands."""
        width, is_signed = common_shape(self, [value])
        bits = digits(self, value, max(32, width), is_signed)
        return ("number", bits, is_signed or width < 32 or bits[0] == "0", False)


def named_parameters(module: str, given: Parameters, names: list[str]) -> dict[str, Expression]:
    """`names` are those that the module has, in order. Values beyond them that read as delays are dropped."""
    values = {}
    for position, (name, value) in enumerate(given):
        if value is None:  # as the first in `#(, 2)`
            continue
        if name in ("", "#") and position < len(names):
            values[names[position]] = value
        elif name in names:
            values[name] = value
        elif name != "#" and (name or value[0] != "unknown"):
            raise Refusal(f"{module} has no parameter {name or 'in that position'}", "Check it against the module.")
    return values
