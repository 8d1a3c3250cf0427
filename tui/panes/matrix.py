"""Candidates against cores."""

from __future__ import annotations

from debugger.records.phrases import count, first_few
from tui.commands import Command, bindings
from tui.panes.base import Pane
from tui.panes.candidates import CandidatesPane
from tui.spans import Line, cells, fit, whole_names
from tui.state.selection import Selection
from tui.work import jobs

_EXPLAINED = 12  # the leading groups whose cores are sought
_WIDEST_CELL = 16


class MatrixPane(Pane):
    TITLE = "Matrix"
    ABOUT = (
        "A row for each candidate and a column for each core found so far. Every candidate meets every core: a cell "
        "names the gate at which it does, or shows ● for one gate and a number for several. --cores lists more cores."
    )
    COMMANDS = (Command("enter", "choose", "Show the core in Why", "open core"),)
    HINTS = (("←→", "core"),)
    BINDINGS = bindings(COMMANDS)

    def __init__(self, selection: Selection) -> None:
        super().__init__(selection)
        self._column = self._first = 0
        self._cell = self._label = 0
        self._shown: list[tuple[int, frozenset[str]]] = []

    def prepare(self) -> list[Line] | None:
        session, listing, candidates = self.session, self.session.listing, self.screen.query_one(CandidatesPane)
        answer = None
        if session.has_case and session.result and listing.candidates:
            answer = session.overviews.want(listing, jobs.overview, listing.leaders(_EXPLAINED), session.options)
            session.learn(answer.value or [])
        cores = session.cores
        if not cores and answer is not None and answer.value is not None:
            return self.message("No minimal core was found in a few seconds.", "Why shows one that may be larger.")
        if not cores or not candidates.shown:
            return self.waiting(answer, "Finding the cores")
        self.count, self.cursor = len(candidates.shown), candidates.cursor
        self._column = min(self._column, len(cores) - 1)
        sample = [listing.gates[index] for index in candidates.shown[:100]]
        self._label = min(self.columns * 2 // 5, 7 + max(cells(" + ".join(gates)) for gates in sample))
        longest = max(cells(name) for gates in sample for name in gates)
        wanted, room = min(_WIDEST_CELL, max(8, longest + 2)), self.columns - self._label
        self._cell = wanted if room // wanted >= min(len(cores), 5) else 4
        fitting = max(1, room // self._cell)
        self._first = max(min(self._first, self._column), self._column - fitting + 1)
        self._shown = [(i, frozenset(cores[i].gates)) for i in range(self._first, len(cores))[:fitting]]
        titles = [(f"core {i + 1}" if self._cell > 4 else str(i + 1), i == self._column) for i, _ in self._shown]
        self.head = [[(fit("candidate", self._label - 6) + ("      " if self._cell > 4 else "core: "), "dim")]]
        self.head[0] += [
            (fit("▾" * chosen + title, self._cell), "core bold" if chosen else "dim") for title, chosen in titles
        ]
        core = cores[self._column]
        met = [name for name in self.selection.candidate if name in core.gates]
        summary = f" ({count(len(core.gates), 'gate')}) is met at {first_few(met, 3)}"
        self.foot = [[(f"Core {self._column + 1}", "core bold"), (summary, "dim")]]
        self.caption = f"{count(len(cores), 'core')} found so far" + ("…" if session.overviews.is_busy else "")
        return None

    def row(self, index: int) -> Line:
        rank = self.screen.query_one(CandidatesPane).shown[index]
        gates = self.session.listing.gates[rank]
        line = [
            (f"{rank + 1:<5} ", "dim"),
            (fit(whole_names(gates, self._label - 7, " + "), self._label - 7) + " ", ""),
        ]
        for column, core in self._shown:
            met = [name for name in gates if name in core]
            if len(met) == 1:
                text = met[0] if self._cell > 4 else "●"
            else:
                text = count(len(met), "gate") if self._cell > 4 else str(len(met))
            line.append(
                (fit(text, self._cell - 1, keep_end=True) + " ", "core bold" if column == self._column else "dim")
            )
        return line

    def moved(self) -> None:
        candidates = self.screen.query_one(CandidatesPane)
        if self.count and self._column < len(self.session.cores):
            candidates.cursor = self.cursor
            candidates.moved()
            self.selection.chosen_core = self.session.cores[self._column]

    def clicked(self, index: int, x: int, is_double: bool) -> None:
        if x >= self._label:
            self._column = min(self._first + (x - self._label) // self._cell, len(self.session.cores) - 1)
        super().clicked(index, x, is_double)

    def action_sideways(self, direction: int) -> None:
        self._column = max(0, min(self._column + direction, len(self.session.cores) - 1))
        self.action_move(0)

    def action_choose(self) -> None:
        self.moved()
        self.main_screen.action_show("Why")
