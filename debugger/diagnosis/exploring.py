"""Deciding many hypotheses on one trace at once, by following every state that each can reach.

A hypothesis frees some nodes, each from its *onset* cycle on. Each lane holds one hypothesis in one state. Every
cycle splits it by the values of the free nodes, drops the lanes with a wrong output, and merges equal states. Where a
hypothesis has more states than its share of lanes, the surplus is joined into one state that is unknown wherever
they differ. So a hypothesis with no lane left is refuted, and one with a lane whose outputs were all known is
confirmed. Others stay undecided.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from debugger.budget import Budget
from debugger.netlist.model import INPUT, UNKNOWN
from debugger.simulation.bit_parallel import Force
from debugger.simulation.evidence import Evidence
from debugger.simulation.lanes import repeated
from debugger.simulation.stepping import Stepper

Hypothesis = Mapping[int, int]  # node -> onset
Array = NDArray[Any]

CONFIRMED, UNDECIDED = -1, -2  # any other outcome is the cycle that refutes

_BRANCHED = 4  # free nodes that are tried both ways; further ones are left unknown
_LANES = 1 << 14
_BITS = 1 << 31


def explore(
    evidence: Evidence, hypotheses: Sequence[Hypothesis], observation: int, budget: Budget, beam: int
) -> list[int]:
    """An outcome for each hypothesis, keeping at least `beam` states of each."""
    lanes = max(256, min(_LANES, _BITS // max(1, len(evidence.live))))
    step = max(1, lanes // beam)
    outcomes: list[int] = []
    for start in range(0, len(hypotheses), step):
        batch = hypotheses[start : start + step]
        found = _Exploration(evidence, batch, observation, min(lanes, 4 * beam * len(batch)), False).run(budget)
        if evidence.unknowns and UNDECIDED in found:
            # One choice of the unknowns that works confirms a hypothesis, though one that fails shows nothing.
            doubted = [index for index, outcome in enumerate(found) if outcome == UNDECIDED]
            again = _Exploration(evidence, [batch[i] for i in doubted], observation, beam * len(doubted), True)
            for index, outcome in zip(doubted, again.run(budget)):
                found[index] = CONFIRMED if outcome == CONFIRMED else UNDECIDED
        outcomes += found
    return outcomes


def _to_bits(words: Sequence[int], lanes: int) -> Array:
    size = (lanes + 7) // 8
    packed = np.frombuffer(b"".join([word.to_bytes(size, "little") for word in words]), np.uint8)
    return np.unpackbits(packed.reshape(len(words), size), axis=1, count=lanes, bitorder="little")


def _to_words(bits: Array) -> list[int]:
    packed = np.packbits(np.ascontiguousarray(bits), axis=1, bitorder="little")
    return [int.from_bytes(row.tobytes(), "little") for row in packed]


class _Exploration:
    """The state is a list of *rails*: for each state bit whether it is 1, then for each whether it is 0.

    A rail that is the same in all lanes is kept once, in `shared`; the others, listed in `varying`, are the columns
    of `states`. Lanes stay sorted by `owners`, the index of their hypothesis.
    """

    def __init__(
        self, evidence: Evidence, hypotheses: Sequence[Hypothesis], observation: int, lanes: int, zero_unknowns: bool
    ) -> None:
        self.evidence, self.hypotheses, self.lanes, self.zero_unknowns = evidence, hypotheses, lanes, zero_unknowns
        self.rows = evidence.observations.rows_of(observation)
        netlist, live = evidence.netlist, set(evidence.live)
        self.bits = [state for state in netlist.states if state.node in live]
        self.sources = [node for node in evidence.live if netlist.ops[node] in (INPUT, UNKNOWN)]
        wanted = {*evidence.checks, *(bit.next for bit in self.bits)}
        self.stepper = Stepper(netlist, evidence.live, set().union(*hypotheses), wanted)
        self.owners: Array = np.arange(len(hypotheses))
        self.doubts: Array = np.zeros(len(hypotheses), bool)  # some checked value has been unknown
        self.varying: list[int] = []
        self.states: Array = np.zeros((len(hypotheses), 0), np.uint8)
        # Until the first onset, or the first cycle that is not plainly right, all lanes are the design itself.
        troubled = (evidence.wrong_rows | evidence.doubtful_rows) >> self.rows.start | 1 << len(self.rows) - 1
        onsets = [onset for hypothesis in hypotheses for onset in hypothesis.values()]
        self.start = 0 if zero_unknowns else min([(troubled & -troubled).bit_length() - 1, *onsets])
        row, waves = self.rows[self.start], evidence.waves
        is_one = [bool(waves.ones[bit.node] >> row & 1) for bit in self.bits]
        is_zero = [bool(waves.zeros[bit.node] >> row & 1) for bit in self.bits]
        self.shared = is_one + ([not one for one in is_one] if zero_unknowns else is_zero)

    def run(self, budget: Budget) -> list[int]:
        outcomes = np.full(len(self.hypotheses), self.start)
        for cycle in range(self.start, len(self.rows)):
            budget.check()
            outcomes[self.owners] = cycle
            self._step(cycle)
            if not len(self.owners):
                break
            self._merge_equal()
            self._join_surplus()
        outcomes[self.owners] = UNDECIDED
        outcomes[self.owners[~self.doubts]] = CONFIRMED
        return [int(outcome) for outcome in outcomes]

    def _branch(self, cycle: int) -> tuple[Array, dict[int, Force]]:
        """For each new lane the one that it came from, and the values that the free nodes take."""
        counts = np.bincount(self.owners, minlength=len(self.hypotheses))
        copies = np.ones(len(self.hypotheses), np.int64)
        masks: dict[int, list[int]] = {}
        offset = 0
        for owner in np.flatnonzero(counts).tolist():
            nodes = [node for node, onset in self.hypotheses[owner].items() if onset <= cycle]
            depth = min(len(nodes), _BRANCHED)
            copies[owner] = 1 << depth
            width = int(counts[owner]) << depth
            span = ((1 << width) - 1) << offset
            for bit, node in enumerate(nodes):
                mask = masks.setdefault(node, [0, 0, 0])
                mask[0] |= span
                if bit < depth:
                    run = 1 << bit
                    ones = repeated((1 << run) - 1, 2 * run, width // (2 * run)) << offset
                    mask[1] |= ones
                    mask[2] |= span ^ ones
            offset += width
        full = (1 << offset) - 1
        forces = {node: Force(full ^ span, ones, zeros) for node, (span, ones, zeros) in masks.items()}
        return np.repeat(np.arange(len(self.owners)), copies[self.owners]), forces

    def _step(self, cycle: int) -> None:
        evidence, row = self.evidence, self.rows[cycle]
        parents, forces = self._branch(cycle)
        full = (1 << len(parents)) - 1
        rails = [full if value else 0 for value in self.shared]
        for rail, word in zip(self.varying, _to_words(self.states[parents].T)):
            rails[rail] = word
        ones, zeros = [0] * len(evidence.values), [0] * len(evidence.values)
        for bit, one, zero in zip(self.bits, rails, rails[len(self.bits) :]):
            ones[bit.node], zeros[bit.node] = one, zero
        for node in self.sources:
            given_ones, given_zeros = evidence.inputs.get(node, (0, 0))
            if given_ones >> row & 1:
                ones[node] = full
            elif given_zeros >> row & 1 or self.zero_unknowns:
                zeros[node] = full
        self.stepper.step(ones, zeros, full, forces, len(self.rows) - cycle - 1)
        wrong, right = 0, full
        for node, (must_be_one, must_be_zero) in evidence.checks.items():
            if must_be_one >> row & 1:
                wrong, right = wrong | zeros[node], right & ones[node]
            if must_be_zero >> row & 1:
                wrong, right = wrong | ones[node], right & zeros[node]
        alive = full ^ wrong
        rails = [side[bit.next] & alive for side in (ones, zeros) for bit in self.bits]
        self.shared = [bool(word) for word in rails]
        self.varying = [rail for rail, word in enumerate(rails) if word and word != alive]
        is_alive, is_right = _to_bits([alive, right], len(parents)).astype(bool)
        self.states = _to_bits([rails[rail] for rail in self.varying], len(parents)).T[is_alive]
        self.owners = self.owners[parents][is_alive]
        self.doubts = (self.doubts[parents] | ~is_right)[is_alive]

    def _keep(self, lanes: Array) -> None:
        self.owners, self.doubts, self.states = self.owners[lanes], self.doubts[lanes], self.states[lanes]

    def _merge_equal(self) -> None:
        """Leaves each hypothesis's lanes without doubt in front."""
        order = np.lexsort((self.doubts, self.owners))
        owners = self.owners.astype(np.uint32).view(np.uint8).reshape(-1, 4)
        keys = np.ascontiguousarray(np.hstack([owners, np.packbits(self.states, axis=1)])[order])
        _, firsts = np.unique(keys.view(np.dtype((np.void, keys.shape[1]))).ravel(), return_index=True)
        self._keep(order[np.sort(firsts)])

    def _join_surplus(self) -> None:
        if len(self.owners) <= self.lanes:
            return
        _, starts, counts = np.unique(self.owners, return_index=True, return_counts=True)
        share = int(counts.max())
        while share > 1 and np.minimum(counts, share).sum() > self.lanes:
            share = share * 3 // 4
        for start, count in zip(starts[counts > share], counts[counts > share]):
            # A rail stays set only if it is in all. Doubt is the first lane's, the least among them.
            self.states[start + share - 1] = self.states[start + share - 1 : start + count].min(axis=0)
        self._keep(np.arange(len(self.owners)) - np.repeat(starts, counts) < share)
