"""The one search for edits. Ranking, repair and debugging all read what it finds, so they cannot disagree.

A search starts from a *symptom*, the first row in which a two-valued run of the design is wrong. It then runs a table
of *tactics*, the cheap and likely ones first. Each proposes edits, screens them on the failing run's own values, and
simulates the rest, one to a lane. An edit that meets every row is a `Fit`. One that only puts the failure off is a
near miss, from which tactics for several mistakes go on.

Each tactic states the most that one of its fits can be expected to weigh. Once a heavier fit is known, the tactic
would not change the head of the list, and is left out.

Gates and statements differ only in how an edit becomes a lane, which `gates/search.py` and `statements/search.py`
add, and in their tables.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from math import fsum, inf
from typing import Any, Generic, TypeVar

from debugger.fitting import effort
from debugger.fitting.fit import Fit, Gates, Goal, Witness
from debugger.fitting.plausibility import plausibility, recency
from debugger.fitting.symptoms import Symptom, first_symptom
from debugger.netlist.clocks import cone_of
from debugger.simulation.baseline import Baseline, Masks
from debugger.simulation.evidence import Evidence
from debugger.simulation.hypotheses import Hypotheses
from debugger.system.budget import Budget

Steps = Iterator[list[int]]  # after each step of work, the gates that have gained a witness alone
AnySearch = TypeVar("AnySearch", bound="Search")


def always(search: Search) -> bool:
    return True


def never(search: Search) -> bool:
    return False


@dataclass(frozen=True)
class Tactic(Generic[AnySearch]):
    name: str
    run: Callable[[AnySearch], Steps]
    ceiling: float = inf  # once a heavier fit is known, it is left out
    applies: Callable[[AnySearch], bool] = always
    completes_list: Callable[[AnySearch], bool] = never  # then it runs despite its ceiling, to confirm more suspects


class Search:
    def __init__(
        self,
        evidence: Evidence,
        baseline: Baseline,
        gates: Collection[int],
        budget: Budget,
        goal: Goal | None = None,
        checks: Mapping[int, Masks] | None = None,
    ) -> None:
        """`baseline` is in two values, and may have edits made. `checks` stand in for those of the evidence."""
        self.evidence, self.netlist, self.baseline, self.budget = evidence, evidence.netlist, baseline, budget
        self.goal = goal or Goal()
        self.suspects = frozenset(gates)
        self.standing = set(gates)  # the caller drops those that cannot correct the design alone
        self.is_thorough = False  # whether the caller wants every suspect, and not only the likeliest
        self.checks = evidence.checks if checks is None else checks
        self.fits: dict[Gates, dict[tuple[Any, ...], Fit]] = {}  # then by their edits
        self.progress: dict[Gates, Fit] = {}  # the near miss that gets furthest
        self.lesser: dict[Gates, Witness] = {}  # witnesses that are no fit
        self.best_weight = 0.0
        self.tactic = ""  # that is running
        self.may_put_off = False  # whether the caller runs `put_off`, if it wants lighter fits than the best
        self.put_off: list[Tactic[Any]] = []  # the rest of tactics, which has only lighter edits to try
        if (deadline := self.goal.differs_by) is None:
            self.symptom = first_symptom(baseline, self.checks, budget)
        else:
            self.checks = _own_outputs(evidence, deadline)
            self.symptom = Symptom(
                deadline, list(self.checks), {}, next(rows for rows in baseline.traces if deadline in rows)
            )

    def run(self: AnySearch, tactics: Iterable[Tactic[AnySearch]]) -> Steps:
        for tactic in tactics:
            if self.best_weight <= tactic.ceiling or tactic.completes_list(self):
                yield from self.attempt(tactic)

    def attempt(self: AnySearch, tactic: Tactic[AnySearch]) -> Steps:
        """Run one tactic, whatever its ceiling."""
        if self.symptom is not None and tactic.applies(self):
            self.tactic = tactic.name
            yield from tactic.run(self)

    def keep(self, fits: Iterable[Fit]) -> list[int]:
        """Returns the gates that these fits confirm alone."""
        confirmed: list[int] = []
        for fit in fits:
            known = self.fits.setdefault(fit.gates, {})
            known[fit.edits] = fit._replace(tactic=known[fit.edits].tactic if fit.edits in known else self.tactic)
            self.best_weight = max(self.best_weight, fit.weight)
            if len(fit.gates) == 1:
                confirmed += fit.gates
        return list(dict.fromkeys(confirmed))

    def keep_near_misses(self, misses: Iterable[Fit]) -> None:
        for miss in misses:
            if miss.gates not in self.progress or merit(miss) > merit(self.progress[miss.gates]):
                self.progress[miss.gates] = miss

    def furthest(self) -> list[Fit]:
        """The best near miss of each gate, the furthest first."""
        return sorted(self.progress.values(), key=merit, reverse=True)

    @property
    def has_few_checks(self) -> bool:
        """Then many edits fit by chance."""
        observations = self.evidence.observations
        return (observations.is_failing_run and observations.has_state) or self.goal.differs_by is not None

    def weighed_by_run(self, fits: Sequence[Fit], baseline: Baseline, lanes: Hypotheses) -> list[Fit]:
        """Where few values are checked, fits are also weighed by what else they change. Each has a lane."""
        if not self.has_few_checks or self.symptom is None:
            return list(fits)
        factors, changes = plausibility(self.evidence, baseline, lanes, self.symptom, self.budget)
        if self.goal.differs_by is not None and self.netlist.states:
            factors = factors * recency(self.evidence, baseline, lanes, self.symptom, self.budget)
        return [
            fit._replace(weight=fit.weight * factor, first_change=row, plausibility=factor)
            for fit, factor, row in zip(fits, factors.tolist(), changes.tolist())
        ]

    def has_fit(self, gate: int) -> bool:
        return (gate,) in self.fits

    @property
    def has_single_fit(self) -> bool:
        return any(len(gates) == 1 for gates in self.fits)

    def witness(self, gates: Gates) -> Witness | None:
        """Gates are as likely as all their fits together."""
        if fits := self.fits.get(gates):
            best = max(fits.values(), key=lambda fit: fit.weight)
            return Witness(fsum(fit.weight for fit in fits.values()), best.edits)
        return self.lesser.get(gates)

    def ranked(self) -> list[Fit]:
        """Every fit, the likeliest first."""
        return sorted((fit for fits in self.fits.values() for fit in fits.values()), key=lambda fit: -fit.weight)

    def in_rank_order(self) -> list[Fit]:
        """The best few fits of each suspect in turn, as a ranking lists those."""
        ordered = (sorted(fits.values(), key=lambda fit: -fit.weight) for fits in self.fits.values())
        ranked = sorted(ordered, key=lambda fits: -fsum(fit.weight for fit in fits))
        few = effort.LEADING_FITS
        return [fit for fits in ranked for fit in fits[:few]] + [fit for fits in ranked for fit in fits[few:]]


def _own_outputs(evidence: Evidence, last_row: int) -> dict[int, Masks]:
    """A test may look just after the last edge, so what the outputs' registers load at that edge counts too."""
    netlist, (ones, zeros), last = evidence.netlist, evidence.waves, 1 << last_row
    before_outputs = set(cone_of(netlist, netlist.outputs.values()))
    loads = [state.next for state in netlist.states if state.node in before_outputs]
    checks = {node: (ones[node] & last, zeros[node] & last) for node in loads}
    return checks | {node: (ones[node], zeros[node]) for node in netlist.outputs.values()}


def merit(miss: Fit) -> tuple[int, float]:
    return miss.wrong_row or 0, miss.weight
