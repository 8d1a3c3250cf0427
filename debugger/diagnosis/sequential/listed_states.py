"""How late a few nodes can become free and still meet a trace, by listing the states that they can lead to.

The onset moves back from the failure. Each onset's states are taken through the rows in lanes, one for every choice of
the nodes' values. A state that a later onset has had in the same row is known to lead nowhere, and is dropped. So all
onsets together cost as much as the earliest alone, and the search ends at the first that suffices, which has the
fewest states. It confirms a suspect and finds the cycle in which that must act, both at once.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from debugger.simulation.bit_parallel import lowest
from debugger.simulation.chunks import within_chunks
from debugger.simulation.evidence import Evidence
from debugger.simulation.fault_simulation import FaultSimulator
from debugger.simulation.hypotheses import FOREVER, STUCK_AT, UNKNOWN, Array, Hypotheses, Patch
from debugger.system.budget import Budget

MOST_NODES = 4  # each doubles the lanes

_NEAR_ROWS = 32  # before the failure, which are each tried as the onset
_LANES_PER_ROW = 128  # that cost as much as taking any through a row
_LANE_WORDS = 4  # a longer lane counts as several, which bounds the memory
_CROWD = 256  # lanes, from which it pays to look ahead
_LOOK_AHEAD = 4  # rows
_USUAL_PASSES = 4  # over the trace


class Listed(NamedTuple):
    """In cycles. The onsets between the first two are open."""

    suffices: int  # -1 if no onset is known to
    too_late: int
    last_cycle: int  # that any lane reached
    ran_out: bool = False  # of lanes


def onsets_to_list(evidence: Evidence, trace: int) -> list[int]:
    """From the first wrong cycle back to 0. Each costs a pass over the later rows, so the far ones thin out."""
    rows = evidence.observations.rows_of(trace)
    failure = lowest(evidence.wrong_rows >> rows.start | 1 << len(rows) - 1)
    onsets, distance = [], 0
    while distance < failure:
        onsets.append(failure - distance)
        distance += 1 if distance < _NEAR_ROWS else distance
    return [*onsets, 0]


class StateListing:
    """Each node is free from the onset on, but not before its `earliest` cycle. `lanes` counts those of all rows.

    A lane holds its differences from the baseline, in three values, and then whether a checked value has been unknown.
    """

    def __init__(self, evidence: Evidence, earliest: Mapping[int, int], trace: int, budget: Budget, lanes: int) -> None:
        self._rows = rows = evidence.observations.rows_of(trace)
        simulator = FaultSimulator(evidence.baseline, evidence.checks, budget)
        choices = [
            [
                Patch(node, STUCK_AT[choice >> bit & 1], (), rows.start + cycle)
                for bit, (node, cycle) in enumerate(earliest.items())
            ]
            for choice in range(1 << len(earliest))
        ]
        unknown = [Patch(node, UNKNOWN, (), rows.start + cycle) for node, cycle in earliest.items()]
        self._advance = simulator.stepper(Hypotheses.of([*choices, unknown]), True, _USUAL_PASSES * len(rows))
        self._choices, self._lanes_left = np.arange(len(choices)), lanes
        self._obedient = simulator.no_differences(1, True)
        self._first_doubt = lowest(evidence.doubtful_rows >> rows.start | 1 << len(rows))
        self._wrong_rows = evidence.wrong_rows
        self._seen: list[set[bytes]] = [set() for _ in rows]
        self._last_cycle = 0

    def run(self, onsets: Iterable[int]) -> Listed:
        """The onsets fall, and none is after the first wrong cycle."""
        too_late, is_open = FOREVER, False
        for onset in onsets:
            doubts = self._survivors(onset)
            if doubts is None:
                return Listed(-1, too_late, self._last_cycle, ran_out=True)
            if not doubts.all():
                return Listed(onset, too_late, self._last_cycle)
            is_open = is_open or len(doubts) > 0
            if not is_open:
                too_late = onset
        return Listed(-1, too_late, self._last_cycle)

    def _survivors(self, onset: int) -> Array | None:
        """For each new lane that lasts to the end, whether it is in doubt. None once the lanes have run out."""
        lanes = np.column_stack([self._obedient, [self._first_doubt < onset]])
        for cycle in range(onset, len(self._rows)):
            lanes = self._hopeful(self._unseen(lanes, cycle), cycle)
            if not len(lanes):
                break
            self._last_cycle = max(self._last_cycle, cycle)
            self._lanes_left -= _LANES_PER_ROW + len(self._choices) * max(len(lanes), lanes.size // _LANE_WORDS)
            if self._lanes_left < 0:
                return None
            lanes = self._successors(lanes, cycle)
        return lanes[:, -1]

    def _unseen(self, lanes: Array, cycle: int) -> Array:
        width = lanes.shape[1]
        new = set(lanes.view(f"V{lanes.itemsize * width}").ravel().tolist()) - self._seen[cycle]
        self._seen[cycle] |= new
        return np.frombuffer(b"".join(new), lanes.dtype).reshape(-1, width)

    def _hopeful(self, lanes: Array, cycle: int) -> Array:
        """Just before a failure there are the most states, and few have time left to mend it. Unknowns tell which."""
        rows = within_chunks(self._rows[cycle : cycle + _LOOK_AHEAD])[0]
        if len(lanes) * len(self._choices) < _CROWD or not self._wrong_rows >> rows.start & (1 << len(rows)) - 1:
            return lanes
        wrong, _ = self._advance(np.full(len(lanes), len(self._choices)), lanes[:, :-1].copy(), rows)
        is_hopeful = wrong == FOREVER
        self._last_cycle = max(self._last_cycle, int(wrong[~is_hopeful].max(initial=0)) - self._rows.start)
        return lanes.compress(is_hopeful, axis=0)

    def _successors(self, lanes: Array, cycle: int) -> Array:
        """Those that give no wrong value in this cycle."""
        choices = np.tile(self._choices, len(lanes))
        states, doubts = (np.repeat(part, len(self._choices), axis=0) for part in (lanes[:, :-1], lanes[:, -1]))
        wrong, doubtful = self._advance(choices, states, self._rows[cycle : cycle + 1])
        return np.column_stack([states, doubts | (doubtful != FOREVER)]).compress(wrong == FOREVER, axis=0)
