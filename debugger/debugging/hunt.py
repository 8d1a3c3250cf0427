"""The search for text that the judge accepts.

Two sources offer edits of a design: its syntax (`text_edits`), and simulation in lanes (`lane_edits`). A *task* has
the judge rule on the next few edits from one source. An edit that fails, but brings the design nearer to passing,
gives a new design with its own failure and its own tasks, so separate mistakes are mended one after the other. All
tasks wait in one queue, ordered by their *prospect*: the weight of what they would try, times the chance that the
edits under it are right.

The search goes on after the first fix for as long as a likelier one may come, or in a small design a rival.
"""

from __future__ import annotations

import heapq
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import cached_property, partial
from itertools import count
from math import sqrt

from debugger.case.model import LoadedCase
from debugger.debugging import effort
from debugger.debugging.attempts import Attempt, Step
from debugger.debugging.harm import Assessor, Harm
from debugger.debugging.judge import Ruling, Trial, View
from debugger.debugging.lane_edits import LaneEdits, next_batch
from debugger.debugging.lines import before_patch, undone
from debugger.debugging.text_edits import Focus, read_design_text
from debugger.edits.source.proposal import Patch, Proposal, combined, contents_of, patch_of
from debugger.edits.source.source_text import Unwritable
from debugger.edits.structure.kinds import OF_TOKENS, STRUCTURAL, DesignText
from debugger.records.debug_result import DebugProgress
from debugger.system.budget import clock
from debugger.system.files import overlaid


class Design:
    """The user's design with some edits made. What it reads of its text must be asked for under its overlay."""

    def __init__(self, trial: Trial, attempt: Attempt, promise: float, case: LoadedCase | None) -> None:
        self.trial, self.attempt, self.case = trial, attempt, case
        self.promise = promise  # the chance that its edits are right, and that another mistake remains
        self.lanes: LaneEdits | None = None
        self.text_edits_tried = 0

    @property
    def has_lanes(self) -> bool:
        if self.case is None:
            return False
        evidence = self.case.evidence()
        return bool(evidence.wrong_rows | evidence.doubtful_rows) or self.differs_by is not None

    @property
    def differs_by(self) -> int | None:
        """A test may say only when it failed. Its case ends there, and some output must change by then."""
        if self.case is None or not self.trial.is_by_test or self.case.inputs.expect:
            return None
        evidence = self.case.evidence()
        return None if evidence.wrong_rows else self.case.observations.rows - 1  # an assertion of the design may fail

    @property
    def cost_of_an_edit(self) -> float:
        """Against one of a small design. A test does not need our reader."""
        if self.case is None or self.trial.is_by_test:
            return 1.0
        return max(1.0, len(self.case.netlist.ops) / effort.NODES_PER_EDIT)

    @cached_property
    def text(self) -> DesignText:
        is_netlist = (
            self.case is not None
            and self.trial.inputs.granularity != "statement"
            and not self.case.netlist.has_statements
        )
        return read_design_text(self.trial.inputs, () if is_netlist else self.trial.editable)

    @cached_property
    def focus(self) -> Focus:
        return Focus(self.text, self.case, None if self.attempt.steps else self.trial.refusal)

    @cached_property
    def proposals(self) -> deque[Proposal]:
        return self.weighed_proposals()

    def _token_factor(self) -> float:
        if self.case is None or not self.has_lanes:
            return 1.0
        return effort.TOKENS_BESIDE_LANES if self.has_telling_values else effort.TOKENS_BESIDE_ONE_BIT

    @property
    def has_telling_values(self) -> bool:
        """With one wrong bit or none, most edits that fit do so by chance."""
        return self.case is not None and sum(rows.bit_count() for rows in self.case.evidence().wrong.values()) > 1

    def weighed_proposals(self) -> deque[Proposal]:
        proposals = self.focus.proposals(STRUCTURAL)
        if self.trial.is_by_test:  # lanes try these too, but only the test can tell whether we model its failure
            factor = self._token_factor()
            proposals += [each._replace(weight=each.weight * factor) for each in self.focus.proposals(OF_TOKENS)]
        proposals.sort(key=lambda proposal: -proposal.weight)
        return deque(proposals[: effort.MOST_TEXT_EDITS_DEEPER] if self.attempt.steps else proposals)


