"""One version of the design on the failing run's inputs, and what its source says about each node."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

from debugger.case.model import LoadedCase
from debugger.case.versions import Version
from debugger.netlist.cycles import cycle_model
from debugger.netlist.model import AND, MUX, NAND, NO_GATE, NOR, OR, Netlist
from debugger.netlist.statements import ASSIGNMENT, CONDITION, CONNECTION, LABEL, UNUSED, Part, Site, Statement
from debugger.simulation.waves import Waves
from debugger.stories.dump import short_time
from debugger.stories.signals import Named, dotted, named_signals
from debugger.system.budget import Budget
from debugger.vectors.edges import with_changes
from debugger.vectors.model import Observations, digit_at

GATE = "gate"
_CONTROLLING = {AND: False, NAND: False, OR: True, NOR: True}


class Piece(NamedTuple):
    """A statement in one instance, or a gate, at one of its outputs."""

    node: int
    gate: int
    kind: str
    file: str
    line: int
    instance: str
    statement: Statement | None = None
    part: Part | None = None
    site: Site | None = None

    @property
    def assigns(self) -> bool:
        return self.kind in (ASSIGNMENT, CONNECTION, GATE) and (self.part is None or self.part.role == "value")

    @property
    def decides(self) -> bool:
        """Whether it is the test of an `if`, or a label."""
        return self.kind in (CONDITION, LABEL) and (self.part is None or self.part.role in ("truth", "match"))


def digits_in(waves: Waves, nodes: Sequence[int], row: int) -> str:
    return "".join(digit_at(waves.ones[node], waves.zeros[node], row) for node in reversed(nodes))


class Run:
    def __init__(self, netlist: Netlist, observations: Observations, waves: Waves) -> None:
        self.netlist, self.observations, self.waves = netlist, observations, waves
        self.signals = named_signals(netlist)
        self.loads = {state.node: state.next for state in netlist.states}
        self.starts = {trace.start for trace in observations.traces or ()}
        self.names: dict[int, list[Named]] = {}  # by node, the deepest first, since a port is one net with its wire
        for signal in reversed(self.signals.values()):
            for node in dict.fromkeys(signal.nodes):
                self.names.setdefault(node, []).append(signal)

    def digits(self, nodes: Sequence[int], row: int) -> str:
        return digits_in(self.waves, nodes, row)

    def when(self, row: int) -> str:
        """Such as `275 ns` or `cycle 11`."""
        observations = self.observations
        label = observations.labels[row] if observations.labels else ""
        return short_time(label.partition(", ")[0]) or f"{observations.row_noun} {row + observations.first_cycle}"

    @cached_property
    def _sites(self) -> dict[int, tuple[Part, Site]]:
        statements = self.netlist.statements.by_gate.values() if self.netlist.statements else ()
        sites = ((part, site) for statement in statements for part in statement.parts for site in part.sites)
        nodes = self.netlist.net_nodes
        return {nodes[net]: (part, site) for part, site in sites for net in site.outputs if net != UNUSED}

    def piece(self, node: int, instance: str = "") -> Piece | None:
        """`instance` is taken where the node has no site: in a copy for a later phase of the row."""
        netlist, gate = self.netlist, self.netlist.owners[node]
        if gate == NO_GATE:
            return None
        place = netlist.gate_files[gate], netlist.gate_lines[gate]
        statement = netlist.statements.by_gate.get(gate) if netlist.statements else None
        if statement is None:
            return Piece(node, gate, GATE, *place, dotted(netlist.gate_names[gate].rpartition("/")[0]))
        part, site = self._sites.get(node, (None, None))
        instance = dotted(site.instance) if site else instance
        return Piece(node, gate, statement.kind, *place, instance, statement, part, site)

    def computing(self, node: int) -> list[int]:
        """The node and, if it is a register's, the one that it loads."""
        registers = zip(self.netlist.registers, self.netlist.states)
        return [node, *(state.next for register, state in registers if register.state == node)]

    def pieces_before(self, nodes: Iterable[int], instance: str, row: int | None = None) -> Iterator[Piece]:
        """Back to the nearest signals. With a row, only those that settle the nodes' values in it."""
        pending = list(nodes)
        seen = set(pending)
        for node in pending:
            if piece := self.piece(node, instance):
                yield piece
            for source in self.netlist.fanins[node] if row is None else self.settling(node, row):
                if source not in seen and source not in self.names:
                    seen.add(source)
                    pending.append(source)

    def settling(self, node: int, row: int) -> Sequence[int]:
        """Inputs of the node that are enough to give it its value; of an x, those that are x."""
        op, fanin, value = self.netlist.ops[node], self.netlist.fanins[node], self.waves.value
        if len(fanin) < 2:
            return fanin
        if op == MUX and (select := value(fanin[0], row)) is not None:
            return fanin[0], fanin[1 + select]
        if value(node, row) is None:
            return [source for source in fanin if value(source, row) is None]
        if op in _CONTROLLING:
            return next(((source,) for source in fanin if value(source, row) is _CONTROLLING[op]), fanin)
        return fanin


def run_as_it_is(case: LoadedCase, budget: Budget) -> Run:
    return Run(case.netlist, case.observations, case.evidence(budget).waves)


def run_again(case: LoadedCase, version: Version, budget: Budget) -> Run | None:
    """Another version of the design, on the case's inputs and from its first state.

    None if its rows would mean something else, as on another clock edge. Raises `InputError`.
    """
    inputs, old, given, netlist = case.inputs, case.netlist, case.observations, version.netlist
    if inputs.golden:
        netlist = cycle_model(netlist, inputs.clock, inputs.init, not old.states, old.has_instants)
    if netlist.states and (not old.states or netlist.clocks != old.clocks):
        return None
    columns = [each._replace(node=netlist.inputs[each.name]) for each in given.inputs if each.name in netlist.inputs]
    traces = given.traces if netlist.states else None
    observations = Observations(given.rows, columns, [], traces, given.labels, first_cycle=given.first_cycle)
    if netlist.has_instants:
        observations.inputs = with_changes(netlist, observations)
    netlist = _started_like(old, netlist)
    started = version if netlist is version.netlist else Version(netlist)
    return Run(netlist, observations, started.waves(observations, budget))


def _started_like(old: Netlist, new: Netlist) -> Netlist:
    """What the design leaves open, the recorded run may have settled."""
    first = {register.name: state.initial for register, state in zip(old.registers, old.states)}
    states = [
        state._replace(initial=first.get(register.name)) if state.initial is None else state
        for register, state in zip(new.registers, new.states)
    ]
    words = {(memory.name, memory.width): memory.initial for memory in old.memories}
    memories = [
        each._replace(initial={**words.get((each.name, each.width), {}), **each.initial}) for each in new.memories
    ]
    if states == new.states and all(one.initial == other.initial for one, other in zip(memories, new.memories)):
        return new
    return dataclasses.replace(new, states=states, memories=memories)
