"""Signals over time, drawn in one line each at any zoom. The cost follows the cells drawn, not the cycles."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

from debugger import Inspection

RADIXES = ("hex", "decimal", "signed", "binary")
BUSY = "▒"  # more changes than there is room to draw
_LEVELS = {"0": "▁", "1": "▆", "x": "╳", "-": "·"}  # a high level leaves a gap under the line above


class Scale(NamedTuple):
    """One of the two is 1."""

    cells: int = 1  # for each cycle
    cycles: int = 1  # in each cell


class Window(NamedTuple):
    rows: range
    scale: Scale

    @property
    def width(self) -> int:
        return -(-len(self.rows) // self.scale.cycles) * self.scale.cells

    def cell_of(self, row: int) -> int:
        return (row - self.rows.start) // self.scale.cycles * self.scale.cells

    def row_of(self, cell: int) -> int:
        return min(self.rows.start + cell // self.scale.cells * self.scale.cycles, self.rows[-1])

    def slices(self, mask: int) -> list[str]:
        """The mask's bits in each cell or, where a cycle has several cells, in each cycle."""
        size, step = len(self.rows), self.scale.cycles
        bits = f"{mask >> self.rows.start & (1 << size) - 1:0{size}b}"[::-1]
        return [bits[at : at + step] for at in range(0, size, step)]


def next_in(mask: int, row: int, direction: int) -> int | None:
    """The nearest row of the mask after this one, or before it."""
    if direction > 0:
        later = mask >> row + 1
        return row + (later & -later).bit_length() if later else None
    earlier = mask & (1 << row) - 1
    return earlier.bit_length() - 1 if earlier else None


class Trace:
    """The waves of a net or bus, most significant bit first. `unknown` stands for a bit that has no value."""

    def __init__(self, waves: Sequence[Inspection.Wave], rows: int, unknown: str = "x") -> None:
        self.waves, self._rows, self._unknown = waves, rows, unknown

    @cached_property
    def changes(self) -> int:
        """The rows whose value differs from the one before."""
        mask = 0
        for ones, zeros in self.waves:
            mask |= ones ^ ones << 1 | zeros ^ zeros << 1
        return mask & (1 << self._rows) - 2

    @cached_property
    def _bytes(self) -> list[tuple[bytes, bytes]]:
        """Shifting an integer of 100,000 bits for each value would take too long."""
        size = self._rows // 8 + 1
        return [(ones.to_bytes(size, "little"), zeros.to_bytes(size, "little")) for ones, zeros in self.waves]

    def value(self, row: int, radix: str) -> str:
        at, bit, unknown = row >> 3, 1 << (row & 7), self._unknown
        bits = "".join("1" if ones[at] & bit else "0" if zeros[at] & bit else unknown for ones, zeros in self._bytes)
        if radix == "binary" or len(bits) == 1:
            return bits
        if radix == "hex":
            nibbles = [bits[max(0, end - 4) : end] for end in range(len(bits), 0, -4)][::-1]
            return "".join(unknown if unknown in nibble else f"{int(nibble, 2):x}" for nibble in nibbles)
        if unknown in bits:
            return unknown
        return str(int(bits, 2) - ((radix == "signed" and bits[0] == "1") << len(bits)))

    def digits(self, radix: str) -> int:
        """Of the longest value."""
        size = len(self.waves)
        if radix == "binary" or size == 1:
            return size
        return -(-size // 4) if radix == "hex" else int(size * 0.30103) + 1 + (radix == "signed")

    def draw(self, window: Window, radix: str) -> str:
        cells, cycles = window.scale
        slices = window.slices(self.changes)
        starts = range(window.rows.start, window.rows.stop, cycles)
        if len(self.waves) == 1:
            levels = (BUSY if "1" in bits[1:] else _LEVELS[self.value(row, radix)] for row, bits in zip(starts, slices))
            return "".join(level * cells for level in levels)
        edges = [place for place, bits in enumerate(slices) if not place or "1" in bits]
        drawing = ""
        for place, end in zip(edges, [*edges[1:], len(slices)]):
            changes, room = slices[place].count("1"), (end - place) * cells
            if room < 2:
                drawing += BUSY if changes else "═"
                continue
            text = self.value(starts[place] + len(slices[place]) - 1, radix)
            edge = BUSY if changes > 1 else "╳" if changes else "═"
            if len(text) >= room:  # the low digits are the ones that tend to differ
                text = "…" + text[len(text) - room + 2 :] if room > 2 else ""
            drawing += (edge + text).ljust(room, "═") if text or not changes else BUSY * room
        return drawing
