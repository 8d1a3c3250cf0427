"""The application for candidates and cores: the command palette, and the one screen."""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial
from typing import Any

from textual.app import SystemCommand
from textual.screen import Screen

from debugger import Inputs, Options
from tui.commands import GENERAL, SHOWING
from tui.main_screen import MainScreen
from tui.state.selection import Selection
from tui.state.session import Session
from tui.widgets.themed_app import ThemedApp


class GatehoundApp(ThemedApp):
    main_screen: MainScreen

    def __init__(self, inputs: Inputs, options: Options, saved: str | None = None, leaves_rtl: bool = False) -> None:
        """With `leaves_rtl`, it makes way for the story screen if the suspects turn out to be statements."""
        super().__init__()
        self.session = Session(inputs, options, saved, lambda: self.main_screen.schedule_update())
        self.session.on_rtl = (lambda: self.main_screen.action_story()) if leaves_rtl else None
        self.selection = Selection(self.session)

    def get_default_screen(self) -> Screen[None]:
        self.main_screen = MainScreen(self.selection)
        return self.main_screen

    def on_unmount(self) -> None:
        self.session.close()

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
