"""Continuous assignments, and the ports of instances. Primitives and library cells stay gates, as in a netlist."""

from __future__ import annotations

from typing import NamedTuple

from pyslang.ast import ArgumentDirection, ExpressionKind, PrimitiveSymbol, SymbolKind
from pyslang.syntax import SyntaxKind

from debugger.netlist.builder import unsupported_cell
from debugger.netlist.cell import Cell
from debugger.netlist.model import ONE, PRIMITIVES, UNKNOWN, ZERO, Pin
from debugger.netlist.readers.instances import unknown_cells
from debugger.netlist.readers.rtl.access import stretches
from debugger.netlist.readers.rtl.blocks import Blocks
from debugger.netlist.readers.rtl.circuit import digits_of
from debugger.netlist.readers.rtl.drivers import Tristate
from debugger.netlist.readers.rtl.emission import Emission
from debugger.netlist.readers.rtl.hierarchy import instance_name
from debugger.netlist.readers.rtl.leaves import BY_PLACE
from debugger.netlist.readers.rtl.process import Process, Reshape
from debugger.netlist.readers.rtl.signals import Piece, Ram, RamWord, Scope, is_bits, width_of
from debugger.netlist.readers.rtl.source import Place, Slang
from debugger.netlist.readers.rtl.terms import is_wiring
from debugger.netlist.readers.rtl.uses import bare
from debugger.netlist.statements import ASSIGNMENT, CONNECTION
from debugger.netlist.words import Word, resized

_TRISTATES = "bufif0", "bufif1", "notif0", "notif1"
_PULLS = {"pullup": ONE, "pulldown": ZERO}


class CellInstance(NamedTuple):
    path: str
    cell: Cell
    pins: dict[str, int]  # literals
    place: Place


class Primitive(NamedTuple):
    path: str
    keyword: str
    outputs: Word
    inputs: Word
    place: Place


