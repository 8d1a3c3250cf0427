"""A whole diagnosis: search, cores and ranking, gathered into a result."""

from __future__ import annotations

import contextlib
import time
from collections.abc import Callable, Collection, Iterator, Sequence
from itertools import islice
from typing import NamedTuple, cast

from debugger.api.case import Case, read_design
from debugger.api.describing import describe_failures, describe_gates, digest_files, names_of
from debugger.budget import Budget, Stopped
from debugger.collector import paused_collector
from debugger.diagnosis.findings import Findings, Witness
from debugger.diagnosis.grouping import group_candidates
from debugger.diagnosis.partial_answers import advice_after_stop, proved_so_far
from debugger.diagnosis.problem import Gates, Problem
from debugger.diagnosis.search import search
from debugger.diagnosis.sequential import is_long
from debugger.errors import InputError
from debugger.repair.ranking import rank
from debugger.report.result import Candidate, Core, Result, Stop, Verdict
from debugger.request import Options

_DEFAULTS = Options()
_FAILURES_KEPT = 100
_DESCRIBED_GATES = 100_000  # more undecided gates are only named, or the stop would not be prompt
_TIMED_CANDIDATES = 200  # with state, the best so many get the cycles in which they must act
_TIMED_CYCLES = 2_000  # on a longer trace, finding those costs more than the search
_PROGRESS_SECONDS = 0.05
_LAST_RANKING_SECONDS = 0.3


class _Phase(NamedTuple):
    phase: str
    found: int
    new: Sequence[tuple[str, ...]] = ()


class Progress(_Phase):
    """`phase` is checking, searching, proving, cores or ranking. `new` holds the candidates since the last call.

    A search that ranks as it goes also gives all candidates so far in `best`, and how many gates are `undecided`.
    """

    best: Sequence[tuple[str, ...]] = ()
    undecided: int | None = None


def problem_of(case: Case, options: Options, budget: Budget) -> Problem:
    """The case, with the suspects and costs that the options ask for."""
    netlist, suspects, weights = case._netlist, None, None
    if options.only or options.exclude or options.known_good:
        from debugger.diagnosis.steering import choose_suspects

        suspects = choose_suspects(netlist, options.only, options.exclude, options.known_good)
    if options.weights or options.changed_since:
        weights = _weights(case, options)
    return Problem(
        netlist, case._observations, budget, suspects, weights, evidence=case._simulated(budget), refutes=options.refute
    )


def _weights(case: Case, options: Options) -> list[int]:
    from debugger.diagnosis.weights import UNCHANGED_FACTOR, changed_gates, read_weights

    netlist = case._netlist
    weights = [1] * len(netlist.gate_names)
    if options.weights:
        weights = read_weights(case.inputs.locate(options.weights), netlist)
    if options.changed_since:
        changed = changed_gates(netlist, read_design(case.inputs, options.changed_since))
        weights = [weight if edited else weight * UNCHANGED_FACTOR for weight, edited in zip(weights, changed)]
    return weights


def _search(problem: Problem, options: Options) -> Iterator[Gates]:
    if problem.weights is not None and options.engine != "auto":
        cause = f"engine {options.engine} lists by size and cannot order by weight"
        raise InputError(cause, "Use --engine auto, or drop the weights.")
    return search(problem, options.engine, options.max_size, not options.all and options.max_size is None)


def stream_candidates(
    case: Case, options: Options = _DEFAULTS, budget: Budget | None = None
) -> Iterator[tuple[str, ...]]:
    """Candidates as they are found: smallest first, unranked, up to the limit. Raises `Stopped` if time runs out."""
    budget = budget or Budget(options.timeout)
    if case._reference is None:
        found = _search(problem_of(case, options, budget), options)
    else:
        run = _Run(case, options, budget, None)
        run.find_candidates()
        found = iter(run.candidates)
    for gates in islice(found, options.limit or None):
        yield names_of(case._netlist, gates)


def diagnose(
    case: Case,
    options: Options = _DEFAULTS,
    budget: Budget | None = None,
    on_progress: Callable[[Progress], None] | None = None,
) -> Result:
    """Diagnose the case. A time-out or cancellation gives a result with what was found, marked incomplete."""
    start = time.perf_counter()
    run = _Run(case, options, budget or Budget(options.timeout), on_progress)
    with paused_collector():
        try:
            run.find_candidates()
            run.find_cores()
            run.result.complete = run.result.stopped is None
            run.rank()
            run.time_suspects()
            run.budget.wind_up()
        except Stopped as stop:
            if run.result.complete:
                run.result.warnings.append("every candidate is listed, but their ranks or cycles were cut short")
            run.budget.wind_up()
            run.result.stopped, run.result.complete = cast(Stop, stop.reason), False
            run.keep_findings()
        result = run.finish()
    searched = time.perf_counter() - start
    result.stats = {"seconds": round(case._seconds + searched, 6), "reading_seconds": round(case._seconds, 6)}
    result.digests = digest_files(case, options)
    return result


