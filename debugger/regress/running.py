"""A whole regression: diagnose each case, group the failures, diagnose each group, and summarise."""

from __future__ import annotations

import os
import sys
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from typing import Any

from debugger.api.exporting import read_result
from debugger.records.request import Inputs
from debugger.regress.baseline import compare, read_baseline
from debugger.regress.failing_tests import bugs_of_tests
from debugger.regress.job import KEPT, Answer, Job, Outcome, design_of, fault_lines, no_verdict, smallest_candidates
from debugger.regress.manifest import read_manifest
from debugger.regress.pool import LocalPool, Pool
from debugger.regress.recurrence import Blame, Tally
from debugger.regress.store import SUMMARIES, Store, bug_file, file_name
from debugger.regress.summary import Bug, Regression, describe
from debugger.regress.triage import Gates, Group, group_tests
from debugger.system.budget import Budget, Stopped
from debugger.system.errors import InputError
from debugger.system.overwrite_guard import guarded, unrecorded


def run_regression(
    manifest: str,
    folder: str,
    *,
    jobs: int = 1,
    scheduler: str | None = None,
    resume: bool = False,
    baseline: str | None = None,
    settings: Mapping[str, Any] | None = None,
    budget: Budget | None = None,
    on_progress: Callable[[int, int, str], None] | None = None,
) -> Regression:
    """Run the manifest's cases, and write their results and the summaries into `folder`. Raises `InputError`.

    `settings` are manifest keys that replace its defaults. `on_progress` gets the number of diagnoses done, their
    total, which grows when triage begins, and a line about the last. If `budget` ends, what was found is summarised.
    """
    start = time.perf_counter()
    if jobs < 1:
        raise InputError(f"jobs cannot be {jobs}", "Give a whole number from 1.")
    cases = read_manifest(os.fspath(manifest), settings or {})
    with unrecorded():  # the baseline may be the output folder itself
        earlier = None if baseline is None else read_baseline(os.fspath(baseline))
    store = Store(os.fspath(folder))
    with guarded({os.fspath(manifest), *(path for job in cases for path in job.files())}):
        store.require_room(file_name(job.name) for job in cases)
    with closing(_pool(jobs, scheduler)) as pool, store:
        run = _Run(pool, store, resume, budget or Budget(), on_progress)
        outcomes = run.diagnose({file_name(job.name): job for job in cases})
        bugs = run.triage([job for job in cases if job.test is None], outcomes)
        bugs += bugs_of_tests(outcomes, len(bugs) + 1)
        changes = None if earlier is None else compare(earlier, outcomes)
        regression = Regression(outcomes, bugs, changes, run.was_stopped, time.perf_counter() - start)
        regression.lots = sorted((tally.lot() for tally in run.tallies.values()), key=lambda lot: (-lot.chips, lot.top))
        for form, file in SUMMARIES.items():
            store.write(file, regression.render(form))
    return regression


def _pool(jobs: int, scheduler: str | None) -> Pool:
    if scheduler is None:
        return LocalPool(jobs)
    from debugger.regress.cluster import ClusterPool

    return ClusterPool(scheduler)


def _by_design(jobs: Sequence[Job]) -> list[Job]:
    """The cases of a design follow each other, so that a worker need keep few designs."""
    designs: dict[Inputs, list[Job]] = {}
    for job in jobs:
        designs.setdefault(design_of(job.parts[0]), []).append(job)
    return [job for some in designs.values() for job in some]


def _joint_job(name: str, tests: Sequence[Job]) -> Job:
    """The tests as one diagnosis, with as much time as they had together and the highest of their memory limits."""
    seconds, memories = [test.options.timeout or 0 for test in tests], [test.memory or 0 for test in tests]
    options = replace(tests[0].options, all=False, cores=0, timeout=sum(seconds) if all(seconds) else None)
    if not (options.weights or options.changed_since):
        options = replace(options, max_size=None)
    golden = next(filter(None, (test.inputs.golden for test in tests)), ())
    parts = tuple(replace(test.inputs, golden=test.inputs.golden or golden) for test in tests)
    return Job(name, parts, options, max(memories) if all(memories) else None)


