"""The user's test as the judge of edits: many runs at a time to screen them, and a plain run from clean to confirm."""

from __future__ import annotations

import threading
from collections.abc import Generator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from functools import cached_property
from typing import Literal, NamedTuple

from debugger.system.budget import Budget, NestedBudget, Stopped
from debugger.testing.evidence.observing import Observation, Observer, is_alike
from debugger.testing.outcome.standing import AS_NEAR, checks_less, nearness, standing_of
from debugger.testing.outcome.verdict import Verdict, verdict_on
from debugger.testing.rig import Rig
from debugger.testing.running.runner import Request
from debugger.testing.running.transcript import COMPARED, Transcript
from debugger.testing.sources.checks import Checks, protected_texts, read_checks
from debugger.testing.sources.probes import Probes, Watchdog
from debugger.testing.sources.shared_build import SharedBuild
from debugger.testing.sources.syntax import Texts

_SLOWER = 4  # times the longest run so far, and a second, after which a run is taken to hang
_SECOND_CHANCE = 8  # times that again, since a test that fails early says little about how long it takes to pass
_WAITING_SHARE = 0.2  # of the time, for second chances that come to nothing
_QUICK_SECONDS = 2.0  # a test that passes within this is run again, to see that it repeats
_FLAKY_CONFIRMATIONS = 3
_MOST_PROBED_COMPARISONS = 30_000  # in a run, beyond which screening does without probes
_MOST_RECORDED = 32
_EDITS_IN_A_BUILD = 24
_FEWEST_WATCHDOG_CYCLES = 50_000
_WATCHDOG_FACTOR = 100  # times the cycles in which a hanging design still did something new


class Judgement(NamedTuple):
    outcome: Literal["pass", "fail", "unbuildable"]
    nearness: float = 0.0
    remark: str = ""


