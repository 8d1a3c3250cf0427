"""A formula with soft groups, which may be written down lazily."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

Clause = Sequence[int]
Groups = frozenset[int]


class Formula:
    """Hard clauses over variables from 1, and soft groups numbered from 0.

    Group `g` has the selector variable `g + 1`: each of its clauses stands in `clauses` with `-(g + 1)` added, so
    that the only soft constraints are the selectors themselves. Selectors occur nowhere else, and only negated.

    A lazy formula overrides `refine`. Its `clauses` are then a growing part of the whole, so a core of them is a
    core of the whole, while a model counts only once `refine` has accepted it. Algorithms take their own variables
    from `new_variable`, and keep their own clauses in their solvers.
    """

    def __init__(self, groups: int, weights: Sequence[int] | None = None) -> None:
        self.groups = groups
        self.weights = [1] * groups if weights is None else list(weights)  # positive
        self.clauses: list[Clause] = []  # only ever appended to
        self.variables = groups

    def new_variable(self) -> int:
        self.variables += 1
        return self.variables

    def cost(self, groups: Iterable[int]) -> int:
        return sum(self.weights[group] for group in groups)

    def refine(self, relaxed: Groups) -> bool:
        """Given groups whose removal satisfies `clauses`: if it does not satisfy the whole, add clauses and say so."""
        return False

    def exhausted(self, size: int) -> None:
        """An engine has shown that every correction set that it has yet to give has more than `size` groups."""

    def shrink(self, core: Sequence[int]) -> Groups | None:
        """A minimal core within `core`, where the formula has a quicker way than solving the whole; else None."""
        return None

    def rotate(self, correction: Groups, model: Sequence[int] | None) -> Iterable[tuple[Groups, Sequence[int] | None]]:
        """Correction sets of the whole formula near this one, found without a solver, each with its model if any.

        They need be neither new nor minimal. `model` is the one that the solver or this method gave with it.
        """
        return ()
