"""The gates that RTL gets: one for each statement, or one for each bit that a statement computes.

Wherever a suspect's value is computed, that value passes through buffers. A gate is made only once something reads one
of its buffers, so text that nothing depends on is no suspect.
"""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Hashable
from typing import NamedTuple

from debugger.netlist.builder import Builder
from debugger.netlist.readers.rtl.circuit import BitGate, Circuit, Owner
from debugger.netlist.readers.rtl.emission import Emission
from debugger.netlist.readers.rtl.signals import Scope
from debugger.netlist.readers.rtl.source import Place, Slang, Source, start_of
from debugger.netlist.statements import MISSING, UNUSED, Nets, Part, Role, Site, Statement
from debugger.netlist.words import Word


class _Site(NamedTuple):
    part: Part
    scope: Scope
    outputs: slice  # of all literals
    inputs: Word
    probes: list[Word]


class Suspects:
    """`granularity` is "statement", "gate" or "none"."""

    def __init__(self, source: Source, circuit: Circuit, builder: Builder, granularity: str) -> None:
        self.source, self.circuit, self.builder = source, circuit, builder
        self.by_statement, self.are_wanted = granularity == "statement", granularity != "none"
        self.gates: dict[Statement, int] = {}
        self.bit_gates: dict[int, int] = {}  # by the literal of its buffer, each gate that is to be named for its net
        self.passed_over: dict[str, dict[Place, None]] = {}  # by kind of text that is no suspect, where it stands
        self.uncounted: set[Statement] = set()  # release 0.2 lacked these, so they rename no other on their line
        self._statements: dict[Hashable, Statement] = {}
        self._positions: dict[Slang, tuple[str, int, int]] = {}  # all that a branch lacks stand at its head
        self._parts: dict[tuple[Statement, Role, Hashable], Part] = {}
        self._sites: list[_Site] = []
        self._names: dict[Statement, tuple[dict[str, None], dict[str, None]]] = {}  # those read and those written

    def pass_over(self, kind: str, location: Slang) -> None:
        if self.by_statement:
            self.passed_over.setdefault(kind, {})[self.source.place(location)] = None

    def pass_over_statement(self, kind: str, statement: Statement) -> None:
        self.passed_over.setdefault(kind, {})[statement.file, statement.line] = None

    def statement(
        self, kind: str, syntax: Slang, module: str, block: int, key: Hashable = None
    ) -> tuple[Statement, bool]:
        """The statement that the node is, or one of several by `key`; and whether it is new."""
        found = self._statements.get((syntax, kind, key))
        if found is not None:
            return found, False
        source = self.source
        if syntax not in self._positions:
            self._positions[syntax] = source.position(start_of(syntax))
        found = self._statements[syntax, kind, key] = Statement(kind, *self._positions[syntax], "", module, "", block)
        if kind != MISSING and self.by_statement:
            found.text, found.span = source.shown(start_of(syntax), syntax.sourceRange.end), source.span(syntax)
        return found, True

    def note_names(self, statement: Statement, reads: dict[str, None], writes: dict[str, None]) -> None:
        known_reads, known_writes = self._names.setdefault(statement, ({}, {}))
        known_reads |= reads
        known_writes |= writes

    def part(self, statement: Statement, role: Role, key: Hashable = None) -> Part:
        part = self._parts.get((statement, role, key))
        if part is None:
            part = self._parts[statement, role, key] = Part(role)
            statement.parts.append(part)
        return part

    def site(self, statement: Statement, part: Part, scope: Scope, value: Word, probes: list[Word]) -> Word:
        outputs = self.circuit.buffered(value, statement)
        if outputs:
            self._sites.append(_Site(part, scope, slice(outputs[0], outputs[-1] + 1, 2), value, probes))
        return outputs

    def bits(self, statement: Statement, instance: str, value: Word) -> Word:
        """A gate for each bit. Each takes the name of its net, if that turns out to have one."""
        place = f"{os.path.basename(statement.file)}:{statement.line}"
        name = f"{instance}/{place}" if instance else place
        return [
            self.bit(f"{name}[{index}]", "assign", (statement.file, statement.line), bit, may_be_renamed=True)
            for index, bit in enumerate(value)
        ]

    def bit(self, name: str, kind: str, place: Place, source: int, may_be_renamed: bool = False) -> int:
        gate = BitGate(name, kind, place, 2 * self.circuit.size, may_be_renamed)
        return self.circuit.buffered([source], gate)[0]

    def gate_of(self, owner: Owner) -> int:
        if isinstance(owner, BitGate):
            gate = self.builder.add_gate(owner.name, owner.kind, *owner.place)
            if owner.may_be_renamed:
                self.bit_gates[owner.literal] = gate
            return gate
        if owner not in self.gates:
            self.gates[owner] = self.builder.add_gate("", owner.kind, owner.file, owner.line)
        return self.gates[owner]

    def finish(self, emission: Emission) -> None:
        """Once all logic is made: record the sites that something reads, and name the gates."""
        made, builder, probe_nets = emission.nets, self.builder, self._emit_probes(emission)
        for number in sorted(probe_nets):
            part, scope, outputs, value, _ = self._sites[number]
            nets = tuple(made[outputs])
            inputs = tuple([UNUSED if net == UNUSED else made[bit] for net, bit in zip(nets, value)])
            part.sites.append(Site(scope.instance, nets, inputs, probe_nets[number], scope.prefix))
        for gate in self.gates.values():
            driven = [builder.gate_nets[gate], *builder.more_outputs.get(gate, ())]
            builder.gate_pins.add_unnamed(gate, driven, {builder.fanins[net][0]: None for net in driven})
        for statement, (reads, writes) in self._names.items():
            statement.reads, statement.writes = tuple(reads), tuple(writes)
        self._name_statements()

    def _emit_probes(self, emission: Emission) -> dict[int, tuple[Nets, ...]]:
        """By the number of each site that something reads, if only the probe of another, the nets of its probes."""
        made, probe_nets = emission.nets, dict[int, tuple[Nets, ...]]()
        waiting = dict(enumerate(self._sites))
        while live := [number for number, site in waiting.items() if max(made[site.outputs]) != UNUSED]:
            for number in live:
                probe_nets[number] = tuple(map(emission.nets_of, waiting.pop(number).probes))
            emission.fill()
        return probe_nets

    def _name_statements(self) -> None:
        """A statement is `file:line`; where that is not enough, its column or the target that it lacks follows."""
        paths = {statement.file for statement in self.gates}
        files = Counter(map(os.path.basename, paths))
        shown = {path: os.path.basename(path) for path in paths}
        shown |= {path: path.replace("/", "|") for path, file in shown.items() if files[file] > 1}
        written = [statement for statement in self.gates if statement.kind != MISSING]
        everything = Counter((statement.file, statement.line) for statement in written)
        counted = Counter((each.file, each.line) for each in written if each not in self.uncounted)
        for statement, gate in self.gates.items():
            name = f"{shown[statement.file]}:{statement.line}"
            on_its_line = (everything if statement in self.uncounted else counted)[statement.file, statement.line]
            if statement.kind == MISSING:
                name += f":{statement.target}"
            elif on_its_line > 1:
                name += f":{statement.column}"
            self.builder.gate_names[gate] = name
