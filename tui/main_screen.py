"""The main screen: it places the panes, moves between them, and keeps them in step."""

from __future__ import annotations

import asyncio
import time
from collections.abc import Sequence

from textual import events
from textual.app import ComposeResult
from textual.containers import Container
from textual.widgets import Input

from debugger.records.phrases import first_few
from tui import layout
from tui.actions import Actions
from tui.commands import GENERAL, PANES, SHOWING, Command, bindings
from tui.help import help_page
from tui.panes.base import Pane
from tui.panes.candidates import CandidatesPane
from tui.panes.defects import DefectsPane
from tui.panes.failures import FailuresPane
from tui.panes.faults import FaultsPane
from tui.panes.fix import FixPane
from tui.panes.hierarchy import UNDECIDED, HierarchyPane
from tui.panes.matrix import MatrixPane
from tui.panes.schematic import SchematicPane
from tui.panes.source import SourcePane
from tui.panes.why import WhyPane
from tui.spans import clip, width_of
from tui.state.selection import Selection
from tui.state.status import status, title
from tui.widgets.bars import Bar, Footer, Hint
from tui.widgets.dialogs import Confirm, Prompt, Reader
from tui.widgets.theme import DARK, LIGHT

_GATHER_SECONDS = 0.03  # changes that come this close together are drawn once
_SAYING_SECONDS = 5
_BARS = 3


