"""Matching registers by what they do, in a way that survives a fault in the design.

All registers of a class hold the same random values, so true partners load the same values, and a class is split by
those. Unlike in register correspondence, a group leaves its class only if it has as many members from either design:
a register behind the fault then stays with its partner, and its readers still agree. What that does not separate is
paired by influence: by how alike the effects of inverting the two registers are.

Nothing here is trusted. The comparison proves the match, or it does not.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from debugger.equivalence.graph_simulation import Lanes
from debugger.equivalence.product import Machine, Product
from debugger.equivalence.register_match import BY_FUNCTION, Link, Links, Match
from debugger.equivalence.strashing import FALSE

_CONFLICTS = 2_000
_EFFORT = 4_000_000  # nodes simulated in the rounds that pair registers by influence
_FEWEST_ROUNDS = 16
_ROUND_COST = 4  # passes over the graph, with the solver's share

Effects = dict[int, int]  # by place, the lanes in which it changes
_ITSELF = -1  # the place for "the register loads another value than it holds"
_MOST_COMPARED = 64  # in a larger class, registers are compared only if they have an effect in the same place


class _Class(NamedTuple):
    ours: list[int]
    theirs: list[int]


def matched_by_function(product: Product, known: Match, own_ties: Links, phases: Sequence[Sequence[bool]]) -> Match:
    """`known` with more partners. `phases` guesses, for each design, which registers hold their value inverted."""
    return _Matcher(product, known.copy(), own_ties, phases).complete()


def equalities_of(product: Product, match: Match) -> list[tuple[int, int]]:
    design, golden = product.design, product.golden
    sides = ((golden, match.ties), (design, match.partners))
    return [(side.bits[index].held, golden.value(link)) for side, links in sides for index, link in links.items()]


class _Matcher:
    def __init__(self, product: Product, match: Match, own_ties: Links, phases: Sequence[Sequence[bool]]) -> None:
        self.product, self.match, self.own_ties, self.phases = product, match, own_ties, phases
        self.machines = product.design, product.golden
        ours, theirs = match.lone(product.design.netlist, product.golden.netlist)
        self._effort = max(_EFFORT, _FEWEST_ROUNDS * _ROUND_COST * product.simulator.size)
        self.classes: list[_Class] = []
        self._keep([_Class([index for index in ours if index not in own_ties], theirs)])

    def complete(self) -> Match:
        while self.classes and self._effort > 0:
            lanes = self.product.run(self._equalities())
            if self._split(lanes) or self._split_by_solver():
                continue
            self._effort -= _ROUND_COST * self.product.simulator.size
            scores = self._likeness(lanes)
            if not (self._pair(_clear_favourites(scores)) or self._split(lanes, evenly=False)):
                best = max(scores, key=scores.__getitem__, default=None)
                if best is None or not self._pair([best]):
                    break
        self._pair([pair for members in self.classes if _is_even(members) for pair in zip(*members)])
        for index, tie in self.own_ties.items():
            if link := Link(None) if tie.register is None else self.match.partners.get(tie.register):
                self.match.add(index, link.flipped(tie.inverted), BY_FUNCTION)
        return self.match

    def _link(self, ours: int, theirs: int) -> Link:
        return Link(theirs, self.phases[0][ours] ^ self.phases[1][theirs])

    def _keep(self, classes: Sequence[_Class]) -> None:
        self.classes = []
        for members in classes:
            if len(members.ours) == len(members.theirs) == 1:
                self.match.add(members.ours[0], self._link(members.ours[0], members.theirs[0]), BY_FUNCTION)
            elif members.ours and members.theirs:
                self.classes.append(members)

    def _pair(self, pairs: Sequence[tuple[int, int]]) -> bool:
        ours, theirs = {pair[0] for pair in pairs}, {pair[1] for pair in pairs}
        rest = [_Class([i for i in a if i not in ours], [i for i in b if i not in theirs]) for a, b in self.classes]
        self._keep([*rest, *(_Class([a], [b]) for a, b in pairs)])
        return bool(pairs)

    def _equalities(self) -> list[tuple[int, int]]:
        """Each variable equals a constant, or a variable that is free."""
        design, golden = self.machines
        sources: dict[int, int] = {}
        for members in self.classes:
            leader = golden.value(Link(members.theirs[0], self.phases[1][members.theirs[0]]))
            for machine, phases, some in zip(self.machines, self.phases, (members.ours, members.theirs[1:])):
                sources.update((machine.bits[index].held, leader ^ phases[index]) for index in some)
        tied = [(design.bits[index].held, design.value(link)) for index, link in self.own_ties.items()]
        for variable, literal in (*equalities_of(self.product, self.match), *tied):
            sources[variable] = sources.get(literal & ~1, literal & ~1) ^ (literal & 1)
        return list(sources.items())

    def _split(self, lanes: Lanes, evenly: bool = True) -> bool:
        finer, has_split = [], False
        for members in self.classes:
            groups: dict[int, _Class] = {}
            for side, (machine, phases) in enumerate(zip(self.machines, self.phases)):
                for index in members[side]:
                    loaded = lanes[machine.bits[index].next ^ phases[index]]
                    groups.setdefault(loaded, _Class([], []))[side].append(index)
            rest = _Class([], [])
            for group in groups.values():
                if len(groups) > 1 and (_is_even(group) if evenly else group.ours and group.theirs):
                    finer.append(group)
                    has_split = True
                else:
                    rest.ours.extend(group.ours)
                    rest.theirs.extend(group.theirs)
            finer.append(rest)
        self._keep(finer)
        return has_split

    def _split_by_solver(self) -> bool:
        """For registers that load only on rare inputs."""
        golden, phases = self.machines[1], self.phases[1]
        loads = [[golden.bits[index].next ^ phases[index] for index in members.theirs] for members in self.classes]
        pairs = [(first, other) for first, *others in loads for other in others]
        answer = self.product.tell_apart(self._equalities(), pairs, _CONFLICTS)
        return not isinstance(answer, bool) and self._split(answer)

    def _likeness(self, lanes: Lanes) -> dict[tuple[int, int], float]:
        """For two registers of a class: the share of their effects that they have in common, if any."""
        places, scores = [self._places(side) for side in (0, 1)], {}
        for members in self.classes:
            ours, theirs = (
                {index: self._effects(self.machines[side], index, places[side], lanes) for index in members[side]}
                for side in (0, 1)
            )
            touching: dict[int, list[int]] = {}
            for index, effects in theirs.items():
                for place in effects:
                    touching.setdefault(place, []).append(index)
            if len(theirs) > _MOST_COMPARED:
                touching.pop(_ITSELF, None)
            for index, effects in ours.items():
                self.product.budget.check()
                for other in sorted({other for place in effects for other in touching.get(place, ())}):
                    if share := _overlap(effects, theirs[other]):
                        scores[index, other] = share
        return scores

    def _places(self, side: int) -> dict[int, list[int]]:
        """By node of one design, numbers for the outputs and matched registers that it drives."""
        design, golden = self.machines
        pairs = list(self.product.outputs)
        for index, link in self.match.partners.items():
            if link.register is not None:
                ours, theirs = design.bits[index], golden.bits[link.register]
                pairs += [(ours.next, theirs.next), (ours.clock or FALSE, theirs.clock or FALSE)]
        places: dict[int, list[int]] = {}
        for place, pair in enumerate(pairs):
            places.setdefault(pair[side] >> 1, []).append(place)
        return places

    def _effects(self, machine: Machine, index: int, places: dict[int, list[int]], lanes: Lanes) -> Effects:
        self.product.budget.check()
        bit = machine.bits[index]
        changes = lanes.flipped(bit.held)
        self._effort -= len(changes)
        effects = {place: change for node, change in changes.items() for place in places.get(node, ())}
        if toggles := lanes[bit.next] ^ lanes[bit.held]:
            effects[_ITSELF] = toggles
        return effects


def _is_even(members: _Class) -> bool:
    return len(members.ours) == len(members.theirs)


def _overlap(ours: Effects, theirs: Effects) -> float:
    """Each place counts alike, however rarely it changes."""
    shared = ours.keys() & theirs.keys()
    total = sum(
        (ours[place] & theirs[place]).bit_count() / (ours[place] | theirs[place]).bit_count() for place in shared
    )
    return total / (len(ours) + len(theirs) - len(shared))


def _clear_favourites(scores: dict[tuple[int, int], float]) -> list[tuple[int, int]]:
    """The pairs whose members like each other better than any other, and nearly as well as any two do."""
    pairs, least = [], 0.75 * max(scores.values(), default=0)
    best: tuple[dict[int, list[float]], ...] = ({}, {})
    for pair, score in scores.items():
        for side, index in zip(best, pair):
            side[index] = sorted([*side.get(index, [0.0]), score])[-2:]
    for pair, score in scores.items():
        if score >= least and all(side[index][0] < score for side, index in zip(best, pair)):
            pairs.append(pair)
    return pairs
