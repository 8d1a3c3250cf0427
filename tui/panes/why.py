"""Why the selected candidate is suspected, or what clears any other gate: sentences, and the cores behind them."""

from __future__ import annotations

from typing import NamedTuple

from debugger import Core, Explanation
from debugger.records.phrases import count
from tui.commands import Command, bindings
from tui.panes.base import Pane
from tui.spans import CORE, SUSPECT, Line, cells, fit, wrap
from tui.state.selection import Selection

_RANKS_SHOWN = 3
_WIDEST_SENTENCE = 110
_HEADINGS = {"candidate": "{} is a candidate", "correction": "{} corrects the design", "undecided": "{} is undecided"}


class _Row(NamedTuple):
    """Words, or a core's heading, or one of its gates."""

    words: Line | None = None
    core: Core | None = None
    gate: str | None = None


class WhyPane(Pane):
    TITLE = "Why"
    ABOUT = (
        "For each gate of the selected candidate: a wrong value, and the core of gates that force it, of which one "
        "must be wrong. An open core lists its gates along the signal's way, each with the ranks of the candidates "
        "through it. For a gate that is no suspect, chosen here, in another pane or with W, it says what clears it."
    )
    COMMANDS = (Command("enter,space", "choose", "Open a core; on a gate, its candidates or what clears it", "open"),)
    BINDINGS = bindings(COMMANDS)

    def __init__(self, selection: Selection) -> None:
        super().__init__(selection)
        self._rows: list[_Row] = []
        self._open: set[tuple[str, ...]] = set()  # cores, by their gates
        self._asked: str | None = None  # the gate outside the candidate that the pane is about
        self._named: str | None = None  # the selected gate, as last seen or set here
        self._candidate: tuple[str, ...] = ()
        self._built: object = None
        self._subject: object = None
        self._name_width = 0

    def ask_about(self, gate: str) -> None:
        self.selection.name = self._named = self._asked = gate
        self.session.changed()

    def prepare(self) -> list[Line] | None:
        selection, session = self.selection, self.session
        if (selection.name, selection.candidate) != (self._named, self._candidate):
            self._named, self._candidate = selection.name, selection.candidate
            self._asked = None if selection.name in selection.candidate else selection.name
        answer = selection.clearance(self._asked) if self._asked else selection.reasons()
        explanation = answer.value if answer else None
        if explanation is None and (self._asked or answer or not session.cores):
            self._rows, self._built = [], None
            if answer and answer.trouble and self._asked:
                return self.message(answer.trouble.text, role="warn")
            if answer and not answer.is_pending and not answer.trouble:
                return self.message(f"{self._asked} is an instance. Choose a gate in it.")
            return self.waiting(answer, f"Looking for what clears {self._asked}" if self._asked else "Finding out why")
        subject = selection.candidate, selection.focus, self._asked
        if subject != self._subject:
            self._subject, self._open, self.cursor = subject, set(), 0
        key = subject, explanation, len(session.cores), frozenset(self._open), self.columns, selection.chosen_core
        if key != self._built:
            self._built = key
            self._build(explanation)
        self.count = len(self._rows)
        self.caption = "← back to the candidate" if self._asked and self.is_active and selection.candidate else ""
        return None

    def _words(self, text: str, role: str = "", core: Core | None = None) -> list[_Row]:
        return [_Row(line, core) for line in wrap(text, min(self.columns, _WIDEST_SENTENCE), role)]

    def _core_rows(self, core: Core) -> list[_Row]:
        gates = core.gates if core.gates in self._open else ()
        return [_Row(None, core), *(_Row(None, core, gate) for gate in gates)]

    def _build(self, explanation: Explanation | None) -> None:
        rows, rest = [], list(explanation.sentences if explanation else ())
        if explanation and self._asked:
            rows += self._words(_HEADINGS.get(explanation.standing, "Why not {}").format(self._asked), "bold")
        focus = self.selection.focus
        for found in sorted(explanation.cores if explanation else (), key=lambda core: core.needs != focus):
            core = Core(found.gates, found.vector)
            if found.needs and len(self.selection.candidate) > 1:
                rows += self._words(f"{SUSPECT} {found.needs}", "suspect", core)
            for place, sentence in enumerate(found.sentences):
                rows += self._words(sentence, "bad" if found.needs and not place else "", core)
                if sentence in rest:
                    rest.remove(sentence)
            rows += self._core_rows(core) if core.gates else []
        for sentence in rest:
            rows += self._words(sentence)
        if not self._asked and self.session.cores:
            rows += self._words("Minimal cores found so far:", "dim")
            rows += [row for core in self.session.cores for row in self._core_rows(core)]
        self._rows, chosen = rows, self.selection.chosen_core
        self._name_width = max((cells(row.gate or "") for row in rows), default=0)
        self.cursor = min(self.cursor, len(rows) - 1)
        if chosen is not None and rows and rows[self.cursor].core != chosen:
            self.cursor = next((index for index, row in enumerate(rows) if row.core == chosen), self.cursor)

    def row(self, index: int) -> Line:
        words, core, gate = self._rows[index]
        if words is not None or core is None:
            return words or []
        if gate is None:
            heading = f"{'▾' if core.gates in self._open else '▸'} {CORE} the core of {count(len(core.gates), 'gate')}"
            return [(heading, "core")]
        listing = self.session.listing
        through = [index for index in listing.through.get(gate, []) if index < listing.candidates]
        ranks = " ".join(f"#{index + 1}" for index in through[:_RANKS_SHOWN])
        ranks += f" +{len(through) - _RANKS_SHOWN:,}" if len(through) > _RANKS_SHOWN else ""
        mark = (f"  {SUSPECT} ", "suspect") if gate in self.selection.candidate else (f"  {CORE} ", "core")
        name = fit(gate, min(self._name_width, max(12, self.columns - 16)), keep_end=True)
        return [mark, (name, ""), (f"  {ranks or ('undecided' if gate in listing.undecided else '')}", "dim")]

    def moved(self) -> None:
        if not self._rows or (row := self._rows[min(self.cursor, len(self._rows) - 1)]).core is None:
            return
        if not self._asked and row.core != self.selection.core:
            self.selection.choose_row(None)
            self.selection.chosen_core = row.core
        self.selection.name = self._named = row.gate or self._asked or self.selection.focus

    def action_choose(self) -> None:
        if not self._rows:
            return
        _, core, gate = self._rows[self.cursor]
        if gate in self.session.listing.through:
            self.main_screen.list_through(gate)
        elif gate is not None:
            self.ask_about(gate)
        elif core is not None:
            self._toggle(core)

    def _toggle(self, core: Core) -> None:
        self._open ^= {core.gates}
        heading = _Row(None, core)
        self.cursor = self._rows.index(heading) if heading in self._rows else self.cursor
        self.top = self.cursor if core.gates in self._open else self.top
        self.after_key()

    def action_sideways(self, direction: int) -> None:
        core = self._rows[self.cursor].core if self._rows else None
        if core is not None and (core.gates in self._open) != (direction > 0):
            self._toggle(core)
        elif direction < 0 and self._asked and self.selection.candidate:
            self.selection.name = self._named = self.selection.focus
            self._asked = None
            self.after_key()
