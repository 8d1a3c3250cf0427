"""What all panes share: a frame with tabs, a cursor, and scrolling. Only the visible rows are ever built."""

from __future__ import annotations

from collections.abc import Awaitable, Callable, Sequence
from typing import Any, ClassVar, Protocol, cast

from textual import events

from tui.commands import MOVING, PANES, Command, bindings
from tui.spans import CORE, GOOD, SUSPECT, Line, Span, clip, width_of, window, with_role, wrap
from tui.state.selection import Selection
from tui.widgets.canvas import Canvas
from tui.work.jobs import Repair
from tui.work.on_demand import Answer

_WHEEL_ROWS = 3
_FRAME, _FOCUSED_FRAME = tuple("╭╮╰╯─│"), tuple("┏┓┗┛━┃")


class PaneHost(Protocol):
    """What a pane may ask of the screen that holds it."""

    active: Pane

    def action_show(self, name: str) -> None: ...
    def attempt(self, heading: str, work: Callable[[], Awaitable[None]]) -> None: ...
    def confirm_fix(self, repair: Repair) -> None: ...
    def list_through(self, gate: str) -> None: ...
    def say(self, text: str) -> None: ...
    def select(self, index: int, gate: str) -> None: ...
    def trace(self, gate: str) -> None: ...


