"""Edits of gates as lanes, and the tactics that find them on a trace.

The best witness for a gate is a small edit that fits every cycle, since it also says how likely the gate is. Failing
that, an edit that is made late, or some opposite values, still confirm it.
"""

from __future__ import annotations

from collections.abc import Collection
from functools import cached_property
from itertools import compress, pairwise

import numpy as np

from debugger.edits import priors
from debugger.edits.batches import EditBatch
from debugger.edits.context import EditContext
from debugger.edits.control_pins import ControlPins
from debugger.edits.model import Form
from debugger.edits.templates import WIDEST, Templates
from debugger.fitting import effort
from debugger.fitting.fit import Fit, Gates, Goal, Witness
from debugger.fitting.gates.flip_chains import flip_chains
from debugger.fitting.gates.windows import Windows
from debugger.fitting.search import Search, Steps
from debugger.fitting.symptoms import Symptom, register_symptoms
from debugger.simulation.baseline import Baseline
from debugger.simulation.evidence import Evidence
from debugger.simulation.fault_simulation import FaultSimulator
from debugger.simulation.hypotheses import FOREVER, Array
from debugger.simulation.signatures import feeds
from debugger.system.budget import Budget


class GateSearch(Search):
    def __init__(
        self,
        evidence: Evidence,
        baseline: Baseline,
        gates: Collection[int],
        budget: Budget,
        templates: Templates | None = None,
        goal: Goal | None = None,
    ) -> None:
        super().__init__(evidence, baseline, gates, budget, goal)
        self.templates = templates or Templates(EditContext(evidence.netlist))
        self.simulator = FaultSimulator(baseline, self.checks, budget)
        self.hints: list[Symptom] = []
        self.confirmed: Collection[int] = ()  # the caller's own list, which may know of more gates than we do
        self._width = effort.FIRST_WINDOW
        self._has_tried_stray_pins = self._has_tried_without_hints = False
        self._pins_tried: set[int] = set()
        self._examined: set[int] = set()

    def witness(self, gates: Gates) -> Witness | None:
        """However light a fit is, it outweighs the lesser witnesses."""
        witness = super().witness(gates)
        if witness is not None and len(gates) == 1 and gates in self.fits:
            return witness._replace(weight=witness.weight + 2 * priors.LATE_EDIT)
        return witness

    def flipped(self, gate: int, flips: int) -> int:
        self.lesser.setdefault((gate,), Witness(priors.FLIPS / flips, deviations=flips))
        return gate

    @cached_property
    def windows(self) -> Windows:
        assert self.symptom is not None
        return self._windows(self.symptom, self.standing)

    def _forms(self, gates: Collection[int]) -> list[Form]:
        forms = map(self.templates.context.form, sorted(gates))
        return [form for form in forms if form and len(form.inputs) <= WIDEST]

    def _windows(self, symptom: Symptom, gates: Collection[int]) -> Windows:
        return Windows(self.baseline, symptom, self._forms(gates), self.templates, self.budget)

    def by_registers(self) -> Steps:
        """Where a recorded register first differs, the error is at most a cycle old."""
        if self.symptom is None:
            return
        recorded = self.evidence.observations.recorded()
        self.hints = register_symptoms(self.evidence, self.baseline, recorded, self.symptom.row, self.budget)
        for hint in self.hints:
            windows = self._windows(hint, self.standing)
            windows.widen(2, self.standing)
            yield self._follow(windows, *windows.local_edits())
            windows.flip_traced()
            windows.flip_earlier(helped := windows.helped()[: effort.HELPED_GATES])
            yield self._follow(windows, *windows.wired_edits(helped, True))

    def by_windows(self, widest: int = FOREVER) -> Steps:
        """Go on after the first witness: the true gate often lies further back."""
        if self.symptom is None:
            return
        windows = self.windows
        while not windows.is_whole and self._width <= widest:
            windows.widen(self._width, self.standing)
            self._width *= effort.WINDOW_GROWTH
            yield self._follow(windows, *windows.local_edits())
            if self._width > effort.FIRST_WIRE_WINDOW or windows.is_whole:
                yield self._by_helped_wires()

    def _by_helped_wires(self) -> list[int]:
        windows = self.windows
        before = {id(suspect): suspect.help for suspect in windows.traced}
        windows.flip_traced()
        helped = [suspect for suspect in windows.helped() if suspect.help != before[id(suspect)]][: effort.HELPED_GATES]
        # Wires seldom outweigh a likely edit that fits, so they then get less of the time.
        share = effort.SPARE_EFFORT if self.best_weight > priors.LIKELY else 1
        windows.flip_earlier(helped, share)
        return self._follow(windows, *windows.wired_edits(helped, True, share))

    def by_stray_pins(self) -> Steps:
        """The wires that the netlist's shape alone makes likeliest, from the first cycle on, however old the error."""
        if self.symptom is None or self.has_single_fit or self._has_tried_stray_pins:
            return
        self._has_tried_stray_pins = True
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
        for start, stop in pairwise(effort.STRAY_LANES):
            if not self.has_single_fit:
                some = batch.take(order[start:stop])
                yield self._record(some, self.simulator.run(some.hypotheses()).wrong)

    def by_wires_without_hints(self) -> Steps:
        """If hardly a flip helps, the error has acted in several cycles, or further back. Tries the former, once."""
        if self.symptom is None or self.has_single_fit or self._has_tried_without_hints:
            return
        if len(self.windows.helped()) < effort.FEW_HELPED:
            self._has_tried_without_hints = True
            yield from self.by_any_wire()

    def by_local_edits(self, gates: Collection[int] | None = None) -> Steps:
        """Every edit without other nets, made from the first cycle on."""
        batch = self._local_edits(self.standing if gates is None else gates)
        if self.symptom is not None and batch.size:
            yield self._record(batch, self.simulator.run(batch.hypotheses()).wrong)

    def _local_edits(self, gates: Collection[int]) -> EditBatch:
        batch = EditBatch()
        for form in self._forms(gates):
            for template in self.templates.local(form):
                if template.changes[0]:
                    batch.add(template.at(form), template.weight)
        return batch

    def by_clock_wires(self) -> Steps:
        """Other wires for gates in clock paths. These need no helpful flip, since one flip seldom mends a clock."""
        if self.symptom is not None and (some := [s for s in self.windows.traced if s.is_in_clock_path]):
            yield self._follow(self.windows, *self.windows.wired_edits(some[: effort.HELPED_GATES], True))

    def by_control_pins(self) -> Steps:
        """Other clocks and resets for the registers that lie on every path trace so far."""
        context = self.templates.context
        gates = [gate for gate in context.phased_registers if gate in self.standing and gate not in self._pins_tried]
        if self.symptom is None or not gates:
            return
        met = self.windows.paths.meet_all(list(map(context.netlist.outputs_of, gates)))
        batch, pins = EditBatch(), ControlPins(context)
        for gate in list(compress(gates, met))[: effort.HELPED_GATES]:
            self.budget.check()
            self._pins_tried.add(gate)
            for weight, edit in pins.edits(gate):
                batch.add(edit, weight)
        wrong = self.simulator.run(batch.hypotheses(), self.symptom.row + 1).wrong
        past = np.flatnonzero(wrong == FOREVER)
        yield self._follow(self.windows, batch.take(past), wrong[past])

    def by_flips(self) -> Steps:
        if self.symptom is None:
            return
        helped = [suspect for suspect in self.windows.helped() if not self.has_fit(suspect.form.gate)]
        gates = {suspect.node: suspect.form.gate for suspect in helped[: effort.CHAINED_GATES]}
        if gates:
            found = flip_chains(self.simulator, list(gates), self.symptom.row, effort.CHAIN_WIDTH)
            yield [self.flipped(gates[node], flips) for node, flips in found.items()]

    def by_any_wire(self, gates: Collection[int] | None = None, share: int = 1) -> Steps:
        """Also for gates without a helpful flip, as where an error acts in several cycles before it shows."""
        if self.symptom is None:
            return
        windows, gates = self.windows, self.standing if gates is None else gates
        traced = [suspect for suspect in windows.traced if suspect.form.gate in gates]
        are_few = len(traced) <= effort.HELPED_GATES
        windows.flip_earlier(traced, share)
        yield self._follow(windows, *windows.wired_edits(traced, are_few, share))

    def by_closer_look(self) -> Steps:
        """At the gates that are confirmed, since their best edit decides their rank."""
        if gates := set(self.confirmed) - self._examined:
            self._examined |= gates
            yield from self.by_local_edits(gates)
            yield from self.by_any_wire({gate for gate in gates if not self.has_fit(gate)})

    def by_changed_outputs(self) -> Steps:
        """With no expected value, every local edit fits that changes an output in time."""
        assert self.symptom is not None
        batch = self._local_edits(self.standing)
        changed = self.simulator.run(batch.hypotheses(), self.symptom.row + 1).wrong != FOREVER
        yield self._keep(batch.take(np.flatnonzero(changed)))

    def _follow(self, windows: Windows, batch: EditBatch, wrong: Array) -> list[int]:
        """Run the edits that lasted longest on all rows, with the checked nets alone."""
        chosen = np.lexsort((-batch.weights, -wrong))[: effort.FOLLOWED]
        batch, wrong = batch.take(chosen), wrong[chosen]
        hypotheses = batch.hypotheses()
        from_start = self.simulator.run(hypotheses).wrong
        gates = self._record(batch, from_start)
        late = np.flatnonzero((from_start < windows.symptom.row) & (wrong == FOREVER))
        start = min(windows.start, self.symptom.row if self.symptom else 0)
        for index in late[self.simulator.run(hypotheses.take(late).starting_at(start)).wrong == FOREVER].tolist():
            edit, weight = batch.edit(index), priors.LATE_EDIT * min(1.0, float(batch.weights[index]))
            self.lesser.setdefault((edit.gate,), Witness(weight, (edit,), start))
            gates.append(edit.form.gate)
        return list(dict.fromkeys(gates))

    def _record(self, batch: EditBatch, wrong: Array) -> list[int]:
        """Keep what edits that were made from the start have shown. Returns the gates of those that fit."""
        assert self.symptom is not None
        order = np.lexsort((-batch.weights, -wrong))
        order = order[(wrong[order] > self.symptom.row) & (wrong[order] != FOREVER)][: effort.NEAR_MISSES]
        self.keep_near_misses(
            Fit((batch.edit(lane),), float(batch.weights[lane]), wrong_row=int(wrong[lane])) for lane in order.tolist()
        )
        return self._keep(batch.take(np.flatnonzero(wrong == FOREVER)))

    def _keep(self, fitting: EditBatch) -> list[int]:
        if not fitting.size:
            return []
        lanes, has_registers = fitting.hypotheses(), np.zeros(fitting.size, bool)
        for hint in self.hints:
            has_registers |= FaultSimulator(self.baseline, hint.checks, self.budget).run(lanes).wrong == FOREVER
        weights = fitting.weights * np.where(has_registers, priors.MATCHES_REGISTERS, 1)
        fits = [Fit((fitting.edit(lane),), weight) for lane, weight in enumerate(weights.tolist())]
        return self.keep(self.weighed_by_run(fits, self.baseline, lanes))
