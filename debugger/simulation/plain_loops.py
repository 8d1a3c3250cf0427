"""Loops that run as they stand for small jobs, and that the kernel compiles for large ones.

So they keep to what Numba understands, and index their arrays only by whole numbers, which a `memoryview` does fast.
"""

from __future__ import annotations

from debugger.simulation.hypotheses import Array
from debugger.simulation.program import FIRST_SOURCE

TRUE = 1  # the solver's variable that stands for the constants
CLAUSES_PER_STEP = 6  # at most, from `encode_row`


def trace_rows(
    steps: Array,
    first_step: int,
    registers: int,
    good: Array,
    start: int,
    stop: int,
    marks: Array,
    met: Array,
    rows: Array,
) -> None:
    """Path traces, one in each of 64 lanes, back through some rows of a chunk.

    `marks` holds the traces that wait at each slot, and ends with them at the loads of the row before. By slot, `met`
    gathers the traces and `rows` the rows. Where two ways explain a value, the lanes split between them.
    """
    first_load = first_step + len(steps) - registers
    for bit in range(stop - 1, start - 1, -1):
        for step in range(len(steps) - 1, -1, -1):
            slot = first_step + step
            lanes = marks[slot]
            if lanes:
                marks[slot] = 0
                met[slot] |= lanes
                rows[slot] |= 1 << bit
                select, low, high = steps[step, 0], steps[step, 1], steps[step, 2]
                on, off = good[select] >> bit & 1, good[select ^ 1] >> bit & 1
                agree = (good[low] & good[high] | good[low ^ 1] & good[high ^ 1]) >> bit & 1
                if not on | off:  # an unknown select explains nothing
                    by_data = lanes
                elif agree:  # either the select or the other branch does, and a hash of the slot splits the lanes
                    by_data = lanes & (slot * 0x2545F4914F6CDD1D)
                else:
                    by_data = 0
                marks[select >> 1] |= lanes ^ by_data
                marks[low >> 1] |= lanes if off else by_data
                marks[high >> 1] |= lanes if on else by_data
        for register in range(registers):
            marks[first_load + register] = marks[FIRST_SOURCE + register]
            marks[FIRST_SOURCE + register] = 0


def mark_fanout(steps: Array, first_step: int, slot: int, marks: Array) -> None:
    """Add to the marked slots, of which none is before `slot`, all that they feed within a row."""
    for step in range(slot - first_step, len(steps)):
        marks[first_step + step] |= marks[steps[step, 0] >> 1] | marks[steps[step, 1] >> 1] | marks[steps[step, 2] >> 1]


def add_clause(clauses: Array, counts: Array, a: int, b: int, c: int) -> None:
    """Keeps the literals that are not false, and nothing if one is true."""
    if a != TRUE and b != TRUE and c != TRUE:
        a, c = (c, a) if a == -TRUE else (a, c)
        b, c = (c, b) if b == -TRUE else (b, c)
        clauses[counts[1], 0], clauses[counts[1], 1], clauses[counts[1], 2] = a, b, c
        counts[1] += 1


def add_branch(clauses: Array, counts: Array, select: int, needs_select: bool, a: int, b: int) -> None:
    if needs_select:
        add_clause(clauses, counts, select, a, b)
    else:
        add_clause(clauses, counts, a, b, -TRUE)


def encode_select(on: int, low: int, high: int, clauses: Array, counts: Array) -> int:
    if abs(on) == TRUE or low == high:
        return high if on == TRUE else low
    if abs(low) == TRUE and abs(high) == TRUE:
        return on if high == TRUE else -on
    counts[0] += 1
    out: int = counts[0]
    # With a constant branch the gate is an AND or an OR, whose other clauses need no select.
    add_branch(clauses, counts, on, high != TRUE, -low, out)
    add_branch(clauses, counts, on, high != -TRUE, low, -out)
    add_branch(clauses, counts, -on, low != TRUE, -high, out)
    add_branch(clauses, counts, -on, low != -TRUE, high, -out)
    return out


def encode_row(steps: Array, first_step: int, literals: Array, guards: Array, clauses: Array, counts: Array) -> None:
    """Fill in `literals`, by rail, from the sources'. `counts` holds the last variable and the number of clauses.

    A slot with a guard follows its step only while that variable is true. A clause ends in false if it is shorter.
    """
    for step in range(len(steps)):
        slot = first_step + step
        value = encode_select(
            literals[steps[step, 0]], literals[steps[step, 1]], literals[steps[step, 2]], clauses, counts
        )
        if guards[slot]:
            counts[0] += 1
            add_clause(clauses, counts, -guards[slot], value, -counts[0])
            add_clause(clauses, counts, -guards[slot], -value, counts[0])
            value = counts[0]
        literals[2 * slot], literals[2 * slot + 1] = value, -value
