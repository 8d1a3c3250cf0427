"""The candidates by rank, with equivalent ones folded into groups."""

from __future__ import annotations

import os
from collections.abc import Sequence

from debugger.records.phrases import count, first_few
from tui.commands import Command, bindings
from tui.panes.base import Pane
from tui.spans import Line, cells, fit, short_type, whole_names, wrap
from tui.state.selection import Selection
from tui.state.status import outcome
from tui.views.candidate_list import CandidateList

_OPEN_UP_TO = 20  # so few candidates are shown with their groups open
_SAMPLE = 300  # candidates that decide the width of the column of names


def _continued(line: Line) -> Line:
    return line if line[-1][0] == "…" else [*line, ("…", "dim")]


class CandidatesPane(Pane):
    TITLE = "Candidates"
    ABOUT = (
        "Each row is a minimal set of gates whose repair would correct every vector, the likeliest first. "
        "Suspects that stand in for each other form a group, shown by its best member. The percentage is the "
        "chance that the gate is at fault. After a stopped search, ? marks a correction that is not proved minimal."
    )
    COMMANDS = (Command("enter,space", "choose", "Open or close the group", "group"),)
    BINDINGS = bindings(COMMANDS)

    def __init__(self, selection: Selection) -> None:
        super().__init__(selection)
        self.words = ""
        self.gate: str | None = None  # list only the candidates through it
        self.shown: Sequence[int] = ()
        self._listing = CandidateList()
        self._open: set[int] = set()
        self._built: object = None
        self._is_users_choice = False
        self._name_width = 0

    @property
    def is_filtered(self) -> bool:
        return bool(self.words.strip() or self.gate)

    def search(self, words: str, gate: str | None = None) -> None:
        self.words, self.gate = words, gate
        self.session.changed()

    def select(self, index: int) -> None:
        self._is_users_choice, self._built = True, None
        self.selection.choose(self._listing.gates[index])

    def follow(self) -> None:
        """Keep the rows and the selection in step with the listing, whether or not the pane is in view."""
        listing = self.session.listing
        if listing is not self._listing:
            self._listing = listing
            self._open = set(range(len(listing.members))) if len(listing.gates) <= _OPEN_UP_TO else set()
            self.selection.chosen_core = None
        key = listing, len(listing.gates), self.words, self.gate
        if key == self._built:
            return
        self._built = key
        index = listing.index_of(self.selection.candidate) if self._is_users_choice else None
        if index is not None and listing.members and listing.members[listing.group_of[index]][0] != index:
            self._open.add(listing.group_of[index])
        self.shown = self._rows()
        self.cursor = self.shown.index(index) if index is not None and index in self.shown else 0
        self._name_width = max((cells(" + ".join(self._distinct(i))) for i in self.shown[:_SAMPLE]), default=0)
        self._is_users_choice &= index is not None
        self.selection.choose(listing.gates[self.shown[self.cursor]] if self.shown else ())

    def _rows(self) -> Sequence[int]:
        listing = self._listing
        if self.gate is not None:
            return list(listing.through.get(self.gate, ()))
        if self.is_filtered:
            return listing.matching(self.words.split())
        if not listing.members:
            return range(len(listing.gates))
        groups = enumerate(listing.members)
        return [index for group, members in groups for index in (members if group in self._open else members[:1])]

    def _distinct(self, index: int) -> Sequence[str]:
        """Without the gates that every row would repeat."""
        return [name for name in self._listing.gates[index] if name not in self._listing.common]

    def _members(self, index: int) -> list[int]:
        listing = self._listing
        return listing.members[listing.group_of[index]] if listing.members and not self.is_filtered else [index]

    def prepare(self) -> list[Line] | None:
        self.follow()
        listing = self._listing
        if not listing.gates:
            return self.message(*outcome(self.session))
        if not self.shown:
            return self.message(
                f"No candidate matches {self.gate or self.words.strip()}", "Esc shows them all.", "warn"
            )
        self.count = len(self.shown)
        self.cursor = min(self.cursor, self.count - 1)
        index = self.shown[self.cursor]
        self.caption = f"{index + 1:,} of {len(listing.gates):,}"
        if self.is_filtered:
            what = f"through {self.gate}" if self.gate else f"matching {self.words.strip()}"
            self.head = [[(f"{count(self.count, 'candidate')} {what}", "warn"), ("  Esc shows all", "dim")]]
        elif 1 < len(listing.members) < len(listing.gates):
            self.caption += f" · {count(len(listing.members), 'group')}"
        if listing.common:
            common = whole_names(sorted(listing.common), self.columns - 15, ", ")
            self.head.append([("Each also has ", "dim"), (common, "bold")])
        spare = self.rows - len(self.head) - self.count
        room = min(9, max(spare, self.rows * 3 // 7)) - 1
        if room >= 1:
            details = self._details(index, room)
            self.foot = [[("─" * self.columns, "faint")], *details, *[[]] * (room - len(details))]
        return None

    def _details(self, index: int, room: int) -> list[Line]:
        listing, result = self._listing, self.session.result
        if result is None:
            return wrap("Ranks and groups come when the search ends.", self.columns, "dim")[:room]
        lines = wrap(listing.notes[index], self.columns) if listing.notes[index] else []
        if len(lines) > (most := max(min(room, 3), room - len(listing.gates[index]))):  # leave room for the gates
            lines = [*lines[: most - 1], _continued(lines[most - 1])]
        parts = result.groups[listing.group_of[index]] if result.groups and index < listing.candidates else ()
        for name in listing.gates[index]:
            if gate := result.gates.get(name):
                others = [other for part in parts if name in part for other in part if other != name]
                place = f"{os.path.basename(gate.file)}:{gate.line}"
                if len(listing.gates[index]) > 1:
                    tail = f"or {first_few(others, 3)}" if others else place
                    lines.append([(f"{short_type(gate.type)} ", "type"), (name, ""), (f"  {tail}", "dim")])
                elif gate.text:
                    lines += wrap(f"{gate.origin or place} · {gate.text}", self.columns, "dim")
                else:
                    lines += wrap(
                        f"{place} · drives {first_few(gate.outputs, 2) or 'an unnamed net'}", self.columns, "dim"
                    )
        return lines if len(lines) <= room else [*lines[: room - 1], _continued(lines[room - 1])]

    def row(self, index: int) -> Line:
        listing, index = self._listing, self.shown[index]
        gates, members = listing.gates[index], self._members(index)
        is_open = len(members) > 1 and listing.group_of[index] in self._open
        if index != members[0]:
            branch = "└" if index == members[-1] else "├"
        else:
            branch = " " if len(members) == 1 else "▾" if is_open else "▸"
        rank = "·" if not listing.result else str(index + 1) if index < listing.candidates else "?"
        line: Line = [(f"{rank:>{len(str(len(listing.gates)))}} {branch} ", "dim")]
        if listing.largest > 1:
            line.append((f"{len(gates):>{len(str(listing.largest))}}× ", "type"))
        more = f" +{len(members) - 1:,}" if len(members) > 1 and not is_open else ""
        gate = self.selection.described(gates[0]) if len(gates) == 1 else None
        chance = listing.chances.get(gates[0], "") if gate else ""
        tail = [(f" {chance:>4}", "value")] if chance else []
        room = self.columns - sum(cells(text) for text, _ in line + tail)
        if gate and room - self._name_width >= 12:
            tail.append((f"  {fit(short_type(gate.type), 10)}", "type"))
            room -= 12
        names = whole_names(self._distinct(index), room - len(more), " + ")
        width = min(room - len(more), max(self._name_width, cells(names)))
        return [*line, (fit(names, width), "bold" if index == members[0] else ""), *tail, (more, "warn")]

    def moved(self) -> None:
        if self.shown:
            self._is_users_choice |= self.cursor > 0
            self.selection.choose(self._listing.gates[self.shown[self.cursor]])
            self.selection.name = self.selection.focus

    def name_to_copy(self) -> str | None:
        return " ".join(self.selection.candidate) or None

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        return action != "choose" or (self.cursor < len(self.shown) and len(self._members(self.shown[self.cursor])) > 1)

    def action_choose(self) -> None:
        if self.check_action("choose", ()):
            self.action_sideways(-1 if self._listing.group_of[self.shown[self.cursor]] in self._open else 1)

    def action_sideways(self, direction: int) -> None:
        if not self.check_action("choose", ()):
            return
        index = self.shown[self.cursor]
        group = self._listing.group_of[index]
        (self._open.add if direction > 0 else self._open.discard)(group)
        self.select(index if direction > 0 else self._members(index)[0])
        self.after_key()
