"""A bound on the parts of an explanation that it can do without."""

from __future__ import annotations

import contextlib
import time
from collections.abc import Iterator
from math import inf

from debugger.system.budget import Budget, Stopped


class Effort(Budget):
    """The caller's budget, and within `at_most` a share of processor time. Running out only makes it say less."""

    def __init__(self, whole: Budget) -> None:
        super().__init__()
        self._whole, self._until = whole, inf

    def check(self) -> None:
        self._whole.check()
        if self._until < inf and time.thread_time() > self._until:
            raise Stopped("timeout")

    def remaining(self) -> float | None:
        return self._whole.remaining()

    @contextlib.contextmanager
    def at_most(self, seconds: float) -> Iterator[None]:
        """The block is left early if its time or the solver's memory runs out, or if a proof is out of reach."""
        outer, self._until = self._until, min(self._until, time.thread_time() + seconds)
        try:
            yield
        except Stopped as stop:
            if stop.reason == "interrupted":
                raise
        finally:
            self._until = outer
