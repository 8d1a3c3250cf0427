"""Choosing between Python's integers and the compiled kernel. Both give the same results."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Protocol

from debugger.simulation.kernel_loading import LONGEST_CALL, is_compiling, kernel_for
from debugger.system.budget import Budget

if TYPE_CHECKING:
    from debugger.simulation.baseline import Baseline, Masks
    from debugger.simulation.hypotheses import Array, Hypotheses
    from debugger.simulation.memories import History
    from debugger.simulation.program import Program, Select
    from debugger.simulation.word_store import WordStore

    # (lanes' hypotheses, their registers, rows) -> for each lane the first wrong row, and the first doubtful one
    Advance = Callable[[Array, Array, range], tuple[Array, Array]]

_LANES_PER_STEP = 2_000  # that cost the interpreter as much as the step itself
_MOST_BITS = 1 << 31  # of all rails in all lanes, for the interpreter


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
    """`work` counts steps of a program."""
    from debugger.simulation import interpreted

    if kernel_for(work) is None and not is_compiling():
        return interpreted
    from debugger.simulation import compiled

    return _Meanwhile(interpreted, compiled) if is_compiling() else compiled


class _Meanwhile:
    """Interprets while the kernel is being compiled, and changes over at the first call that finds it ready."""

    def __init__(self, interpreted: Backend, compiled: Backend) -> None:
        self._interpreted, self._compiled = interpreted, compiled

    def computed_rails(
        self,
        program: Program,
        steps: Sequence[Select],
        given: Sequence[int],
        traces: Sequence[range],
        history: History,
        budget: Budget,
    ) -> list[int]:
        is_short = len(steps) * max(map(len, traces)) <= LONGEST_CALL
        backend = self._interpreted if is_short and is_compiling() else self._compiled
        return backend.computed_rails(program, steps, given, traces, history, budget)

    def stepper(
        self,
        baseline: Baseline,
        checks: Mapping[int, Masks],
        hypotheses: Hypotheses,
        ternary: bool,
        store: WordStore,
        budget: Budget,
    ) -> Advance:
        steppers: dict[Backend, Advance] = {}

        def advance(lanes: Array, differences: Array, rows: range) -> tuple[Array, Array]:
            slots = baseline.program.slots
            work = len(rows) * slots * (1 + len(lanes) // _LANES_PER_STEP)
            is_small = work <= LONGEST_CALL and 2 * slots * len(lanes) <= _MOST_BITS
            backend = self._interpreted if is_small and is_compiling() else self._compiled
            if backend not in steppers:
                steppers[backend] = backend.stepper(baseline, checks, hypotheses, ternary, store, budget)
            return steppers[backend](lanes, differences, rows)

        return advance
