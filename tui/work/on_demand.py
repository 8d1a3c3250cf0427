"""Answers on demand. A pane says what it wants now; work for what it wanted before is dropped."""

from __future__ import annotations

import asyncio
from collections.abc import Callable, Hashable
from typing import Generic, TypeVar, TypeVarTuple

from tui.work.jobs import WorkerState
from tui.work.messages import Trouble
from tui.work.process import JobFailed, Worker

T = TypeVar("T")
Arguments = TypeVarTuple("Arguments")

_REMEMBERED = 200


class Answer(Generic[T]):
    def __init__(self) -> None:
        self.value: T | None = None
        self.trouble: Trouble | None = None
        self.is_pending = True


class OnDemand(Generic[T]):
    """One kind of job, in a fork of its own. A request waits `delay` seconds, so that a held key starts nothing."""

    def __init__(self, parent: Callable[[], Worker], on_answer: Callable[[], None], delay: float = 0.0) -> None:
        self._parent, self._on_answer, self._delay = parent, on_answer, delay
        self._answers: dict[Hashable, Answer[T]] = {}
        self._worker: Worker | None = None
        self._topic: Hashable = None  # of the job that the worker last began
        self._wanted: Hashable = None
        self._wanted_topic: Hashable = None
        self._task: asyncio.Task[None] | None = None

    @property
    def is_busy(self) -> bool:
        return self._task is not None

    def want(self, topic: Hashable, job: Callable[[WorkerState, *Arguments], T], *arguments: *Arguments) -> Answer[T]:
        """The job's answer, perhaps pending. A new `topic` kills the running job.

        Jobs of one topic share work, so the running one may finish. Its answer makes the pane ask again.
        """
        key = (job, arguments)
        if self._task is not None and topic == self._topic == self._wanted_topic:
            return self._answers.get(key) or Answer()
        if self._task is not None and key != self._wanted:
            self._task.cancel()
            self._task = None
            del self._answers[self._wanted]
            self._stop_work()
        if key not in self._answers:
            if len(self._answers) >= _REMEMBERED:
                del self._answers[next(iter(self._answers))]
            self._answers[key], self._wanted, self._wanted_topic = Answer(), key, topic
            self._task = asyncio.create_task(self._fetch(self._answers[key], topic, job, *arguments))
        return self._answers[key]

    def cancel(self) -> None:
        if self._task is not None:
            self._task.cancel()
            self._stop_work()
            self._answers[self._wanted].trouble = Trouble("Cancelled.")
            self._settle(self._answers[self._wanted])

    def forget_troubles(self) -> None:
        self._answers = {key: answer for key, answer in self._answers.items() if answer.trouble is None}

    def reset(self) -> None:
        self.cancel()
        self._answers.clear()
        if self._worker is not None:
            self._worker.kill()

    def _stop_work(self) -> None:
        if self._worker is not None and self._worker.is_busy:
            self._worker.kill()

    async def _fetch(
        self, answer: Answer[T], topic: Hashable, job: Callable[[WorkerState, *Arguments], T], *arguments: *Arguments
    ) -> None:
        if topic != self._topic:
            await asyncio.sleep(self._delay)
        if self._worker is None or self._worker.is_gone:
            self._worker = self._parent().fork()
        self._topic = topic
        try:
            answer.value = await self._worker.run(job, *arguments)
        except JobFailed as failure:
            answer.trouble = failure.trouble
        self._settle(answer)

    def _settle(self, answer: Answer[T]) -> None:
        answer.is_pending, self._task = False, None
        self._on_answer()
