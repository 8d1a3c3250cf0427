"""Numba, set up for routines that only fill arrays which they are given."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Annotated, Any, TypeVar, cast, get_args, get_origin, get_type_hints

import numba
from numba.core import event
from numba.extending import register_jitable

from debugger.netlist.machine_code import MachineCodeCache, plain_routines
from debugger.system.budget import clock

Routine = TypeVar("Routine", bound=Callable[..., Any])

_jit: Any = numba.njit  # its stubs lack `_nrt`, which turns off the counting of references to arrays
_INNER = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}


class _ClockStopper(event.Listener):  # type: ignore[misc]
    """Compiling counts against no time-out."""

    def __init__(self) -> None:
        self._pauses: list[AbstractContextManager[None]] = []

    def on_start(self, _: object) -> None:
        self._pauses.append(clock.paused())
        self._pauses[-1].__enter__()

    def on_end(self, _: object) -> None:
        self._pauses.pop().__exit__(None, None, None)


event.register("numba:compile", _ClockStopper())


def _cached(routine: Routine, **options: bool) -> Routine:
    dispatcher = _jit(**options)(routine)
    dispatcher._cache = MachineCodeCache(routine, options)
    return cast(Routine, dispatcher)


def inlined(routine: Routine) -> Routine:
    return cast(Routine, _jit(forceinline=True, **_INNER)(routine))


def apart(routine: Routine) -> Routine:
    """Called only from compiled code, but not inlined, so that its loop has the processor's registers to itself."""
    return _cached(routine, **_INNER)


def compiled(routine: Routine) -> Routine:
    return _cached(routine, nogil=True, _nrt=False)


def share(routine: Callable[..., Any], inline: bool = False) -> None:
    """Let compiled code call a function that stays plain Python for all other callers."""
    register_jitable(forceinline=inline, **_INNER)(routine)
    plain_routines.append(routine)


def compiled_for(signature: object) -> Callable[[Routine], Routine]:
    """Compiled, or loaded from the cache, at once and not on the first call."""

    def compile_now(routine: Routine) -> Routine:
        dispatcher: Any = compiled(routine)
        dispatcher.compile(signature)
        return cast(Routine, dispatcher)

    return compile_now


def compiled_as_annotated(routine: Routine) -> Routine:
    """`compiled_for` its arguments: integers, `Annotated[Array, dtype, dimensions]`, and named tuples of those."""
    return compiled_for(_types_of(routine))(routine)


def _types_of(annotated: object) -> tuple[Any, ...]:
    hints = get_type_hints(annotated, include_extras=True)
    return tuple(_numba_type(hint) for name, hint in hints.items() if name != "return")


def _numba_type(hint: Any) -> Any:
    if hint is int:
        return numba.int64
    if get_origin(hint) is Annotated:
        _, dtype, dimensions = get_args(hint)
        return numba.types.Array(getattr(numba, dtype), dimensions, "C")
    return numba.types.BaseTuple.from_types(_types_of(hint), hint)
