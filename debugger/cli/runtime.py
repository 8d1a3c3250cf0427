"""A command's output: where it goes, in which format, and its warnings."""

from __future__ import annotations

import argparse
import contextlib
import os
import sys
from collections.abc import Collection, Iterable

from debugger import InputError
from debugger.system.files import declare_read, is_read_only, suffix, write_atomically
from debugger.system.overwrite_guard import reserve
from debugger.system.wrapping import FILE_WIDTH, printable

_INPUT_FILES = ["design", "vectors", "golden", "lib", "filelist", "weights", "changed_since"]
_INPUT_FILES += ["result", "formula", "certificate", "stimulus", "patterns", "fails"]
ANSWER_FORMATS = "text", "json", "html", "vcd", "gtkw", "surfer"  # of debug
# Any other suffix is the name of its format.
_FORMAT_OF_SUFFIX = {"sucl": "surfer", "htm": "html", "gv": "dot", "ys": "yosys"}


def warn(message: str) -> None:
    """Write to standard error. Control characters from users' files are shown, not sent to the terminal."""
    shown = "\n".join(map(printable, message.split("\n")))
    with contextlib.suppress(OSError):
        print(shown, file=sys.stderr, flush=True)


def warn_of(warnings: Iterable[str]) -> None:
    for warning in warnings:
        warn(f"warning: {warning}")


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
    """Refuse before the work, not after it, an output file that cannot be made or that the run needs otherwise."""
    for name in set(_INPUT_FILES).difference(outputs):  # a run that is stopped early may never open them
        given = getattr(arguments, name, None) or []
        declare_read(*[given] if isinstance(given, str) else given)
    for output in outputs:
        path = getattr(arguments, output)
        if path is None or path == "-":
            continue
        folder = os.path.dirname(path) or "."
        if os.path.isdir(path) or is_read_only(path) or not (os.path.exists(path) or os.access(folder, os.W_OK)):
            raise InputError("cannot write the file", "Name a file in a folder that exists and is writable.", path)
        reserve(path)


def chosen_format(arguments: argparse.Namespace, offered: Collection[str] = ("text", "json")) -> str:
    """What --format says, or else the suffix of the output file, or else text."""
    if arguments.format is not None or arguments.output in (None, "-"):
        return arguments.format or "text"
    from debugger import FORMATS

    ending = suffix(arguments.output).removeprefix(".")
    form = _FORMAT_OF_SUFFIX.get(ending, ending)
    if form in FORMATS and form not in offered:
        warn(f"warning: this command cannot write {form}, so {arguments.output} gets text")
    return form if form in offered else "text"


def wants_colour(path: str | None) -> bool:
    return path is None and sys.stdout.isatty() and not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb"


def text_width(path: str | None) -> int:
    """The terminal's, if that is where the text goes."""
    with contextlib.suppress(OSError, ValueError):
        if path in (None, "-") and sys.stdout.isatty():
            return os.get_terminal_size(sys.stdout.fileno()).columns or FILE_WIDTH
    return FILE_WIDTH
