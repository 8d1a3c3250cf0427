"""Edits of statements as lanes. The tactics that propose them are in `tactics/`."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple, cast

import numpy as np

from debugger.edits.priors import LEAVES_UNKNOWN
from debugger.edits.statements.evaluation import Meaningless
from debugger.edits.statements.model import StatementEdit
from debugger.fitting import effort
from debugger.fitting.fit import Fit, Goal
from debugger.fitting.search import Search, Steps
from debugger.fitting.statements.refilling import refilled
from debugger.fitting.statements.screening import FailingRun, PartScreen, Trial
from debugger.netlist.cones import fanin_cone
from debugger.netlist.ordering import LoopFound
from debugger.simulation.baseline import Baseline, Masks
from debugger.simulation.evidence import Evidence
from debugger.simulation.fault_simulation import FaultSimulator
from debugger.simulation.grafting import Grafts, closes_a_loop, with_graft
from debugger.simulation.hypotheses import FOREVER, UNKNOWN, Array, Hypotheses, Patch
from debugger.system.budget import Budget
from debugger.vectors.names import split_select


class Steered(NamedTuple):
    """How far other values of a statement carry the run."""

    right_until: int
    deviations: int  # rows in which they are needed; 0 if none were found


def edits_of(fit: Fit) -> tuple[StatementEdit, ...]:
    return cast("tuple[StatementEdit, ...]", fit.edits)


class StatementSearch(Search):
    def __init__(
        self,
        evidence: Evidence,
        baseline: Baseline,
        gates: Collection[int],
        budget: Budget,
        goal: Goal | None = None,
        checks: Mapping[int, Masks] | None = None,
    ) -> None:
        super().__init__(evidence, baseline, gates, budget, goal, checks)
        self.older: list[Trial] = []  # that matter before the rows which have been searched so far
        self.other_starts: Sequence[Baseline] = ()  # values of the unknowns under which a fit must pass too
        self.may_refill = False  # whether the baseline is one choice of the unknowns, and any other would do
        self.steered: dict[int, Steered] = {}
        self._helpful_start: Baseline | None = None  # another choice, under which an edit has fitted
        self._refills = effort.REFILLS
        self._outcomes: dict[tuple[object, ...], int] = {}  # by what a trial changes, its first wrong row

    @cached_property
    def failing_run(self) -> FailingRun:
        assert self.symptom is not None
        return FailingRun(self.netlist, self.baseline, self.symptom, self.budget, self.goal.differs_by is None)

    @cached_property
    def traced(self) -> list[int]:
        """The suspects on a path to the symptom. One that seldom mattered is likelier than one that always did."""
        if self.symptom is None:
            return []
        statements = sorted(self.failing_run.design.by_gate.keys() & self.suspects)
        rows = {gate: self.failing_run.traced(self.netlist.outputs_of(gate)) for gate in statements}
        return sorted(filter(rows.get, rows), key=lambda gate: (rows[gate].bit_count(), -rows[gate].bit_length()))

    @cached_property
    def is_small(self) -> bool:
        return len(self.standing.intersection(self.traced)) <= effort.FEW_STATEMENTS

    @property
    def is_tiny(self) -> bool:
        """Whether a formula of many rows is affordable."""
        return len(self.baseline.program.steps) <= effort.SMALL_PROGRAM

    @cached_property
    def able(self) -> list[int]:
        """Those of the traced that might mend the failure alone: with their outputs unknown, nothing is wrong."""
        assert self.symptom is not None
        gates, trace = [gate for gate in self.traced if gate in self.standing], self.symptom.trace
        unknown = [[Patch(node, UNKNOWN, (), trace.start) for node in self.netlist.outputs_of(gate)] for gate in gates]
        simulator = FaultSimulator(self.baseline, self.checks, self.budget)
        wrong = simulator.run(Hypotheses.of(unknown), self.symptom.row + effort.LOOK_AHEAD, [trace]).wrong
        return [gate for gate, row in zip(gates, wrong.tolist()) if row == FOREVER]

    @cached_property
    def behind_right_ports(self) -> set[int]:
        """The statements that feed a port which is checked in many failing rows, and is never wrong."""
        evidence, right, wrong = self.evidence, dict[str, list[int]](), set[str]()
        for column in evidence.observations.expected:
            port = split_select(column.name)[0]
            if evidence.wrong.get(column.node):
                wrong.add(port)
            varies = column.ones & evidence.wrong_rows and column.zeros & evidence.wrong_rows
            if varies and ((column.ones | column.zeros) & evidence.wrong_rows).bit_count() >= effort.MANY_FAILURES:
                right.setdefault(port, []).append(column.node)
        cone = fanin_cone(self.netlist, (node for port in right.keys() - wrong for node in right[port]))
        return {self.netlist.owners[node] for node in cone}

    def unrefuted(self) -> list[int]:
        """As far as that is known without further work."""
        known = vars(self)
        return [gate for gate in known.get("able") or known.get("traced", ()) if gate in self.standing]

    def screens(self, gates: Iterable[int] | None = None) -> Iterator[PartScreen]:
        """For the parts that can be edited; by default, of the traced statements that are not refuted."""
        for gate in (gate for gate in self.traced if gate in self.standing) if gates is None else gates:
            for part in self.failing_run.design.by_gate[gate].parts:
                self.budget.check()
                if part.sites and part.role != "present" and (part.term or part.role in ("value", "reset")):
                    yield PartScreen(self.failing_run, gate, part)

    def trial_of(self, edits: Sequence[StatementEdit], weight: float) -> Trial | None:
        """For edits that no screen has seen."""
        try:
            return Trial(Fit(tuple(edits), weight), self.failing_run.graft(edits))
        except Meaningless:
            return None

    def made(self, fit: Fit) -> Baseline | None:
        """The run of the design that has these edits; None if they close a loop."""
        try:
            return with_graft(self.baseline, self.failing_run.graft(edits_of(fit)), self.budget)
        except (LoopFound, Meaningless):
            return None

    def within(self, baseline: Baseline, gates: Collection[int], checks: Mapping[int, Masks]) -> StatementSearch:
        """A search for a part of the mistake."""
        return StatementSearch(self.evidence, baseline, gates, self.budget, self.goal, checks)

    def lasting(self, trials: Iterable[Trial], first: int) -> Iterator[list[Trial]]:
        """Those that get past the symptom when they are made from the `first` row on."""
        assert self.symptom is not None
        for batch, grafts in self.batches(trials):
            wrong = self.wrong_rows(grafts, [max(trial.helpful.start, first) for trial in batch], self.symptom.row + 1)
            yield [trial for trial, row in zip(batch, wrong) if row == FOREVER]

    def follow(self, survivors: Iterable[list[Trial]]) -> Steps:
        """A run to the end costs much the same for one lane as for hundreds, so lanes wait for company."""
        waiting: list[Trial] = []
        for count, trials in enumerate(survivors, 1):
            waiting += trials
            if len(waiting) >= effort.FOLLOWED or count % effort.PATIENCE == 0:
                yield from self._to_the_end(waiting)
                waiting = []
        yield from self._to_the_end(waiting)

    def wrong_row_of(self, trial: Trial) -> int:
        """For one that has been followed."""
        return self._outcomes[_key(trial)]

    def _to_the_end(self, trials: list[Trial]) -> Steps:
        assert self.symptom is not None
        fresh = {key: trial for trial in reversed(trials) if (key := _key(trial)) not in self._outcomes}
        for batch, grafts in self.batches(reversed(fresh.values())):
            starts = [0 if self._helpful_start else trial.graft.start for trial in batch]
            wrong = self.wrong_rows(grafts, starts, FOREVER, self._helpful_start)
            if not self.fits and FOREVER not in wrong:
                wrong = self._with_another_start(batch, grafts, wrong)
            if FOREVER in wrong:
                for start in self.other_starts:
                    wrong = list(map(min, wrong, self.wrong_rows(grafts, [0] * len(batch), FOREVER, start)))
            self._outcomes.update(zip(map(_key, batch), wrong))
            further = [(trial, row) for trial, row in zip(batch, wrong) if self.symptom.row < row < FOREVER]
            self.keep_near_misses(_weighed(trial, self)._replace(wrong_row=row) for trial, row in further)
            yield self.accept([trial for trial, row in zip(batch, wrong) if row == FOREVER])

    def accept(self, trials: list[Trial]) -> list[int]:
        """Keep trials that have met the goal, weighed by what else they do. Returns the gates that they confirm."""
        trials = [trial for trial in trials if not closes_a_loop(self.baseline.program, trial.graft)]
        if not trials:
            return []
        fits, grafts = [_weighed(trial, self) for trial in trials], Grafts(self.baseline.program)
        for trial in trials:
            grafts.add(trial.graft)
        if self.other_starts:
            unknown, lanes = grafts.lanes(self.evidence.baseline, [0] * len(trials))
            doubts = FaultSimulator(unknown, self.checks, self.budget).run(lanes).doubtful
            factors = np.where(doubts == FOREVER, 1, LEAVES_UNKNOWN).tolist()
            fits = [fit._replace(weight=fit.weight * factor) for fit, factor in zip(fits, factors)]
        if self.has_few_checks:
            fits = self.weighed_by_run(fits, *grafts.lanes(self.baseline, [trial.graft.start for trial in trials]))
        return self.keep(fits)

    def _with_another_start(self, batch: list[Trial], grafts: Grafts, wrong: list[int]) -> list[int]:
        """An edit that is never certainly wrong may have failed only for our choice of the unknowns."""
        assert self.symptom is not None
        if not self.may_refill or not self._refills or max(wrong) <= self.symptom.row:
            return wrong
        starts, unknown, firm = [0] * len(batch), self.evidence.baseline, ~self.evidence.doubtful_rows
        checks = {node: (ones & firm, zeros & firm) for node, (ones, zeros) in self.checks.items()}
        run, lanes = grafts.lanes(unknown, starts)
        certain, doubtful = (rows.tolist() for rows in FaultSimulator(run, checks, self.budget).run(lanes))
        # One that hides its errors behind unknowns of its own comes last.
        possible = [at for at, row in enumerate(certain) if row == FOREVER and wrong[at] > self.symptom.row]
        possible.sort(key=lambda at: (-doubtful[at], -wrong[at], -batch[at].fit.weight))
        for graft in (batch[at].graft for at in possible[: min(self._refills, effort.REFILLS // 2)]):
            if not closes_a_loop(self.baseline.program, graft):
                self._refills -= 1
                edited = with_graft(self.baseline, graft, self.budget)
                given = refilled(edited, unknown, self.checks, FOREVER, self.budget).given
                other = Baseline(self.baseline.program, given, self.baseline.traces, self.budget)
                if FOREVER in (again := self.wrong_rows(grafts, starts, FOREVER, other)):
                    self._helpful_start = other
                    return again
        return wrong

    def batches(self, trials: Iterable[Trial]) -> Iterator[tuple[list[Trial], Grafts]]:
        program = self.baseline.program
        batch, grafts = list[Trial](), Grafts(program)
        for trial in trials:
            self.budget.check()
            batch.append(trial)
            grafts.add(trial.graft)
            if len(grafts.steps) >= max(effort.BATCH_STEPS, program.slots // 2) or len(batch) >= effort.BATCH_LANES:
                yield batch, grafts
                batch, grafts = [], Grafts(program)
        if batch:
            yield batch, grafts

    def wrong_rows(
        self, grafts: Grafts, starts: list[int], stop: int | Array, run: Baseline | None = None
    ) -> list[int]:
        baseline, lanes = grafts.lanes(run or self.baseline, starts)
        rows: list[int] = FaultSimulator(baseline, self.checks, self.budget).run(lanes, stop).wrong.tolist()
        return rows


def _key(trial: Trial) -> tuple[object, ...]:
    return tuple((edit.part, edit.root) for edit in edits_of(trial.fit))


def _weighed(trial: Trial, search: StatementSearch) -> Fit:
    """This is left until an edit has got somewhere, which few do."""
    run, weight = search.failing_run, trial.fit.weight
    if len(trial.fit.edits) == 1:
        for edit in edits_of(trial.fit):  # one of several may read what another drops
            weight *= run.context(run.design.by_gate[edit.gate].module).dead_logic_factor(edit)
    return trial.fit._replace(weight=weight)
