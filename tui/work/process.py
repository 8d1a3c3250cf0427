"""The screen's handles on worker processes.

The search holds the GIL and parsing cannot be cancelled, so neither runs beside the screen. One worker reads the
design. Each long job runs in a fork of it, which shares the design and can be killed without losing it.
"""

from __future__ import annotations

import asyncio
import contextlib
import json
import os
import signal
import socket
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Callable
from typing import Any, TypeVar, TypeVarTuple

from debugger.system.processes import Child, scratch_folder, shell_descriptors
from tui.work.jobs import WorkerState
from tui.work.messages import Trouble, receive, send

T = TypeVar("T")
Arguments = TypeVarTuple("Arguments")

_START = "import json, sys; sys.path[:] = json.loads(sys.argv[1]); from tui.work.serving import serve; serve()"
_GONE = Trouble("The worker process ended without an answer. It may have run out of memory.")


class JobFailed(Exception):
    def __init__(self, trouble: Trouble) -> None:
        super().__init__(trouble.text)
        self.trouble = trouble


class Worker:
    """Runs jobs in the order asked. Must be made inside the event loop."""

    def __init__(self, channel: socket.socket) -> None:
        self.pid: int | None = None
        self.is_gone = False
        self.on_news: Callable[[Any], None] = lambda news: None
        self._channel = channel
        self._loop = asyncio.get_running_loop()
        self._ready = asyncio.Event()
        self._waiting: deque[asyncio.Future[Any]] = deque()
        threading.Thread(target=self._listen, name="gatehound-listener", daemon=True).start()

    @property
    def is_busy(self) -> bool:
        return bool(self._waiting)

    async def run(self, job: Callable[[WorkerState, *Arguments], T], *arguments: *Arguments) -> T:
        """Raises `JobFailed`."""
        await self._ready.wait()
        if self.is_gone:
            raise JobFailed(_GONE)
        answer: asyncio.Future[T] = self._loop.create_future()
        self._waiting.append(answer)
        with contextlib.suppress(OSError):  # the listener is about to report it
            send(self._channel, (job, arguments))
        return await answer

    def fork(self) -> Worker:
        """A copy of this worker, as it is once its present jobs are done."""
        ours, theirs = socket.socketpair()
        with theirs, contextlib.suppress(OSError):
            send(self._channel, None, [theirs.fileno()])
        return Worker(ours)

    def interrupt(self) -> None:
        self._signal(signal.SIGINT)

    def kill(self) -> None:
        self._signal(signal.SIGKILL)
        with contextlib.suppress(OSError):
            self._channel.shutdown(socket.SHUT_RDWR)  # also ends a copy that has yet to start
        self.is_gone = True

    def _signal(self, number: int) -> None:
        if self.pid is not None and not self.is_gone:
            with contextlib.suppress(ProcessLookupError):
                os.kill(self.pid, number)

    def _listen(self) -> None:
        try:
            with contextlib.suppress(EOFError, OSError):
                while True:
                    self._loop.call_soon_threadsafe(self._take, *receive(self._channel)[0])
            self._loop.call_soon_threadsafe(self._mourn)
        except RuntimeError:  # the loop has closed
            self._channel.close()

    def _take(self, kind: str, content: Any) -> None:
        if kind == "ready":
            self.pid = content
            self._ready.set()
        elif kind == "news":
            self.on_news(content)
        elif not (answer := self._waiting.popleft()).cancelled():
            if kind == "done":
                answer.set_result(content)
            else:
                answer.set_exception(JobFailed(content))

    def _mourn(self) -> None:
        self.is_gone = True
        self._channel.close()
        self._ready.set()
        while self._waiting:
            self._take("failed", _GONE)


class WorkerGroup:
    """A first worker and all its copies. None outlives `close`, or this process."""

    def __init__(self) -> None:
        self._resources, environment = contextlib.ExitStack(), dict(os.environ)
        with contextlib.suppress(OSError):  # a killed worker cannot remove its temporary files, so they share a folder
            environment["TMPDIR"] = self._resources.enter_context(scratch_folder())
        ours, theirs = socket.socketpair()
        with theirs:
            worker = Child(
                [sys.executable, "-P", "-c", _START, json.dumps(list(map(str, sys.path)))],
                environment=environment,
                stdout=theirs.fileno(),
                stderr=subprocess.DEVNULL,
                inherited=shell_descriptors(),
            )
        self._resources.enter_context(worker)
        self.first = Worker(ours)

    def close(self) -> None:
        self._resources.close()
