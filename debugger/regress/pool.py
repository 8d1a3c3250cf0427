"""Workers on this machine. Each is a process, watched by a thread of ours."""

from __future__ import annotations

import queue
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from typing import Protocol

from debugger.regress.job import Answer, Job
from debugger.regress.supervisor import Supervisor
from debugger.system.budget import cores


class Pool(Protocol):
    def run(self, jobs: Sequence[Job], is_stopped: Callable[[], bool]) -> Iterator[tuple[Job, Answer]]:
        """Answers as they come. Once `is_stopped`, no more jobs are begun."""

    def close(self) -> None: ...


class LocalPool:
    def __init__(self, workers: int) -> None:
        self._workers = workers
        self._cancelled = threading.Event()
        self._supervisors: list[Supervisor] = []
        self._threads: list[threading.Thread] = []

    def run(self, jobs: Sequence[Job], is_stopped: Callable[[], bool]) -> Iterator[tuple[Job, Answer]]:
        waiting = deque(jobs)
        answers: queue.SimpleQueue[tuple[Job, Answer] | Exception | None] = queue.SimpleQueue()

        def feed(supervisor: Supervisor) -> None:
            try:
                while not self._cancelled.is_set():
                    try:
                        job = waiting.popleft()
                    except IndexError:
                        break
                    answers.put((job, supervisor.run(job)))
            except Exception as error:
                answers.put(error)
            answers.put(None)

        busy = min(self._workers, len(jobs))
        threads = max(1, cores() // max(1, busy))
        self._supervisors += [Supervisor(self._cancelled.is_set, threads) for _ in range(busy - len(self._supervisors))]
        self._threads = [threading.Thread(target=feed, args=(one,), daemon=True) for one in self._supervisors[:busy]]
        for thread in self._threads:
            thread.start()
        while busy:
            if is_stopped():
                self._cancelled.set()
            try:
                answer = answers.get(timeout=0.05)
            except queue.Empty:
                continue
            if isinstance(answer, Exception):
                raise answer
            if answer is None:
                busy -= 1
            else:
                yield answer

    def close(self) -> None:
        self._cancelled.set()
        for supervisor in self._supervisors:
            supervisor.abort()
        for thread in self._threads:
            thread.join()
        for supervisor in self._supervisors:
            supervisor.close()