class Examiner:
    """Texts are whole files of the design, by real path. Each method may raise `Stopped`."""

    def __init__(self, rig: Rig, budget: Budget) -> None:
        self.rig, self.runs = rig, 1
        self._observer = Observer(rig)
        self._longest = rig.first_run.seconds
        self._patience = (budget.remaining() or 600.0) * _WAITING_SHARE
        self._lock = threading.Lock()
        self._confirmations = 1
        self._watchdog: Watchdog | None = None
        self._has_probes = False
        self._standing = standing_of(rig.first_run, rig.verdict)
        self._vocabulary = rig.vocabulary
        self.observation: Observation | None = None
        self.records_failures = False  # of the edits that it screens, so that no second run is needed to learn from one
        self._recorded: dict[frozenset[tuple[str, bytes]], Observation] = {}
        if rig.verdict.outcome == "pass":
            self._pass_again(budget)
        if rig.verdict.outcome != "pass":
            self._study_failure(budget)

    @property
    def judgement(self) -> Judgement:
        """On the design as it is."""
        verdict = self.rig.verdict
        return Judgement("pass", 1.0) if verdict.outcome == "pass" else Judgement("fail", AS_NEAR, verdict.remark)

    @property
    def _seconds(self) -> float:
        return self._longest * _SLOWER + 1

    def _pass_again(self, budget: Budget) -> None:
        rig = self.rig
        if rig.first_run.seconds < _QUICK_SECONDS:
            run = rig.run(Request({}, self._seconds * _SECOND_CHANCE), budget)
            if (verdict := verdict_on(run, rig.vocabulary)).outcome == "fail":
                rig.first_run, rig.verdict = run, verdict
                self._note_flakiness("it passed once and then failed")

    def _note_flakiness(self, how: str) -> None:
        if self._confirmations == 1:
            self._confirmations = _FLAKY_CONFIRMATIONS
            advice = f"Fix its seed. Until then, a fix must pass {_FLAKY_CONFIRMATIONS} times in a row"
            self.rig.warnings.append(f"the test does not repeat: {how}. {advice}")

    def _study_failure(self, budget: Budget) -> None:
        rig = self.rig
        seconds = self._seconds * _SECOND_CHANCE
        seen = self._observer.observe({}, rig.verdict, seconds, budget)
        if seen is None and rig.verdict.outcome == "fail":
            again = verdict_on(rig.run(Request({}, seconds), budget), rig.vocabulary)
            if not is_alike(rig.verdict, again):
                self._note_flakiness(
                    "a second run passed" if again.outcome == "pass" else "a second run failed otherwise"
                )
                seen = self._observer.observe({}, None, seconds, budget)
        if seen is None or not seen.failures:
            rig.warnings.append("no waveform of the design could be recorded, so only edits of its text are tried")
        if rig.first_run.cap is not None:
            self._study_hang(seen)
        if rig.first_run.code == 0 and rig.verdict.lines:  # then only its words tell a pass from an early end
            self._vocabulary = replace(rig.vocabulary, success=rig.checks.success)
        self.observation = seen
        if seen is not None and seen.checks.complaints and seen.run.cap is None:
            self._has_probes = len(seen.run.of_kind(COMPARED)) <= _MOST_PROBED_COMPARISONS
        self._standing = standing_of(rig.first_run, rig.verdict)
        if seen is not None and self._has_probes:
            self._standing = standing_of(seen.run, seen.verdict)

    def _study_hang(self, seen: Observation | None) -> None:
        """A test that is only slow must not be called failing."""
        rig = self.rig
        self._longest = rig.first_run.build_seconds + 0.25
        is_stalled = False
        if seen is not None and seen.failures:
            failure = seen.failures[0]
            timeline = failure.timeline
            is_stalled = timeline.last_news() < timeline.end / 2 or len(timeline.times) < 100
            if timeline.clocks and failure.inputs.top:
                cycles = max(_FEWEST_WATCHDOG_CYCLES, _WATCHDOG_FACTOR * timeline.cycles_until(timeline.last_news()))
                self._watchdog = Watchdog(failure.inputs.top, timeline.ports[timeline.clocks[0]].name, cycles)
        if rig.verdict.outcome == "hang" and not is_stalled:
            raise Stopped("timeout", f"{rig.verdict.remark}, and may only be slow; give a longer --timeout")
        if rig.verdict.outcome == "hang":
            rig.warnings.append(
                "the test is taken to hang, as the design's ports stall. If it is slow, raise --timeout"
            )

    @cached_property
    def _watchdog_for_stalls(self) -> Watchdog | None:
        """For edits that leave the test waiting. Of several instances, one may rightly rest while another is tested."""
        failures = self.observation.failures if self.observation else []
        if len(failures) != 1 or self.rig.build.tool != "iverilog" or self.records_failures:
            return None
        top, timeline = failures[0].inputs.top, failures[0].timeline
        others = tuple(port.name for index, port in enumerate(timeline.ports) if index not in timeline.clocks)
        if not (top and timeline.clocks and others):
            return None
        cycles = max(_FEWEST_WATCHDOG_CYCLES, _WATCHDOG_FACTOR * timeline.longest_rest())
        return Watchdog(top, timeline.ports[timeline.clocks[0]].name, cycles, others)

    @property
    def batch_size(self) -> int:
        return _EDITS_IN_A_BUILD if self._shared_build else self.rig.width

    def observe(self, texts: Texts, budget: Budget) -> Observation | None:
        if self.observation is None:
            return None
        return self.recorded(texts) or self._observer.observe(texts, None, self._seconds, budget)

    def recorded(self, texts: Texts) -> Observation | None:
        return self._recorded.get(frozenset(texts.items()))

    @property
    def usual_run(self) -> Transcript:
        """For what a run costs. The first also compiles Verilator's library, and the recorded one has many probes."""
        runs = [self.rig.first_run, self.observation.run] if self.observation else [self.rig.first_run]
        return min(runs, key=lambda run: run.cpu_seconds)

    def screen(self, edits: Sequence[Texts], budget: Budget) -> Generator[Judgement, None, None]:
        """In order. Runs that are still going when the caller stops listening are ended."""
        if self._watchdog is None and self._patience < 0:  # waiting for hangs has had its share of the time
            self._watchdog = self._watchdog_for_stalls
        part = NestedBudget(budget)
        with ThreadPoolExecutor(self.rig.width) as pool:
            try:
                shared = self._shared_requests(edits, budget)
                pending: list[Judgement | Future[Judgement]] = []
                for index, texts in enumerate(edits):
                    if refusal := self._refusal(texts):
                        pending.append(refusal)
                    elif self.records_failures and index not in shared and self._watchdog is None:
                        pending.append(pool.submit(self._judged_and_recorded, texts, part))
                    else:
                        pending.append(pool.submit(self._judged, shared.get(index) or self._request(texts), part))
                for each in pending:
                    yield each.result() if isinstance(each, Future) else each
            finally:
                part.cancel()
                pool.shutdown(cancel_futures=True)

    def confirm(self, texts: Texts, budget: Budget) -> Judgement:
        """The user's own command on the plain text, in a clean copy."""
        judgement = self._refusal(texts) or Judgement("pass", 1.0)
        for _ in range(self._confirmations):
            if judgement.outcome == "pass":
                judgement = self._judged(Request(texts, self._seconds * _SECOND_CHANCE), budget)
        return judgement

    @cached_property
    def _protected(self) -> dict[str, list[bytes]]:
        return protected_texts(self.rig.sources, self.rig.roles)

    def _refusal(self, texts: Texts) -> Judgement | None:
        for path, text in texts.items():
            if path not in self.rig.roles.editable:
                return Judgement("fail", remark="it changes a file that is no part of the design")
            old = self.rig.sources.content(path)
            if any(text.count(piece) < old.count(piece) for piece in self._protected.get(path, ())):
                return Judgement("fail", remark="it changes the testbench or a check")
        return None

    def _request(self, texts: Texts) -> Request:
        probed = self._probes(texts)
        return Request({**texts, **probed}, self._seconds, is_probed=bool(probed), may_reuse=True)

    def _probes(self, texts: Texts) -> Texts:
        """Those on the testbench's checks show how far a run got; a watchdog ends a hang long before our cap would."""
        if self._watchdog is None and not self._testbench_probes.keys() & texts.keys():
            return self._testbench_probes
        return self._probes_for(texts)

    @cached_property
    def _testbench_probes(self) -> Texts:
        return self._probes_for({})

    def _probes_for(self, texts: Texts) -> Texts:
        sources = self.rig.sources.with_texts(texts)
        probes = Probes(sources, self.rig.build.tool)
        probes.watch_checks(read_checks(sources, self.rig.roles) if self._has_probes else Checks())
        if self._watchdog is not None and self._watchdog.module in sources.modules:
            probes.add_watchdog(self._watchdog)
        return probes.texts()

    @cached_property
    def _shared_build(self) -> SharedBuild | None:
        rig = self.rig
        modules = [name for name in rig.roles.design if rig.sources.modules[name].kind == "ModuleDeclaration"]
        return SharedBuild(rig.sources, modules) if rig.build.tool == "verilator" else None

    def _shared_requests(self, edits: Sequence[Texts], budget: Budget) -> dict[int, Request]:
        """By index, for the edits that share one build. That is built here, and must repeat the user's own failure."""
        build = self._shared_build
        if build is None:
            return {}
        variants = {number: variant for number, texts in enumerate(edits, 1) if (variant := build.variant(texts))}
        if len(variants) < 2:
            return {}
        request = self._request(build.texts(variants))._replace(is_probed=True)
        run = self.rig.run(request._replace(seconds=request.seconds * 2), budget)
        verdict = verdict_on(run, self.rig.vocabulary)
        if (verdict.outcome, verdict.count) != (self.rig.verdict.outcome, self.rig.verdict.count):
            return {}
        return {number - 1: request._replace(choice=number) for number in variants}

    def _judged(self, request: Request, budget: Budget) -> Judgement:
        run = self.rig.run(request, budget)
        verdict = verdict_on(run, self._vocabulary)
        if verdict.outcome == "hang" and run.seconds >= request.seconds and self._may_wait(request.seconds):
            run = self.rig.run(request._replace(seconds=request.seconds * _SECOND_CHANCE), budget)
            verdict = verdict_on(run, self._vocabulary)
        with self._lock:
            self.runs += 1
            if run.cap is None:
                self._longest = max(self._longest, run.seconds)
        return self._judgement(run, verdict, request.is_probed)

    def _judged_and_recorded(self, texts: Texts, budget: Budget) -> Judgement:
        seen = self._observer.observe(texts, None, self._seconds, budget)
        if seen is None or seen.run.cap is not None:
            return self._judged(Request(texts, self._seconds), budget)
        with self._lock:
            self.runs += 1
            self._longest = max(self._longest, seen.run.seconds)
            if len(self._recorded) < _MOST_RECORDED:
                self._recorded[frozenset(texts.items())] = seen
        return self._judgement(seen.run, verdict_on(seen.run, self._vocabulary), is_probed=True)

    def _may_wait(self, seconds: float) -> bool:
        with self._lock:
            self._patience -= seconds * _SECOND_CHANCE
            return self._patience >= 0

    def _judgement(self, run: Transcript, verdict: Verdict, is_probed: bool) -> Judgement:
        if verdict.outcome == "unbuildable":
            return Judgement("unbuildable", remark=verdict.remark)
        standing, before = standing_of(run, verdict), self._standing
        if verdict.outcome != "pass":
            return Judgement("fail", nearness(standing, before), verdict.remark)
        if checks_less(standing, before if is_probed else before._replace(passed=0)):
            return Judgement("fail", remark="with it the test checks less than it did, and so sees no failure")
        return Judgement("pass", 1.0)
