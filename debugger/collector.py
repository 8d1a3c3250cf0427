"""Keeping Python's memory management from walking a large netlist object by object."""

from __future__ import annotations

import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager

_will_exit = False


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


def expect_exit() -> None:
    """The process ends with the work at hand."""
    global _will_exit
    _will_exit = True


def keep_to_the_end(large: object) -> None:
    """After `expect_exit`, never free this. Freeing a million gates one by one would take a tenth of the run."""
    if _will_exit and "pyslang" not in sys.modules:  # it reports each of its objects that is left as a leak
        cycle = [large]
        cycle.append(cycle)  # only the collector frees a cycle, and it passes over what is frozen
        gc.freeze()
