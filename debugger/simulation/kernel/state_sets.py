"""The loops of `state_sets/`, compiled."""

from __future__ import annotations

import inspect

import numba

from debugger.netlist.compiling import compiled_for, share
from debugger.simulation.state_sets import diagrams, images

_INLINED = {"hashed", "node_of", "branch", "recall", "remember", "_demand", "_rail"}

for _module in (diagrams, images):
    for _name, _routine in inspect.getmembers(_module, inspect.isfunction):
        if _routine.__module__ == _module.__name__:
            share(_routine, inline=_name in _INLINED)

_WORDS, _ROWS, _BYTES = numba.uint32[::1], numba.uint32[:, ::1], numba.uint8[::1]
_NUMBERS, _MASKS = numba.int32[::1], numba.int64[::1]
_TABLE = numba.types.NamedTuple((_ROWS, _WORDS, _ROWS, _ROWS, _MASKS), diagrams.Table)
_WALK = numba.types.NamedTuple((_WORDS, _WORDS, _ROWS, _BYTES), diagrams.Walk)
_MACHINE = numba.types.NamedTuple((_ROWS, _NUMBERS, _WORDS, _WORDS), images.Machine)
_COURSE = numba.types.NamedTuple((_MASKS, _BYTES, _BYTES, _BYTES, _WORDS, _WORDS, _BYTES, _ROWS), images.Course)

follow_rows = compiled_for(numba.int64(_TABLE, _WALK, _MACHINE, _COURSE, _MASKS, _MASKS, numba.int64, numba.int64))(
    images.follow_rows
)
forget = compiled_for(numba.boolean(_TABLE, _WALK, _MACHINE, _COURSE))(images.forget)
tidy = compiled_for(numba.void(_TABLE, _WALK, _MACHINE, _COURSE))(images.tidy)
