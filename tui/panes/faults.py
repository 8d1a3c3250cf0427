"""Candidates of several gates, as faults that can be placed apart from each other."""

from __future__ import annotations

from collections.abc import Sequence
from math import prod
from typing import NamedTuple

from debugger import Fault
from debugger.records.phrases import count
from tui.commands import Command, bindings
from tui.panes.base import Pane
from tui.spans import SUSPECT, Line, shorten, width_of
from tui.state.selection import Selection
from tui.work import jobs


class _Row(NamedTuple):
    label: str
    fault: Fault
    way: tuple[tuple[str, ...], ...]
    part: tuple[str, ...]


def _rows_of(faults: Sequence[Fault]) -> list[_Row]:
    rows = []
    for fault in faults:
        for number, way in enumerate(fault.ways):
            for place, (letter, part) in enumerate(zip(fault.labels, way)):
                joint = "Fault" if len(fault.ways) == 1 else "and" if place else "or" if number else "Either"
                rows.append(_Row(f"{joint} {letter}", fault, way, part))
    return rows


def with_gate(candidate: Sequence[str], fault: Fault, way: Sequence[Sequence[str]], gate: str) -> tuple[str, ...]:
    """The candidate that takes this way and this gate, and otherwise differs as little as it can."""
    own = [gate if gate in part else next((name for name in part if name in candidate), part[0]) for part in way]
    replaced = set(fault.gates)
    return (*(name for name in candidate if name not in replaced), *own)


class FaultsPane(Pane):
    TITLE = "Faults"
    ABOUT = (
        "The candidates of one size, as separate faults. Each row is one fault, at any one of its gates. Faults whose "
        "places depend on each other stand as `Either … and … or … and …`. ★ marks the selected candidate, and a "
        "percentage is the chance that the gate is at fault."
    )
    COMMANDS = (Command("enter", "choose", "List the candidates through the gate", "candidates through"),)
    HINTS = (("←→", "gate"),)
    BINDINGS = bindings(COMMANDS)

    def __init__(self, selection: Selection) -> None:
        super().__init__(selection)
        self._faults: list[Fault] | None = None
        self._rows: list[_Row] = []
        self._base: tuple[str, ...] = ()  # the selected candidate, or the best one of the size shown
        self._label = 0

    def prepare(self) -> list[Line] | None:
        session, listing, chosen = self.session, self.session.listing, self.selection.candidate
        is_split = len(chosen) > 1 and (listing.index_of(chosen) or 0) < listing.candidates
        self._base = chosen if is_split else next((gates for gates in listing.gates if len(gates) > 1), ())
        if not self._base or not listing.result:  # a new search has begun, and the pane is about to go
            self._faults, self._rows = None, []
            return self.waiting(None, "")
        answer = session.faults.want(None, jobs.faults, listing.packed, len(self._base))
        if not answer.value:
            self._faults, self._rows = None, []
            return self.waiting(answer, "Separating the faults")
        if answer.value is not self._faults:
            self._faults, self._rows, self.cursor = answer.value, _rows_of(answer.value), 0
            self._label = max(len(row.label) for row in self._rows)
            if self.is_active and is_split:
                self._follow()
        self.count = len(self._rows)
        total = prod(fault.choices for fault in answer.value)
        is_complete = session.result is not None and session.result.complete
        self.caption = f"{len(self._base)} faults · {count(total, 'candidate')}"
        if not is_complete:
            self.caption += " so far"
        return None

    def _follow(self) -> None:
        """Start on the first fault of the selected candidate, without changing it."""
        self.cursor = next((i for i, row in enumerate(self._rows) if self._is_taken(row)), 0)
        self.selection.lead_with(self._gate(self._rows[self.cursor]))
        self.session.changed()

    def _is_taken(self, row: _Row) -> bool:
        return all(not set(self.selection.candidate).isdisjoint(part) for part in row.way)

    def _gate(self, row: _Row) -> str:
        return next((name for name in row.part if name in self._base), row.part[0])

    def row(self, index: int) -> Line:
        row, chances = self._rows[index], self.session.listing.chances
        line: Line = [(f"{row.label:>{self._label}} ", "bold" if row.label[0] in "FE" else "dim")]
        is_taken, chosen, room = self._is_taken(row), self._gate(row), self.columns - self._label - 1

        def entry(name: str) -> Line:
            is_chosen = is_taken and name == chosen
            chance = f" {chances[name]}" if chances.get(name) and row.fault.choices > 1 else ""
            text = shorten(name, room - len(chance) - 1 - 5 * (len(row.part) > 1), keep_end=True)
            return [(SUSPECT * is_chosen + text, "suspect" if is_chosen else ""), (chance, "dim")]

        first = row.part.index(chosen)
        shown = entry(chosen)
        if row.fault.choices == 1:
            is_roomy = room - width_of(shown) >= 20
            return [*line, *shown, (", in every candidate" if is_roomy else ", in all", "dim")]
        others = [*row.part[first + 1 :], *row.part[:first]]
        while (
            others and width_of(longer := [*shown, (" or ", "dim"), *entry(others[0])]) + 5 * (len(others) > 1) <= room
        ):
            shown, others = longer, others[1:]
        return [*line, *shown, (f" +{len(others)}" if others else "", "warn")]

    def _take(self, step: int) -> None:
        if not self._rows:
            return
        row = self._rows[self.cursor]
        gate = row.part[(row.part.index(self._gate(row)) + step) % len(row.part)]
        index = self.session.listing.index_of(with_gate(self._base, row.fault, row.way, gate))
        if index is not None:
            self.main_screen.select(index, gate)

    def moved(self) -> None:
        self._take(0)

    def action_sideways(self, direction: int) -> None:
        self._take(direction)
        self.after_key()

    def action_choose(self) -> None:
        if self._rows:
            self.main_screen.list_through(self._gate(self._rows[self.cursor]))
