"""FLINT: correction sets and cores together, by relaxing and strengthening.

The names are those of the FLINT paper's Algorithms 1 to 6.
Departures: a soft constraint is a group, so an MCS is read from the selectors; Terminate includes the hard clauses;
and RelaxCore breaks symmetries (see `Relaxation`). MCSRotation is `Enumeration.take` over `Formula.rotate`.
"""

from __future__ import annotations

import random
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack

from debugger.sat.enumeration import PATIENCE, Enumeration
from debugger.sat.formula import Clause, Formula, Groups
from debugger.sat.hitting import minimal_hitting_sets
from debugger.sat.mus import Corrections, minimise
from debugger.sat.relaxation import Relaxation
from debugger.sat.solver import Solver
from debugger.system.budget import Budget

_REPEATS = 5  # known cores in a row that end the shuffling


def flint(
    formula: Formula,
    budget: Budget,
    *,
    max_size: int | None = None,
    smallest_only: bool = False,
    rotation: bool = True,
    on_core: Callable[[Groups], None] | None = None,
) -> Iterator[Groups]:
    """EnuMMerator: each MCS once, by rising size. Without `on_core` this is FLINT-MCS.

    `on_core` gets each MUS once; all of them if the MCSes are listed to the end.
    """
    with ExitStack() as solvers:
        state = _Flint(formula, budget, rotation, on_core, solvers)
        while state.Relax(max_size):
            yield from state.Strengthen()
            if smallest_only:
                return
        if state.terminated:
            state.HSEnumMUS()


class _Flint:
    """The paper's global variables. Its rho is cards, projs and map, over relaxation and map variables."""

    def __init__(
        self,
        formula: Formula,
        budget: Budget,
        rotation: bool,
        on_core: Callable[[Groups], None] | None,
        solvers: ExitStack,
    ) -> None:
        self.terminated = False
        self._formula, self._budget = formula, budget
        self._solver = solvers.enter_context(Solver(formula, budget))  # the working formula and rho
        self._working = Relaxation(formula)
        self._found = Enumeration(self._solver, rotation, self._block_correction)
        self._refutation: list[int] | None = None  # of the working formula, if the last call left one
        self._on_core = on_core
        self._tied: list[int] = []
        if on_core is not None:
            self._rho = solvers.enter_context(Solver(Formula(0), budget))
            self._original = solvers.enter_context(Solver(formula, budget))
            self._tied = [formula.new_variable()]  # assumed, it makes each map variable imply its selector
            self._map_variables: dict[int, int] = {}
            self._corrections = Corrections()
            self._cores: set[Groups] = set()
            self._random = random.Random(0)

    def Relax(self, max_size: int | None) -> bool:
        """Relax cores until the working formula has a model. False if no MCS is left within `max_size`."""
        working = self._working
        while self._refutation is not None or not self._solve():
            core, self._refutation = working.groups_of(self._refutation or ()), None
            size = len(working.rounds)
            self._formula.exhausted(size)
            if size == max_size and core:
                return False
            if not core or ((self._found.count or size >= PATIENCE) and self.Terminate()):
                self.terminated = True
                return False
            self.EnuMus(core)
            self.RelaxCore(core)
        return True

    def RelaxCore(self, core: Sequence[int]) -> None:
        working = self._working
        cards = working.relax(core)
        projs = [(-variable, -self._kept(group)) for group, variable in working.rounds[-1].items()]
        self._add_to_rho([*cards, *projs])
        self._solver.add_all(working.guarded(group, group + 1) for group in core)
        if self._on_core is not None:
            self._rho.add_all(working.guarded(group, self._kept(group)) for group in core)  # for `block`

    def Strengthen(self) -> Iterator[Groups]:
        """Give and block every MCS of the present size, starting from the model that Relax found."""
        size = len(self._working.rounds)
        while True:
            yield from self._found.take(lambda groups: len(groups) == size)
            if not self._solve():
                return

    def Terminate(self) -> bool:
        return not self._found.more_exist(self._tied)

    def EnuMus(self, core: Sequence[int]) -> None:
        """Project a core of the working formula under solutions of rho, which gives cores of the original one.

        The block constraints set the map variable of each group in the projection, so it holds no known MUS.
        """
        if self._on_core is None:
            return
        working = self._working
        block = [working.guards[group] if group in working.variables else self._kept(group) for group in core]
        while self._rho.solve(block):
            true = set(self._rho.model())
            projection = [group for group in core if true.isdisjoint(working.variables.get(group, ()))]
            repeats = 0
            while repeats < _REPEATS:
                mus = minimise(self._original, projection, self._corrections)  # hardens first
                repeats = 0 if self._report(mus) else repeats + 1
                if len(mus) == len(projection):
                    break
                self._random.shuffle(projection)

    def HSEnumMUS(self) -> None:
        if self._on_core is not None:
            for mus in minimal_hitting_sets(self._corrections.sets, self._budget):
                if mus not in self._cores:
                    self._on_core(mus)

    def _solve(self) -> bool:
        satisfiable = self._solver.solve(self._working.guards)
        self._refutation = None if satisfiable else self._solver.core()
        return satisfiable

    def _kept(self, group: int) -> int:
        """The map variable s_j. Projections are cores only if it is not the selector; FLINT-MCS takes none."""
        if self._on_core is None:
            return group + 1
        if group not in self._map_variables:
            self._map_variables[group] = variable = self._formula.new_variable()
            self._solver.add([-self._tied[0], -variable, group + 1])
        return self._map_variables[group]

    def _add_to_rho(self, clauses: Sequence[Clause]) -> None:
        self._solver.add_all(clauses)
        if self._on_core is not None:
            self._rho.add_all(clauses)

    def _block_correction(self, correction: Groups) -> None:
        self._add_to_rho([[self._kept(group) for group in correction]])
        if self._on_core is not None:
            self._corrections.add(correction)

    def _report(self, mus: Groups) -> bool:
        """Block and pass on a MUS, if it is new. Only EnuMus gains from the blocking clause."""
        if self._on_core is None or mus in self._cores:
            return False
        self._cores.add(mus)
        self._rho.add([-self._kept(group) for group in mus])
        self._on_core(mus)
        return True
