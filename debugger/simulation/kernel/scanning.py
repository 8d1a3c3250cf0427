"""Passes over a program or its fault-free values. Most are the plain Python that small runs use, compiled."""

from __future__ import annotations

import numba

from debugger.netlist.compiling import compiled_for, share
from debugger.simulation import plain_loops
from debugger.simulation.hypotheses import Array


@compiled_for("i8(i8[:, ::1], i4[::1], i8[:, ::1], i8[::1], i8[::1])")
def drop_meeting(words: Array, literals: Array, masks: Array, chunks: Array, kept: Array) -> int:
    """Move to the front of `kept`, which indexes `literals`, those that meet no row of `masks`, and count them.

    `words` is by chunk and slot. `masks` has by chunk the rows that a 1 meets, and those that a 0 does.
    """
    count = len(kept)
    for chunk in chunks:
        values, ones, zeros, left = words[chunk], masks[chunk, 0], masks[chunk, 1], 0
        for place in range(count):
            index = numba.uint64(kept[place])
            word = values[numba.uint32(literals[index] >> 1)] ^ -numba.int64(literals[index] & 1)
            kept[numba.uint64(left)] = index
            left += (word & ones | ~word & zeros) == 0
        count = left
    return count


trace_rows = compiled_for("void(u4[:, ::1], i8, i8, i8[::1], i8, i8, i8[::1], i8[::1], i8[::1])")(
    plain_loops.trace_rows
)
mark_fanout = compiled_for("void(u4[:, ::1], i8, i8, b1[::1])")(plain_loops.mark_fanout)

for _routine in (plain_loops.add_clause, plain_loops.add_branch, plain_loops.encode_select):
    share(_routine, inline=True)
encode_row = compiled_for("void(u4[:, ::1], i8, i4[::1], i4[::1], i4[:, ::1], i8[::1])")(plain_loops.encode_row)
