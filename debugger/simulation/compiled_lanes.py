"""Faulty lanes in the kernel: preparing its arrays, and sharing the lanes out in calls that let a run stop promptly."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from functools import lru_cache
from typing import TYPE_CHECKING
from weakref import WeakKeyDictionary

import numpy as np

from debugger.simulation.baseline import Baseline, Masks
from debugger.simulation.chunks import CHUNK, as_chunks
from debugger.simulation.circuit import as_steps, circuit_of
from debugger.simulation.good_values import good_values
from debugger.simulation.hypotheses import FOREVER, Advance, Array, Function, Hypotheses
from debugger.simulation.kernel_loading import wait_for_kernel
from debugger.simulation.kernel_records import (
    FaultyWords,
    Patches,
    Rows,
    Scratch,
)
from debugger.simulation.logic import all_rows, variables
from debugger.simulation.program import FIRST_SOURCE, TRUE, run_selects
from debugger.simulation.word_store import WordStore
from debugger.system.budget import Budget, threads

if TYPE_CHECKING:
    from debugger.simulation.memories import History
    from debugger.simulation.memory_arrays import Log

BLOCK = 512  # lanes in a vector

_CALL = 20_000_000  # steps in one call of the kernel, about a tenth of a second
_SHARED_CALL = 200_000  # steps from which a second thread pays
_CALLS_PER_THREAD = 4  # at least, since some blocks end much sooner than others


_LOGS: WeakKeyDictionary[History, Log] = WeakKeyDictionary()


@lru_cache(maxsize=1 << 14)
def _table(function: Function) -> int:
    """The first 64 rows of the function's truth table."""
    full, rails = all_rows(6), [0] * (2 * (FIRST_SOURCE + function.arity + len(function.selects)))
    rails[TRUE] = full
    for slot, word in zip(range(FIRST_SOURCE, FIRST_SOURCE + function.arity), variables(6)):
        rails[2 * slot : 2 * slot + 2] = word, word ^ full
    run_selects(function.selects, rails, FIRST_SOURCE + function.arity)
    return rails[-2]


def _patch_arrays(hypotheses: Hypotheses, literals: Array) -> Patches:
    slots, sources = literals[hypotheses.nodes] >> 1, np.ascontiguousarray(literals[hypotheses.sources])
    if sources.min(initial=0) < 0 or slots.min(initial=0) < 0:  # the kernel checks no index
        raise ValueError("a patch names a node that the program does not hold")
    reads_ahead = sources.max(axis=1) >> 1 > slots
    table = np.column_stack([slots, hypotheses.kinds, hypotheses.starts, hypotheses.stops, reads_ahead])
    ends = np.cumsum([0, *(len(function.selects) for function in hypotheses.functions)])
    arities, tables = [function.arity for function in hypotheses.functions], list(map(_table, hypotheses.functions))
    functions = np.column_stack([arities, ends[:-1], ends[1:], np.array(tables, np.uint64).view(np.int64)])
    selects = as_steps([select for function in hypotheses.functions for select in function.selects])
    return Patches(table.astype(np.int32, order="C"), sources, functions.astype(np.int64, order="C"), selects)


def stepper(
    baseline: Baseline,
    checks: Mapping[int, Masks],
    hypotheses: Hypotheses,
    ternary: bool,
    store: WordStore,
    budget: Budget,
) -> Advance:
    """See `FaultSimulator.stepper`."""
    kernel, program, good = wait_for_kernel(budget), baseline.program, good_values(baseline)
    from debugger.simulation.memory_arrays import LaneMemories, Log  # which load Numba

    if baseline.history not in _LOGS:
        _LOGS[baseline.history] = Log(baseline.history)
    memories = LaneMemories(program, baseline.history, _LOGS[baseline.history], store)
    circuit, bounds = circuit_of(program), hypotheses.bounds.astype(np.int64)
    patches = _patch_arrays(hypotheses, circuit.literals)
    expected = as_chunks([mask for masks in checks.values() for mask in masks], baseline.rows)
    check_table = np.empty((len(expected), len(checks), 3), np.int64)
    check_table[:, :, 0], check_table[:, :, 1:] = circuit.literals[list(checks)], expected.reshape(len(expected), -1, 2)
    most_patches = BLOCK * int(np.diff(bounds).max(initial=0))
    most_slots = FIRST_SOURCE + max([0, *(f.arity + len(f.selects) for f in hypotheses.functions)])

    def advance(lanes: Array, differences: Array, rows: range) -> tuple[Array, Array]:
        lanes, outcomes = lanes.astype(np.int64, copy=False), np.full((2, len(lanes)), FOREVER, np.int32)
        chunk = rows.start // CHUNK
        fixed = circuit.wiring, program.first_step, program.registers, patches, bounds, check_table[chunk]
        span = good.chunk(chunk), int(not ternary), Rows(rows.start, rows.stop)

        handles = differences[:, differences.shape[1] - len(program.memories) :]

        def run(part: slice) -> FaultyWords:
            budget.check()
            words = memories.arrays(handles[part], rows)
            memory, local = circuit.borrow(kernel.SPARE_VECTORS), np.zeros(2 * most_slots, np.int64)
            local[TRUE] = -1
            scratch = Scratch._make([*memory, np.empty((most_patches, kernel.LISTED_COLUMNS), np.int64), local])
            results = differences[part], outcomes[0, part], outcomes[1, part]
            kernel.advance_lanes(*fixed, *span, lanes[part], *results, scratch, np.empty(64, np.int64), words)
            circuit.give_back(memory)
            return words

        blocks, work = -(-len(lanes) // BLOCK), circuit.slots * len(rows)
        workers = min(threads(), blocks) if blocks * work > _SHARED_CALL else 1
        share = blocks if workers == 1 else -(-blocks // (_CALLS_PER_THREAD * workers))
        width = BLOCK * max(1, min(_CALL // work, share))
        parts = [slice(start, start + width) for start in range(0, len(lanes), width)]
        if workers > 1:
            with ThreadPoolExecutor(workers) as pool:  # not kept, since threads do not survive a fork
                done: Iterable[FaultyWords] = list(pool.map(run, parts))
        else:
            done = map(run, parts)
        for part, words in zip(parts, done):
            memories.keep(handles[part], words)
        return outcomes[0], outcomes[1]

    return advance
