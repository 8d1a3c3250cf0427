"""Lines as lists of (text, roles) spans. Text is never parsed, so no name can turn into markup."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable, Sequence

from rich.cells import cell_len, set_cell_size
from rich.segment import Segment

from debugger.system.wrapping import printable

Span = tuple[str, str]  # the roles, separated by spaces, are keys of `tui.widgets.theme.Palette`
Line = list[Span]

SUSPECT, CORE, GOOD, WRONG = "★", "◆", "✓", "✗"


def cells(text: str) -> int:
    text = printable(text)
    return len(text) if text.isascii() else cell_len(text)


def width_of(line: Iterable[Span]) -> int:
    return sum(cells(text) for text, _ in line)


def shorten(text: str, width: int, keep_end: bool = False) -> str:
    text = printable(text)
    if cells(text) <= width:
        return text
    if width < 1:
        return ""
    return "…" + set_cell_size(text[::-1], width - 1)[::-1] if keep_end else set_cell_size(text, width - 1) + "…"


def fit(text: str, width: int, keep_end: bool = False) -> str:
    """Exactly `width` cells."""
    text = shorten(text, width, keep_end)
    return text + " " * (width - cells(text))


def clip(line: Line, width: int) -> Line:
    """At most `width` cells, with an ellipsis where text was lost."""
    if width_of(line) <= width:
        return line
    kept: Line = []
    for text, role in line:
        if cells(text) >= width:
            return [*kept, (shorten(text + "  ", width), role)]
        kept.append((text, role))
        width -= cells(text)
    return kept


def spread(left: Line, right: Line, width: int) -> Line:
    """`right` stands at the right edge if there is room for both."""
    gap = width - width_of(left) - width_of(right)
    return [*left, (" " * gap, ""), *right] if gap >= 2 else clip(left, width)


def wrap(text: str, width: int, role: str = "") -> list[Line]:
    lines = [textwrap.wrap(printable(part), max(8, width), break_on_hyphens=False) or [""] for part in text.split("\n")]
    return [[(line, role)] for part in lines for line in part]


def with_role(line: Line, role: str) -> Line:
    return [(text, f"{old} {role}") for text, old in line]


def whole_names(names: Sequence[str], width: int, joint: str) -> str:
    """As many of the names as fit uncut, then the number of the others."""
    for kept in range(len(names), 0, -1):
        text = joint.join([*names[:kept], *([f"{len(names) - kept} more"] if kept < len(names) else [])])
        if cells(text) <= width:
            return text
    rest = f" +{len(names) - 1}" if len(names) > 1 else ""
    return shorten("".join(names[:1]), width - len(rest), keep_end=True) + rest


def digit(value: bool | None, unknown: str = "x") -> str:
    return unknown if value is None else "01"[value]


def short_type(name: str) -> str:
    """`nand2_1` for `sky130_fd_sc_hd__nand2_1`. The type `always` is one bit that such a block stores."""
    return "register" if name == "always" else name.rpartition("__")[2] or name


def window(line: Line, start: int, width: int) -> Line:
    """Exactly `width` cells, from cell `start` on. Half a wide character becomes a space."""
    kept, end, x = [], start + width, 0
    for text, role in line:
        size = cells(text)
        if x >= end:
            break
        if start <= x and x + size <= end:
            kept.append((text, role))
        elif x + size > start:
            kept.append((_cut(printable(text), max(0, start - x), min(size, end - x)), role))
        x += size
    return [*kept, (" " * (end - max(x, start)), "")] if x < end else kept


def slide(line: Line, start: int, width: int) -> Line:
    """Like `window`, with an ellipsis at each edge that cuts text off."""
    left, right = bool(start and width_of(line)), width_of(line) > start + width
    inner = window(line, start + left, max(0, width - left - right))
    return [*[("…", "dim")] * left, *inner, *[("…", "dim")] * right]


def _cut(text: str, start: int, end: int) -> str:
    if cell_len(text) == len(text):
        return text[start:end]
    return Segment(text).split_cells(end)[0].split_cells(start)[1].text


def highlight(line: Line, start: int, width: int, role: str) -> Line:
    rest = max(0, width_of(line) - start - width)
    return [*window(line, 0, start), *with_role(window(line, start, width), role), *window(line, start + width, rest)]
