"""Faulty lanes for small jobs: each rail is a Python integer with a bit for each lane, and every step is computed."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from debugger.simulation.baseline import Baseline, Masks
from debugger.simulation.bit_parallel import positions
from debugger.simulation.hypotheses import FOREVER, MOST_PASSES, Advance, Array, Function, Hypotheses
from debugger.simulation.memory_lanes import FaultyMemories
from debugger.simulation.program import FIRST_SOURCE, TRUE, Program, run_selects
from debugger.simulation.word_store import WordStore
from debugger.system.budget import Budget

_HYPOTHESES_KEPT = 50_000  # whose patches are kept as lists


class _Patch(NamedTuple):
    slot: int
    kind: int
    function: Function
    sources: list[int]  # literals
    start: int
    stop: int
    reads_ahead: bool  # a source has a later slot


def _patch(slot: int, kind: int, function: Function, sources: list[int], start: int, stop: int) -> _Patch:
    sources = sources[: function.arity]
    return _Patch(slot, kind, function, sources, start, stop, any(literal >> 1 > slot for literal in sources))


class _Alike:
    """The patches of one slot that share a function and their rows."""

    def __init__(self, function: Function, rows: range) -> None:
        self.function, self.rows, self.lanes = function, rows, 0
        self.reads_ahead = False
        self.sources: list[dict[int, int]] = [{} for _ in range(function.arity)]  # literal -> lanes

    def apply(self, rails: list[int], slot: int) -> None:
        local = [0, self.lanes, 0, 0]
        for sources in self.sources:
            ones = zeros = 0
            for literal, lanes in sources.items():
                ones |= rails[literal] & lanes
                zeros |= rails[literal ^ 1] & lanes
            local += ones, zeros
        local += [0, 0] * len(self.function.selects)
        run_selects(self.function.selects, local, FIRST_SOURCE + self.function.arity)
        rails[2 * slot] = rails[2 * slot] & ~self.lanes | local[-2]
        rails[2 * slot + 1] = rails[2 * slot + 1] & ~self.lanes | local[-1]


def stepper(
    baseline: Baseline,
    checks: Mapping[int, Masks],
    hypotheses: Hypotheses,
    ternary: bool,
    store: WordStore,
    budget: Budget,
) -> Advance:
    """See `FaultSimulator.stepper`."""
    program, literals = baseline.program, baseline.program.literals
    count = 2 * program.registers

    @lru_cache(maxsize=_HYPOTHESES_KEPT)
    def patches_of(hypothesis: int) -> list[_Patch]:
        span = slice(*hypotheses.bounds[hypothesis : hypothesis + 2].tolist())
        return [
            _patch(literals[node] >> 1, kind, hypotheses.functions[kind], [literals[s] for s in sources], start, stop)
            for node, kind, sources, start, stop in zip(*(column[span].tolist() for column in hypotheses[1:6]))
        ]

    def advance(lanes: Array, differences: Array, rows: range) -> tuple[Array, Array]:
        patches, full = _grouped(patches_of, lanes.tolist(), rows), (1 << len(lanes)) - 1
        reads_ahead = any(alike.reads_ahead for groups in patches.values() for alike in groups)
        rails = [0] * (2 * program.slots)
        rails[TRUE] = alive = sure = full
        changed = _transposed(differences, count if ternary else count // 2)
        base = [full * (rail >> rows.start & 1) for rail in baseline.rails[:count]]
        held = [rail ^ changed[index if ternary else index >> 1] for index, rail in enumerate(base)]
        wrong_rows, doubtful_rows = np.full((2, len(lanes)), FOREVER, np.int32)
        handles = differences[:, differences.shape[1] - len(program.memories) :]
        memories = FaultyMemories(program, baseline.history, store, handles, rows.start)
        for row in rows:
            budget.check()
            inputs = [full * (rail >> row & 1) for rail in baseline.rails[count:]]
            rails[2 * FIRST_SOURCE : 2 * program.first_step] = held + inputs
            _settle(program, rails, patches, row, memories)
            if reads_ahead:
                for _ in range(MOST_PASSES - 1):
                    before = list(rails)
                    _settle(program, rails, patches, row, memories)
                    if rails == before:
                        break
            wrong = doubtful = 0
            for node, masks in checks.items():
                for side, mask in enumerate(masks):
                    if mask >> row & 1:
                        wrong |= rails[literals[node] ^ side ^ 1]
                        doubtful |= ~rails[literals[node] ^ side]
            wrong_rows[positions(wrong & alive)] = doubtful_rows[positions(doubtful & sure)] = row
            alive, sure, held = alive & ~wrong, sure & ~doubtful, rails[2 * program.first_load :]
            if not alive:
                break
            memories.write(rails, alive)
        base = [full * (rail >> rows.stop & 1) for rail in baseline.rails[:count]]
        changed = [(rail ^ own) & alive for rail, own in zip(base, held)]
        _store(changed if ternary else changed[::2], differences)
        memories.finish(alive)
        return wrong_rows, doubtful_rows

    return advance


def _grouped(patches_of: Callable[[int], list[_Patch]], lanes: list[int], rows: range) -> dict[int, list[_Alike]]:
    """By slot, rising."""
    masks: dict[int, int] = {}
    for lane, hypothesis in enumerate(lanes):
        masks[hypothesis] = masks.get(hypothesis, 0) | 1 << lane
    groups: dict[int, dict[tuple[int, int, int], _Alike]] = {}
    first, end = rows.start, rows.stop
    for hypothesis, mask in masks.items():
        for slot, kind, function, sources, start, stop, reads_ahead in patches_of(hypothesis):
            start, stop = start if start > first else first, stop if stop < end else end
            if start < stop:
                by_key = groups.setdefault(slot, {})
                if (alike := by_key.get((kind, start, stop))) is None:
                    alike = by_key[kind, start, stop] = _Alike(function, range(start, stop))
                alike.lanes |= mask
                alike.reads_ahead |= reads_ahead
                for readers, literal in zip(alike.sources, sources):
                    readers[literal] = readers.get(literal, 0) | mask
    return {slot: list(groups[slot].values()) for slot in sorted(groups)}


def _settle(
    program: Program, rails: list[int], patches: dict[int, list[_Alike]], row: int, memories: FaultyMemories
) -> None:
    first = done = program.first_step
    reads = memories.reads[::-1]

    def run_until(stop: int) -> None:
        nonlocal done
        while reads and reads[-1].position < stop:
            run_selects(program.steps[done - first : reads[-1].position - first], rails, done)
            done = reads[-1].position
            memories.read(reads.pop(), rails, rails[TRUE])
        run_selects(program.steps[done - first : stop - first], rails, done)
        done = stop

    for slot, groups in patches.items():
        run_until(slot + 1)
        for group in groups:
            if row in group.rows:
                group.apply(rails, slot)
    run_until(program.slots + 1)


def _transposed(differences: Array, count: int) -> list[int]:
    """From a row of bits for each lane to the lanes of each of the first `count` bits."""
    bits = np.unpackbits(differences.view(np.uint8), axis=1, count=count, bitorder="little")
    return [int.from_bytes(row.tobytes(), "little") for row in np.packbits(bits.T, axis=1, bitorder="little")]


def _store(words: list[int], differences: Array) -> None:
    """The reverse of `_transposed`."""
    size = (len(differences) + 7) // 8
    packed = np.frombuffer(b"".join([word.to_bytes(size, "little") for word in words]), np.uint8)
    bits = np.unpackbits(packed.reshape(len(words), size), axis=1, count=len(differences), bitorder="little")
    differences.view(np.uint8)[:, : (len(words) + 7) // 8] = np.packbits(bits.T, axis=1, bitorder="little")
