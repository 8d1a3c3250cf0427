"""From registers as declared to state that passes from cycle to cycle.

A cycle has two phases. In the first the clock is inactive: inputs apply, and values are compared. In the second it is
active: flip-flops whose clock pin rose have loaded, and latches that are now open follow their data. Logic that the
second phase needs is copied, and a copy of a gate's output is another output of that gate. So a faulty clock buffer or
clock gate can withhold an edge, or let one through. Clocking that needs more than this is left to `instants`.
"""

from __future__ import annotations

from collections.abc import Callable

from debugger.netlist.builder import Builder
from debugger.netlist.clocks import Levels, cone_of, find_clock, levels
from debugger.netlist.cones import Cones
from debugger.netlist.memory_cycles import connect_ports
from debugger.netlist.model import (
    AND,
    BUF,
    INPUT,
    MUX,
    NAND,
    NO_GATE,
    NOR,
    NOT,
    OR,
    STATE,
    ZERO,
    Clock,
    Netlist,
    Register,
    State,
)
from debugger.netlist.phasing import NeedsInstants, Phasing
from debugger.netlist.scan_view import scan_view
from debugger.system.errors import InputError

_INITIAL = {"zero": False, "one": True, "unknown": None}


def cycle_model(
    netlist: Netlist,
    clock: str | None = None,
    init: str = "unknown",
    scan: bool = False,
    every_edge: bool = False,
) -> Netlist:
    """Gate indices and net names stay as they are.

    A row is a cycle where one edge of one clock suffices, unless `every_edge` asks for a row at each instant.
    Under `scan`, a register `r` becomes the input `r` and the output `r.next`.
    """
    if not netlist.registers:
        return netlist
    if scan:
        return scan_view(netlist)
    builder = None
    try:
        found = find_clock(netlist, clock)
        if not every_edge:
            builder = Builder.reopening(netlist)
            phases = _Phases(netlist, builder, found)
            pairs = phases.states()
            if found is None or not _reacts_to_the_edge(netlist, found):
                return _finished(netlist, builder, pairs, init, found, phases.phasing_in)
    except NeedsInstants:
        every_edge = True
    except InputError:
        if builder is None:
            raise
        every_edge = True  # a loop through an open latch or a reset
    from debugger.netlist.instants import InstantModel

    builder, only_clock = Builder.reopening(netlist), None if every_edge else found
    model = InstantModel(netlist, builder, clock, only_clock)
    return _finished(netlist, builder, model.states(), init, only_clock, model.phasing_in)


def _finished(
    netlist: Netlist,
    builder: Builder,
    pairs: list[tuple[int, int]],
    init: str,
    clock: Clock | None,
    phasing_in: Callable[[list[int]], Phasing | None],
) -> Netlist:
    if netlist.memories:
        pairs = connect_ports(netlist, builder, pairs, _INITIAL[init])
    lowered = builder.finish()
    nodes = lowered.net_nodes  # the builder's nets were the old nodes
    lowered.clocks, lowered.phasing = [] if clock is None else [clock], phasing_in(nodes)
    lowered.states = [
        State(nodes[held], nodes[loaded], _INITIAL[init] if register.initial is None else register.initial)
        for register, (held, loaded) in zip(netlist.registers, pairs)
    ]
    lowered.net_ids, lowered.net_nodes = dict(netlist.net_ids), [nodes[node] for node in netlist.net_nodes]
    for name, node in (*lowered.inputs.items(), *lowered.outputs.items()):
        if name not in lowered.net_ids and (name in netlist.inputs or name in netlist.outputs):
            lowered.net_ids[name] = len(lowered.net_nodes)
            lowered.net_nodes.append(node)
    return lowered


def _reacts_to_the_edge(netlist: Netlist, clock: Clock) -> bool:
    """Whether two phases are too few: the clock is data or a reset, or an edge can raise a reset that an input ends."""
    clocked = set(Cones(netlist).fanout([netlist.inputs[clock.port]]))
    resets = {pin for register in netlist.registers for pin in (register.clear, register.preset) if pin is not None}
    if not clocked.isdisjoint(resets) or any(r.data in clocked for r in netlist.registers if not r.is_latch):
        return True
    sources: dict[int, set[int]] = {}
    for node in cone_of(netlist, resets):
        sources[node] = {netlist.ops[node]} & {INPUT, STATE}
        sources[node].update(*(sources[source] for source in netlist.fanins[node]))
    # An input cannot end a register's reset if the two are only ORed.
    terms, seen = [(pin, True) for pin in resets], set[tuple[int, bool]]()
    for node, level in terms:
        if len(sources[node]) == 2 and (node, level) not in seen:
            seen.add((node, level))
            if netlist.ops[node] not in ((BUF, NOT, OR, NAND) if level else (BUF, NOT, AND, NOR)):
                return True
            terms += [(source, level != (netlist.ops[node] in (NOT, NAND, NOR))) for source in netlist.fanins[node]]
    return False


def _overridden(builder: Builder, value: int, clear: int | None, preset: int | None) -> int:
    if preset is not None:
        value = builder.logic(OR, value, preset)
    return value if clear is None else builder.logic(AND, value, builder.logic(NOT, clear))


def _redefine(builder: Builder, node: int, source: int) -> None:
    builder.ops[node], builder.fanins[node] = BUF, (source,)


