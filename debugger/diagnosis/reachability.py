"""Deciding many hypotheses on one trace at once, by following every state that each can reach.

A hypothesis frees some nodes, each from its *onset* cycle on. Each lane holds one hypothesis in one state. Every
cycle splits it by the values of the free nodes, drops the lanes with a wrong output, and merges equal states. Where a
hypothesis has more states than its *beam*, the surplus is joined into one state that is unknown wherever they differ.
So a hypothesis with no lane left is refuted, and one with a lane whose outputs were all known is confirmed. Others stay
undecided. A *beam search* drops the surplus instead: it is cheaper and confirms more, but refutes nothing.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from debugger.simulation.baseline import Baseline
from debugger.simulation.bit_parallel import lowest
from debugger.simulation.evidence import Evidence
from debugger.simulation.fault_simulation import FaultSimulator
from debugger.simulation.hypotheses import FOREVER, INVERSE, STUCK_AT, UNKNOWN, Array, Hypotheses, Patch
from debugger.simulation.word_store import ALL_UNKNOWN
from debugger.system.budget import Budget

Hypothesis = Mapping[int, int]  # node -> onset

CONFIRMED, UNDECIDED = -1, -2  # any other outcome is the cycle that refutes

_BRANCHED = 4  # free nodes that are tried both ways; further ones are left unknown
_LANES = 1 << 14
_SLACK = 4  # a batch may have so many times the lanes of its beams
_STATE_BYTES = 1 << 25  # of all lanes once they have branched; a cycle makes a few copies
_WORDS, _FEW_WORDS = 1 << 18, 16  # of memories: in all lanes, and what each may hold in any case


def _first_trouble(evidence: Evidence, rows: range) -> int:
    """The first cycle that is not plainly right. Until then, or until an onset, all lanes are the design itself."""
    return lowest((evidence.wrong_rows | evidence.doubtful_rows) >> rows.start | 1 << len(rows) - 1)


def explore(
    evidence: Evidence, hypotheses: Sequence[Hypothesis], observation: int, budget: Budget, beam: int
) -> list[int]:
    """An outcome for each hypothesis, keeping at least `beam` states of each."""
    rows, baseline = evidence.observations.rows_of(observation), evidence.baseline
    troubled = _first_trouble(evidence, rows)
    choices = 1 << min(_BRANCHED, max(map(len, hypotheses), default=0))
    beam_bytes = _SLACK * beam * choices * (1 + baseline.program.registers // 4)
    step = max(1, min(_LANES // beam, _STATE_BYTES // beam_bytes))
    outcomes: list[int] = []
    for start in range(0, len(hypotheses), step):
        batch = hypotheses[start : start + step]
        first = min([troubled, *(onset for hypothesis in batch for onset in hypothesis.values())])
        simulator = FaultSimulator(baseline, evidence.checks, budget)
        found = Reachability(simulator, batch, rows, min(_LANES, _SLACK * beam * len(batch)), joins=True).run(first)
        if evidence.unknowns and UNDECIDED in found:
            # One choice of the unknowns that works confirms a hypothesis, though one that fails shows nothing.
            doubted = [index for index, outcome in enumerate(found) if outcome == UNDECIDED]
            filled = baseline.x_filled({}, budget)
            flips = beam_search(filled, evidence, [batch[index] for index in doubted], rows, first, beam, budget)
            for index, count in zip(doubted, flips):
                found[index] = UNDECIDED if count is None else CONFIRMED
        outcomes += found
    return outcomes


def beam_search(
    baseline: Baseline,
    evidence: Evidence,
    hypotheses: Sequence[Hypothesis],
    rows: range,
    first: int,
    beam: int,
    budget: Budget,
) -> list[int | None]:
    """For each hypothesis, in how many cycles a witness flips it. The two-valued baseline is right before `first`."""
    simulator = FaultSimulator(baseline, evidence.checks, budget)
    search = Reachability(simulator, hypotheses, rows, beam * len(hypotheses), joins=False)
    search.run(first)
    fewest: list[int | None] = [None] * len(hypotheses)
    for owner, cost in zip(search.owners[::-1].tolist(), search.costs[::-1].tolist()):
        fewest[owner] = cost
    return fewest


class Reachability:
    """Lanes stay sorted by `owners`, the index of their hypothesis, and then by cost.

    Where states are joined, a lane costs 1 once a checked value has been unknown. Otherwise it costs its flips.
    """

    def __init__(
        self, simulator: FaultSimulator, hypotheses: Sequence[Hypothesis], rows: range, lanes: int, joins: bool
    ) -> None:
        self.simulator, self.rows, self.lanes, self.joins = simulator, rows, lanes, joins
        self.onsets = np.full((len(hypotheses), _BRANCHED), FOREVER)
        variants: list[list[Patch]] = []
        firsts = []
        for owner, hypothesis in enumerate(hypotheses):
            nodes = sorted(hypothesis, key=hypothesis.__getitem__)
            self.onsets[owner, : len(nodes)] = [hypothesis[node] for node in nodes[:_BRANCHED]]
            firsts.append(len(variants))
            starts = {node: rows.start + hypothesis[node] for node in nodes}
            variants += (self._variant(starts, choice) for choice in range(1 << min(len(nodes), _BRANCHED)))
        self.firsts = np.array(firsts, int)  # of each hypothesis's variants, one for each choice of values
        self.variants = Hypotheses.of(variants)
        self.owners: Array = np.arange(len(hypotheses))
        self.costs: Array = np.zeros(len(hypotheses), np.int64)
        self.states = simulator.no_differences(len(hypotheses), joins)
        self._mixers = np.random.default_rng(0).integers(1 << 62, size=self.states.shape[1] + 1) * 2 + 1

    def _variant(self, starts: Mapping[int, int], choice: int) -> list[Patch]:
        if not self.joins:
            return [
                Patch(n, INVERSE, (n,), start) for bit, (n, start) in enumerate(starts.items()) if choice >> bit & 1
            ]
        functions = [STUCK_AT[choice >> bit & 1] if bit < _BRANCHED else UNKNOWN for bit in range(len(starts))]
        return [Patch(node, function, (), start) for (node, start), function in zip(starts.items(), functions)]

    def run(self, first: int) -> list[int]:
        advance = self.simulator.stepper(self.variants, self.joins, 2 * (len(self.rows) - first))
        outcomes = np.full(len(self.firsts), first)
        for cycle in range(first, len(self.rows)):
            if not len(self.owners):
                break
            outcomes[self.owners] = cycle
            choices = self._branch(cycle)
            wrong, doubtful = advance(self.firsts[self.owners] + choices, self.states, self.rows[cycle : cycle + 1])
            self.costs = self.costs | (doubtful != FOREVER) if self.joins else self.costs + (choices != 0)
            # Among equal costs a fresh flip goes first, or harmless old ones would fill the beam.
            alive = np.flatnonzero(wrong == FOREVER)
            keys = (self.owners[alive] << 32 | self.costs[alive] << 1) + (not self.joins) * (choices[alive] == 0)
            self._keep(alive[np.argsort(keys, kind="stable")])
            if not len(self.owners) or cycle + 1 == len(self.rows):
                break
            self._bound_words()
            self._merge_equal()
            self._cut_surplus(self.rows[cycle + 1])
        outcomes[self.owners] = UNDECIDED
        outcomes[self.owners[self.costs == 0] if self.joins else self.owners] = CONFIRMED
        return [int(outcome) for outcome in outcomes]

    def _keep(self, lanes: Array) -> None:
        self.owners, self.costs, self.states = self.owners[lanes], self.costs[lanes], self.states[lanes]

    def _branch(self, cycle: int) -> Array:
        """Copy each lane for every choice of its free nodes' values, and return the choices."""
        copies = (1 << (self.onsets <= cycle).sum(axis=1))[self.owners]
        parents = np.repeat(np.arange(len(copies)), copies)
        self._keep(parents)
        return np.arange(len(parents)) - (np.cumsum(copies) - copies)[parents]  # type: ignore[no-any-return]

    def _bound_words(self) -> None:
        """Each cycle copies the words in which a lane differs, so a lane with many forgets them or goes."""
        is_full = self.simulator.words_held(self.states) > max(_FEW_WORDS, _WORDS // self.lanes)
        if self.joins:
            self.simulator.handles(self.states)[is_full] = ALL_UNKNOWN
        elif is_full.any():
            self._keep(np.flatnonzero(~is_full.any(axis=1)))

    def _merge_equal(self) -> None:
        """Hashes bring equal states together, and a comparison decides."""
        words = self.states ^ self.states >> 29 & (1 << 35) - 1
        hashes = words @ self._mixers[1:] + self.owners * self._mixers[0]
        order = np.argsort(hashes, kind="stable")
        twins = np.flatnonzero(hashes[order[1:]] == hashes[order[:-1]])
        first, second = order[twins], order[twins + 1]
        is_same = (self.owners[first] == self.owners[second]) & (self.states[first] == self.states[second]).all(axis=1)
        is_kept = np.ones(len(order), bool)
        is_kept[second[is_same]] = False
        self._keep(np.flatnonzero(is_kept))

    def _cut_surplus(self, row: int) -> None:
        if len(self.owners) <= self.lanes:
            return
        counts = np.bincount(self.owners)
        starts, share = np.cumsum(counts) - counts, int(counts.max())
        while share > 1 and np.minimum(counts, share).sum() > self.lanes:
            share = share * 3 // 4
        places = np.arange(len(self.owners)) - starts[self.owners]
        if self.joins and (counts > share).any():
            # A rail stays set only if it is in all. The cost is the first lane's, the least among them.
            surplus, base = np.flatnonzero(places >= share - 1), self.simulator.registers_at(row)
            heads = np.flatnonzero(places[surplus] == share - 1)
            handles = self.simulator.handles(self.states[surplus])
            joined = np.bitwise_and.reduceat(self.states[surplus] ^ base, heads) ^ base
            are_equal = np.minimum.reduceat(handles, heads) == np.maximum.reduceat(handles, heads)
            self.simulator.handles(joined)[~are_equal] = ALL_UNKNOWN
            self.states[surplus[heads]] = joined
        self._keep(np.flatnonzero(places < share))
