"""The lines above and below the panes."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from textual import events
from textual.dom import DOMNode

from tui.spans import Line, cells, spread, width_of, window, with_role
from tui.widgets.canvas import Canvas


class Bar(Canvas):
    def show(self, left: Line, right: Line) -> None:
        width = self.app.size.width
        self.show_lines([with_role(window(spread(left, right, width), 0, width), "bar")])


class Hint(NamedTuple):
    key: str
    word: str
    action: str = ""
    target: DOMNode | None = None


class Footer(Canvas):
    """As many hints as fit, the first ones first; each can be clicked. The `pinned` ones stand at the right."""

    def __init__(self) -> None:
        super().__init__()
        self._places: list[tuple[range, Hint]] = []

    def show(self, hints: Sequence[Hint], pinned: Sequence[Hint]) -> None:
        line: Line = []
        self._places = []
        room = self.app.size.width - sum(map(_width, pinned))
        for hint in hints:
            if width_of(line) + _width(hint) > room:
                break
            self._add(line, hint)
        line.append((" " * (room - width_of(line)), ""))
        for hint in pinned:
            self._add(line, hint)
        self.show_lines([line])

    def _add(self, line: Line, hint: Hint) -> None:
        self._places.append((range(width_of(line), width_of(line) + _width(hint)), hint))
        line += [(f" {hint.key}", "key"), (f" {hint.word} ", "dim")]

    async def on_click(self, event: events.Click) -> None:
        for place, hint in self._places:
            if event.x in place and hint.action:
                await self.app.run_action(hint.action, hint.target)


def _width(hint: Hint) -> int:
    return cells(hint.key) + cells(hint.word) + 3
