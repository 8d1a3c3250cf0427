"""Witnesses for errors that no small edit undoes: flip the gate before each mismatch, and keep the flip that lasts."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from debugger.fitting import effort
from debugger.simulation.chunks import CHUNK
from debugger.simulation.fault_simulation import FaultSimulator
from debugger.simulation.hypotheses import FOREVER, Hypotheses, flip


def flip_chains(simulator: FaultSimulator, nodes: Sequence[int], failure: int, width: int) -> dict[int, int]:
    """By node that can meet all traces, the number of flips. Each lies within `width` rows before its mismatch."""
    chains: list[list[int]] = [[] for _ in nodes]
    mismatches = np.full(len(nodes), failure)
    # A checkpoint, so that a step does not run the chain's earlier flips again.
    saved_rows = np.full(len(nodes), max(0, failure + 1 - width) // CHUNK * CHUNK)
    saved = simulator.no_differences(len(nodes), False)
    growing, found, limit = np.arange(len(nodes)), {}, simulator.lane_rows + effort.FLIP_CHAIN_LANE_ROWS

    def hypotheses(chain_of: Sequence[int], extra: Sequence[int]) -> Hypotheses:
        return Hypotheses.of(
            [
                [flip(nodes[chain], row) for row in {*chains[chain], last} if row >= saved_rows[chain]]
                for chain, last in zip(chain_of, extra)
            ]
        )

    for _ in range(effort.LONGEST_FLIP_CHAIN):
        firsts = np.maximum(saved_rows, mismatches + 1 - width)
        owners = np.repeat(growing, (mismatches + 1 - firsts)[growing])
        rows = np.concatenate([np.arange(mismatches[chain], firsts[chain] - 1, -1) for chain in growing])
        trials = hypotheses(owners.tolist(), rows.tolist())
        wrong = simulator.run(trials, resume=(saved_rows[owners], saved[owners])).wrong
        grown = []
        for chain in growing.tolist():
            best = np.flatnonzero(owners == chain)[wrong[owners == chain].argmax()]
            if wrong[best] == FOREVER:
                found[nodes[chain]] = len(chains[chain]) + 1
            elif wrong[best] > mismatches[chain]:
                chains[chain].append(int(rows[best]))
                mismatches[chain] = wrong[best]
                grown.append(chain)
        if not grown or simulator.lane_rows > limit:
            break
        growing = np.array(grown)
        stops = np.maximum(saved_rows, (mismatches + 1 - width) // CHUNK * CHUNK)[growing]
        held = saved[growing]
        simulator.run(hypotheses(grown, [-1] * len(grown)), stops, resume=(saved_rows[growing], held))
        saved_rows[growing], saved[growing] = stops, held
    return found
