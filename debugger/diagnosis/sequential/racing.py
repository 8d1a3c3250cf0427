"""Deciding hypotheses on a brief trace by listing their states and by a solver, in turns of rising effort.

Each is hopeless where the other is quick. A solver steers a wide word or an unknown to its goal at once, but spends
thousands of conflicts on a few hundred states of control logic with a checksum, which lanes list in milliseconds.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor

from debugger.diagnosis.reachability import CONFIRMED, UNDECIDED, Hypothesis, explore
from debugger.diagnosis.sequential.bulk_unrolling import LateUnrolling
from debugger.diagnosis.sequential.listed_states import MOST_NODES, StateListing, onsets_to_list
from debugger.simulation.evidence import Evidence
from debugger.simulation.hypotheses import FOREVER
from debugger.system.budget import Budget, threads

_FEW_LANES, _MANY_LANES = 400_000, 2_000_000  # over all rows
_PROPAGATIONS = 50_000  # of the solver between those turns. Each free bit makes lanes dearer, and quadruples it
_BEAM = 8  # states of each hypothesis in a first pass, which takes all at once

_Key = tuple[int, tuple[tuple[int, int], ...]]  # of a race: the trace, and each node's earliest cycle


class Races:
    """Hypotheses that differ only in their first onset share a race, so each gains from what the others have shown."""

    def __init__(self, evidence: Evidence, budget: Budget) -> None:
        self._evidence, self._budget = evidence, budget
        self._races: dict[_Key, _Race] = {}

    def refuting_cycles(self, hypotheses: Sequence[Hypothesis], trace: int) -> list[int | None]:
        """For each: a cycle by which the trace cannot be met, if there is one."""
        keys = [(trace, _earliest_cycles(hypothesis)) for hypothesis in hypotheses]
        new = [index for index, key in enumerate(keys) if key not in self._races]
        found = explore(self._evidence, [hypotheses[index] for index in new], trace, self._budget, _BEAM)
        cycles: dict[int, int | None] = {}
        for index, outcome in zip(new, found):
            if outcome == UNDECIDED:
                self._races[keys[index]] = _Race(self._evidence, dict(keys[index][1]), trace, self._budget)
            else:
                cycles[index] = None if outcome == CONFIRMED else outcome

        def race(index: int) -> int | None:
            return self._races[keys[index]].refuting_cycle(min(hypotheses[index].values(), default=0))

        undecided = [index for index in range(len(hypotheses)) if index not in cycles]
        with ThreadPoolExecutor(threads()) as pool:
            cycles.update(zip(undecided, pool.map(race, undecided)))
        return [cycles[index] for index in range(len(hypotheses))]


def _earliest_cycles(hypothesis: Hypothesis) -> tuple[tuple[int, int], ...]:
    first = min(hypothesis.values(), default=0)
    return tuple((node, 0 if onset == first else onset) for node, onset in hypothesis.items())


class _Race:
    """Each node is free from an onset on, but not before its `earliest` cycle.

    Threads may share it, since all that it holds is proved.
    """

    def __init__(self, evidence: Evidence, earliest: Mapping[int, int], trace: int, budget: Budget) -> None:
        self._evidence, self._earliest, self._trace, self._budget = evidence, earliest, trace, budget
        self._rows = evidence.observations.rows_of(trace)
        self._suffices = -1  # the latest onset that is known to
        self._refuted: dict[int, int] = {}  # onset -> a cycle by which it fails, as all later onsets do
        self._too_few_lanes = 0  # `FOREVER` once the states have been listed
        self._listed_onsets = onsets_to_list(evidence, trace)
        failure = self._listed_onsets[0]
        if evidence.wrong_rows >> self._rows[failure] & 1:
            self._refuted[failure + 1] = failure

    def refuting_cycle(self, onset: int) -> int | None:
        if len(self._earliest) <= MOST_NODES:
            self._list_states(onset, _FEW_LANES)
            if self._too_few_lanes == _FEW_LANES:
                self._solve_backwards(onset)
            self._list_states(onset, _MANY_LANES)
            if self._too_few_lanes == FOREVER and onset not in self._listed_onsets and self._is_open(onset):
                self._list_from([onset], _MANY_LANES)
        self._solve(onset, None)
        return self._known_refuting_cycle(onset)

    def _known_refuting_cycle(self, onset: int) -> int | None:
        return min((cycle for early, cycle in list(self._refuted.items()) if early <= onset), default=None)

    def _is_open(self, onset: int) -> bool:
        return onset > self._suffices and self._known_refuting_cycle(onset) is None

    def _list_states(self, onset: int, lanes: int) -> None:
        if lanes > self._too_few_lanes and self._is_open(onset):
            self._too_few_lanes = FOREVER if self._list_from(self._listed_onsets, lanes) else lanes

    def _list_from(self, onsets: Sequence[int], lanes: int) -> bool:
        """Whether the lanes were enough."""
        listed = StateListing(self._evidence, self._earliest, self._trace, self._budget, lanes).run(onsets)
        self._suffices = max(self._suffices, listed.suffices)
        self._refuted[listed.too_late] = listed.last_cycle
        return not listed.ran_out

    def _solve_backwards(self, onset: int) -> None:
        """From where the lanes ran out. So many states mostly meet the trace, and a late onset is a small formula."""
        too_late, distance = min([len(self._rows), *self._refuted]), 1
        while self._is_open(onset):
            late, distance = max(onset, too_late - distance), 2 * distance
            self._solve(late, _PROPAGATIONS * 4 ** len(self._earliest))
            if self._is_open(late):
                return

    def _solve(self, onset: int, propagations: int | None) -> None:
        if not self._is_open(onset):
            return
        evidence, rows = self._evidence, self._rows
        starts = {node: rows.start + max(onset, cycle) for node, cycle in self._earliest.items()}
        unrolling = LateUnrolling(evidence.baseline, evidence.checks, starts, rows.start, self._budget)
        with unrolling.solver as solver:
            unrolling.extend(rows.stop)
            is_met = solver.solve_partial() if propagations is None else solver.solve_within((), propagations)
        if is_met:
            self._suffices = max(self._suffices, onset)
        elif is_met is not None:
            self._refuted[onset] = len(rows) - 1
