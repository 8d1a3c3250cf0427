"""Running jobs in a worker process, under their limits of time and memory. Whatever befalls it, there is an answer."""

from __future__ import annotations

import contextlib
import json
import os
import re
import selectors
import signal
import subprocess
import sys
import time
from collections.abc import Callable

from debugger.regress.job import Answer, Job, Outcome, State, no_verdict
from debugger.system import processes
from debugger.system.processes import Child

_TICK = 0.05
_NUDGE = 0.3  # seconds past its budget, after which work is broken off
KILL_AFTER = 5.0  # seconds past its budget, and a tenth of the budget, after which the worker is killed


class _Lost(Exception):
    def __init__(self, state: State, message: str) -> None:
        super().__init__(message)
        self.state = state


def _peak_mib(pid: int) -> float:
    if sys.platform != "linux":
        answer = processes.run(["ps", "-o", "rss=", "-p", str(pid)], errors_apart=True).output
        return int(answer.strip() or 0) / 1024
    try:
        with open(f"/proc/{pid}/status", "rb") as stream:
            peak = re.search(rb"VmHWM:\s*(\d+)", stream.read())
    except OSError:
        return 0.0
    return int(peak[1]) / 1024 if peak else 0.0


def _speaks(process: Child) -> bool:
    """Whether it writes, or ends, within a tick."""
    assert process.stdout is not None
    with selectors.DefaultSelector() as selector:
        selector.register(process.stdout, selectors.EVENT_READ)
        return bool(selector.select(_TICK))


class Supervisor:
    """Owns one worker at a time, and starts another when that one is lost. For one thread."""

    def __init__(self, is_cancelled: Callable[[], bool] = bool, threads: int = 1) -> None:
        self._threads = threads  # that the worker's simulator may use
        self._is_cancelled = is_cancelled
        self._process: Child | None = None
        self._paused_flag = ""  # a file that exists while the worker compiles
        self._resources = contextlib.ExitStack()  # the worker and its folder

    def close(self) -> None:
        self._process = None
        self._resources.close()

    def abort(self) -> None:
        """For any thread: end the case in hand now."""
        if process := self._process:
            process.kill()

    def run(self, job: Job) -> Answer:
        """A case gets a second try where the cause may lie elsewhere: in a kill, or in what earlier cases left."""
        start, tries = time.monotonic(), 2
        while True:
            is_used, tries = self._process is not None, tries - 1
            try:
                answer = self._attempt(job)
            except _Lost as loss:
                self.close()
                if self._is_cancelled():
                    return no_verdict(job, "interrupted", "the run was interrupted", time.monotonic() - start)
                if tries and (loss.state == "crashed" or (loss.state == "memory" and is_used)):
                    continue
                return no_verdict(job, loss.state, str(loss), time.monotonic() - start)
            if answer.outcome.state in ("crashed", "memory"):
                self.close()
            return answer

    def _start(self) -> Child:
        code = f"import sys; sys.path[:] = {list(map(str, sys.path))!a}; from debugger.regress.worker import serve"
        try:
            # A killed worker cannot remove its temporary files, so they all go in one folder.
            folder = self._resources.enter_context(processes.scratch_folder())
            environment = {"GATEHOUND_THREADS": str(self._threads), **os.environ, "TMPDIR": folder}
            self._paused_flag = os.path.join(folder, "paused")
            worker = Child(
                [sys.executable, "-c", f"{code}; serve({self._paused_flag!a})"],
                stdin=subprocess.PIPE,
                environment=environment,
            )
            return self._resources.enter_context(worker)
        except OSError as error:
            raise _Lost("crashed", f"no worker could be started: {error.strerror}") from None

    def _attempt(self, job: Job) -> Answer:
        if self._process is None:
            self._process = self._start()
            while not _speaks(self._process):
                if self._is_cancelled():
                    raise _Lost("interrupted", "")
            self._read(self._process)
        process = self._process
        assert process.stdin is not None
        with contextlib.suppress(BrokenPipeError):  # reading then tells how it ended
            process.stdin.write(job.encode().encode() + b"\n")
            process.stdin.flush()
        self._await_answer(process, job)
        data = bytearray(self._read(process))
        while b"\n" not in data:
            data += self._read(process)
        header, _, data = data.partition(b"\n")
        fields, length = json.loads(header)
        while len(data) < length:
            data += self._read(process)
        outcome = Outcome(**fields)
        outcome.worker_mib = self._require_memory(process, job)
        return Answer(outcome, data.decode())

    def _await_answer(self, process: Child, job: Job) -> None:
        seconds = job.options.timeout
        due = time.monotonic() + (seconds or float("inf"))
        grace = KILL_AFTER + (seconds or 0) / 10
        looked = time.monotonic()
        while not _speaks(process):
            if os.path.exists(self._paused_flag) and not self._is_cancelled():  # the worker's clock stands still
                due += time.monotonic() - looked
            looked = time.monotonic()
            if job.memory is not None:
                self._require_memory(process, job)
            if self._is_cancelled():
                process.send_signal(signal.SIGINT)
                due, grace = min(due, time.monotonic()), KILL_AFTER
            if time.monotonic() > due + grace:
                raise _Lost("timeout", "the worker overran the time limit and was killed")
            if time.monotonic() > due + _NUDGE:
                process.send_signal(signal.SIGALRM)

    def _require_memory(self, process: Child, job: Job) -> float:
        peak = _peak_mib(process.pid)
        if job.memory is not None and peak > job.memory:
            raise _Lost("memory", f"the worker passed the memory limit of {job.memory:g} MiB and was killed")
        return peak

    def _read(self, process: Child) -> bytes:
        assert process.stdout is not None
        if data := os.read(process.stdout.fileno(), 1 << 16):
            return data
        code = process.wait()
        ending = f"was ended by signal {-code} ({signal.strsignal(-code)})" if code < 0 else f"exited with code {code}"
        raise _Lost("crashed", f"the worker {ending}")
