"""Who decides whether patched text is right, and what a search is given to start from."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, Protocol

from debugger.case.model import LoadedCase
from debugger.case.versions import Versions
from debugger.edits.source.proposal import Patch
from debugger.records.request import Inputs
from debugger.system.budget import Budget, Stopped
from debugger.system.errors import InputError


class Ruling(NamedTuple):
    outcome: Literal["pass", "fail", "unbuildable"]
    nearness: float = 0.0  # of a failure, from 0 to 1: higher where it comes later, or where less is wrong
    remark: str = ""  # for the user: what failed, or why the text cannot be built
    doubt: str = ""  # of a pass: why a simulator may still fail it. Then `nearness` is below 1, and more is sought


class Judge(Protocol):
    """A patch is always relative to the user's own files. Each method may raise `Stopped`."""

    checked: tuple[str, ...]  # what a pass has passed: test, vectors, expectations or golden
    batch_size: int  # how many patches `rule` is best given at once

    def rule(self, patches: Sequence[Patch], budget: Budget) -> Iterator[Ruling]:
        """One ruling for each patch, in order. The caller may stop listening early."""

    def confirm(self, patch: Patch, budget: Budget) -> Ruling:
        """The full check, which a patch that has passed `rule` must pass too before it is called a fix."""

    def evidence(self, patch: Patch, budget: Budget) -> LoadedCase | None:
        """The patched design with its own failure, in which to seek a further mistake. None if there is none."""


class View(NamedTuple):
    """Another case for the same failure, in which to seek edits if the first is misleading."""

    promise: float  # beside 1 for the trial's own case
    load: Callable[[Budget], LoadedCase | None]


@dataclass
class Trial:
    """A design before its judge."""

    inputs: Inputs  # for the folders, macros and top with which the text is read
    editable: Sequence[str]  # the design's files, as they can be opened; never a testbench or a golden design
    judge: Judge
    ruling: Ruling  # on the design as it is; its remark heads the report
    case: LoadedCase | None = None  # the failure as evidence, read by statements; None if it cannot be modelled
    refusal: InputError | None = None  # why not; a `NoCircuit` is itself a suspect
    warnings: list[str] = field(default_factory=list)
    other_views: Sequence[View] = ()
    has_slow_judge: bool = False  # one ruling costs about as much as a whole search in lanes
    seconds_to_confirm: float = 0.0  # to allow for one call of `Judge.confirm`
    versions: Versions = field(default_factory=Versions)

    @property
    def is_by_test(self) -> bool:
        """Then the judge sees more than the case shows, and can run text that our reader refuses."""
        return "test" in self.judge.checked


class StoppedAfterFailure(Stopped):
    """The design is known to fail, but the work was cut short before there was a trial."""

    def __init__(self, stop: Stopped, failure: str, warnings: Sequence[str]) -> None:
        super().__init__(stop.reason, stop.detail)
        self.failure, self.warnings = failure, warnings
