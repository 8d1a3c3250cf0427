"""Minimal hitting sets, by MMCS (Murakami and Uno) on bit masks.

Elements that lie in exactly the same sets never share a minimal hitting set and can stand in for one another, so the
search runs on their classes and each result is multiplied out.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import islice, product

from debugger.sat.formula import Groups
from debugger.system.budget import Budget

_LOOKAHEAD = 12  # missed sets compared when choosing one to branch on


def minimal_hitting_sets(sets: Iterable[Groups], budget: Budget) -> Iterator[Groups]:
    """Each once. No sets are hit by the empty set, and a family with an empty set by nothing."""
    family = sorted(dict.fromkeys(sets), key=len)
    places: dict[int, list[int]] = {}
    for index, members in enumerate(family):
        budget.check()
        for element in members:
            places.setdefault(element, []).append(index)
    classes: dict[tuple[int, ...], list[int]] = {}
    for element in sorted(places):
        classes.setdefault(tuple(places[element]), []).append(element)
    elements = list(classes.values())
    bit_of = {members[0]: 1 << index for index, members in enumerate(elements)}
    edges = [sum([bit_of.get(element, 0) for element in members]) for members in family]
    for chosen in _search(edges, [_mask(indices) for indices in classes], budget):
        for choice in product(*[elements[index] for index in chosen]):
            budget.check()
            yield frozenset(choice)


def _search(edges: Sequence[int], hits: Sequence[int], budget: Budget) -> Iterator[tuple[int, ...]]:
    """`edges` has each set as a mask of elements, and `hits` each element as a mask of sets."""
    if not edges:
        yield ()
        return

    def branches(missed: int, candidates: int) -> int:
        return min([edges[index] & candidates for index in islice(_bits(missed), _LOOKAHEAD)], key=int.bit_count)

    # A frame: the elements chosen, the sets that each alone hits, the sets missed, the elements still allowed, and
    # those of them that remain to be tried here.
    missed, candidates = (1 << len(edges)) - 1, (1 << len(hits)) - 1
    stack: list[tuple[tuple[int, ...], list[int], int, int, int]] = [
        ((), [], missed, candidates, branches(missed, candidates))
    ]
    while stack:
        budget.check()
        chosen, critical, missed, candidates, untried = stack.pop()
        while untried:
            bit = untried & -untried
            untried ^= bit
            element = bit.bit_length() - 1
            spared = ~hits[element]
            still_critical = [own & spared for own in critical]
            if not all(still_critical):
                candidates ^= bit
                continue
            left = missed & spared
            if not left:
                candidates ^= bit
                yield (*chosen, element)
                continue
            stack.append((chosen, critical, missed, candidates, untried))
            still_critical.append(missed ^ left)
            allowed = candidates & ~untried ^ bit
            stack.append(((*chosen, element), still_critical, left, allowed, branches(left, allowed)))
            break


def _bits(mask: int) -> Iterator[int]:
    while mask:
        bit = mask & -mask
        yield bit.bit_length() - 1
        mask ^= bit


def _mask(rising: Sequence[int]) -> int:
    octets = bytearray(rising[-1] // 8 + 1)
    for index in rising:
        octets[index >> 3] |= 1 << (index & 7)
    return int.from_bytes(octets, "little")
