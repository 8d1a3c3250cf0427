"""Drawing trees of boxes with line characters. Signals run from left to right.

A gate is drawn once and wired to one load; its other loads show the net's name. The wires of a tree never cross, so
each channel between two columns needs only a track for each bend.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import NamedTuple

from debugger import Inspection
from debugger.system.wrapping import printable
from tui.spans import Line, cells, shorten, width_of

Spot = tuple[str, int]  # a gate, and the row in which its output is shown

_STUB = 4  # room for a value such as 0→1 in front of a pin
_WIDEST_TEXT = 24  # cells
_WIDEST_SUBTITLE = 15
# Corners clockwise from the top left, the two edges, and the joints for a pin and for an output.
_FRAMES = {"suspect": "┏┓┛┗━┃┨┠", "core": "╔╗╝╚═║╢╟", "frame": "╭╮╯╰─│┤├", "faint": "╭╮╯╰┄┆┤├"}
_THIN, _HEAVY = "─│╮╰╯╭", "━┃┓┗┛┏"


class Socket(NamedTuple):
    """An input pin as drawn."""

    label: str
    value: str = ""
    is_changed: bool = False
    drivers: tuple[Spot, ...] = ()
    note: str = ""  # for the line under the picture


@dataclass(eq=False)
class Box:
    spot: Spot | None  # None for a run of folded gates
    title: Line
    subtitle: str
    frame: str
    sockets: list[Socket]
    feeds: dict[int, Box] = field(default_factory=dict)  # by socket
    is_main: bool = False  # on the way from a suspect
    tail: list[Line] = field(default_factory=list)  # what follows the output of a root
    loads: tuple[Spot, ...] = ()  # the one on the way to the failure first
    load_count: int = 0
    note: str = ""
    x: int = 0
    y: int = 0

    @property
    def width(self) -> int:
        texts = [min(_WIDEST_SUBTITLE, cells(self.subtitle) + 1), *(cells(socket.label) for socket in self.sockets)]
        return max(width_of(self.title), min(_WIDEST_TEXT, max(texts))) + 4

    @property
    def height(self) -> int:
        return max(1, len(self.sockets)) + 2


class Picture(NamedTuple):
    suspects: tuple[str, ...]
    caption: Line
    lines: list[Line]
    boxes: list[Box]  # without their feeds
    width: int
    core_drawn: int
    needs: list[tuple[str, Inspection.Wave, Inspection.Wave]]  # suspects' nets: as they are, and as they should be
    has_values: bool  # False if it shows the design's own values only


class _Wire(NamedTuple):
    source: Box
    target: Box
    socket: int

    @property
    def rows(self) -> tuple[int, int]:
        return self.source.y + 1, self.target.y + 1 + self.socket


class Layout:
    """Places the boxes. The roots stand in the rightmost column."""

    def __init__(self, roots: Sequence[Box]) -> None:
        self.roots = roots
        self.columns: list[list[Box]] = []
        self._channels: list[list[_Wire]] = []  # into each column
        self.height = 0
        for root in roots:
            self._place_tree(root)
        self._tracks = [_tracks(wires) for wires in self._channels]
        self._rights = [0] * len(self.columns)
        x = 0
        for depth in reversed(range(len(self.columns))):
            x += _STUB + (max(self._tracks[depth]) + 2 if self._channels[depth] else 1)
            for box in self.columns[depth]:
                box.x = x
            x = self._rights[depth] = x + max(box.width for box in self.columns[depth])
        self.width = x + max((width_of(line) for root in roots for line in root.tail), default=0)

    def boxes(self) -> Iterator[Box]:
        return (box for column in self.columns for box in column)

    def _place_tree(self, root: Box) -> None:
        root.y = 0
        column, placed, depth = [root], [], 0
        while column:
            if depth == len(self.columns):
                self.columns.append([])
                self._channels.append([])
            wires = [_Wire(box.feeds[socket], box, socket) for box in column for socket in sorted(box.feeds)]
            self.columns[depth] += column
            self._channels[depth] += wires
            placed += column
            _stack(wires)
            column, depth = [wire.source for wire in wires], depth + 1
        shift = self.height - min(box.y for box in placed)
        for box in placed:
            box.y += shift
        self.height = max(box.y + box.height for box in placed)

    def paint(self) -> list[Line]:
        canvas = _Canvas(self.width, self.height)
        for box in self.boxes():
            _paint_box(canvas, box)
        for depth, wires in enumerate(self._channels):
            for wire, track in zip(wires, self._tracks[depth]):
                _paint_wire(canvas, wire, self._rights[depth + 1] + 1 + track)
        for root in self.roots:
            for offset, line in enumerate(root.tail, 1):
                canvas.put_line(root.x + root.width, root.y + offset, line)
        return canvas.lines()


def _stack(wires: Sequence[_Wire]) -> None:
    """Put each source level with its pin if there is room. The main wire stays straight, and the others give way."""
    anchor = next((index for index, wire in enumerate(wires) if wire.source.is_main), 0)
    for wire in wires:
        wire.source.y = wire.target.y + wire.socket
    for index in range(anchor + 1, len(wires)):
        above = wires[index - 1].source
        wires[index].source.y = max(wires[index].source.y, above.y + above.height)
    for index in reversed(range(anchor)):
        box = wires[index].source
        box.y = min(box.y, wires[index + 1].source.y - box.height)


def _tracks(wires: Sequence[_Wire]) -> list[int]:
    """Of two overlapping wires that bend the same way, the one on the inside of the bend turns first."""
    tracks = [0] * len(wires)
    for index in range(1, len(wires)):
        start, end = wires[index].rows
        if start > end and wires[index - 1].rows[0] >= end:
            tracks[index] = tracks[index - 1] + 1
    for index in reversed(range(len(wires) - 1)):
        start, end = wires[index].rows
        if start < end and wires[index + 1].rows[0] <= end:
            tracks[index] = tracks[index + 1] + 1
    return tracks


class _Canvas:
    def __init__(self, width: int, height: int) -> None:
        self._rows = [[(" ", "")] * width for _ in range(height)]

    def put(self, x: int, y: int, text: str, role: str) -> int:
        row = self._rows[y]
        for character in printable(text):
            size = cells(character)
            if size == 0:
                row[x - 1] = (row[x - 1][0] + character, role)
            row[x : x + size] = [(character, role), ("", role)][:size]
            x += size
        return x

    def put_line(self, x: int, y: int, line: Line) -> int:
        for text, role in line:
            x = self.put(x, y, text, role)
        return x

    def lines(self) -> list[Line]:
        return [
            [("".join(text for text, _ in run), role) for role, run in groupby(row, lambda cell: cell[1])]
            for row in self._rows
        ]


def _paint_box(canvas: _Canvas, box: Box) -> None:
    top_left, top_right, bottom_right, bottom_left, level, upright, pin, output = tuple(_FRAMES[box.frame])
    x, width, bottom = box.x, box.width, box.y + box.height - 1
    canvas.put(x, box.y, top_left + level * (width - 2) + top_right, box.frame)
    canvas.put_line(x + 1, box.y, [(" ", ""), *box.title, (" ", "")])
    canvas.put(x, bottom, bottom_left + level * (width - 2) + bottom_right, box.frame)
    if box.subtitle:
        text = shorten(box.subtitle, width - 5, keep_end=True)
        canvas.put(x + width - 4 - cells(text), bottom, f" {text} ", "dim")
    for y in range(box.y + 1, bottom):
        canvas.put(x, y, upright, box.frame)
        canvas.put(x + width - 1, y, output if y == box.y + 1 else upright, box.frame)
    for index, socket in enumerate(box.sockets):
        y = box.y + 1 + index
        role = "changed" if socket.is_changed else ""
        canvas.put(x + 2, y, shorten(socket.label, width - 4, keep_end=True), role if socket.value else "dim")
        if socket.value or index in box.feeds:
            canvas.put(x, y, pin, box.frame)
        if socket.value and index not in box.feeds:
            start = x - 1 - cells(socket.value)
            canvas.put_line(start, y, [(socket.value, role or "value"), ("┄" if socket.drivers else "─", "frame")])


def _paint_wire(canvas: _Canvas, wire: _Wire, bend: int) -> None:
    socket = wire.target.sockets[wire.socket]
    role = "changed" if socket.is_changed else "frame"
    level, upright, *corners = tuple(_HEAVY if socket.is_changed else _THIN)
    (start, end), left, right = wire.rows, wire.source.x + wire.source.width, wire.target.x
    canvas.put(left, start, level * (bend - left), role)
    canvas.put(bend, end, level * (right - bend), role)
    if start != end:
        for y in range(min(start, end) + 1, max(start, end)):
            canvas.put(bend, y, upright, role)
        leaving, arriving = corners[:2] if start < end else corners[2:]
        canvas.put(bend, start, leaving, role)
        canvas.put(bend, end, arriving, role)
    canvas.put(right - 1 - cells(socket.value), end, socket.value, "changed" if socket.is_changed else "value")
