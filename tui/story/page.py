"""Laying the story screen out. The source gets the most room at every size; any other part can take all of it."""

from __future__ import annotations

import os
from collections.abc import Mapping
from typing import Literal

from textual.geometry import Region

from debugger.records.phrases import count
from tui.spans import CORE, Line, clip, shorten, width_of, window
from tui.story import prose
from tui.story.browsing import Browser
from tui.story.source import Row, SourceView
from tui.story.waves import WaveView

Zoom = Literal["", "source", "story", "waves", "fixes"]

_WIDE = 130  # from this size on, the story and the fixes stand beside the source
_TALL = 30


def rule(title: str, note: str, width: int) -> Line:
    line = clip([("─ ", "frame"), (title, "bold"), (" ", "")], width)
    room = width - width_of(line)
    note = f" {shorten(note, room - 4)} " if note and room > 12 else ""
    return [
        *line,
        ("─" * (room - width_of([(note, "")]) - bool(note)), "frame"),
        (note, "dim"),
        ("─" if note else "", "frame"),
    ]


class Page:
    def __init__(self) -> None:
        self.source, self.waves = SourceView(), WaveView()
        self.zoom: Zoom = ""
        self.scroll = 0  # of the story or the fixes, while they have the whole screen
        self.source_region = self.wave_region = Region()
        self.source_rows: list[Row] = []

    def lines(self, browser: Browser, news: Mapping[int, str], width: int, height: int) -> list[Line]:
        self.source_region = self.wave_region = Region()
        whole = Region(0, 0, width, height)
        if self.zoom == "story":
            return self._scrolled(self._story_title(browser), prose.story(browser, width), whole)
        if self.zoom == "fixes":
            return self._scrolled("Fixes", prose.fixes(browser, news, width), whole)
        if self.zoom == "waves":
            return self._waves(browser, whole)
        if self.zoom == "source" or height < 12:
            return self._source(browser, whole)
        if width >= _WIDE and height >= _TALL:
            return self._side_by_side(browser, news, whole)
        story = self._brief_story(browser, width, max(4, height // 5))
        waves = 0 if browser.recording is None else max(5, height * 3 // 11)
        source, lower = Region(0, len(story), width, height - len(story)).split_horizontal(height - len(story) - waves)
        return [*story, *self._source(browser, source), *(self._waves(browser, lower) if waves else ())]

    def _side_by_side(self, browser: Browser, news: Mapping[int, str], whole: Region) -> list[Line]:
        upper, lower = whole.split_horizontal(whole.height - (whole.height * 3 // 10 if browser.recording else 0))
        left, right = upper.split_vertical(upper.width - min(70, upper.width * 2 // 5))
        width = right.width - 1
        story = prose.story(browser, width)
        side = _framed(self._story_title(browser), story, width, min(len(story) + 2, right.height - 6), "s")
        room = right.height - len(side)
        side += _framed("Fixes", prose.fixes(browser, news, width, room - 1), width, room, "f")
        joined = [
            [*window(one, 0, left.width), ("│", "frame"), *other]
            for one, other in zip(self._source(browser, left), side)
        ]
        return [*joined, *(self._waves(browser, lower) if lower.height else ())]

    def _story_title(self, browser: Browser) -> str:
        suspects, fix = browser.entry
        if not suspects:
            return f"Fix {fix.rank}, of the same place" if fix else "Story"
        first = suspects[0]
        return f"Suspect {first.rank} of {len(browser.answer.suspects)}: {os.path.basename(first.file)}:{first.line}"

    def _brief_story(self, browser: Browser, width: int, rows: int) -> list[Line]:
        """The present step, in as many rows as the longest needs, so that the source stands still."""
        steps = [prose.step(browser, number, width) for number in range(len(browser.story))]
        if not steps:
            return _framed(self._story_title(browser), prose.reason(browser, width), width, 4, "s")
        note, height = f"step {browser.step + 1} of {len(steps)}", 1 + min(rows, max(map(len, steps)))
        return _framed(self._story_title(browser), steps[browser.step], width, height, "s", note)

    def _scrolled(self, title: str, lines: list[Line], region: Region) -> list[Line]:
        self.scroll = max(0, min(self.scroll, len(lines) - region.height + 1))
        return _framed(title, lines[self.scroll :], region.width, region.height, "↓", "Esc returns")

    def _source(self, browser: Browser, region: Region) -> list[Line]:
        cursor, recording = browser.cursor, browser.recording
        self.source_region = Region(region.x, region.y + 1, region.width, region.height - 1)
        self.source_rows = self.source.rows(browser, region.width, region.height - 1)
        instance = recording.instance_at(cursor.file, cursor.line, cursor.instance) if recording else None
        title = shorten(cursor.file, region.width // 2, keep_end=True) + (f" at {browser.time}" if recording else "")
        note = f"in {instance}" if instance else ""
        if browser.shows_core and recording:
            since = f" since {recording.core_since}" if recording.core_since else ""
            note = f"{CORE} {count(len(browser.core), 'line')} produce the wrong value{since}"
        return _padded([rule(title, note, region.width), *(row.spans for row in self.source_rows)], region.height)

    def _waves(self, browser: Browser, region: Region) -> list[Line]:
        self.wave_region = Region(region.x, region.y + 1, region.width, region.height - 1)
        lines = self.waves.lines(browser, region.width, region.height - 1)
        key = "↑↓" if self.zoom else "w"
        note = f"{count(self.waves.hidden, 'more signal')}: {key}" if self.waves.hidden else ""
        return _padded([rule("Waves", note, region.width), *lines], region.height)


def _padded(lines: list[Line], height: int) -> list[Line]:
    return [*lines, *[[]] * (height - len(lines))][:height]


def _framed(title: str, lines: list[Line], width: int, height: int, key: str, note: str = "") -> list[Line]:
    """`key` shows the rest, if there is more than fits."""
    if any(lines[height - 1 :]):
        note = f"{note}; {key} for more" if note else f"{key} for more"
    return _padded([rule(title, note, width), *lines], height)
