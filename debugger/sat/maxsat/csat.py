"""CSat: Bonacina, Levy and Liberal, "Beyond Core-Guided MaxSAT", Algorithms 1 and 2.

It asks for no cores. It joins soft formulas by comparators until one is false in all models seen, and then asks the
solver about that one alone. Each model is improved before it is kept. With weights, a comparator takes the
smaller weight of its two inputs.

It departs from the paper in encoding comparators one way: an output implies its formula, and the converse is left out.
The solver is only ever asked to make a wire true, and `_Models` works out the wires' values from the groups.
"""

from __future__ import annotations

from collections.abc import Iterable

from debugger.sat.bounds import Bounds
from debugger.sat.derivation import Comparison, Derivation, EncodedDerivation
from debugger.sat.formula import Formula, Groups
from debugger.sat.solver import Solver
from debugger.system.budget import Budget


def solve(formula: Formula, budget: Budget, bounds: Bounds) -> None:
    with Solver(formula, budget) as solver, Solver(formula, budget) as improver:
        derivation = bounds.derivation = EncodedDerivation(solver)
        soft, models = derivation.soft, _Models(derivation)
        if bounds.best is None:
            bounds.core_under(solver, ())
        if bounds.best is not None:
            models.add(bounds.best)
        while not bounds.closed:
            budget.check()
            candidate = models.candidate()
            if candidate is None:
                first, second = models.heuristic()
                derivation.compare(first, second, min(soft[first], soft[second]))
                models.follow(first, second)
                continue
            solver.prefer([*range(1, formula.groups + 1), *(derivation.literals[wire] for wire in soft)])
            if solver.solve([derivation.literals[candidate]]):
                relaxed = _improved(solver.relaxed(), improver)
                models.add(relaxed)
                bounds.offer(relaxed, formula.cost(relaxed))
            else:
                derivation.contradict(candidate, soft[candidate])
                bounds.raise_lower(derivation.bound)


def _improved(relaxed: Groups, solver: Solver) -> Groups:
    """A correction set within this one. Wires are monotone, so the candidate stays true."""
    solver.prefer_strongly([group + 1 for group in relaxed])
    solver.solve([group + 1 for group in range(solver.formula.groups) if group not in relaxed])
    return solver.relaxed()


class _Models:
    """The set A, kept by wire as a mask of the models that falsify it."""

    def __init__(self, derivation: Derivation) -> None:
        self._derivation = derivation
        self._false = [0] * derivation.wires
        self._all = 0

    def add(self, relaxed: Groups) -> None:
        false, bit = self._false, self._all + 1
        self._all |= bit
        for group in relaxed:
            false[group] |= bit
        del false[self._derivation.groups :]
        for step in self._derivation.steps:
            if isinstance(step, Comparison):
                self.follow(step.first, step.second)

    def follow(self, first: int, second: int) -> None:
        false = self._false
        false += (false[first] | false[second], false[first] & false[second])

    def candidate(self) -> int | None:
        return next((wire for wire in self._derivation.soft if self._false[wire] == self._all), None)

    def heuristic(self) -> tuple[int, int]:
        """Algorithm 2. Wires with the same mask are alike to it, so one of each is compared."""
        wires = {self._false[wire]: wire for wire in self._derivation.soft}
        most = max(map(int.bit_count, wires))
        pairs: Iterable[tuple[int, int]] = ((x, y) for x in wires if x.bit_count() == most for y in wires if y != x)
        x, y = max(pairs, key=lambda pair: ((pair[0] | pair[1]).bit_count(), (pair[0] & pair[1]).bit_count()))
        return wires[x], wires[y]
