"""The cores behind the selected candidate, and the candidates through each gate of a core."""

from __future__ import annotations

from typing import NamedTuple

from debugger import Core
from tui.commands import Command, bindings
from tui.panes.base import Pane
from tui.spans import CORE, SUSPECT, Line, cells, count, fit, wrap
from tui.state.selection import Selection

_RANKS_SHOWN = 3


class _Row(NamedTuple):
    core: Core
    number: int
    gate: str | None = None  # None for the core's heading
    needed: str | None = None  # the only gate at which the candidate meets the core


class WhyPane(Pane):
    TITLE = "Why"
    ABOUT = (
        "A core is a minimal set of gates that cannot all be right on some vector, so each candidate must meet each "
        "core. For every gate of the selected candidate, this shows a core that it meets only there. Beside each gate "
        "of a core stand the ranks of the candidates through it. Cores found for other candidates follow, closed."
    )
    COMMANDS = (Command("enter,space", "choose", "List the candidates through the gate", "candidates through"),)
    BINDINGS = bindings(COMMANDS)

    def __init__(self, selection: Selection) -> None:
        super().__init__(selection)
        self._rows: list[_Row] = []
        self._toggled: set[int] = set()
        self._built: object = None
        self._subject: object = None
        self._name_width = 0

    def prepare(self) -> list[Line] | None:
        answer, cores = self.selection.reasons(), self.session.cores
        if not (answer.value if answer else cores):
            self._rows, self._built = [], None
            return self.waiting(answer, "Finding the cores")
        subject = self.selection.candidate, self.session.listing
        if subject != self._subject:
            self._subject, self._toggled, self.cursor = subject, set(), 0
        if (
            key := (
                subject,
                len(cores),
                len(self.session.listing.through),
                frozenset(self._toggled),
                self.selection.chosen_core,
            )
        ) != self._built:
            self._built = key
            self._build(answer.value if answer and answer.value else {})
        self.count = len(self._rows)
        self.caption = f"{SUSPECT} where the candidate meets the core"
        if self.rows >= 9:
            self.head = wrap(
                "A core's gates cannot all be right. #n: candidates through the gate.", self.columns, "dim"
            )
        return None

    def _build(self, reasons: dict[str, Core]) -> None:
        cores, candidate, chosen = self.session.cores, self.selection.candidate, self.selection.chosen_core
        numbers = {core.gates: number for number, core in enumerate(cores, 1)}
        headings = [_Row(reasons[gate], numbers[reasons[gate].gates], None, gate) for gate in candidate if reasons]
        own = {heading.number for heading in headings}
        headings += [_Row(core, number) for number, core in enumerate(cores, 1) if number not in own]
        self._rows, through = [], self.session.listing.through
        for heading in headings:
            self._rows.append(heading)
            if (heading.number in own) != (heading.number in self._toggled):
                gates = sorted(heading.core.gates, key=lambda gate: (gate not in candidate, gate not in through))
                self._rows += [heading._replace(gate=gate) for gate in gates]
        self._name_width = max(cells(row.gate or "") for row in self._rows)
        self.cursor = min(self.cursor, len(self._rows) - 1)
        if chosen is not None and self._rows[self.cursor].core.gates != chosen.gates:
            self.cursor = next((i for i, row in enumerate(self._rows) if row.core.gates == chosen.gates), 0)

    def row(self, index: int) -> Line:
        core, number, gate, needed = self._rows[index]
        if gate is None:
            is_open = index + 1 < len(self._rows) and self._rows[index + 1].gate is not None
            noun = "trace" if self.session.responses and self.session.responses.traces is not None else "vector"
            met = [name for name in self.selection.candidate if name in core.gates]
            line = [("▾ " if is_open else "▸ ", "dim"), (f"Core {number}", "core bold" if needed else "")]
            line.append((f" · {count(len(core.gates), 'gate')} · {noun} {core.vector}", "dim"))
            return line + ([(f" · met at {', '.join(met)}", "dim")] if met and not is_open else [])
        through = self.session.listing.through.get(gate, [])
        ranks = " ".join(f"#{index + 1}" for index in through[:_RANKS_SHOWN])
        ranks += f" +{len(through) - _RANKS_SHOWN:,}" if len(through) > _RANKS_SHOWN else ""
        mark = (f"  {SUSPECT} ", "suspect") if gate in self.selection.candidate else (f"  {CORE} ", "core")
        name = fit(gate, min(self._name_width, max(12, self.columns - 18)), keep_end=True)
        return [mark, (name, "bold" if gate == needed else ""), (f"  {ranks}", "dim")]

    def moved(self) -> None:
        if self._rows:
            row = self._rows[min(self.cursor, len(self._rows) - 1)]
            if row.core != self.selection.core:
                self.selection.choose_row(None)
            self.selection.chosen_core = row.core
            self.selection.name = row.gate or row.needed or self.selection.name

    def action_choose(self) -> None:
        if self._rows and (gate := self._rows[self.cursor].gate):
            self.main_screen.list_through(gate)
        elif self._rows:
            self._toggled ^= {self._rows[self.cursor].number}
            self.after_key()

    def action_sideways(self, direction: int) -> None:
        if self._rows:
            number = self._rows[self.cursor].number
            places = [index for index, row in enumerate(self._rows) if row.number == number]
            if (len(places) > 1) != (direction > 0):
                self.cursor = places[0]
                self.action_choose()
