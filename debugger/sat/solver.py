"""The one wrapper of PySAT's solvers."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable, Sequence
from itertools import islice
from typing import Self

from pysat.solvers import Solver as _Backend

from debugger.sat.formula import Clause, Formula, Groups
from debugger.system.budget import Budget

# The search runs in slices of this many propagations, with the budget checked between them. That needs no second
# thread or signal handler, and gives the same answers on every run.
_SLICE = 400_000


class Solver:
    """An incremental solver that always holds the clauses of `formula`, also as they grow."""

    def __init__(
        self, formula: Formula, budget: Budget, backend: str = "glucose4", *, with_proof: bool = False
    ) -> None:
        self.formula = formula
        self.budget = budget
        self.calls = 0
        self._owner = _Backend(name=backend, with_proof=with_proof)  # deletes the solver when it is collected
        self._backend = self._owner.solver
        self._loaded = 0
        self._model: list[int] | None = None
        self.prefer(range(1, formula.groups + 1))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._backend.delete()

    def add(self, clause: Clause) -> None:
        """Add a clause to this solver alone."""
        self._backend.add_clause(clause)

    def add_all(self, clauses: Iterable[Clause]) -> None:
        add, waiting = self._backend.add_clause, iter(clauses)
        while deque(map(add, islice(waiting, 50_000)), maxlen=1):
            self.budget.check()

    def prefer(self, literals: Iterable[int]) -> None:
        """Try these values first."""
        self._backend.set_phases(list(literals))

    def prefer_strongly(self, literals: Sequence[int]) -> None:
        """Also decide them before the other variables, which gives nearly minimal models but slow refutations."""
        self.prefer(literals)
        top = max(self._backend.get_activities(range(1, self._backend.nof_vars() + 1)).values(), default=0.0)
        self._backend.set_activities(dict.fromkeys(map(abs, literals), top * 1.001 + 1))

    def solve(self, assumptions: Iterable[int] = ()) -> bool:
        """Whether the whole formula has a model: refines a lazy one until it accepts a model or has none."""
        literals = list(assumptions)
        while self.solve_partial(literals):
            if not self.formula.refine(self.relaxed()):
                return True
        return False

    def solve_partial(self, assumptions: Iterable[int] = ()) -> bool:
        """Whether the clauses written so far have a model. Raises `Stopped` when the budget ends."""
        self._load()
        literals = list(dict.fromkeys(assumptions))  # a repeated literal crashes Glucose
        self.calls += 1
        self._model = None
        while True:
            self.budget.check()
            self._backend.prop_budget(_SLICE)
            answer: bool | None = self._backend.solve_limited(literals, expect_interrupt=True)  # releases the GIL
            if answer is not None:
                return answer

    def refutes_quickly(self, assumptions: Iterable[int], propagations: int) -> bool:
        """Whether this much search shows that the clauses written so far have no model. If so, `core` applies."""
        return self.solve_within(assumptions, propagations) is False

    def solve_within(self, assumptions: Iterable[int], propagations: int) -> bool | None:
        """Like `solve_partial`; None if this much search gives no answer."""
        self._load()
        self.budget.check()
        self.calls += 1
        self._model = None
        self._backend.prop_budget(propagations)
        answer: bool | None = self._backend.solve_limited(list(dict.fromkeys(assumptions)), expect_interrupt=True)
        return answer

    def model(self) -> Sequence[int]:
        """After a model was found: its literal for variable `v` at index `v - 1`, for every variable."""
        if self._model is None:
            self._model = self._backend.get_model() or []
            self._model.extend(range(-len(self._model) - 1, -self.formula.variables - 1, -1))
        return self._model

    def relaxed(self) -> Groups:
        """The groups whose selector is false in the model."""
        return frozenset([-literal - 1 for literal in self.model()[: self.formula.groups] if literal < 0])

    def core(self) -> list[int]:
        """After no model was found: assumptions that suffice for that. Empty if the clauses alone do."""
        return self._backend.get_core() or []

    def proof(self) -> list[str]:
        """With `with_proof`: the DRUP lines of all calls so far."""
        lines: list[str] = self._backend.get_proof()
        return lines

    def _load(self) -> None:
        clauses, add = self.formula.clauses, self._backend.add_clause
        while self._loaded < len(clauses):
            self.budget.check()
            batch = clauses[self._loaded : self._loaded + 50_000]
            for clause in batch:
                add(clause)
            self._loaded += len(batch)
