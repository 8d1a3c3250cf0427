"""Where the user is in an answer: which suspect, which step, which time, line and signal. It knows no screen."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import NamedTuple

from debugger import DebugResult
from debugger.records.debug_outline import Entry, entries_of, folded, signals_of, story_of
from debugger.records.story import Mention, Story, Wave

_MARKED_SUSPECTS = 5


class Cursor(NamedTuple):
    file: str = ""
    line: int = 1
    instance: str = ""
    moment: int = 0
    signal: str = ""  # the path of the selected one


class Browser:
    """A method that cannot do what is asked returns why, in words for the user."""

    def __init__(self, answer: DebugResult, texts: dict[str, tuple[str, ...]]) -> None:
        """`texts` has the suspects' files that the recording lacks."""
        self.answer, self.recording = answer, answer.recording
        self.sources = {**texts, **(self.recording.sources if self.recording else {})}
        self.entries = [*entries_of(answer), *(Entry([suspect], None) for suspect in folded(answer))]
        self.core = frozenset(self.recording.core if self.recording else ())
        self.shows_core = False
        self.number = self.step = 0
        self.cursor = Cursor(next(iter(self.sources), ""), moment=self._failure)
        self.history: list[Cursor] = []
        self.pinned: list[str] = []
        if self.entries:
            self.choose(0)

    @property
    def _failure(self) -> int:
        return self.recording.moment_of(self.recording.failure) if self.recording else 0

    @property
    def entry(self) -> Entry:
        return self.entries[self.number] if self.entries else Entry([], None)

    @property
    def story(self) -> Story:
        return story_of(self.entry) if self.entries else ()

    @property
    def version(self) -> int:
        """The number of the entry's fix in the recording; -1 if it has none."""
        return self.number if self.entry.fix else -1

    @property
    def time(self) -> str:
        return self.recording.times[self.cursor.moment] if self.recording else ""

    @property
    def lines(self) -> tuple[str, ...]:
        return self.sources.get(self.cursor.file, ())

    @property
    def selected(self) -> Wave | None:
        return self.recording.by_path.get(self.cursor.signal) if self.recording else None

    def mentions(self, line: int) -> list[Mention]:
        file, _, instance, moment, _ = self.cursor
        return list(self.recording.mentions(file, line, moment, instance, self.version)) if self.recording else []

    def waves(self) -> list[Wave]:
        """The selected signal, that of the present step, those that were pinned, and the story's."""
        if self.recording is None:
            return []
        paths = [self.cursor.signal, *(step.signal for step in self.story[self.step :][:1]), *self.pinned]
        paths += [wave.path for wave in signals_of(self.story, self.recording)]
        return [self.recording.by_path[path] for path in dict.fromkeys(paths) if path in self.recording.by_path]

    def choose(self, number: int) -> None:
        self.number, self.step = number, 0
        self.history.clear()
        self.cursor = self.cursor._replace(moment=self._failure)
        for suspect in self.entry.suspects[:1]:
            self.go_to(suspect.file, suspect.line)
        if self.story:
            self.tell(0)

    def tell(self, number: int) -> None:
        """Go to a step of the story. One without a line is shown where its signal was assigned."""
        self.step, step = number, self.story[number]
        if self.recording is None:
            return
        self.cursor = self.cursor._replace(moment=self.recording.moment_of(step.row), signal=step.signal)
        driven = self.selected and self.recording.last_driver(self.selected, self.cursor.moment)
        if step.file in self.sources:
            self.go_to(step.file, step.line, step.instance)
        elif driven and number:
            self.go_to(driven[0].file, driven[0].line, driven[0].instance, step.signal)

    def go_to(self, file: str, line: int, instance: str | None = None, signal: str = "") -> None:
        """Without a `signal`, the first that the line reads is selected."""
        if file in self.sources:
            line = max(1, min(line, len(self.sources[file])))
            instance = self.cursor.instance if instance is None else instance
            self.cursor = self.cursor._replace(file=file, line=line, instance=instance)
            self.cursor = self.cursor._replace(signal=signal or self._first_read() or self.cursor.signal)

    def _first_read(self) -> str:
        """One that the fix changes, if there is one; and rather one on the right side than a condition."""
        place, mentions = self.cursor[:2], self.mentions(self.cursor.line)
        targets = (n for n, each in enumerate(mentions) if any(driver[:2] == place for driver in each.wave.drivers))
        target = next(targets, len(mentions))
        read = [*mentions[target + 1 :], *mentions[:target]]
        return next((each.wave.path for each in (*(each for each in read if each.fixed), *read, *mentions)), "")

    def move(self, lines: int) -> None:
        self.go_to(self.cursor.file, self.cursor.line + lines)

    def set_moment(self, moment: int) -> None:
        if self.recording is not None:
            self.cursor = self.cursor._replace(moment=max(0, min(moment, len(self.recording.rows) - 1)))

    def next_change(self, way: int) -> str:
        wave, now = self.selected, self.cursor.moment
        if wave is None:
            return "Select a signal first."
        moments = range(now + 1, len(wave.values)) if way > 0 else range(now - 1, 0, -1)
        moment = next((each for each in moments if wave.values[each] != wave.values[each - 1]), None)
        if moment is None:
            return f"{wave.name} has no {'later' if way > 0 else 'earlier'} change in the recorded cycles."
        self.set_moment(moment)
        return ""

    def next_signal(self, way: int) -> None:
        """On the line, round and round."""
        paths = list(dict.fromkeys(mention.wave.path for mention in self.mentions(self.cursor.line)))
        if paths:
            place = paths.index(self.cursor.signal) + way if self.cursor.signal in paths else 0
            self.cursor = self.cursor._replace(signal=paths[place % len(paths)])

    def to_driver(self) -> str:
        wave = self.selected
        if self.recording is None or wave is None:
            return "Select a signal first, with Tab."
        driven = self.recording.last_driver(wave, self.cursor.moment)
        if driven is None:
            return f"No assignment drove {wave.name} in the recorded cycles up to here. It may be an input."
        (file, line, instance, _, _), moment = driven
        self.history.append(self.cursor)
        self.set_moment(moment)
        self.go_to(file, line, instance)
        if port := re.search(rf"\.\s*{re.escape(wave.name)}\s*\(", "".join(self.lines[line - 1 : line])):
            connected = (mention.wave.path for mention in self.mentions(line) if mention.start >= port.end())
            self.cursor = self.cursor._replace(signal=next(connected, self.cursor.signal))
        return f"{wave.name} got its value from line {line}, at {self.time}."

    def back(self) -> str:
        if not self.history:
            return "There is no place to go back to."
        self.cursor = self.history.pop()
        return ""

    def marked(self) -> Iterable[tuple[str, int]]:
        likeliest = self.answer.suspects[:_MARKED_SUSPECTS]
        return self.core if self.shows_core else {(suspect.file, suspect.line) for suspect in likeliest}

    def next_marked(self, way: int) -> None:
        places = sorted((place for place in self.marked() if place[0] in self.sources), reverse=way < 0)
        here = self.cursor.file, self.cursor.line
        beyond = [place for place in places if (place > here if way > 0 else place < here)]
        for place in (beyond or places)[:1]:
            self.go_to(*place)
