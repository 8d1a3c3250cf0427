"""A whole diagnosis: search, cores and ranking, one after the other."""

from __future__ import annotations

import contextlib
import time
from collections.abc import Callable, Iterator, Set
from dataclasses import replace
from itertools import islice
from math import inf
from typing import cast

from debugger.case.model import LoadedCase
from debugger.case.posing import problem_of
from debugger.diagnosis.partial_answers import advice_after_stop, proved_so_far
from debugger.diagnosis.problem import Gates, Problem
from debugger.diagnosis.search import search
from debugger.fitting.fit import Witness
from debugger.pipeline.naming import describe_failures, describe_verdict, digest_files, names_of
from debugger.pipeline.passed_over import passed_over_advice
from debugger.pipeline.progress import Progress
from debugger.pipeline.results import Draft
from debugger.ranking.by_edits import rank
from debugger.records.request import Options
from debugger.records.result import Result, Stop
from debugger.system.budget import Budget, Stopped
from debugger.system.collector import paused_collector
from debugger.system.errors import InputError
from debugger.vectors.model import Observations

_FAILURES_KEPT = 100  # in a result
_CHIP_FAILURES_KEPT = 10  # a chip's log has them all, and a broken chain makes each long
_TIMED_CANDIDATES = 200  # with state, the best so many get the cycles in which they must act
_PROGRESS_SECONDS = 0.05
_LAST_RANKING_SECONDS = 0.3


def _search(problem: Problem, options: Options) -> Iterator[Gates]:
    if problem.weights is not None and options.engine != "auto":
        cause = f"engine {options.engine} lists by size and cannot order by weight"
        raise InputError(cause, "Use --engine auto, or drop the weights.")
    if problem.failing and (decided := problem.seek_defects()) is not None:
        return iter(decided)
    is_usual = not options.all and options.max_size is None
    return search(problem, options.engine, problem.usual_limit if is_usual else options.max_size, is_usual)


def stream(case: LoadedCase, options: Options, budget: Budget) -> Iterator[tuple[str, ...]]:
    if case.reference is None and case.strict is None:
        found = _search(problem_of(case, options, budget), options)
    else:
        run = _Run(case, options, budget, None)
        run.find_candidates()
        found = iter(run.candidates)
    for gates in islice(found, options.limit or None):
        yield names_of(case.netlist, gates)


def run_diagnosis(
    case: LoadedCase, options: Options, budget: Budget, on_progress: Callable[[Progress], None] | None = None
) -> Result:
    if case.inputs.patterns and not case.inputs.fails:
        remedy = "Add the tester's log with --fails LOG, or validate the patterns with gatehound check."
        raise InputError("there are patterns, but no chip to diagnose", remedy)
    start = time.perf_counter()
    run = _Run(case, options, budget, on_progress)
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
            if stop.detail:
                run.result.warnings.append(stop.detail)
            run.keep_findings()
        if case.inputs.fails:
            from debugger.pipeline.defects import add_defects

            add_defects(run, run.problem if run.result.vectors.failing else None)
        result = run.finish()
        if case.inputs.fails:
            from debugger.pipeline.port_places import add_port_places

            add_port_places(result.gates, case.netlist.top, case.netlist.sources)
    if (search := run.findings.search) is not None:
        case.fits[options] = search.in_rank_order()
    if (
        case.netlist.assertions
        and case.inputs.assertions == "check"
        and result.complete
        and result.status == "undiagnosed"
    ):
        result.advice.append("Logic that only assertions read is no suspect: --assertions suspect blames it too.")
    if case.netlist.statements is not None and result.vectors.failing:
        result.advice += passed_over_advice(case.netlist.statements)
    searched = time.perf_counter() - start
    result.stats = {"seconds": round(case.seconds + searched, 6), "reading_seconds": round(case.seconds, 6)}
    result.digests = digest_files(case, options)
    return result


