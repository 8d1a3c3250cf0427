"""Grouping the failing tests of one design into probable bugs, from their smallest candidates alone.

Larger candidates are left out, since one gate from each of two bugs explains the tests of both.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from debugger.regress.cover import smallest_cover
from debugger.simulation.bit_parallel import positions

Gates = tuple[str, ...]


@dataclass(eq=False)
class Group:
    """Tests are numbered as given. Each test with a candidate is in `tests` of one group, or `shared` by several."""

    suspects: list[Gates]  # common to `agreed`
    agreed: list[int]  # the tests that every suspect explains
    tests: list[int]  # those, and the ones that fit here best but only in part
    ambiguous: list[int] = field(default_factory=list)  # the tests that another group explains too
    shared: list[int] = field(default_factory=list)  # tests that need this bug together with another
    besides: list[Group] = field(default_factory=list)  # known bugs that its tests show too; `suspects` is the rest


def _groups(explained: dict[Gates, int]) -> list[Group]:
    """`explained` holds, for each candidate, the mask of its tests."""
    cover = smallest_cover(explained.values())
    seen = contested = 0
    for mask in cover:
        seen, contested = seen | mask, contested | (seen & mask)
    by_first_test: dict[int, list[Gates]] = {(own := mask & ~contested) & -own: [] for mask in cover}
    firsts = sum(by_first_test)
    for gates, mask in explained.items():
        for test in positions(mask & firsts):
            by_first_test[1 << test].append(gates)
    groups = []
    for mask, possible in zip(cover, by_first_test.values()):
        # A contested test may come from another bug, so it must not rule out a suspect.
        own = mask & ~contested
        groups.append(
            Group([gates for gates in possible if not own & ~explained[gates]], positions(own), positions(own))
        )
    for test in positions(contested):
        shares = [sum(explained[gates] >> test & 1 for gates in g.suspects) / len(g.suspects) for g in groups]
        group = groups[shares.index(max(shares))]
        group.tests.append(test)
        group.ambiguous.append(test)
        if max(shares) == 1:
            group.agreed.append(test)
    for group in groups:
        group.tests.sort()
        group.agreed.sort()
    return groups


def group_tests(candidates: Iterable[Sequence[Gates]]) -> list[Group]:
    """From each test's smallest candidates, the fewest groups that each have a common one."""
    levels: dict[int, dict[Gates, int]] = {}  # by the size of a test's smallest candidate
    for test, own in enumerate(candidates):
        explained = levels.setdefault(min(map(len, own)), {})
        for gates in own:
            explained[gates] = explained.get(gates, 0) | 1 << test
    groups: list[Group] = []
    for _, explained in sorted(levels.items()):
        placed = _share_out(explained, groups)
        placed |= _split_off({gates: mask & ~placed for gates, mask in explained.items() if mask & ~placed}, groups)
        groups += _groups({gates: mask & ~placed for gates, mask in explained.items() if mask & ~placed})
    return groups


def _share_out(explained: dict[Gates, int], groups: list[Group]) -> int:
    """Give known bugs the tests that several of them explain together. Returns the mask of those tests."""
    owners = {gate: group for group in reversed(groups) for gates in group.suspects for gate in gates}
    placed = 0
    for gates, mask in explained.items():
        if mask & ~placed and all(gate in owners for gate in gates):
            needed = dict.fromkeys(owners[gate] for gate in gates)
            if len(needed) > 1:
                for group in needed:
                    group.shared = sorted(group.shared + positions(mask & ~placed))
                placed |= mask
    return placed


def _split_off(explained: dict[Gates, int], groups: list[Group]) -> int:
    """Where a candidate holds a known bug's suspect, only its other gates make a new bug. Returns those tests."""
    known: dict[str, list[tuple[Gates, Group]]] = {}
    for group in groups:
        for gates in group.suspects:
            known.setdefault(gates[0], []).append((gates, group))
    rests: dict[int, dict[Gates, list[Group]]] = {}  # by test: what is left of a candidate, and the bugs taken from it
    for gates, mask in explained.items():
        rest, taken = gates, list[Group]()
        for suspect, group in (entry for gate in gates for entry in known.get(gate, ())):
            if group not in taken and set(suspect) < set(rest):
                rest, taken = tuple(gate for gate in rest if gate not in suspect), [*taken, group]
        if taken:
            for test in positions(mask):
                rests.setdefault(test, {}).setdefault(rest, taken)
    reduced: dict[Gates, int] = {}
    for test, own in rests.items():
        least = min(map(len, own))
        reduced |= {rest: reduced.get(rest, 0) | 1 << test for rest in own if len(rest) == least}
    for group in _groups(reduced):
        for test in group.tests:
            for other in next(filter(None, map(rests[test].get, [*group.suspects, *rests[test]]))):
                other.shared = sorted([*other.shared, test])
                if other not in group.besides:
                    group.besides.append(other)
        groups.append(group)
    return sum(1 << test for test in rests)
