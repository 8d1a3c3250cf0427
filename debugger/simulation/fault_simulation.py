"""Fault simulation over cycles: run each hypothesis in a lane, and say where it first goes wrong.

A lane is its hypothesis and its *differences*: the registers and memory words in which it departs from the fault-free
run. It joins at the row of its first patch and leaves at its first wrong value, so the work follows the lanes that are
still open. `interpreted_lanes.py` and `compiled_lanes.py` take lanes through a few rows, with the same results.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache, cached_property, partial
from typing import NamedTuple

import numpy as np

from debugger.simulation import compiled_lanes, interpreted_lanes
from debugger.simulation.baseline import Baseline, Masks
from debugger.simulation.chunks import CHUNK, as_chunks, within_chunks
from debugger.simulation.hypotheses import FOREVER, UNKNOWN, Advance, Array, Hypotheses
from debugger.simulation.kernel_loading import LONGEST_CALL, is_compiling, kernel_for
from debugger.simulation.word_store import WordStore
from debugger.system.budget import Budget

_SHORT_RUN = 16  # rows after which many lanes are packed closer, as most have failed by then
_MANY_LANES = 2_048
_STATE_BYTES = 1 << 25  # held for the lanes that run together
_MOST_WORDS = 1 << 21  # that the lanes of a batch hold if each differs in every write
_WORD_STEPS = 100  # that a lane's use of a memory in one row costs the interpreter
_LANES_PER_STEP = 2_000  # that cost the interpreter as much as the step itself
_MOST_BITS = 1 << 31  # of all rails in all lanes, for the interpreter


class Outcomes(NamedTuple):
    """By hypothesis. A row is `FOREVER` if there is none."""

    wrong: Array  # the first row in which a checked value is certainly wrong
    doubtful: Array  # the first in which one is not certainly right


class FaultSimulator:
    """Lanes are in two values if the baseline is and no patch is unknown, and otherwise in three."""

    def __init__(
        self, baseline: Baseline, checks: Mapping[int, Masks], budget: Budget, failure: int | None = None
    ) -> None:
        """`failure` is the first wrong row of a two-valued baseline. Lanes that rejoin it sooner are then dropped."""
        self.baseline, self.checks, self.budget, self.failure = baseline, checks, budget, failure
        self._memories, self._store = len(baseline.program.memories), WordStore()
        self.lane_rows = 0  # simulated so far: a measure of effort that depends on neither clock nor back end

    def is_ternary(self, hypotheses: Hypotheses) -> bool:
        return not self.baseline.is_two_valued or UNKNOWN in hypotheses.functions

    def no_differences(self, lanes: int, ternary: bool) -> Array:
        """For each lane, a bit for each register, or in three values each rail: whether it is not the baseline's.

        Then come its `handles`.
        """
        bits = self.baseline.program.registers * (2 if ternary else 1)
        return np.zeros((lanes, (bits + 63) // 64 + self._memories), np.int64)

    def handles(self, differences: Array) -> Array:
        """By lane and memory, the handle of the words that differ. Only this simulator knows what they stand for."""
        return differences[:, differences.shape[1] - self._memories :]

    def words_held(self, differences: Array) -> Array:
        """By lane and memory."""
        return self._store.lists[self.handles(differences)]

    def registers_at(self, row: int) -> Array:
        """The baseline's rails, laid out like a lane's differences in three values."""
        bits = (self._register_chunks[row // CHUNK] >> row % CHUNK & 1).astype(np.uint8)
        words, packed = self.no_differences(1, True)[0], np.packbits(bits, bitorder="little")
        words.view(np.uint8)[: len(packed)] = packed
        return words  # type: ignore[no-any-return]

    @cached_property
    def _register_chunks(self) -> Array:
        return as_chunks(self.baseline.rails[: 2 * self.baseline.program.registers], self.baseline.rows)

    def stepper(self, hypotheses: Hypotheses, ternary: bool, rows: int) -> Advance:
        """A function that takes lanes through a few rows of one trace and one `CHUNK`, about `rows` in all.

        It is given each lane's hypothesis and differences, and updates those. A lane that fails loses them.
        So do the handles of lanes that are left out of a call, unless they came from `run`.
        """
        steps = len(self.baseline.program.steps)
        work = rows * (steps + steps * hypotheses.size // _LANES_PER_STEP + 4 * len(hypotheses.nodes))
        has_kernel = kernel_for(work + _WORD_STEPS * self._memories * rows * hypotheses.size) is not None
        job = self.baseline, self.checks, hypotheses, ternary, self._store, self.budget
        interpreted, compiled = partial(interpreted_lanes.stepper, *job), partial(compiled_lanes.stepper, *job)
        if has_kernel:
            advance = compiled()
        elif is_compiling():
            advance = _changing_over(cache(interpreted), cache(compiled), self.baseline.program.slots)
        else:
            advance = interpreted()

        def collecting(lanes: Array, differences: Array, rows: range) -> tuple[Array, Array]:
            self._store.collect(self.handles(differences))
            return advance(lanes, differences, rows)

        return collecting if self._memories else advance

    def run(
        self,
        hypotheses: Hypotheses,
        stop: int | Array = FOREVER,
        traces: Sequence[range] | None = None,
        resume: tuple[Array, Array] | None = None,
    ) -> Outcomes:
        """Follow each hypothesis from its first patch on, through all later `traces`, up to its row in `stop`.

        The baseline must be right before that. With `resume`, each starts instead at a given row with given
        differences, which are updated; those rows and the stops are then multiples of `CHUNK`.
        """
        traces = self.baseline.traces if traces is None else traces
        ternary, count = self.is_ternary(hypotheses), hypotheses.size
        outcomes = Outcomes(np.full(count, FOREVER, np.int32), np.full(count, FOREVER, np.int32))
        if not count:
            return outcomes
        starts, ends = hypotheses.first_rows(), hypotheses.last_rows()
        starts, stops = resume[0] if resume else starts, np.broadcast_to(stop, count)
        whole = range(int(starts.min()), min(int(stops.max()), self.baseline.rows))
        advance = self.stepper(hypotheses, ternary, sum(len(_overlap(whole, trace)) for trace in traces))
        batch = max(_MANY_LANES, _STATE_BYTES // (64 + self.no_differences(1, ternary).nbytes))
        if writes := len(self.baseline.history.owners):
            batch = min(batch, max(_MANY_LANES // 4, _MOST_WORDS // (writes * max(1, len(whole)))))
        order = np.argsort(starts, kind="stable")
        for first in range(0, count, batch):
            waiting = order[first : first + batch]
            joins = starts[waiting]
            lanes, differences = waiting[:0], self.no_differences(0, ternary)
            for rows, is_last in _segments(whole, traces, len(waiting) > _MANY_LANES):
                if due := int(np.searchsorted(joins, rows.stop)):
                    new, waiting, joins = waiting[:due], waiting[due:], joins[due:]
                    new = new[stops[new] > rows.start]
                    held = resume[1][new] if resume else self.no_differences(len(new), ternary)
                    lanes, differences = np.concatenate([lanes, new]), np.concatenate([differences, held])
                if not len(lanes):
                    if not len(waiting):
                        break
                    continue
                wrong, doubtful = advance(lanes, differences, rows)
                self.lane_rows += len(lanes) * len(rows)
                if is_last:
                    differences[:] = 0
                outcomes.wrong[lanes] = wrong
                outcomes.doubtful[lanes] = np.minimum(outcomes.doubtful[lanes], doubtful)
                going = (wrong == FOREVER) & (stops[lanes] > rows.stop)
                if self.failure is not None and rows.stop <= self.failure and not (ternary or resume):
                    rejoined = going & (ends[lanes] <= rows.stop) & ~differences.any(axis=1)
                    outcomes.wrong[lanes[rejoined]] = outcomes.doubtful[lanes[rejoined]] = self.failure
                    going &= ~rejoined
                if not going.all():
                    if resume:
                        self._hand_back(resume[1], lanes[~going], differences[~going])
                    lanes, differences = lanes[going], differences[going]
            if resume:
                self._hand_back(resume[1], lanes, differences)
        for found in outcomes:
            found[found >= stops] = FOREVER
        return outcomes

    def _hand_back(self, held: Array, lanes: Array, differences: Array) -> None:
        held[lanes] = differences
        if self.handles(differences).any():
            self._store.pin()


def _changing_over(interpreted: Callable[[], Advance], compiled: Callable[[], Advance], slots: int) -> Advance:
    """Interprets while the kernel is being compiled, unless a call is so large that waiting is quicker."""

    def advance(lanes: Array, differences: Array, rows: range) -> tuple[Array, Array]:
        work = len(rows) * slots * (1 + len(lanes) // _LANES_PER_STEP)
        is_small = work <= LONGEST_CALL and 2 * slots * len(lanes) <= _MOST_BITS
        stepper = interpreted if is_small and is_compiling() else compiled
        return stepper()(lanes, differences, rows)

    return advance


def _overlap(first: range, second: range) -> range:
    return range(max(first.start, second.start), min(first.stop, second.stop))


def _segments(whole: range, traces: Sequence[range], are_short: bool) -> Iterator[tuple[range, bool]]:
    """The rows in pieces, each with whether it ends its trace."""
    for trace in traces:
        for rows in within_chunks(_overlap(whole, trace), _SHORT_RUN if are_short else CHUNK):
            yield rows, rows.stop == trace.stop
