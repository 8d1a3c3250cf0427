"""Minimal unsatisfiable sets of groups: one by deletion, and all of them.

`muses` follows MARCO (Liffiton, Previti, Malik and Marques-Silva), which gives a first core at once. Between cores
it lists MCSes, with a share of the SAT calls that grows as more cores are asked for. Each MCS spares later calls, and
once they are all known the remaining cores are their minimal hitting sets, which need no solver.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from debugger.sat.formula import Formula, Groups
from debugger.sat.hitting import minimal_hitting_sets
from debugger.sat.solver import Solver
from debugger.system.budget import Budget


class Corrections:
    """Known correction sets, each of which every core must meet."""

    def __init__(self) -> None:
        self.sets: list[Groups] = []
        self._holding: dict[int, int] = {}  # by group, a mask of the sets that hold it

    def add(self, correction: Groups) -> None:
        bit = 1 << len(self.sets)
        self.sets.append(correction)
        for group in correction:
            self._holding[group] = self._holding.get(group, 0) | bit

    def harden(self, core: Iterable[int]) -> set[int]:
        """The groups that no core within this one can lack: some correction set meets it only there."""
        masks = {group: self._holding[group] for group in core if group in self._holding}
        once = twice = 0
        for mask in masks.values():
            twice |= once & mask
            once |= mask
        alone = once ^ twice
        return {group for group, mask in masks.items() if mask & alone}


def minimise(solver: Solver, groups: Iterable[int], known: Corrections | None = None) -> Groups:
    """A minimal core within `groups`, which must be a core. Tries to drop them from last to first.

    The solver must hold no clause of its own that constrains the selectors.
    """
    undecided = sorted(groups) if isinstance(groups, (set, frozenset)) else list(groups)
    needed: list[int] = []
    shrunk = True
    while undecided:
        if shrunk and known is not None:
            hard = known.harden(needed + undecided)
            needed += [group for group in undecided if group in hard]
            undecided = [group for group in undecided if group not in hard]
            shrunk = False
            continue
        if (own := solver.formula.shrink(needed + undecided)) is not None:
            return own
        trial = undecided.pop()
        if solver.solve([group + 1 for group in needed + undecided]):
            needed.append(trial)
        else:
            core = set(solver.core())
            undecided = [group for group in undecided if group + 1 in core]
            shrunk = True
    return frozenset(needed)


def muses(formula: Formula, budget: Budget) -> Iterator[Groups]:
    """Each MUS once: none if the formula is satisfiable, the empty set alone if its hard part is not."""
    selectors = range(1, formula.groups + 1)
    known = Corrections()
    seen: set[Groups] = set()
    with (
        Solver(formula, budget) as solver,
        Solver(formula, budget) as lister,
        Solver(Formula(formula.groups), budget) as unexplored,
    ):
        steps = _mcs_steps(lister)
        while True:
            unexplored.prefer(selectors)
            if not unexplored.solve():
                return
            if solver.solve([literal for literal in unexplored.model() if literal > 0]):
                unexplored.add([group + 1 for group in solver.relaxed()])
            else:
                core = minimise(solver, [selector - 1 for selector in sorted(solver.core())], known)
                seen.add(core)
                unexplored.add([-group - 1 for group in core])
                yield core
            for correction in steps:
                if correction is not None:
                    known.add(correction)
                    unexplored.add([group + 1 for group in correction])
                if lister.calls >= solver.calls + unexplored.calls + len(seen) ** 2:
                    break
            else:
                yield from (core for core in minimal_hitting_sets(known.sets, budget) if core not in seen)
                return


def _mcs_steps(solver: Solver) -> Iterator[Groups | None]:
    """Each MCS, of any size, and None between SAT calls, since one MCS can take thousands of those.

    A lazy formula is asked only about sets that are already minimal.
    """
    formula = solver.formula
    selectors = range(1, formula.groups + 1)
    while True:
        solver.prefer(selectors)
        if not solver.solve_partial():
            return
        relaxed, guard = solver.relaxed(), formula.new_variable()
        while True:
            written = len(formula.clauses)
            yield None
            kept = [selector for selector in selectors if selector - 1 not in relaxed]
            solver.add([-guard, *[group + 1 for group in relaxed]])
            solver.prefer([group + 1 for group in relaxed])
            if not solver.solve_partial([guard, *kept]):
                break
            relaxed = solver.relaxed()
        solver.add([-guard])
        # Other solvers may have made the formula grow since the last model was found.
        if (written == len(formula.clauses) or solver.solve_partial(kept)) and not formula.refine(relaxed):
            solver.add([group + 1 for group in relaxed])
            yield relaxed
