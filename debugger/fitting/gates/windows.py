"""Edits that mend a symptom, sought in windows that reach ever further back from it.

A gate may behave as designed before a window, so its hypotheses start from the fault-free state there. The cost then
follows how long the error stayed hidden, not how long the trace is. Other cells and swapped pins are simply tried.
Other wires are too many for that: single flips first show in which rows a gate must not change, and in which a change
helps, and only the nets that agree with this *care set* are tried.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Container, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from debugger.edits import priors
from debugger.edits.batches import EditBatch
from debugger.edits.model import Edit, Form
from debugger.edits.templates import Templates, rows_in
from debugger.fitting import effort
from debugger.fitting.symptoms import Symptom
from debugger.simulation.baseline import Baseline
from debugger.simulation.bit_parallel import by_minterm
from debugger.simulation.chunks import CHUNK, as_mask
from debugger.simulation.fault_simulation import FaultSimulator
from debugger.simulation.hypotheses import FOREVER, Array, Hypotheses
from debugger.simulation.signatures import PathTraces, Signatures, feeds
from debugger.system.budget import Budget


@dataclass
class Suspect:
    """Masks are over all rows."""

    form: Form
    is_in_clock_path: bool = False  # then neither its inputs before an edge nor a single flip say what an edit does
    on_paths: Counter[int] = field(default_factory=Counter)  # by node of the form, the number of traced rows
    traced: int = 0  # rows in which a path trace passes the gate
    fresh: int = 0  # those of them that the latest window has added
    tried: int = 0  # rows in which it was flipped
    harm: int = 0  # a flip there fails before the symptom
    help: int = 0  # a flip there gets past it
    reach: int = 0  # the latest row in which a flip first fails
    strikes: Counter[int] = field(default_factory=Counter)  # by local edit: windows in which it did harm

    @property
    def node(self) -> int:
        """Where one flip must do: of the copies of its one output, that which is traced most."""
        return max(self.form.nodes, key=self.on_paths.__getitem__)


class Windows:
    def __init__(
        self,
        baseline: Baseline,
        symptom: Symptom,
        forms: Sequence[Form],
        templates: Templates,
        budget: Budget,
    ) -> None:
        self.baseline, self.symptom, self.templates, self.budget = baseline, symptom, templates, budget
        self.prior = templates.wires
        self.simulator = FaultSimulator(baseline, symptom.checks, budget, symptom.row)
        self.suspects = [
            Suspect(form, bool(form.copies) and not templates.context.clock_paths.isdisjoint(form.outputs))
            for form in forms
        ]
        self.traced: list[Suspect] = []  # those on every path trace within the window
        self.start = symptom.row + 1
        self.paths = PathTraces(baseline, symptom.row, symptom.nodes, budget)
        self.values = self._signatures(max(symptom.trace.start, symptom.row - effort.CARE_ROWS))
        self._random = np.random.default_rng(0)

    @property
    def is_whole(self) -> bool:
        return self.start == self.symptom.trace.start

    @property
    def lanes(self) -> int:
        """How many hypotheses one step may try."""
        return max(
            effort.FEWEST_LANES, min(effort.MOST_LANES, effort.WINDOW_LANE_ROWS // (self.symptom.row + 16 - self.start))
        )

    def widen(self, width: int, gates: Container[int]) -> None:
        """Reach back to `width` rows before the symptom, or by `WIDEST_WINDOW` more. Only these gates stay."""
        self.suspects = [suspect for suspect in self.suspects if suspect.form.gate in gates]
        end = self.start
        self.start = max(self.symptom.trace.start, self.symptom.row + 1 - width, end - effort.WIDEST_WINDOW)
        rows, origin = self.paths.extend(self.start), self.start - self.start % CHUNK
        known, literals = set(map(id, self.traced)), self.baseline.program.literals
        for suspect in self.suspects:
            suspect.fresh = 0
            for node in suspect.form.nodes:
                traced = as_mask(rows[:, literals[node] >> 1])
                suspect.fresh |= traced << origin
                suspect.on_paths[node] += traced.bit_count()
            suspect.traced |= suspect.fresh
            suspect.fresh = suspect.fresh if id(suspect) in known else suspect.traced
        met = self.paths.meet_all([suspect.form.nodes for suspect in self.suspects])
        self.traced = [suspect for suspect, is_met in zip(self.suspects, met) if is_met]
        if self.start < self.values.origin:
            self.values = self._signatures(self.start)

    def _signatures(self, first: int) -> Signatures:
        rows = range(first, min(self.symptom.row + 1, first + 2 * effort.WIDEST_WINDOW))
        return Signatures(self.baseline, rows, self.budget)

    def _minterms(self, suspect: Suspect, *masks: int) -> list[dict[int, int]]:
        """A row has a minterm for each phase in which the gate has a copy."""
        values, groups = self.values, [dict[int, int]() for _ in masks]
        for inputs in suspect.form.inputs_by_phase():
            words = [values[node] for node in inputs]
            for merged, mask in zip(groups, masks):
                for minterm, rows in by_minterm(words, mask >> values.origin & values.full).items():
                    merged[minterm] = merged.get(minterm, 0) | rows
        return groups

    def _steady_rows(self, suspect: Suspect) -> int:
        """Those in which an edit changes all copies of the gate or none, so that a flip says what it does."""
        (first, *later), moving = suspect.form.inputs_by_phase(), 0
        for node, copy in {pair for inputs in later for pair in zip(first, inputs)}:
            moving |= self.values[node] ^ self.values[copy]
        return 0 if suspect.is_in_clock_path else ~(moving << self.values.origin)

    def local_edits(self) -> tuple[EditBatch, Array]:
        """The edits without other nets that get past the symptom, and the rows in which they then fail."""
        batch, origins = EditBatch(), []
        for suspect in self.traced:
            if suspect.fresh:
                self.budget.check()
                groups = self._minterms(suspect, suspect.fresh, suspect.harm)
                acting, harmful = (sum(1 << minterm for minterm in some) for some in groups)
                acting, harmful = (-1, 0) if suspect.is_in_clock_path else (acting, harmful)
                for index, template in enumerate(self.templates.local(suspect.form)):
                    changes = template.changes[0]
                    if changes & acting and not changes & harmful and suspect.strikes.get(index, 0) < effort.STRIKES:
                        batch.add(template.at(suspect.form), template.weight)
                        origins.append((suspect.strikes, index))
        wrong = self._run(batch)
        for place in np.flatnonzero(wrong < self.symptom.row).tolist():
            origins[place][0][origins[place][1]] += 1
        return self._past(batch, wrong)

    def _run(self, batch: EditBatch, share: float = 1) -> Array:
        """Ever fewer of the survivors, the likeliest, go on for ever longer. Those left behind fail where they stop."""
        hypotheses, ahead = batch.hypotheses().starting_at(self.start), effort.LOOK_AHEAD
        stop = self.symptom.row + ahead
        wrong = self.simulator.run(hypotheses, stop).wrong
        while stop < self.baseline.rows and len(alive := np.flatnonzero(wrong == FOREVER)) > effort.FOLLOWED:
            ahead *= 4
            most = max(effort.FOLLOWED, int(share * effort.SURVIVOR_ROWS) // (self.symptom.row + ahead - self.start))
            chosen = alive[np.argsort(-batch.weights[alive], kind="stable")[:most]]
            wrong[alive], stop = stop, self.symptom.row + ahead
            wrong[chosen] = self.simulator.run(hypotheses.take(chosen), stop).wrong
        return wrong

    def _past(self, batch: EditBatch, wrong: Array) -> tuple[EditBatch, Array]:
        past = np.flatnonzero(wrong > self.symptom.row)
        return batch.take(past), wrong[past]

    def flip_traced(self) -> None:
        """Look for help among the traced rows. Where they are too many, each gate gets an equal share."""
        open_rows = [(suspect, suspect.traced & ~suspect.tried) for suspect in self.traced]
        counts, share = np.array([rows.bit_count() for _, rows in open_rows]), effort.MOST_FLIPS
        while share > 1 and np.minimum(counts, share).sum() > self.lanes:
            share = share * 3 // 4
        self._flip([(suspect, self._sample(rows, share)) for suspect, rows in open_rows if rows])

    def flip_earlier(self, suspects: Sequence[Suspect], share: float = 1) -> None:
        """Look for harm in the last rows before the symptom; then further back, where a gate seldom shows."""
        first, end = max(self.values.origin, self.symptom.trace.start), self.symptom.row
        lanes = int(share * effort.MOST_LANES)
        count = max(effort.FIRST_CARE_ROWS // 4, min(effort.FIRST_CARE_ROWS, lanes // max(1, len(suspects))))
        near = (1 << end) - (1 << max(first, end - count))
        self._flip([(suspect, self._sample(near & ~suspect.tried, count)) for suspect in suspects])
        hidden = [suspect for suspect in suspects if suspect.harm.bit_count() < effort.ENOUGH_HARM]
        every, count = (1 << end) - (1 << first), lanes // max(1, len(hidden))
        self._flip([(suspect, self._sample(every & ~suspect.tried, count)) for suspect in hidden])

    def _sample(self, mask: int, most: int) -> Array:
        origin = self.values.origin
        packed = np.frombuffer((mask >> origin).to_bytes((mask >> origin).bit_length() // 8 + 1, "little"), np.uint8)
        rows = np.flatnonzero(np.unpackbits(packed, bitorder="little")) + origin
        return rows if len(rows) <= most else self._random.choice(rows, most, replace=False)

    def _flip(self, trials: Sequence[tuple[Suspect, Array]]) -> None:
        trials = [(suspect, rows) for suspect, rows in trials if len(suspect.form.outputs) == 1 and len(rows)]
        if not trials:
            return
        counts, failure = [len(rows) for _, rows in trials], self.symptom.row
        nodes = [(suspect.node,) if suspect.is_in_clock_path else suspect.form.nodes for suspect, _ in trials]
        rows = np.concatenate([rows for _, rows in trials])
        # Before the window only harm is of interest, and most harm shows soon.
        stops = np.where(rows < self.start, np.minimum(rows + effort.LOOK_AHEAD, failure), failure + effort.LOOK_AHEAD)
        wrong = self.simulator.run(Hypotheses.joint_flips(nodes, counts, rows), stops).wrong
        wrong[(rows < self.start) & (wrong == FOREVER)] = failure
        bits = np.zeros(failure + 1 - self.values.origin, bool)

        def mask(some: Array) -> int:
            bits[:] = False
            bits[some - self.values.origin] = True
            return as_mask(np.packbits(bits, bitorder="little")) << self.values.origin

        for (suspect, some), ends in zip(trials, np.split(wrong, np.cumsum(counts)[:-1])):
            suspect.tried |= mask(some[(some >= self.start) | (ends < failure)])
            suspect.harm |= mask(some[ends < failure]) & self._steady_rows(suspect)
            suspect.reach = max(suspect.reach, int(ends.max()))
            if suspect.reach > failure:
                suspect.help |= mask(some[ends > failure])

    def helped(self) -> list[Suspect]:
        """Those whose flips get past the symptom, the furthest first."""
        return sorted((suspect for suspect in self.traced if suspect.help), key=lambda suspect: -suspect.reach)

    def wired_edits(self, suspects: Sequence[Suspect], additions: bool, share: float = 1) -> tuple[EditBatch, Array]:
        """Like `local_edits`, for the likeliest edits that read another net instead of one, or besides."""
        batch, most = EditBatch(), int(share * self.lanes)
        for suspect in suspects:
            self.budget.check()
            for edit, socket, nets, weights, odds in self._wires(suspect, additions):
                batch.add_wires(edit, socket, nets, weights, odds)
            if batch.size > 4 * most:
                batch = batch.likeliest(most)
        batch = batch.likeliest(most)
        return self._past(batch, self._run(batch, share))

    def _wires(self, suspect: Suspect, additions: bool) -> Iterator[tuple[Edit, int, Array, Array, Array]]:
        form, values = suspect.form, self.values
        # A row in which a flip alone neither harms nor helps may still be one of several that must change.
        harm, help, traced = self._minterms(suspect, suspect.harm, suspect.help, suspect.traced & ~suspect.harm)
        nets, chances = self.prior.nets(form), None
        allowed = np.flatnonzero(~feeds(self.baseline, form.nodes, nets, self.budget))
        for template in self.templates.wired(form):
            if template.socket is None or (template.edit.action == "add" and not additions):
                continue
            # The rows in which the edit changes the gate if the net is 1, and if it is 0.
            harming, acting, helping = (
                [rows_in(rows, m) for m in template.changes[::-1]] for rows in (harm, traced, help)
            )
            if harming[0] & harming[1] or not any(acting) or not len(found := values.avoiding(nets, allowed, *harming)):
                continue
            odds = np.ones(len(nets))
            odds[values.avoiding(nets, found, *helping)] = priors.WIRE_WITHOUT_HINT
            odds[values.avoiding(nets, found, *acting)] = 0
            if len(found := found[odds[found] > 0]):
                chances, edit = self.prior.chances(form) if chances is None else chances, template.at(form)
                weights = template.weight * self.prior.of_pin(edit) * chances[found]
                yield edit, template.socket, nets[found], weights, odds[found]
