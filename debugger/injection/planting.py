"""Adding errors one by one, such that the text with all of them reads back and fails."""

from __future__ import annotations

import dataclasses
import os
from random import Random
from typing import NamedTuple

from debugger.case.loading import read_design
from debugger.edits.context import EditContext
from debugger.edits.model import WIRE, Edit
from debugger.edits.shared_text import SharedText
from debugger.edits.source.rewriter import Rewrite, Rewriter
from debugger.edits.source.scratch_copy import stage
from debugger.edits.source.source_text import Unwritable
from debugger.edits.wording import describe_all
from debugger.injection.mistakes import Mistake, Planter
from debugger.netlist.model import NO_GATE, Netlist
from debugger.records.request import Inputs
from debugger.simulation.evidence import Evidence
from debugger.simulation.stimuli import random_inputs, rebound, with_responses
from debugger.system.budget import Budget
from debugger.system.errors import InputError

_MOST_REJECTED = 20


class Planted(NamedTuple):
    """One error. `gates` are named as in the faulty design; there are several where they share their text."""

    kind: str
    gates: tuple[str, ...]
    file: str
    line: int
    description: str


class Planting:
    def __init__(self, inputs: Inputs, netlist: Netlist, random: Random, count: int, cycles: int, budget: Budget):
        self.inputs, self.random, self.shared_text = inputs, random, SharedText(EditContext(netlist))
        self.netlist = self.shared_text.context.netlist
        responses = with_responses(self.netlist, random_inputs(self.netlist, count, cycles, random))
        self.evidence = Evidence(self.netlist, responses)
        self.planter, self.rewriter = (
            Planter(self.shared_text, self.evidence, random, budget),
            Rewriter(self.shared_text),
        )
        self.mistakes: list[Mistake] = []
        self._faulty: tuple[Netlist, Rewrite]

    def plant(self, kinds: list[str], folder: str) -> None:
        """Add one error, such that the text with all of them reads back and fails."""
        for kind in self.random.sample(kinds, len(kinds)):
            for _, mistake in zip(range(_MOST_REJECTED), self.planter.mistakes(kind, self.mistakes)):
                if self._fails([*self.mistakes, mistake], folder):
                    self.mistakes.append(mistake)
                    return
        remedy = "Try another --kind, fewer --errors or a higher --count."
        if self.evidence.unknowns:
            remedy += " Unknown values may hide the errors: try --init zero or --scan."
        what = f"{'further ' if self.mistakes else ''}{kinds[0] + ' ' if len(kinds) == 1 else ''}error"
        raise InputError(
            f"the design has no place for a {what} that the vectors expose".replace(" a e", " an e"), remedy
        )

    def _fails(self, mistakes: list[Mistake], folder: str) -> bool:
        edits = [edit for mistake in mistakes for edit in mistake.edits]
        read = {self.netlist.owners[node] for edit in edits for node in edit.inputs if node >= 0}
        removed = [mistake.removed for mistake in mistakes if mistake.removed not in read | {NO_GATE}]
        try:
            rewrite = self.rewriter.rewrite(edits, removed)
            inputs = stage(self.inputs, self.netlist, {path: new for path, _, new in rewrite.changes}, folder)
            inputs = dataclasses.replace(inputs, every_edge=self.netlist.has_instants)
            faulty = read_design(inputs, inputs.design, inputs.filelist)
        except (Unwritable, InputError):  # two stray wires can close a loop
            return False
        kept = [edit.form.gate for edit in edits if edit.logic != WIRE or edit.action != "tie"]
        if any(self.netlist.gate_names[gate] not in faulty.gate_ids for gate in kept):
            return False  # an `assign` that has lost its last operator is wiring, and no gate to blame
        self._faulty = faulty, rewrite
        observations = rebound(self.evidence.observations, self.netlist, faulty)
        return observations is not None and bool(Evidence(faulty, observations).wrong_rows)

    def finish(self, folder: str) -> tuple[Inputs, list[Planted]]:
        """Write the design into `folder`."""
        faulty, rewrite = self._faulty
        inputs = stage(self.inputs, self.netlist, {path: new for path, _, new in rewrite.changes}, folder)
        planted = []
        for mistake in self.mistakes:
            gates = sorted({gate for edit in mistake.edits for gate in self._culprits(edit, faulty, rewrite)})
            file, line = os.path.relpath(faulty.gate_files[gates[0]], folder), faulty.gate_lines[gates[0]]
            names = tuple(sorted(faulty.gate_names[gate] for gate in gates))
            planted.append(Planted(mistake.kind, names, file, line, describe_all(self.netlist, mistake.edits)))
        return inputs, planted

    def _culprits(self, edit: Edit, faulty: Netlist, rewrite: Rewrite) -> list[int]:
        """In the faulty design: the inverter, if one was added, or else the edited gate."""
        context, gate = self.shared_text.context, edit.form.gate
        name = self.netlist.gate_names[gate]
        scope = context.scope_of(name)
        new_nets = rewrite.new_nets[gate] if edit.inverted else []
        if not new_nets and not edit.negated and name in faulty.gate_ids:
            return [faulty.gate_ids[name]]
        output = edit.form.outputs[max(0, edit.negated.bit_length() - 1)]
        nodes = [faulty.node(scope + net) for net in new_nets or context.names_of(output, gate)[:1]]
        return [faulty.owners[node] for node in nodes if node is not None] or [faulty.gate_ids[name]]