class Pane(Canvas, can_focus=True):
    """A subclass says in `prepare` how many rows it has, and builds one in `row`."""

    TITLE: ClassVar[str]
    ABOUT: ClassVar[str]
    COMMANDS: ClassVar[tuple[Command, ...]] = ()
    HINTS: ClassVar[tuple[tuple[str, str], ...]] = ()  # for the footer: what the arrows do here
    HAS_CURSOR: ClassVar[bool] = True
    BINDINGS = bindings(MOVING)

    def __init__(self, selection: Selection) -> None:
        super().__init__()
        self.selection, self.session = selection, selection.session
        self.tabs: Sequence[str] = (self.TITLE,)
        self.columns = self.rows = 0  # inside the frame and the cursor's margin
        self.count = self.cursor = self.top = self.pan = 0
        self.head: list[Line] = []
        self.foot: list[Line] = []
        self.caption = ""
        self._followed: object = None
        self._tab_ends: list[int] = []
        self._is_dragging = False

    @property
    def main_screen(self) -> PaneHost:
        return cast(PaneHost, self.screen)

    @property
    def is_active(self) -> bool:
        return self.main_screen.active is self

    @property
    def page(self) -> int:
        return max(1, self.rows - len(self.head) - len(self.foot))

    def prepare(self) -> list[Line] | None:
        """Set `count`, `head`, `foot` and `caption`; or return a message to show instead."""
        raise NotImplementedError

    def row(self, index: int) -> Line:
        raise NotImplementedError

    def moved(self) -> None:
        """The user put the cursor somewhere, or entered the pane."""

    def clicked(self, index: int, x: int, is_double: bool) -> None:
        self.cursor = index
        self.moved()
        if is_double:
            self.action_choose()

    def action_choose(self) -> None:
        """Enter, or a double click."""

    def name_to_copy(self) -> str | None:
        return self.selection.name

    def message(self, title: str, text: str = "", role: str = "dim") -> list[Line]:
        width = min(self.columns, 76)
        return wrap(title, width, role) + ([[], *wrap(text, width)] if text else [])

    def waiting(self, answer: Answer[Any] | None, doing: str) -> list[Line]:
        """Why there is nothing to show yet."""
        session = self.session
        if answer is not None and answer.trouble is not None:
            return self.message(answer.trouble.text, "Press the pane's number to try again.", "warn")
        if answer is not None:
            return self.message(f"{doing}…")
        if session.outdated:
            return self.message(
                "This needs the design as it was.", f"{session.outdated[0]}. Press r to diagnose again."
            )
        if session.phase:
            return self.message("Reading the design…" if session.phase == "reading" else "Waiting for the search…")
        return self.message("No candidate is selected." if session.responses else "The design has not been read.")

    def mark_of(self, name: str) -> Span:
        core = self.selection.core
        if name in self.selection.candidate:
            return f"{SUSPECT} ", "suspect"
        if core is not None and name in core.gates:
            return f"{CORE} ", "core"
        return (f"{GOOD} ", "good") if self.selection.trusting(name) else ("  ", "")

    def update(self) -> None:
        self.head, self.foot, self.caption = [], [], ""
        if (message := self.prepare()) is not None:
            self.count, self.head, self.foot = 0, [], []
            margin = " " * max(0, (self.columns - max(map(width_of, message))) // 2)
            above: list[Line] = [[]] * max(0, (self.rows - len(message)) * 2 // 5)
            self._frame([[(f" {margin}", ""), *line] for line in above + message])
            return
        self.cursor = max(0, min(self.cursor, self.count - 1))
        if self.HAS_CURSOR and self._followed != (self.cursor, self.page, self.count):
            self._followed = self.cursor, self.page, self.count
            margin_rows = min(2, (self.page - 1) // 2)
            self.top = max(min(self.top, self.cursor - margin_rows), self.cursor + margin_rows - self.page + 1)
        self.top = max(0, min(self.top, self.count - self.page))
        body = [self._body_line(index) for index in range(self.top, self.top + self.page)]
        head, foot = ([[(" ", ""), *clip(line, self.columns)] for line in part] for part in (self.head, self.foot))
        self._frame([*head, *body, *foot])

    def _body_line(self, index: int) -> Line:
        if index >= self.count:
            return []
        line = clip(self.row(index), self.columns)
        if not self.HAS_CURSOR or index != self.cursor:
            return [(" ", ""), *line]
        line = window([("▌", "type" if self.is_active else "faint"), *line], 0, self.columns + 2)
        return with_role(line, "cursor" if self.is_active else "resting")

    def _frame(self, lines: list[Line]) -> None:
        top_left, top_right, bottom_left, bottom_right, level, upright = _FOCUSED_FRAME if self.is_active else _FRAME
        role, inner = "type" if self.is_active else "faint", self.columns + 2
        thumb = range(0)
        if self.count > self.page:
            size = max(1, self.rows * self.page // self.count)
            start = round((self.rows - size) * self.top / (self.count - self.page))
            thumb = range(start, start + size)
        framed = [[(top_left, role), *window([*self._tab_line(level, role), (level * inner, role)], 0, inner)]]
        framed[0].append((top_right, role))
        for y in range(self.rows):
            line = window(lines[y] if y < len(lines) else [], 0, inner)
            framed.append([(upright, role), *line, ("█" if y in thumb else upright, role)])
        caption = clip([(f" {self.caption} ", "dim")], inner - 2) if self.caption else []
        rule = level * (inner - 1 - width_of(caption))
        self.show_lines([*framed, [(bottom_left + rule, role), *caption, (level + bottom_right, role)]])

    def _tab_line(self, level: str, role: str) -> Line:
        # Where room is short, the tabs in the background keep three letters, or only their numbers.
        room = self.columns + 1 - len(self.TITLE) - 4
        others = [tab for tab in self.tabs if tab != self.TITLE]
        letters = next((most for most in (20, 3) if sum(len(tab[:most]) + 4 for tab in others) <= room), 0)
        line: Line = [(level, role)]
        self._tab_ends = []
        for tab in self.tabs:
            number = PANES.index(tab)
            if tab == self.TITLE:
                label = f"[{number} {tab}]" if len(self.tabs) > 1 and self.app.no_color else f" {number} {tab} "
                line.append((label, "tab" if self.is_active else "bold resting" if len(self.tabs) > 1 else "bold"))
            else:
                line += [(f" {number} ", "type"), (f"{tab[:letters]} ".lstrip(), "dim")]
            self._tab_ends.append(1 + width_of(line))
        return line

    def after_key(self) -> None:
        """A key is answered at once in its own pane; the others follow."""
        self.update()
        self.session.changed()

    def action_move(self, step: int) -> None:
        if not self.HAS_CURSOR:
            self.top += step
        elif self.count:
            self.cursor = max(0, min(self.cursor + step, self.count - 1))
            self.moved()
        self.after_key()

    def action_page(self, direction: int) -> None:
        self.top += direction * self.page * self.HAS_CURSOR
        self.action_move(direction * self.page)

    def action_edge(self, direction: int) -> None:
        self.action_move(direction * self.count)

    def action_sideways(self, direction: int) -> None:
        self.pan = max(0, self.pan + direction * 8)
        self.after_key()

    def on_mouse_down(self, event: events.MouseDown) -> None:
        self._is_dragging = event.x == self.columns + 3 and 0 < event.y <= self.rows and self.count > self.page
        if self._is_dragging:
            self.capture_mouse()
            self.on_mouse_move(event)

    def on_mouse_move(self, event: events.MouseEvent) -> None:
        if self._is_dragging:
            self.top = (self.count - self.page) * (event.y - 1) // max(1, self.rows - 1)
            self.update()

    def on_mouse_up(self) -> None:
        self._is_dragging = False
        self.release_mouse()

    def on_click(self, event: events.Click) -> None:
        tab = next((tab for tab, end in zip(self.tabs, self._tab_ends) if event.x < end), self.TITLE)
        self.main_screen.action_show(tab if event.y == 0 else self.TITLE)
        offset = event.y - 1 - len(self.head)
        if 0 <= offset < min(self.page, self.count - self.top) and event.x <= self.columns + 2:
            self.clicked(self.top + offset, event.x - 2, event.chain == 2)
            self.after_key()

    def on_mouse_scroll_down(self, event: events.MouseEvent) -> None:
        self._wheel(1, event)

    def on_mouse_scroll_up(self, event: events.MouseEvent) -> None:
        self._wheel(-1, event)

    def _wheel(self, direction: int, event: events.MouseEvent) -> None:
        event.stop()
        if event.shift or event.ctrl:
            self.pan = max(0, self.pan + direction * 8)
        else:
            self.top += direction * _WHEEL_ROWS
        self.update()
