"""Waves as words under the signals' own names: as they are, with the fix, and as they were expected."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from debugger.records.story import Recording, Wave
from tui.spans import WRONG, Line, cells, fit, highlight, shorten, window
from tui.story.browsing import Browser

_NARROWEST = 3  # cells for a moment, unless the user zooms
_WIDEST = 13
_LONGEST_NAME = 24
_LEVELS = {"0": "▁", "1": "━"}


class _Trace(NamedTuple):
    title: str
    wave: Wave
    values: Sequence[str]
    role: str  # of the values that differ from `other`
    other: Sequence[str]


class WaveView:
    def __init__(self) -> None:
        self.zoom = 0  # cells for a moment, beyond those that the words need
        self.scroll = 0
        self.hidden = 0  # signals that found no room
        self.columns: list[tuple[range, int]] = []  # on the screen, with their moments
        self.signals: list[str] = []  # by row

    def lines(self, browser: Browser, width: int, height: int) -> list[Line]:
        recording, waves, now = browser.recording, browser.waves(), browser.cursor.moment
        self.columns, self.signals, self.hidden = [], [], 0
        if recording is None or not waves:
            return [[(" The failing run could not be modelled, so there are no values.", "dim")]]
        self.scroll = max(0, min(self.scroll, len(waves) - 1))
        traces = [trace for wave in waves[self.scroll :] for trace in _traces(wave, browser.version)][: height - 1]
        self.hidden = len(waves) - len({trace.wave.path for trace in traces})
        names = min(_LONGEST_NAME, width // 4, max((cells(trace.title) for trace in traces), default=0)) + 2
        near = range(max(0, now - 4), min(len(recording.rows), now + 5))
        longest = max((cells(each.wave.shown(each.values[m])) for each in traces for m in near), default=0)
        size = max(1, min(_WIDEST, max(_NARROWEST, longest + 1, (width - names) // len(recording.rows))) + self.zoom)
        count = max(1, (width - names) // size)
        first = max(0, min(now - count // 2, len(recording.rows) - count))
        moments = range(first, min(len(recording.rows), first + count))
        self.columns = [(range(names + n * size, names + (n + 1) * size), moment) for n, moment in enumerate(moments)]
        self.signals = ["", *(trace.wave.path for trace in traces)]
        lines = [[(" " * names, ""), *_ruler(browser, recording, moments, size)]]
        for trace in traces:
            is_own = trace.values is trace.wave.values
            role = ("key" if trace.wave.path == browser.cursor.signal else "") if is_own else "dim"
            line = [(f" {fit(trace.title, names - 2, keep_end=True)} ", role), *_drawn(recording, trace, moments, size)]
            lines.append(highlight(line, names + (now - first) * size, size, "cursor"))
        return lines


def _traces(wave: Wave, version: int) -> Iterator[_Trace]:
    fixed, misses = wave.with_fix(version), [wave.misses(moment) for moment in range(len(wave.values))]
    wanted = [wave.expected[moment] if is_missed else "" for moment, is_missed in enumerate(misses)]
    yield _Trace(wave.path, wave, wave.values, "bad", [want or own for want, own in zip(wanted, fixed)])
    if fixed != wave.values:
        yield _Trace("  with fix", wave, fixed, "good", wave.values)
    if any(misses):
        yield _Trace("  expected", wave, wanted, "good", wave.values)


def _drawn(recording: Recording, trace: _Trace, moments: range, size: int) -> Line:
    def key(moment: int) -> tuple[str, bool, int]:
        digits, other = trace.values[moment], trace.other[moment]
        return digits, digits.lstrip("0") != other.lstrip("0"), recording.rows[moment] - moment  # a gap ends a word

    line: Line = []
    for (digits, differs, _), same in groupby(moments, key):
        room, role = size * len(list(same)), trace.role if differs else ""
        if not digits:
            line.append((" " * room, ""))
        elif digits in _LEVELS and not trace.wave.names:
            line.append(((digits + _LEVELS[digits] * room)[:room], role or "type"))
        else:
            word = shorten(trace.wave.shown(digits), room - 1)
            line += [("│", "frame"), (word, role), ("─" * (room - 1 - cells(word)), role or "faint")]
    return line


def _ruler(browser: Browser, recording: Recording, moments: range, size: int) -> Line:
    """The steps' numbers, the failure and the gaps; and times wherever there is room, the cursor's first."""
    marks: dict[int, str] = {}
    for moment in moments:
        row = recording.rows[moment]
        steps = "".join(str(number) for number, step in enumerate(browser.story, 1) if step.row == row)
        gap = "⋯" if moment and recording.rows[moment - 1] != row - 1 else ""
        marks[moment] = gap + (f"▸{steps}" if steps else "") + (WRONG if row == recording.failure else "")
    width, now = size * len(moments), browser.cursor.moment
    placed: dict[int, Line] = {}
    taken: set[int] = set()
    for moment in sorted(moments, key=lambda moment: (moment != now, not marks[moment], moment)):
        start, mark = (moment - moments.start) * size, marks[moment]
        later = next((m for m in moments if m > moment and marks[m]), moments.stop)
        time = f"{' ' if mark else ''}{recording.times[moment]}"
        fits = start + cells(mark + time) < (later - moments.start) * size + (later == moments.stop)
        spans = [(mark, "warn"), (time if fits else "", "bold" if moment == now else "dim")]
        room = range(start, start + cells(mark + spans[1][0]) + 1)
        if len(room) > 1 and taken.isdisjoint(room) and room.stop <= width + 1:
            placed[start] = spans
            taken.update(room)
    line: Line = []
    for start, spans in sorted(placed.items()):
        line = [*window(line, 0, start), *spans]
    return line
