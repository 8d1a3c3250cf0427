"""The gates that the marks stand for: one for each statement, or one for each bit that a statement computes."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Sequence
from functools import partial

from debugger.netlist.model import Pin
from debugger.netlist.readers.rtl.emission import Emission
from debugger.netlist.readers.rtl.marking import Mark
from debugger.netlist.statements import MISSING, UNUSED, Part, Site, Statement
from debugger.netlist.words import Word


class Suspects:
    def __init__(self, emission: Emission, marks: Sequence[Mark], by_statement: bool) -> None:
        self.emission, self.builder, self.marks, self.by_statement = emission, emission.builder, marks, by_statement
        self.gates: dict[Statement, int] = {}
        self._bit_gates: list[int] = []
        self._shared: dict[tuple[object, ...], Word] = {}
        self._sites: list[tuple[Statement, Part, str, Word, Word, list[Word]]] = []

    def site(
        self, mark: Mark, instance: str, value: Word, names: Sequence[str | None]
    ) -> tuple[Word, list[Word] | None]:
        """The outputs, and the list to which the site's probes are to be added; None if it is no new site."""
        statement, part = mark.statement, mark.part
        if mark.is_switched and value[0] < 2:
            return value, None
        if not self.by_statement:
            place = f"{instance}/" * bool(instance) + f"{os.path.basename(statement.file)}:{statement.line}"
            names = [name or f"{place}[{bit}]" for bit, name in enumerate(names)]
            return [self.bit(str(n), "assign", statement.file, statement.line, v) for n, v in zip(names, value)], None
        if part.role == "use":
            statement = self._giver(mark, instance)
            part = statement.parts[0]
        key = (id(part), instance, *value)
        if key in self._shared:
            return self._shared[key], None
        outputs = [self.emission.buffer(bit, partial(self._gate_of, statement)) for bit in value]
        if mark.is_shared or part.role == "match":
            self._shared[key] = outputs
        self._sites.append((statement, part, instance, outputs, value, []))
        return outputs, self._sites[-1][-1]

    def bit(self, name: str, kind: str, file: str, line: int, source: int) -> int:
        """A gate of its own that repeats `source`."""

        def gate() -> int:
            self._bit_gates.append(self.builder.add_gate(name, kind, file, line))
            return self._bit_gates[-1]

        return self.emission.buffer(source, gate)

    def _giver(self, mark: Mark, instance: str) -> Statement:
        """The text that gives the parameter its value in this instance."""
        parent, _, name = instance.rpartition("/")
        module = self.builder.instances[parent].module if parent else self.builder.top
        name = name.rpartition(".")[2].partition("[")[0]
        return next((given for *at, given in mark.overrides if at == [module, name]), mark.statement)

    def _gate_of(self, statement: Statement) -> int:
        if statement not in self.gates:
            self.gates[statement] = self.builder.add_gate("", statement.kind, statement.file, statement.line)
        return self.gates[statement]

    def finish(self) -> None:
        """Once all logic is made: record the sites that something reads, and name the gates."""
        emission, builder = self.emission, self.builder
        waiting = self._sites
        while live := [site for site in waiting if not emission.nets.keys().isdisjoint(site[3])]:
            waiting = [site for site in waiting if emission.nets.keys().isdisjoint(site[3])]
            for *_, probes in live:
                for bit in (bit for probe in probes for bit in probe):
                    emission.net(bit)
            emission.fill()
        for _, part, instance, outputs, value, probes in self._sites:
            nets = tuple(emission.nets.get(bit, UNUSED) for bit in outputs)
            if any(net != UNUSED for net in nets):
                inputs = tuple(UNUSED if net == UNUSED else emission.nets[bit] for net, bit in zip(nets, value))
                part.sites.append(Site(instance, nets, inputs, tuple(tuple(map(emission.net, p)) for p in probes)))
        for gate in self.gates.values():
            outputs = [builder.gate_nets[gate], *builder.more_outputs.get(gate, ())]
            sources = dict.fromkeys(builder.fanins[net][0] for net in outputs)
            pins = [Pin("out", net, True) for net in outputs] + [Pin("in", net, False) for net in sources]
            builder.gate_pins.add(gate, tuple(pins))
        self._name_gates()

    def _name_gates(self) -> None:
        """A statement is `file:line`; where that is not enough, its column or the target that it lacks follows."""
        files = Counter(map(os.path.basename, {statement.file for statement in self.gates}))
        lines = Counter((s.file, s.line) for s in self.gates if s.kind != MISSING)
        names, seen = self.builder.gate_names, Counter[str]()
        for statement, gate in self.gates.items():
            file = os.path.basename(statement.file)
            name = f"{file if files[file] == 1 else statement.file.replace('/', '|')}:{statement.line}"
            if statement.kind == MISSING:
                name += f":{statement.target}"
            elif lines[statement.file, statement.line] > 1:
                name += f":{statement.column}"
            names[gate] = name
        for gate, name in enumerate(names):
            seen[name] += 1
            names[gate] += f"#{seen[name]}" * (seen[name] > 1)
