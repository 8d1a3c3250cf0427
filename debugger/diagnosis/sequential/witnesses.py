"""Confirming gates on a long trace, by finding values for them that meet it.

The best witness is a small edit that fits every cycle, since it also says how likely the gate is. Effort is counted in
lanes, never in seconds, so a search that ends gives the same witnesses on every run.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator
from functools import cached_property
from itertools import compress
from math import fsum
from typing import NamedTuple

import numpy as np

from debugger.budget import Budget
from debugger.diagnosis.findings import Witness
from debugger.diagnosis.reachability import beam_search
from debugger.diagnosis.sequential.flip_chains import flip_chains
from debugger.diagnosis.sequential.symptoms import Symptom, first_symptom, register_symptoms
from debugger.diagnosis.sequential.windows import Windows
from debugger.edits.batches import EditBatch
from debugger.edits.control_pins import ControlPins
from debugger.edits.model import Edit
from debugger.edits.templates import WIDEST, Templates
from debugger.simulation.baseline import Baseline
from debugger.simulation.bit_parallel import lowest
from debugger.simulation.evidence import Evidence
from debugger.simulation.fault_simulation import FaultSimulator
from debugger.simulation.hypotheses import FOREVER, Array

_FIRST_WINDOW, _GROWTH = 4, 4
_FOLLOWED = 1_024  # edits of one step that are run on the whole trace
_HELPED_GATES = 256  # that get a close look at their wires in one window
_CHAINED_GATES, _CHAIN_WIDTH = 16, 128
_BEAM_LANES = 512
_PARTIAL_FITS = 64
_MATCHES_REGISTERS = 1_000.0  # how much likelier an edit is that also gives the recorded registers their values
_LATE_EDIT, _FLIPS = 1e-7, 1e-8  # the weights of witnesses that are no edit of the whole trace


class Fit(NamedTuple):
    edit: Edit
    weight: float
    wrong_row: int = FOREVER


class WitnessSearch:
    """Each stage yields once for every step, with the gates whose witness that step has found or improved."""

    def __init__(
        self, evidence: Evidence, baseline: Baseline, templates: Templates, gates: Collection[int], budget: Budget
    ) -> None:
        """`baseline` is in two values. The caller may drop from `gates` those that it refutes."""
        self.evidence, self.baseline, self.templates, self.budget = evidence, baseline, templates, budget
        self.gates = gates
        self.symptom = first_symptom(baseline, evidence.checks, budget)
        self.simulator = FaultSimulator(baseline, evidence.checks, budget)
        self.hints: list[Symptom] = []
        self.fits: dict[int, dict[Edit, float]] = {}  # by gate, the edits that fit every row
        self.partial_fits: list[Fit] = []  # edits that, made from the start, get furthest past the failure
        self._width = _FIRST_WINDOW
        self._lesser: dict[int, Witness] = {}
        self._pins_tried: set[int] = set()

    def witness(self, gate: int) -> Witness:
        if fits := self.fits.get(gate):
            return Witness(fsum(fits.values()) + 2 * _LATE_EDIT, (max(fits, key=fits.__getitem__),))
        return self._lesser[gate]

    def flipped(self, gate: int, flips: int) -> int:
        self._lesser.setdefault(gate, Witness(_FLIPS / flips, flips=flips))
        return gate

    @cached_property
    def windows(self) -> Windows:
        assert self.symptom is not None
        return self._windows(self.symptom, self.gates)

    def _windows(self, symptom: Symptom, gates: Collection[int]) -> Windows:
        forms = [
            form for gate in sorted(gates) if (form := self.templates.context.form(gate)) and len(form.inputs) <= WIDEST
        ]
        return Windows(self.baseline, symptom, forms, self.templates, self.budget)

    def by_registers(self) -> Iterator[list[int]]:
        """Where a recorded register first differs, the error is at most a cycle old."""
        if self.symptom is None:
            return
        recorded = self.evidence.observations.recorded()
        self.hints = register_symptoms(self.evidence, self.baseline, recorded, self.symptom.row, self.budget)
        for hint in self.hints:
            windows = self._windows(hint, self.gates)
            windows.widen(2, self.gates)
            yield self._follow(windows, *windows.local_edits())
            windows.flip_traced()
            windows.flip_earlier(helped := windows.helped()[:_HELPED_GATES], 512)
            yield self._follow(windows, *windows.wired_edits(helped, True))

    def by_windows(self, widest: int = FOREVER) -> Iterator[list[int]]:
        """Go on after the first witness: the true gate often lies further back."""
        if self.symptom is None:
            return
        windows = self.windows
        while not windows.is_whole and self._width <= widest:
            windows.widen(self._width, self.gates)
            self._width *= _GROWTH
            yield self._follow(windows, *windows.local_edits())
            before = {id(suspect): suspect.help for suspect in windows.traced}
            windows.flip_traced()
            helped = [suspect for suspect in windows.helped() if suspect.help != before[id(suspect)]][:_HELPED_GATES]
            windows.flip_earlier(helped, 256)
            yield self._follow(windows, *windows.wired_edits(helped, True))

    def by_control_pins(self) -> Iterator[list[int]]:
        """Other clocks and resets for the registers that lie on every path trace so far."""
        context = self.templates.context
        gates = [gate for gate in context.phased_registers if gate in self.gates and gate not in self._pins_tried]
        if self.symptom is None or not gates:
            return
        met = self.windows.paths.meet_all(list(map(context.netlist.outputs_of, gates)))
        batch, pins = EditBatch(), ControlPins(context)
        for gate in list(compress(gates, met))[:_HELPED_GATES]:
            self.budget.check()
            self._pins_tried.add(gate)
            for weight, edit in pins.edits(gate):
                batch.add(edit, weight)
        wrong = self.simulator.run(batch.hypotheses(), self.symptom.row + 1).wrong
        past = np.flatnonzero(wrong == FOREVER)
        yield self._follow(self.windows, batch.take(past), wrong[past])

    def by_flips(self) -> Iterator[list[int]]:
        if self.symptom is None:
            return
        helped = [suspect for suspect in self.windows.helped() if suspect.form.gate not in self.fits]
        gates = {suspect.node: suspect.form.gate for suspect in helped[:_CHAINED_GATES]}
        if gates:
            found = flip_chains(self.simulator, list(gates), self.symptom.row, _CHAIN_WIDTH)
            yield [self.flipped(gates[node], flips) for node, flips in found.items()]

    def by_any_wire(self, gates: Collection[int], effort: int) -> Iterator[list[int]]:
        """Also for gates without a helpful flip, as where an error acts in several cycles before it shows."""
        if self.symptom is None:
            return
        windows = self.windows
        traced = [suspect for suspect in windows.traced if suspect.form.gate in gates]
        are_few = len(traced) <= _HELPED_GATES
        windows.flip_earlier(traced, 256 if are_few else 32 * effort)
        yield self._follow(windows, *windows.wired_edits(traced, are_few, effort))

    def by_beam(self, beam: int) -> Iterator[list[int]]:
        """For errors that act in too many cycles for a chain of flips."""
        if self.symptom is None or len(self.baseline.traces) > 1:
            return
        known, rows = self.fits.keys() | self._lesser.keys(), self.symptom.trace
        helped = [suspect for suspect in self.windows.helped() if suspect.form.gate not in known][: _BEAM_LANES // beam]
        if helped:
            onsets = [max(0, lowest(suspect.help) - beam) for suspect in helped]
            free = self.templates.context.netlist.outputs_of
            hypotheses = [dict.fromkeys(free(s.form.gate), onset) for s, onset in zip(helped, onsets)]
            flips = beam_search(self.baseline, self.evidence, hypotheses, rows, min(onsets), beam, self.budget)
            yield [self.flipped(s.form.gate, count) for s, count in zip(helped, flips) if count is not None]

    def _follow(self, windows: Windows, batch: EditBatch, wrong: Array) -> list[int]:
        """Run the edits that lasted longest on all rows, with the checked nets alone."""
        chosen = np.lexsort((-batch.weights, -wrong))[:_FOLLOWED]
        batch, wrong = batch.take(chosen), wrong[chosen]
        hypotheses = batch.hypotheses()
        from_start = self.simulator.run(hypotheses).wrong
        whole = np.flatnonzero(from_start == FOREVER)
        weights = batch.weights[whole]
        if self.hints and len(whole):
            runs = (
                FaultSimulator(self.baseline, h.checks, self.budget).run(hypotheses.take(whole)) for h in self.hints
            )
            weights *= np.where(np.any([run.wrong == FOREVER for run in runs], axis=0), _MATCHES_REGISTERS, 1)
        gates = []
        for index, weight in zip(whole.tolist(), weights.tolist()):
            edit = batch.edit(index)
            self.fits.setdefault(edit.form.gate, {})[edit] = weight
            gates.append(edit.form.gate)
        self._keep_partial_fits(batch, from_start)
        late = np.flatnonzero((from_start < windows.symptom.row) & (wrong == FOREVER))
        start = min(windows.start, self.symptom.row if self.symptom else 0)
        for index in late[self.simulator.run(hypotheses.take(late).starting_at(start)).wrong == FOREVER].tolist():
            edit = batch.edit(index)
            self._lesser.setdefault(
                edit.form.gate, Witness(_LATE_EDIT * min(1.0, float(batch.weights[index])), (edit,), start)
            )
            gates.append(edit.form.gate)
        return list(dict.fromkeys(gates))

    def _keep_partial_fits(self, batch: EditBatch, wrong: Array) -> None:
        assert self.symptom is not None
        order = np.lexsort((-batch.weights, -wrong))
        order = order[(wrong[order] > self.symptom.row) & (wrong[order] != FOREVER)][:_PARTIAL_FITS]
        fits = {Fit(batch.edit(i), float(batch.weights[i]), int(wrong[i])): None for i in order.tolist()}
        fits.update(dict.fromkeys(self.partial_fits))
        self.partial_fits = sorted(fits, key=lambda fit: (-fit.wrong_row, -fit.weight))[:_PARTIAL_FITS]
