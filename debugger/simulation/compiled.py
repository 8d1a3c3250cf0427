"""The back end for large runs: it hands arrays to the Numba kernel, in calls short enough for a prompt stop."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import lru_cache
from itertools import product
from typing import TYPE_CHECKING, Any
from weakref import WeakKeyDictionary

import numpy as np

from debugger.simulation.chunks import CHUNK, as_chunks, as_mask, within_chunks
from debugger.simulation.hypotheses import FOREVER, Array, Function, Hypotheses
from debugger.simulation.interpreted import run_selects
from debugger.simulation.kernel_loading import wait_for_kernel
from debugger.simulation.logic import all_rows, variables
from debugger.simulation.program import FIRST_SOURCE, TRUE, Program, Select
from debugger.simulation.routines import Routines, settle_chunk
from debugger.system.budget import Budget, threads

if TYPE_CHECKING:
    from debugger.simulation.backends import Advance
    from debugger.simulation.baseline import Baseline, Masks
    from debugger.simulation.memories import History
    from debugger.simulation.memory_arrays import Log
    from debugger.simulation.word_store import WordStore

BLOCK = 512  # lanes in a vector

_CALL = 20_000_000  # steps in one call of the kernel, about a tenth of a second
_SHARED_CALL = 200_000  # steps from which a second thread pays
_CACHED_BYTES = 1 << 26


def load_kernel(budget: Budget) -> Routines:
    """The passes over a program. They need the kernel only once they have cost as much as loading it."""
    return Routines(budget)


def _select_table() -> Array:
    """A select's result and its complement, by the codes of its three operands."""
    table: list[int] = []
    for codes in product(range(4), repeat=3):
        rails = [code >> side & 1 for code in codes for side in (0, 1)] + [0, 0]
        run_selects([(0, 2, 4)], rails, 3)
        table += rails[6] | rails[7] << 1, rails[7] | rails[6] << 1
    return np.array(table, np.uint8)


def _as_steps(steps: Sequence[Select]) -> Array:
    return np.array(steps, np.uint32).reshape(len(steps), 3)


