"""Numba, set up for routines that only fill arrays which they are given."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Routine = TypeVar("Routine", bound=Callable[..., Any])

_jit: Any = numba.njit  # its stubs lack `_nrt`, which turns off the counting of references to arrays


def inlined(routine: Routine) -> Routine:
    return cast(Routine, _jit(forceinline=True, _nrt=False)(routine))


def compiled(routine: Routine) -> Routine:
    try:
        return cast(Routine, _jit(nogil=True, _nrt=False, cache=True)(routine))
    except RuntimeError:  # no folder for the cache is writable
        return cast(Routine, _jit(nogil=True, _nrt=False)(routine))
