"""The part of a picture that a pane has room for. A gate or a word shows whole, or not at all."""

from __future__ import annotations

from debugger.system.wrapping import printable
from tui.schematic.drawing import Picture
from tui.spans import Line, cells, window

_WIRES = frozenset("─│╮╰╯╭━┃┓┗┛┏┄ ")


def visible(picture: Picture, line: Line, y: int, start: int, width: int) -> Line:
    """Line `y` of the picture from cell `start` on. An ellipsis stands for each gate that an edge would cut."""
    end = start + width
    for box in picture.boxes:
        right = box.x + box.width
        if box.y <= y < box.y + box.height and (box.x < start < right or box.x < end < right):
            gap = ("…" if y == box.y + 1 else "").ljust(box.width)
            blank = gap[::-1] if box.x < start else gap
            line = [*window(line, 0, box.x), (blank, "faint"), *window(line, right, picture.width)]
    kept, x = [], 0
    for text, role in line:
        size = cells(text)
        if (x < start < x + size or x < end < x + size) and text.strip() != "…":
            text = "".join(c if c in _WIRES else " " * cells(c) for c in printable(text))
        kept.append((text, role))
        x += size
    return window(kept, start, width)