def computed_rails(
    program: Program,
    steps: Sequence[Select],
    given: Sequence[int],
    traces: Sequence[range],
    history: History,
    budget: Budget,
) -> list[int]:
    kernel, count = wait_for_kernel(budget), 2 * program.registers
    from debugger.simulation.memory_arrays import fault_free_arrays, port_arrays  # which load Numba

    ports = port_arrays(program, history)
    memories = fault_free_arrays(ports, history, max(trace.stop for trace in traces))
    starts = sum(1 << trace.start for trace in traces if trace)
    chunks = as_chunks([*(rail & starts for rail in given[:count]), *given[count:]], max(t.stop for t in traces))
    array = circuit_of(program).steps if steps is program.steps else _as_steps(steps)
    codes, table = np.zeros(2 * program.slots, np.uint8), _select_table()
    codes[:2] = 0b10, 0b01
    for trace in sorted(traces, key=lambda trace: trace.start):
        memories[1][:] = trace.start * len(history.owners), False
        for rows in within_chunks(trace):
            budget.check()
            chunk, is_fresh = chunks[rows.start // CHUNK], rows.start == trace.start
            shape = array, program.first_step, program.registers
            kernel.run_rows(*shape, chunk, rows.start, rows.stop, int(is_fresh), codes, table, ports, memories)
    return [as_mask(rail) for rail in chunks[:, : 2 * program.computed].T]


class Circuit:
    """A program as arrays, and each thread's working memory for it."""

    def __init__(self, program: Program) -> None:
        self.steps, self.literals = _as_steps(program.steps), np.array(program.literals, np.int32)
        self.slots = program.slots
        readers = np.repeat(np.arange(program.first_step, program.slots), 3)
        edges = np.sort((self.steps.ravel() >> 1).astype(np.int64) << 32 | readers)
        edges = edges[np.diff(edges, prepend=-1) != 0]  # `unique` hashes, which takes ten times as long
        bounds = np.searchsorted(edges >> 32, np.arange(program.slots + 1))
        self.arrays = self.steps, bounds.astype(np.uint32), edges.astype(np.uint32)
        self._memory: list[tuple[Array, ...]] = []

    def borrow(self, spare_vectors: int) -> tuple[Array, ...]:
        try:
            return self._memory.pop()
        except IndexError:
            words = np.zeros((2 * self.slots + spare_vectors + 1) * 8, np.int64)
            aligned = words[-words.ctypes.data % 64 // 8 :]  # a vector across two cache lines costs double
            pending = np.zeros(self.slots // 64 + 1, np.int64)
            return aligned, pending, np.zeros(self.slots + 1, np.uint32), np.zeros(self.slots, np.int32)

    def give_back(self, memory: tuple[Array, ...]) -> None:
        self._memory.append(memory)


class GoodValues:
    """Every literal's value in the fault-free run, computed by chunk on demand."""

    def __init__(self, baseline: Baseline, budget: Budget) -> None:
        first_step, circuit = baseline.program.first_step, circuit_of(baseline.program)
        sources = as_chunks(baseline.rails, baseline.rows)

        @lru_cache(maxsize=max(2, _CACHED_BYTES // (16 * circuit.slots)))
        def chunk(index: int) -> Array:
            good = np.zeros(2 * circuit.slots, np.int64)
            good[TRUE] = -1
            good[2 * FIRST_SOURCE : 2 * first_step] = sources[index]
            settle_chunk(circuit.steps, first_step, good)
            return good

        self.chunk = chunk


_CIRCUITS: WeakKeyDictionary[Program, Circuit] = WeakKeyDictionary()
_LOGS: WeakKeyDictionary[History, Log] = WeakKeyDictionary()
_GOOD_VALUES: WeakKeyDictionary[Baseline, GoodValues] = WeakKeyDictionary()


def circuit_of(program: Program) -> Circuit:
    if program not in _CIRCUITS:
        _CIRCUITS[program] = Circuit(program)
    return _CIRCUITS[program]


def good_values(baseline: Baseline, budget: Budget) -> GoodValues:
    if baseline not in _GOOD_VALUES:
        _GOOD_VALUES[baseline] = GoodValues(baseline, budget)
    return _GOOD_VALUES[baseline]


@lru_cache(maxsize=1 << 14)
def _table(function: Function) -> int:
    """The first 64 rows of the function's truth table."""
    full, rails = all_rows(6), [0] * (2 * (FIRST_SOURCE + function.arity + len(function.selects)))
    rails[TRUE] = full
    for slot, word in zip(range(FIRST_SOURCE, FIRST_SOURCE + function.arity), variables(6)):
        rails[2 * slot : 2 * slot + 2] = word, word ^ full
    run_selects(function.selects, rails, FIRST_SOURCE + function.arity)
    return rails[-2]


def _patch_arrays(hypotheses: Hypotheses, literals: Array) -> tuple[Array, ...]:
    slots, sources = literals[hypotheses.nodes] >> 1, np.ascontiguousarray(literals[hypotheses.sources])
    if sources.min(initial=0) < 0 or slots.min(initial=0) < 0:  # the kernel checks no index
        raise ValueError("a patch names a node that the program does not hold")
    is_late = sources.max(axis=1) >> 1 > slots
    table = np.column_stack([slots, hypotheses.kinds, hypotheses.starts, hypotheses.stops, is_late])
    ends = np.cumsum([0, *(len(function.selects) for function in hypotheses.functions)])
    arities, tables = [function.arity for function in hypotheses.functions], list(map(_table, hypotheses.functions))
    functions = np.column_stack([arities, ends[:-1], ends[1:], np.array(tables, np.uint64).view(np.int64)])
    selects = _as_steps([select for function in hypotheses.functions for select in function.selects])
    return table.astype(np.int32, order="C"), sources, functions.astype(np.int64, order="C"), selects


def stepper(
    baseline: Baseline,
    checks: Mapping[int, Masks],
    hypotheses: Hypotheses,
    ternary: bool,
    store: WordStore,
    budget: Budget,
) -> Advance:
    kernel, program, good = wait_for_kernel(budget), baseline.program, good_values(baseline, budget)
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
        fixed = circuit.arrays, program.first_step, program.registers, patches, bounds, check_table[chunk]
        span = good.chunk(chunk), int(not ternary), (rows.start, rows.stop)

        handles = differences[:, differences.shape[1] - len(program.memories) :]

        def run(part: slice) -> tuple[Any, ...]:
            budget.check()
            words = memories.arrays(handles[part], rows)
            memory, local = circuit.borrow(kernel.SPARE_VECTORS), np.zeros(2 * most_slots, np.int64)
            local[TRUE] = -1
            scratch = (*memory, np.empty((most_patches, 5), np.int64), local)
            results = differences[part], outcomes[0, part], outcomes[1, part]
            kernel.advance_lanes(*fixed, *span, lanes[part], *results, scratch, np.empty(64, np.int64), words)
            circuit.give_back(memory)
            return words

        blocks, work = -(-len(lanes) // BLOCK), circuit.slots * len(rows)
        workers = min(threads(), blocks) if blocks * work > _SHARED_CALL else 1
        width = BLOCK * max(1, min(_CALL // work, blocks if workers == 1 else -(-blocks // (4 * workers))))
        parts = [slice(start, start + width) for start in range(0, len(lanes), width)]
        if workers > 1:
            with ThreadPoolExecutor(workers) as pool:  # not kept, since threads do not survive a fork
                done: Iterable[tuple[Any, ...]] = list(pool.map(run, parts))
        else:
            done = map(run, parts)
        for part, words in zip(parts, done):
            memories.keep(handles[part], words)
        return outcomes[0], outcomes[1]

    return advance