class Connections:
    def __init__(self, blocks: Blocks) -> None:
        self.blocks, self.interpreter, self.drivers = blocks, blocks.interpreter, blocks.drivers
        self.source, self.circuit, self.leaves = blocks.source, blocks.circuit, self.interpreter.elaboration.leaves
        self._cells: list[CellInstance] = []
        self._primitives: list[Primitive] = []

    def _start(self, scope: Scope, location: Slang) -> Process:
        self.interpreter.start(Process("combinational", scope, location))
        self.interpreter.controls = set()
        return self.interpreter.process

    def _refuse_strength(self, symbol: Slang) -> None:
        if any(strength is not None for strength in symbol.driveStrength):
            cause = "a drive strength cannot be modelled beside RTL"
            raise self.source.error(symbol.location, cause, "Write it as a plain assignment.")

    def assign(self, scope: Scope, symbol: Slang) -> None:
        assignment, syntax = symbol.assignment, symbol.syntax
        process = self._start(scope, syntax.sourceRange.start)
        if assignment.bad:
            raise self.interpreter.elaboration.cause_of_invalid(process.location)
        self._refuse_strength(symbol)
        is_alone = len(syntax.parent.assignments) == 1 and syntax.parent.delay is None
        self.interpreter.assign(assignment, syntax.parent if is_alone else syntax)
        self.blocks.finish_combinational(process)

    def initialise_net(self, scope: Scope, net: Slang) -> None:
        interpreter, syntax, storage = self.interpreter, net.syntax, self.interpreter.hierarchy.storage.get(net)
        if storage is None or isinstance(storage, Ram):
            return
        self._refuse_strength(net)
        process, whole = self._start(scope, net.location), syntax.parent
        value = interpreter.hierarchy.initializer(net)
        with interpreter.running(ASSIGNMENT, whole if _starts_with_its_declaration(syntax) else syntax, net.name):
            interpreter.assign_value([Piece(1, storage, 0, width_of(net.type), 0)], net, value, net.location)
        self.blocks.finish_combinational(process)

    def instance(self, scope: Scope, instance: Slang) -> None:
        name = instance.definition.name
        if self.leaves.is_leaf(name) or self.leaves.is_stubbed(name):
            self._cell(scope, instance)
            return
        written = _written_connections(instance)
        for connection in instance.portConnections:
            port, outer = connection.port, connection.expression
            if port.kind == SymbolKind.InterfacePort or (port.kind == SymbolKind.Port and port.isNullPort):
                continue
            syntax = written.get(port)
            self._start(scope, instance.location if syntax is None else syntax.sourceRange.start)
            if outer is not None and outer.bad:
                raise self.interpreter.elaboration.cause_of_invalid(self.interpreter.process.location)
            if not is_bits(port.type):
                continue  # reading it is refused
            inner = self._inner_pieces(port)
            if outer is None:
                self.drivers.open_inputs.update(self._wires(inner, width_of(port.type)))
            elif port.direction == ArgumentDirection.In:
                self._input(port, inner, outer, syntax, not instance.arrayPath)
            else:
                self._output(self._wires(inner, width_of(port.type), is_port=True), outer)
                self.interpreter.suspects.pass_over("connections of output ports", self.interpreter.process.location)

    def _inner_pieces(self, port: Slang) -> list[Piece]:
        if port.kind == SymbolKind.MultiPort:
            pieces, source = [], 0
            for part in reversed(port.ports):
                pieces += [piece._replace(source=piece.source + source) for piece in self._inner_pieces(part)]
                source += width_of(part.type)
            return pieces
        if port.internalExpr is not None:
            with self.interpreter.unmarked():
                inner = port.internalExpr
                return self.interpreter.target(inner.left if inner.kind == ExpressionKind.Assignment else inner)
        storage = self.interpreter.hierarchy.storage[port.internalSymbol]
        if isinstance(storage, Ram):
            raise Reshape(storage.symbol.syntax, as_words=False)
        return [Piece(1, storage, 0, width_of(port.type), 0)]

    def _wires(self, pieces: list[Piece], width: int, is_port: bool = False) -> Word:
        """Those of a target that must be the same at all times. Bits beyond its bounds get wires of their own."""
        wires = self.circuit.leaves(width)
        for condition, storage, low, size, source in pieces:
            if isinstance(storage, RamWord):
                raise Reshape(storage.ram.symbol.syntax, as_words=False)
            if condition != 1:
                cause = "an output is connected to a part whose index varies"
                raise self.source.error(self.interpreter.process.location, cause, "Give it a net of its own.")
            for variable, start, stop, at in stretches(storage, low, size):
                wires[source + at : source + at + stop - start] = variable.wires[start:stop]
                if is_port:
                    variable.is_read = True
        return wires

    def _input(self, port: Slang, inner: list[Piece], outer: Slang, syntax: Slang | None, is_editable: bool) -> None:
        interpreter, process = self.interpreter, self.interpreter.process
        if syntax is None:
            interpreter.suspects.pass_over("connections by name alone", process.location)
        with interpreter.running(CONNECTION, syntax, port.name) as statement:
            if statement is not None and not port.type.isIntegral:
                interpreter.suspects.uncounted.add(statement)
            word = interpreter.free(
                "value", outer, interpreter.value(outer), is_editable=is_editable and port.type.isIntegral
            )
            interpreter.store(inner, word, process.location)
        self.blocks.finish_combinational(process)

    def _output(self, inner: Word, assignment: Slang, is_gate: bool = False) -> None:
        """Inside and outside are one net, as far as both reach. So several instances can share a tri-state bus."""
        interpreter, process = self.interpreter, self.interpreter.process
        is_reference = assignment.kind != ExpressionKind.Assignment
        left = assignment if is_reference else assignment.left
        with interpreter.unmarked():
            pieces, interpreter.given = interpreter.target(left), inner
            word = inner if is_reference else interpreter.value(assignment.right)
        outer = self._wires(pieces, width_of(left.type), is_port=is_reference)
        if is_gate and _is_wired(left):  # each gate keeps a net of its own, and the net's type joins those
            interpreter.write(pieces, resized(word, len(outer)), [1] * len(outer), False, process.location)
            self.blocks.finish_combinational(process)
            return
        for own, other in zip(inner, outer):
            self.drivers.join(own, other)
        if len(outer) > len(inner):
            enables = resized([0] * len(inner) + [1], len(outer), is_signed=True)
            interpreter.write(pieces, resized(word, len(outer)), enables, False, process.location)
            self.blocks.finish_combinational(process)

    def _pin(self, scope: Scope, location: Slang, expression: Slang, width: int, syntax: Slang | None) -> Word:
        """The literals at a pin of a gate. An operator there is a suspect."""
        interpreter = self.interpreter
        self._start(scope, location)
        if expression.bad:
            raise interpreter.elaboration.cause_of_invalid(location)
        if expression.kind == ExpressionKind.Assignment and expression.isLValueArg:
            wires = self.circuit.leaves(width)
            self._output(wires, expression, is_gate=True)
            for wire in wires:
                self.drivers.add_bus(wire)
            return wires
        is_logic = not is_wiring(expression) and bare(expression).kind != ExpressionKind.Concatenation
        with interpreter.running(CONNECTION, syntax if is_logic and interpreter.varies(expression) else None):
            return interpreter.free("value", expression, interpreter.value(expression))

    def _cell(self, scope: Scope, instance: Slang) -> None:
        name, place, written = (
            instance.definition.name,
            self.source.place(instance.location),
            _written_connections(instance),
        )
        connected = [each for each in instance.portConnections if each.expression is not None]
        given = [each for each in instance.body.parameters if each.kind == SymbolKind.Parameter and each.isOverridden]
        parameters = [("" if each.name.startswith(BY_PLACE) else each.name, _parameter_text(each)) for each in given]
        cell = self.leaves.model(name, parameters, [each.port.name for each in connected]) or _black_box(instance)
        pins: dict[str, int] = {}
        for each in connected:
            port = each.port
            word = self._pin(scope, instance.location, each.expression, width_of(port.type), written.get(port))
            pins.update(zip(cell.buses.get(port.name, [port.name])[::-1], word))
        self._cells.append(CellInstance(scope.path(instance_name(instance)), cell, pins, place))

    def unknown(self, scope: Scope, instance: Slang) -> None:
        """A black box without a model drives nothing, so what nothing else drives is unknown."""
        name = instance.definitionName
        if not self.source.options.is_blackbox(name):
            known = [*self.interpreter.elaboration.modules.by_name, *self.leaves.cells]
            raise unknown_cells({name: self.source.place(instance.location)}, known)

    def primitive(self, scope: Scope, instance: Slang) -> None:
        keyword, place = instance.primitiveType.name, self.source.place(instance.location)
        is_users = instance.primitiveType.primitiveKind == PrimitiveSymbol.PrimitiveKind.UserDefined
        if not is_users and keyword not in (*PRIMITIVES, *_TRISTATES, *_PULLS):
            cause = f"the primitive {keyword} cannot be modelled beside RTL"
            raise self.source.error(instance.location, cause, "Write it as an assignment.")
        if keyword not in _PULLS:
            self._refuse_strength(instance)
        name, terminals = instance_name(instance), instance.portConnections
        written = [each for each in instance.syntax.connections if hasattr(each, "expr")]
        bits = [self._pin(scope, instance.location, each, 1, syntax)[0] for each, syntax in zip(terminals, written)]
        count = sum(each.kind == ExpressionKind.Assignment for each in terminals)
        path = scope.path(name) if name else self.interpreter.name_of_target(terminals[0].left)
        if is_users:
            cell = self.leaves.cells.get(keyword) or Cell(keyword, unsupported="its table is not understood")
            if cell.unsupported:
                raise unsupported_cell(cell, path, *place)
            self._cells.append(CellInstance(path, cell, dict(zip(cell.port_order, bits)), place))
        elif keyword in _PULLS:
            self.drivers.add_bus(bits[0], _PULLS[keyword])
        elif keyword in _TRISTATES:
            data, enable = bits[1] ^ keyword.startswith("not"), bits[2] ^ keyword.endswith("0")
            self.drivers.tristates.append(Tristate(path, keyword, bits[0], data, enable, place))
        else:
            self._primitives.append(Primitive(path, keyword, bits[:count], bits[count:], place))

    def emit(self, emission: Emission) -> None:
        builder = emission.builder
        for path, cell, pins, place in self._cells:
            builder.cells[cell.name] = cell
            builder.add_cell(path, cell, {pin: emission.net(literal) for pin, literal in pins.items()}, *place)
        for path, keyword, outputs, inputs, place in self._primitives:
            driven, read = emission.nets_of(outputs), emission.nets_of(inputs)
            shown = (*(Pin("out", net, True) for net in driven), Pin("in1", read[0], False)) if driven[1:] else None
            gate = builder.add_gate(path, keyword, *place, shown)
            for net in driven:
                builder.drive(gate, net, PRIMITIVES[keyword], read)