class _Run:
    """The stages of one diagnosis. Each leaves what it has found here, since any may be cut short."""

    def __init__(
        self, case: Case, options: Options, budget: Budget, on_progress: Callable[[Progress], None] | None
    ) -> None:
        self.case, self.options, self.budget, self.on_progress = case, options, budget, on_progress
        self.netlist = case._netlist
        self.candidates: list[Gates] = []
        self.cores: list[tuple[Gates, int]] = []
        self.scores: dict[Gates, tuple[float, str]] = {}
        self.suspicion: dict[int, float] = {}
        self.first_cycles: dict[Gates, tuple[int | None, ...]] = {}
        self.weights: Sequence[int] | None = None
        self.result = Result(
            "undiagnosed",
            False,
            None,
            Verdict(total=len(case._observations)),
            top=self.netlist.top,
            gate_count=len(self.netlist.gate_names),
            warnings=case.warnings,
            inputs=case.inputs,
            options=options,
        )
        self.corrections: list[Gates] = []
        self.findings = Findings()
        self.problem: Problem
        self._reported = 0

    def find_candidates(self) -> None:
        """Against a golden design, search again with more vectors until no input refutes any candidate."""
        reference = self.case._reference
        self._search_once(stream=reference is None)
        while reference is not None and self.candidates:
            self._report("proving", stream=False)
            more = reference.counterexamples(self.candidates, self.budget)
            if more is None:
                break
            self.case._add_observations(more)
            self._search_once(stream=False)
        self.result.vectors.proved = reference is not None
        self._report("searching")

    def _search_once(self, stream: bool) -> None:
        self.candidates, self.result.stopped = [], None
        self._report("checking")
        self.problem = problem_of(self.case, self.options, self.budget)
        self.weights, self.findings = self.problem.weights, self.problem.findings
        self.findings.on_change = lambda: self._report("searching", stream)
        self.result.vectors = describe_failures(self.problem, _FAILURES_KEPT)
        if not self.problem.failing:
            self.result.status = "pass"
        self._report("searching")
        due = 0.0
        for gates in _search(self.problem, self.options):
            if len(self.candidates) == self.options.limit > 0:
                self.result.stopped = "limit"
                return
            self.candidates.append(gates)
            if len(self.candidates) < 100 or time.monotonic() >= due:
                self.budget.check()
                self._report("searching", stream)
                due = time.monotonic() + _PROGRESS_SECONDS

    def _report(self, phase: str, stream: bool = True) -> None:
        if self.on_progress is not None:
            new = self.candidates[self._reported :] if stream else []
            self._reported += len(new)
            progress = Progress(phase, len(self.candidates), [names_of(self.netlist, gates) for gates in new])
            if (witnesses := self.findings.witnesses) is not None and self.findings.undecided:
                best = sorted(self.findings.confirmed, key=lambda gate: -witnesses.get((gate,), Witness(0)).weight)
                progress.best = [(self.netlist.gate_names[gate],) for gate in best]
                progress.undecided = len(self.findings.undecided)
            self.on_progress(progress)

    def keep_findings(self) -> None:
        """After a stop: take over what the search had proved, and rank it within a moment."""
        if not self.result.vectors.failing:
            return
        if self.case._reference is None:
            self.candidates, self.corrections = proved_so_far(self.problem, self.candidates, self.options.limit)
        if not self.scores:
            self.budget = Budget(_LAST_RANKING_SECONDS)
            with contextlib.suppress(Stopped):
                self.rank()
        self.result.advice = [*self.result.advice, *advice_after_stop(self.problem, self.result.stopped)]

    def find_cores(self) -> None:
        options, problem = self.options, self.problem
        if not options.cores or not problem.failing or not (self.candidates or problem.corrects(problem.relevant)):
            return
        from debugger.diagnosis.cores import list_cores, witness

        def take(core: Gates) -> bool:
            self.cores.append((core, witness(problem, core)))
            return len(self.cores) != options.cores

        self._report("cores")
        is_whole = options.all and self.result.stopped is None
        list_cores(problem, take, options.engine, self.candidates if is_whole else None)

    def rank(self) -> None:
        # Sorted, so that the engine's order of discovery cannot matter.
        sets, witnesses = sorted(self.candidates + self.corrections), self.findings.witnesses
        if not self.options.rank or not sets:
            return
        self._report("ranking")
        if witnesses is not None and (self.result.stopped or witnesses.keys() & sets):
            from debugger.repair.witness_ranking import rank_by_witnesses

            ranking = rank_by_witnesses(self.netlist, self.case._observations, sets, witnesses)
        else:
            ranking = rank(self.netlist, self.case._observations, sets, self.budget, self.case._evidence)
        self.scores = dict(zip(sets, zip(ranking.scores, ranking.reasons)))
        self.suspicion, self.result.advice = ranking.suspicion, ranking.advice

    def time_suspects(self) -> None:
        observations = self.case._observations
        if observations.traces is None or not self.candidates:
            return
        if is_long(self.problem.evidence) and len(observations.rows_of(self.problem.failing[0])) > _TIMED_CYCLES:
            return
        from debugger.diagnosis.sequential.onsets import first_cycles

        best = [gates for *_, gates in self._ordered(self.candidates)[:_TIMED_CANDIDATES]]
        try:
            found = first_cycles(self.problem, best)
        except Stopped as stop:
            if stop.reason != "memory":
                raise
            return
        for gates, cycles in zip(best, found):
            self.first_cycles[gates] = tuple(None if c is None else c + observations.first_cycle for c in cycles)

    def _ordered(self, sets: Sequence[Gates]) -> list[tuple[int, int, float, tuple[str, ...], Gates]]:
        """Each candidate with its cost, size, negated score and names, which decide its place."""
        weights, scores, netlist = self.weights, self.scores, self.netlist
        return sorted(
            [
                (
                    len(gates) if weights is None else sum(map(weights.__getitem__, gates)),
                    len(gates),
                    -scores[gates][0] if scores else 0.0,
                    names_of(netlist, gates),
                    gates,
                )
                for gates in sets
            ]
        )

    def finish(self) -> Result:
        result, netlist, names = self.result, self.netlist, self.netlist.gate_names
        ordered = self._ordered(self.candidates)
        groups, group_of = group_candidates(netlist, [entry[-1] for entry in ordered])
        result.groups = [tuple([tuple([names[gate] for gate in part]) for part in group]) for group in groups]
        for (cost, _, _, gate_names, gates), group in zip(ordered, group_of):
            candidate = Candidate(len(result.candidates) + 1, gate_names, group, cost)
            if self.scores:
                candidate.reason = self.scores[gates][1]
            if gates in self.first_cycles:
                cycles = dict(zip(map(names.__getitem__, gates), self.first_cycles[gates]))
                candidate.first_cycles = tuple(cycles[name] for name in gate_names)
            result.candidates.append(candidate)
        result.cores = [Core(names_of(netlist, core), vector) for core, vector in self.cores]
        result.cores.sort(key=lambda core: (len(core.gates), core.gates))
        parts = [part for group in groups for part in group]
        open_gates = self._describe_open_questions()
        result.gates = describe_gates(netlist, set().union(*parts, *(core for core, _ in self.cores), *open_gates))
        for gate, suspicion in self.suspicion.items():
            result.gates[names[gate]].suspicion = suspicion
        if ordered:
            result.status, result.min_size = "diagnosed", min(entry[1] for entry in ordered)
            if self.case._reference is not None and not result.vectors.proved:
                result.warnings.append("the candidates correct the sampled vectors, but are not proved for all inputs")
        self._bound()
        return result

    def _describe_open_questions(self) -> list[Collection[int]]:
        """Fill in the corrections and the undecided gates, and return the gates to describe."""
        result, undecided = self.result, self.findings.undecided
        if result.complete or result.status == "pass":
            return []
        for place, (cost, _, _, names, gates) in enumerate(self._ordered(self.corrections)):
            result.corrections.append(Candidate(place + 1, names, place, cost, self.scores.get(gates, (0, ""))[1]))
        left = (
            range(len(self.netlist.gate_names)) if undecided is None else undecided.difference(self.findings.confirmed)
        )
        result.undecided = sorted(map(self.netlist.gate_names.__getitem__, left))
        return [*self.corrections, left if len(left) <= _DESCRIBED_GATES else ()]

    def _bound(self) -> None:
        result, most = self.result, self.options.max_size
        result.method, result.lower_bound = self.findings.methods or ["simulation"], self.findings.lower_bound
        if result.status == "pass":
            result.upper_bound = 0
        elif self.case._reference is None or result.vectors.proved:
            result.upper_bound = min(map(len, self.candidates + self.corrections), default=None)
        if self.weights is None and result.min_size is not None:
            result.lower_bound = result.min_size
        elif result.complete and result.status == "undiagnosed" and most is not None:
            result.lower_bound = most + 1
