"""Keeping Python's memory management from walking a large netlist object by object."""

from __future__ import annotations

import gc
from collections.abc import Iterator
from contextlib import contextmanager

_kept: list[list[object]] = []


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
def leaving_memory_to_the_system() -> Iterator[None]:
    """For a process that ends after this block. Freeing a million gates one by one would take a tenth of its time."""
    kept: list[object] = []
    _kept.append(kept)
    try:
        yield
    finally:
        _kept.pop()
        if kept:
            kept.append(kept)  # only the collector frees a cycle, and it passes over what is frozen
            gc.freeze()


def keep_to_the_end(large: object) -> None:
    """Within `leaving_memory_to_the_system`, never free this."""
    if _kept:
        _kept[-1].append(large)
        gc.freeze()
