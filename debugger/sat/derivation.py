"""Derivations in the Comparator Calculus (Bonacina, Levy and Liberal, "Beyond Core-Guided MaxSAT"), with weights.

A *wire* is a soft formula. Wire `g` says that group `g` holds, and each comparator adds the next two: the conjunction
and the disjunction of its inputs. A step takes its weight from the wires that it reads, which is the unfold rule.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from debugger.sat.solver import Solver


class Comparison(NamedTuple):
    first: int
    second: int
    weight: int


class Contradiction(NamedTuple):
    wire: int
    weight: int


class Derivation:
    """Under the hard clauses, any assignment's cost is `bound` plus the weights of its false `soft` wires."""

    def __init__(self, weights: Sequence[int]) -> None:
        self.groups = self.wires = len(weights)
        self.soft = dict(enumerate(weights))
        self.steps: list[Comparison | Contradiction] = []
        self.bound = 0

    def compare(self, first: int, second: int, weight: int) -> tuple[int, int]:
        """COMP. Returns the conjunction and the disjunction."""
        self._spend(first, weight)
        self._spend(second, weight)
        self.steps.append(Comparison(first, second, weight))
        both, either = self.wires, self.wires + 1
        self.wires += 2
        self.soft[both] = self.soft[either] = weight
        return both, either

    def contradict(self, wire: int, weight: int) -> None:
        """CONTR, for a wire that no model of the hard clauses makes true."""
        self._spend(wire, weight)
        self.steps.append(Contradiction(wire, weight))
        self.bound += weight

    def conjoin(self, wires: Sequence[int], weight: int) -> tuple[int, list[int]]:
        """A balanced tree of comparators. Returns the conjunction of all, and the disjunctions left over."""
        queue, rest = list(wires), []
        for index in range(0, 2 * len(wires) - 2, 2):
            both, either = self.compare(queue[index], queue[index + 1], weight)
            queue.append(both)
            rest.append(either)
        return queue[-1], rest

    def _spend(self, wire: int, weight: int) -> None:
        self.soft[wire] -= weight
        if not self.soft[wire]:
            del self.soft[wire]


class SortedCore:
    """The OLL rule on one core, simulated by a sorting network (Theorem 4.2) that is built only as far as it is read.

    Each pass takes the conjunction of what the last one left. So pass `k` gives: at most `k` of the core are false.
    """

    def __init__(self, derivation: Derivation, core: Sequence[int], weight: int) -> None:
        self._derivation, self._weight = derivation, weight
        self._outputs: list[int] = []
        self._rest = list(core)
        derivation.contradict(self.at_most(0), weight)

    def at_most(self, false: int) -> int:
        while len(self._outputs) <= false:
            output, self._rest = self._derivation.conjoin(self._rest, self._weight)
            self._outputs.append(output)
        return self._outputs[false]


class EncodedDerivation(Derivation):
    """A derivation whose wires are also literals of a solver, each of which implies its formula."""

    def __init__(self, solver: Solver) -> None:
        super().__init__(solver.formula.weights)
        self.literals = list(range(1, self.groups + 1))  # by wire
        self._solver = solver

    def compare(self, first: int, second: int, weight: int) -> tuple[int, int]:
        a, b, new_variable = self.literals[first], self.literals[second], self._solver.formula.new_variable
        both, either = new_variable(), new_variable()
        self._solver.add_all(((-both, a), (-both, b), (-either, a, b)))
        self.literals += (both, either)
        return super().compare(first, second, weight)

    def contradict(self, wire: int, weight: int) -> None:
        self._solver.add([-self.literals[wire]])
        super().contradict(wire, weight)
