"""From parsed modules to one flat netlist."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from typing import NamedTuple

from debugger import limits
from debugger.errors import InputError
from debugger.netlist.builder import Builder, unsupported_cell
from debugger.netlist.cell import Cell
from debugger.netlist.model import INPUT, UNKNOWN, ZERO, BlackBox, Instance
from debugger.netlist.readers.instances import is_filler, is_power_pin, unknown_cells
from debugger.netlist.readers.options import ReadOptions
from debugger.netlist.readers.verilog.bulk import plain_expression
from debugger.netlist.readers.verilog.cell_runs import CellRun, Shape
from debugger.netlist.readers.verilog.definitions import Definitions
from debugger.netlist.readers.verilog.expressions import Logic
from debugger.netlist.readers.verilog.gates import GateWriter
from debugger.netlist.readers.verilog.parser import GATES
from debugger.netlist.readers.verilog.scope import Scope, indices
from debugger.netlist.readers.verilog.syntax import Expression, Instantiation, Refusal
from debugger.netlist.readers.verilog.templates import Template, template_of

Parameters = list[tuple[str, Expression]]
Defparams = list[tuple[list[str], Expression]]
CellFinder = Callable[[str, Parameters], Cell | None]

_WORTH_NUMPY = 3_000  # adding fewer cells one by one takes less time than importing it
_WORTH_COLUMNS = 48


class _Use(NamedTuple):
    """One instance, or one element of an array of them."""

    statement: Instantiation
    name: str
    position: int  # within its array, from the right
    copies: int


class _Child(NamedTuple):
    parent: GateWriter
    use: _Use
    parameters: Parameters
    defparams: Defparams


class Flattener:
    """A module that `find_cell` knows is one gate; any other is flattened, level by level."""

    def __init__(self, definitions: Definitions, find_cell: CellFinder, options: ReadOptions, top: str) -> None:
        self.definitions, self.find_cell, self.options = definitions, find_cell, options
        self.source = definitions.source
        self.is_cell = False
        self.builder = Builder(top)
        self.top = Scope(self.builder, definitions.module(top), "")
        self.builder.net_ids = self.top
        self.port_bits: dict[str, list[str]] = {}  # of the top module, most significant first
        self._unknown: dict[str, tuple[str, int]] = {}
        self._children: deque[_Child] = deque()
        self._templates: dict[Shape, Template | None] = {}
        self._cells_in_runs = 0
        self._at = GateWriter(self.top, self.source)

    def run(self, known_cells: Mapping[str, Cell], parameters: Parameters | None = None) -> Builder:
        try:
            self._enter(self._at, parameters or [], [], is_top=True)
            while self._children:
                self._enter_child(self._children.popleft())
        except Refusal as refusal:
            raise self.source.error(refusal.cause, refusal.remedy, self._at.line) from None
        except RecursionError:
            raise self.source.error("this statement is nested too deeply", "Split it up.", self._at.line) from None
        if self._unknown:
            raise unknown_cells(self._unknown, [*known_cells, *self.definitions])
        return self.builder

    def _enter(self, writer: GateWriter, parameters: Parameters, defparams: Defparams, is_top: bool = False) -> None:
        scope, module = writer.scope, writer.scope.module
        scope.set_parameters(parameters)
        self._at = writer
        for name, declaration in module.declarations.items():
            if declaration.bounds is not None:
                writer.line = declaration.line
                scope.buses[name] = indices(*map(scope.integer, declaration.bounds))
        if is_top:
            self._add_ports(writer, "input")
        writer.add_plain_gates()
        if is_top:
            self._add_ports(writer, "output")
        for name in scope.buses:
            scope.bits(name)
            self.builder.buses[scope.prefix + name] = [scope.prefix + bit for bit in scope.bit_names(name)]
        for name, is_high in module.pulls:
            self.builder.pulls.update(dict.fromkeys(scope.bits(name), ZERO + is_high))
        for left, right, writer.line in module.assigns:
            writer.add_assign(left, right)
        initials = writer.initial_values()
        for edges, body, writer.line in module.processes:
            writer.add_process(edges, body, initials)
        writer.hold(initials)
        below: dict[str, Defparams] = {}
        for path, value in [*((path, scope.constant(value)) for path, value in module.defparams), *defparams]:
            below.setdefault(path[0] if path else "", []).append((path[1:], value))
        for statement in self._statements(writer, below):
            writer.line = statement.line
            for use in self._uses(scope, statement):
                self._instantiate(writer, use, below.get(statement.name, []))

    def _statements(self, writer: GateWriter, below: Mapping[str, Defparams]) -> Iterator[Instantiation]:
        """The module's instances, but for those that this adds in bulk when their turn comes."""
        for entry in writer.scope.module.instances:
            if not isinstance(entry, CellRun):
                yield entry
                continue
            self._cells_in_runs += len(entry.names)
            ranges: Iterable[tuple[int, int, int]] = [(0, len(entry.names), 0)]
            if self._cells_in_runs >= _WORTH_NUMPY and len(entry.names) >= _WORTH_COLUMNS and not self.is_cell:
                from debugger.netlist.readers.verilog.cell_columns import CellColumns

                named = zip(entry.names, entry.shape_ids) if below else ()
                with_defparams = {shape for name, shape in named if name in below}
                templates = [None if i in with_defparams else self._template(s) for i, s in enumerate(entry.shapes)]
                ranges = CellColumns(writer, entry, templates).add()
            words: list[str] = []
            for first, end, terminal in ranges:
                words = words or list(entry.words)
                for index, pins in entry.connections(first, end, terminal):
                    connections = [(pin, None if word is None else plain_expression(words[word])) for pin, word in pins]
                    kind = entry.shapes[entry.shape_ids[index]].kind
                    yield Instantiation(kind, entry.names[index], None, [], connections, entry.lines[index])

    def _template(self, shape: Shape) -> Template | None:
        if shape not in self._templates:
            template = None
            with suppress(Refusal, InputError, RecursionError):  # raised again in its turn, with its line
                if (cell := self.find_cell(shape.kind, [])) is not None:
                    template = template_of(shape, cell)
                elif shape.kind not in self.definitions and is_filler(shape.kind, [pin for pin, _ in shape.pins]):
                    template = Template.idle(sum(is_connected for _, is_connected in shape.pins))
            self._templates[shape] = template
        return self._templates[shape]

    def _add_ports(self, writer: GateWriter, side: str) -> None:
        """Inputs come before the plain gates and outputs after, so that those drive fresh nets. An inout is both."""
        scope, builder = writer.scope, self.builder
        writer.line = scope.module.line
        place = self.source.place(writer.line)
        for port, expression in scope.module.ports:
            direction = _direction(scope, expression)
            if direction not in (side, "inout"):
                continue
            if port == expression:
                names = scope.bit_names(port)
                nets = list(map(scope.net, names))
            elif not port:
                nets = Logic(scope).target(expression)[::-1]
                names = [writer.name_of(net) for net in nets]
            else:
                nets = Logic(scope).target(expression)[::-1]
                names = [f"{port}[{i}]" for i in reversed(range(len(nets)))] if len(nets) > 1 else [port]
                builder.buses.update({port: names} if len(nets) > 1 else {})
                builder.port_aliases.update(zip(names, nets))
            self.port_bits[port] = names
            for name, net in zip(names, nets):
                if direction == "inout":
                    builder.inouts[name] = net
                elif side == "output":
                    builder.outputs[name] = net
                elif builder.inputs.get(name) != net:
                    builder.add_input(name, net, *place)

    def _uses(self, scope: Scope, statement: Instantiation) -> list[_Use]:
        if statement.bounds is None:
            return [_Use(statement, statement.name, 0, 1)]
        numbers = indices(*map(scope.integer, statement.bounds))[::-1]
        return [_Use(statement, f"{statement.name}[{n}]", i, len(numbers)) for i, n in enumerate(numbers)]

    def _connected(self, scope: Scope, use: _Use, expression: Expression, width: int, is_input: bool) -> list[int]:
        """The nets at a port of that width, least significant first. An output may get fewer."""
        if width == 1 and use.copies == 1 and isinstance(expression, str) and scope.is_plain_net(expression):
            return [scope.net(expression)]
        logic = Logic(scope)
        if use.copies > 1 and (given := logic.shape(expression)[0]) != width:
            if given != width * use.copies:
                raise Refusal(
                    f"{given} bits do not fit {use.copies} instances of a port of {width}", "Match the widths."
                )
            return logic.own(expression)[use.position * width :][:width]
        return logic.sized(expression, width) if is_input else logic.target(expression)[:width]

    def _instantiate(self, writer: GateWriter, use: _Use, defparams: Defparams) -> None:
        scope, statement = writer.scope, use.statement
        kind = statement.kind
        if kind in GATES:
            writer.add_primitive(kind, use.name, self._terminals(scope, use))
            return
        parameters = [(name, scope.constant(value)) for name, value in statement.parameters]
        parameters += [(path[0], value) for path, value in defparams if len(path) == 1]
        if (cell := self.find_cell(kind, parameters)) is not None:
            self._add_cell(writer, use, cell)
        elif self.options.is_blackbox(kind):
            # Nothing drives its outputs, so they are unknown.
            nets = tuple(scope.prefix + word for _, value in statement.connections for word in _words(value))
            instance = Instance(kind, *self.source.place(statement.line))
            self.builder.black_boxes.append(BlackBox(scope.prefix + use.name, instance, nets))
        elif kind in self.definitions:
            if len(self.builder.instances) + len(self._children) > limits.INSTANCES:
                raise Refusal(f"the design has more than {limits.INSTANCES:,} instances", "Pick a part with --top.")
            self._children.append(_Child(writer, use, parameters, [entry for entry in defparams if len(entry[0]) > 1]))
        elif not is_filler(kind, [pin for pin, _ in statement.connections]):
            self._unknown.setdefault(kind, self.source.place(statement.line))

    def _terminals(self, scope: Scope, use: _Use) -> list[int]:
        nets: list[int] = []
        for name, expression in use.statement.connections:
            if name or expression is None:
                raise Refusal("a primitive takes all its terminals by position", "Write it like and g (y, a, b).")
            is_literal = not isinstance(expression, str) and expression[0] == "number"
            if use.copies == 1 and not is_literal and Logic(scope).shape(expression)[0] != 1:
                raise Refusal("a primitive's terminal takes one bit", "Select a bit, or make an array of instances.")
            nets += self._connected(scope, use, expression, 1, bool(nets))
        if not nets:
            raise Refusal("a primitive needs terminals", "Write it like and g (y, a, b).")
        return nets

    def _add_cell(self, writer: GateWriter, use: _Use, cell: Cell) -> None:
        nets: dict[str, int] = {}
        connections = use.statement.connections
        if cell.unsupported:
            raise unsupported_cell(cell, writer.scope.prefix + use.name, *self.source.place(writer.line))
        if connections and not connections[0][0]:
            if len(connections) > len(cell.port_order):
                cause = (
                    f"{cell.name} has {len(cell.port_order)} ports" if cell.port_order else "Liberty gives no pin order"
                )
                raise Refusal(f"cannot connect {use.name} by position: {cause}", "Connect its pins by name.")
            connections = [(pin, expression) for pin, (_, expression) in zip(cell.port_order, connections)]
        for pin, expression in connections:
            bits = cell.buses[pin][::-1] if pin in cell.buses else [pin]
            is_output = bits[0] in cell.outputs
            if is_output or bits[0] in cell.inputs:
                if expression is not None:
                    nets.update(zip(bits, self._connected(writer.scope, use, expression, len(bits), not is_output)))
            elif pin not in cell.ignored_pins and not is_power_pin(pin):
                pins = ", ".join([*cell.inputs, *cell.outputs][:20])
                remedy = f"Its pins are {pins}. For another cell of that name, give its library with --lib."
                raise Refusal(f"cell {cell.name} has no pin {pin or 'without a name'}", remedy)
        if self.is_cell and any(self.builder.ops[net] == INPUT for pin, net in nets.items() if pin in cell.outputs):
            return  # some models drive their own inputs, to flag an x in simulation
        name = use.name or next((writer.name_of(nets[pin]) for pin in cell.outputs if pin in nets), cell.name)
        self.builder.add_cell(writer.scope.prefix + name, cell, nets, *self.source.place(writer.line))

    def _enter_child(self, child: _Child) -> None:
        parent, use, builder = child.parent, child.use, self.builder
        module, place = self.definitions.module(use.statement.kind), self.source.place(use.statement.line)
        path = parent.scope.prefix + (use.name or f"{module.name}@{place[1]}")
        self._at, parent.line = parent, use.statement.line
        if builder.instances.setdefault(path, instance := Instance(module.name, *place)) is not instance:
            raise Refusal(f"there are two instances named {path}", "Rename one.")
        scope = Scope(builder, module, path + "/")
        self._enter(GateWriter(scope, self.source), child.parameters, child.defparams)
        self._at = parent
        ports = dict(module.ports)
        for position, (port, expression) in enumerate(use.statement.connections):
            if port not in ports if port else position >= len(module.ports):
                if is_power_pin(port):
                    continue
                raise Refusal(f"{module.name} has no port {port or position + 1}", f"Its ports are {', '.join(ports)}.")
            inside = ports[port] if port else module.ports[position][1]
            if expression is not None and inside is not None:
                nets, direction = Logic(scope).target(inside), _direction(scope, inside)
                outside = self._connected(parent.scope, use, expression, len(nets), direction == "input")
                for inner, outer in zip(nets, outside):
                    builder.connect(outer, inner, *place)
                if direction == "output" and use.copies == 1:
                    self._extend(Logic(parent.scope).target(expression)[len(nets) :], scope, inside, place)

    def _extend(self, surplus: list[int], scope: Scope, port: Expression, place: tuple[str, int]) -> None:
        """An output that is narrower than its connection drives the rest like an assignment would."""
        logic = Logic(scope)
        for net in surplus:
            if self.builder.ops[net] == UNKNOWN:
                fill = logic.own(port)[-1] if logic.shape(port)[1] else self.builder.logic(ZERO)
                self.builder.connect(net, fill, *place)


def _words(expression: object) -> list[str]:
    """The names of nets in an expression, among its other texts."""
    if isinstance(expression, tuple | list):
        return [word for part in expression[isinstance(expression, tuple) :] for word in _words(part)]
    return [expression] if isinstance(expression, str) else []


def _direction(scope: Scope, expression: Expression | None) -> str:
    while expression is not None and not isinstance(expression, str):
        expression = (
            expression[1][0] if expression[0] == "concat" else expression[1] if expression[0] == "select" else None
        )
    if expression is None:
        return ""
    declaration = scope.module.declarations.get(expression)
    if declaration is None or not declaration.direction:
        raise Refusal(f"port {expression} of {scope.module.name} has no direction", "Declare it as input or output.")
    return declaration.direction
