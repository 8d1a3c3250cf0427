"""Several stuck-at faults at once, one after the other.

The best fault for a part of the log is built into the circuit, and what is left is diagnosed there. So faults that
mask or excite each other are simulated as they act. This is the incremental diagnosis of Liu and Veneris, with a beam
in place of their decision tree.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from debugger.diagnosis.scan.stuck_at import Suspects, order_of
from debugger.simulation.scan.chip import Score
from debugger.simulation.scan.program import Stuck
from debugger.simulation.scan.responses import Response

_BEAMS = (12, 6, 3, 2)  # sets of one, two, three and four faults that are followed
_QUICK_BEAMS = (3,)
_MOST_FOUND = 4
_GREEDY_FAULTS = 5  # that are chosen one after the other, after a stop
_GREEDY_TRIES = 20  # from which each is chosen


class Multiplet(NamedTuple):
    score: Score
    parts: list[list[Stuck]]  # for each fault, those that fit as well beside the first of each other part


def find_multiplets(suspects: Suspects, only_pairs: bool, closest: list[Multiplet]) -> list[Multiplet]:
    """The smallest sets found that give just the log. `closest` gains the best of each size, and outlasts a stop."""
    search = _Search(suspects)
    frontier: list[tuple[tuple[Stuck, ...], Suspects]] = [((), suspects)]
    for width in _QUICK_BEAMS if only_pairs else _BEAMS:
        extended = [
            (order_of(score), (*chosen, faults[0]))
            for chosen, rest in frontier
            for score, faults in rest.stuck_at_parts(width)
            if score.explained > score.mispredicted
        ]
        extended.sort(key=lambda entry: entry[0])
        sets = list({frozenset(chosen): chosen for _, chosen in extended}.values())[:width]
        if sets and len(sets[0]) > 1:
            closest.append(Multiplet(search.score(sets[0]), [[fault] for fault in sets[0]]))
        frontier, found = [], list[Multiplet]()
        for chosen in sets:
            rest = search.beside(chosen)
            frontier.append((chosen, rest))
            completions = [(*chosen, faults[0]) for _, faults in rest.exact_stuck_ats()]
            for whole in completions if rest.syndrome.count else [chosen]:
                if len(found) < _MOST_FOUND and not any(_covers(known, whole) for known in found):
                    found.append(search.widened(whole))
        if found := [multiplet for multiplet in found if len(multiplet.parts) > 1]:
            return found
    return []


def greedy_multiplets(suspects: Suspects) -> Iterator[Multiplet]:
    """Ever larger sets, each with the fault that best fits what the last leaves. They end with the budget."""
    search, rest = _Search(suspects), suspects
    parts: list[list[Stuck]] = []
    while len(parts) < _GREEDY_FAULTS and rest.syndrome.count:
        useful = [faults for score, faults in rest.likely_parts(_GREEDY_TRIES) if score.explained > score.mispredicted]
        if not useful:
            return
        parts = [*parts, useful[0]]
        chosen = tuple([part[0] for part in parts])
        yield Multiplet(search.score(chosen), parts)
        rest = search.beside(chosen)


def _covers(multiplet: Multiplet, faults: tuple[Stuck, ...]) -> bool:
    return all(any(fault in part for part in multiplet.parts) for fault in faults)


class _Search:
    def __init__(self, suspects: Suspects) -> None:
        self.suspects, self.test, self.simulator = suspects, suspects.test, suspects.simulator

    def score(self, faults: tuple[Stuck, ...]) -> Score:
        return self.suspects.syndrome.score(Response(self.simulator.inject(self.test.forces(*faults)), self.test.full))

    def beside(self, faults: tuple[Stuck, ...]) -> Suspects:
        forces = self.test.forces(*faults)
        left = self.suspects.syndrome.beyond(self.simulator.inject(forces))
        return Suspects(self.test, self.simulator.under(forces), left, self.suspects.budget, self.suspects)

    def widened(self, faults: tuple[Stuck, ...]) -> Multiplet:
        """Without the faults that are not needed, and with the equivalents of the others."""
        parts = []
        for fault in faults:
            others = tuple(other for other in faults if other != fault)
            rest = self.beside(others)
            if others and not rest.syndrome.count:
                return self.widened(others)
            groups = rest.exact_stuck_ats()
            alike = [*next((own for _, own in groups if fault in own), []), *(groups[0][1] if groups else ())]
            parts.append(list(dict.fromkeys([fault, *alike])))
        return Multiplet(self.score(faults), parts)
