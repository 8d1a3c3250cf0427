"""Whether some values of a few nodes meet a trace, by following the set of states that they can lead to.

An empty set refutes the nodes. A set that lasts to the end without becoming loose shows that such values exist. Checks
in every cycle keep the sets small, and rows that repeat themselves are answered from the cache, so this settles
control logic over thousands of cycles, where a solver would have to unroll them all.

When a row takes too much work, the later half of the symbolic registers, which is data, is forgotten for a while.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Container, Mapping
from enum import Enum, auto
from typing import Any, NamedTuple

import numpy as np

from debugger.diagnosis.sequential.state_sets.ordering import Ordering
from debugger.simulation.baseline import Baseline, Masks
from debugger.simulation.chunks import CHUNK, as_chunks
from debugger.simulation.circuit import circuit_of
from debugger.simulation.hypotheses import FOREVER, Array
from debugger.simulation.kernel_loading import kernel_for, wait_for_kernel
from debugger.simulation.program import FIRST_SOURCE
from debugger.simulation.routines import view
from debugger.simulation.state_sets import images
from debugger.simulation.state_sets.diagrams import FALSE, TRUE, USED, new_table
from debugger.simulation.state_sets.images import (
    FORGOTTEN,
    IS_LOOSE,
    NO_VARIABLE,
    ONE,
    ROW_WORK,
    SPENT,
    STATES,
    SYMBOLIC,
    ZERO,
    Course,
    Machine,
)
from debugger.system.budget import Budget

_FIRST_ROW_WORK = 16_000  # with which the table still fits the processor's cache
_GROWTH = 4
_NODES_PER_WORK = 3
_FIRST_PAUSE = 32  # rows for which forgotten registers stay untracked; it doubles each time
_RESET_ROWS = 8
_STEPS_PER_WORK = 20  # of the interpreter
_WORK_PER_CALL = 2_000_000  # of the kernel, between two looks at the budget


class Verdict(Enum):
    MET = auto()
    UNMET = auto()
    LOOSE = auto()  # the set lasted, but may hold states that no values lead to
    TOO_HARD = auto()


class Start(Enum):
    """What the registers hold that are unknown when the trace begins."""

    FORGOTTEN = auto()  # cheap, and loose once they matter
    SYMBOLIC = auto()  # exact, but dear until a reset has worked
    CHOSEN = auto()  # symbolic, but one value for each that a reset soon sets; `UNMET` then refutes nothing


class Plan(NamedTuple):
    row_work: int  # the most for one row
    work: int  # and for all
    start: Start
    tracked: Collection[int] | None = None  # registers, if not all
    horizon: int = FOREVER  # the row beyond which a loose set is given up
    forgets: bool = True
    chunks: Container[int] | None = None  # in which alone the nodes are free; `UNMET` then refutes nothing


class StateSets:
    """`chosen` is the run with values for the unknowns, of which `Start.CHOSEN` takes the registers'."""

    def __init__(self, baseline: Baseline, chosen: Baseline, checks: Mapping[int, Masks]) -> None:
        self.baseline, self.chosen, program = baseline, chosen, baseline.program
        self.ordering, self.steps = Ordering(program), circuit_of(program).steps
        self.given = as_chunks(baseline.rails, baseline.rows)
        self.expected = as_chunks([mask for masks in checks.values() for mask in masks], baseline.rows)
        self.checked = np.array([program.literals[node] for node in checks], np.uint32)
        self.unknown_inputs = [
            FIRST_SOURCE + source
            for source in range(program.computed, len(program.sources))
            if baseline.every_row & ~(baseline.rails[2 * source] | baseline.rails[2 * source + 1])
        ]

    def follow(self, nodes: Collection[int], trace: range, plan: Plan, budget: Budget) -> Verdict:
        """Threads may call this side by side."""
        baseline, given = self.baseline, self.given
        if baseline.program.memories:  # a read counts where it is the same whatever the nodes do
            certain = Baseline(baseline.program, baseline.given, [trace], budget, nodes)
            given = as_chunks(certain.rails, baseline.rows)
        free = [baseline.program.literals[node] >> 1 for node in nodes] + self.unknown_inputs
        return _Follower(self, free, trace, plan, budget).run(given)

    def first_kinds(self, trace: range, start: Start) -> Array:
        kinds = _kinds(self.baseline, trace.start)
        is_unknown = kinds == FORGOTTEN
        if start is not Start.FORGOTTEN:
            kinds[is_unknown] = SYMBOLIC
        if start is Start.CHOSEN:
            is_chosen = is_unknown & (_kinds(self.baseline, trace[:_RESET_ROWS][-1]) != FORGOTTEN)
            kinds[is_chosen] = _kinds(self.chosen, trace.start)[is_chosen]
        return kinds


def _kinds(baseline: Baseline, row: int) -> Array:
    bits = np.array([rail >> row & 1 for rail in baseline.rails[: 2 * baseline.program.registers]], bool)
    return np.where(bits[::2], ONE, np.where(bits[1::2], ZERO, FORGOTTEN)).astype(np.uint8)


