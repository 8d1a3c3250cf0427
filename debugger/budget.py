"""Time-outs and cancellation. Long loops call `check`, which raises `Stopped`."""

from __future__ import annotations

import os
import time


class Stopped(Exception):
    """The work was cut short; `reason` is "timeout", "interrupted", "memory", "skipped" or "undecided".

    The last means that a comparison with a golden design was neither proved nor refuted, and `detail` says why.
    """

    def __init__(self, reason: str, detail: str = "") -> None:
        super().__init__(reason)
        self.reason, self.detail = reason, detail


class Budget:
    """A deadline, counted from construction, that any thread may also cancel."""

    def __init__(self, seconds: float | None = None) -> None:
        self._deadline = None if seconds is None else time.monotonic() + seconds
        self._cancelled = False
        self._noticed = False

    def cancel(self) -> None:
        self._cancelled = True

    def remaining(self) -> float | None:
        return None if self._deadline is None else max(0.0, self._deadline - time.monotonic())

    def check(self) -> None:
        if self._cancelled or (self._deadline is not None and time.monotonic() >= self._deadline):
            self._noticed = True
            raise Stopped("interrupted" if self._cancelled else "timeout")

    def break_off(self) -> None:
        """For a signal handler: like `check`, but leaves alone work that is already winding up."""
        if not self._noticed:
            self.check()

    def wind_up(self) -> None:
        """The work is over and its results are being gathered, which `break_off` must not lose."""
        self._noticed = True


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def threads() -> int:
    """Every core that the process may use, unless the environment says otherwise."""
    asked = os.environ.get("GATEHOUND_THREADS", "")
    return max(1, int(asked)) if asked.isdecimal() else cores()
