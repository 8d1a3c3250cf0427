"""Everything that a case says of its mistake: edits that fit, suspects that have none, and near misses."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import cached_property
from math import inf
from typing import Any, NamedTuple

from debugger.case.model import LoadedCase
from debugger.case.posing import problem_of
from debugger.diagnosis.sequential.refutation import off_the_paths
from debugger.diagnosis.sequential.starting import fails_only_by_unknowns, gate_search, statement_search
from debugger.edits.priors import NO_EDIT
from debugger.edits.source.source_text import Unwritable
from debugger.fitting.fit import Fit, Goal
from debugger.fitting.gates.tactics import gate_tactics
from debugger.fitting.search import Search, Tactic
from debugger.fitting.statements.search import StatementSearch
from debugger.fitting.statements.suspects import by_steering, weight_of_undecided
from debugger.fitting.statements.tactics import statement_tactics
from debugger.fitting.wording import describe_witness
from debugger.pipeline.diagnosis import run_diagnosis
from debugger.records.debug_result import UNDECIDED
from debugger.records.request import Options
from debugger.records.result import Result
from debugger.repair.fix_search import FixSearch
from debugger.repair.writing import FitWriter
from debugger.repair.writing import Place as Place
from debugger.repair.writing import WrittenFit as WrittenFit
from debugger.system.budget import Budget, Stopped

_NEAR_MISSES = 16


class Suspect(NamedTuple):
    place: Place
    weight: float  # on the scale of the fits' weights
    is_confirmed: bool  # some values of it correct the design; otherwise it is undecided
    reason: str


class Leads:
    """`fits` raises `Stopped` when the budget ends. What had been found is kept, and it may be called again."""

    def __init__(
        self, case: LoadedCase, budget: Budget, goal: Goal | None = None, options: Options | None = None
    ) -> None:
        self.case, self.budget, self.goal = case, budget, goal or Goal()
        self.options = options or Options(refute=False)
        self._writer = FitWriter(case.netlist)
        self._search: Search | None = None
        self._tactics: deque[Tactic[Any]] = deque()  # that have not ended
        self._by_candidates: Iterator[Fit] | None = None
        self._result: Result | None = None  # of a diagnosis, where that comes first
        self._given: dict[tuple[object, ...], WrittenFit | None] = {}  # by edits; None if they give no new text
        self._texts: set[int] = set()

    def fits(self, least_weight: float = 0.0) -> Iterator[WrittenFit]:
        """The likeliest first. The search goes only as far as the caller reads.

        It ends when only lighter fits than `least_weight` are to be expected. Another call goes on from there.
        """
        return filter(None, self.fits_and_pauses(lambda: least_weight))

    def fits_and_pauses(self, least_weight: Callable[[], float]) -> Iterator[WrittenFit | None]:
        """As `fits`, with None wherever the next one needs more searching. The least weight may rise meanwhile."""
        if not self._has_own_search:
            yield from self._fresh(self._at_candidates())
            return
        search = self._started()
        while True:
            expected = max((tactic.ceiling for tactic in self._tactics), default=0.0)
            settled = max(expected, least_weight())
            yield from self._fresh(fit for fit in search.ranked() if fit.weight >= settled)
            if not self._tactics or expected < least_weight():
                return
            yield None
            if expected >= least_weight():  # the caller may have used the pause to find a fix
                list(search.attempt(self._tactics[0]))
                self._tactics.popleft()
                while search.put_off:
                    self._tactics.appendleft(search.put_off.pop())

    def found(self) -> list[WrittenFit]:
        """All so far, the likeliest first, without searching."""
        list(self._fresh(self._search.ranked() if self._search else ()))
        return sorted(filter(None, self._given.values()), key=lambda written: -written.fit.weight)

    def near_misses(self) -> list[WrittenFit]:
        """Edits that put the failure off, the furthest first, without searching."""
        written = []
        if self._search:
            for miss in self._search.furthest()[:_NEAR_MISSES]:
                with suppress(Unwritable):
                    written.append(self._writer.written(self._writer.in_every_instance(miss)))
        return written

    def suspects(self) -> list[Suspect]:
        """Those that have no fit, the likeliest first. If the budget has ended, as far as they are known."""
        found: list[Suspect] = []
        with suppress(Stopped):
            if not self._has_own_search:
                found = self._candidates()
            elif isinstance(search := self._started(), StatementSearch):
                list(by_steering(search, search.standing))
        if self._search is not None:
            found = self._witnessed(self._search)
        if isinstance(self._search, StatementSearch):
            found += self._undecided(self._search)
        return sorted(found, key=lambda suspect: -suspect.weight)

    @cached_property
    def _has_own_search(self) -> bool:
        """Gates are otherwise edited once a diagnosis has named them, which is fast where values are expected."""
        if self.case.netlist.has_statements or self.goal.differs_by is not None:
            return True
        return fails_only_by_unknowns(self.case.evidence(self.budget), self.goal)

    def _started(self) -> Search:
        if self._search is None:
            problem = problem_of(self.case, self.options, self.budget)
            gates = problem.relevant
            if self.goal.differs_by is not None:
                gates = [gate for gate, is_suspect in enumerate(problem.suspects) if is_suspect]
            if self.case.netlist.has_statements:
                statements = statement_search(problem.evidence, gates, self.budget, self.goal)
                if self.goal.differs_by is None and problem.observations.has_state:
                    problem.findings.undecided = set(gates)
                    statements.standing.difference_update(off_the_paths(problem))
                self._tactics, self._search = deque(statement_tactics(statements)), statements
                statements.may_put_off = self.goal.differs_by is None and not statements.is_small
            else:
                search = gate_search(problem.evidence, gates, self.budget, self.goal)
                self._tactics, self._search = (
                    deque([Tactic("gates", lambda _: search.run(gate_tactics(search)), inf)]),
                    search,
                )
        return self._search

    def _diagnosis(self) -> Result:
        self._result = self._result or run_diagnosis(self.case, self.options, self.budget)
        return self._result

    def _at_candidates(self) -> Iterator[Fit]:
        fits = self._by_candidates or FixSearch(self.case, self._diagnosis(), None, self.budget).fits()
        self._by_candidates = None  # a stop ends the generator, and then the next call starts anew
        for fit in fits:
            self._by_candidates = fits
            yield fit
            self._by_candidates = None
        self._by_candidates = fits

    def _fresh(self, fits: Iterable[Fit]) -> Iterator[WrittenFit]:
        for fit in fits:
            if fit.edits in self._given:
                continue
            self._given[fit.edits] = None
            try:
                written = self._writer.written(self._writer.in_every_instance(fit) if self._search else fit)
            except Unwritable:
                continue
            if (text := hash(written.changes)) not in self._texts:
                self._texts.add(text)
                self._given[fit.edits] = written
                yield written

    def _candidates(self) -> list[Suspect]:
        edited = {place.gate for written in self._given.values() if written for place in written.places}
        result, found = self._diagnosis(), dict[int, Suspect]()
        for rank, candidate in enumerate([*result.candidates, *result.corrections], 1):
            for gate in (self.case.netlist.gate_ids[name] for name in candidate.gates):
                if gate not in edited:
                    found.setdefault(gate, Suspect(self._writer.place(gate), NO_EDIT / rank, True, candidate.reason))
        return list(found.values())

    def _witnessed(self, search: Search) -> list[Suspect]:
        found = []
        for gates, witness in search.lesser.items():
            if len(gates) == 1 and gates not in search.fits:
                reason = describe_witness(search.netlist, self.case.observations, gates, witness)
                found.append(Suspect(self._writer.place(gates[0]), witness.weight, True, reason))
        return found

    def _undecided(self, search: StatementSearch) -> list[Suspect]:
        found, observations = [], self.case.observations
        for gate in search.unrefuted():
            if search.witness((gate,)) is None:
                reason = f"{UNDECIDED}it lies on the way to the failure"
                if (steered := search.steered.get(gate)) and steered.deviations:
                    until = f"{observations.row_noun} {steered.right_until + observations.first_cycle:,}"
                    reason = f"{UNDECIDED}other values of it put the failure off until {until}"
                found.append(Suspect(self._writer.place(gate), weight_of_undecided(search, gate), False, reason))
        return found
