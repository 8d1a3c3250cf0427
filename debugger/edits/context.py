"""What is known about a design that helps to edit it. Each part is worked out when first needed."""

from __future__ import annotations

import dataclasses
from collections import Counter
from functools import cached_property
from typing import TYPE_CHECKING

from debugger.edits.model import Form, by_occurrence, data_form, form_of
from debugger.netlist.clocks import cone_of
from debugger.netlist.cones import Cones
from debugger.netlist.model import BUF, NO_GATE, ONE, UNKNOWN, ZERO, Netlist
from debugger.system.files import suffix

if TYPE_CHECKING:
    from debugger.edits.library import Library

_BUSY_NET = 12  # a net with more readers, such as a reset, says nothing about what lies near


class EditContext:
    """`netlist` has a buffer before each register, as the place where an edit of the register acts."""

    def __init__(self, netlist: Netlist) -> None:
        if states := netlist.states:
            netlist = dataclasses.replace(
                netlist,
                ops=netlist.ops + [BUF] * len(states),
                fanins=netlist.fanins + [(state.next,) for state in states],
                owners=netlist.owners + [NO_GATE] * len(states),
                states=[state._replace(next=node) for node, state in enumerate(states, len(netlist.ops))],
            )
        self.netlist = netlist
        self.cones = Cones(netlist)
        self._loads = {state.node: state.next for state in netlist.states}
        self._forms: dict[int, Form | None] = {}
        self._pin_nets: dict[int, tuple[int, ...]] = {}
        self._neighbours: dict[int, frozenset[int]] = {}
        self._nets: dict[str, list[int]] = {}
        self._names: dict[str, dict[int, list[str]]] = {}

    def form(self, gate: int) -> Form | None:
        if gate not in self._forms:
            if gate in self.phased_registers:
                form = data_form(self.netlist, self.netlist.registers[self.phased_registers[gate]])
            else:
                form = form_of(self.netlist, gate, self._loads)
            is_written_out = form and form.family == "expression" and self.netlist.gate_types[gate] == "assign"
            if form and is_written_out and suffix(self.netlist.gate_files[gate]) != ".blif":
                form = by_occurrence(form)
            self._forms[gate] = form
        return self._forms[gate]

    @cached_property
    def phased_registers(self) -> dict[int, int]:
        """By gate, the index of its one register, if that reads its data through a buffer in each phase."""
        phasing = self.netlist.phasing
        registers = {index: r for index, r in enumerate(self.netlist.registers) if not r.catches_write}
        buffers, counts = set(phasing.exposed if phasing else ()), Counter(r.gate for r in registers.values())
        return {r.gate: index for index, r in registers.items() if r.data in buffers and counts[r.gate] == 1}

    @cached_property
    def clock_paths(self) -> set[int]:
        """The nodes that feed a clock pin. What matters there is how values change within a row."""
        return set(cone_of(self.netlist, [register.clock for register in self.netlist.registers]))

    @cached_property
    def kinds(self) -> Counter[str]:
        """How many gates there are of each type."""
        return Counter(self.netlist.gate_types)

    @cached_property
    def library(self) -> Library:
        from debugger.edits.library import Library

        return Library(self.netlist.cells, self.kinds)

    def is_constant(self, node: int) -> bool:
        netlist = self.netlist
        return netlist.ops[node] in (ZERO, ONE) and all(netlist.node(clock.port) != node for clock in netlist.clocks)

    def scope_of(self, name: str) -> str:
        """The path of the module instance that holds a gate or net, with its closing slash; empty at the top."""
        while "/" in name:
            name = name.rpartition("/")[0]
            if name in self.netlist.instances:
                return name + "/"
        return ""

    @cached_property
    def scopes(self) -> dict[str, dict[str, int]]:
        """For each scope, its nodes by the names that its module gives them."""
        netlist = self.netlist
        nodes = map(netlist.net_nodes.__getitem__, netlist.net_ids.values())
        if not netlist.instances:
            return {"": dict(zip(netlist.net_ids, nodes))}
        scopes: dict[str, dict[str, int]] = {}
        for name, node in zip(netlist.net_ids, nodes):
            scope = self.scope_of(name)
            scopes.setdefault(scope, {})[name[len(scope) :]] = node
        return scopes

    def names_around(self, gate: int) -> dict[str, int]:
        return self.scopes.get(self.scope_of(self.netlist.gate_names[gate]), {})

    def names_of(self, node: int, gate: int) -> list[str]:
        """What the gate's module calls the node, in the order of declaration."""
        scope = self.scope_of(self.netlist.gate_names[gate])
        if scope not in self._names:
            names = self._names[scope] = {}
            for name, named in self.names_around(gate).items():
                names.setdefault(named, []).append(name)
        return self._names[scope].get(node, [])

    def nets_around(self, gate: int) -> list[int]:
        """The driven nodes that the gate's module can name, without clocks."""
        netlist, scope = self.netlist, self.scope_of(self.netlist.gate_names[gate])
        if scope not in self._nets:
            nodes = set(self.names_around(gate).values()) - {netlist.node(clock.port) for clock in netlist.clocks}
            self._nets[scope] = [node for node in sorted(nodes) if netlist.ops[node] not in (UNKNOWN, ZERO, ONE)]
        return self._nets[scope]

    @cached_property
    def readers(self) -> dict[int, list[int]]:
        """By node, the gates that read it."""
        readers: dict[int, list[int]] = {}
        for gate in range(len(self.netlist.gate_names)):
            for node in self.netlist.inputs_of(gate):
                readers.setdefault(node, []).append(gate)
        return readers

    def nets_of(self, gate: int) -> tuple[int, ...]:
        if gate not in self._pin_nets:
            self._pin_nets[gate] = self.netlist.inputs_of(gate) + self.netlist.outputs_of(gate)
        return self._pin_nets[gate]

    def neighbours(self, node: int) -> frozenset[int]:
        """The nets of the net's driver and, unless they are many, of its readers."""
        if node not in self._neighbours:
            readers = self.readers.get(node, [])
            gates = {self.netlist.owners[node], *(readers if len(readers) <= _BUSY_NET else ())} - {NO_GATE}
            self._neighbours[node] = frozenset().union(*map(self.nets_of, gates))
        return self._neighbours[node]

    def rings(self, form: Form, count: int) -> list[set[int]]:
        """The nets within one, two and more gates of this gate's nets, in any direction."""
        edge = known = {*form.inputs, *self.netlist.outputs_of(form.gate)}
        rings = []
        for _ in range(count):
            rings.append(known.union(*map(self.neighbours, edge)))
            edge, known = rings[-1] - known, rings[-1]
        return rings

    def downstream(self, form: Form) -> set[int]:
        """The nodes that the gate cannot read without making a loop."""
        return set(self.cones.fanout(form.outputs))
