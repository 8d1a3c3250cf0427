"""From parsed modules to one flat netlist."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from typing import NamedTuple

from debugger.netlist.builder import Builder, TwoDrivers, unsupported_cell
from debugger.netlist.cell import Cell
from debugger.netlist.model import INPUT, UNKNOWN, ZERO, BlackBox, Instance
from debugger.netlist.readers.instances import is_filler, is_power_pin, unknown_cells
from debugger.netlist.readers.options import ReadOptions
from debugger.netlist.readers.verilog.bulk import plain_expression
from debugger.netlist.readers.verilog.cell_runs import CellRun, Shape
from debugger.netlist.readers.verilog.definitions import Definitions
from debugger.netlist.readers.verilog.defparams import Defparam, Defparams
from debugger.netlist.readers.verilog.expressions import Logic
from debugger.netlist.readers.verilog.gates import GateWriter
from debugger.netlist.readers.verilog.generate import Unroller
from debugger.netlist.readers.verilog.scope import Parameters, Scope
from debugger.netlist.readers.verilog.sizing import indices
from debugger.netlist.readers.verilog.syntax import GATES, Expression, Instantiation, Refusal
from debugger.netlist.readers.verilog.templates import Template, template_of
from debugger.netlist.readers.verilog.wiring import Wiring, wired_net
from debugger.system import limits
from debugger.system.errors import InputError

Connections = list[tuple[str, Expression | None]]
Pins = tuple[str, ...]
CellFinder = Callable[[str, Parameters, Pins], Cell | None]

_WORTH_NUMPY = 3_000  # adding fewer cells one by one takes less time than importing it
_WORTH_COLUMNS = 48
_WIRED = ("wand", "wor", "triand", "trior")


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
    defparams: list[Defparam]


class Flattener:
    """A module that `find_cell` knows is one gate; any other is flattened, level by level."""

    def __init__(self, definitions: Definitions, find_cell: CellFinder, options: ReadOptions, top: str) -> None:
        self.definitions, self.find_cell, self.options = definitions, find_cell, options
        self.source = definitions.source
        self.is_cell = self.has_processes = False
        self.builder = Builder(top)
        self.top = Scope(self.builder, definitions.module(top), "", options.version_1)
        self.builder.net_ids = self.top
        self.port_bits: dict[str, list[str]] = {}  # of the top module, most significant first
        self._unknown: dict[str, tuple[str, int]] = {}
        self._children: deque[_Child] = deque()
        self._templates: dict[Shape, Template | None] = {}
        self._cells_in_runs = 0
        self.wiring = Wiring(self.builder)
        self._at = GateWriter(self.top, self.source, self.wiring)

    def run(self, known_cells: Mapping[str, Cell], parameters: Parameters | None = None) -> Builder:
        try:
            self._enter(self._at, parameters or [], [], is_top=True)
            while self._children:
                self._enter_child(self._children.popleft())
        except Refusal as refusal:
            raise refusal.at(*self._at.place) from None
        except TwoDrivers as error:
            if error.net in self.wiring.wired:
                raise wired_net(self.builder.name_of(error.net), *self.wiring.wired[error.net]) from None
            raise
        except RecursionError:
            raise self.source.error("this statement is nested too deeply", "Split it up.", self._at.line) from None
        if self._unknown:
            raise unknown_cells(self._unknown, [*known_cells, *self.definitions])
        self.wiring.settle()
        return self.builder

    def _declare(self, writer: GateWriter, parameters: Parameters) -> None:
        scope = writer.scope
        scope.set_parameters(parameters)
        self._at = writer
        if scope.module.generates:
            unroller = Unroller(scope)
            try:
                unroller.run()
            finally:
                writer.line = unroller.line
            return
        for name, declaration in scope.module.declarations.items():
            if declaration.packed or declaration.unpacked:
                writer.line = declaration.line
                scope.declare(name)

    def _note_net_types(self, writer: GateWriter) -> None:
        scope, wiring = writer.scope, self.wiring
        for name, is_high in scope.module.pulls:
            wiring.pulls += [(net, ZERO + is_high) for net in scope.bits(name)]
        for name, declaration in scope.module.declarations.items():
            if keyword := declaration.keyword:
                place = self.source.place(declaration.line)
                if keyword in _WIRED:
                    wiring.wired.update(dict.fromkeys(scope.bits(name), (keyword, place)))
                elif keyword.startswith("supply"):
                    wiring.supplies.update(dict.fromkeys(scope.bits(name), (ZERO + (keyword[-1] == "1"), place)))

    def _enter(
        self, writer: GateWriter, parameters: Parameters, defparams: list[Defparam], is_top: bool = False
    ) -> None:
        self._declare(writer, parameters)
        scope, module = writer.scope, writer.scope.module
        if is_top:
            self._add_ports(writer, "input")
        try:
            writer.add_plain_gates()
        except TwoDrivers:
            self._note_net_types(writer)
            raise
        if is_top:
            self._add_ports(writer, "output")
        for name in scope.buses:
            scope.bits(name)
            self.builder.buses[scope.prefix + name] = [scope.prefix + bit for bit in scope.bit_names(name)]
        self._note_net_types(writer)
        for left, right, writer.line, has_strength in module.assigns:
            writer.add_assign(left, right, has_strength)
        initials = writer.initial_values()
        self.has_processes |= bool(module.processes)
        starts = writer.two_state_zeros() | initials if module.processes else initials
        for edges, body, writer.line in module.processes:
            writer.add_process(edges, body, starts)
        writer.hold(initials)
        below = Defparams(writer, defparams)
        for statement in self._statements(writer, below):
            writer.line = statement.line
            for use in self._uses(scope, statement):
                self._instantiate(writer, use, below.take(use.name) if below else [])
        below.check_all_taken()

    def _statements(self, writer: GateWriter, below: Defparams) -> Iterator[Instantiation]:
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
                if (cell := self.find_cell(shape.kind, [], tuple(pin for pin, used in shape.pins if used))) is not None:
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

    def _connected(
        self, writer: GateWriter, use: _Use, expression: Expression, width: int, is_input: bool
    ) -> list[int]:
        """The nets at a port of that width, least significant first. An output may get fewer."""
        scope = writer.scope
        if width == 1 and use.copies == 1 and isinstance(expression, str) and scope.is_plain_net(expression):
            return [scope.net(expression)]
        logic = Logic(scope)
        if use.copies > 1 and (given := logic.shape(expression)[0]) != width:
            if given != width * use.copies:
                raise Refusal(
                    f"{given} bits do not fit {use.copies} instances of a port of {width}", "Match the widths."
                )
            nets = logic.own(expression)[use.position * width :][:width]
        else:
            nets = logic.at_port(expression, width) if is_input else logic.target(expression)[:width]
        if logic.made:
            ops, unknowns = self.builder.ops, logic.made.intersection(nets) - logic.floating
            self.wiring.unknowns += [net for net in unknowns if ops[net] == UNKNOWN]
            writer.note(logic)
        return nets

    def _instantiate(self, writer: GateWriter, use: _Use, defparams: list[Defparam]) -> None:
        scope, statement = writer.scope, use.statement
        kind = statement.kind
        is_by_name = bool(statement.connections and statement.connections[0][0])
        if kind in GATES and not (is_by_name and self.find_cell(kind, [], ())):  # ABC does not escape a cell's name
            writer.add_primitive(kind, use.name, self._terminals(writer, use), statement.has_strength)
            return
        parameters = [(name, scope.closed(value)) for name, value in statement.parameters]
        parameters += [(entry.path[0], entry.value) for entry in defparams if len(entry.path) == 1]
        deeper = [entry for entry in defparams if len(entry.path) > 1]
        pins = tuple([pin for pin, net in statement.connections if net is not None])
        if (cell := self.find_cell(kind, parameters, pins)) is not None:
            if deeper:
                cause = f"a defparam reaches into the cell {use.name}"
                raise InputError(cause, "Make it a parameter of the cell itself.", *deeper[0].place)
            self._add_cell(writer, use, cell)
        elif self.options.is_blackbox(kind):
            # Nothing drives its outputs, so they are unknown.
            nets = tuple(scope.prefix + word for _, value in statement.connections for word in _words(value))
            instance = Instance(kind, *self.source.place(statement.line))
            self.builder.black_boxes.append(BlackBox(scope.prefix + use.name, instance, nets))
        elif kind in self.definitions:
            if len(self.builder.instances) + len(self._children) > limits.INSTANCES:
                raise Refusal(f"the design has more than {limits.INSTANCES:,} instances", "Pick a part with --top.")
            if scope.prefix.count("/") >= limits.NESTING:
                raise Refusal(f"modules nest over {limits.NESTING:,} deep", "Check which modules it instantiates.")
            self._children.append(_Child(writer, use, parameters, deeper))
        elif not is_filler(kind, [pin for pin, _ in statement.connections]):
            self._unknown.setdefault(kind, self.source.place(statement.line))

    def _terminals(self, writer: GateWriter, use: _Use) -> list[int]:
        scope = writer.scope
        nets: list[int] = []
        for name, expression in use.statement.connections:
            if name or expression is None:
                raise Refusal("a primitive takes all its terminals by position", "Write it like and g (y, a, b).")
            is_literal = not isinstance(expression, str) and expression[0] == "number"
            if use.copies == 1 and not is_literal and Logic(scope).shape(expression)[0] != 1:
                raise Refusal("a primitive's terminal takes one bit", "Select a bit, or make an array of instances.")
            nets += self._connected(writer, use, expression, 1, bool(nets))
        if not nets:
            raise Refusal("a primitive needs terminals", "Write it like and g (y, a, b).")
        return nets

    def _add_cell(self, writer: GateWriter, use: _Use, cell: Cell) -> None:
        nets: dict[str, int] = {}
        connections = use.statement.connections
        if len(connections) > 1 or (connections and connections[0][0] == "*"):
            connections = _spelled_out(connections, lambda: _ports_of(cell))
        if cell.unsupported:
            raise unsupported_cell(cell, writer.scope.prefix + use.name, *self.source.place(writer.line))
        if connections and not connections[0][0]:
            if len(connections) > len(cell.port_order):
                cause = f"{cell.name} has {len(cell.port_order)} ports" if cell.port_order else "it has no pin order"
                raise Refusal(f"cannot connect {use.name} by position: {cause}", "Connect its pins by name.")
            connections = [(pin, expression) for pin, (_, expression) in zip(cell.port_order, connections)]
        for pin, expression in connections:
            bits = cell.buses[pin][::-1] if pin in cell.buses else [pin]
            is_output = bits[0] in cell.outputs
            if is_output or bits[0] in cell.inputs:
                if expression is not None:
                    nets.update(zip(bits, self._connected(writer, use, expression, len(bits), not is_output)))
                    if is_output and not (isinstance(expression, str) and writer.scope.is_plain_net(expression)):
                        self._extend(writer, use, expression, len(bits), nets.get(bits[-1]), pin in cell.signed_ports)
            elif pin not in cell.ignored_pins and not is_power_pin(pin):
                pins = ", ".join([*cell.inputs, *cell.outputs][:20])
                remedy = f"Its pins are {pins}. For another cell of that name, give its library with --lib."
                raise Refusal(f"cell {cell.name} has no pin {pin or 'without a name'}", remedy)
        if cell.defaults:
            listed = {bit for pin, _ in connections for bit in cell.buses.get(pin, [pin])}
            nets |= {pin: self.builder.logic(level) for pin, level in cell.defaults.items() if pin not in listed}
        if use.statement.has_strength:
            self.wiring.strengths.update({nets[pin]: writer.place for pin in cell.outputs if pin in nets})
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
        scope = Scope(builder, module, path + "/", self.options.version_1)
        self._enter(GateWriter(scope, self.source, self.wiring), child.parameters, child.defparams)
        self._at = parent
        ports = dict(module.ports)
        connections = _spelled_out(use.statement.connections, lambda: list(ports))
        for position, (port, expression) in enumerate(connections):
            if port not in ports if port else position >= len(module.ports):
                if is_power_pin(port):
                    continue
                raise Refusal(f"{module.name} has no port {port or position + 1}", f"Its ports are {', '.join(ports)}.")
            inside = ports[port] if port else module.ports[position][1]
            if expression is not None and inside is not None:
                nets, direction = Logic(scope).target(inside), _direction(scope, inside)
                outside = self._connected(parent, use, expression, len(nets), direction == "input")
                for inner, outer in zip(nets, outside):
                    self.wiring.port(outer, inner, direction, place)
                if direction == "output":
                    self._extend(parent, use, expression, len(nets), nets[-1], Logic(scope).shape(inside)[1])
        listed = {port or module.ports[position][0] for position, (port, _) in enumerate(connections)}
        for port, value in module.defaults.items():
            if port not in listed:
                nets = scope.bits(port)
                for inner, outer in zip(nets, Logic(scope).sized(value, len(nets))):
                    self.wiring.port(outer, inner, "input", place)

    def _extend(
        self, writer: GateWriter, use: _Use, connection: Expression, width: int, top: int | None, is_signed: bool
    ) -> None:
        """An output that is narrower than its connection drives the rest like an assignment would."""
        if use.copies == 1:
            for net in Logic(writer.scope).target(connection)[width:]:
                if self.builder.ops[net] == UNKNOWN:
                    self.wiring.assign(
                        net, top if is_signed and top is not None else self.builder.logic(ZERO), writer.place
                    )


def _ports_of(cell: Cell) -> list[str]:
    in_buses = {bit for bits in cell.buses.values() for bit in bits}
    return [*cell.buses, *(pin for pin in (*cell.inputs, *cell.outputs) if pin not in in_buses)]


def _spelled_out(connections: Connections, ports: Callable[[], list[str]]) -> Connections:
    """With `.*` replaced by the ports that are not named."""
    named = dict(connections)
    if len(named) < len(connections) and any(named):
        pins = [pin for pin, _ in connections]
        twice = next(pin for pin in pins if pins.count(pin) > 1)
        raise Refusal(f"port {twice or 'without a name'} is connected twice", "Name each port once.")
    if "*" not in named:
        return connections
    del named["*"]
    return [*named.items(), *((port, port) for port in ports() if port not in named)]


def _words(expression: object) -> list[str]:
    """The names of nets in an expression, among its other texts."""
    if isinstance(expression, tuple):
        return _words(list(expression[1:]))  # the first is its operator
    if isinstance(expression, list):
        return [word for part in expression for word in _words(part)]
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
