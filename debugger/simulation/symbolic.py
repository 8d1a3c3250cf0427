"""Symbolic simulation: a program run on a solver's literals, which writes its Tseitin clauses in compiled code."""

from __future__ import annotations

from debugger.netlist.compiling import compiled, inlined
from debugger.simulation.hypotheses import Array

TRUE = 1  # the variable that stands for the constants
CLAUSES_PER_STEP = 6


@inlined
def _add(clauses: Array, counts: Array, a: int, b: int, c: int) -> None:
    """Keeps the literals that are not false, and nothing if one is true."""
    if a != TRUE and b != TRUE and c != TRUE:
        a, c = (c, a) if a == -TRUE else (a, c)
        b, c = (c, b) if b == -TRUE else (b, c)
        clauses[counts[1], 0], clauses[counts[1], 1], clauses[counts[1], 2] = a, b, c
        counts[1] += 1


@inlined
def _select(on: int, low: int, high: int, clauses: Array, counts: Array) -> int:
    if abs(on) == TRUE or low == high:
        return high if on == TRUE else low
    if abs(low) == TRUE and abs(high) == TRUE:
        return on if high == TRUE else -on
    counts[0] += 1
    out: int = counts[0]
    # With a constant branch the gate is an AND or an OR, whose other clauses need no select.
    _add(clauses, counts, on, -low, out) if high != TRUE else _add(clauses, counts, -low, out, -TRUE)
    _add(clauses, counts, on, low, -out) if high != -TRUE else _add(clauses, counts, low, -out, -TRUE)
    _add(clauses, counts, -on, -high, out) if low != TRUE else _add(clauses, counts, -high, out, -TRUE)
    _add(clauses, counts, -on, high, -out) if low != -TRUE else _add(clauses, counts, high, -out, -TRUE)
    return out


@compiled
def encode_row(steps: Array, first_step: int, literals: Array, guards: Array, clauses: Array, counts: Array) -> None:
    """Fill in `literals`, by rail, from the sources'. `counts` holds the last variable and the number of clauses.

    A slot with a guard follows its step only while that variable is true. A clause ends in false if it is shorter.
    """
    for step in range(len(steps)):
        slot = first_step + step
        value = _select(literals[steps[step, 0]], literals[steps[step, 1]], literals[steps[step, 2]], clauses, counts)
        if guards[slot]:
            counts[0] += 1
            _add(clauses, counts, -guards[slot], value, -counts[0])
            _add(clauses, counts, -guards[slot], -value, counts[0])
            value = counts[0]
        literals[2 * slot], literals[2 * slot + 1] = value, -value
