"""What a MaxSAT engine knows so far. Engines write here as they go, so that a time-out loses nothing."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from debugger.sat.derivation import Derivation
from debugger.sat.formula import Groups
from debugger.sat.solver import Solver
from debugger.system.errors import InputError


class Cover(NamedTuple):
    """Overlapping metas of PM1. At least `metas` of the groups are in every correction set."""

    groups: Groups
    metas: int


@dataclass
class Bounds:
    """Bounds on the least cost of a correction set, with the evidence that the engine has for them."""

    lower: int = 0
    upper: int | None = None
    best: Groups | None = None  # a correction set that costs `upper`
    infeasible: bool = False  # the hard part has no model
    cores: list[Groups] | None = None  # whose cheapest hitting set costs at least `lower`
    derivation: Derivation | None = None
    covers: list[Cover] | None = None
    lp_bound: float | None = None
    on_change: Callable[[Bounds], None] = field(default=lambda _: None, repr=False)

    @property
    def closed(self) -> bool:
        return self.infeasible or self.lower == self.upper

    def raise_lower(self, cost: int) -> None:
        if cost > self.lower:
            self.lower = cost
            self.on_change(self)

    def improves(self, cost: int) -> bool:
        return self.upper is None or cost < self.upper

    def offer(self, correction: Groups, cost: int) -> None:
        if self.improves(cost):
            self.best, self.upper = correction, cost
            self.on_change(self)

    def offer_model(self, solver: Solver) -> None:
        """After `Solver.solve` has found a model."""
        relaxed = solver.relaxed()
        self.offer(relaxed, solver.formula.cost(relaxed))

    def offer_partial_model(self, solver: Solver) -> None:
        """After `Solver.solve_partial` has found a model. The formula is asked about it only if it would help."""
        relaxed = solver.relaxed()
        cost = solver.formula.cost(relaxed)
        if self.improves(cost) and not solver.formula.refine(relaxed):
            self.offer(relaxed, cost)

    def core_under(self, solver: Solver, assumptions: Sequence[int]) -> list[int]:
        """Solve, and note a model or the lack of any. Returns the core, which is empty in both those cases."""
        if solver.solve(assumptions):
            self.offer_model(solver)
            return []
        core = solver.core()
        self.infeasible = not core
        return core


def refusal(engine: str, what: str) -> InputError:
    return InputError(f"engine {engine} cannot handle {what}", "Use --engine auto, oll, pmres or csat.")
