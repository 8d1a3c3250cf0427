"""A module's own gates: primitives, continuous assignments and registers."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import repeat

from debugger.netlist.model import BUF, NO_GATE, NOT, ONE, PRIMITIVES, UNKNOWN, ZERO, Pin
from debugger.netlist.readers.verilog.constants import assigned, is_constant
from debugger.netlist.readers.verilog.expressions import Logic
from debugger.netlist.readers.verilog.preprocessor import Source
from debugger.netlist.readers.verilog.registers import add_process
from debugger.netlist.readers.verilog.scope import Scope
from debugger.netlist.readers.verilog.syntax import (
    Expression,
    Refusal,
    Statement,
    Unsynthesisable,
    behavioural,
    names_in,
)
from debugger.netlist.readers.verilog.tristates import drives
from debugger.netlist.readers.verilog.wiring import Wiring
from debugger.system import limits


class GateWriter:
    """Adds the gates of one scope. `line` is that of the statement at hand."""

    def __init__(self, scope: Scope, source: Source, wiring: Wiring) -> None:
        self.scope, self.source, self.builder, self.wiring = scope, source, scope.builder, wiring
        self.line = scope.module.line

    @property
    def place(self) -> tuple[str, int]:
        return self.source.place(self.line)

    def note(self, logic: Logic) -> None:
        """Call when an expression is built."""
        if logic.four_valued:
            self.wiring.four_valued.update(dict.fromkeys(logic.four_valued, self.place))

    def gate(self, name: str, kind: str, pins: tuple[Pin, ...] | None = None) -> int:
        return self.builder.add_gate(self.scope.prefix + name, kind, *self.source.place(self.line), pins)

    def name_of(self, net: int) -> str:
        return self.scope.name_of(net) or f"(line {self.line})"

    def add_plain_gates(self) -> None:
        scope, plain = self.scope, self.scope.module.plain
        if not plain.kinds or self._add_as_columns():
            return
        for kind, name, output, inputs, self.line in zip(
            plain.kinds, plain.names, plain.outputs, plain.inputs_by_gate(), plain.lines
        ):
            fanin = [scope[word] for word in inputs]
            if output in scope.parameters:
                raise Refusal(f"{output} is a parameter, and only nets can be driven", "Name a net.")
            self.builder.drive(
                self.gate(name or self.name_of(scope[output]), kind), scope[output], PRIMITIVES[kind], fanin
            )

    def _add_as_columns(self) -> bool:
        """The whole column at once, where each gate drives a fresh net. Otherwise changes nothing."""
        scope, builder = self.scope, self.builder
        kinds, given, outputs, lines, _, _ = scope.module.plain
        names = [name or output for name, output in zip(given, outputs)]
        first, count, first_gate = len(builder.ops), len(kinds), len(builder.gate_names)
        file, line = self.source.place(lines[0])
        shift = line - lines[0]
        if first_gate + count > limits.GATES or self.source.place(lines[-1]) != (file, lines[-1] + shift):
            return False
        earlier, fresh = dict(scope), list(range(first, first + count))
        scope.update(zip(outputs, fresh))
        if len(scope) < len(earlier) + count or any(map(scope.__contains__, (*scope.buses, *scope.parameters))):
            scope.clear()
            scope.update(earlier)
            return False
        builder.ops += map(PRIMITIVES.__getitem__, kinds)
        builder.fanins += repeat((), count)
        builder.owners += range(first_gate, first_gate + count)
        builder.gate_nets += fresh
        builder.gate_names += map(scope.prefix.__add__, names) if scope.prefix else names
        builder.gate_types += kinds
        builder.gate_files += repeat(file, count)
        builder.gate_lines += map(shift.__add__, lines) if shift else lines
        if scope.prefix:
            for name, net in zip(outputs, fresh):
                builder.net_ids.setdefault(scope.prefix + name, net)
        if "[" in "".join(outputs):
            self._check_bits(zip(outputs))
        try:
            self._connect_columns(first)
        except Refusal:
            self._check_bits(scope.module.plain.inputs_by_gate())
            raise
        return True

    def _connect_columns(self, net: int) -> None:
        """Give the plain gates, whose outputs are the nets from this one on, their inputs."""
        plain = self.scope.module.plain
        counts = iter(plain.input_counts)
        for run in plain.inputs:
            sources = tuple(map(self.scope.__getitem__, run.split(",")))
            fanins, start, end = [], 0, len(sources)
            for count in counts:
                fanins.append(sources[start : start + count])
                start += count
                if start == end:
                    break
            self.builder.fanins[net : net + len(fanins)] = fanins
            net += len(fanins)

    def _check_bits(self, terminals: Iterable[Iterable[str]]) -> None:
        """Raises at the line of the first plain gate with a terminal that is not one bit."""
        for words, self.line in zip(terminals, self.scope.module.plain.lines):  # noqa: B020
            for word in words:
                self.scope.__missing__(word)

    def add_primitive(self, kind: str, name: str, nets: list[int], has_strength: bool) -> None:
        if has_strength:
            driven = nets if kind.startswith("pull") else nets[:-1] if kind in ("buf", "not") else nets[:1]
            self.wiring.strengths.update(dict.fromkeys(driven, self.place))
        if kind.startswith("pull"):
            self.wiring.pulls += [(net, ONE if kind == "pullup" else ZERO) for net in nets]
            return
        name = name or self.name_of(nets[0])
        is_tristate = "if" in kind
        if len(nets) < 2 or (is_tristate and len(nets) != 3):
            raise Refusal(f"{kind} {name} has the wrong number of terminals", "Give its output first, then its inputs.")
        outputs = len(nets) - 1 if kind in ("buf", "not") else 1
        pins = _pins(nets[:outputs], nets[outputs:]) if is_tristate or outputs > 1 else None
        gate, builder = self.gate(name, kind, pins), self.builder
        if is_tristate:
            data = nets[1] if kind.startswith("buf") else builder.logic(NOT, nets[1])
            builder.drive_tristate(gate, nets[0], data, nets[2] if kind[-1] == "1" else builder.logic(NOT, nets[2]))
            return
        for net in nets[:outputs]:
            builder.drive(gate, net, PRIMITIVES[kind], nets[outputs:])

    def add_assign(self, left: Expression, right: Expression, has_strength: bool) -> None:
        builder, logic = self.builder, Logic(self.scope)
        targets = logic.target(left)
        if has_strength:
            self.wiring.strengths.update(dict.fromkeys(targets, self.place))
        if (found := drives(logic, right, len(targets))) is None:
            bits = logic.sized(right, len(targets))
            for net, bit in zip(targets, bits):
                self._assign_bit(logic, net, bit)
            if len(bits) == 1 and bits[0] in logic.made and bits[0] == len(builder.ops) - 1:
                builder.drop_last()  # the gate's own net repeats it
                logic.four_valued = [targets[0] if net == bits[0] else net for net in logic.four_valued]
            elif logic.four_valued:
                logic.four_valued += [net for net, bit in zip(targets, bits) if bit in logic.four_valued]
        for net, (data, enable) in zip(targets, found or ()):
            if enable is None:
                self._assign_bit(logic, net, data)
            elif enable not in logic.made or builder.ops[enable] != ZERO:
                builder.drive_tristate(self._logic_gate(logic, "assign", net, [data, enable]), net, data, enable)
        self.note(logic)

    def _assign_bit(self, logic: Logic, net: int, bit: int) -> None:
        builder = self.builder
        op, fanin = builder.ops[bit], builder.fanins[bit]
        if bit not in logic.made:
            self.wiring.assign(net, bit, self.place)
        elif not logic.made.isdisjoint(fanin):
            builder.drive(self._logic_gate(logic, "assign", net, [bit]), net, op, fanin)
        elif op != UNKNOWN:
            builder.drive(self.gate(self.name_of(net), "assign"), net, op, fanin)
        elif bit not in logic.floating:
            self.wiring.unknowns.append(net)

    def _logic_gate(self, logic: Logic, kind: str, net: int, roots: list[int]) -> int:
        """A gate whose input pins are the nets that its logic reads."""
        cone, seen = list(roots), set(roots)
        for node in cone:
            if node in logic.made:
                for source in self.builder.fanins[node]:
                    if source not in seen:
                        seen.add(source)
                        cone.append(source)
        inputs = [node for node in dict.fromkeys(cone) if node not in logic.made and node != net]
        return self.gate(self.name_of(net), kind, _pins([net], inputs))

    def initial_values(self) -> dict[int, bool]:
        values: dict[int, bool] = {}
        for left, right, self.line in self.scope.module.initials:  # noqa: B020
            logic = Logic(self.scope)
            targets = logic.target(left)
            bits = logic.sized(self._start_value(right, len(targets)), len(targets))
            for net, bit in zip(targets, bits):
                if self.builder.ops[bit] == UNKNOWN:
                    values.pop(net, None)
                else:
                    values[net] = self.builder.ops[bit] == ONE
            for bit in bits:
                self.builder.ops[bit] = ZERO  # nothing reads it
        return values

    def _start_value(self, value: Expression, width: int) -> Expression:
        if not is_constant(self.scope, value):
            started = {name for left, _, _ in self.scope.module.initials for name in names_in(left)}
            if names_in(value) <= started | self.scope.parameters.keys():
                raise behavioural("a start value that is worked out from another")
            cause = "a variable's start value depends on a net, and would not follow it"
            raise Unsynthesisable(cause, "For logic, declare a wire or write an assign.")
        if isinstance(value, str) or value[0] in ("number", "concat"):
            return self.scope.constant(value)
        surplus = assigned(self.scope, value, 32)[:-width]  # certificates count 32 nets for it
        return ("number", surplus + assigned(self.scope, value, width), False, False)

    def add_process(self, edges: list[tuple[str, Expression]], body: Statement, initials: dict[int, bool]) -> None:
        logic = Logic(self.scope)
        add_process(logic, edges, body, initials, lambda net, roots: self._logic_gate(logic, "always", net, roots))
        self.note(logic)

    def two_state_zeros(self) -> dict[int, bool]:
        """Variables of the types `bit` and `int` start at 0."""
        scope = self.scope
        names = [name for name, declaration in scope.module.declarations.items() if declaration.keyword == "bit"]
        return {net: False for name in names for net in scope.bits(name)}

    def hold(self, initials: dict[int, bool]) -> None:
        """A `reg` that is set once and never loaded is a constant."""
        for net, value in initials.items():
            if self.builder.owners[net] == NO_GATE:
                self.builder.drive(self.gate(self.name_of(net), "assign"), net, BUF, [self.builder.logic(ZERO + value)])


def _pins(outputs: list[int], inputs: list[int]) -> tuple[Pin, ...]:
    named = [Pin(f"out{index or ''}", net, True) for index, net in enumerate(outputs)]
    return (*named, *(Pin(f"in{index}", net, False) for index, net in enumerate(inputs, 1)))
