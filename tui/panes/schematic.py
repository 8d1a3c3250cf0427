"""The schematic, with a cursor that steps along wires."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from debugger.records.phrases import count
from tui.commands import Command, bindings
from tui.panes.base import Pane
from tui.schematic.drawing import Box, Picture, Spot
from tui.schematic.viewport import visible
from tui.spans import CORE, SUSPECT, Line, highlight, window, with_role
from tui.state.selection import Selection
from tui.widgets.dialogs import Picker


class _Stop(NamedTuple):
    spot: Spot
    socket: int
    visited: tuple[tuple[Spot, Spot | None], ...]


class SchematicPane(Pane):
    TITLE = "Schematic"
    ABOUT = (
        "The logic from the suspects to a failing output, on the chosen vector. 0→1 marks a net that is 0 and should "
        "be 1. A gate is wired to one load; its other loads show the net's name. ┄ leads to gates that are not drawn. "
        "↑↓ choose a pin, ← steps to its driver and → to a load. Through a register, the step changes the cycle."
    )
    COMMANDS = (
        Command("enter", "choose", "Choose among all loads of the gate", "loads"),
        Command("backspace,b", "retrace", "Step back", "back"),
        Command("space", "unfold", "Unfold or fold the whole cone", "unfold"),
        Command("shift+left", "pan(-1, 0)", "Scroll left"),
        Command("shift+right", "pan(1, 0)", "Scroll right"),
        Command("shift+up", "pan(0, -1)", "Scroll up"),
        Command("shift+down", "pan(0, 1)", "Scroll down"),
    )
    HINTS = (("←", "driver"), ("→", "load"), ("↑↓", "pin"))
    HAS_CURSOR = False
    BINDINGS = bindings(COMMANDS)

    def __init__(self, selection: Selection) -> None:
        super().__init__(selection)
        self.picture: Picture | None = None
        self.spot: Spot | None = None
        self._socket = 0
        self._trail: list[_Stop] = []
        self._subject: object = None
        self._revealed: object = None
        self._is_stale = False
        self._margins = (0, 0)

    @property
    def box(self) -> Box | None:
        boxes = self.picture.boxes if self.picture and not self._is_stale else []
        return next((box for box in boxes if box.spot == self.spot and box.spot), None)

    def prepare(self) -> list[Line] | None:
        selection = self.selection
        selection.room = self.columns, max(3, self.rows - 2)
        answer = selection.picture()
        if answer is None or answer.trouble or not (answer.value or self.picture):
            self.picture = None
            return self.waiting(answer, "Tracing")
        picture = self.picture = answer.value or self.picture
        assert picture is not None
        self._is_stale = picture.suspects != selection.candidate
        if (subject := (selection.candidate, selection.row, selection.nets, selection.focus)) != self._subject:
            self._subject, self._trail, self.spot = subject, [], None
        if answer.value and self.box is None and picture.boxes:
            self.spot, self._socket = picture.boxes[0].spot, 0
        self.head = [with_role(picture.caption, "faint") if self._is_stale else picture.caption]
        self.foot = [self._pin_line()]
        self._margins = max(0, (self.columns - picture.width) // 2), max(0, (self.page - len(picture.lines)) // 2)
        self.count = len(picture.lines) + self._margins[1]
        core = selection.core
        self.caption = f"{SUSPECT} suspect · 0→1 is, should be"
        self.caption += f" · {CORE} core: {picture.core_drawn} of {len(core.gates):,} drawn" if core else ""
        if left_out := len(set(picture.suspects).difference(box.spot[0] for box in picture.boxes if box.spot)):
            self.caption += f" · {count(left_out, 'suspect')} left out"
        if picture.suspects and not picture.has_values:
            self.caption = f"{SUSPECT} suspect · the design's own values"
            if self.session.pictures.is_busy:
                self.caption += ", so far"
        self.caption = "tracing…" if answer.is_pending else self.caption
        if (box := self.box) and self._revealed != (place := (box.spot, box.x, box.y, self.columns, self.page)):
            self._revealed = place
            self.pan = max(min(self.pan, box.x - 8), min(box.x, box.x + box.width + 18 - self.columns))
            self.top = min(max(self.top, box.y + box.height - self.page), box.y)
        self.pan = max(0, min(self.pan, picture.width - self.columns))
        self.caption += (" · more" if picture.width > self.columns else "") + (" ←" if self.pan else "")
        if self.pan + self.columns < picture.width:
            self.caption += " →"
        return None

    def _pin_line(self) -> Line:
        box = self.box
        if box is None or box.spot is None:
            return []
        self._socket = max(0, min(self._socket, len(box.sockets) - 1))
        note = f" · {box.sockets[self._socket].note}" if box.sockets and self.is_active else ""
        return [(box.spot[0], "bold"), (f"  {box.note} · {count(box.load_count, 'load')}{note}", "dim")]

    def row(self, index: int) -> Line:
        assert self.picture is not None
        y = index - self._margins[1]
        line = self.picture.lines[y] if y >= 0 else []
        if (box := self.box) and self.is_active:
            if y == box.y:
                line = highlight(line, box.x + 1, box.width - 2, "cursor")
            elif y == box.y + 1 + self._socket and box.sockets:
                line = [*window(line, 0, box.x + 1), ("▸", "key"), *window(line, box.x + 2, self.picture.width)]
                line = highlight(line, box.x + 1, box.width - 2, "cursor")
        line = [
            (" " * self._margins[0], ""),
            *visible(self.picture, line, y, self.pan, self.columns - self._margins[0]),
        ]
        return with_role(line, "faint") if self._is_stale else line

    def moved(self) -> None:
        if self.spot is not None:
            self.selection.name = self.spot[0]

    def visit(self, gate: str) -> None:
        """Put the cursor on any gate of the design."""
        selection = self.selection
        self._subject = selection.candidate, selection.row, selection.nets, selection.focus
        self._step((gate, selection.row), None)

    def _step(self, spot: Spot, load: Spot | None) -> None:
        selection, origin = self.selection, self.spot
        if origin is not None:
            self._trail.append(_Stop(origin, self._socket, selection.visited))
        drawn = next((box for box in self.picture.boxes if box.spot == spot), None) if self.picture else None
        if drawn is None or self._is_stale:
            selection.visited += ((spot, load),)
        self.spot = spot
        sockets = drawn.sockets if drawn else []
        order = sorted(range(len(sockets)), key=lambda i: (origin not in sockets[i].drivers, not sockets[i].is_changed))
        self._socket = order[0] if order else 0
        self.moved()
        self.after_key()

    def _pick(self, title: str, spots: Sequence[Spot], load: Spot | None) -> None:
        choices = [(gate, "") for gate, _ in spots]
        self.app.push_screen(Picker(title, choices), lambda i: None if i is None else self._step(spots[i], load))

    def clicked(self, index: int, x: int, is_double: bool) -> None:
        x, y = x + self.pan - self._margins[0], index - self._margins[1]
        if not self.picture:
            return None
        for box in self.picture.boxes:
            if box.x <= x < box.x + box.width and box.y <= y < box.y + box.height:
                if box.spot is None:
                    return self.action_unfold()
                self.spot, self._socket = box.spot, y - box.y - 1
                self.moved()
                if is_double:
                    self.action_sideways(-1)
        return None

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        return bool(self._trail) if action == "retrace" else self.picture is not None

    def action_move(self, step: int) -> None:
        self._socket += step
        self.after_key()

    def action_page(self, direction: int) -> None:
        self.top += direction * self.page
        self.after_key()

    def action_edge(self, direction: int) -> None:
        """To the first suspect, or to the output."""
        boxes = [box for box in self.picture.boxes if box.spot] if self.picture else []
        if boxes and (spot := (boxes[0] if direction < 0 else max(boxes, key=lambda box: box.x)).spot):
            self._step(spot, None)

    def action_sideways(self, direction: int) -> None:
        if (box := self.box) is None:
            return
        drivers = box.sockets[max(0, min(self._socket, len(box.sockets) - 1))].drivers if box.sockets else ()
        if direction > 0 and box.loads:
            self._step(box.loads[0], None)
        elif direction < 0 and len(drivers) > 1:
            self._pick("Drivers", drivers, box.spot)
        elif direction < 0 and drivers:
            self._step(drivers[0], box.spot)
        else:
            self.main_screen.say("No gate reads this output." if direction > 0 else "No gate drives this pin.")

    def action_choose(self) -> None:
        if (box := self.box) and box.spot and len(box.loads) > 1:
            which = "Loads" if len(box.loads) == box.load_count else f"The first {len(box.loads)} loads"
            self._pick(f"{which} of {box.spot[0]}", box.loads, None)
        else:
            self.action_sideways(1)

    def action_retrace(self) -> None:
        self.spot, self._socket, self.selection.visited = self._trail.pop()
        self.moved()
        self.after_key()

    def action_unfold(self) -> None:
        self.selection.is_unfolded = not self.selection.is_unfolded
        self.after_key()

    def action_pan(self, across: int, down: int) -> None:
        self.pan, self.top = self.pan + 12 * across, self.top + 3 * down
        self.after_key()
