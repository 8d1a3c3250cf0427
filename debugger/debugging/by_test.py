"""From a user's failing test to a trial, with that test as the judge."""

from __future__ import annotations

import contextlib
import dataclasses
import os
import time
from collections.abc import Callable, Generator, Iterator, Sequence
from functools import partial

from debugger.case.loading import load_case
from debugger.case.model import LoadedCase
from debugger.debugging import effort
from debugger.debugging.authorship import is_hand_written
from debugger.debugging.judge import Ruling, StoppedAfterFailure, Trial, View
from debugger.debugging.rejections import Rejections
from debugger.edits.source.proposal import Patch, contents_of
from debugger.records.debug_result import DebugProgress
from debugger.records.request import Inputs
from debugger.system.budget import Budget, Stopped
from debugger.system.errors import InputError, NoCircuit
from debugger.system.files import overlaid
from debugger.testing.evidence.observing import Failure, design_inputs
from debugger.testing.examiner import Examiner
from debugger.testing.rig import open_rig
from debugger.testing.settings import UserTest

_SLOW_SECONDS = 0.4  # of the processor, for one run of the test
_CONFIRMING_FACTOR = 2.0  # on the time of the failing run, since one that passes goes on for longer


@contextlib.contextmanager
def trial_by_test(
    inputs: Inputs, test: UserTest, budget: Budget, on_progress: Callable[[DebugProgress], None]
) -> Iterator[Trial]:
    """The copies of the project, and the waveform that the trial's case is read from, last as long as the block."""
    on_progress(DebugProgress("running the test"))
    with open_rig(inputs, test, budget) as rig:
        on_progress(DebugProgress("recording the failure"))
        failure = rig.verdict.remark if rig.verdict.outcome == "fail" else ""  # a hang may yet prove only slow
        try:
            examiner = Examiner(rig, budget)
            failure = examiner.judgement.remark
            trial = _trial_of(examiner, budget, on_progress)
        except Stopped as stop:
            if not failure:
                raise
            raise StoppedAfterFailure(stop, failure, rig.warnings) from None
        yield trial


def _trial_of(examiner: Examiner, budget: Budget, on_progress: Callable[[DebugProgress], None]) -> Trial:
    rig = examiner.rig
    judge = TestJudge(examiner)
    inputs = judge.for_suspects(design_inputs(rig))
    trial = Trial(inputs, rig.roles.editable, judge, Ruling(*examiner.judgement), warnings=rig.warnings)
    trial.has_slow_judge = judge.is_slow
    if rig.first_run.cap is None:
        trial.seconds_to_confirm = examiner.usual_run.seconds * _CONFIRMING_FACTOR
    if examiner.observation is not None and examiner.observation.failures:
        on_progress(DebugProgress("reading the design"))
        _add_evidence(trial, judge, examiner.observation.failures, budget)
    return trial


def _add_evidence(trial: Trial, judge: TestJudge, failures: Sequence[Failure], budget: Budget) -> None:
    first, *others = failures
    views = [(effort.ANOTHER_INSTANCE, other.readings()) for other in others]
    try:
        trial.case = judge.case_of(first.readings(), budget)
    except InputError as refusal:
        trial.refusal = refusal
        if not isinstance(refusal, NoCircuit):
            trial.warnings.append(f"only edits of the text are tried, since the design cannot be modelled: {refusal}")
    else:
        trial.inputs = trial.case.inputs
        if not others:  # with several instances, no one's outputs tell how the test ends
            judge.start_learning(trial.case, trial.ruling, budget)
        for inputs in first.readings():
            if len(inputs.expect) < len(trial.inputs.expect):
                views.append((effort.UP_TO_THE_FIRST_FAILURE if inputs.expect else effort.ONLY_THE_TIME, [inputs]))
    trial.other_views = [View(promise, partial(judge.case_if_any, readings)) for promise, readings in views]


class TestJudge:
    checked: tuple[str, ...] = ("test",)

    def __init__(self, examiner: Examiner) -> None:
        self._examiner = examiner
        self._rejections: Rejections | None = None
        self.is_slow = examiner.usual_run.cpu_seconds > _SLOW_SECONDS
        self.batch_size = examiner.batch_size
        self._is_hand_written = is_hand_written(examiner.rig.roles.editable)

    def rule(self, patches: Sequence[Patch], budget: Budget) -> Iterator[Ruling]:
        if self._rejections is None:
            yield from self._run(patches, budget)
            return
        for start in range(0, len(patches), self.batch_size):
            batch = patches[start : start + self.batch_size]
            foreseen = [self._rejections.foreseen(patch, budget) for patch in batch]
            rulings = self._run([patch for patch, ruling in zip(batch, foreseen) if ruling is None], budget)
            with contextlib.closing(rulings):
                for patch, ruling in zip(batch, foreseen):
                    yield ruling or self._learned_from(self._rejections, patch, next(rulings), budget)

    def _run(self, patches: Sequence[Patch], budget: Budget) -> Generator[Ruling, None, None]:
        with contextlib.closing(self._examiner.screen(list(map(_texts, patches)), budget)) as judgements:
            yield from (Ruling(*judgement) for judgement in judgements)

    def start_learning(self, case: LoadedCase, ruling: Ruling, budget: Budget) -> None:
        """Worth its cost only where a run of the test takes much longer than reading the design."""
        if not self.is_slow:
            return
        start, rejections = time.process_time(), Rejections(case)
        rejections.learn(case, ruling, budget)
        rejections.foreseen((), budget)
        if time.process_time() - start < self._examiner.usual_run.cpu_seconds:
            self._rejections, self._examiner.records_failures = rejections, True

    def _learned_from(self, rejections: Rejections, patch: Patch, ruling: Ruling, budget: Budget) -> Ruling:
        seen = self._examiner.recorded(_texts(patch))
        if ruling.outcome == "fail" and rejections.has_room and seen is not None and seen.failures:
            with overlaid(contents_of(patch)):
                case = self.case_if_any(seen.failures[0].readings(), budget)
            if case is not None:
                rejections.learn(case, ruling, budget)
        return ruling

    def confirm(self, patch: Patch, budget: Budget) -> Ruling:
        return Ruling(*self._examiner.confirm(_texts(patch), budget))

    def evidence(self, patch: Patch, budget: Budget) -> LoadedCase | None:
        seen = self._examiner.observe(_texts(patch), budget)
        if seen is None or not seen.failures:
            return None
        with overlaid(contents_of(patch)):
            return self.case_if_any(seen.failures[0].readings(), budget)

    def for_suspects(self, inputs: Inputs) -> Inputs:
        return dataclasses.replace(inputs, granularity="statement") if self._is_hand_written else inputs

    def case_of(self, readings: Sequence[Inputs], budget: Budget) -> LoadedCase:
        """From the first that can be read. Raises `InputError` if none can."""
        for inputs in readings[:-1]:
            try:
                return self._simulated(inputs, budget)
            except InputError as error:
                if error.line is not None:  # it is about the design, and not about an expected value
                    raise
        return self._simulated(readings[-1], budget)

    def _simulated(self, inputs: Inputs, budget: Budget) -> LoadedCase:
        case = load_case(self.for_suspects(inputs), None, budget)
        case.evidence(budget)  # later callers give no budget
        return case

    def case_if_any(self, readings: Sequence[Inputs], budget: Budget) -> LoadedCase | None:
        try:
            return self.case_of(readings, budget)
        except InputError:
            return None


def _texts(patch: Patch) -> dict[str, bytes]:
    return {os.path.realpath(change.path): change.new for change in patch}
