"""Walking the elaborated design once: its instances, its signals, and the members that drive them."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from itertools import product

from pyslang.ast import ArgumentDirection, ExpressionKind, SymbolKind, VariableLifetime
from pyslang.syntax import SyntaxKind

from debugger.netlist.model import Instance
from debugger.netlist.readers.rtl.circuit import Circuit
from debugger.netlist.readers.rtl.elaboration import Elaboration
from debugger.netlist.readers.rtl.signals import Array, Ram, Scope, Storage, Variable, is_bits, unpacked, width_of
from debugger.netlist.readers.rtl.source import DEFAULT_DISABLE, Slang
from debugger.netlist.readers.rtl.types import Enums
from debugger.netlist.readers.rtl.uses import bare
from debugger.system import limits
from debugger.system.budget import Budget
from debugger.system.errors import InputError

_DRIVING = {
    SymbolKind.ContinuousAssign,
    SymbolKind.ProceduralBlock,
    SymbolKind.PrimitiveInstance,
    SymbolKind.UninstantiatedDef,
    SymbolKind.CheckerInstance,
}


class Hierarchy:
    """`as_words` overrides, by an array's declaration, whether it is a `Ram`."""

    def __init__(
        self, elaboration: Elaboration, circuit: Circuit, as_words: Mapping[Slang, bool], budget: Budget
    ) -> None:
        self.elaboration, self.source, self.circuit = elaboration, elaboration.source, circuit
        self._as_words, self._budget = as_words, budget
        top = elaboration.top
        self.top = Scope("", "", top.definition.name, top.body)
        self.storage: dict[Slang, Storage] = {}  # by symbol
        self.members: list[tuple[Scope, Slang]] = []  # in the order of the text
        self.enums = Enums()
        self.instances: dict[str, Instance] = {}
        self.bodies: list[Scope] = [self.top]  # one for each instance
        self.outer_interfaces: list[tuple[Scope, Slang | None]] = []  # at the top's ports, each with its modport
        self.enclosing: dict[Slang, Scope] = {}  # by generate block, the scope around it
        self._ports = {port.internalSymbol for port in top.body.portList if port.kind == SymbolKind.Port}
        self._port_values: dict[Slang, Slang | None] = {}
        self._outer: set[Slang] = set()
        self._names: set[str] = set()
        self._modules_around = {"": {self.top.module}}  # by instance, its own included
        self._recursions = 0
        self._walk(self.top)
        for port in top.body.portList:
            if port.kind == SymbolKind.InterfacePort:
                self._outer_interface(port)

    def variables(self) -> Iterator[Variable]:
        for storage in self.storage.values():
            if isinstance(storage, Variable):
                yield storage
            elif isinstance(storage, Array):
                yield from storage.words

    def initializer(self, symbol: Slang) -> Slang | None:
        """That of `output reg q = 0` belongs to the port, which comes before its variable."""
        return symbol.initializer or self._port_values.get(symbol)

    def is_reshaped(self, array: Slang) -> bool:
        return array.syntax in self._as_words

    def is_input(self, symbol: Slang) -> bool:
        """Whether it is an input port of the top."""
        ports = (port for port in self.top.symbol.portList if port.kind == SymbolKind.Port)
        return any(port.internalSymbol is symbol and port.direction == ArgumentDirection.In for port in ports)

    def is_outer(self, symbol: Slang) -> bool:
        """Whether it belongs to an interface at a port of the top."""
        return symbol in self._outer

    def _walk(self, root: Scope) -> None:
        pending = [(root, iter(root.symbol))]
        while pending:
            scope, members = pending[-1]
            member = next(members, None)
            if member is None:
                pending.pop()
            elif member.kind in (SymbolKind.Net, SymbolKind.Variable):
                self._declare(scope, member)
            elif member.kind == SymbolKind.Port and member.direction == ArgumentDirection.Out:
                self._port_values[member.internalSymbol] = member.initializer
            elif member.kind == SymbolKind.Parameter:
                self._refuse_open_width(member)
            elif member.kind in _DRIVING:
                self.members.append((scope, member))
            else:
                pending += [(inner, iter(inner.symbol)) for inner in self._scopes_in(scope, member)][::-1]

    def _refuse_open_width(self, parameter: Slang) -> None:
        """slang gives a parameter without a type that is set to '1 many bits. Simulators give it one."""
        value = parameter.initializer
        if value is None or bare(value).kind != ExpressionKind.UnbasedUnsizedIntegerLiteral:
            return
        declared = parameter.syntax.parent.type
        is_open = declared.kind == SyntaxKind.ImplicitType and not declared.dimensions
        if is_open and parameter.type.bitWidth > 1 and parameter.value.isTrue():
            cause = f"tools differ on the width of {parameter.name}, which has no type and is set to '1"
            raise self.source.error(parameter.location, cause, "Give it a type or a range.")

    def _scopes_in(self, scope: Scope, member: Slang) -> Iterator[Scope]:
        if member.kind in (SymbolKind.Instance, SymbolKind.InstanceArray):
            for instance in _elements(member):
                yield from self._instance(scope, instance)
        elif member.kind == SymbolKind.GenerateBlock and not member.isUninstantiated:
            yield self._block(scope, member, f"{member.externalName}.")
        elif member.kind == SymbolKind.GenerateBlockArray:
            for entry in member.entries:
                if not entry.isUninstantiated:
                    yield self._block(scope, entry, f"{member.externalName}[{int(entry.arrayIndex)}].")
        elif member.kind == SymbolKind.StatementBlock:
            yield self._block(scope, member, f"{member.name}." if member.name else "")

    def _block(self, scope: Scope, block: Slang, prefix: str) -> Scope:
        self.enclosing[block] = scope
        return scope._replace(prefix=scope.prefix + prefix, symbol=block)

    def _instance(self, scope: Scope, instance: Slang) -> Iterator[Scope]:
        self._budget.check()
        self.members.append((scope, instance))
        module, leaves = instance.definition.name, self.elaboration.leaves
        if leaves.is_leaf(module) or leaves.is_stubbed(module):
            return
        if instance.definition.unconnectedDrive.name != "None_":
            cause, remedy = "`unconnected_drive gives open ports a value", "Connect them, or declare them tri0 or tri1."
            raise self.source.error(instance.definition.location, cause, remedy)
        path = scope.path(instance_name(instance))
        if path.count("/") >= limits.NESTING:
            cause = f"{module} is nested more than the limit of {limits.NESTING:,} levels deep"
            raise self.source.error(instance.location, cause, "Check the condition that should end its recursion.")
        if len(self.bodies) >= limits.RTL_INSTANCES:
            cause = f"with {module}, the design has more than the limit of {limits.RTL_INSTANCES:,} instances"
            raise self.source.error(instance.location, cause, "Pick a part with --top, or use --blackbox.")
        around = self._modules_around[scope.instance]
        self._modules_around[path] = around | {module}
        self._recursions += module in around
        if self._recursions > limits.RECURSIONS:
            cause = f"{module} stands within itself more than the limit of {limits.RECURSIONS:,} times"
            raise self.source.error(instance.location, cause, "Check the condition that should end its recursion.")
        self.instances[path] = Instance(module, *self.source.place(instance.location))
        self.bodies.append(Scope(path, "", module, instance.body))
        yield self.bodies[-1]

    def _outer_interface(self, port: Slang) -> None:
        """Its signals become ports of the design. Of its own logic, only what is wired counts."""
        connected, modport = port.connection
        if connected is None:
            raise self.elaboration.cause_of_invalid(port.location)
        for instance in _elements(connected):
            suffix = "".join(f"[{index}]" for index in _array_indices(instance)) if instance is not connected else ""
            scope = Scope("", f"{port.name}{suffix}.", self.top.module, instance.body)
            self.outer_interfaces.append((scope, modport and instance.body.find(modport.name)))
            for member in instance.body:
                if member.kind in (SymbolKind.Net, SymbolKind.Variable) and member not in self.storage:
                    self._outer.add(member)
                    self._declare(scope, member)
                elif member.kind == SymbolKind.ContinuousAssign:
                    self.members.append((scope, member))

    def _declare(self, scope: Scope, symbol: Slang) -> None:
        type_, is_net = symbol.type, symbol.kind == SymbolKind.Net
        if type_.isError:
            raise self.elaboration.cause_of_invalid(symbol.location)
        if symbol.name == DEFAULT_DISABLE or (not is_net and symbol.lifetime == VariableLifetime.Automatic):
            return
        if self.initializer(symbol) is not None:
            self.members.append((scope, symbol))
        if not is_bits(type_):
            return
        name = symbol.name
        while scope.path(name) in self._names:  # unnamed blocks may each declare it
            name += "#"
        self._names.add(scope.path(name))
        dimensions, word = unpacked(type_)
        if width_of(word) > limits.BUS_WIDTH:
            cause = f"{name} has {width_of(word):,} bits, above the limit of {limits.BUS_WIDTH:,}"
            raise self.source.error(symbol.location, cause, "Check its width.")
        if not dimensions or symbol in self._ports or symbol in self._outer:
            self._require_room(symbol, name)
            self.storage[symbol] = Variable(symbol, scope, name, type_, self.circuit.leaves(width_of(type_)))
        else:
            self.storage[symbol] = self._array(scope, symbol, name, dimensions, word)

    def _array(self, scope: Scope, symbol: Slang, name: str, dimensions: list[range], word: Slang) -> Array | Ram:
        size, width = math.prod(map(len, dimensions)), width_of(word)
        bits, most = size * width, self.source.options.register_bits
        if bits > limits.MEMORY_BITS:
            raise self._too_large(symbol, scope.path(name), bits, f"at most {limits.MEMORY_BITS:,} are modelled")
        is_large = most is not None and bits > most and symbol.kind == SymbolKind.Variable
        if self._as_words.get(symbol.syntax, is_large):
            return Ram(symbol, scope, [range(min(d), max(d) + 1) for d in dimensions], size, width)
        if bits > limits.EXPANDED_MEMORY_BITS:
            raise self._too_large(symbol, scope.path(name), bits, f"here at most {limits.EXPANDED_MEMORY_BITS:,} fit")
        self._require_room(symbol, name)
        return array_of(self.circuit, symbol, scope, name)

    def _require_room(self, symbol: Slang, name: str) -> None:
        if self.circuit.size + (width := width_of(symbol.type)) > limits.RTL_NODES:
            cause = f"with the {width:,} bits of {name}, the design passes the limit of {limits.RTL_NODES:,} gates"
            raise self.source.error(symbol.location, cause, "Check its size, or pick a part with --top.")

    def _too_large(self, symbol: Slang, path: str, bits: int, limit: str) -> InputError:
        remedy = "Make it smaller with --parameter, or use --blackbox."
        if bits <= limits.MEMORY_BITS:
            remedy = (
                f"Under --golden, --scan, --patterns and --strict-x, or if reset at once, each is a register. {remedy}"
            )
        return self.source.error(symbol.location, f"the memory {path} has {bits:,} bits, and {limit}", remedy)


def array_of(circuit: Circuit, symbol: Slang, scope: Scope | None, name: str) -> Array:
    dimensions, word = unpacked(symbol.type)
    width = width_of(word)
    names = (name + "".join(f"[{index}]" for index in indices) for indices in product(*dimensions))
    return Array([Variable(symbol, scope, each, word, circuit.leaves(width)) for each in names], width)


def _elements(symbol: Slang) -> Iterator[Slang]:
    if symbol.kind == SymbolKind.InstanceArray:
        for element in symbol.elements:
            yield from _elements(element)
    else:
        yield symbol


def _array_indices(instance: Slang) -> list[str]:
    return [index.rstrip("]") for index in instance.hierarchicalPath.rpartition(".")[2].split("[")[1:]]


def instance_name(instance: Slang) -> str:
    """With its indices, in an array of instances. Empty for a primitive without a name."""
    if not instance.arrayPath:
        return str(instance.name)
    return str(instance.arrayName) + "".join(f"[{index}]" for index in _array_indices(instance))
