"""Ctrl-C, SIGTERM and the end of a time-out, turned into a prompt stop that keeps what was found."""

from __future__ import annotations

import contextlib
import signal
import threading
from collections.abc import Iterator
from types import FrameType

from debugger.system.budget import Budget

_GRACE = 0.3  # seconds for the work to notice the end of its budget, before it is broken off


@contextlib.contextmanager
def terminating_like_ctrl_c() -> Iterator[None]:
    """SIGTERM, which job schedulers and `timeout` send, does whatever Ctrl-C would do at that moment."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return

    def forward(_: int, frame: FrameType | None) -> None:
        handler = signal.getsignal(signal.SIGINT)
        (handler if callable(handler) else signal.default_int_handler)(signal.SIGINT, frame)

    previous = signal.signal(signal.SIGTERM, forward)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, previous)


@contextlib.contextmanager
def interruptible(seconds: float | None = None) -> Iterator[Budget]:
    """A budget that Ctrl-C cancels. Work that does not check it, such as parsing, gets `Stopped` raised within it."""
    budget = Budget(seconds)
    if threading.current_thread() is not threading.main_thread() or not hasattr(signal, "setitimer"):
        yield budget
        return

    def cancel(*_: object) -> None:
        budget.cancel()
        signal.setitimer(signal.ITIMER_REAL, _GRACE, _GRACE)

    previous = signal.signal(signal.SIGINT, cancel), signal.signal(signal.SIGALRM, lambda *_: budget.break_off())
    if seconds is not None:
        signal.setitimer(signal.ITIMER_REAL, min(seconds, 1e8) + _GRACE, _GRACE)
    try:
        yield budget
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGINT, previous[0])
        signal.signal(signal.SIGALRM, previous[1])
