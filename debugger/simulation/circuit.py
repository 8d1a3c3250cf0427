"""A program as arrays, which is how NumPy and the kernel take it."""

from __future__ import annotations

from collections.abc import Sequence
from weakref import WeakKeyDictionary

import numpy as np

from debugger.simulation.hypotheses import Array
from debugger.simulation.kernel_records import Wiring
from debugger.simulation.program import Program, Select


def as_steps(steps: Sequence[Select]) -> Array:
    return np.array(steps, np.uint32).reshape(len(steps), 3)


class Circuit:
    """A program as arrays, and each thread's working memory for it."""

    def __init__(self, program: Program) -> None:
        self.steps, self.literals = as_steps(program.steps), np.array(program.literals, np.int32)
        self.slots = program.slots
        readers = np.repeat(np.arange(program.first_step, program.slots), 3)
        edges = np.sort((self.steps.ravel() >> 1).astype(np.int64) << 32 | readers)
        edges = edges[np.diff(edges, prepend=-1) != 0]  # `unique` hashes, which takes ten times as long
        bounds = np.searchsorted(edges >> 32, np.arange(program.slots + 1))
        self.wiring = Wiring(self.steps, bounds.astype(np.uint32), edges.astype(np.uint32))
        self._memory: list[tuple[Array, ...]] = []

    def borrow(self, spare_vectors: int) -> tuple[Array, ...]:
        """The first four arrays of a `Scratch`, which are too large to make for each call."""
        try:
            return self._memory.pop()
        except IndexError:
            words = np.zeros((2 * self.slots + spare_vectors + 1) * 8, np.int64)
            aligned = words[-words.ctypes.data % 64 // 8 :]  # a vector across two cache lines costs double
            pending = np.zeros(self.slots // 64 + 1, np.int64)
            return aligned, pending, np.zeros(self.slots + 1, np.uint32), np.zeros(self.slots, np.int32)

    def give_back(self, memory: tuple[Array, ...]) -> None:
        self._memory.append(memory)


_CIRCUITS: WeakKeyDictionary[Program, Circuit] = WeakKeyDictionary()


def circuit_of(program: Program) -> Circuit:
    if program not in _CIRCUITS:
        _CIRCUITS[program] = Circuit(program)
    return _CIRCUITS[program]
