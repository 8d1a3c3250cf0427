"""A widget that shows lines of spans, and repaints only those that change."""

from __future__ import annotations

from typing import Protocol, cast

from rich.segment import Segment
from textual.geometry import Region
from textual.strip import Strip
from textual.widget import Widget

from debugger.system.wrapping import printable
from tui.spans import Line
from tui.widgets.theme import Palette


class _ThemedApp(Protocol):
    palette: Palette


class Canvas(Widget):
    ALLOW_SELECT = False

    def __init__(self) -> None:
        super().__init__()
        self.lines: list[Line] = []

    def show_lines(self, lines: list[Line]) -> None:
        old, self.lines = self.lines, lines
        if len(old) != len(lines):
            self.refresh()
        elif changed := [y for y, line in enumerate(lines) if line != old[y]]:
            self.refresh(*(Region(0, y, self.size.width, 1) for y in changed))

    def render_line(self, y: int) -> Strip:
        palette = cast(_ThemedApp, self.app).palette
        line = self.lines[y] if y < len(self.lines) else []
        strip = Strip([Segment(printable(text), palette[role]) for text, role in line if text])
        return strip.adjust_cell_length(self.size.width, palette[""])
