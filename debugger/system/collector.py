"""Keeping Python's memory management from walking a large netlist object by object."""

from __future__ import annotations

import atexit
import gc
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import NoReturn

# Objects made between two passes of the collector, and passes between two that take in older objects too.
_SELDOM = (500_000, 10, 10)

_will_exit = False
_kept: list[object] = []


@contextmanager
def paused_collector() -> Iterator[None]:
    """The cycle collector otherwise rescans a netlist again and again as it is built."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@contextmanager
def patient_collector() -> Iterator[None]:
    """For work that holds large netlists, and leaves too much cyclic garbage for the collector to pause."""
    usual = gc.get_threshold()
    gc.set_threshold(*_SELDOM)
    try:
        yield
    finally:
        gc.set_threshold(*usual)


class FreedLast(list[object]):
    """Holds the owners of native memory until the cycle collector has freed all that was made after this list.

    slang's nodes point into a tree or a compilation without keeping it alive. If that is freed while a node waits in
    cyclic garbage, a new object may get the node's address, and slang's bindings then abort the process. A list that
    holds itself is freed only by the collector, which takes younger garbage along.
    """

    def __init__(self) -> None:
        super().__init__([self])


def expect_exit() -> None:
    """The process ends with the work at hand."""
    global _will_exit
    _will_exit = True


def keep_to_the_end(large: object) -> None:
    """After `expect_exit`, never free this. Freeing a million gates one by one would take a tenth of the run."""
    if _will_exit:
        _kept.append(large)
        gc.freeze()


def exit_with(code: int) -> NoReturn:
    """With something kept, skip Python's own tidying, which takes up to a second once Numba and slang are loaded."""
    if not _kept:
        sys.exit(code)
    atexit._run_exitfuncs()
    for stream in (sys.stdout, sys.stderr):
        with suppress(OSError, ValueError, AttributeError):  # closed, or never open
            stream.flush()
    os._exit(code)
