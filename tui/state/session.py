"""The diagnosis on screen: its files, its search, and the steps that can be undone. It knows no widgets."""

from __future__ import annotations

import asyncio
import dataclasses
import time
from collections.abc import Callable, Coroutine, Sequence
from typing import Any, NamedTuple, TypeVar, TypeVarTuple

from debugger import Core, Explanation, Fault, Inputs, Inspection, Options, Result
from tui.schematic.drawing import Picture
from tui.views.candidate_list import CandidateList, Gates
from tui.views.hierarchy import Outline
from tui.views.responses import Responses
from tui.work import jobs
from tui.work.messages import Trouble
from tui.work.on_demand import OnDemand
from tui.work.process import JobFailed, Worker, WorkerGroup

T = TypeVar("T")
Arguments = TypeVarTuple("Arguments")

_WIND_UP_SECONDS = 5  # for a cancelled search to hand over its result


class Step(NamedTuple):
    """The state before a change of options, or before a fix."""

    description: str
    options: Options
    listing: CandidateList | None  # None if it has to be solved again
    fix: bytes = b""  # packed, if the step changed files


class Session:
    """`phase` is "reading", a phase of the search, or empty at rest."""

    def __init__(self, inputs: Inputs, options: Options, saved: str | None, on_change: Callable[[], None]) -> None:
        self.inputs, self.options, self.saved, self.changed = inputs, options, saved, on_change
        self.listing = CandidateList()
        self.responses: Responses | None = None
        self.cores: list[Core] = []  # all seen for this listing
        self.phase = "reading"
        self.undecided: int | None = None  # gates, while a search that ranks as it goes is running
        self.started = time.monotonic()
        self.is_cancelled = False
        self.load_error: Trouble | None = None
        self.search_error: Trouble | None = None
        self.outdated: list[str] = []
        self.history: list[Step] = []
        self.has_case = False
        self.on_rtl: Callable[[], None] | None = None  # takes the place of the search
        self._workers: WorkerGroup | None = None
        self._viewer: Worker | None = None
        self._solver: Worker | None = None
        self._task: asyncio.Task[None] | None = None
        self.reasons: OnDemand[Explanation] = OnDemand(self._parent, on_change, 0.08)
        self.clearances: OnDemand[Explanation | None] = OnDemand(self._parent, on_change, 0.15)
        self.faults: OnDemand[list[Fault]] = OnDemand(self._parent, on_change)
        self.sketches: OnDemand[Picture] = OnDemand(self._parent, on_change, 0.06)  # with the design's own values
        self.overviews: OnDemand[list[Core]] = OnDemand(self._parent, on_change, 0.3)
        self.pictures: OnDemand[Picture] = OnDemand(self._parent, on_change, 0.06)
        self.repairs: OnDemand[jobs.Repair | str] = OnDemand(self._parent, on_change, 0.4)
        self.outlines: OnDemand[Outline] = OnDemand(self._parent, on_change)
        self.places: OnDemand[Inspection.Place | None] = OnDemand(self._parent, on_change)
        self.excerpts: OnDemand[jobs.Excerpt] = OnDemand(self._parent, on_change)
        self._solving_queries: list[OnDemand[Any]] = [self.reasons, self.clearances, self.overviews, self.repairs]
        self._solving_queries += [self.pictures, self.sketches]
        self._queries: list[OnDemand[Any]] = [
            *self._solving_queries,
            self.faults,
            self.outlines,
            self.places,
            self.excerpts,
        ]

    @property
    def result(self) -> Result | None:
        return self.listing.result

    @property
    def is_idle(self) -> bool:
        return self._task is None and not any(query.is_busy for query in self._queries)

    @property
    def can_cancel(self) -> bool:
        return bool(self.phase) or any(query.is_busy for query in self._solving_queries)

    def start(self) -> None:
        self._begin(self._open_saved(self.saved) if self.saved else self._read_and_search(), new_workers=True)

    def reload(self) -> None:
        """Read the files again and diagnose them, with the same options and marks."""
        if self.saved and self.result is None and not self.inputs.design:
            return self.start()
        self.saved = None
        self.history = [step._replace(listing=None) for step in self.history]
        self._begin(self._read_and_search(), new_workers=True)

    def change(self, description: str, **changes: Any) -> None:
        """Solve again with other options, as a step that can be undone."""
        # Against a golden design the search adds vectors, and they end with its worker.
        is_reusable = self.result is not None and not self.inputs.golden
        self.history.append(Step(description, self.options, self.listing if is_reusable else None))
        self.options = dataclasses.replace(self.options, **changes)
        self._begin(self._search())

    async def apply_fix(self, packed: bytes) -> None:
        """Raises `JobFailed`, and then nothing has changed."""
        await self.run(jobs.apply_fix, packed, False)
        self.history.append(Step("the fix", self.options, None, packed))
        self.reload()

    async def undo_fix(self) -> None:
        """For a last step that is a fix. Raises `JobFailed`, and then nothing has changed."""
        step = self.history.pop()
        try:
            await self.run(jobs.apply_fix, step.fix, True)
        except JobFailed:
            self.history.append(step)
            raise
        self.reload()

    def undo(self) -> str:
        description, self.options, listing, _ = self.history.pop()
        self._begin(self._search() if listing is None else self._restore(listing))
        return description

    def cancel(self) -> None:
        if not self.phase:
            for query in self._solving_queries:
                query.cancel()
            return
        if self._solver is not None and self.phase not in ("reading", "starting"):
            self._solver.interrupt()
            asyncio.get_running_loop().call_later(_WIND_UP_SECONDS, self._solver.kill)
        else:
            self._abandon()
            if not self.has_case:
                self.close()
        self.is_cancelled, self.phase = True, ""
        self.changed()

    def retry(self) -> None:
        for query in self._queries:
            query.forget_troubles()

    def close(self) -> None:
        self.is_cancelled = True  # so that the end of a busy worker is not taken for a crash
        if self._workers is not None:
            self._workers.close()

    def learn(self, cores: Sequence[Core]) -> None:
        for core in cores:
            if all(core.gates != known.gates for known in self.cores):
                self.cores.append(core)
                self.changed()

    async def run(self, job: Callable[[jobs.WorkerState, *Arguments], T], *arguments: *Arguments) -> T:
        """One job in a worker of its own. Raises `JobFailed`."""
        worker = self._parent().fork()
        try:
            return await worker.run(job, *arguments)
        finally:
            worker.kill()

    def _parent(self) -> Worker:
        assert self._viewer is not None
        return self._viewer

    def _abandon(self) -> None:
        if self._task is not None:
            self._task.cancel()
        if self._solver is not None:
            self._solver.kill()
        self._task = self._solver = None

    def _begin(self, work: Coroutine[Any, Any, None], new_workers: bool = False) -> None:
        self._abandon()
        for query in self._queries if new_workers else self._solving_queries:
            query.reset()
        if new_workers:
            self.close()
            self._workers = WorkerGroup()
            self._viewer = self._workers.first
            self.responses, self.has_case, self.outdated = None, False, []
        self._show(CandidateList())
        self.undecided = None
        self.phase, self.started = "reading" if new_workers else "starting", time.monotonic()
        self.is_cancelled, self.load_error, self.search_error = False, None, None
        self._task = asyncio.create_task(work)
        self._task.add_done_callback(self._finish)

    def _finish(self, task: asyncio.Task[None]) -> None:
        if task is not self._task or task.cancelled():
            return
        self._task, self.phase = None, ""
        if (error := task.exception()) and not self.is_cancelled:
            trouble = error.trouble if isinstance(error, JobFailed) else Trouble(f"Internal error: {error!r}")
            if self.has_case:
                self.search_error = trouble
            elif self.result is not None:
                self.outdated = [trouble.text]
            else:
                self.load_error = trouble
        self.changed()

    def _show(self, listing: CandidateList) -> None:
        self.listing = listing
        self.cores = list(listing.result.cores) if listing.result else []
        self.changed()

    async def _restore(self, listing: CandidateList) -> None:
        self._show(listing)

    async def _read(self, timeout: float | None) -> bool:
        is_rtl = await self._parent().run(jobs.load, self.inputs, timeout)
        self.has_case = True
        return is_rtl

    async def _read_and_search(self) -> None:
        if await self._read(self.options.timeout) and self.on_rtl is not None:
            self.on_rtl()
        else:
            await self._search()

    async def _open_saved(self, path: str) -> None:
        listing, self.outdated = await self._parent().run(jobs.open_saved, path)
        result = listing.result
        assert result is not None
        self.inputs, self.options = result.inputs, result.options
        self._show(listing)
        if self.outdated:
            return
        await self._read(None)
        self.responses = await self._parent().run(jobs.responses)
        if self.inputs.golden and self.responses.observations < result.vectors.total:
            self._show(CandidateList())
            await self._search()  # only the search can find its counterexamples again

    async def _search(self) -> None:
        assert self._workers is not None
        first = self._workers.first
        solver = self._solver = first.fork()
        solver.on_news = lambda news: self._take_news(solver, *news)
        self.phase = "starting"
        solving = asyncio.create_task(solver.run(jobs.solve, self.options))
        solving.add_done_callback(lambda task: task.cancelled() or task.exception())  # it may never be awaited
        if self.responses is None:
            self.responses = await first.run(jobs.responses)
            self.changed()
        listing = await solving
        if self.inputs.golden:  # the solver alone holds the counterexamples, so it serves the panes from now on
            self.responses = await solver.run(jobs.responses)
            for query in self._queries:
                query.reset()
            if self._viewer is not first:
                self._parent().kill()
            self._viewer = solver
        else:
            solver.kill()
        self._solver = None
        known, self.is_cancelled = self.cores, False
        self._show(listing)
        self.learn([] if self.inputs.golden else known)

    def _take_news(
        self, solver: Worker, phase: str, found: Sequence[Gates], best: Sequence[Gates], undecided: int | None
    ) -> None:
        if solver is self._solver and not self.is_cancelled:
            self.phase, self.undecided = phase, undecided
            if best and list(best) != self.listing.gates:
                self.listing = CandidateList()
                self.listing.extend(best)
            self.listing.extend([gates for gates in found if len(gates) > 1 or gates[0] not in self.listing.through])
            self.changed()
