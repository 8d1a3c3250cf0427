"""The waveform of the failures pane: which signals it shows, which cycles, and the ruler above them."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import count, groupby
from typing import NamedTuple

from debugger import Inspection
from tui.spans import SUSPECT, WRONG, Line, cells, fit, highlight
from tui.views.responses import Responses
from tui.views.traces import RADIXES, Scale, Trace, Window, next_in

_WIDEST_NAME = 22  # cells
_WIDEST_VALUE = 11
_STEPS = (1, 2, 3, 4, 6, 9, 12, 18, 34)  # cells for a cycle
_PREFIXES = {"hex": "'h", "binary": "'b"}
_LEADING = 2  # failing signals that stand above the suspects

Needs = Sequence[tuple[str, Inspection.Wave, Inspection.Wave]]


class Strip(NamedTuple):
    name: str
    owner: str  # the signal whose radix it takes
    trace: Trace
    role: str
    signal: int | None = None  # of the responses
    marked: int | None = None  # the rows to draw in `role`; None for all


class Waveform:
    def __init__(self) -> None:
        self.strips: list[Strip] = []
        self.added: dict[str, Inspection.Signal] = {}
        self.radixes: dict[str, str] = {}
        self.acts = 0  # the rows in which a suspect should have another value
        self.window = Window(range(1), Scale())
        self._scale: Scale | None = None  # the user's
        self._responses: Responses | None = None
        self._built: object = None
        self._placed: object = None
        self._wrong = self._start = self._room = 0
        self._drawn: dict[object, Line] = {}

    def prepare(self, responses: Responses, row: int, needs: Needs, onset: int | None, width: int) -> None:
        """`onset` is the cycle by which the suspect has gone wrong. It is marked where `needs` shows no more."""
        if responses is not self._responses:
            self.added, self._scale, self._placed = {}, None, None
        self._responses = self._survey = responses
        if (key := (responses, needs, list(self.added))) != self._built:
            self._built = key
            self._build(needs)
        self._row, self._trace = row, responses.rows_of(responses.observation_of(row))
        is_usable = onset is not None and not self.acts and responses.observations == 1
        self.onset = onset - responses.first_cycle if onset is not None and is_usable else None
        self._name = min(_WIDEST_NAME, width // 5, max(cells(strip.name) for strip in self.strips[:100]))
        self._value = min(_WIDEST_VALUE, max(map(self._longest, self.strips[:100])))
        self._margin = self._name + self._value + 3
        self._room = max(4, width - self._margin)
        scale = self._scale or self._opening_scale()
        fitting = max(1, self._room // scale.cells) * scale.cycles
        if not self._start <= row < self._start + fitting or (scale, width) != self._placed:
            self._placed = scale, width
            self._start = row - fitting * 2 // 3 + (scale.cycles if fitting > 2 * scale.cycles else 0)
        self._start = max(self._trace.start, min(self._start, self._trace.stop - fitting))
        self.window = Window(range(self._start, min(self._trace.stop, self._start + fitting)), scale)

    def _opening_scale(self) -> Scale:
        """Wide enough for the values of the signal that fails first."""
        wanted = max(self.strips[0].trace.digits(RADIXES[0]) + 1, 3, min(6, self._room // len(self._trace)))
        return Scale(cells=max(step for step in _STEPS if step <= max(1, min(wanted + 1, self._room // 5))))

    def _build(self, needs: Needs) -> None:
        responses, failing, others = self._survey, [], []
        rows, self._wrong, self.acts, self._drawn = responses.rows, 0, 0, {}
        for index, (name, is_checked, _, given, actual) in enumerate(responses.signals):
            if index < len(responses.wrong):
                self._wrong |= responses.wrong[index]
                failing.append(Strip(name, name, Trace(actual, rows), "bad", index, responses.wrong[index]))
                failing.append(Strip("  expected", name, Trace(given, rows, "-"), "good", index))
            else:
                others.append(Strip(name, name, Trace(actual, rows), "" if is_checked else "dim", index))
        suspects = []
        for net, actual_wave, needed in needs:
            changed = (needed.ones & ~actual_wave.ones) | (needed.zeros & ~actual_wave.zeros)
            self.acts |= changed
            suspects.append(Strip(f"{SUSPECT} {net}", net, Trace([actual_wave], rows), "changed", None, changed))
            if changed:
                suspects.append(Strip("  should be", net, Trace([needed], rows, "-"), "changed", None, changed))
        added = [Strip(name, name, Trace(signal.actual, rows), "type") for name, signal in self.added.items()]
        self.strips = failing[:_LEADING] + suspects + added + failing[_LEADING:] + others

    def radix(self, strip: Strip) -> str:
        return self.radixes.get(strip.owner, RADIXES[0])

    def _prefix(self, strip: Strip) -> str:
        return _PREFIXES.get(self.radix(strip), "") * (len(strip.trace.waves) > 1)

    def _longest(self, strip: Strip) -> int:
        return len(self._prefix(strip)) + strip.trace.digits(self.radix(strip))

    def _scales(self) -> list[Scale]:
        """From the one that shows the whole trace to the closest."""
        whole = -(-len(self._trace) // self._room)
        spans = [whole, *(1 << power for power in reversed(range(1, (whole - 1).bit_length())))] if whole > 1 else []
        return [*(Scale(cycles=span) for span in spans), *(Scale(cells=step) for step in _STEPS if step <= self._room)]

    def zoom(self, steps: int) -> None:
        scales, now = self._scales(), self.window.scale
        place = min(range(len(scales)), key=lambda i: abs(scales[i].cells - now.cells + now.cycles - scales[i].cycles))
        self._scale = scales[max(0, min(place + steps, len(scales) - 1))]

    def pan(self, direction: int) -> int:
        """By half a screen. Returns the row that the cursor moves to."""
        step = direction * max(1, len(self.window.rows) // 2)
        self._start += step
        return max(self._trace.start, min(self._row + step, self._trace.stop - 1))

    def row_at(self, x: int) -> int:
        return self._row if x < self._margin else self.window.row_of(x - self._margin)

    def _cycle(self, row: int) -> int:
        return row - self._trace.start + self._survey.first_cycle

    @property
    def acting(self) -> int:
        """The rows to mark for the suspect."""
        return self.acts if self.onset is None or self.onset < 0 else 1 << self.onset

    def legend(self) -> str:
        first, cycles = self._survey.first_mismatch(self._survey.observation_of(self._row)), self.window.scale.cycles
        words = [] if first is None else [f"▼ first wrong in {self._cycle(first):,}"]
        act = self._trace.start if self.acting >> self._trace.start & 1 else next_in(self.acting, self._trace.start, 1)
        if act is not None and act in self._trace:
            words.append(f"{SUSPECT} suspect acts {'in' if self.onset is None else 'by'} {self._cycle(act):,}")
        return " · ".join([*words, *([f"{cycles:,} cycles a cell"] if cycles > 1 else [])])

    def head(self) -> list[Line]:
        window, (step, span) = self.window, self.window.scale
        size = len(str(self._cycle(window.rows[-1]))) + 2
        rounds = (digit * 10**power for power in count() for digit in (1, 2, 5))
        every, ruler = next(n for n in rounds if n * step >= (size + 1) * span), ""
        for row in window.rows[-self._cycle(window.rows.start) % every :: every]:
            if window.cell_of(row) + len(label := str(self._cycle(row))) <= self._room:
                ruler = ruler.ljust(window.cell_of(row)) + label
        first = self._survey.first_mismatch(self._survey.observation_of(self._row))
        at = window.cell_of(first) // step if first is not None and first in window.rows else None
        marks: Line = [(" " * self._margin, "")]
        for place, (wrong, acts) in enumerate(zip(window.slices(self._wrong), window.slices(self.acting))):
            mark, star = "▼" if place == at else WRONG * ("1" in wrong), SUSPECT * ("1" in acts)
            marks += [(mark, "bad"), (star[: step - len(mark)].ljust(step - len(mark)), "suspect")]
        return [self._with_cursor([(fit("cycle", self._margin) + ruler, "dim")]), self._with_cursor(marks)]

    def line(self, index: int) -> Line:
        strip = self.strips[index]
        now = self._prefix(strip) + strip.trace.value(self._row, self.radix(strip))
        name = fit(strip.name, self._name, keep_end=True)
        if strip.name.startswith(SUSPECT):
            name = f"{SUSPECT} {fit(strip.owner, self._name - 2, keep_end=True)}"
        is_marked = strip.marked is not None and strip.marked >> self._row & 1
        line = [(f"{name} ", "dim" if strip.name[0] == " " else "")]
        line.append((fit(now, self._value, keep_end=True) + "  ", strip.role if is_marked else "value"))
        if (key := (index, self.window, self.radix(strip))) not in self._drawn:
            self._drawn = self._drawn if len(self._drawn) < 500 else {}
            self._drawn[key] = self._draw(strip)
        return self._with_cursor(line + self._drawn[key])

    def gap(self) -> Line:
        return self._with_cursor([])

    def _draw(self, strip: Strip) -> Line:
        drawing = strip.trace.draw(self.window, self.radix(strip))
        if strip.marked is None:
            return [(drawing, strip.role)]
        line, at = [], 0
        for is_marked, run in groupby("1" in bits for bits in self.window.slices(strip.marked)):
            end = at + len(list(run)) * self.window.scale.cells
            line.append((drawing[at:end], strip.role * is_marked))
            at = end
        return line

    def _with_cursor(self, line: Line) -> Line:
        return highlight(line, self._margin + self.window.cell_of(self._row), self.window.scale.cells, "resting")
