"""Reading the fault-free run of a long trace in bulk: nets' values over many rows, and path traces back in time."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from debugger.simulation.baseline import Baseline, Masks
from debugger.simulation.chunks import CHUNK, as_chunks, as_mask, within_chunks
from debugger.simulation.circuit import circuit_of
from debugger.simulation.good_values import good_values
from debugger.simulation.hypotheses import Array
from debugger.simulation.memory_tracing import MemoryTraces
from debugger.simulation.program import FIRST_SOURCE
from debugger.simulation.routines import Routines
from debugger.system.budget import Budget

LANES = 64
_TRACE_STEP = 4_096


class Signatures:
    """Values over the chunks that cover `rows`. Bit 0 of a mask is the row `origin`."""

    def __init__(self, baseline: Baseline, rows: range, budget: Budget) -> None:
        self._literals, good = circuit_of(baseline.program).literals, good_values(baseline)
        self._kernel = Routines(budget)
        chunks = range(rows.start // CHUNK, -(-rows.stop // CHUNK))
        self.origin, self.width = chunks.start * CHUNK, len(chunks) * CHUNK
        self.full = (1 << self.width) - 1
        self._words = np.empty((len(chunks), baseline.program.slots), np.int64)
        for place, chunk in enumerate(chunks):
            budget.check()
            self._words[place] = good.chunk(chunk)[::2]

    def __getitem__(self, node: int) -> int:
        """The rows in which the node of a two-valued baseline is 1."""
        literal = self._literals[node]
        return as_mask(self._words[:, literal >> 1]) ^ (self.full if literal & 1 else 0)

    def avoiding(self, nodes: Array, among: Array, ones: int, zeros: int) -> Array:
        """Those of the indices `among` whose node is 1 in no row of `ones`, and 0 in no row of `zeros`."""
        masks, kept = as_chunks([ones, zeros], self.width), among.copy()
        counts = np.bitwise_count((masks[:, 0] | masks[:, 1]).view(np.uint64))
        chunks = np.argsort(~counts)[: np.count_nonzero(counts)]
        return kept[: self._kernel.drop_meeting(self._words, self._literals[nodes], masks, chunks, kept)]


def wrong_rows(baseline: Baseline, checks: Mapping[int, Masks], budget: Budget) -> dict[int, int]:
    """By checked node that is ever certainly wrong, the rows in which it is."""
    literals, good = circuit_of(baseline.program).literals[list(checks)], good_values(baseline)
    ones, zeros = (as_chunks([masks[side] for masks in checks.values()], baseline.rows) for side in (0, 1))
    for chunk in range(len(ones)):
        budget.check()
        ones[chunk] = ones[chunk] & good.chunk(chunk)[literals ^ 1] | zeros[chunk] & good.chunk(chunk)[literals]
    return {node: as_mask(words) for node, words in zip(checks, ones.T) if words.any()}


def feeds(baseline: Baseline, nodes: Iterable[int], others: Array, budget: Budget) -> Array:
    """For each of the others, whether one of the nodes feeds it within a row."""
    circuit, marks = circuit_of(baseline.program), np.zeros(baseline.program.slots, bool)
    slots = circuit.literals[list(nodes)] >> 1
    marks[slots] = True
    Routines(budget).mark_fanout(circuit.steps, baseline.program.first_step, int(slots.min()), marks)
    return marks[circuit.literals[others] >> 1]  # type: ignore[no-any-return]


class PathTraces:
    """Traces from wrong values back through time. Each is a core: a lone faulty gate lies on every one."""

    def __init__(self, baseline: Baseline, row: int, nodes: Sequence[int], budget: Budget) -> None:
        self._baseline, self._budget, self._circuit = baseline, budget, circuit_of(baseline.program)
        self._marks, self._met = np.zeros((2, baseline.program.slots), np.int64)
        self._memories = MemoryTraces(baseline.program, self._marks) if baseline.program.memories else None
        self.first_row = row + 1  # traced so far
        for lane in range(LANES):
            node = nodes[lane % len(nodes) if len(nodes) <= LANES else lane * len(nodes) // LANES]
            self._marks.view(np.uint64)[self._circuit.literals[node] >> 1] |= 1 << lane

    def extend(self, first_row: int) -> Array:
        """Trace on, down to a row of the same trace. Returns the new rows on a trace, by chunk and slot."""
        program, kernel = self._baseline.program, Routines(self._budget)
        good, pieces = good_values(self._baseline), within_chunks(range(first_row, self.first_row))
        rows = np.zeros((len(pieces), program.slots), np.int64)
        for piece, found in zip(reversed(pieces), rows[::-1]):
            self._budget.check()
            chunk, bit = divmod(piece.start, CHUNK)
            shape = self._circuit.steps, program.first_step, program.registers
            if self._memories is None:
                kernel.trace_rows(*shape, good.chunk(chunk), bit, bit + len(piece), self._marks, self._met, found)
            else:
                self._row_by_row(self._memories, good.chunk(chunk), range(bit, bit + len(piece)), found)
        self.first_row = min(first_row, self.first_row)
        return rows

    def _row_by_row(self, memories: MemoryTraces, good: Array, bits: range, found: Array) -> None:
        program, marks, kernel = self._baseline.program, self._marks, Routines(self._budget)
        memories.enter_chunk(good)
        for bit in reversed(bits):
            memories.through_writes(bit)
            while True:
                kernel.trace_rows(
                    self._circuit.steps, program.first_step, 0, good, bit, bit + 1, marks, self._met, found
                )
                if not memories.through_reads(bit):
                    break
            held = marks[FIRST_SOURCE:][: program.registers]
            marks[program.first_load :], held[:] = held, 0

    def last_passes(self, first_row: int, nodes: Sequence[int]) -> dict[int, int]:
        """Trace on, and give the lanes of those nodes that are met: first the ones that are met latest in time."""
        slots = self._circuit.literals[list(nodes)] >> 1
        last = np.full(len(slots), -1.0)
        while self.first_row > first_row:
            start = max(first_row, self.first_row - _TRACE_STEP)
            for chunk, rows in reversed(list(enumerate(self.extend(start), start // CHUNK))):
                new = (last < 0) & (rows[slots] != 0)
                last[new] = chunk * CHUNK + np.floor(np.log2(rows[slots[new]].view(np.uint64)))
        order = np.lexsort((slots, last))[::-1][: np.count_nonzero(last >= 0)].tolist()
        return dict(zip(map(nodes.__getitem__, order), self._met.view(np.uint64)[slots[order]].tolist()))

    def meet_all(self, groups: Sequence[Sequence[int]]) -> list[bool]:
        """For each group of nodes, whether every trace so far passes one of them."""
        met, literals = self._met.tolist(), self._baseline.program.literals
        found = []
        for nodes in groups:
            lanes = 0
            for node in nodes:
                lanes |= met[literals[node] >> 1]
            found.append(lanes == -1)
        return found
