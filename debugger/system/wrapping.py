"""Fitting lines and tables of text, which may hold colour codes, into a width."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence

FILE_WIDTH = 120
_COLOUR = re.compile("\x1b\\[[0-9;]*m")
_HANG = 2


def printable(text: str) -> str:
    """`text` on one line, with control characters and stray bytes spelled out."""
    return text if text.isprintable() else "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def columns(text: str) -> int:
    """How many cells of a terminal the text takes."""
    text = _COLOUR.sub("", text) if "\x1b" in text else text
    if text.isascii():
        return len(text)
    from rich.cells import cell_len

    return cell_len(text)


def common_length(first: Sequence[object], second: Sequence[object]) -> int:
    """Of the start that two texts share."""
    return next((at for at, (a, b) in enumerate(zip(first, second)) if a != b), min(len(first), len(second)))


def common_indent(lines: Iterable[str]) -> int:
    return min((len(line) - len(line.lstrip()) for line in lines if line.strip()), default=0)


def shortened(text: str, width: int) -> str:
    """Uncoloured text, cut with an ellipsis."""
    if columns(text) <= width:
        return text
    text = text[: max(0, width - 1)]
    while text and columns(text) >= width:
        text = text[:-1]
    return f"{text}…"


def wrapped(line: str, width: int, hang: int = _HANG) -> list[str]:
    """Broken between words. A word is never broken, and gives up its indent if it needs the room."""
    if columns(line) <= width:
        return [line]
    plain = _COLOUR.sub("", line)
    indent = min(len(plain) - len(plain.lstrip(" ")) + hang, width // 2)
    lines, current, used = [], "", 0
    for gap, word in re.findall("( *)([^ ]+)", line):
        size = columns(word)
        if used + len(gap) + size > width and size:
            if _COLOUR.sub("", current).strip():
                lines.append(current)
                current = ""
            current, gap, used = current.replace(" ", ""), " " * max(0, min(indent, width - size)), 0
        current, used = current + gap + word, used + len(gap) + size
    return [*lines, current]


def page(sections: Iterable[Iterable[str]], width: int) -> str:
    """With an empty line between the sections."""
    texts = ("\n".join(part for line in lines for part in wrapped(line, width)) for lines in sections)
    return "\n\n".join(filter(None, texts)) + "\n"


class Heading(str):
    """A line within a table that starts at the margin."""

    __slots__ = ()


def table(rows: Sequence[Sequence[str] | str], right: int, width: int) -> Iterator[str]:
    """Cells in columns, of which the first `right` hold numbers and the next a name. A plain string is a note.

    Notes stand under the name. So do the last cells of each row, if the columns do not all fit.
    """
    cells = [row for row in rows if not isinstance(row, str)]
    widths = [max(map(columns, column)) for column in zip(*cells)]
    kept = len(widths)
    while kept > right + 1 and sum(size + 2 for size in widths[:kept] if size) - 2 > width:
        kept -= 1
    under = " " * (sum(size + 2 for size in widths[:right] if size) + _HANG)
    for row in rows:
        if isinstance(row, str):
            yield from [row] if isinstance(row, Heading) else wrapped(under + row, width, 0)
            continue
        pads = [" " * (size - columns(cell)) for size, cell in zip(widths, row)]
        padded = [pad + cell if at < right else cell + pad for at, (pad, cell) in enumerate(zip(pads, row[:kept]))]
        yield "  ".join(cell for cell, size in zip(padded, widths) if size).rstrip()
        if rest := [cell for cell in row[kept:] if columns(cell)]:
            yield from wrapped(under + "  ".join(rest), width, 0)
