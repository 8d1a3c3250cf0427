"""Closing the bounds on the least cost of a correction, and certifying them."""

from __future__ import annotations

import contextlib
import json
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Literal

from debugger.proof import writing
from debugger.proof.certificate import Certificate, to_text
from debugger.proof.tasks import Task
from debugger.sat.bounds import Bounds
from debugger.sat.formula import Groups
from debugger.sat.maxsat import minimise_cost
from debugger.system.budget import Budget, Stopped

_AFTERMATH = 0.5  # seconds, after a stop, to spell out the best correction's values
CORE_ENGINES = ("pm1", "maxhs")
# For the kind of proof that an engine does not leave: the nearest one that does.
_DERIVERS = {"pm1": "pmres", "maxhs": "auto", "hybrid": "pmres"}


@dataclass
class Optimum:
    """Bounds on the least cost of a correction. Without weights a cost is a number of gates, or of soft clauses."""

    engine: str
    status: Literal["pass", "diagnosed", "undiagnosed"] = "undiagnosed"
    complete: bool = False  # the bounds have met, or there is no correction at all
    stopped: str | None = None  # timeout or interrupted; with `complete`, only the proof was cut short
    min_size: int | None = None  # of `gates`, once diagnosed
    min_cost: int | None = None
    lower_bound: int = 0
    upper_bound: int | None = None
    gates: tuple[str, ...] | None = None  # a correction that costs `upper_bound`; for a formula, group numbers
    history: list[tuple[int, int | None]] = field(default_factory=list)  # both bounds, at each change
    cores: list[tuple[str, ...]] | None = None
    covers: list[dict[str, Any]] | None = None  # of pm1: each has `gates`, and `metas`, the faults among them
    lp_bound: float | None = None  # of hybrid
    assignments: list[str] | None = None  # of a formula: 0 or 1 by variable, for each observation
    warnings: list[str] = field(default_factory=list)
    stats: dict[str, float] = field(default_factory=dict)
    certificate: str | None = field(default=None, repr=False)  # the file's text

    def to_json(self) -> str:
        fields = {name: value for name, value in vars(self).items() if name != "certificate"}
        return json.dumps({"format_version": 1, **fields}, indent=1) + "\n"


class Prover:
    def __init__(
        self, task: Task, budget: Budget, result: Optimum, on_bounds: Callable[[int, int | None], None] | None
    ) -> None:
        self.task, self.budget, self.result, self.on_bounds = task, budget, result, on_bounds

    def complete(self, engine: str, proof: str | None, **settings: int) -> None:
        task, result = self.task, self.result
        bounds = self._search(engine, proof, settings)
        while bounds.best is not None and task.grows(bounds.best):
            bounds = self._search(engine, proof, settings)
        self._note(bounds)
        result.complete = True
        if bounds.best is None:
            return
        result.status = "diagnosed" if bounds.best else "pass"
        result.min_size, result.min_cost = len(bounds.best) or None, bounds.upper
        result.assignments = task.assignments(bounds.best, self.budget)
        if proof is not None:
            result.certificate = to_text(self._certify(bounds, bounds.best, engine, proof))

    def _search(self, engine: str, proof: str | None, settings: dict[str, int]) -> Bounds:
        bounds = Bounds(on_change=self._note, cores=[] if (engine, proof) == ("pm1", "cores") else None)
        try:
            self.task.seed(bounds, needs_evidence=proof is not None or engine != "auto")
            minimise_cost(self.task.formula, self.budget, bounds, engine, **settings)
        except Stopped:
            if bounds.best is not None:
                with contextlib.suppress(Stopped):
                    self.result.assignments = self.task.assignments(bounds.best, Budget(_AFTERMATH))
            raise
        finally:
            self._describe(bounds)
        return bounds

    def _note(self, bounds: Bounds) -> None:
        result = self.result
        result.lower_bound = max(result.lower_bound, bounds.lower)
        if bounds.best is not None and not self.task.is_sampled:
            result.upper_bound, result.gates = bounds.upper, self.task.names(bounds.best)
        pair = result.lower_bound, result.upper_bound
        if pair != (result.history[-1] if result.history else (0, None)):
            result.history.append(pair)
            if self.on_bounds is not None:
                self.on_bounds(*pair)

    def _describe(self, bounds: Bounds) -> None:
        def members(groups: Groups) -> tuple[str, ...]:
            return tuple(name for group in sorted(groups) for name in self.task.region(group))

        result = self.result
        if bounds.lp_bound is not None:
            result.lp_bound = bounds.lp_bound
        if bounds.cores is not None:
            result.cores = list(map(members, bounds.cores))
        if bounds.covers is not None:
            result.covers = [{"gates": members(groups), "metas": metas} for groups, metas in bounds.covers]

    def _certify(self, bounds: Bounds, best: Groups, engine: str, proof: str) -> Certificate:
        task, budget = self.task, self.budget
        if engine not in CORE_ENGINES if proof == "cores" else engine in _DERIVERS:
            bounds = Bounds(upper=bounds.upper, best=best)
            minimise_cost(task.formula, budget, bounds, "maxhs" if proof == "cores" else _DERIVERS[engine])
            self._describe(bounds)
        statement, checks = task.statement(), task.checks()
        regions = list(map(task.region, range(task.formula.groups)))
        if proof == "cores":
            lower = writing.from_cores(statement, checks, regions, bounds.cores or [], budget)
        else:
            assert bounds.derivation is not None
            lower = writing.from_derivation(statement, checks, regions, bounds.derivation, budget)
        cost, witness = task.formula.cost(best), list(task.names(best))
        return Certificate(
            statement.digest(),
            cost,
            cost,
            witness,
            task.values(best),
            checks=checks,
            rounds=list(task.rounds),
            **lower._asdict(),
        )
