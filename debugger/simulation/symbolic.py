"""Symbolic simulation: a program run on a solver's literals, which writes its Tseitin clauses."""

from __future__ import annotations

from debugger.simulation import plain_loops
from debugger.simulation.hypotheses import Array
from debugger.simulation.kernel_loading import kernel_for
from debugger.simulation.plain_loops import TRUE as TRUE
from debugger.simulation.routines import view

CLAUSES_PER_STEP = 6

_WORK_PER_STEP = 6  # in steps of the interpreter


def encode_row(steps: Array, first_step: int, literals: Array, guards: Array, clauses: Array, counts: Array) -> None:
    """See `plain_loops.encode_row`."""
    if kernel := kernel_for(_WORK_PER_STEP * len(steps)):
        kernel.encode_row(steps, first_step, literals, guards, clauses, counts)
    else:
        plain_loops.encode_row(view(steps), first_step, view(literals), view(guards), view(clauses), view(counts))
