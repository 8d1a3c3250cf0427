"""The terminal UI. Nothing here is public: `gatehound tui` is the interface.

It has two screens, each an application: candidates and cores for gates, and the story for RTL and tests.
Worker processes import this package and must not pay for Textual, so the functions import what they need.
"""

from __future__ import annotations

import gc
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from debugger import Inputs, Options, UserTest

Ending = tuple[int, str]  # the exit code, and any input error


def run(inputs: Inputs, options: Options, saved: str | None = None, leaves_rtl: bool = False) -> Ending:
    """Browse a new diagnosis, or the result in the file `saved`. With `leaves_rtl`, RTL opens on its story."""
    from tui.app import GatehoundApp

    app = GatehoundApp(inputs, options, saved, leaves_rtl)
    gc.freeze()  # a collection that walks all of Textual would hold up a key
    try:
        app.run()
    finally:
        app.session.close()
    if not app.return_code and app.main_screen.wants_story:
        return run_story(app.session.inputs, app.session.options)
    return app.return_code or 0, app.session.load_error.text if app.session.load_error else ""


def run_story(inputs: Inputs, options: Options, test: UserTest | None = None, saved: str | None = None) -> Ending:
    """Browse a new answer of `debug`, or the one in the file `saved`."""
    from tui.story.app import StoryApp
    from tui.story.jobs import Task

    app = StoryApp(Task(inputs, test, options.timeout, saved))
    try:
        app.run()
    finally:
        app.close()
    if not app.return_code and app.main_screen.wants_candidates:
        return run(inputs, options)
    return app.return_code or 0, app.session.load_error.text if app.session.load_error else ""