class _Run:
    def __init__(
        self,
        pool: Pool,
        store: Store,
        resume: bool,
        budget: Budget,
        on_progress: Callable[[int, int, str], None] | None,
    ) -> None:
        self.pool, self.store, self.resume, self.budget, self.on_progress = pool, store, resume, budget, on_progress
        self.was_stopped = False
        self._done = self._total = 0
        self.tallies: dict[str, Tally] = {}  # by family

    def _is_stopped(self) -> bool:
        try:
            self.budget.check()
        except Stopped:
            self.was_stopped = True
        return self.was_stopped

    def diagnose(self, jobs: Mapping[str, Job]) -> dict[str, Outcome]:
        """Run the jobs, each into its file. Returns their outcomes by name, in the same order."""
        self._total += len(jobs)
        files = {job.name: file for file, job in jobs.items()}
        outcomes = {job.name: Outcome("interrupted", "the run ended before it") for job in jobs.values()}
        for job, (outcome, text) in self._answers(jobs):
            if not outcome.resumed and outcome.state != "interrupted":  # else an earlier result is worth more
                self.store.write(files[job.name], text)
            if outcome.blame is not None:
                self.tallies.setdefault(outcome.family, Tally(outcome.top)).add(job.name, Blame(**outcome.blame))
                outcome.blame, outcome.warnings = None, list(map(sys.intern, outcome.warnings))
            outcomes[job.name] = outcome
            self._done += 1
            if self.on_progress is not None:
                took = "unchanged" if outcome.resumed else f"{outcome.seconds:.2f} s"
                self.on_progress(self._done, self._total, f"{job.name}: {describe(outcome)} [{took}]")
        return outcomes

    def _answers(self, jobs: Mapping[str, Job]) -> Iterator[tuple[Job, Answer]]:
        waiting = []
        for file, job in jobs.items():
            if self._is_stopped():
                return
            if job.refusal:
                yield job, no_verdict(job, "error", job.refusal)
            elif self.resume and (outcome := self.store.finished(job, file)):
                yield job, Answer(outcome, "")
            else:
                waiting.append(job)
        yield from self.pool.run(_by_design(waiting), self._is_stopped)

    def triage(self, cases: Sequence[Job], outcomes: Mapping[str, Outcome]) -> list[Bug]:
        groups = sorted(self._groups(cases, outcomes), key=lambda pair: (-len(pair[0].tests), -len(pair[0].shared)))
        bugs, joint, common = [], {}, {}
        numbers = {group: number for number, (group, _) in enumerate(groups, 1)}
        for number, (group, tests) in enumerate(groups, 1):
            names = ([tests[test].name for test in some] for some in (group.tests, group.ambiguous, group.shared))
            agreed = [tests[test] for test in group.agreed]
            first = outcomes[agreed[0].name]
            bug = Bug(number, first.top, next(names), next(names), next(names), [], 0, False, None)
            bugs.append(bug)
            if len(agreed) == 1 and not group.besides:
                _take_suspects(bug, first, file_name(agreed[0].name))
                continue
            # What the tests have in common stands, should the joint diagnosis not end.
            bug.suspects, bug.suspect_count = list(map(list, group.suspects[:KEPT])), len(group.suspects)
            bug.complete = all(outcomes[test.name].suspect_print for test in agreed)
            bug.faults = fault_lines(group.suspects)
            if group.besides:  # a joint diagnosis would find the known bugs again
                bug.besides = sorted(map(numbers.__getitem__, group.besides))
                bug.places, bug.result = first.places, file_name(agreed[0].name)
                continue
            joint[bug_file(number)] = _joint_job(f"bug {number}", agreed)
            if bug.complete and len({test.inputs.golden for test in agreed}) > 1:
                common[number] = len(group.suspects)
        answers = self.diagnose(joint)
        for bug in bugs:
            if outcome := answers.get(f"bug {bug.number}"):
                if outcome.best and outcome.smallest > common.get(bug.number, outcome.smallest):
                    bug.note = "the suspects are not ranked: traces and a golden design are not diagnosed together"
                    bug.places = outcome.places
                elif outcome.best and (outcome.complete or outcome.smallest >= bug.suspect_count):
                    _take_suspects(bug, outcome, bug_file(bug.number))
                else:
                    bug.note = f"the suspects are not ranked; the joint diagnosis gave: {describe(outcome)}"
        self.store.remove_bugs_but([bug.result for bug in bugs if bug.result])
        return bugs

    def _groups(self, cases: Sequence[Job], outcomes: Mapping[str, Outcome]) -> Iterator[tuple[Group, list[Job]]]:
        families: dict[str, list[Job]] = {}
        for job in cases:
            if outcomes[job.name].best:
                families.setdefault(outcomes[job.name].family, []).append(job)
        for tests in families.values():
            if len(tests) == 1:
                yield Group([], [0], [0]), tests
            else:
                groups = group_tests(self._smallest(job.name, outcomes[job.name]) for job in tests)
                yield from ((group, tests) for group in groups)

    def _smallest(self, name: str, outcome: Outcome) -> list[Gates]:
        if outcome.smallest == len(outcome.best) or self._is_stopped():
            outcome.suspect_print *= outcome.smallest == len(outcome.best)
            return list(map(tuple, outcome.best))
        with unrecorded():
            return smallest_candidates(read_result(self.store.path(file_name(name))))


def _take_suspects(bug: Bug, outcome: Outcome, file: str) -> None:
    bug.suspects, bug.suspect_count, bug.places = outcome.best, outcome.smallest, outcome.places
    bug.complete, bug.result, bug.faults = bool(outcome.suspect_print), file, outcome.faults
