"""The waveform of the failures pane: one line for each signal, around the chosen cycle."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

from debugger import Inspection
from tui.spans import SUSPECT, WRONG, Line, cells, fit, highlight, window
from tui.views.responses import Responses, spell

_LEVELS = {"0": "▁", "1": "▔", "x": "╳", "-": "·"}
_EDGES = {("0", "1"): "╱", ("1", "0"): "╲"}
_WIDEST_NAME, _WIDEST_VALUE = 20, 10

Needs = Sequence[tuple[str, Inspection.Wave, Inspection.Wave]]


class _Strip(NamedTuple):
    name: str
    waves: Sequence[Inspection.Wave]
    role: str
    signal: int | None = None
    unknown: str = "x"
    marked: int = 0  # the rows to draw in `role`; if none, all are


class Waveform:
    def __init__(self) -> None:
        self.strips: list[_Strip] = []
        self._built: object = None
        self._needs: Needs = ()
        self._start = 0

    def prepare(self, responses: Responses, row: int, needs: Needs | None, width: int) -> None:
        """Without `needs`, the last ones stay, so that the lines do not jump while a picture is on its way."""
        self._survey, self._row = responses, row
        self._needs = self._needs if needs is None else needs
        if (responses, self._needs) != self._built:
            self._built = responses, self._needs
            self._build()
        self._trace = trace = responses.rows_of(responses.observation_of(row))
        self._name = min(_WIDEST_NAME, max(cells(strip.name) for strip in self.strips[:100]))
        self._value = min(_WIDEST_VALUE, max(len(spell(strip.waves, row)) for strip in self.strips[:100]))
        self._margin = self._name + self._value + 3
        room = max(4, width - self._margin)
        self._step = max(2, min(6, room // len(trace)))
        fitting = room // self._step
        if not self._start + 1 <= row < self._start + fitting - 1:
            self._start = row - fitting * 2 // 3
        self._start = max(trace.start, min(self._start, trace.stop - fitting))
        self._shown = range(self._start, min(trace.stop, self._start + fitting))

    def _build(self) -> None:
        responses, failing, others = self._survey, [], []
        for index, signal in enumerate(responses.signals):
            if index < len(responses.wrong):
                failing.append(_Strip(signal.name, signal.actual, "bad", index, "x", responses.wrong[index]))
                failing.append(_Strip("  expected", signal.given, "good", index, "-"))
            else:
                others.append(_Strip(signal.name, signal.actual, "" if signal.is_checked else "dim", index))
        suspects = []
        for net, actual, needed in self._needs:
            changed = (needed.ones & ~actual.ones) | (needed.zeros & ~actual.zeros)
            suspects.append(_Strip(f"{SUSPECT} {net.rpartition('/')[2]}", [actual], ""))
            suspects.append(_Strip("  should be", [needed], "changed" if changed else "", None, "x", changed))
        self.strips = failing[:4] + suspects + failing[4:] + others

    def row_at(self, x: int) -> int:
        return self._row if x < self._margin else min(self._start + (x - self._margin) // self._step, self._shown[-1])

    def head(self) -> list[Line]:
        responses, step = self._survey, self._step
        every = next(n for n in (1, 2, 5, 10, 20) if n * step >= len(str(len(self._trace))) + 2)
        ruler = ""
        for place, row in enumerate(self._shown):
            if (row - self._trace.start) % every == 0:
                ruler = ruler.ljust(place * step) + str(row - self._trace.start)
        first = responses.first_mismatch(responses.observation_of(self._row))
        marks: Line = [(fit("" if first is None else f"▼ first: {first - self._trace.start}", self._margin), "bad")]
        for row in self._shown:
            mark = "▼" if row == first else WRONG if responses.wrong_signals(row) else ""
            marks.append(((mark + "┊" * (row == self._row)).ljust(step), "bad" if mark else "type"))
        numbers = window([(fit("cycle", self._margin) + ruler, "dim")], 0, self._margin + step * len(self._shown))
        return [self._with_cursor(numbers), self._with_cursor(marks)]

    def line(self, index: int) -> Line:
        strip, step = self.strips[index], self._step
        now = spell(strip.waves, self._row, strip.unknown)
        is_marked = strip.marked >> self._row & 1
        line = [(fit(strip.name, self._name, keep_end=True) + " ", "dim" if strip.name[0] == " " else "")]
        line.append((fit(now, self._value) + "  ", strip.role if is_marked else "value"))
        drawing, before = "", None
        for value, run in groupby(spell(strip.waves, row, strip.unknown) for row in self._shown):
            width = step * len(list(run))
            if len(strip.waves) > 1:
                text = value.removeprefix("'h")
                drawing += "╳" + (text if len(text) < width else "…").ljust(width - 1, "═")
            else:
                drawing += _EDGES.get((before or value, value), _LEVELS[value]) + _LEVELS[value] * (width - 1)
            before = value
        for place, row in enumerate(self._shown):
            role = strip.role if not strip.marked or strip.marked >> row & 1 else ""
            line.append((drawing[place * step : (place + 1) * step], role))
        return self._with_cursor(line)

    def _with_cursor(self, line: Line) -> Line:
        return highlight(line, self._margin + (self._row - self._start) * self._step, self._step, "resting")
