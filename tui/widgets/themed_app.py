"""What both screens' applications share: the themes, and leaving in order on a signal."""

from __future__ import annotations

import asyncio
import os
import signal
import threading
from functools import partial
from pathlib import Path
from typing import ClassVar

from textual.app import App
from textual.binding import Binding, BindingType

from debugger.system.exit_codes import INTERRUPTED
from tui.widgets.canvas import Canvas
from tui.widgets.theme import DARK, LIGHT, PLAIN, Palette


class ThemedApp(App[None]):
    """A subclass has `action_interrupt`, for Ctrl+C."""

    TITLE = "Gatehound"
    CSS_PATH = Path(__file__).parent.parent / "app.tcss"
    BINDINGS: ClassVar[list[BindingType]] = [Binding("ctrl+c", "interrupt", show=False, priority=True)]

    def __init__(self) -> None:
        super().__init__()
        self.animation_level = "none"
        self.register_theme(DARK)
        self.register_theme(LIGHT)
        is_light = os.environ.get("COLORFGBG", "").rpartition(";")[2] in ("7", "15")
        asked = os.environ.get("TEXTUAL_THEME", "")
        usual = asked if asked in self.available_themes else (LIGHT if is_light else DARK).name
        self.theme = PLAIN if self.no_color else usual
        self.palette = Palette(self.current_theme, self.no_color)

    def on_mount(self) -> None:
        self.theme_changed_signal.subscribe(self, self._repaint)
        if threading.current_thread() is threading.main_thread():
            for number in (signal.SIGTERM, signal.SIGINT):  # leave in order, so that the terminal is restored
                asyncio.get_running_loop().add_signal_handler(number, partial(self.exit, return_code=INTERRUPTED))

    def _repaint(self, _: object) -> None:
        self.palette = Palette(self.current_theme, self.no_color)
        for canvas in self.screen_stack[0].query(Canvas):
            canvas.refresh()
