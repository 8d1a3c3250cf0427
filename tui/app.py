"""The application: themes, the command palette, and the one screen."""

from __future__ import annotations

import asyncio
import os
import signal
import threading
from collections.abc import Iterable
from functools import partial
from typing import Any, ClassVar

from textual.app import App, SystemCommand
from textual.binding import Binding, BindingType
from textual.screen import Screen

from debugger import Inputs, Options
from debugger.cli.runtime import INTERRUPTED
from tui.commands import GENERAL, SHOWING
from tui.main_screen import MainScreen
from tui.state.selection import Selection
from tui.state.session import Session
from tui.widgets.canvas import Canvas
from tui.widgets.theme import DARK, LIGHT, PLAIN, Palette


class GatehoundApp(App[None]):
    TITLE = "Gatehound"
    CSS_PATH = "app.tcss"
    BINDINGS: ClassVar[list[BindingType]] = [Binding("ctrl+c", "interrupt", show=False, priority=True)]

    def __init__(self, inputs: Inputs, options: Options, saved: str | None = None) -> None:
        super().__init__()
        self.session = Session(inputs, options, saved, lambda: self.main_screen.schedule_update())
        self.selection = Selection(self.session)
        self.animation_level = "none"
        self.register_theme(DARK)
        self.register_theme(LIGHT)
        is_light = os.environ.get("COLORFGBG", "").rpartition(";")[2] in ("7", "15")
        asked = os.environ.get("TEXTUAL_THEME", "")
        usual = asked if asked in self.available_themes else (LIGHT if is_light else DARK).name
        self.theme = PLAIN if self.no_color else usual
        self.palette = Palette(self.current_theme, self.no_color)

    def get_default_screen(self) -> Screen[None]:
        self.main_screen = MainScreen(self.selection)
        return self.main_screen

    def on_mount(self) -> None:
        self.theme_changed_signal.subscribe(self, self._repaint)
        if threading.current_thread() is threading.main_thread():
            for number in (signal.SIGTERM, signal.SIGINT):  # leave in order, so that the terminal is restored
                asyncio.get_running_loop().add_signal_handler(number, partial(self.exit, return_code=INTERRUPTED))

    def on_unmount(self) -> None:
        self.session.close()

    def _repaint(self, _: object) -> None:
        self.palette = Palette(self.current_theme, self.no_color)
        for canvas in self.main_screen.query(Canvas):
            canvas.refresh()

    def get_system_commands(self, screen: Screen[Any]) -> Iterable[SystemCommand]:
        main_screen = self.main_screen
        if screen is not main_screen:
            return
        for target, commands in ((main_screen.active, main_screen.active.COMMANDS), (main_screen, GENERAL + SHOWING)):
            for command in commands:
                action = command.action.partition("(")[0]
                is_possible = target.check_action(action, ()) and main_screen.obstacle(action) is None
                if is_possible and action not in ("app.command_palette", "back"):
                    keys = f"  ({command.key_names[0]})" if command.keys and command.keys[0] not in "[]" else ""
                    yield SystemCommand(command.summary + keys, "", partial(self.run_action, command.action, target))
        if not self.no_color:
            yield SystemCommand("Choose a theme", "", self.action_change_theme)

    def action_interrupt(self) -> None:
        """Ctrl+C stops the search if there is one, and otherwise the program."""
        if self.session.phase:
            self.session.cancel()
        else:
            self.exit()
