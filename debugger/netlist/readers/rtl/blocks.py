"""What an `always` block describes: logic, latches, or flip-flops with their asynchronous controls.

Of several edges, the clock is the one that the block does not test. The block is run once with all the others at rest,
which gives what the clock loads, and once with each of them active, which gives what that forces.
"""

from __future__ import annotations

from typing import NamedTuple

from pyslang.ast import EdgeKind, ExpressionKind, ProceduralBlockKind, StatementKind, TimingControlKind

from debugger.netlist.readers.rtl.calls import Interpreter
from debugger.netlist.readers.rtl.designed import Constants
from debugger.netlist.readers.rtl.drivers import Driver
from debugger.netlist.readers.rtl.flow import Assigned, Flow
from debugger.netlist.readers.rtl.gaps import START, plan_missing
from debugger.netlist.readers.rtl.hazards import Hazards
from debugger.netlist.readers.rtl.procedures import DELAYS
from debugger.netlist.readers.rtl.process import Check, Process, Reshape
from debugger.netlist.readers.rtl.signals import Scope, Variable
from debugger.netlist.readers.rtl.source import Slang, start_of
from debugger.netlist.readers.rtl.uses import NAMES, SELECTS, Effect, bare, nodes_of
from debugger.netlist.statements import Block
from debugger.system.errors import InputError, NoCircuit

_MOST_WRITE_PORTS = 256  # of one array in one block; more come from a loop over all its words

Results = dict[Variable, Assigned]


class Edge(NamedTuple):
    signal: Slang
    active: int  # 1 after the edge


