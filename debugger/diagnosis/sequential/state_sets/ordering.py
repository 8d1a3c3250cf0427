"""The order of the variables, on which a diagram's size depends.

Control comes before data, since a set is mostly a few cases of the former with simple facts about the latter. A
register counts as control by the number of registers that read it. The bits of a word are alike in that, and so stay
together. A free value goes just before the first register that reads it.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from debugger.simulation.hypotheses import Array
from debugger.simulation.program import FIRST_SOURCE, Program
from debugger.simulation.state_sets.images import NO_VARIABLE

_SIGNATURE_BITS = 251  # readers are counted modulo so many, which keeps the pass linear


class Ordering:
    def __init__(self, program: Program) -> None:
        self._slots = program.slots
        backwards = list(enumerate(program.steps, program.first_step))[::-1]
        readers = [0] * program.first_load + [1 << load % _SIGNATURE_BITS for load in range(program.registers)]
        for slot, step in backwards:
            for literal in step:
                readers[literal >> 1] |= readers[slot]
        self.registers = sorted(
            range(program.registers), key=lambda register: -readers[FIRST_SOURCE + register].bit_count().bit_length()
        )
        self._first_reader = first_reader = [program.registers] * program.slots
        for place, register in enumerate(self.registers):
            first_reader[program.first_load + register] = place
        for slot, step in backwards:
            for literal in step:
                first_reader[literal >> 1] = min(first_reader[literal >> 1], first_reader[slot])

    def variables(self, free_slots: Sequence[int]) -> Array:
        """By slot. They are even, and the free slots' come among the registers'."""
        free = [(self._first_reader[slot], 0, slot) for slot in free_slots]
        held = [(place, 1, FIRST_SOURCE + register) for place, register in enumerate(self.registers)]
        variables = np.full(self._slots, NO_VARIABLE, np.int32)
        variables[[slot for *_, slot in sorted(free + held)]] = 2 * np.arange(len(free) + len(held))
        return variables
