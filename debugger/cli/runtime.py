"""What every command needs while it runs: exit codes, output, and a prompt stop."""

from __future__ import annotations

import argparse
import contextlib
import os
import signal
import sys
import threading
from collections.abc import Iterator

from debugger import Budget, InputError
from debugger.files import refuse_overwriting, write_atomically

DONE, FAILED, BAD_INPUT, CUT_SHORT, INTERRUPTED, CLOSED_PIPE = 0, 1, 2, 3, 130, 141

_INPUT_FILES = ["design", "vectors", "golden", "lib", "filelist", "weights", "changed_since"]
_INPUT_FILES += ["result", "formula", "certificate"]
_GRACE = 0.3  # seconds for the work to notice the end of its budget, before it is broken off


def exit_code_of_stop(reason: str) -> int:
    return INTERRUPTED if reason == "interrupted" else CUT_SHORT


def warn(message: str) -> None:
    """Write to standard error. Control characters from users' files are shown, not sent to the terminal."""
    shown = "".join(c if c.isprintable() or c == "\n" else repr(c)[1:-1] for c in message)
    with contextlib.suppress(OSError):
        print(shown, file=sys.stderr, flush=True)


def emit(content: str | bytes, path: str | None = None) -> None:
    """Write a result to `path`, or to standard output."""
    if path is not None and path != "-":
        write_atomically(path, content)
        return
    data = content.encode(errors="surrogateescape") if isinstance(content, str) else content
    try:
        sys.stdout.flush()
        rest = memoryview(data)
        while rest:  # an unbuffered stream may take only a part
            rest = rest[sys.stdout.buffer.write(rest) :]
        sys.stdout.buffer.flush()
    except BrokenPipeError:
        raise
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        raise InputError(f"cannot write to standard output: {error.strerror}", "Make room, or use -o FILE.") from None


def require_writable(arguments: argparse.Namespace, *outputs: str) -> None:
    """Refuse before the work, not after it, an output file that cannot be made or that is also an input."""
    for output in outputs:
        path = getattr(arguments, output)
        if path is None or path == "-":
            continue
        folder = os.path.dirname(path) or "."
        if os.path.isdir(path) or not os.access(path if os.path.exists(path) else folder, os.W_OK):
            raise InputError("cannot write the file", "Name a file in a folder that exists and is writable.", path)
        for name in set(_INPUT_FILES).difference(outputs):
            given = getattr(arguments, name, None) or []
            refuse_overwriting(path, [given] if isinstance(given, str) else given)


def wants_colour(path: str | None) -> bool:
    return path is None and sys.stdout.isatty() and not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb"


@contextlib.contextmanager
def interruptible(seconds: float | None = None) -> Iterator[Budget]:
    """A budget that Ctrl-C cancels. Work that does not check it, such as parsing, gets `Stopped` raised within it."""
    budget = Budget(seconds)
    if threading.current_thread() is not threading.main_thread() or not hasattr(signal, "setitimer"):
        yield budget
        return

    def cancel(*_: object) -> None:
        budget.cancel()
        signal.setitimer(signal.ITIMER_REAL, _GRACE, _GRACE)

    previous = signal.signal(signal.SIGINT, cancel), signal.signal(signal.SIGALRM, lambda *_: budget.break_off())
    if seconds is not None:
        signal.setitimer(signal.ITIMER_REAL, min(seconds, 1e8) + _GRACE, _GRACE)
    try:
        yield budget
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGINT, previous[0])
        signal.signal(signal.SIGALRM, previous[1])
