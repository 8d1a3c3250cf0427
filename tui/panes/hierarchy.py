"""Instances and gates as a tree, shaded by suspicion."""

from __future__ import annotations

from debugger.records.phrases import count
from tui.commands import Command, bindings
from tui.panes.base import Pane
from tui.spans import Line, clip, short_type, width_of, window, with_role
from tui.state.selection import Selection
from tui.views.candidate_list import CandidateList
from tui.views.hierarchy import ROOT, Outline
from tui.widgets.theme import HEATS
from tui.work import jobs

_SHADES = "░▒▓█"
UNDECIDED = "is:undecided"  # a word of the search


class HierarchyPane(Pane):
    TITLE = "Hierarchy"
    ABOUT = (
        "Every instance and gate, the most suspect first. The shade is a gate's suspicion, and for an instance "
        "that of its most suspect gate. Why says what clears the gate under the cursor. Here / searches all "
        "gates of the design, and m also marks a whole instance."
    )
    COMMANDS = (Command("enter,space", "choose", "Open or close an instance; show a gate in the schematic", "open"),)
    BINDINGS = bindings(COMMANDS)

    def __init__(self, selection: Selection) -> None:
        super().__init__(selection)
        self.words = ""
        self._outline: Outline | None = None
        self._rows: list[int] = []
        self._open = {ROOT}
        self._built: object = None
        self._revealed: str | None = None
        self._listing: CandidateList | None = None
        self._suspicion: tuple[tuple[str, float], ...] = ()

    @property
    def is_filtered(self) -> bool:
        return bool(self.words.strip())

    def search(self, words: str) -> None:
        self.words, self.cursor, self._built = words, 0, None
        self.session.changed()

    def prepare(self) -> list[Line] | None:
        session, listing = self.session, self.session.listing
        if session.responses is None:
            self._outline, self._open = None, {ROOT}
            return self.waiting(None, "")
        if listing.result and listing is not self._listing:
            self._listing, self._suspicion = listing, tuple((name, listing.suspicion(name)) for name in listing.through)
        answer = session.outlines.want(None, jobs.outline, self._suspicion)
        outline = self._outline = answer.value or self._outline
        if outline is None:
            return self.waiting(answer, "Reading the hierarchy")
        self._follow(outline)
        if not self._rows:
            return self.message(f"No gate or instance matches {self.words.strip()}", "Esc shows them all.", "warn")
        self.count = len(self._rows)
        self.caption = count(outline.sizes[ROOT], "gate")
        if self.is_filtered:
            self.head = [[(f"{self.count:,} matching {self.words.strip()}", "warn"), ("  Esc shows all", "dim")]]
        return None

    def _follow(self, outline: Outline) -> None:
        name, entry = self.selection.name, None
        is_new = (outline, self.words) != self._built
        if name is not None and (is_new or name != self._revealed) and name in outline.names:
            entry = outline.names.index(name)
            if not self._open.issuperset(ancestors := outline.ancestors(entry)):
                self._open.update(ancestors)
                is_new = True
        if is_new:
            self._built, self._rows = (outline, self.words), self._list(outline)
        if entry is not None and entry in self._rows:
            self.cursor = self._rows.index(entry)
        self._revealed = name
        if is_new and self.is_filtered and self.is_active:
            self.moved()

    def _list(self, outline: Outline) -> list[int]:
        if not self.is_filtered:
            return outline.rows(self._open)
        names, types, rows = outline.names, outline.types, list(range(1, len(outline.names)))
        for word in self.words.lower().split():
            if word == UNDECIDED:
                rows = [entry for entry in rows if names[entry] in self.session.listing.undecided]
            else:
                rows = [entry for entry in rows if word in names[entry].lower() or word in types[entry].lower()]
        return rows

    def row(self, index: int) -> Line:
        outline, entry = self._outline, self._rows[index]
        assert outline is not None
        name, kind, heat = outline.names[entry], outline.types[entry], outline.heat.get(entry)
        is_instance = entry in outline.children
        indent = "" if self.is_filtered else "  " * min(len(outline.ancestors(entry)), self.columns // 5)
        label = name if self.is_filtered else name.removeprefix(f"{outline.names[outline.parents[entry]]}/")
        mark = ("▾ " if entry in self._open else "▸ ", "dim") if is_instance else self.mark_of(name)
        line = [(indent, ""), mark, (label or kind, "bold" if is_instance else "")]
        if name:
            line.append((f"  {short_type(kind)}", "type"))
        if is_instance:
            line.append((f"  {outline.sizes[entry]:,}", "faint"))
        level = min(HEATS - 1, int((heat or 0) * HEATS))
        if name and self.selection.trusting(name):
            right = [(" ✓ known good", "good")]
        elif heat is not None:
            right = [(f" {_SHADES[level] * 2}", "changed"), (f"{self.session.listing.chances.get(name, ''):>5}", "")]
        else:
            right = [(" ? undecided", "warn")] if name in self.session.listing.undecided else []
        room = self.columns - width_of(right)
        line = window(clip(line, room), 0, room) + right
        return line if heat is None else with_role(line, f"heat{level}")

    def moved(self) -> None:
        if self._outline and self.cursor < len(self._rows):
            self.selection.name = self._revealed = self._outline.names[self._rows[self.cursor]] or None

    def action_choose(self) -> None:
        if self._outline and self.count:
            entry = self._rows[self.cursor]
            if entry in self._outline.children:
                self.action_sideways(-1 if entry in self._open else 1)
            else:
                self.main_screen.trace(self._outline.names[entry])

    def action_sideways(self, direction: int) -> None:
        if not self._outline or not self.count or self.is_filtered:
            return
        entry = self._rows[self.cursor]
        if entry in self._outline.children and (entry in self._open) == (direction < 0):
            self._open ^= {entry}
            self._rows = self._list(self._outline)
        elif direction < 0:
            self.cursor = self._rows.index(self._outline.parents[entry])
        self.moved()
        self.after_key()
