"""Finding the edits of statements that fit all the evidence, each as a lane of a fault simulation.

An edit that fits is a witness: it gives the statement values that correct the design. Effort is counted in rounds and
lanes, never in seconds, so a search that ends finds the same edits on every run.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np

from debugger.budget import Budget
from debugger.diagnosis.sequential.plausibility import plausibility
from debugger.diagnosis.sequential.symptoms import first_symptom
from debugger.diagnosis.statements.constants import solved_constants
from debugger.diagnosis.statements.regrounding import regrounded
from debugger.diagnosis.statements.screening import FailingRun, PartScreen, Trial
from debugger.edits.statements.model import StatementEdit
from debugger.edits.statements.mutations import ROUNDS
from debugger.netlist.model import Netlist
from debugger.netlist.ordering import LoopFound
from debugger.netlist.statements import Part, Term
from debugger.simulation.baseline import Baseline, Masks
from debugger.simulation.evidence import Evidence
from debugger.simulation.fault_simulation import FaultSimulator
from debugger.simulation.grafting import Graft, Grafts, closes_a_loop, with_graft
from debugger.simulation.hypotheses import FOREVER, Array

_BATCH_STEPS, _BATCH_LANES = 12_000, 4_096
_NEAR, _RECENT = 128, 1_536  # rows before the symptom
_FOLLOWED, _PATIENCE = 512, 4  # lanes, and batches
_REGROUNDINGS = 10
_PARTIAL_FITS = 32


class PartialFit(NamedTuple):
    wrong_row: int
    edit: StatementEdit
    graft: Graft

    @property
    def merit(self) -> tuple[int, float]:
        return self.wrong_row, self.edit.weight


class EditSearch:
    """Each stage yields, step by step, the gates that have gained an edit."""

    def __init__(
        self, netlist: Netlist, baseline: Baseline, checks: Mapping[int, Masks], gates: Collection[int], budget: Budget
    ) -> None:
        """`baseline` is in two values. The caller may drop from `gates` those that it refutes."""
        self.netlist, self.baseline, self.checks, self.gates, self.budget = netlist, baseline, checks, gates, budget
        self.symptom = first_symptom(baseline, checks, budget)
        self.fits: dict[int, list[StatementEdit]] = {}
        self.unknown: Evidence | None = None  # if the baseline is one choice of its unknowns
        self._other_start: Baseline | None = None  # under which an edit has fitted
        self._regroundings = _REGROUNDINGS
        self._older: list[Trial] = []  # that matter before the rows that `nearby` looks at
        self.failing_run: Evidence | None = None  # if it is one, edits are also weighed by what else they change
        self._seen: set[tuple[Part, Term]] = set()
        self.grafts: dict[int, Graft] = {}  # by the identity of an edit that fits
        self.progress: dict[int, PartialFit] = {}  # by gate, the edit that gets furthest past the symptom

    @cached_property
    def run(self) -> FailingRun:
        assert self.symptom is not None
        return FailingRun(self.netlist, self.baseline, self.symptom, self.budget)

    @cached_property
    def traced(self) -> list[int]:
        """A statement that seldom mattered before the failure is likelier than one that always did."""
        if self.symptom is None:
            return []
        statements = sorted(self.run.design.by_gate.keys() & self.gates)
        rows = {gate: self.run.traced(self.netlist.outputs_of(gate)) for gate in statements}
        return sorted(filter(rows.get, rows), key=lambda gate: (rows[gate].bit_count(), -rows[gate].bit_length()))

    def _screens(self) -> Iterator[PartScreen]:
        for gate in self.traced:
            for part in self.run.design.by_gate[gate].parts if gate in self.gates else ():
                self.budget.check()
                if part.sites and part.role != "present" and (part.term or part.role in ("value", "reset")):
                    yield PartScreen(self.run, gate, part)

    def _trials(self, number: int) -> Iterator[Trial]:
        return (trial for screen in self._screens() for trial in screen.promising(screen.mutations.of_round(number)))

    def nearby(self, rounds: Iterable[int] = range(ROUNDS)) -> Iterator[list[int]]:
        """For an error that shows soon, which is found at a cost that does not grow with the trace."""
        for number in rounds if self.symptom else ():
            yield from self._followed(self._lasting(self._near(self._trials(number)), self.run.symptom.row + 1 - _NEAR))

    def further_back(self) -> Iterator[list[int]]:
        """After `nearby`. The later that an edit first matters, the likelier it is, and the cheaper to try."""
        self._older.sort(key=lambda trial: -trial.helpful.start)
        while self._older and self._older[0].helpful.start > self.run.symptom.row - _RECENT:
            count = sum(trial.helpful.start > self.run.symptom.row - _RECENT for trial in self._older[:_FOLLOWED])
            recent, self._older = self._older[:count], self._older[count:]
            yield from self._followed(self._lasting(recent, self.run.symptom.row + 1 - _RECENT))

    def from_the_start(self) -> Iterator[list[int]]:
        """What is left after `further_back`. Most of these fail as soon as they act."""
        older, self._older = self._older, []
        if older:
            yield from self._followed(self._lasting(older, self.run.symptom.row + 1 - _RECENT))
        yield from self._followed(self._far(older))

    def by_solving(self, window: int) -> Iterator[list[int]]:
        for trials in solved_constants(self._screens(), self.checks, window):
            yield from self._followed([trials])

    def after(self, fit: PartialFit, gates: Collection[int]) -> EditSearch | None:
        """The search in the design that has this edit."""
        try:
            return EditSearch(
                self.netlist, with_graft(self.baseline, fit.graft, self.budget), self.checks, gates, self.budget
            )
        except LoopFound:
            return None

    def furthest(self) -> list[PartialFit]:
        return sorted(self.progress.values(), key=lambda fit: fit.merit, reverse=True)[:_PARTIAL_FITS]

    def _near(self, trials: Iterable[Trial]) -> Iterator[Trial]:
        first = self.run.symptom.row + 1 - _NEAR
        for trial in trials:
            if trial.helpful.start < first:
                self._older.append(trial)
            if trial.helpful.stop > first:
                yield trial

    def _lasting(self, trials: Iterable[Trial], first: int) -> Iterator[list[Trial]]:
        """Those that get past the symptom when they are made from the `first` row on."""
        for batch, grafts in self._batches(trials):
            wrong = self._wrong_rows(grafts, [max(t.helpful.start, first) for t in batch], self.run.symptom.row + 1)
            yield [trial for trial, row in zip(batch, wrong) if row == FOREVER]

    def _far(self, trials: Iterable[Trial]) -> Iterator[list[Trial]]:
        """Those that get past the rows in which they first matter."""
        for batch, grafts in self._batches(trials):
            starts = [trial.helpful.start for trial in batch]
            wrong = self._wrong_rows(grafts, starts, np.array(starts) + _NEAR)
            yield [trial for trial, row in zip(batch, wrong) if row == FOREVER]

    def _followed(self, survivors: Iterable[list[Trial]]) -> Iterator[list[int]]:
        """A run to the end costs much the same for one lane as for hundreds, so lanes wait for company."""
        waiting: list[Trial] = []
        for count, trials in enumerate(survivors, 1):
            waiting += (trial for trial in trials if self._is_new(trial.edit))
            if len(waiting) >= _FOLLOWED or count % _PATIENCE == 0:
                yield from self._to_the_end(waiting)
                waiting = []
        yield from self._to_the_end(waiting)

    def _is_new(self, edit: StatementEdit) -> bool:
        count = len(self._seen)
        self._seen.add((edit.part, edit.root))
        return len(self._seen) > count

    def _to_the_end(self, trials: list[Trial]) -> Iterator[list[int]]:
        for batch, grafts in self._batches(trials):
            fitting = []
            starts = [0 if self._other_start else trial.graft.start for trial in batch]
            wrong = self._wrong_rows(grafts, starts, FOREVER, self._other_start)
            if not self.fits and FOREVER not in wrong:
                wrong = self._with_another_start(batch, grafts, wrong)
            for (edit, graft, _), row in zip(batch, wrong):
                best = self.progress.get(edit.gate)
                if row == FOREVER and not closes_a_loop(self.baseline.program, graft):
                    fitting.append((edit, graft))
                elif self.run.symptom.row < row < FOREVER and (not best or (row, edit.weight) > best.merit):
                    self.progress[edit.gate] = PartialFit(row, edit, graft)
            for edit, graft in self._weighed(fitting):
                self.fits.setdefault(edit.gate, []).append(edit)
                self.grafts[id(edit)] = graft
            yield list(dict.fromkeys(edit.gate for edit, _ in fitting))

    def _weighed(self, fitting: list[tuple[StatementEdit, Graft]]) -> list[tuple[StatementEdit, Graft]]:
        if self.failing_run is None or not fitting:
            return fitting
        grafts = Grafts(self.baseline.program)
        for _, graft in fitting:
            grafts.add(graft)
        lanes = grafts.lanes(self.baseline, [graft.start for _, graft in fitting])
        factors = plausibility(self.failing_run, *lanes, self.run.symptom, self.budget).tolist()
        return [(edit._replace(weight=edit.weight * factor), graft) for (edit, graft), factor in zip(fitting, factors)]

    def _with_another_start(self, batch: list[Trial], grafts: Grafts, wrong: list[int]) -> list[int]:
        """An edit that is never certainly wrong may have failed only for our choice of the unknowns."""
        if self.unknown is None or not self._regroundings or max(wrong) <= self.run.symptom.row:
            return wrong
        starts, unknown, firm = [0] * len(batch), self.unknown.baseline, ~self.unknown.doubtful_rows
        checks = {node: (ones & firm, zeros & firm) for node, (ones, zeros) in self.checks.items()}
        run, lanes = grafts.lanes(unknown, starts)
        certain, doubtful = (rows.tolist() for rows in FaultSimulator(run, checks, self.budget).run(lanes))
        # One that hides its errors behind unknowns of its own comes last.
        possible = [at for at, row in enumerate(certain) if row == FOREVER and wrong[at] > self.run.symptom.row]
        possible.sort(key=lambda at: (-doubtful[at], -wrong[at], -batch[at].edit.weight))
        for graft in (batch[at].graft for at in possible[: min(self._regroundings, _REGROUNDINGS // 2)]):
            if not closes_a_loop(self.baseline.program, graft):
                self._regroundings -= 1
                edited = with_graft(self.baseline, graft, self.budget)
                given = regrounded(edited, unknown, self.checks, FOREVER, self.budget).given
                other = Baseline(self.baseline.program, given, self.baseline.traces, self.budget)
                if FOREVER in (again := self._wrong_rows(grafts, starts, FOREVER, other)):
                    self._other_start = other
                    return again
        return wrong

    def _batches(self, trials: Iterable[Trial]) -> Iterator[tuple[list[Trial], Grafts]]:
        batch, grafts = list[Trial](), Grafts(self.baseline.program)
        for trial in trials:
            self.budget.check()
            batch.append(trial)
            grafts.add(trial.graft)
            if len(grafts.steps) >= max(_BATCH_STEPS, grafts.program.slots // 2) or len(batch) >= _BATCH_LANES:
                yield batch, grafts
                batch, grafts = [], Grafts(self.baseline.program)
        if batch:
            yield batch, grafts

    def _wrong_rows(
        self, grafts: Grafts, starts: list[int], stop: int | Array, run: Baseline | None = None
    ) -> list[int]:
        baseline, lanes = grafts.lanes(run or self.baseline, starts)
        return FaultSimulator(baseline, self.checks, self.budget).run(lanes, stop).wrong.tolist()  # type: ignore[no-any-return]
