"""Any synchronous clocking as state that passes from row to row, where a row is one instant.

The design's own nodes hold the values just before the instant. Then come *phases*, which are a simulator's delta
cycles: in the first the clock inputs move, and in the second the other inputs. A register reacts to its pins in one
phase, and shows the result in the next, so derived clocks follow in causal order. Logic is copied into a phase only
where it may have changed and a register reads it. A copy of a gate's output is another output of that gate, so a faulty
gate in a clock path can withhold an edge, or make one.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from debugger.netlist.builder import Builder
from debugger.netlist.clock_domains import INPUT_PHASES, ClockDomains, levels_of, triggers_of
from debugger.netlist.clocks import cone_of, refusal
from debugger.netlist.model import (
    AND,
    BUF,
    INPUT,
    MUX,
    NO_GATE,
    NOT,
    ONE,
    OR,
    STATE,
    UNKNOWN,
    XOR,
    ZERO,
    Clock,
    Netlist,
    Register,
)
from debugger.netlist.phasing import AFTER, Loading, Phasing
from debugger.system import limits
from debugger.system.errors import InputError


class _Phase:
    """`given` holds the new nets of the sources that have changed. All that they feed has `moved`."""

    def __init__(
        self, netlist: Netlist, previous: _Phase | None, given: dict[int, int], renewed: Iterable[int] = ()
    ) -> None:
        self.previous, self.copies = previous, given
        self.moved = {*given, *renewed}
        pending = list(self.moved)
        for node in pending:
            for reader in netlist.fanouts[node]:
                if reader not in self.moved:
                    self.moved.add(reader)
                    pending.append(reader)

    def last_to_move(self, node: int) -> _Phase | None:
        phase: _Phase | None = self
        while phase is not None and node not in phase.moved:
            phase = phase.previous
        return phase


class InstantModel:
    """Adds the phases to `builder`, whose nets are the nodes of `netlist`.

    With `only_clock`, a row is a cycle of that clock, which the model drives itself, and the other inputs rest.
    """

    def __init__(self, netlist: Netlist, builder: Builder, named: str | None, only_clock: Clock | None = None) -> None:
        self.netlist, self.builder, self.registers = netlist, builder, netlist.registers
        self.domains, self.only_clock = ClockDomains(netlist), only_clock
        self.phasing = Phasing([])
        self._glue: dict[tuple[int, ...], int] = {}
        self._phases: list[_Phase] = []
        self._early: list[_Phase] = []
        # Each register reads its data through a buffer of its own, which is where an edit of the register acts.
        self._data = [builder.logic(BUF, register.data) for register in self.registers]
        builder.registers = [register._replace(data=data) for register, data in zip(self.registers, self._data)]
        if only_clock is None:
            self.phasing.clocks = self.domains.clock_inputs(named)
            controls = self.domains.control_inputs()
            self.phasing.spare_clocks = [clock for clock in self.phasing.clocks if clock not in (*controls, named)]
            self.phasing.controls = list(dict.fromkeys([*self.phasing.clocks, *controls]))
            self._refuse_unmodelled()

    def _refuse_unmodelled(self) -> None:
        netlist, count = self.netlist, len(self.phasing.clocks)
        if count > limits.CLOCKS:
            cause = f"{netlist.top} has {count:,} clock inputs, and at most {limits.CLOCKS} are modelled"
            raise InputError(cause, "Pick a part with --top, or give vectors for the registers too, with --scan.")
        for pin, register in {r.clock: r for r in reversed(self.registers) if not r.is_latch}.items():
            if pin is None:
                raise refusal(netlist, register, "has no clock pin, and others have several clocks or edges")
            sources = {netlist.ops[node] for node in cone_of(netlist, [pin])}
            if UNKNOWN in sources and sources.isdisjoint((INPUT, STATE)):
                remedy = "Connect its clock, or make the clock an input. --scan needs no clock."
                raise refusal(netlist, register, "has a clock that comes from no input port", remedy)

    def states(self) -> list[tuple[int, int]]:
        """For each register, its STATE net and the net that it takes next."""
        held = self._settle_before()
        lasts, looped = self.domains.last_phases()
        values = [register.state for register in self.registers]
        given, renewed, phase = self._clock_edges(), self._renewed(), None
        while given or renewed or len(self._phases) < INPUT_PHASES:
            self._phases.append(phase := _Phase(self.netlist, phase, given, renewed))
            number = len(self._phases)
            given, renewed = self._other_inputs() if number == 1 else {}, []
            for index, register in enumerate(self.registers):
                if number > lasts[index] + (index in looped) or phase.moved.isdisjoint(triggers_of(register)):
                    continue
                self._check_size(register)
                value = self._react(index, values[index], phase)
                if number > lasts[index]:
                    self.phasing.unsettled.append((index, self._logic(XOR, value, values[index])))
                else:
                    given[register.state] = values[index] = value
        return list(zip(held, values))

    def _check_size(self, register: Register) -> None:
        if len(self._phases) > limits.CLOCK_DEPTH:
            cause = f"ends a chain of more than {limits.CLOCK_DEPTH} registers that clock, reset or open each other"
            raise refusal(self.netlist, register, cause)
        if len(self.builder.ops) - len(self.netlist.ops) > limits.COPIED_NODES:
            cause = f"has a derived clock, and modelling those takes more than {limits.COPIED_NODES:,} nodes"
            raise refusal(self.netlist, register, cause)

    def _clock_edges(self) -> dict[int, int]:
        if self.only_clock is None:
            return self._after(self.phasing.clocks)
        port = self.builder.inputs.pop(self.only_clock.port)
        self.builder.ops[port], active = (ZERO, ONE) if self.only_clock.rising else (ONE, ZERO)
        return {port: self.builder.logic(active)}

    def _other_inputs(self) -> dict[int, int]:
        clocks = set(self.phasing.clocks)
        return self._after([name for name in self.netlist.inputs if name not in clocks and self.phasing.controls])

    def _after(self, ports: Sequence[str]) -> dict[int, int]:
        nets = {}
        for port in ports:
            if port + AFTER in self.netlist.net_ids:
                raise InputError(f"the net {port}{AFTER} has a name that the input {port} needs", "Rename the net.")
            self.builder.inputs[port + AFTER] = nets[self.netlist.inputs[port]] = self.builder.logic(INPUT)
        return nets

    def _renewed(self) -> list[int]:
        """What may make an edge in the first phase though no clock input reaches it.

        That is an unknown, or a faulty gate that should have read a clock: one that ties a clock off, or that feeds
        nothing but clock pins.
        """
        netlist, pins = self.netlist, {register.clock for register in self.registers}
        cone, driven = cone_of(netlist, pins), set[int]()
        for node in cone:
            if netlist.ops[node] in (INPUT, STATE) or not driven.isdisjoint(netlist.fanins[node]):
                driven.add(node)
        tied = [node for node in cone_of(netlist, pins - driven) if netlist.owners[node] != NO_GATE]
        others = set(cone_of(netlist, [pin for r in self.registers for pin in (r.data, r.clear, r.preset)]))
        passed_over = {NO_GATE, *(register.gate for register in self.registers)}
        in_trees = [node for node in cone if node not in others and netlist.owners[node] not in passed_over]
        return tied + in_trees + [node for node in cone if netlist.ops[node] == UNKNOWN]

    def _settle_before(self) -> list[int]:
        """Make each register's node its value before the instant, when open latches and resets have had their way.

        Returns the nets that hold the state.
        """
        builder, (looped, rounds) = self.builder, self.domains.level_loops()
        held = [builder.logic(STATE) if levels_of(register) else register.state for register in self.registers]
        values = {index: held[index] for index in sorted(looped)}
        for _ in range(rounds):
            self._check_size(self.registers[min(looped)])
            phase = _Phase(self.netlist, None, {self.registers[index].state: net for index, net in values.items()})
            self._early.append(phase)
            values = {index: self._follow_levels(index, net, phase) for index, net in values.items()}
        for index, register in enumerate(self.registers):
            if held[index] != register.state:
                value = values[index] if index in looped else self._follow_levels(index, held[index], None)
                builder.ops[register.state], builder.fanins[register.state] = BUF, (value,)
            if index in looped:
                again = self._follow_levels(index, register.state, None)
                self.phasing.unsettled.append((index, self._logic(XOR, again, register.state)))
        return held

    def _react(self, index: int, value: int, phase: _Phase) -> int:
        register = self.registers[index]
        if not register.is_latch and register.clock is not None and register.clock in phase.moved:
            was_low = self._logic(NOT, self._at(register.clock, phase.previous))
            rises = self._logic(AND, was_low, self._at(register.clock, phase))
            value = self._logic(MUX, rises, value, self._data_at(index, phase))
            if phase.previous is not None:
                resets = [self._logic(NOT, self._at(pin, phase)) for pin in levels_of(register)]
                loads = self._logic(AND, rises, *resets) if resets else rises
                self.phasing.late_loads.append(Loading(index, len(self._phases) - 1, loads))
        return self._follow_levels(index, value, phase)

    def _follow_levels(self, index: int, value: int, phase: _Phase | None) -> int:
        register = self.registers[index]
        if register.is_latch and register.clock is not None:
            value = self._logic(MUX, self._at(register.clock, phase), value, self._data_at(index, phase))
        if register.preset is not None:
            value = self._logic(OR, value, self._at(register.preset, phase))
        if register.clear is not None:
            value = self._logic(AND, value, self._logic(NOT, self._at(register.clear, phase)))
        return value

    def _data_at(self, index: int, phase: _Phase | None) -> int:
        data, buffer = self.registers[index].data, self._data[index]
        if phase is None or (moved := phase.last_to_move(data)) is None:
            return buffer
        if buffer not in moved.copies:
            moved.copies[buffer] = self.builder.logic(BUF, self._at(data, moved))
        return moved.copies[buffer]

    def _logic(self, *step: int) -> int:
        """Registers on one clock share the logic that finds its edges."""
        if step not in self._glue:
            self._glue[step] = self.builder.logic(*step)
        return self._glue[step]

    def _at(self, root: int, phase: _Phase | None) -> int:
        """The net that holds the node's value in a phase; None stands for the time before the instant."""
        if phase is None or (first := phase.last_to_move(root)) is None:
            return root
        netlist, builder, path = self.netlist, self.builder, [(root, first)]
        while path:
            node, phase = path[-1]
            if node in phase.copies:
                path.pop()
                continue
            reads = [(source, phase.last_to_move(source)) for source in netlist.fanins[node]]
            if missing := [(source, moved) for source, moved in reads if moved and source not in moved.copies]:
                path += missing
                continue
            fanin = [moved.copies[source] if moved else source for source, moved in reads]
            if (gate := netlist.owners[node]) == NO_GATE:
                phase.copies[node] = builder.logic(netlist.ops[node], *fanin)
            else:
                phase.copies[node] = builder.logic()
                builder.drive(gate, phase.copies[node], netlist.ops[node], fanin)
        return first.copies[root]

    def phasing_in(self, nodes: Sequence[int]) -> Phasing:
        """`nodes` gives the final node of each of the builder's nets."""
        netlist, phasing, latest = self.netlist, self.phasing, dict[int, int]()
        for phase in self._phases:
            latest = latest | {nodes[node]: nodes[copy] for node, copy in phase.copies.items()}
            phasing.phases.append(latest)
        pins = (pin.node for some in netlist.gate_pins.values() for pin in some)
        visible = {node for node in (*netlist.net_nodes, *pins) if netlist.owners[node] == NO_GATE}
        own = [*self._data, *(register.state for register in self.registers)]
        visible.update(own)
        copies = [copy for p in (*self._early, *self._phases) for node, copy in p.copies.items() if node in visible]
        phasing.exposed = [nodes[net] for net in (*own, *copies) if self.builder.fanins[net]]
        phasing.late_loads = [load._replace(node=nodes[load.node]) for load in phasing.late_loads]
        phasing.unsettled = [(index, nodes[net]) for index, net in phasing.unsettled]
        return phasing
