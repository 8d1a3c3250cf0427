"""Adding errors to RTL one by one, such that the text with all of them reads back and fails."""

from __future__ import annotations

import dataclasses
import os
from itertools import islice
from random import Random

from debugger.case.loading import read_design
from debugger.edits.source.scratch_copy import stage
from debugger.edits.source.source_text import Unwritable
from debugger.edits.statements.rewriting import changes
from debugger.injection.planting import Planted
from debugger.injection.statement_mistakes import StatementMistake, statement_mistakes
from debugger.netlist.model import Netlist
from debugger.netlist.statements import MISSING
from debugger.records.request import Inputs
from debugger.simulation.evidence import Evidence
from debugger.simulation.stimuli import random_inputs, rebound, with_responses
from debugger.system.budget import Budget
from debugger.system.errors import InputError

_MOST_REJECTED = 12  # of each kind; each is read back and simulated


class StatementPlanting:
    def __init__(self, inputs: Inputs, netlist: Netlist, random: Random, count: int, cycles: int, budget: Budget):
        assert netlist.statements is not None
        self.inputs, self.netlist, self.design = inputs, netlist, netlist.statements
        self.random, self.budget = random, budget
        self.evidence = Evidence(netlist, with_responses(netlist, random_inputs(netlist, count, cycles, random)))
        self.mistakes: list[StatementMistake] = []
        self._faulty: Netlist

    def plant(self, kinds: list[str], folder: str) -> None:
        taken = {mistake.statement for mistake in self.mistakes}
        for kind in self.random.sample(kinds, len(kinds)):
            fresh = (
                each for each in statement_mistakes(self.netlist, kind, self.random) if each.statement not in taken
            )
            for mistake in islice(fresh, _MOST_REJECTED):
                if self._fails([*self.mistakes, mistake], folder):
                    self.mistakes.append(mistake)
                    return
        cause = "the design has no place for such an error that the vectors expose"
        raise InputError(cause, "Try another --kind or --seed, fewer --errors, a higher --count, or --init zero.")

    def _staged(self, mistakes: list[StatementMistake], folder: str) -> Inputs:
        changed = changes(self.design, [each for mistake in mistakes for each in mistake.replacements])
        return stage(self.inputs, self.netlist, {path: new for path, _, new in changed}, folder)

    def _fails(self, mistakes: list[StatementMistake], folder: str) -> bool:
        try:
            inputs = dataclasses.replace(self._staged(mistakes, folder), every_edge=self.netlist.has_instants)
            faulty = read_design(inputs, inputs.design, inputs.filelist, budget=self.budget)
        except (Unwritable, InputError):  # another signal can close a loop
            return False
        self._faulty, observations = faulty, rebound(self.evidence.observations, self.netlist, faulty)
        if not all(self._culprits(mistake, mistakes) for mistake in mistakes):
            return False
        return observations is not None and bool(Evidence(faulty, observations).wrong_rows)

    def _culprits(self, mistake: StatementMistake, among: list[StatementMistake]) -> list[int]:
        """In the faulty design: the statement, or the nearest branch above that now lacks it."""
        old, by_gate = mistake.statement, self._faulty.statements.by_gate if self._faulty.statements else {}
        text, start = self.design.texts[old.file], mistake.replacements[0].start
        cuts = (cut for each in among for cut in each.replacements if cut.file == old.file and cut.start < start)
        line = old.line - sum(text.count(b"\n", cut.start, cut.end) for cut in cuts)
        kind = MISSING if mistake.kind == "missing" else old.kind
        key = os.path.basename(old.file).removesuffix(".gz"), kind, old.target
        alike = {
            gate: (-new.line, abs(new.column - old.column))
            for gate, new in by_gate.items()
            if (os.path.basename(new.file), new.kind, new.target) == key
            and (new.line <= line if kind == MISSING else new.line == line)
        }
        return sorted(alike, key=alike.__getitem__)[:1]

    def finish(self, folder: str) -> tuple[Inputs, list[Planted]]:
        """Write the design into `folder`."""
        inputs, faulty, planted = self._staged(self.mistakes, folder), self._faulty, []
        for mistake in self.mistakes:
            (gate,) = self._culprits(mistake, self.mistakes)
            place = os.path.relpath(faulty.gate_files[gate], folder), faulty.gate_lines[gate]
            planted.append(Planted(mistake.kind, (faulty.gate_names[gate],), *place, mistake.description))
        return inputs, planted