class MainScreen(Actions):
    AUTO_FOCUS = None
    BINDINGS = bindings((*GENERAL, *SHOWING))

    def __init__(self, selection: Selection) -> None:
        super().__init__(selection)
        self.candidates, self.schematic = CandidatesPane(selection), SchematicPane(selection)
        self.source, self.hierarchy = SourcePane(selection), HierarchyPane(selection)
        self.why = WhyPane(selection)
        # Lists come first, since the others follow them. The schematic sizes the picture that the waveform also reads.
        panes = [self.candidates, FaultsPane(selection), DefectsPane(selection), self.schematic, self.source]
        panes += [self.hierarchy, self.why, FailuresPane(selection), FixPane(selection), MatrixPane(selection)]
        self.panes: dict[str, Pane] = {pane.TITLE: pane for pane in panes}
        self.active: Pane = self.candidates
        self.saying = ""
        self.due: asyncio.TimerHandle | None = None
        self._said_at = 0.0
        self._recent: list[str] = []  # the panes that were asked for, latest first
        self._arranged: object = None
        self._is_zoomed = self._has_warned = self._wants_matrix = False
        self._title_bar, self._status_bar, self._footer = Bar(), Bar(), Footer()
        self._search = Input(placeholder="Search by name, type or net", compact=True, select_on_focus=False)

    def compose(self) -> ComposeResult:
        yield self._title_bar
        yield Container(*self.panes.values(), id="panes")
        yield self._status_bar
        yield self._footer
        yield self._search

    def on_mount(self) -> None:
        self._search.display = False
        self.session.start()
        self.update()
        self.set_interval(0.5, self._tick)

    def on_resize(self) -> None:
        self.update()

    def _tick(self) -> None:
        if self.saying and time.monotonic() - self._said_at > _SAYING_SECONDS:
            self.saying = ""
        self._update_bars()

    def schedule_update(self) -> None:
        if self.due is None:
            self.due = asyncio.get_running_loop().call_later(_GATHER_SECONDS, self.call_later, self.update)

    def update(self) -> None:
        if self.due is not None:
            self.due.cancel()
        self.due = None
        self.candidates.follow()
        self._arrange()
        for pane in self.panes.values():
            if pane.display:
                pane.update()
        self._update_bars()
        if self.session.outdated and not self._has_warned:
            self._has_warned = True
            self._warn_of_changes()

    def _warn_of_changes(self) -> None:
        text = (
            f"Since this result was saved, {first_few(self.session.outdated, 4)}.\n\nThe saved candidates can be "
            "browsed, but cores, values and fixes need the files as they were. A new diagnosis keeps the marks."
        )
        question = Confirm("The saved result is out of date", text, "Diagnose again", "Browse")
        self.app.push_screen(question, lambda yes: self.session.reload() if yes else None)

    def _lists(self) -> tuple[str, ...]:
        """The panes that say where the fault is, the most telling first."""
        listing = self.session.listing
        is_split = (
            listing.result is not None and listing.candidates > 0 and len(listing.gates[listing.candidates - 1]) > 1
        )
        lists = ["Candidates"]
        if is_split:
            lists.insert(0 if len(listing.gates[0]) > 1 and listing.candidates > 1 else 1, "Faults")
        return (*(["Defects"] if self.session.inputs.fails else []), *lists)

    def _views(self) -> tuple[str, ...]:
        """The other panes, in the order that suits the evidence."""
        session = self.session
        if session.listing.has_statements:
            leading = ["Source", "Failures", "Schematic"]
        elif session.responses is not None and session.responses.traces is not None:
            leading = ["Failures", "Schematic", "Source"]
        else:
            leading = ["Schematic", "Failures", "Source"]
        return (*leading, "Hierarchy", *(["Fix"] if not session.inputs.fails else []), *["Matrix"] * self._wants_matrix)

    def _slots(self) -> list[layout.Slot]:
        session, (width, height) = self.session, self.app.size
        height, lists, views = max(3, height - _BARS), self._lists(), self._views()
        if session.load_error:
            lists, views = ("Candidates",), ("Source",) if session.load_error.line else ()
        elif not session.listing.gates and not session.phase:
            views = views[:4] if session.responses else ()
        is_failing = not session.load_error and not (session.result and session.result.status == "pass")
        if self._is_zoomed:
            return layout.zoomed(width, height, (*lists, *(["Why"] if is_failing else []), *views))
        if not is_failing or not views:
            return layout.for_notice(width, height, lists, views)
        return layout.for_browsing(width, height, lists, views)

    def _arrange(self) -> None:
        slots = self._slots()
        is_led = not self._recent and not self._search.display  # the user has not chosen a pane yet
        if is_led or not any(self.active.TITLE in slot.tabs for slot in slots):
            self.active = self.panes[slots[0].tabs[0]]
        order = [self.active.TITLE, *self._recent]
        shown = {next((name for name in order if name in slot.tabs), slot.tabs[0]): slot for slot in slots}
        if shown != self._arranged:
            self._arranged = shown
            for name, pane in self.panes.items():
                pane.display = name in shown
                if name in shown:
                    x, y, width, height = shown[name].region
                    pane.tabs = sorted(shown[name].tabs, key=PANES.index)
                    pane.columns, pane.rows = max(8, width - 4), max(1, height - 2)
                    pane.styles.offset, pane.styles.width, pane.styles.height = (x, y), width, height
        if not self._search.display and self.focused is not self.active:
            self.set_focus(self.active, scroll_visible=False)

    def _update_bars(self) -> None:
        session, width = self.session, self.app.size.width
        self._title_bar.show(title(session), [(f"engine {session.options.engine} ", "dim")])
        state, saying = status(session), [(f"{self.saying} ", "bold")] if self.saying else []
        if saying and width_of(state + saying) + 2 > width:  # whether the list is complete stays in view
            state, saying = clip([state[0], (" ", ""), *saying], width), []
        self._status_bar.show(state, saying)
        pane = self.active
        own = [c for c in pane.COMMANDS if c.hint and pane.check_action(c.action.partition("(")[0], ())]
        hints = [Hint(c.key_names[0], c.hint, c.action, self) for c in GENERAL if c.hint and self._applies(c)]
        urgent = [hint for hint in hints if hint.action in ("cancel", "undo", "lift_limit", "reload", "undecided")]
        first = [*urgent, *(Hint(*hint) for hint in pane.HINTS if pane.count)]
        first += [Hint(command.key_names[0], command.hint, command.action, pane) for command in own]
        pinned = hints[-3:] if width >= 120 else hints[-2:]
        self._footer.show(first + [hint for hint in hints[:-3] if hint not in urgent], pinned)

    def _applies(self, command: Command) -> bool:
        session, has_candidate = self.session, bool(self.selection.candidate)
        is_stuck = bool(session.outdated or session.search_error) or not (session.phase or session.listing.gates)
        conditions = {
            "cancel": bool(session.phase) or (self.active.TITLE in ("Why", "Fix") and session.can_cancel),
            "reload": is_stuck,
            "show('Fix')": has_candidate
            and session.has_case
            and self.active.TITLE != "Fix"
            and not session.inputs.fails,
            "search": bool(session.listing.gates) or self.active is self.hierarchy,
            "copy": self.selection.name is not None,
            "edit": self.selection.name is not None or bool(session.load_error and session.load_error.line),
        }
        return conditions.get(command.action, True) and self.obstacle(command.action) is None

    def say(self, text: str) -> None:
        self.saying, self._said_at = text, time.monotonic()
        self._update_bars()

    def names_to_mark(self) -> Sequence[str]:
        if self.active.TITLE in ("Candidates", "Matrix", "Fix"):
            return self.selection.candidate
        return [self.selection.name] if self.selection.name else []

    def place_to_edit(self) -> tuple[str, int] | None:
        if self.active is self.source and self.source.place:
            return self.source.place[0], self.source.cursor + 1
        return self.selection.place()

    def list_through(self, gate: str) -> None:
        if gate in self.session.listing.through:
            self.candidates.search("", gate)
            self.action_show("Candidates")
        else:
            self.say("No listed candidate holds this gate. n asks for larger ones.")

    def select(self, index: int, gate: str) -> None:
        self.candidates.search("")
        self.candidates.select(index)
        self.selection.lead_with(gate)

    def trace(self, gate: str) -> None:
        self.action_show("Schematic")
        self.schematic.visit(gate)

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        return not self._search.display or action in ("back", "show", "cycle")

    def action_why_not(self) -> None:
        def ask(name: str | None) -> None:
            if name:
                self.action_show("Why")
                self.why.ask_about(name)

        if not self._is_hindered("why_not"):
            self.app.push_screen(Prompt("Why not which gate?", self.selection.name or ""), ask)

    def action_undecided(self) -> None:
        if not self._is_hindered("undecided"):
            self.hierarchy.search(UNDECIDED)
            self.action_show("Hierarchy")

    def action_show(self, name: str) -> None:
        self._wants_matrix = name == "Matrix" or (self._wants_matrix and name not in self._views())
        if not any(name in slot.tabs for slot in self._slots()):
            return self.say(f"{name} has nothing to show now.")
        self._search.display, self._footer.display = False, True
        self.session.retry()
        self._recent = [name, *(other for other in self._recent if other != name)]
        is_entering, self.active = self.active is not self.panes[name], self.panes[name]
        if is_entering and name in ("Candidates", "Faults", "Schematic"):
            self.active.moved()
        self.update()

    def action_cycle(self, direction: int) -> None:
        names = [name for name in PANES if any(name in slot.tabs for slot in self._slots())]
        self.action_show(names[(names.index(self.active.TITLE) + direction) % len(names)])

    def action_zoom(self) -> None:
        self._is_zoomed = not self._is_zoomed
        self.update()

    @property
    def _searched(self) -> CandidatesPane | HierarchyPane:
        return self.hierarchy if self.active is self.hierarchy else self.candidates

    def action_search(self) -> None:
        self.action_show(self._searched.TITLE)
        self._search.value = self._searched.words
        self._search.cursor_position = len(self._search.value)
        self._search.display, self._footer.display = True, False
        self.set_focus(self._search, scroll_visible=False)

    def on_input_changed(self, event: Input.Changed) -> None:
        if self._search.display and event.value != self._searched.words:
            self._searched.search(event.value)

    def on_input_submitted(self, event: Input.Submitted) -> None:
        self._searched.search(event.value)
        self.action_show(self.active.TITLE)

    def on_key(self, event: events.Key) -> None:
        if self._search.display and event.key in ("up", "down"):
            self.active.action_move(1 if event.key == "down" else -1)

    def action_back(self) -> None:
        if self._search.display or self._searched.is_filtered:
            self._searched.search("")
            self.action_show(self.active.TITLE)
        elif self._is_zoomed:
            self.action_zoom()
        elif self.session.phase or self.active.TITLE in self._lists():
            self.session.cancel()
        else:
            self.action_show(next(name for name in [*self._recent, *self._lists()] if name in self._lists()))

    def action_copy(self) -> None:
        if text := self.active.name_to_copy():
            self.app.copy_to_clipboard(text.encode(errors="replace").decode())
            self.say("Copied the diff." if "\n" in text else f"Copied {text}")
        else:
            self.say("There is no name to copy.")

    def action_switch_theme(self) -> None:
        if self.app.no_color:
            self.say("NO_COLOR is set, so the terminal's own colours are used.")
        else:
            self.app.theme = (LIGHT if self.app.current_theme.dark else DARK).name

    def action_help(self) -> None:
        self.app.push_screen(Reader("Help", help_page(self.active)))
