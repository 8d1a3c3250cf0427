"""PM1 (Fu and Malik), with the covers and `cores-pm` of Narodytska and Bjørner's analysis, Algorithms 2 to 4.

Recovering cores can take far longer than the search, so it is done only if `bounds.cores` starts as a list. It skips
the solutions whose projection holds a core that is already known, which leaves Theorem 17 as it is.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from debugger.sat.bounds import Bounds, Cover, refusal
from debugger.sat.formula import Formula, Groups
from debugger.sat.mus import minimise
from debugger.sat.relaxation import Relaxation
from debugger.sat.shrinking import shrink
from debugger.sat.solver import Solver
from debugger.system.budget import Budget


def solve(formula: Formula, budget: Budget, bounds: Bounds) -> None:
    if len(set(formula.weights)) > 1:
        raise refusal("pm1", "unequal weights")
    working = Relaxation(formula)
    bounds.covers = []
    with (
        Solver(formula, budget) as solver,
        Solver(formula, budget) as original,
        Solver(Formula(0), budget) as cards,
    ):
        while not bounds.closed and (failed := bounds.core_under(solver, working.guards)):
            meta = working.groups_of(shrink(solver, failed))
            if bounds.cores is not None:
                bounds.cores += cores_pm(meta, working, cards, original)
            card = working.relax(meta)
            solver.add_all([*card, *(working.guarded(group, group + 1) for group in meta)])
            if bounds.cores is not None:
                cards.add_all([*card, *(working.guarded(group, group + 1) for group in meta)])
            bounds.covers = covered(bounds.covers, frozenset(meta))
            bounds.raise_lower(len(working.rounds) * formula.weights[0])


def cores_pm(meta: Sequence[int], working: Relaxation, cards: Solver, original: Solver) -> Iterator[Groups]:
    """Minimal cores of the original formula, such that each miss-projection of the meta holds a known one.

    In `cards` a selector means only that its group is in the projection, and known cores are blocked.
    """
    while cards.solve([working.guards[group] for group in meta]):
        true = set(cards.model())
        core = minimise(original, [group for group in meta if true.isdisjoint(working.variables.get(group, ()))])
        original.solve([group + 1 for group in core])  # a lazy formula now holds what refutes it, as a proof needs
        cards.add([-group - 1 for group in core])
        yield core


def covered(covers: Sequence[Cover], meta: Groups) -> list[Cover]:
    """The covers once a further meta has joined all those that it overlaps (Proposition 25)."""
    met = [cover for cover in covers if not meta.isdisjoint(cover.groups)]
    joined = Cover(meta.union(*(cover.groups for cover in met)), 1 + sum(cover.metas for cover in met))
    return [*(cover for cover in covers if cover not in met), joined]
