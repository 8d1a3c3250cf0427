"""A design or a formula file, as the MaxSAT engines and the certificate writer need it."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from debugger.case.posing import problem_of
from debugger.diagnosis.formula import CircuitFormula
from debugger.diagnosis.search import single_gates
from debugger.netlist.model import NO_GATE
from debugger.proof.cases import statement_of
from debugger.proof.formula import FormulaStatement
from debugger.proof.statement import Statement
from debugger.proof.witness import witness_values
from debugger.records.request import Options
from debugger.sat.bounds import Bounds
from debugger.sat.clauses import ObservedFormula, assignments, formula_of
from debugger.sat.dimacs import read_dimacs
from debugger.sat.formula import Formula, Groups
from debugger.system.budget import Budget

if TYPE_CHECKING:
    from debugger.case.model import LoadedCase
    from debugger.proof.design import DesignStatement


class Task(ABC):
    """What differs between a design and a formula."""

    formula: Formula
    is_sampled = False  # whether more evidence may yet refute a correction of the formula
    rounds: Sequence[list[str]] = ()

    @abstractmethod
    def names(self, groups: Iterable[int]) -> tuple[str, ...]: ...

    @abstractmethod
    def region(self, group: int) -> list[str]:
        """The suspects that the group stands for."""

    @abstractmethod
    def statement(self) -> Statement: ...

    @abstractmethod
    def checks(self) -> list[list[int]]:
        """The evidence that has been written into the formula."""

    @abstractmethod
    def values(self, correction: Groups) -> dict[int, int]: ...

    def seed(self, bounds: Bounds, needs_evidence: bool) -> None:  # noqa: B027
        """Enter the bounds that are known without a solver."""

    def grows(self, correction: Groups) -> bool:
        """Whether more evidence refutes the correction. If so, there is a new formula."""
        return False

    def assignments(self, correction: Groups, budget: Budget) -> list[str] | None:
        return None


class FormulaTask(Task):
    def __init__(self, path: str, budget: Budget) -> None:
        self._source, self._budget = read_dimacs(path), budget
        self.formula = formula_of(self._source, budget)

    def names(self, groups: Iterable[int]) -> tuple[str, ...]:
        return tuple(str(self._source.labels[group]) for group in sorted(groups))

    def region(self, group: int) -> list[str]:
        return list(self.names([group]))

    def statement(self) -> Statement:
        return FormulaStatement(self._source)

    def checks(self) -> list[list[int]]:
        return [[index] for index in self.formula.written] if isinstance(self.formula, ObservedFormula) else [[0]]

    def values(self, correction: Groups) -> dict[int, int]:
        found = assignments(self._source, correction, self._budget)
        return {index: int("0" + "".join("01"[bit] for bit in reversed(bits)), 2) for index, bits in enumerate(found)}

    def assignments(self, correction: Groups, budget: Budget) -> list[str]:
        texts = []
        for bits in assignments(self._source, correction, budget):
            text = bytearray(b"0" * self._source.declared)
            for name, bit in zip(self._source.names, bits):
                text[name - 1] += bit
            texts.append(text.decode())
        return texts


class DesignTask(Task):
    """Groups are the undominated gates. Each stands for those below it, so that cores hold for the whole design."""

    formula: CircuitFormula

    def __init__(self, case: LoadedCase, options: Options, budget: Budget) -> None:
        self._case, self._options, self._budget = case, options, budget
        self.is_sampled = case.reference is not None
        self._pose()

    def _pose(self) -> None:
        self._problem = problem_of(self._case, self._options, self._budget)
        self.formula = CircuitFormula(self._problem, self._problem.tops)

    def names(self, groups: Iterable[int]) -> tuple[str, ...]:
        return tuple(sorted(self._case.netlist.gate_names[gate] for gate in self.formula.gates_of(groups)))

    def region(self, group: int) -> list[str]:
        top, problem = self.formula.gates[group], self._problem
        below = problem.dominators.below(top) if problem.weights is None else []
        return [problem.netlist.gate_names[gate] for gate in (top, *below)]

    def statement(self) -> DesignStatement:
        return statement_of(self._case, self._options, self._budget)

    def checks(self) -> list[list[int]]:
        checked = self._problem.evidence.checks.keys()
        return [
            [observation, cycle, *sorted(nodes)]
            for observation, copy in self.formula.copies.items()
            for cycle, frame in enumerate(copy.frames)
            if (nodes := checked & frame.keys())
        ]

    def values(self, correction: Groups) -> dict[int, int]:
        return witness_values(self.statement(), self.names(correction), self._problem.evidence.values)

    def seed(self, bounds: Bounds, needs_evidence: bool) -> None:
        """Try no gate, each single one, and those that drive the wrong nets."""
        problem, formula = self._problem, self.formula
        if not problem.failing:
            bounds.offer(frozenset(), 0)
            return
        group_of = {gate: group for group, gate in enumerate(formula.gates)}
        for gate in sorted(group_of.keys() & single_gates(problem)):
            bounds.offer(frozenset([group_of[gate]]), formula.weights[group_of[gate]])
        if not needs_evidence:
            bounds.raise_lower(min(formula.weights, default=0) * (2 if bounds.best is None else 1))
        drivers = {problem.netlist.owners[node] for node in problem.evidence.wrong} - {NO_GATE}
        if bounds.best is None and drivers <= group_of.keys() and problem.corrects(sorted(drivers)):
            groups = frozenset(group_of[gate] for gate in drivers)
            bounds.offer(groups, formula.cost(groups))

    def grows(self, correction: Groups) -> bool:
        reference = self._case.reference
        more = (
            None if reference is None else reference.counterexamples([self.formula.gates_of(correction)], self._budget)
        )
        if more is None:
            self.is_sampled = False
            return False
        self.rounds = [*self.rounds, list(self.names(correction))]
        self._case.add_observations(more)
        self._pose()
        return True
