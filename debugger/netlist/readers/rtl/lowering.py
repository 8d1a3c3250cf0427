"""From slang's elaborated tree to a netlist.

Each process is run once by an interpreter whose values are words of literals, so that running it builds its logic. The
interpreter is a stack of layers, one to a file: `access` reads and writes variables, `marking` frees the values of
suspects, and `selects`, `expressions`, `assignments`, `procedures` and `calls` follow the language.

A process reads other processes' signals as bare wires, so their order does not matter. `drivers` then gives each wire
its source, `loops` makes sure that none reads itself, and `emission` makes nets of whatever is named or stored.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from pyslang.ast import ProceduralBlockKind, StatementKind, SymbolKind
from pyslang.syntax import SyntaxKind

from debugger.netlist.builder import Builder
from debugger.netlist.model import Netlist
from debugger.netlist.readers.rtl import naming
from debugger.netlist.readers.rtl.assertions import add_assertions
from debugger.netlist.readers.rtl.blocks import Blocks
from debugger.netlist.readers.rtl.calls import Interpreter
from debugger.netlist.readers.rtl.circuit import Circuit
from debugger.netlist.readers.rtl.connections import Connections
from debugger.netlist.readers.rtl.drivers import Drivers
from debugger.netlist.readers.rtl.elaboration import Elaboration
from debugger.netlist.readers.rtl.emission import Emission
from debugger.netlist.readers.rtl.fixed_text import pass_over_fixed_text
from debugger.netlist.readers.rtl.hazards import Hazards
from debugger.netlist.readers.rtl.hierarchy import Hierarchy
from debugger.netlist.readers.rtl.initial import set_initial_values
from debugger.netlist.readers.rtl.loops import cut_loops
from debugger.netlist.readers.rtl.memories import add_memory, require_no_clocking
from debugger.netlist.readers.rtl.properties import lower_property
from debugger.netlist.readers.rtl.signals import Ram, Scope
from debugger.netlist.readers.rtl.source import Place, Slang
from debugger.netlist.readers.rtl.suspects import Suspects
from debugger.netlist.readers.rtl.uses import nodes_of
from debugger.netlist.statements import Statements
from debugger.system.budget import Budget
from debugger.system.errors import NoCircuit


class LoopThroughGates(Exception):
    """A loop that runs through a cell or a memory, and that a missing assignment may have closed."""


class Lowering:
    """With `has_looping_gaps`, combinational blocks get no missing assignments."""

    def __init__(
        self, elaboration: Elaboration, as_words: Mapping[Slang, bool], has_looping_gaps: bool, budget: Budget
    ) -> None:
        self.elaboration, self.source, self.has_looping_gaps = elaboration, elaboration.source, has_looping_gaps
        self.circuit, self.builder = Circuit(), Builder(elaboration.top.definition.name)
        self.hierarchy = Hierarchy(elaboration, self.circuit, as_words, budget)
        elaboration.refuse_errors({scope.module for scope in self.hierarchy.bodies})
        self.suspects = Suspects(self.source, self.circuit, self.builder, self._granularity())
        self.drivers = Drivers(self.hierarchy, self.suspects, self.builder)
        self.interpreter = Interpreter(self.hierarchy, self.suspects, self.drivers, budget)
        self.hazards = Hazards(self.drivers)
        self.blocks = Blocks(self.interpreter, self.hazards, has_looping_gaps)
        self.connections = Connections(self.blocks)

    def _granularity(self) -> str:
        if self.source.options.suspects != "auto":
            return self.source.options.suspects
        modules = self.elaboration.modules
        top = modules.by_name[self.hierarchy.top.module]
        return "statement" if any(module.is_procedural for module in modules.below(top)) else "gate"

    def run(self) -> Netlist:
        set_initial_values(self.interpreter)
        for scope, member in self.hierarchy.members:
            self._member(scope, member)
        if self.suspects.by_statement:
            self.interpreter.settle_parameters()
        ports = naming.top_ports(self.hierarchy, self.drivers)
        naming.add_inputs(ports, self.drivers)
        self.drivers.resolve(self.interpreter.tautologies)
        hazards = self.hazards.finish()
        try:
            cut_loops(self.circuit, self.suspects, self._hops)
        except NoCircuit as loop:
            lacking = [hazard for hazard in hazards if hazard.kind == "sensitivity" and hazard.file == loop.file]
            remedy = loop.remedy + "".join(f" Is a clock edge missing? {hazard}." for hazard in lacking[:1])
            raise NoCircuit(loop.cause, remedy, loop.file, loop.line).about(loop.kind, *loop.places) from None
        statements = self._emit(ports)
        statements.hazards = hazards
        return self._finish(statements)

    def _member(self, scope: Scope, member: Slang) -> None:
        kind, connections = member.kind, self.connections
        if kind == SymbolKind.ContinuousAssign:
            connections.assign(scope, member)
        elif kind == SymbolKind.Net:
            connections.initialise_net(scope, member)
        elif kind == SymbolKind.Instance:
            connections.instance(scope, member)
        elif kind == SymbolKind.PrimitiveInstance:
            connections.primitive(scope, member)
        elif kind == SymbolKind.UninstantiatedDef:
            connections.unknown(scope, member)
        elif kind == SymbolKind.CheckerInstance:
            self.interpreter.warn(member.location, "the assertions of this checker are not checked")
        elif kind == SymbolKind.ProceduralBlock:
            self._block(scope, member)

    def _block(self, scope: Scope, block: Slang) -> None:
        if block.syntax.kind == SyntaxKind.ConcurrentAssertionMember:
            assertions = nodes_of(block.body, StatementKind.ConcurrentAssertion)
            if assertions and (check := lower_property(self.interpreter, scope, assertions[0])):
                self.blocks.checks.append(check)
        elif block.procedureKind not in (ProceduralBlockKind.Initial, ProceduralBlockKind.Final):
            self.blocks.lower(scope, block)

    def _hops(self, loop: Iterable[int]) -> list[tuple[str, Place]]:
        drivers = (self.drivers.driver_of(2 * signal) for signal in loop)
        return [(driver.name, self.drivers.place(driver)) for driver in drivers if driver is not None]

    def _emit(self, ports: list[naming.Port]) -> Statements:
        emission = Emission(self.circuit, self.builder, self.suspects.gate_of)
        rams = [storage for storage in self.hierarchy.storage.values() if isinstance(storage, Ram)]
        require_no_clocking(rams, self.drivers)
        for ram in rams:
            add_memory(ram, self.drivers, emission)
        self.connections.emit(emission)
        self.drivers.emit(emission)
        statements = naming.name_signals(self.hierarchy, ports, emission)
        add_assertions(self.blocks.checks, self.drivers, emission)
        emission.fill()
        self.suspects.finish(emission)
        naming.name_gates(self.hierarchy, self.drivers)
        return statements

    def _finish(self, statements: Statements) -> Netlist:
        builder, suspects = self.builder, self.suspects
        builder.instances = self.hierarchy.instances
        builder.results = naming.results(self.hierarchy) if builder.assertions else []
        self._place_registers()
        try:
            netlist = builder.finish()
        except NoCircuit as refusal:
            if refusal.kind == "loop" and suspects.by_statement and not self.has_looping_gaps:
                raise LoopThroughGates from None
            raise
        if suspects.by_statement:
            names = dict.fromkeys(scope.module for scope in self.hierarchy.bodies)
            pass_over_fixed_text(suspects, [self.elaboration.modules.by_name[name] for name in names])
        if self.has_looping_gaps:
            suspects.pass_over("assignments missing in combinational blocks", self.hierarchy.top.symbol.location)
        statements.by_gate = {gate: statement for statement, gate in suspects.gates.items()}
        statements.blocks = self.blocks.described
        statements.passed_over = {kind: list(places) for kind, places in suspects.passed_over.items()}
        netlist.statements = statements
        return netlist

    def _place_registers(self) -> None:
        """Give each register a gate: its own, or else a statement that assigns it."""
        builder, own = self.builder, {name: gate for gate, name in enumerate(self.builder.gate_names)}
        for index, register in enumerate(builder.registers):
            if register.gate >= 0 or not own:
                continue
            gate, net, steps = own.get(register.name, -1), register.data, 0
            while (
                gate < 0 and builder.owners[net] < 0 and builder.fanins[net] and (steps := steps + 1) < len(builder.ops)
            ):
                net = builder.fanins[net][-1]
            gate = max(builder.owners[net], 0) if gate < 0 else gate
            builder.registers[index] = register._replace(gate=gate)
