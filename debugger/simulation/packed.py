"""Two-valued simulation in arrays, for a netlist of so many nodes that its reader packed it."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import chain, cycle, islice, zip_longest
from typing import Any

import numpy as np

from debugger.netlist.model import Netlist
from debugger.netlist.packed import PackedNetlist
from debugger.simulation import packed_kernels as kernels
from debugger.simulation.bit_parallel import evaluate, lowest, positions
from debugger.simulation.packed_kernels import ABSENT, WORD
from debugger.system.budget import Budget, threads

_STEP = 1 << 26  # words computed in one compiled call, which cannot be interrupted
_LANES = 1 << 15  # beyond this, a wider pass costs as much as two
_BITS = 1 << 30  # held by one pass
_PASSES_AT_ONCE = 2  # each holds up to `_BITS`
_MOST_TRACES = 16  # passes, each of a word of traces
_FEW = 2_048  # gates; simulating so many costs less than tracing on


def _words(lanes: Iterable[int], width: int) -> Any:
    return np.frombuffer(b"".join([one.to_bytes(8 * width, "little") for one in lanes]), np.uint64).reshape(-1, width)


def _packed(bits: Any) -> Any:
    """Each row of bits as words, filled up with its last bit."""
    return np.packbits(np.pad(bits, ((0, 0), (0, -bits.shape[1] % WORD)), "edge"), axis=1, bitorder="little").view(
        np.uint64
    )


def _picked(words: Any, rows: Sequence[int]) -> Any:
    """The bits of these rows."""
    chosen = np.array(rows)
    return np.ascontiguousarray(words.view(np.uint8)[:, chosen >> 3] >> (chosen & 7).astype(np.uint8) & 1)


class PackedValues:
    """Reads like the list of each node's rows. Those inside cells are not stored, but worked out when asked for."""

    def __init__(self, netlist: Netlist, places: Any, words: Any, full: int, tail: Sequence[int] = ()) -> None:
        self._netlist, self._places, self._words, self._full, self._tail = netlist, places, words, full, tail

    def __len__(self) -> int:
        return len(self._places) + len(self._tail)

    def __add__(self, more: list[int]) -> PackedValues:
        return PackedValues(self._netlist, self._places, self._words, self._full, [*self._tail, *more])

    def __getitem__(self, node: int) -> int:
        if not 0 <= node < len(self._places):
            node = range(len(self))[node]
            return self[node] if node < len(self._places) else self._tail[node - len(self._places)]
        if (place := self._places[node]) != ABSENT:
            return int.from_bytes(self._words[place].tobytes(), "little") & self._full
        inputs = [self[source] for source in self._netlist.fanins[node]]
        return evaluate(self._netlist.ops[node], inputs, self._full)


class _Plan:
    """What must be computed for some nodes, which rise, and in which slots."""

    def __init__(self, program: tuple[Any, Any, Any], kept: Any) -> None:
        ops, starts, literals = program
        size = len(ops)
        is_kept = np.zeros(size, bool)
        is_kept[kept] = True
        self.kept, self.slots = np.append(kept, size), np.full(size, ABSENT, np.int32)
        self.used = kernels.allot_slots(starts, literals, is_kept, self.slots, np.empty_like(self.slots))


