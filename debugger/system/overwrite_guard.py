"""What a run has read and will write, so that no output replaces an input or another output.

`files.py` reports every read and asks before every write, so readers and writers need do nothing. Only a file that
was read some other way, as by a child process, must be passed to `declare_read`. The record lasts as long as the
outermost `guarded` block: a command, or one call of the API. Outside any block nothing is recorded.
"""

from __future__ import annotations

import contextlib
import os
import stat
from collections.abc import Iterable, Iterator
from contextvars import ContextVar

from debugger.system.budget import Stopped
from debugger.system.errors import InputError

_Key = str | tuple[int, int]
_SOURCES = (".v", ".sv", ".vh", ".svh", ".h", ".inc", ".f", ".lib", ".vlib", ".udp", ".blif", ".bench", ".hex", ".mem")


class Run:
    def __init__(self) -> None:
        self.inputs: dict[_Key, str] = {}  # key -> absolute path
        self.reserved: dict[_Key, str] = {}  # the outputs that the user named
        self.written: set[_Key] = set()  # real paths
        self.was_stopped = False  # while reading, so that some inputs may be unknown

    def files_read(self) -> list[str]:
        return list(dict.fromkeys(self.inputs.values()))


_runs: ContextVar[tuple[Run, ...]] = ContextVar("runs", default=())  # outermost first


@contextlib.contextmanager
def _within(runs: tuple[Run, ...]) -> Iterator[None]:
    token = _runs.set(runs)
    try:
        yield
    finally:
        _runs.reset(token)


@contextlib.contextmanager
def guarded(inputs: Iterable[str] = ()) -> Iterator[Run]:
    """Protect `inputs`, and whatever is read within the block. What an inner block reads, the outer ones have read."""
    run = Run()
    with _within((*_runs.get(), run)):
        declare_read(*inputs)
        try:
            yield run
        except Stopped:
            _runs.get()[0].was_stopped = True
            raise


def unrecorded() -> contextlib.AbstractContextManager[None]:
    """For reading an earlier output that the run is meant to replace."""
    return _within(())


def _keys(path: str) -> list[_Key]:
    """The real path, and the inode, which hard links and other letter cases share. None for a pipe or a device."""
    try:
        status = os.stat(path)
    except OSError:
        return [os.path.realpath(path)]
    except ValueError:  # no file can have this name
        return []
    return [os.path.realpath(path), (status.st_dev, status.st_ino)] if stat.S_ISREG(status.st_mode) else []


def _find(keys: list[_Key], known: dict[_Key, str]) -> str | None:
    # The inode of a scratch file that is gone may have passed to another file.
    return next((known[key] for key in keys if key in known and key in _keys(known[key])), None)


def _replaces_input(path: str) -> InputError:
    return InputError("the output would replace this input", "Name another file.", path)


def declare_read(*paths: str) -> None:
    """These files are inputs of the run. Raises `InputError` if one is also to be an output."""
    runs = _runs.get()
    if runs:
        for path in paths:
            keys = _keys(path)
            if len(keys) < 2 or keys[0] in runs[0].written:  # a scratch file of our own making is no input
                continue
            for run in runs:
                run.inputs.update(dict.fromkeys(keys, os.path.abspath(path)))
            if output := _find(keys, runs[0].reserved):
                raise _replaces_input(output)


def reserve(path: str) -> None:
    """The run will write this file, once. A clash is then refused as soon as it shows, not after the work."""
    refuse_clash(path)
    for run in _runs.get()[:1]:
        run.reserved.update(dict.fromkeys(_keys(path), path))


def refuse_clash(path: str) -> None:
    """Raises `InputError` if the file is an input, or one of the reserved outputs."""
    for run in _runs.get()[:1]:
        if _find(_keys(path), run.inputs):
            raise _replaces_input(path)
        if _find(_keys(path), run.reserved):
            raise _shared(path)


def _shared(path: str) -> InputError:
    return InputError("two outputs would be written to this file", "Give each its own name.", path)


def admit_write(path: str) -> None:
    """Raises `InputError` if the file may not be written now."""
    for run in _runs.get()[:1]:
        keys = _keys(path)
        if _find(keys, run.inputs):
            raise _replaces_input(path)
        if not run.written.isdisjoint(keys) and _find(keys, run.reserved):
            raise _shared(path)
        if run.was_stopped and len(keys) > 1 and path.lower().endswith(_SOURCES) and _find(keys, run.reserved):
            cause = "the run stopped before all inputs were read, and this file may be one of them"
            raise InputError(cause, "Name another file for the output.", path)
        run.written.update(keys[:1])
