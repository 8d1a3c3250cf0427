"""Running the app under Textual's pilot. Everything waits for a condition, never for a time."""

import asyncio
import contextlib
import functools
import os
import shutil
import time
from pathlib import Path

from textual import events
from textual.keys import _character_to_key

from debugger import Inputs, Options
from designs import EXAMPLES
from tui.app import GatehoundApp

PATIENCE = 120
SNAPSHOTS = Path(__file__).parent / "snapshots"


def asynchronous(test):
    @functools.wraps(test)
    def run(*arguments, **named):
        asyncio.run(test(*arguments, **named))

    return run


def example(name, folder):
    """A copy of a bundled design."""
    files = EXAMPLES[name]
    shutil.copytree(os.path.dirname(files.design[0]), folder, dirs_exist_ok=True)
    design, vectors, lib = ([os.path.basename(p) for p in paths] for paths in (files.design, files.vectors, files.lib))
    return Inputs(design=design, vectors=vectors, lib=lib, directory=str(folder))


class User:
    def __init__(self, app, pilot):
        self.app, self.pilot, self.session, self.selection = app, pilot, app.session, app.selection
        self.main_screen = app.main_screen

    @property
    def screen(self):
        return "\n".join(strip.text.rstrip() for strip in self.app.screen._compositor.render_strips()) + "\n"

    @property
    def listed(self):
        return {frozenset(gates) for gates in self.session.listing.gates}

    def pane(self, name):
        assert self.main_screen.panes[name].display
        return "\n".join("".join(text for text, _ in line) for line in self.main_screen.panes[name].lines)

    async def until(self, condition):
        deadline = time.monotonic() + PATIENCE
        while not condition():
            assert self.app._exception is None and time.monotonic() < deadline, self.screen
            await asyncio.sleep(0.01)

    async def sees(self, text):
        await self.until(lambda: text in self.screen)

    def _is_at_rest(self):
        return self.session.is_idle and self.main_screen.due is None and not any(w.is_running for w in self.app.workers)

    async def settle(self):
        for _ in range(2):
            await self.until(self._is_at_rest)
            await self.pilot.pause(0)

    async def tap(self, *keys):
        """Press keys without waiting for the work that they start."""
        for key in keys:
            character = key if len(key) == 1 else " " if key == "space" else None
            event = events.Key(_character_to_key(key) if len(key) == 1 else key, character)
            event.set_sender(self.app)
            self.app.post_message(event)
            await self.pilot.pause(0)
            await self.pilot.pause(0)

    async def press(self, *keys):
        for key in keys:
            await self.tap(key)
            await self.settle()

    async def type(self, text):
        await self.tap(*text)
        await self.press("enter")

    async def click(self, text, times=1):
        lines = self.screen.split("\n")
        y = next(y for y, line in enumerate(lines) if text in line)
        await self.pilot.click(offset=(lines[y].index(text), y), times=times)
        await self.settle()

    async def resize(self, width, height):
        await self.pilot.resize_terminal(width, height)
        await self.until(lambda: len(self.screen.splitlines()) == height)
        await self.settle()

    def words(self, name):
        """A pane's text without its frame and line breaks."""
        return " ".join(word for line in self.pane(name).split("\n")[1:-1] for word in line[2:-1].split())

    def assert_snapshot(self, name, screen=None):
        """GATEHOUND_UPDATE_SNAPSHOTS=1 stores the screens instead."""
        path, screen = SNAPSHOTS / f"{name}.txt", screen or self.screen
        if os.environ.get("GATEHOUND_UPDATE_SNAPSHOTS"):
            path.write_text(screen, encoding="utf-8")
        assert screen == path.read_text(encoding="utf-8")


@contextlib.asynccontextmanager
async def running(inputs=None, options=None, saved=None, size=(80, 24), settle=True):
    app = GatehoundApp(inputs or Inputs(), options or Options(), saved)
    try:
        async with app.run_test(size=size) as pilot:
            user = User(app, pilot)
            if settle:
                await user.settle()
            yield user
    finally:
        app.session.close()