class PackedRun:
    """The design on rows without state or unknowns. `inputs` and `checks` are those of `Evidence`."""

    def __init__(
        self,
        netlist: Netlist,
        packed: PackedNetlist,
        inputs: Mapping[int, tuple[int, int]],
        checks: Mapping[int, tuple[int, int]],
        rows: int,
    ) -> None:
        self._packed, self._logic, self._rows = packed, (packed.ops, packed.starts, packed.sources), rows
        self._program = packed.ops, packed.starts, np.empty_like(packed.sources)
        kernels.write_literals(self._logic, packed.owners, self._program[2])
        size, width = len(packed.ops), max(1, -(-rows // WORD))
        self._inputs, self._checked = np.array([*sorted(inputs), size]), sorted(checks)
        self._input_words = _words([inputs[node][0] for node in sorted(inputs)], width).copy()
        self._wanted = [_words([checks[node][side] for node in self._checked], width) for side in (0, 1)]
        kept = np.flatnonzero(packed.outer_nodes())
        places = np.full(size, ABSENT, np.int32)
        places[kept] = np.arange(len(kept))
        words = self._simulate(_Plan(self._program, kept), self._input_words, (), Budget())
        self.values = PackedValues(netlist, places, words, (1 << rows) - 1)
        self._whole: _Plan | None = None

    def _simulate(self, plan: _Plan, input_words: Any, runs: Any, budget: Budget) -> Any:
        """The kept nodes' words. Each of `runs`, by rising node, is a node and the lanes from and to which it flips."""
        size, width = len(plan.slots), input_words.shape[1]
        flips = tuple(np.append(column, size) for column in np.array(runs, np.int64).reshape(-1, 3).T)
        words, kept = np.empty((plan.used, width), np.uint64), np.empty((len(plan.kept) - 1, width), np.uint64)
        words[0], words[1], slots = 0, ~np.uint64(0), plan.slots.copy()
        given, step = (self._inputs, input_words), max(1, _STEP // width)
        for first in range(0, size, step):
            budget.check()
            end = min(first + step, size)
            kernels.simulate(self._program, slots, words, given, flips, (plan.kept, kept), first, end)
        return kept

    def _copies(self, rows: Sequence[int], copies: int) -> Any:
        """The inputs' words for these rows, so many times over."""
        return _packed(np.tile(_picked(self._input_words, rows), copies))

    def _plan_for_checks(self) -> _Plan:
        self._whole = self._whole or _Plan(self._program, np.array(self._checked, np.int64))
        return self._whole

    def flipped(self, flips: Mapping[int, int], rows: range, copies: int) -> dict[int, int]:
        """The lanes of the checked and the flipped nodes, in copies of the rows. A node is inverted in its `flips`."""
        edges = {node: positions(flips[node] ^ flips[node] << 1) for node in sorted(flips)}
        runs = [(node, *run) for node, ends in edges.items() for run in zip(ends[::2], ends[1::2])]
        kept, full = sorted({*self._checked, *flips}), (1 << copies * len(rows)) - 1
        words = self._simulate(_Plan(self._program, np.array(kept)), self._copies(rows, copies), runs, Budget())
        return {node: int.from_bytes(row.tobytes(), "little") & full for node, row in zip(kept, words)}

    def traced_gates(self, wrong: Mapping[int, int], gates: int) -> list[int]:
        """The gates on each of some path traces, rising. `wrong` gives the rows in which each checked node is."""
        by_row: dict[int, list[int]] = {}
        for node in sorted(wrong, key=lambda node: wrong[node].bit_count()):  # rare ones first spreads the traces
            for row in positions(wrong[node])[: _MOST_TRACES * WORD]:
                by_row.setdefault(row, []).append(node)
        turns = zip_longest(*([(node, row) for node in nodes] for row, nodes in by_row.items()))
        starts, kept, count = cycle(filter(None, chain.from_iterable(turns))), np.ones(gates, bool), 2 * gates
        for _ in range(_MOST_TRACES):
            kept &= self._traced(list(islice(starts, WORD)), gates) == ~np.uint64(0)
            before, count = count, int(kept.sum())
            if count <= _FEW or before - count < _LANES // 4:
                break
        found: list[int] = np.flatnonzero(kept).tolist()
        return found

    def _traced(self, starts: Sequence[tuple[int, int]], gates: int) -> Any:
        """By gate, the lanes whose trace passes it. Each lane starts from a node in a row."""
        values, marks = np.zeros((2, len(self._packed.ops)), np.uint64)
        values[self._inputs[:-1]] = _packed(_picked(self._input_words, [row for _, row in starts]))[:, 0]
        for lane, (node, _) in enumerate(starts):
            marks[node] |= np.uint64(1 << lane)
        by_gate = np.zeros(gates, np.uint64)
        kernels.trace(self._logic, self._packed.owners, values, marks, by_gate)
        return by_gate

    def correcting_flips(self, nodes: Sequence[int], wrong: Mapping[int, int], budget: Budget) -> list[int]:
        """The indices of the nodes whose flip alone corrects every failing row."""
        is_alive, failing = np.zeros(len(self._packed.ops), bool), 0
        is_alive[nodes] = True
        alive = np.flatnonzero(is_alive)
        for rows in wrong.values():
            failing |= rows
        if len(alive) > _LANES // 8 and wrong:  # one row's wrong values refute most, and need only part of the logic
            row = lowest(failing)
            plan = _Plan(self._program, np.array(sorted(node for node in wrong if wrong[node] >> row & 1)))
            alive = self._fitting(plan, alive, [row], budget)
        left = positions(failing)
        while left and len(alive):
            count = max(1, _LANES // 8 // len(alive), (failing.bit_count() - len(left)) // 2)
            alive, left = self._fitting(self._plan_for_checks(), alive, left[:count], budget), left[count:]
        found: list[int] = np.flatnonzero(np.isin(nodes, alive, kind="table")).tolist()
        return found

    def _fitting(self, plan: _Plan, nodes: Any, rows: Sequence[int], budget: Budget) -> Any:
        """Those whose flip gives the plan's nodes their expected values in these rows."""
        checks = np.searchsorted(self._checked, plan.kept[:-1])
        wanted = [_picked(side[checks], rows) for side in self._wanted]
        lanes = min(_LANES, _BITS // (plan.used + 8 * len(self._inputs) + 8 * len(checks)))
        step = max(1, lanes // len(rows))

        def fitting(first: int) -> Any:
            some = nodes[first : first + step]
            starts = np.arange(len(some)) * len(rows)
            runs = np.column_stack([some, starts, starts + len(rows)])
            words = self._simulate(plan, self._copies(rows, len(some)), runs, budget)
            ones, zeros = (_packed(np.tile(side, len(some))) for side in wanted)
            bad = np.bitwise_or.reduce(ones & ~words | zeros & words)
            bits = np.unpackbits(bad.view(np.uint8), count=len(some) * len(rows), bitorder="little")
            return some[~bits.reshape(len(some), -1).any(axis=1)]

        if len(nodes) <= step:
            return fitting(0)
        with ThreadPoolExecutor(min(threads(), _PASSES_AT_ONCE)) as pool:
            return np.concatenate(list(pool.map(fitting, range(0, len(nodes), step))))
