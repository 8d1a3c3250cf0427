"""OLL's reformulation of the cost (Morgado, Dodaro and Marques-Silva), for lazy formulas.

Each core gets a counter of its own, so independent faults never meet in one cardinality constraint. Counters are built
only once no further disjoint core exists, and heavy groups are assumed before light ones.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from debugger.sat.cardinality import Totalizer
from debugger.sat.derivation import Derivation, SortedCore
from debugger.sat.shrinking import shrink
from debugger.sat.solver import Solver


class _Limit(NamedTuple):
    """What a soft literal that is no selector says: at most `allowed` of an earlier core are false."""

    counter: Totalizer
    network: SortedCore
    allowed: int


class Objective:
    """The cost, rewritten as `bound` plus the weights of those `soft` literals that are false."""

    def __init__(self, solver: Solver) -> None:
        self.cores = 0
        self.soft = dict(enumerate(solver.formula.weights, 1))
        self.derivation = Derivation(solver.formula.weights)
        self._solver = solver
        self._limits: dict[int, _Limit] = {}
        self._waiting: list[tuple[list[int], SortedCore, int]] = []  # cores that have no counter yet, with weights
        self._stratum = max(self.soft.values(), default=0)

    @property
    def bound(self) -> int:
        return self.derivation.bound

    def is_met(self, on_dearer_model: Callable[[], None] = lambda: None) -> bool:
        """Whether a model costs just `bound`. If not, the solver holds a core of soft literals.

        `on_dearer_model` is called while the solver holds a model of the clauses written so far.
        """
        solver, soft = self._solver, self.soft
        while True:
            assumptions = [literal for literal, weight in soft.items() if weight >= self._stratum]
            if len(assumptions) == len(soft) and not self._waiting:
                return solver.solve(assumptions)
            if not solver.solve_partial(assumptions):
                return False
            on_dearer_model()
            if self._waiting:
                self._build_counters()
            else:
                self._stratum = max(weight for weight in soft.values() if weight < self._stratum) // 2 + 1

    def relax(self, core: list[int]) -> None:
        """Pay for one false literal of the core."""
        core = shrink(self._solver, core)
        weight = min(map(self.soft.__getitem__, core))
        self.cores += 1
        for literal in core:
            self.soft[literal] -= weight
            if not self.soft[literal]:
                del self.soft[literal]
        self._waiting.append((core, SortedCore(self.derivation, list(map(self._wire, core)), weight), weight))

    def _wire(self, literal: int) -> int:
        limit = self._limits.get(literal)
        return literal - 1 if limit is None else limit.network.at_most(limit.allowed)

    def _build_counters(self) -> None:
        for core, network, weight in self._waiting:
            self._solver.add([-literal for literal in core])
            for literal in core:
                if limit := self._limits.get(literal):
                    self._impose(limit._replace(allowed=limit.allowed + 1), weight)
            if len(core) > 1:
                self._impose(_Limit(Totalizer(self._solver, [-literal for literal in core]), network, 1), weight)
        self._waiting.clear()

    def _impose(self, limit: _Limit, weight: int) -> None:
        for literal in limit.counter.at_most(limit.allowed):
            self.soft[literal] = self.soft.get(literal, 0) + weight
            self._limits[literal] = limit