class _Phases:
    """The netlist's own nodes are the first phase. `_copy` writes the second."""

    def __init__(self, netlist: Netlist, builder: Builder, clock: Clock | None) -> None:
        self.netlist, self.builder = netlist, builder
        self.registers = {register.state: register for register in netlist.registers}
        self.has_clock = clock is not None
        cone = cone_of(netlist, [register.clock for register in netlist.registers])
        self.before: Levels = {}
        self.after: Levels = {}
        # Node -> its copy at the instant of the edge, while flip-flops still hold; and once all has settled.
        self.at_edge: dict[int, int] = {}
        if clock is not None:
            port = builder.inputs.pop(clock.port)
            self.before, self.after = (levels(netlist, cone, {port: level != clock.rising}) for level in (True, False))
            builder.ops[port], self.at_edge[port] = ZERO + (not clock.rising), builder.logic(ZERO + clock.rising)
        self.settled = dict(self.at_edge)
        self._loads: dict[int, int] = {}

    def states(self) -> list[tuple[int, int]]:
        """For each register, its STATE node and the node that it takes next."""
        registers = self.netlist.registers
        held = {register.state: self._show(register) for register in registers}
        for register in registers:
            if not register.is_latch:
                data, load = register.data, self._load(register)
                data = data if load is None else self.builder.logic(MUX, load, held[register.state], data)
                self.settled[register.state] = _overridden(self.builder, data, register.clear, register.preset)
        for register in registers:
            if register.is_latch and self.has_clock:
                self._copy(register.state, self.settled)
        return [(held[register.state], self.settled.get(register.state, register.state)) for register in registers]

    def phasing_in(self, nodes: list[int]) -> Phasing | None:
        """The copies at the edge, if gates have any. `nodes` gives the final node of each of the builder's nets."""
        owners, copies = self.netlist.owners, {node: copy for node, copy in self.at_edge.items() if node != copy}
        if all(owners[node] == NO_GATE for node in copies):
            return None
        inner = [node for node in copies if owners[node] == NO_GATE and self.netlist.fanins[node]]
        exposed = [nodes[copies[node]] for node in inner]
        return Phasing([{nodes[node]: nodes[copy] for node, copy in copies.items()}], exposed)

    def _show(self, register: Register) -> int:
        """Make the register's node its value in the first phase, and return the node that holds its state."""
        builder = self.builder
        is_open = register.is_latch and register.clock is not None and self.before.get(register.clock) is not False
        if not is_open and register.clear is None and register.preset is None:
            return register.state
        value = held = builder.logic(STATE)
        if is_open and register.clock is not None:
            value = builder.logic(MUX, register.clock, held, register.data)
        _redefine(builder, register.state, _overridden(builder, value, register.clear, register.preset))
        return held

    def _load(self, register: Register) -> int | None:
        """The node that says whether the flip-flop's clock pin rises; None if it always does."""
        pin = register.clock
        if pin is None:
            return None
        if pin not in self._loads:
            cone = cone_of(self.netlist, [pin])
            is_plain = self.before.get(pin) is False and self.after.get(pin) is True
            if is_plain and all(self.netlist.owners[node] == NO_GATE for node in cone):
                return None
            self._refuse_glitches(register, pin)
            was_low = self.builder.logic(NOT, pin)
            self._loads[pin] = self.builder.logic(AND, was_low, self._copy(pin, self.at_edge))
        return self._loads[pin]

    def _refuse_glitches(self, register: Register, pin: int) -> None:
        """While the clock is active, nothing that the edge itself changes may move a clock pin."""
        pending, seen = [pin], {pin}
        for node in pending:
            source = self.registers.get(node)
            if source is not None and not (source.is_latch and self._is_shut(source)):
                raise NeedsInstants(f"{source.name} can switch the clock of {register.name} on after the edge")
            fresh = set() if node in self.after else set(self.netlist.fanins[node]) - seen
            seen |= fresh
            pending += fresh

    def _is_shut(self, latch: Register) -> bool:
        return latch.clock is None or self.after.get(latch.clock) is False

    def _reads(self, node: int, copies: dict[int, int]) -> tuple[int, ...]:
        latch = self.registers.get(node)
        if latch is None:
            return self.netlist.fanins[node]
        return (
            () if copies is self.at_edge or latch.clock is None or self._is_shut(latch) else (latch.clock, latch.data)
        )

    def _copy(self, root: int, copies: dict[int, int]) -> int:
        """The node's value in the second phase; the node itself where nothing behind it differs."""
        builder, path, opened = self.builder, [root], set()
        while path:
            node = path[-1]
            reads = () if node in copies else self._reads(node, copies)
            if missing := [source for source in reads if source not in copies]:
                if node in opened:
                    raise NeedsInstants("a latch feeds itself while it is open")
                opened.add(node)
                path += missing
                continue
            path.pop()
            if node in copies:
                continue
            fanin = [copies[source] for source in reads]
            if reads and node in self.registers:
                latch = self.registers[node]
                copies[node] = _overridden(
                    builder, builder.logic(MUX, fanin[0], node, fanin[1]), latch.clear, latch.preset
                )
            elif fanin == list(reads):
                copies[node] = node
            elif (gate := self.netlist.owners[node]) == NO_GATE:
                copies[node] = builder.logic(self.netlist.ops[node], *fanin)
            else:
                copies[node] = builder.logic()
                builder.drive(gate, copies[node], self.netlist.ops[node], fanin)
        return copies[root]