def _is_wired(target: Slang) -> bool:
    """Whether it is a `wand` or a `wor` net, or bits of one."""
    symbol = target.getSymbolReference()
    is_net = symbol is not None and symbol.kind == SymbolKind.Net
    return is_net and symbol.netType.netKind.name in ("WAnd", "TriAnd", "WOr", "TriOr")


def _starts_with_its_declaration(declarator: Slang) -> bool:
    """Whether `wire w = ...` is one statement from `wire` on. Stored results hold the names that follow from this."""
    whole = declarator.parent
    if whole.kind != SyntaxKind.NetDeclaration:
        return False
    has_type = (
        whole.type.kind != SyntaxKind.ImplicitType or len(whole.type.dimensions) > 0 or bool(whole.type.signing.rawText)
    )
    return (len(whole.declarators) + 1) // 2 + has_type + (whole.delay is not None) <= 2


def _written_connections(instance: Slang) -> dict[Slang, Slang]:
    """By port, the syntax of each connection that has an expression."""
    body, found = instance.body, {}
    connections = [each for each in instance.syntax.connections if hasattr(each, "parent")]
    for place, syntax in enumerate(connections):
        if syntax.kind == SyntaxKind.NamedPortConnection and syntax.expr is not None:
            found[body.findPort(syntax.name.valueText)] = syntax
        elif syntax.kind == SyntaxKind.OrderedPortConnection and place < len(body.portList):
            found[body.portList[place]] = syntax
    return found


def _parameter_text(parameter: Slang) -> str:
    """Bits, or else text. Text that looks like bits has a blank after it."""
    digits = None if parameter.initializer.isImplicitString else digits_of(parameter.value)
    if digits is not None:
        return digits
    text = str(parameter.value) if parameter.type.isFloating else str(parameter.value.convertToStr().value)
    return text if text.strip("01xz ") else f"{text} "


def _black_box(instance: Slang) -> Cell:
    box = Cell(instance.definition.name)
    for port in instance.body.portList:
        if port.kind == SymbolKind.Port:
            box.buses[port.name] = [f"{port.name}[{place}]" for place in reversed(range(width_of(port.type)))]
            if port.direction == ArgumentDirection.Out:
                box.outputs.update({pin: box.add(UNKNOWN) for pin in box.buses[port.name]})
    return box
