"""Choosing between Python's integers and the compiled kernel. Both give the same results."""

from __future__ import annotations

import sys
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Protocol

from debugger.budget import Budget

if TYPE_CHECKING:
    from debugger.simulation.baseline import Baseline, Masks
    from debugger.simulation.hypotheses import Array, Hypotheses
    from debugger.simulation.memories import History
    from debugger.simulation.program import Program, Select
    from debugger.simulation.word_store import WordStore

    # (lanes' hypotheses, their registers, rows) -> for each lane the first wrong row, and the first doubtful one
    Advance = Callable[[Array, Array, range], tuple[Array, Array]]

KERNEL_LOAD = 2_500_000  # steps that Python interprets in the time that Numba takes to load

_interpreted = 0


class Backend(Protocol):
    def computed_rails(
        self,
        program: Program,
        steps: Sequence[Select],
        given: Sequence[int],
        traces: Sequence[range],
        history: History,
        budget: Budget,
    ) -> list[int]:
        """The rails of the registers and the reads in every row of the fault-free run, which fills `history`."""

    def stepper(
        self,
        baseline: Baseline,
        checks: Mapping[int, Masks],
        hypotheses: Hypotheses,
        ternary: bool,
        store: WordStore,
        budget: Budget,
    ) -> Advance:
        """See `FaultSimulator.stepper`."""


def backend_for(work: int, budget: Budget) -> Backend:
    """Interpret until that has cost as much as loading the kernel would have. `work` counts steps of a program."""
    global _interpreted
    _interpreted += work
    if _interpreted <= KERNEL_LOAD and "debugger.simulation.kernel" not in sys.modules:
        from debugger.simulation import interpreted

        return interpreted
    from debugger.simulation import compiled

    compiled.load_kernel(budget)
    return compiled
