"""Time-outs and cancellation. Long loops call `check`, which raises `Stopped`.

All deadlines are on one clock, which stands still while machine code is being compiled.
"""

from __future__ import annotations

import os
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

DEBUG_SECONDS = 90.0  # for one run of `debug`, unless the user says otherwise


class Stopped(Exception):
    """The work was cut short; `reason` is "timeout", "interrupted", "memory", "skipped" or "undecided".

    The last means that a comparison with a golden design was neither proved nor refuted, and `detail` says why.
    """

    def __init__(self, reason: str, detail: str = "") -> None:
        super().__init__(reason)
        self.reason, self.detail = reason, detail


class _Clock:
    def __init__(self) -> None:
        self._state: tuple[float, float | None] = (0.0, None)  # the seconds lost so far, and where it stands still
        self._pauses, self._lock = 0, threading.Lock()
        self.on_change: Callable[[bool], None] = lambda is_paused: None  # for a process that keeps time for this one

    def now(self) -> float:
        lost, standing = self._state  # one read, since a signal handler or another thread may come between two
        return time.monotonic() - lost if standing is None else standing

    @contextmanager
    def paused(self) -> Iterator[None]:
        with self._lock:
            self._pauses += 1
            self._state = self._state[0], self.now()
            self.on_change(True)
        try:
            yield
        finally:
            with self._lock:
                self._pauses -= 1
                if not self._pauses:
                    self._state = time.monotonic() - self.now(), None
                    self.on_change(False)

    def resume_after_fork(self) -> None:
        """The thread that would end a pause does not exist in the new process."""
        self._state = time.monotonic() - self.now(), None
        self._pauses, self._lock = 0, threading.Lock()


clock = _Clock()
os.register_at_fork(after_in_child=clock.resume_after_fork)


class Budget:
    """A deadline, counted from construction, that any thread may also cancel."""

    def __init__(self, seconds: float | None = None) -> None:
        self._deadline = None if seconds is None else clock.now() + seconds
        self._cancelled = False
        self._noticed = False

    def cancel(self) -> None:
        self._cancelled = True

    def remaining(self) -> float | None:
        return None if self._deadline is None else max(0.0, self._deadline - clock.now())

    def check(self) -> None:
        if self._cancelled or (self._deadline is not None and clock.now() >= self._deadline):
            self._noticed = True
            raise Stopped("interrupted" if self._cancelled else "timeout")

    def break_off(self) -> None:
        """For a signal handler: like `check`, but leaves alone work that is already winding up."""
        if not self._noticed:
            self.check()

    def wind_up(self) -> None:
        """The work is over and its results are being gathered, which `break_off` must not lose."""
        self._noticed = True


class NestedBudget(Budget):
    """Ends with the outer budget, and can be cancelled apart from it."""

    def __init__(self, outer: Budget) -> None:
        super().__init__()
        self._outer = outer

    def remaining(self) -> float | None:
        return self._outer.remaining()

    def check(self) -> None:
        self._outer.check()
        super().check()


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def threads() -> int:
    """Every core that the process may use, unless the environment says otherwise."""
    asked = os.environ.get("GATEHOUND_THREADS", "")
    return max(1, int(asked)) if asked.isdecimal() else cores()