class _Run(Draft):
    def __init__(
        self, case: LoadedCase, options: Options, budget: Budget, on_progress: Callable[[Progress], None] | None
    ) -> None:
        super().__init__(case, options)
        self.budget, self.on_progress = budget, on_progress
        self.problem: Problem
        self._reported, self._are_proved = 0, False
        self._sampled: set[Gates] = set()  # candidates of earlier rounds against a golden design

    def find_candidates(self) -> None:
        """Search again with more vectors until no input, or strictly no value of the unknowns, refutes a candidate."""
        reference = self.case.reference or self.case.strict
        self._search_once(stream=reference is None)
        while reference is not None and self.candidates:
            self._report("proving", stream=False)
            more = reference.counterexamples(self.candidates, self.budget)
            if more is None:
                break
            self._sampled.update(self.candidates)
            self.case.add_observations(more)
            self._search_once(stream=False)
        self.result.vectors.proved = self.case.reference is not None
        self._are_proved = True
        self._report("searching")

    def _search_once(self, stream: bool) -> None:
        self.candidates, self.result.stopped = [], None
        self._report("checking")
        self.problem = problem_of(self.case, self.options, self.budget)
        self.weights, self.findings = self.problem.weights, self.problem.findings
        self.findings.on_change = lambda: self._report("searching", stream)
        kept = _CHIP_FAILURES_KEPT if self.case.inputs.fails else _FAILURES_KEPT
        self.result.vectors = describe_verdict(self.case, self.problem, self.budget, kept)
        self.result.warnings = self.case.warnings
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
        if self.case.reference is None:
            self.candidates, self.corrections = proved_so_far(self.problem, self.candidates, self.options.limit)
        elif not self.result.vectors.proved:
            self._keep_only_proved(self.case.reference.confirmed)
        if self.case.strict is not None and self.case.strict.evidence.unknowns and not self._are_proved:
            self.result.warnings.append("the suspects are confirmed for some values of the unknowns, not for all")
        if not self.scores:
            self.budget = Budget(_LAST_RANKING_SECONDS)
            with contextlib.suppress(Stopped):
                self.rank()
        self.result.advice = [*self.result.advice, *advice_after_stop(self.problem, self.result.stopped)]

    def _keep_only_proved(self, confirmed: Set[Gates]) -> None:
        """What corrects only the sampled vectors is undecided. On traces, it is still worth a ranked mention."""
        findings = self.findings
        listed = {*self.candidates, *((gate,) for gate in findings.confirmed)}
        proved, open_sets = (listed | self._sampled) & confirmed, listed - confirmed
        least = min(map(len, open_sets), default=inf)
        self.candidates = sorted(gates for gates in proved if len(gates) <= least)
        self.corrections = sorted(proved.difference(self.candidates))
        if self.case.golden is not None and self.case.golden.is_sampled:
            self.corrections = sorted(open_sets)
        findings.confirmed = [gates[0] for gates in proved if len(gates) == 1]
        if findings.undecided is not None:
            findings.undecided.update(*open_sets)

    def find_cores(self) -> None:
        """Against a golden design, list them again with more vectors until they hold for all inputs."""
        while self.options.cores and (more := self._list_cores()):
            self.case.add_observations(more)
            self.problem = problem_of(self.case, self.options, self.budget)
            self.result.vectors = replace(describe_failures(self.problem, _FAILURES_KEPT), proved=True)

    def _list_cores(self) -> Observations | None:
        options, problem = self.options, self.problem
        if not problem.failing or not (self.candidates or problem.corrects(problem.relevant)):
            return None
        from debugger.diagnosis.cores import list_cores, witness
        from debugger.pipeline.proved_cores import against_minimality, against_wholeness

        is_whole = options.all and self.result.stopped is None
        reference = None if is_whole else self.case.reference  # the cores of proved candidates need no proof
        known = {core for core, _ in self.cores}
        more: Observations | None = None

        def take(core: Gates) -> bool:
            nonlocal more
            if core in known:
                return True
            more = None if reference is None else against_minimality(problem, reference, core)
            if more is None:
                observation, strict = witness(problem, core), self.case.strict
                self.cores.append((core, strict.origins[observation] if strict else observation))
            return more is None and len(self.cores) != options.cores

        self._report("cores")
        list_cores(problem, take, options.engine, self.candidates if is_whole else None)
        if reference is None or more is not None or len(self.cores) == options.cores:
            return more
        return against_wholeness(problem, reference, [core for core, _ in self.cores])

    def rank(self) -> None:
        # Sorted, so that the engine's order of discovery cannot matter.
        sets, witnesses = sorted(self.candidates + self.corrections), self.findings.witnesses
        if not self.options.rank or not sets or self.case.inputs.fails:  # defects rank those of a chip
            return
        self._report("ranking")
        if self.netlist.has_statements:
            from debugger.ranking.by_witnesses import rank_statements

            ranking = rank_statements(self.problem, sets, self.result.stopped in (None, "limit"))
        elif witnesses is not None and (self.result.stopped or witnesses.keys() & sets):
            from debugger.ranking.by_witnesses import rank_by_witnesses

            ranking = rank_by_witnesses(self.problem, sets, witnesses)
        else:
            ranking = rank(self.netlist, self.case.observations, sets, self.budget, self.case.evidence())
        self.scores = dict(zip(sets, zip(ranking.scores, ranking.reasons)))
        self.suspicion, self.result.advice = ranking.suspicion, ranking.advice

    def time_suspects(self) -> None:
        if not self.candidates or not self.case.observations.has_state:
            return
        best, first = (
            [gates for *_, gates in self.ordered(self.candidates)[:_TIMED_CANDIDATES]],
            self.case.observations.first_cycle,
        )
        for gates, cycles in self.problem.onsets(best).items():
            self.first_cycles[gates] = tuple(None if cycle is None else first + cycle for cycle in cycles)
