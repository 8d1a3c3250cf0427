"""The kernel's passes over a program, each with a way to do without the kernel. The results are the same.

`plain_loops.py` and `kernel/scanning.py` say what each does.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from debugger.simulation import plain_loops
from debugger.simulation.hypotheses import Array
from debugger.simulation.kernel_loading import LONGEST_CALL, kernel_for, wait_for_kernel
from debugger.simulation.program import run_selects
from debugger.system.budget import Budget

_WORDS_PER_STEP = 30  # that NumPy screens in the time of one interpreted step
_STEPS_PER_ENCODING = 6  # that are interpreted in the time that one is encoded


def view(array: Array) -> Any:
    """It is indexed like the array, but gives Python's integers, and several times as fast."""
    return memoryview(array.data)


def settle_chunk(steps: Array, first_step: int, good: Array) -> None:
    if kernel := kernel_for(2 * len(steps)):
        kernel.settle_chunk(steps, first_step, good)
    else:
        rails = good.tolist()
        run_selects(steps.tolist(), rails, first_step)
        good[:] = rails


def encode_row(steps: Array, first_step: int, literals: Array, guards: Array, clauses: Array, counts: Array) -> None:
    if kernel := kernel_for(_STEPS_PER_ENCODING * len(steps)):
        kernel.encode_row(steps, first_step, literals, guards, clauses, counts)
    else:
        plain_loops.encode_row(view(steps), first_step, view(literals), view(guards), view(clauses), view(counts))


class Routines:
    """The passes that can be long enough to wait for the compiler."""

    def __init__(self, budget: Budget) -> None:
        self._budget = budget

    def _kernel_for(self, work: int) -> Any:
        return wait_for_kernel(self._budget) if work > LONGEST_CALL else kernel_for(work)

    def trace_rows(
        self,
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
        if kernel := self._kernel_for(len(steps) * (stop - start)):
            kernel.trace_rows(steps, first_step, registers, good, start, stop, marks, met, rows)
        else:
            good, marks, met, rows = (view(words.view(np.uint64)) for words in (good, marks, met, rows))
            plain_loops.trace_rows(view(steps), first_step, registers, good, start, stop, marks, met, rows)

    def mark_fanout(self, steps: Array, first_step: int, slot: int, marks: Array) -> None:
        if kernel := self._kernel_for(len(steps) + first_step - slot):
            kernel.mark_fanout(steps, first_step, slot, marks)
        else:
            plain_loops.mark_fanout(view(steps), first_step, slot, view(marks))

    def drop_meeting(self, words: Array, literals: Array, masks: Array, chunks: Array, kept: Array) -> int:
        if kernel := self._kernel_for(len(chunks) * len(kept) // _WORDS_PER_STEP):
            return int(kernel.drop_meeting(words, literals, masks, chunks, kept))
        left = kept
        for chunk in chunks:
            values = words[chunk, literals[left] >> 1] ^ -(literals[left] & 1).astype(np.int64)
            left = left[(values & masks[chunk, 0] | ~values & masks[chunk, 1]) == 0]
        kept[: len(left)] = left
        return len(left)
