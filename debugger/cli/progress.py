"""A line on the terminal that says what a long diagnosis is doing."""

from __future__ import annotations

import os
import sys
import threading
import time
from typing import TYPE_CHECKING, Self

if TYPE_CHECKING:
    from debugger import Progress

_CLEAR = "\r\x1b[K"
_KEEPS = ". Ctrl-C keeps them."
_PERIOD = 0.25
_SHOWN = 3


class ProgressLine:
    """Shown only on a terminal, and only once the work has taken a noticeable time."""

    def __init__(self) -> None:
        self.is_shown = sys.stderr.isatty() and os.environ.get("TERM") != "dumb"
        self._phase, self._found = "reading", ""
        self._done = threading.Event()
        self._thread = threading.Thread(target=self._draw, daemon=True)

    def __enter__(self) -> Self:
        if self.is_shown:
            self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        if self.is_shown:
            self._done.set()
            self._thread.join()
            print(_CLEAR, end="", file=sys.stderr, flush=True)

    def update(self, progress: Progress) -> None:
        self._phase = progress.phase
        if progress.undecided is not None:
            best = ", ".join(" + ".join(gates) for gates in progress.best[:_SHOWN])
            more = f" and {len(progress.best) - _SHOWN:,} more" if len(progress.best) > _SHOWN else ""
            self._found = f", {progress.undecided:,} undecided" + (f"; confirmed: {best}{more}" if best else "")
        elif progress.new:
            self._found = f", {progress.found:,} found up to size {len(progress.new[-1])}"

    def _draw(self) -> None:
        start = time.monotonic()
        while not self._done.wait(_PERIOD):
            line = "".join(filter(str.isprintable, f"{time.monotonic() - start:.0f} s: {self._phase}{self._found}"))
            room = max(20, (os.get_terminal_size(sys.stderr.fileno()).columns or 80) - len(_KEEPS) - 2)
            print(
                _CLEAR + (line if len(line) <= room else line[:room] + "…") + _KEEPS,
                end="",
                file=sys.stderr,
                flush=True,
            )
