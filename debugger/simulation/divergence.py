"""How far the registers of each lane stray from the baseline's, sampled along a run."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from debugger.simulation.baseline import Baseline
from debugger.simulation.chunks import CHUNK, within_chunks
from debugger.simulation.fault_simulation import FaultSimulator
from debugger.simulation.hypotheses import Array, Hypotheses
from debugger.system.budget import Budget

_SAMPLES = 128  # at least, if there are as many rows
_BUSY = 3  # changes from sample to sample
_ONES = np.array([byte.bit_count() for byte in range(256)], np.uint8)


class Divergence(NamedTuple):
    """By hypothesis."""

    peak: Array  # the most registers that differ at once, up to the given row
    silenced: Array  # of the registers that are busy in the baseline, the share that never changes in the lane


def divergence(baseline: Baseline, hypotheses: Hypotheses, trace: range, row: int, budget: Budget) -> Divergence:
    """`baseline` is in two values."""
    simulator = FaultSimulator(baseline, {}, budget)
    lanes, count = np.arange(hypotheses.size), baseline.program.registers
    advance, differences = simulator.stepper(hypotheses, False, len(trace)), simulator.no_differences(len(lanes), False)
    size, stride = (count + 7) // 8, 1 << max(0, (len(trace) // _SAMPLES).bit_length() - 1)
    peak, moves = np.zeros(len(lanes), np.int64), np.zeros(count, np.int64)
    moved, last = np.zeros((len(lanes), size), np.uint8), None
    for rows in within_chunks(trace[:-1], min(stride, CHUNK)):
        budget.check()
        advance(lanes, differences, rows)
        if rows.stop % stride:
            continue
        held = np.unpackbits(simulator.registers_at(rows.stop).view(np.uint8), bitorder="little")[: 2 * count : 2]
        flipped = differences.view(np.uint8)[:, :size]
        own = flipped ^ np.packbits(held, bitorder="little")
        if rows.stop <= row:
            peak = np.maximum(peak, _ONES[flipped].sum(axis=1, dtype=np.int64))
        if last is not None:
            moves += held ^ last[0]
            moved |= own ^ last[1]
        last = held, own
    busy = np.packbits(moves >= _BUSY, bitorder="little")
    return Divergence(peak, _ONES[busy & ~moved].sum(axis=1) / max(1, int(_ONES[busy].sum())))
