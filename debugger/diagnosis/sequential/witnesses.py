"""Confirming gates on a long trace, by finding values for them that meet it.

The best witness is a small edit that fits every cycle, since it also says how likely the gate is. Effort is counted in
lanes, never in seconds, so a search that ends gives the same witnesses on every run.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator
from functools import cached_property
from itertools import compress, pairwise
from math import fsum
from typing import NamedTuple

import numpy as np

from debugger.budget import Budget
from debugger.diagnosis.findings import Witness
from debugger.diagnosis.reachability import beam_search
from debugger.diagnosis.sequential.flip_chains import flip_chains
from debugger.diagnosis.sequential.plausibility import plausibility
from debugger.diagnosis.sequential.symptoms import Symptom, first_symptom, register_symptoms
from debugger.diagnosis.sequential.windows import FOLLOWED, Windows
from debugger.edits.batches import EditBatch
from debugger.edits.control_pins import ControlPins
from debugger.edits.model import Edit, Form
from debugger.edits.templates import WIDEST, Templates
from debugger.simulation.baseline import Baseline
from debugger.simulation.bit_parallel import lowest
from debugger.simulation.evidence import Evidence
from debugger.simulation.fault_simulation import FaultSimulator
from debugger.simulation.hypotheses import FOREVER, Array
from debugger.simulation.signatures import feeds

_FIRST_WINDOW, _GROWTH = 4, 4
_FIRST_WIRES = 64  # narrower windows try only the cheaper, local edits
_FEW = 8
_STRAY_LANES = (0, 4_000, 12_000, 40_000)  # in turns, the likeliest first
LIKELY = 0.01  # the weight of an edit that is unlikely to fit by chance
_SPARE_EFFORT = 0.15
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
        self._width, self._done = _FIRST_WINDOW, set[str]()
        self._lesser: dict[int, Witness] = {}
        self._pins_tried: set[int] = set()

    def witness(self, gate: int) -> Witness:
        if fits := self.fits.get(gate):
            return Witness(fsum(fits.values()) + 2 * _LATE_EDIT, (max(fits, key=fits.__getitem__),))
        return self._lesser[gate]

    @property
    def has_likely_fit(self) -> bool:
        return any(max(fits.values()) > LIKELY for fits in self.fits.values())

    def flipped(self, gate: int, flips: int) -> int:
        self._lesser.setdefault(gate, Witness(_FLIPS / flips, flips=flips))
        return gate

    @cached_property
    def windows(self) -> Windows:
        assert self.symptom is not None
        return self._windows(self.symptom, self.gates)

    def _forms(self, gates: Collection[int]) -> list[Form]:
        forms = map(self.templates.context.form, sorted(gates))
        return [form for form in forms if form and len(form.inputs) <= WIDEST]

    def _windows(self, symptom: Symptom, gates: Collection[int]) -> Windows:
        return Windows(self.baseline, symptom, self._forms(gates), self.templates, self.budget)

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
            windows.flip_earlier(helped := windows.helped()[:_HELPED_GATES])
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
            if self._width > _FIRST_WIRES or windows.is_whole:
                yield self._by_helped_wires()

    def _by_helped_wires(self) -> list[int]:
        windows = self.windows
        before = {id(suspect): suspect.help for suspect in windows.traced}
        windows.flip_traced()
        helped = [suspect for suspect in windows.helped() if suspect.help != before[id(suspect)]][:_HELPED_GATES]
        # Wires seldom outweigh a likely edit that fits, so they then get less of the time.
        effort = _SPARE_EFFORT if self.has_likely_fit else 1
        windows.flip_earlier(helped, effort)
        return self._follow(windows, *windows.wired_edits(helped, True, effort))

    def by_stray_pins(self) -> Iterator[list[int]]:
        """The wires that the netlist's shape alone makes likeliest, from the first cycle on, however old the error."""
        if self.symptom is None or self.fits or "stray" in self._done:
            return
        self._done.add("stray")
        batch, prior = EditBatch(), self.templates.wires
        for form in (suspect.form for suspect in self.windows.traced):
            self.budget.check()
            for template in self.templates.wired(form):
                if template.socket is not None and template.edit.action == "wire":
                    edit = template.at(form)
                    nets, chances = prior.likeliest(form, (factor := prior.of_pin(edit)) > 1)
                    if len(nets):
                        is_allowed = ~feeds(self.baseline, form.nodes, nets, self.budget)
                        weights = template.weight * factor * chances[is_allowed]
                        batch.add_wires(edit, template.socket, nets[is_allowed], weights, np.ones(len(weights)))
        order = np.argsort(-batch.weights, kind="stable")
        for start, stop in pairwise(_STRAY_LANES):
            if not self.fits:
                some = batch.take(order[start:stop])
                yield self._record(some, self.simulator.run(some.hypotheses()).wrong)

    def by_unhelped_wires(self) -> Iterator[list[int]]:
        """If hardly a flip helps, the error has acted in several cycles, or further back. Tries the former, once."""
        if (
            self.symptom is not None
            and not (self.fits or "unhelped" in self._done)
            and len(self.windows.helped()) < _FEW
        ):
            self._done.add("unhelped")
            yield from self.by_any_wire(self.gates, 1)

    def by_local_edits(self, gates: Collection[int]) -> Iterator[list[int]]:
        """Every edit without other nets, made from the first cycle on."""
        batch = EditBatch()
        for form in self._forms(gates):
            for template in self.templates.local(form):
                if template.changes[0]:
                    batch.add(template.at(form), template.weight)
        if self.symptom is not None and batch.size:
            yield self._record(batch, self.simulator.run(batch.hypotheses()).wrong)

    def by_clock_wires(self) -> Iterator[list[int]]:
        """Other wires for gates in clock paths. These need no helpful flip, since one flip seldom mends a clock."""
        if self.symptom is not None and (some := [s for s in self.windows.traced if s.is_in_clock_path]):
            yield self._follow(self.windows, *self.windows.wired_edits(some[:_HELPED_GATES], True))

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
        windows.flip_earlier(traced, effort)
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
        chosen = np.lexsort((-batch.weights, -wrong))[:FOLLOWED]
        batch, wrong = batch.take(chosen), wrong[chosen]
        hypotheses = batch.hypotheses()
        from_start = self.simulator.run(hypotheses).wrong
        gates = self._record(batch, from_start)
        late = np.flatnonzero((from_start < windows.symptom.row) & (wrong == FOREVER))
        start = min(windows.start, self.symptom.row if self.symptom else 0)
        for index in late[self.simulator.run(hypotheses.take(late).starting_at(start)).wrong == FOREVER].tolist():
            edit, weight = batch.edit(index), _LATE_EDIT * min(1.0, float(batch.weights[index]))
            self._lesser.setdefault(edit.form.gate, Witness(weight, (edit,), start))
            gates.append(edit.form.gate)
        return list(dict.fromkeys(gates))

    def _record(self, batch: EditBatch, wrong: Array) -> list[int]:
        """Keep what edits that were made from the start have shown. Returns the gates of those that fit."""
        self._keep_partial_fits(batch, wrong)
        fitting = batch.take(np.flatnonzero(wrong == FOREVER))
        has_registers = np.zeros(fitting.size, bool)
        for hint in self.hints:
            simulator = FaultSimulator(self.baseline, hint.checks, self.budget)
            has_registers |= simulator.run(fitting.hypotheses()).wrong == FOREVER
        edits = list(map(fitting.edit, range(fitting.size)))
        weights = fitting.weights * np.where(has_registers, _MATCHES_REGISTERS, 1)
        if edits and self.symptom is not None and self.evidence.observations.is_failing_run:
            weights *= plausibility(self.evidence, self.baseline, fitting.hypotheses(), self.symptom, self.budget)
        for edit, weight in zip(edits, weights.tolist()):
            self.fits.setdefault(edit.form.gate, {})[edit] = weight
        return list(dict.fromkeys(edit.form.gate for edit in edits))

    def _keep_partial_fits(self, batch: EditBatch, wrong: Array) -> None:
        assert self.symptom is not None
        order = np.lexsort((-batch.weights, -wrong))
        order = order[(wrong[order] > self.symptom.row) & (wrong[order] != FOREVER)][:_PARTIAL_FITS]
        fits = {Fit(batch.edit(i), float(batch.weights[i]), int(wrong[i])): None for i in order.tolist()}
        fits.update(dict.fromkeys(self.partial_fits))
        self.partial_fits = sorted(fits, key=lambda fit: (-fit.wrong_row, -fit.weight))[:_PARTIAL_FITS]
