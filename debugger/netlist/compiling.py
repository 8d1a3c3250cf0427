"""Numba, set up for routines that only fill arrays which they are given."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Routine = TypeVar("Routine", bound=Callable[..., Any])

_jit: Any = numba.njit  # its stubs lack `_nrt`, which turns off the counting of references to arrays
_INNER = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}


def inlined(routine: Routine) -> Routine:
    return cast(Routine, _jit(forceinline=True, **_INNER)(routine))


def apart(routine: Routine) -> Routine:
    """Called only from compiled code, but not inlined, so that its loop has the processor's registers to itself."""
    return cast(Routine, _jit(**_INNER)(routine))


def compiled(routine: Routine) -> Routine:
    try:
        return cast(Routine, _jit(nogil=True, _nrt=False, cache=True)(routine))
    except RuntimeError:  # no folder for the cache is writable
        return cast(Routine, _jit(nogil=True, _nrt=False)(routine))


def compiled_for(signature: str) -> Callable[[Routine], Routine]:
    """Compiled, or loaded from the cache, at once and not on the first call."""

    def compile_now(routine: Routine) -> Routine:
        dispatcher: Any = compiled(routine)
        dispatcher.compile(signature)
        return cast(Routine, dispatcher)

    return compile_now