class Blocks:
    def __init__(self, interpreter: Interpreter, hazards: Hazards, has_looping_gaps: bool) -> None:
        self.interpreter, self.hazards, self.has_looping_gaps = interpreter, hazards, has_looping_gaps
        self.source, self.circuit, self.drivers = interpreter.source, interpreter.circuit, interpreter.drivers
        self.numbers: dict[Slang, int] = {}  # by syntax
        self.described: dict[int, Block] = {}
        self.checks: list[tuple[Process, Check]] = []

    def lower(self, scope: Scope, block: Slang) -> None:
        interpreter, start = self.interpreter, start_of(block.syntax)
        if block.body.bad:
            raise interpreter.elaboration.cause_of_invalid(start)
        if interpreter.uses.effect(block.body) == Effect.NONE:
            return
        events, body = self._timing(block)
        edges = [event for event in events or () if event.edge.name != "None_"]
        number = self.numbers.setdefault(block.syntax, len(self.numbers))
        process = Process("clocked" if edges else "combinational", scope, start, number)
        interpreter.start(process)
        interpreter.controls = set(interpreter.uses.loop_controls(block))
        if number not in self.described:
            self.described[number] = self._described(process, [] if edges else events or [])
        if edges:
            self._clocked(process, events or [], body)
            return
        listed = self._listed_wires(events) if events else None
        if interpreter.suspects.by_statement and not self.has_looping_gaps:
            process.missing = plan_missing(interpreter, body, 0)
        interpreter.run(body, START)
        self.finish_combinational(process)
        is_implicit = block.procedureKind == ProceduralBlockKind.Always and not events
        self.hazards.of_combinational(process, self.results(), listed, is_implicit)
        if block.procedureKind == ProceduralBlockKind.AlwaysLatch:
            self.hazards.meant_latches.add(process)

    def _timing(self, block: Slang) -> tuple[list[Slang] | None, Slang]:
        """The events that it lists, if it does, and the statement that they start."""
        body = block.body
        if block.procedureKind in (ProceduralBlockKind.AlwaysComb, ProceduralBlockKind.AlwaysLatch):
            return None, body
        while body.kind == StatementKind.Block and body.body.kind in (StatementKind.Timed, StatementKind.Block):
            body = body.body
        if body.kind != StatementKind.Timed or body.timing.kind in DELAYS:
            cause = "this always block does not start by waiting for an event"
            remedy = "Start it with @(...), or name the design itself with --top."
            raise self._no_circuit("event list", start_of(block.syntax), cause, remedy)
        timing = body.timing
        if timing.kind == TimingControlKind.ImplicitEvent:
            return None, body.stmt
        events = list(timing.events) if timing.kind == TimingControlKind.EventList else [timing]
        if any(event.kind != TimingControlKind.SignalEvent for event in events):
            raise self.interpreter.unmodelled(timing)
        return events, body.stmt

    def _described(self, process: Process, levels: list[Slang]) -> Block:
        place, is_clocked = self.source.place(process.location), process.kind == "clocked"
        if not levels:
            return Block(*place, is_clocked)
        names = tuple(self.source.text_of(event.expr) for event in levels)
        last = self.interpreter.terms.syntax_of(levels[-1].expr)
        span = last and self.source.span(last)
        return Block(*place, is_clocked, names, span[1] if span else None)

    def _listed_wires(self, events: list[Slang]) -> set[int]:
        wires = set()
        for event in events:
            for name in [event.expr] if event.expr.kind in SELECTS else nodes_of(event.expr, *NAMES):
                wires |= self.interpreter.wires_of(name)
        return wires

    def _no_circuit(self, kind: str, location: Slang, cause: str, remedy: str) -> InputError:
        place = self.source.place(location)
        return NoCircuit(cause, remedy, *place).about(kind, place)

    def results(self) -> Results:
        """What the process that has just run leaves in its variables. Nonblocking assignments come last."""
        flow, written = self.interpreter.flow, self.interpreter.process.written
        found: Results = {}
        for is_late in (False, True):
            for (variable, is_nonblocking), assigned in flow.state.items():
                if is_nonblocking == is_late and variable in written:
                    found[variable] = flow.after(found[variable], assigned) if variable in found else assigned
        return found

    def finish_combinational(self, process: Process) -> None:
        for variable, (enables, data) in self.results().items():
            for bit, enable in enumerate(enables):
                if enable:
                    self.drivers.add(Driver(process, variable, bit, enable, data[bit]))
        self.checks += [(process, check) for check in process.checks]

    def _clocked(self, process: Process, events: list[Slang], body: Slang) -> None:
        interpreter, circuit = self.interpreter, self.circuit
        clock, controls = self._clock_and_controls(process, events, body)
        process.clock = clock.active
        process.reset_symbols = {symbol for control in controls for symbol in interpreter.uses.symbols(control.signal)}
        suspects = interpreter.suspects
        suspects.pass_over("clock edges", process.location)
        if controls:
            suspects.pass_over("the tests of asynchronous resets", process.location)
        if suspects.by_statement:
            process.missing = plan_missing(interpreter, body, len(controls))
        gate = next((event.iffCondition for event in events if event.iffCondition is not None), None)
        at_rest = circuit.any(control.active for control in controls) ^ 1
        loads = self._pass(process, body, [(control, 0) for control in controls], at_rest, gate)
        if len(process.ram_writes) > _MOST_WRITE_PORTS:
            raise Reshape(process.ram_writes[_MOST_WRITE_PORTS // 2].ram.symbol.syntax, as_words=False)
        for ram, write, _ in sorted(process.ram_writes, key=lambda each: each.is_nonblocking):
            ram.writes.append(write._replace(enables=[circuit.both(at_rest, enable) for enable in write.enables]))
        forcings, is_first = [], 1
        for place, control in enumerate(controls):
            levels = [(other, 0) for other in controls[:place]] + [(control, 1)]
            condition, is_first = circuit.both(is_first, control.active), circuit.both(is_first, control.active ^ 1)
            forcings.append((condition, self._pass(process, body, levels, condition, None)))
            if process.ram_writes:
                raise Reshape(process.ram_writes[0].ram.symbol.syntax, as_words=False)
        self._add_flip_flops(process, loads, forcings)
        self.hazards.clocked.append(process)

    def _pass(
        self, process: Process, body: Slang, levels: list[tuple[Edge, int]], condition: int, gate: Slang | None
    ) -> Results:
        interpreter = self.interpreter
        interpreter.flow, process.ram_writes, process.checks = Flow(self.circuit), [], []
        process.visits.clear()
        process.forced = {edge.active ^ flip: level ^ flip for edge, level in levels for flip in (0, 1)}
        with interpreter.unmarked():
            runs = 1 if gate is None else interpreter.truth(gate)
        interpreter.flow.branch([(runs, lambda: interpreter.run(body, START)), (runs ^ 1, None)])
        for assertion, holds in process.checks:
            self.checks.append((process, Check(assertion, self.circuit.either(condition ^ 1, holds))))
        return self.results()

    def _clock_and_controls(self, process: Process, events: list[Slang], body: Slang) -> tuple[Edge, list[Edge]]:
        """The controls come in the order in which the block tests them."""
        if any(event.edge not in (EdgeKind.PosEdge, EdgeKind.NegEdge) for event in events):
            cause = "this event list mixes an edge with a signal that has none, which no flip-flop does"
            raise self._no_circuit("event list", process.location, cause, "Give each entry a posedge or a negedge.")
        with self.interpreter.unmarked():
            levels = [self.interpreter.value(event.expr)[0] ^ (event.edge == EdgeKind.NegEdge) for event in events]
        process.reads.clear()
        edges = list({level: Edge(event.expr, level) for event, level in zip(events, levels)}.values())
        if len(edges) == 1:
            return edges[0], []
        if len({edge.active >> 1 for edge in edges}) < len(edges):
            cause = "this block waits for both edges of one signal, which no flip-flop does"
            raise self._no_circuit("event list", process.location, cause, "Use a block for each edge.")
        mentions = nodes_of(body, *NAMES, *SELECTS)
        places = {edge.active: _first_mention(edge.signal, mentions) for edge in edges}
        *controls, clock = sorted(edges, key=lambda edge: places[edge.active])
        if untested := [edge for edge in controls if places[edge.active] == len(mentions)]:
            names = " and ".join(self.source.text_of(edge.signal) for edge in (*untested, clock))
            cause = f"this block waits for edges of {names}, and tests none of them as a reset"
            raise self._no_circuit(
                "reset", process.location, cause, "Test the reset first, or take it out of the list."
            )
        return clock, controls

    def _add_flip_flops(self, process: Process, loads: Results, forcings: list[tuple[int, Results]]) -> None:
        circuit, constants = self.circuit, Constants(self.circuit)
        if forcings:
            self._require_matching_polarity(process, loads, forcings[0][1], constants)
        for variable in process.written:
            nothing = Assigned([0] * len(variable.wires), variable.wires)
            for bit, load in enumerate(zip(*loads.get(variable, nothing))):
                (enable, data), clear, preset = load, 0, 0
                for condition, forced in forcings:
                    is_forced, value = (word[bit] for word in forced.get(variable, nothing))
                    if is_forced and constants.of(value) is None and constants.of(is_forced) != 0:
                        self.hazards.at_reset_edge(process, variable, value)
                        if (is_forced, value) == load:
                            continue
                    acts = circuit.both(condition, is_forced)
                    clear = circuit.either(clear, circuit.both(acts, value ^ 1))
                    preset = circuit.either(preset, circuit.both(acts, value))
                    if is_forced != 1:
                        enable = circuit.both(enable, condition ^ 1)
                if enable or clear or preset:
                    self.drivers.add(Driver(process, variable, bit, enable, data, clear, preset))

    def _require_matching_polarity(
        self, process: Process, loads: Results, forced: Results, constants: Constants
    ) -> None:
        def is_constant(results: Results) -> bool:
            bits = (pair for assigned in results.values() for pair in zip(*assigned))
            return all(constants.of(on) == 0 or None not in (constants.of(on), constants.of(bit)) for on, bit in bits)

        if loads and is_constant(loads) and not is_constant(forced):
            cause = "the edge of this block's reset and its test disagree: it resets at the other level"
            raise self._no_circuit(
                "reset", process.location, cause, "Pair posedge with if (r), and negedge with if (!r)."
            )


def _first_mention(signal: Slang, mentions: list[Slang]) -> int:
    names = [each for each in nodes_of(bare(signal), *NAMES, *SELECTS) if each.kind != ExpressionKind.RangeSelect][:1]
    for place, mention in enumerate(mentions):
        if names and mention.kind == names[0].kind and mention.isEquivalentTo(names[0]):
            return place
    return len(mentions)
