"""The application around the story screen."""

from __future__ import annotations

from textual.screen import Screen

from tui.story.actions import StoryScreen
from tui.story.jobs import Task
from tui.story.session import StorySession
from tui.widgets.themed_app import ThemedApp


class StoryApp(ThemedApp):
    ENABLE_COMMAND_PALETTE = False

    def __init__(self, task: Task) -> None:
        super().__init__()
        self.session = StorySession(task, lambda: self.main_screen.redraw())

    def get_default_screen(self) -> Screen[None]:
        self.main_screen = StoryScreen(self.session)
        return self.main_screen

    def on_ready(self) -> None:
        self.session.start()

    def close(self) -> None:
        self.session.close()
        self.main_screen.open_viewers.close()

    def action_interrupt(self) -> None:
        """Ctrl+C stops the work if there is any, and otherwise the program."""
        if self.session.doing:
            self.session.cancel()
        else:
            self.exit()
