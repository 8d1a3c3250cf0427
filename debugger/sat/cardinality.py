"""Cardinality constraints, written into one solver."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from itertools import combinations

from pysat.card import ITotalizer

from debugger.sat.formula import Clause
from debugger.sat.solver import Solver


class Totalizer:
    """Counts true literals in unary, only as far as has been asked. Literals may join later."""

    def __init__(self, solver: Solver, literals: Sequence[int] = ()) -> None:
        self.size = 0
        self._solver = solver
        self._tree = ITotalizer()
        self.extend(literals)

    def extend(self, literals: Sequence[int]) -> None:
        """Count these too. Literals that `exceeds` gave earlier go on counting the earlier ones alone."""
        if not literals:
            return
        top = self._solver.formula.variables
        if self.size:
            self._tree.extend(literals, top_id=top)
        else:
            self._tree.new(literals, ubound=1, top_id=top)
        self.size += len(literals)
        self._flush()

    def exceeds(self, bound: int) -> int:
        """A literal that is forced once more than `bound` literals are true. Needs `bound < size`."""
        if bound >= len(self._tree.rhs):
            self._tree.increase(bound, self._solver.formula.variables)
            self._flush()
        literal: int = self._tree.rhs[bound]
        return literal

    def at_most(self, bound: int) -> list[int]:
        """Assumptions that allow no more than `bound` true literals."""
        return [-self.exceeds(bound)] if bound < self.size else []

    def _flush(self) -> None:
        formula = self._solver.formula
        formula.variables = max(formula.variables, self._tree.top_id)
        self._solver.add_all(self._tree.cnf.clauses)
        self._tree.cnf.clauses = []


def exactly_one(literals: Sequence[int], new_variable: Callable[[], int]) -> Iterator[Clause]:
    """Pairwise for a few literals, and chained in threes for more."""
    yield literals
    rest = list(literals)
    while len(rest) > 4:
        head = [rest.pop(), rest.pop(), rest.pop()]
        any_of_head = new_variable()
        yield from ((-a, -b) for a, b in combinations([*head, -any_of_head], 2))
        rest.append(any_of_head)
    yield from ((-a, -b) for a, b in combinations(rest, 2))
