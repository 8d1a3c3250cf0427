"""The story screen: draws the page, and turns keys and clicks into moves."""

from __future__ import annotations

from typing import ClassVar

from textual import events
from textual.app import ComposeResult
from textual.binding import BindingType
from textual.screen import Screen

from debugger.records.debug_outline import NO_VERDICT
from debugger.records.phrases import count
from tui.commands import Command, bindings
from tui.spans import GOOD, WRONG, Line
from tui.story import keys, prose
from tui.story.browsing import Browser
from tui.story.page import Page, Zoom
from tui.story.session import StorySession
from tui.widgets.bars import Bar, Footer, Hint
from tui.widgets.canvas import Canvas

_WHEEL_LINES = 3


class BrowsingScreen(Screen[None]):
    """The moves within an answer. `StoryScreen` adds the actions that reach outside it."""

    BINDINGS: ClassVar[list[BindingType]] = bindings(keys.ALL)
    DEFAULT_CSS = "BrowsingScreen { overflow: hidden hidden; } #page { height: 1fr; }"

    def __init__(self, session: StorySession) -> None:
        super().__init__()
        self.session, self.page = session, Page()
        self._bar, self._canvas, self._footer = Bar(), Canvas(), Footer()
        self._canvas.id = "page"

    def compose(self) -> ComposeResult:
        yield from (self._bar, self._canvas, self._footer)

    def on_resize(self) -> None:
        self.redraw()

    def say(self, message: str = "") -> None:
        """Every action ends here. The message stays until the next."""
        self.session.message = message
        self.redraw()

    def redraw(self) -> None:
        session, (width, height) = self.session, self.app.size
        message = prose.paragraph(session.message, width, "warn")[: max(1, height // 6)] if session.message else []
        browser, rows = session.browser, max(1, height - 2 - len(message))
        if browser is not None and browser.answer.status != "pass":
            lines = self.page.lines(browser, session.news, max(width, 20), rows)
        else:
            lines = [[], *prose.paragraph(self._notice(), width), *[[]] * rows][:rows]
        self._bar.show(*self._heading())
        self._canvas.show_lines([*lines, *message])
        self._footer.show(self._hints(), [self._hint(each) for each in keys.VIEWS if each.hint in ("help", "quit")])

    def _notice(self) -> str:
        session = self.session
        if session.load_error is not None:
            return f"{session.load_error.text}\n\nMend that, and press r."
        if session.browser is not None:
            return "It passes, so there is nothing to debug." + (" u undoes the fix." if session.applied else "")
        return f"{session.doing[:1].upper()}{session.doing[1:]} …\n\nEsc stops the search, and shows what it has found."

    def _heading(self) -> tuple[Line, Line]:
        session = self.session
        if session.browser is None:
            return [(" Gatehound", "bold")], []
        answer = session.browser.answer
        if answer.status == "pass":
            return [(f" {GOOD} passes", "good bold")], []
        state = "no fix" if not answer.fixes else "fix applied" if session.applied else f"{GOOD} fix found"
        notes = [f"{session.doing} …" if session.doing else "", "cut short" if answer.stopped else ""]
        notes += [f"{count(len(answer.warnings), 'warning')} (i)" if answer.warnings else ""]
        left = [(f" {WRONG} ", "bad"), (answer.mismatch or answer.failure.partition("\n")[0] or NO_VERDICT, "bold")]
        return left, [
            ("".join(f"{note} · " for note in notes if note), "warn"),
            (f"{state} ", "good" if answer.fixes else "warn"),
        ]

    def _hint(self, command: Command) -> Hint:
        return Hint(command.key_names[0], command.hint, command.action, self)

    def _hints(self) -> list[Hint]:
        browser = self.session.browser
        if browser is None or browser.answer.status == "pass":
            return []
        commands = [command for command in keys.ALL if command.hint not in ("", "help", "quit")]
        if self.page.zoom == "fixes":
            commands = [command for command in commands if command.hint in ("suspect", "test", "apply", "undo")]
        return list(map(self._hint, commands))

    @property
    def browser(self) -> Browser:
        assert self.session.browser is not None
        return self.session.browser

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        browser = self.session.browser
        is_general = action in ("leave", "reload", "undo", "help", "notes", "switch_theme", "candidates")
        return is_general or (browser is not None and browser.answer.status != "pass")

    def action_step(self, way: int) -> None:
        story = self.browser.story
        if story:
            self.browser.tell((self.browser.step + way) % len(story))
        self.say("" if story else "This suspect has no story.")

    def action_suspect(self, way: int) -> None:
        browser = self.browser
        total = len(browser.answer.fixes) if self.page.zoom == "fixes" else len(browser.entries)
        if total:
            browser.choose((browser.number + way) % total)
        self.say()

    def action_driver(self) -> None:
        self.say(self.browser.to_driver())

    def action_back(self) -> None:
        self.say(self.browser.back())

    def action_signal(self, way: int) -> None:
        self.browser.next_signal(way)
        self.say()

    def action_time(self, way: int) -> None:
        self.browser.set_moment(self.browser.cursor.moment + way)
        self.say()

    def action_change(self, way: int) -> None:
        self.say(self.browser.next_change(way))

    def action_move(self, lines: int) -> None:
        if self.page.zoom == "waves":
            self.page.waves.scroll += lines
        elif self.page.zoom in ("story", "fixes"):
            self.page.scroll += lines
        else:
            self.browser.move(lines)
        self.say()

    def action_page(self, pages: int) -> None:
        self.action_move(pages * max(1, (self.page.source_region.height or self.app.size.height - 4) - 1))

    def action_marked(self, way: int) -> None:
        self.browser.next_marked(way)
        self.say()

    def action_core(self) -> None:
        browser = self.browser
        browser.shows_core = bool(browser.core) and not browser.shows_core
        self.say("" if browser.core else "No lines are known to produce the wrong value.")

    def action_zoom(self, part: Zoom) -> None:
        self.page.zoom, self.page.scroll, self.page.waves.scroll = "" if part == self.page.zoom else part, 0, 0
        self.say()

    def action_leave(self) -> None:
        if not self.page.zoom:
            self.session.cancel()
        self.action_zoom("")

    def action_pin(self) -> None:
        pinned, path = self.browser.pinned, self.browser.cursor.signal
        if path in pinned:
            pinned.remove(path)
        elif path:
            pinned.append(path)
        self.say(f"{path} stays in the waves." if path in pinned else "")

    def action_stretch(self, way: int) -> None:
        self.page.waves.zoom = max(-12, min(40, self.page.waves.zoom + way))
        self.say()

    def on_click(self, event: events.Click) -> None:
        """On a signal it selects that, and a double click goes to its driver. In the waves it sets the time too."""
        page, x, y = self.page, event.screen_x, event.screen_y - 1
        if not self.check_action("driver", ()):
            return
        browser = self.browser
        if page.source_region.contains(x, y):
            for row in page.source_rows[y - page.source_region.y :][:1]:
                signal = next((path for columns, path in row.signals if x in columns), "")
                browser.go_to(browser.cursor.file, row.line, signal=signal)
                self.say(browser.to_driver() if signal and event.chain == 2 else "")
        elif page.wave_region.contains(x, y):
            browser.set_moment(next((m for columns, m in page.waves.columns if x in columns), browser.cursor.moment))
            signal = "".join(page.waves.signals[y - page.wave_region.y :][:1])
            if signal and not any(x in columns for columns, _ in page.waves.columns):
                browser.cursor = browser.cursor._replace(signal=signal)
            self.say()

    def on_mouse_scroll_down(self) -> None:
        if self.check_action("move", ()):
            self.action_move(_WHEEL_LINES)

    def on_mouse_scroll_up(self) -> None:
        if self.check_action("move", ()):
            self.action_move(-_WHEEL_LINES)
