"""Everything that a case says of its mistake: edits that fit, suspects that have none, and near misses."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from debugger.budget import Budget
from debugger.case.model import LoadedCase
from debugger.case.posing import problem_of
from debugger.diagnosis.statements.stages import Stages
from debugger.edits.model import Edit
from debugger.edits.source.rewriter import Change, Rewriter
from debugger.edits.source.source_text import Unwritable
from debugger.edits.statements.model import StatementEdit
from debugger.edits.statements.rewriting import changes, replacements
from debugger.edits.wording import describe_all
from debugger.fitting.fit import Fit, Goal
from debugger.pipeline.diagnosis import run_diagnosis
from debugger.repair.fix_search import FixSearch
from debugger.request import Options


class Place(NamedTuple):
    """A statement or a gate. The line is that of its edit, where it has one."""

    gate: int
    name: str
    kind: str
    file: str
    line: int


class WrittenFit(NamedTuple):
    fit: Fit
    places: tuple[Place, ...]
    description: str
    changes: tuple[Change, ...]


class Suspect(NamedTuple):
    place: Place
    weight: float  # on the scale of the fits' weights
    is_confirmed: bool  # some values of it correct the design; otherwise it is undecided
    reason: str


class Leads:
    """`fits` and `suspects` search, and raise `Stopped` when the budget ends. What they had found is kept."""

    def __init__(
        self, case: LoadedCase, budget: Budget, goal: Goal | None = None, options: Options | None = None
    ) -> None:
        self.case, self.budget, self.goal = case, budget, goal or Goal()
        self.options = options or Options(refute=False)
        self._stages = Stages(problem_of(case, self.options, budget))
        self._found: list[WrittenFit] = []

    def fits(self) -> Iterator[WrittenFit]:
        """The likeliest first. The search goes only as far as the caller reads."""
        for written in self._of_statements() if self.case.netlist.has_statements else self._of_gates():
            self._found.append(written)
            yield written

    def found(self) -> list[WrittenFit]:
        """All so far, the likeliest first, without searching."""
        return list(self._found)

    def suspects(self) -> list[Suspect]:
        """Those that have no fit, the likeliest first. If the budget has ended, as far as they are known."""
        if not self.case.netlist.has_statements:
            return []
        gates = [gate for gate in self._stages.search.traced if gate not in self._stages.fits]
        return [Suspect(self._place(gate), 1e-12, False, "undecided") for gate in gates]

    def near_misses(self) -> list[WrittenFit]:
        """Edits that put the failure off, the furthest first, without searching."""
        near = self._stages.search.furthest() if self.case.netlist.has_statements else []
        return [self._written((miss.edit,), miss.edit.weight, miss.wrong_row) for miss in near]

    def _place(self, gate: int) -> Place:
        netlist = self.case.netlist
        name, kind = netlist.gate_names[gate], netlist.gate_types[gate]
        return Place(gate, name, kind, netlist.gate_files[gate], netlist.gate_lines[gate])

    def _written(self, edits: tuple[StatementEdit, ...], weight: float, wrong_row: int | None = None) -> WrittenFit:
        design, fit = self.case.netlist.statements, Fit(edits, weight, "", wrong_row)
        assert design is not None
        changed = tuple(changes(design, replacements(design, edits)))
        return WrittenFit(fit, tuple(map(self._place, fit.gates)), self._stages.said(edits), changed)

    def _of_statements(self) -> Iterator[WrittenFit]:
        stages = self._stages
        list(stages.by_edits(is_thorough=False))
        stages.by_chains()
        edits = sorted((edit for some in stages.fits.values() for edit in some), key=lambda edit: -edit.weight)
        for chain in [*((edit,) for edit in edits), *stages.chains]:
            with suppress(Unwritable):
                yield self._written(chain, min(edit.weight for edit in chain))

    def _of_gates(self) -> Iterator[WrittenFit]:
        search = FixSearch(self.case, run_diagnosis(self.case, self.options, self.budget), None, self.budget)
        rewriter = Rewriter(search.shared_text)
        edits: list[Edit]
        for rank, edits in enumerate(search.fixes(True), 1):
            with suppress(Unwritable):
                fit, changed = Fit(tuple(edits), 0.1 / rank), tuple(rewriter.rewrite(edits).changes)
                yield WrittenFit(fit, tuple(map(self._place, fit.gates)), describe_all(search.netlist, edits), changed)
