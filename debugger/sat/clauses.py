"""A formula file as a `Formula`: observations are written lazily, and rotation flips variables."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

from debugger.sat.dimacs import Dimacs
from debugger.sat.formula import Clause, Formula, Groups
from debugger.sat.solver import Solver
from debugger.sat.subsumption import SubsumptionIndex
from debugger.system.budget import Budget

_HARD = -1  # in place of a group
_BLOCK = 64


def formula_of(source: Dimacs, budget: Budget) -> ClauseFormula | ObservedFormula:
    return ObservedFormula(source, budget) if source.observations else ClauseFormula(source)


def _write_copy(formula: Formula, source: Dimacs, facts: Sequence[int] = ()) -> None:
    shift = formula.variables
    formula.variables += len(source.names)

    def moved(clause: Clause) -> list[int]:
        return [literal + shift if literal > 0 else literal - shift for literal in clause]

    formula.clauses += [[literal] for literal in moved(facts)]
    formula.clauses += map(moved, source.hard)
    for selector, clauses in enumerate(source.groups, 1):
        formula.clauses += [[*moved(clause), -selector] for clause in clauses]


class ClauseFormula(Formula):
    """One copy of the clauses, written in full. The file's variables follow the selectors."""

    def __init__(self, source: Dimacs) -> None:
        super().__init__(len(source.groups), source.weights)
        self.source = source
        _write_copy(self, source)

    def rotate(self, correction: Groups, model: Sequence[int] | None) -> Iterator[tuple[Groups, Sequence[int]]]:
        """FLINT's Algorithm 6, one level: flip a variable of a false clause, and see which groups are then false."""
        if model is None:
            return
        start = model if isinstance(model, _Flipped) else _Flipped(model, frozenset())
        false = [clause for group in sorted(correction) for clause in self._bodies[group] if not start.meets(clause)]
        for literal in dict.fromkeys(literal for clause in false for literal in clause):
            flipped = _Flipped(start.base, start.flips ^ {abs(literal)})
            broken = {group for group, clause in self._occurrences.get(-literal, ()) if not flipped.meets(clause)}
            if _HARD not in broken:
                broken.update(group for group in correction if not all(map(flipped.meets, self._bodies[group])))
                yield frozenset(broken), flipped

    @cached_property
    def _bodies(self) -> list[list[Clause]]:
        """By group, its clauses without the selector; the hard clauses come last."""
        hard = len(self.source.hard)
        bodies: list[list[Clause]] = [[] for _ in range(self.groups)]
        for clause in self.clauses[hard:]:
            bodies[-clause[-1] - 1].append(clause[:-1])
        return [*bodies, self.clauses[:hard]]

    @cached_property
    def _occurrences(self) -> dict[int, list[tuple[int, Clause]]]:
        occurrences: dict[int, list[tuple[int, Clause]]] = {}
        for group in range(_HARD, self.groups):
            for clause in self._bodies[group]:
                for literal in clause:
                    occurrences.setdefault(literal, []).append((group, clause))
        return occurrences


class _Flipped(Sequence[int]):
    """A model with some variables flipped. Thousands of these can wait their turn without a copy each."""

    def __init__(self, base: Sequence[int], flips: frozenset[int]) -> None:
        self.base, self.flips = base, flips

    def __len__(self) -> int:
        return len(self.base)

    def __getitem__(self, index: Any) -> Any:
        literal = self.base[index]
        return -literal if abs(literal) in self.flips else literal

    def meets(self, clause: Clause) -> bool:
        base, flips = self.base, self.flips
        return any((base[abs(literal) - 1] == literal) != (abs(literal) in flips) for literal in clause)


class Assigner:
    """Finds values for one copy of a file's variables."""

    def __init__(self, source: Dimacs, budget: Budget) -> None:
        formula = ClauseFormula(source)
        shift, self._variables = formula.groups, formula.variables
        self._solver = Solver(formula, budget)
        self._facts = [[x + shift if x > 0 else x - shift for x in facts] for facts in source.observations or [[]]]
        self._held: list[int] = []
        # One assumption stands for a whole block of selectors, since each call pays for every assumption.
        self._blocks = {
            formula.new_variable(): range(start + 1, min(start + _BLOCK, shift) + 1)
            for start in range(0, shift, _BLOCK)
        }
        self._solver.add_all((-block, selector) for block, selectors in self._blocks.items() for selector in selectors)

    def relax(self, groups: Groups) -> None:
        """From now on, demand all groups but these."""
        touched = {group // _BLOCK for group in groups}
        self._held = []
        for index, (block, selectors) in enumerate(self._blocks.items()):
            self._held += [s for s in selectors if s - 1 not in groups] if index in touched else [block]

    def admits(self, observation: int) -> bool:
        return self._solver.solve_partial(self._facts[observation] + self._held)

    def values(self) -> list[bool]:
        """After `admits` has said yes."""
        return [literal > 0 for literal in self._solver.model()[self._solver.formula.groups : self._variables]]


def assignments(source: Dimacs, correction: Groups, budget: Budget) -> list[list[bool]]:
    """For each observation, or once if there is none, values that satisfy all but the correction set."""
    assigner, found = Assigner(source, budget), []
    assigner.relax(correction)
    for observation in range(len(source.observations) or 1):
        if not assigner.admits(observation):
            raise AssertionError("a set was taken for a correction set, but the other groups have no model")
        found.append(assigner.values())
    return found


class ObservedFormula(Formula):
    """A copy of the clauses for each observation, written once that observation has refuted a model."""

    def __init__(self, source: Dimacs, budget: Budget) -> None:
        super().__init__(len(source.groups), source.weights)
        self.source = source
        self.written: list[int] = []
        self._assigner = Assigner(source, budget)
        self._corrections = SubsumptionIndex()

    def refine(self, relaxed: Groups) -> bool:
        if self._corrections.subsumes(relaxed):
            return False
        self._assigner.relax(relaxed)
        for index, facts in enumerate(self.source.observations):
            if index not in self.written and not self._assigner.admits(index):
                self.written.append(index)
                _write_copy(self, self.source, facts)
                return True
        self._corrections.add(relaxed)
        return False