class Hunt:
    """`passed` and `misses` hold what was found, even if `run` was stopped."""

    def __init__(self, trial: Trial, budget: effort.Share, on_progress: Callable[[DebugProgress], None]) -> None:
        self.trial, self.budget, self._on_progress = trial, budget, on_progress
        self.root = Design(trial, Attempt((), (), trial.ruling), 1.0, trial.case)
        self.passed: list[tuple[Attempt, Harm]] = []  # best first
        self.misses: list[Attempt] = []  # that come nearer than the design as it stands
        self.gains: dict[tuple[str, int], float] = {}  # by line, the most that one failing edit of it has gained
        self.edits_tried = 0
        self._tasks: list[tuple[float, int, Callable[[], None]]] = []
        self._order = count()
        self._seen: set[int] = set()
        self._designs_left = effort.MOST_DESIGNS
        self._tried_at_best = 0
        self._start = clock.now()

    @cached_property
    def assessor(self) -> Assessor:
        return Assessor(self.trial, self.root.text, self.budget)

    def run(self) -> None:
        self._open(self.root)
        if len(self.root.proposals) > effort.MANY_TEXT_EDITS:
            self._queue(effort.REFOCUS_PROSPECT, self._refocus)
        for view in self.trial.other_views:
            self._queue(view.promise * effort.LANE_TIERS[0].prospect, partial(self._open_view, view))
        while self._tasks and not self._is_satisfied:
            self.budget.check()
            heapq.heappop(self._tasks)[2]()

    @property
    def _is_satisfied(self) -> bool:
        if not self.passed:
            return False
        if "golden" in self.trial.judge.checked and not self.root.text.modules:  # a netlist has no better spelling
            return True
        for_rivals = effort.EDITS_FOR_RIVALS_IF_SLOW if self.trial.has_slow_judge else effort.EDITS_FOR_RIVALS
        allowed = effort.EDITS_FOR_BETTER if self.passed[0][1].doubts else for_rivals
        return (self.edits_tried - self._tried_at_best) * sqrt(self.root.cost_of_an_edit) >= allowed

    def _lightest(self, design: Design) -> float:
        """The least weight that makes a further edit of this design worth trying."""
        if not self.passed:
            return 0.0
        attempt, harm = self.passed[0]
        share = min(1.0, harm.factor) * effort.RIVAL_SHARE if self._seeks_rivals else 1.0
        return attempt.weight * share / design.attempt.weight

    def _lightest_of_the_text(self, design: Design) -> float:
        """Unlike a fit, such an edit seldom passes. So where rulings are dear, it must be likelier by their cost."""
        return self._lightest(design) * (1.0 if self._seeks_rivals else self.root.cost_of_an_edit)

    @property
    def _seeks_rivals(self) -> bool:
        """In a large design, a fix with no sign of harm leaves only edits that could stand before it."""
        return self.root.cost_of_an_edit < effort.LARGE_DESIGN or not self.passed or bool(self.passed[0][1].doubts)

    def _queue(self, prospect: float, task: Callable[[], None]) -> None:
        heapq.heappush(self._tasks, (-prospect, next(self._order), task))

    def _open(self, design: Design) -> None:
        self._queue_text_edits(design)
        self._queue_lanes(design)

    def _refocus(self) -> None:
        root = self.root
        if self.passed or root.lanes is None or root.case is None or root.case.netlist.statements is None:
            return
        self._report("ranking statements")
        by_gate = root.case.netlist.statements.by_gate
        suspects = root.lanes.suspects(effort.REFOCUS_TIME_SHARE)[: effort.SUSPECTS_THAT_POINT]
        root.focus.suspect([(by_gate[s.place.gate], s.is_confirmed) for s in suspects if s.place.gate in by_gate])
        root.proposals, root.text_edits_tried = root.weighed_proposals(), 0
        self._queue_text_edits(root)

    def _open_view(self, view: View) -> None:
        if not self.passed:
            self._queue_lanes(Design(self.trial, self.root.attempt, view.promise, view.load(self.budget)))

    def _queue_lanes(self, design: Design) -> None:
        if design.has_lanes:
            for tier, factor in zip(effort.LANE_TIERS, effort.LANES_BEFORE_A_SLOW_JUDGE):
                if self.trial.has_slow_judge and not design.attempt.steps and design.has_telling_values:
                    tier = tier._replace(prospect=tier.prospect * factor)
                self._queue(design.promise * tier.prospect, partial(self._try_lanes, design, tier))

    def _queue_text_edits(self, design: Design) -> None:
        with overlaid(contents_of(design.attempt.patch)):
            proposals = design.proposals
        if proposals:
            weight = proposals[0].weight / (1 + design.text_edits_tried * design.cost_of_an_edit / effort.PATIENCE) ** 2
            if design.text_edits_tried:  # however likely the rest look, the lanes get their first turn
                weight = min(weight, effort.LANE_TIERS[0].prospect)
            else:  # where each edit takes long to judge, only the likeliest go before that turn
                weight /= sqrt(design.cost_of_an_edit)
            prospect = design.promise * weight
            self._queue(prospect, partial(self._try_text_edits, design))

    def _try_text_edits(self, design: Design) -> None:
        proposals, steps, lightest = design.proposals, list[Step](), self._lightest_of_the_text(design)
        if proposals and self.trial.judge.batch_size == 1:  # what is much lighter should wait for the lanes
            lightest = max(lightest, proposals[0].weight / 2)
        with overlaid(contents_of(design.attempt.patch)):
            while proposals and proposals[0].weight >= lightest and len(steps) < self._batch_size:
                replacements, places, kind, weight, description = proposals.popleft()
                with suppress(Unwritable):
                    steps.append(Step(patch_of(replacements), places, kind, weight, description))
        tried_before = self.edits_tried
        self._judge(design, steps)
        design.text_edits_tried += self.edits_tried - tried_before
        if proposals and proposals[0].weight >= self._lightest_of_the_text(design):
            self._queue_text_edits(design)

    @property
    def _batch_size(self) -> int:
        return max(self.trial.judge.batch_size, effort.EDITS_AT_A_TIME)

    def _try_lanes(self, design: Design, tier: effort.Tier) -> None:
        if design.case is None or tier.heaviest < self._lightest(design):
            return
        self._report("searching")
        if design.lanes is None:
            per_place = effort.FITS_PER_PLACE_UNDER_TEST if self.trial.is_by_test else effort.FITS_PER_PLACE
            design.lanes = LaneEdits(design.case, self.budget, design.differs_by, per_place)
        if self.passed:
            tier = tier._replace(time_share=tier.time_share * effort.TIME_FOR_BETTER)
        steps = design.lanes.steps(tier, partial(self._lightest, design))
        self._judge_fits(design, design.lanes, tier, steps, 0)

    def _judge_fits(
        self, design: Design, lanes: LaneEdits, tier: effort.Tier, steps: Iterator[Step | None], tried: int
    ) -> None:
        """A test may reject hundreds that fit its first failure, so other tasks get their turn in between."""
        pause_at = tried + effort.PATIENCE
        while not self._is_satisfied:
            if tried >= pause_at and self.trial.is_by_test:
                prospect = design.promise * tier.prospect / (1 + tried / effort.PATIENCE) ** 4
                self._queue(prospect, partial(self._judge_fits, design, lanes, tier, steps, tried))
                return
            with overlaid(contents_of(design.attempt.patch)):
                batch = next_batch(steps, self.trial.judge.batch_size)
            if not (batch := [step for step in batch if step.weight >= self._lightest(design)]):
                break
            self._judge(design, batch)
            tried += len(batch)
        if lanes.was_cut_short and not self.passed:
            resumed = tier._replace(prospect=tier.prospect * effort.RESUMED, time_share=1.0)
            self._queue(design.promise * resumed.prospect, partial(self._try_lanes, design, resumed))
        if not self.passed:
            with overlaid(contents_of(design.attempt.patch)):
                near_misses = lanes.near_misses()
            self._judge(design, near_misses)

    def _fresh(self, design: Design, steps: Iterable[Step]) -> Iterator[tuple[Step, Patch]]:
        base = design.attempt.patch
        for step in steps:
            patch = combined(base, step.patch)
            if patch and (key := hash(frozenset(change.new for change in patch))) not in self._seen:
                self._seen.add(key)
                yield step._replace(places=tuple(before_patch(place, base) for place in step.places)), patch

    def _judge(self, design: Design, steps: Iterable[Step]) -> None:
        fresh = list(self._fresh(design, steps))
        if not fresh:
            return
        for (step, patch), ruling in zip(fresh, self.trial.judge.rule([patch for _, patch in fresh], self.budget)):
            self.edits_tried += 1
            attempt = Attempt((*design.attempt.steps, step), patch, ruling)
            if ruling.outcome == "pass":
                self._accept(attempt)
            if ruling.outcome == "fail" or ruling.doubt:
                self._build_on(design, attempt)
            self._report("trying edits")

    def _accept(self, attempt: Attempt) -> None:
        self.passed.append((attempt, Harm()))  # it counts even if time runs out in what follows
        attempt = self._without_needless_steps(attempt)
        harm = self.assessor.harm(attempt.patch)
        if doubt := attempt.ruling.doubt:
            harm = harm._replace(factor=harm.factor * effort.DOUBTED_BY_THE_JUDGE, doubts=(doubt, *harm.doubts))
        entry = attempt, harm
        self.passed.pop()
        self._designs_left = min(self._designs_left, effort.DESIGNS_FOR_BETTER)
        if all(other.patch != attempt.patch for other, _ in self.passed):
            self.passed.append(entry)
            self.passed.sort(key=lambda each: -each[0].weight_once_passed * each[1].factor)
        if self.passed[0] is entry:
            self._tried_at_best = self.edits_tried
            if not harm.doubts:
                spent = clock.now() - self._start
                self.budget.shorten(max(effort.SECONDS_FOR_RIVALS, spent * effort.TIME_FOR_RIVALS))

    def _without_needless_steps(self, attempt: Attempt) -> Attempt:
        for step in attempt.steps[:-1]:
            if patch := undone(step.patch, attempt.patch):
                self.edits_tried += 1
                ruling = next(self.trial.judge.rule([patch], self.budget))
                if ruling.outcome == "pass" and (attempt.ruling.doubt or not ruling.doubt):
                    attempt = Attempt(tuple(other for other in attempt.steps if other is not step), patch, ruling)
        return attempt

    def _build_on(self, design: Design, attempt: Attempt) -> None:
        if len(attempt.steps) == 1:
            line, gained = attempt.steps[0].places[0][:2], gain(self.trial.ruling, attempt.ruling)
            self.gains[line] = max(gained, self.gains.get(line, gained))
        is_other_failure = attempt.ruling.outcome == "fail" and attempt.ruling.remark != self.trial.ruling.remark
        if is_other_failure and gain(self.trial.ruling, attempt.ruling) > 0:
            self.misses.append(attempt)
        promise = design.promise * chance(attempt.steps[-1], gain(design.attempt.ruling, attempt.ruling))
        if promise and len(attempt.steps) < effort.MOST_STEPS:
            promise *= effort.FURTHER_MISTAKE
            self._queue(promise * effort.LANE_TIERS[0].prospect, partial(self._open_patched, attempt, promise))

    def _open_patched(self, attempt: Attempt, promise: float) -> None:
        design = Design(self.trial, attempt, promise, None)
        if self._designs_left and self._lightest(design) < effort.SURE_WEIGHT:
            self._designs_left -= 1
            design.case = self.trial.judge.evidence(attempt.patch, self.budget)
            self._open(design)

    def _report(self, stage: str) -> None:
        best = (
            self.passed[0][0] if self.passed else max(self.misses, key=lambda each: each.ruling.nearness, default=None)
        )
        place = best.steps[0].places[0] if best else None
        self._on_progress(DebugProgress(stage, self.edits_tried, f"{place.file}:{place.line}" if place else ""))


def gain(before: Ruling, after: Ruling) -> float:
    """The share of the way to a pass that was made; negative for a step back. To be built at all is a step."""
    if before.outcome == "unbuildable":
        return max(after.nearness, 0.01)
    return (after.nearness - before.nearness) / max(1 - before.nearness, 1e-9)


def chance(step: Step, gained: float) -> float:
    """That an edit with which the design still fails is right. Few wrong ones bring it much nearer."""
    if gained > 0:
        odds = step.weight * (1 + 50 * gained + 1000 * gained**2) + gained**4
        return odds / (1 + odds)
    if step.weight < effort.SURE_WEIGHT:
        return 0.0
    return step.weight * (0.1 if gained == 0 else 0.02)  # another mistake may hide what it does
