"""Fu and Malik's relaxation of a core, which PM1 and FLINT share."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from debugger.sat.cardinality import exactly_one
from debugger.sat.formula import Clause, Formula


class Relaxation:
    """The working formula: each group with the relaxation variables that it has gained.

    Assuming `guards[g]` demands that group `g` holds or that one of `variables[g]` is true.
    """

    def __init__(self, formula: Formula) -> None:
        self.guards = list(range(1, formula.groups + 1))
        self.variables: dict[int, list[int]] = {}
        self.rounds: list[dict[int, int]] = []  # for each core, its fresh variables by rising group
        self._formula = formula

    def groups_of(self, assumptions: Iterable[int]) -> list[int]:
        failed = set(assumptions)
        return [group for group, guard in enumerate(self.guards) if guard in failed]

    def relax(self, core: Iterable[int]) -> list[Clause]:
        """Give each group a fresh variable and a new guard. Returns the constraints on the relaxation variables.

        Exactly one of the fresh ones is true. Beyond the original algorithm, no group is relaxed twice, and two cores
        relax their common groups in rising order; neither loses a set of relaxed groups that an MCS needs.
        """
        new_variable = self._formula.new_variable
        fresh = {group: new_variable() for group in sorted(core)}
        cards = list(exactly_one(list(fresh.values()), new_variable))
        for earlier in self.rounds:
            cards += self._ordered(earlier, fresh)
        for group, variable in fresh.items():
            self.variables.setdefault(group, []).append(variable)
            self.guards[group] = new_variable()
        self.rounds.append(fresh)
        return cards

    def guarded(self, group: int, holds: int) -> Clause:
        """The clause behind the group's guard, with the literal `holds` standing for the group itself."""
        return [-self.guards[group], holds, *self.variables[group]]

    def _ordered(self, earlier: dict[int, int], later: dict[int, int]) -> Iterator[Clause]:
        """Among common groups, the later core relaxes none at or below the one that the earlier core relaxes."""
        passed = 0
        for group, variable in later.items():
            if group in earlier:
                previous, passed = passed, self._formula.new_variable()
                yield (-variable, passed)
                yield (-passed, -earlier[group])
                if previous:
                    yield (-previous, passed)
