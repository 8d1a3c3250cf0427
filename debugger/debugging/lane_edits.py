"""The edits of expressions and gates that fit the evidence when simulated in lanes, a tier of effort at a time."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator

from debugger.case.model import LoadedCase
from debugger.debugging import effort
from debugger.debugging.attempts import Step
from debugger.debugging.lines import with_caret
from debugger.edits.source.proposal import Patch, Place
from debugger.edits.statements.model import StatementEdit
from debugger.fitting.fit import Goal
from debugger.fitting.wording import describe_edits
from debugger.repair.leads import Leads, Suspect, WrittenFit
from debugger.system.budget import Budget, Stopped


class LaneEdits:
    """Call its methods with the case's own text overlaid."""

    def __init__(self, case: LoadedCase, budget: Budget, differs_by: int | None, per_place: int) -> None:
        self._share, self._per_place = effort.Share(budget), per_place
        self._leads = Leads(case, self._share, Goal(unknown_fails=True, differs_by=differs_by))
        self._given: set[Patch] = set()
        self.was_cut_short = False

    def steps(self, tier: effort.Tier, lightest: Callable[[], float]) -> Iterator[Step | None]:
        """The likeliest first, with None before each further search. Fits that act like an earlier one come last."""
        counts: Counter[tuple[int, ...]] = Counter()
        behaviours: set[object] = set()
        alike = []
        for written in self._fits(tier, lambda: max(lightest(), tier.lightest)):
            if written is None:
                yield None
                continue
            gates = written.fit.gates
            if written.changes in self._given or counts[gates] >= self._per_place:
                continue
            self._given.add(written.changes)
            behaviour = written.fit.behaviour
            if behaviour is not None and (gates, behaviour) in behaviours:
                alike.append(written)
                continue
            behaviours.add((gates, behaviour))
            counts[gates] += 1
            yield self._step(written)
            if counts.total() >= effort.FITS_PER_TIER:
                return
        for written in alike:
            counts[written.fit.gates] += 1
            if counts[written.fit.gates] <= self._per_place:
                yield self._step(written)

    def near_misses(self) -> list[Step]:
        likely = (written for written in self._leads.near_misses() if written.fit.weight >= effort.LIGHTEST_MISS)
        fresh = [written for written in likely if written.changes not in self._given]
        self._given.update(written.changes for written in fresh[: effort.NEAR_MISSES_PER_TIER])
        return [self._step(written) for written in fresh[: effort.NEAR_MISSES_PER_TIER]]

    def unjudged(self) -> list[Step]:
        """Every fit so far, whether or not it was offered."""
        return [self._step(written) for written in self._leads.found()[: effort.FITS_PER_TIER]]

    def suspects(self, time_share: float) -> list[Suspect]:
        self._share.grant(time_share)
        return self._leads.suspects()

    def _fits(self, tier: effort.Tier, lightest: Callable[[], float]) -> Iterator[WrittenFit | None]:
        self._share.grant(tier.time_share)
        self.was_cut_short = False
        try:
            yield from self._leads.fits_and_pauses(lightest)
        except Stopped as stop:
            if stop.reason != "skipped":
                raise
            self.was_cut_short = True
            yield from (written for written in self._leads.found() if written.fit.weight >= lightest())

    def _step(self, written: WrittenFit) -> Step:
        places = tuple(with_caret(Place(place.file, place.line), written.changes) for place in written.places)
        description, netlist = written.description, self._leads.case.netlist
        if all(isinstance(edit, StatementEdit) for edit in written.fit.edits):  # the report names their lines itself
            description = "; ".join(describe_edits(netlist, [edit], with_names=False) for edit in written.fit.edits)
        guess = written.fit.plausibility if self._leads.goal.differs_by is not None else 1.0
        return Step(written.changes, places, written.places[0].kind, written.fit.weight, description, guess)


def next_batch(steps: Iterator[Step | None], size: int) -> list[Step]:
    """It does not wait for another search to fill it: the fix may be in it already."""
    batch: list[Step] = []
    for step in steps:
        if step is not None:
            batch.append(step)
        if len(batch) == size or (batch and step is None):
            break
    return batch
