"""A list of candidates as separate faults: choices that can be made independently of each other."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from math import prod

from debugger.records.phrases import count, in_words
from debugger.records.result import Candidate, Result

_NAMES_SHOWN = 5  # of one part, on a fault's line
_WAYS_SHOWN = 3  # on that line

Gates = tuple[str, ...]
Way = tuple[Gates, ...]  # parts; take any one gate from each


@dataclass(frozen=True)
class Fault:
    """One choice. A candidate takes one way of each fault, and one gate from each part of that way.

    A fault that stands apart has one way of one part. Faults whose places depend on each other stay together,
    with several labels and several ways. The likelier ways and gates come first.
    """

    labels: tuple[str, ...]  # a letter for each gate of the largest way
    ways: tuple[Way, ...]

    @property
    def gates(self) -> Gates:
        return tuple(dict.fromkeys(gate for way in self.ways for part in way for gate in part))

    @property
    def choices(self) -> int:
        return sum(prod(map(len, way)) for way in self.ways)

    @property
    def title(self) -> str:
        first, last = self.labels[0], self.labels[-1]
        return (
            f"Fault {first}" if first == last else f"Faults {first} {'and' if len(self.labels) == 2 else 'to'} {last}"
        )

    @property
    def summary(self) -> str:
        """What follows the title, such as "one of these 4"."""
        if self.choices == 1:
            return f"{self.gates[0]}, in every candidate"
        if len(self.labels) == 1:
            return f"one of these {self.choices:,}"
        return f"tied to each other, in one of these {count(len(self.ways), 'way')}"

    def __str__(self) -> str:
        """On one line, with the first few names."""
        if self.choices == 1:
            return f"{self.title}: {self.summary}"
        ways = [" + ".join(_choice(part, len(way) > 1) for part in way) for way in self.ways[:_WAYS_SHOWN]]
        if len(self.ways) > _WAYS_SHOWN:
            ways.append(count(len(self.ways) - _WAYS_SHOWN, "more way"))
        return f"{self.title}: {'; or else '.join(ways)}"


def _choice(part: Gates, in_brackets: bool) -> str:
    text = in_words(part, _NAMES_SHOWN, "or")
    return f"({text})" if in_brackets and len(part) > 1 else text


def split(candidates: Iterable[Sequence[str]]) -> list[Fault]:
    """The surest fault first. No candidate may hold another."""
    sets = list(dict.fromkeys(map(tuple, candidates)))
    factors = [_ways(factor) for factor in _factors(sets)]
    factors.sort(key=lambda ways: (max(map(len, ways)), sum(prod(map(len, way)) for way in ways)))
    faults, used = [], 0
    for ways in factors:
        size = max(map(len, ways))
        faults.append(Fault(tuple(map(_letter, range(used, used + size))), tuple(ways)))
        used += size
    return faults


def faults_among(result: Result, candidates: Iterable[Candidate]) -> list[Fault]:
    """With the likeliest gate of each part first."""
    chances = {name: gate.suspicion or 0 for name, gate in result.gates.items()}

    def ordered(part: Gates) -> Gates:
        return tuple(sorted(part, key=lambda name: -chances.get(name, 0)))

    faults = split(candidate.gates for candidate in candidates)
    return [Fault(fault.labels, tuple(tuple(map(ordered, way)) for way in fault.ways)) for fault in faults]


def by_size(candidates: Iterable[Candidate]) -> list[list[Candidate]]:
    """The size with the best candidate first."""
    levels: dict[int, list[Candidate]] = {}
    for candidate in candidates:
        levels.setdefault(candidate.size, []).append(candidate)
    return list(levels.values())


def _letter(index: int) -> str:
    return ("" if index < 26 else _letter(index // 26 - 1)) + chr(ord("A") + index % 26)


def _project(sets: Sequence[Gates], gates: set[str]) -> list[Gates]:
    return list(dict.fromkeys(tuple(sorted(filter(gates.__contains__, members))) for members in sets))


def _factors(sets: Sequence[Gates]) -> list[list[Gates]]:
    """Families on disjoint gates whose product is `sets`."""
    factors, rest = [], {gate for members in sets for gate in members}
    for gates in _dependent_gates(sets):
        own, others = _project(sets, gates), _project(sets, rest - gates)
        if len(own) * len(others) == len(sets):  # gates can be independent in pairs, yet not as a whole
            factors.append(own)
            sets, rest = others, rest - gates
    return factors + ([_project(sets, rest)] if rest else [])


def _dependent_gates(sets: Sequence[Gates]) -> list[set[str]]:
    """Components of the relation: one gate is in a different share of the sets, if those must hold the other."""
    holders: dict[str, int] = {}
    for index, members in enumerate(sets):
        for gate in members:
            holders[gate] = holders.get(gate, 0) | 1 << index
    counts = {gate: mask.bit_count() for gate, mask in holders.items()}
    components, left = [], list(holders)
    while left:
        component = [left.pop(0)]
        for gate in component:
            mask, number, apart = holders[gate], counts[gate], list[str]()
            for other in left:
                is_apart = (mask & holders[other]).bit_count() * len(sets) == number * counts[other]
                (apart if is_apart else component).append(other)
            left = apart
        components.append(set(component))
    return components


def _ways(sets: Sequence[Gates]) -> list[Way]:
    """Disjoint products that make up `sets`."""
    order = {gate: place for place, gate in enumerate(dict.fromkeys(gate for members in sets for gate in members))}
    completions: dict[str, set[Gates]] = {gate: set() for gate in order}
    for members in sets:
        for place, gate in enumerate(members):
            completions[gate].add(members[:place] + members[place + 1 :])
    kinds: dict[frozenset[Gates], list[str]] = {}  # gates that can stand in for each other everywhere
    for gate, others in completions.items():
        kinds.setdefault(frozenset(others), []).append(gate)
    part_of = {gate: part for part in map(frozenset, kinds.values()) for gate in part}
    ways = list(dict.fromkeys(frozenset(map(part_of.__getitem__, members)) for members in sets))
    while len(merged := _merged(ways)) < len(ways):
        ways = merged
    named = [[tuple(sorted(part, key=order.__getitem__)) for part in way] for way in ways]
    return [tuple(sorted(way, key=lambda part: (len(part), order[part[0]]))) for way in named]


def _merged(ways: list[frozenset[frozenset[str]]]) -> list[frozenset[frozenset[str]]]:
    """Join ways that differ in one part only."""
    sharing: dict[frozenset[frozenset[str]], list[int]] = {}
    for index, way in enumerate(ways):
        for part in sorted(way, key=min):
            sharing.setdefault(way - {part}, []).append(index)
    left = dict(enumerate(ways))
    joined = {}
    for common, indices in sorted(sharing.items(), key=lambda item: -len(item[1])):
        if len(free := [index for index in indices if index in left]) > 1:
            parts = [part for index in free for part in left.pop(index) - common]
            joined[free[0]] = common | {frozenset[str]().union(*parts)}
    return [way for _, way in sorted((left | joined).items())]