class _Follower:
    def __init__(self, sets: StateSets, free: list[int], trace: range, plan: Plan, budget: Budget) -> None:
        self.sets, self.trace, self.plan, self.budget = sets, trace, plan, budget
        order, slots = np.array(sets.ordering.registers, np.uint32), sets.baseline.program.slots
        self.machine = Machine(sets.steps, sets.ordering.variables(free), order, sets.checked)
        self._freed, self._obedient = self.machine, self.machine._replace(variables=self.machine.variables.copy())
        self._obedient.variables[slots - len(sets.steps) :] = NO_VARIABLE
        self.variables, row_work = 2 * (len(free) + len(order)), min(plan.row_work, _FIRST_ROW_WORK)
        self.table, self.walk = new_table(self.variables, self._nodes_for(row_work))
        self.walk.is_dropped[self.machine.variables[free]] = True
        self.tracked = np.zeros(len(order), np.uint8)
        self.tracked[slice(None) if plan.tracked is None else list(plan.tracked)] = True
        kinds = sets.first_kinds(trace, plan.start)
        self.course = Course(
            status=np.array([TRUE, False, 0, row_work], np.int64),
            kinds=kinds,
            next_kinds=kinds.copy(),
            is_tracked=self.tracked.copy(),
            rails=np.zeros(2 * slots, np.uint32),
            put_off=np.zeros(slots, np.uint32),
            is_needed=np.zeros(slots, np.uint8),
            openings=np.zeros((self.variables, 3), np.uint32),
        )
        self.course.rails[TRUE] = TRUE
        self._paid = 0  # the work that the kernel's loader has been told of

    def _nodes_for(self, row_work: int) -> int:
        return _NODES_PER_WORK * row_work + 8 * self.variables

    def run(self, given: Array) -> Verdict:
        status, plan, row = self.course.status, self.plan, self.trace.start
        pause, tracks_again = _FIRST_PAUSE, FOREVER
        while row < self.trace.stop:
            self.budget.check()
            row, is_stuck = self._advance(given, row)
            if status[STATES] == FALSE:
                return Verdict.UNMET
            if status[IS_LOOSE] and row > plan.horizon:
                return Verdict.LOOSE
            if status[SPENT] > plan.work:
                return Verdict.TOO_HARD
            if is_stuck and not self._grow():
                if not plan.forgets or not self._forget():
                    return Verdict.TOO_HARD
                if row + pause // 2 != tracks_again:
                    tracks_again, pause = row + pause, 2 * pause
            elif row >= tracks_again and not is_stuck:
                self.course.is_tracked[:], tracks_again = self.tracked, FOREVER
        return Verdict.LOOSE if status[IS_LOOSE] else Verdict.MET

    def _advance(self, given: Array, row: int) -> tuple[int, bool]:
        """Some rows on. Returns the row reached, and whether that one has been tried without success."""
        chunk, bit = divmod(row, CHUNK)
        self.machine = self._freed if self.plan.chunks is None or chunk in self.plan.chunks else self._obedient
        rows = max(1, _WORK_PER_CALL // int(self.course.status[ROW_WORK]))
        stop = min(CHUNK, bit + rows, self.trace.stop - chunk * CHUNK)
        follow_rows = self._routine("follow_rows", stop - bit)
        reached = int(follow_rows(given[chunk], self.sets.expected[chunk], bit, stop))
        return chunk * CHUNK + reached, reached < stop

    def _routine(self, name: str, rows: int = 0) -> Callable[..., Any]:
        """One of `images`, bound to this course. Only light work is interpreted."""
        records, spent = (self.table, self.walk, self.machine, self.course), int(self.course.status[SPENT])
        kernel = kernel_for(2 * rows * len(self.machine.steps) + _STEPS_PER_WORK * (spent - self._paid))
        self._paid = spent
        if kernel is None and self.course.status[ROW_WORK] > _FIRST_ROW_WORK:
            kernel = wait_for_kernel(self.budget)
        if kernel is not None:
            return lambda *arguments: getattr(kernel, name)(*records, *arguments)
        views = [type(record)(*map(view, record)) for record in records]
        return lambda *arguments: getattr(images, name)(
            *views, *(view(each) if isinstance(each, np.ndarray) else each for each in arguments)
        )

    def _grow(self) -> bool:
        """Allow each row more work, in a larger table, unless the plan's bound is reached."""
        status, old, is_dropped = self.course.status, self.table, self.walk.is_dropped
        if status[ROW_WORK] >= self.plan.row_work:
            return False
        status[ROW_WORK] = min(self.plan.row_work, _GROWTH * status[ROW_WORK])
        self.table, self.walk = new_table(self.variables, self._nodes_for(int(status[ROW_WORK])))
        self.table.nodes[: len(old.nodes)], self.table.counts[USED] = old.nodes, old.counts[USED]
        self.walk.is_dropped[:] = is_dropped
        self._routine("tidy")()
        return True

    def _forget(self) -> bool:
        """False if there is nothing left to forget."""
        order, course = self.machine.order, self.course
        while len(tracked := np.flatnonzero(course.is_tracked[order])):
            symbolic = tracked[course.kinds[order[tracked]] == SYMBOLIC]
            places = symbolic if len(symbolic) else tracked
            course.is_tracked[order[places[len(places) // 2] :]] = False
            if self._routine("forget")():
                return True
        return False
