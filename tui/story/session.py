"""The work behind the story screen: finding the answer, and testing, applying and undoing its fixes."""

from __future__ import annotations

import asyncio
from collections.abc import Callable, Coroutine
from typing import TYPE_CHECKING, Any

import debugger
from tui.story import jobs, prose
from tui.story.browsing import Browser
from tui.work.messages import Trouble
from tui.work.process import JobFailed, WorkerGroup

if TYPE_CHECKING:
    from debugger import CheckedFix, DebugProgress


class StorySession:
    """`doing` is empty at rest."""

    def __init__(self, task: jobs.Task, on_change: Callable[[], None]) -> None:
        self.task, self._changed = task, on_change
        self.browser: Browser | None = None
        self.load_error: Trouble | None = None
        self.doing = "reading"
        self.message = ""
        self.verdicts: dict[int, str] = {}  # by the rank of a fix, of a test that was run again
        self.applied: CheckedFix | None = None  # it outlasts the answer, so that it can be undone after a new run
        self._workers: WorkerGroup | None = None
        self._running: asyncio.Task[None] | None = None

    @property
    def news(self) -> dict[int, str]:
        fixes = self.browser.answer.fixes if self.browser else []
        applied = {fix.rank: f"Applied. {self.verdicts.get(fix.rank, '')}" for fix in fixes if fix is self.applied}
        return self.verdicts | applied

    def start(self) -> None:
        self.close()
        self.browser, self.load_error, self.verdicts = None, None, {}
        self._workers = WorkerGroup()
        self._workers.first.on_news = self._note_progress
        self._begin("reading", self._find(self._workers))

    def test(self, fix: CheckedFix | None) -> None:
        """With the fix, unless it is in the files already."""
        if self._workers is not None:
            self._begin("running the test", self._test(self._workers, fix))

    def apply(self, fix: CheckedFix) -> None:
        """Raises `InputError`, and then nothing has changed. So does `undo`."""
        debugger.apply_fix(fix)
        self.applied = fix

    def undo(self, fix: CheckedFix) -> None:
        debugger.apply_fix(fix, reverse=True)
        self.applied = None

    def cancel(self) -> None:
        if self._workers is not None and self.doing:
            self._workers.first.interrupt()

    def close(self) -> None:
        if self._running is not None:
            self._running.cancel()
        if self._workers is not None:
            self._workers.close()
        self._workers = self._running = None

    def _begin(self, doing: str, work: Coroutine[Any, Any, None]) -> None:
        self.doing, self._running = doing, asyncio.create_task(work)
        self._changed()

    def _rest(self) -> None:
        self.doing = ""
        self._changed()

    def _note_progress(self, progress: DebugProgress) -> None:
        self.doing = str(progress)
        self._changed()

    async def _find(self, workers: WorkerGroup) -> None:
        try:
            self.browser = Browser(*await workers.first.run(jobs.answer, self.task))
        except JobFailed as failure:
            self.load_error = failure.trouble
        self._rest()

    async def _test(self, workers: WorkerGroup, fix: CheckedFix | None) -> None:
        try:
            failure = await workers.first.run(jobs.try_fix, self.task, None if fix is self.applied else fix)
        except JobFailed as error:
            self.message = error.trouble.text
        else:
            self.message = prose.verdict(failure)
            if fix is not None:
                self.verdicts[fix.rank] = self.message
        self._rest()
