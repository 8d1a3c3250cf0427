"""gatehound tui"""

from __future__ import annotations

import argparse
import contextlib
import dataclasses
import os
import shutil
import sys
from collections.abc import Iterator
from typing import Any

import designs
from debugger import InputError, Inputs, Options
from debugger.cli.arguments import (
    add_input_arguments,
    add_search_arguments,
    add_test_arguments,
    inputs_from,
    is_for_a_test,
    options_from,
    saved_result,
    user_test_from,
)
from debugger.cli.runtime import warn
from debugger.system import cache
from debugger.system.exit_codes import BAD_INPUT
from debugger.system.files import head_of
from debugger.system.processes import scratch_folder

_OF_DEBUG = b'"gatehound debug"'


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_test_arguments(parser)
    add_input_arguments(parser)
    add_search_arguments(parser)
    parser.epilog = "On screen, ? lists the keys."


def run(arguments: argparse.Namespace) -> int:
    inputs, options = inputs_from(arguments), options_from(arguments)
    path = saved_result(inputs, options)
    if path is None and not is_for_a_test(arguments):
        return open_tui(inputs, options)
    if path is None and not _is_plain(options):
        cause = "the flags of the search are for candidates, which need other evidence than a test"
        raise InputError(cause, "Drop them, or give --vectors, --stimulus or --golden.")
    _require_terminal()
    import tui

    if path is None:
        return _exit_code(*tui.run_story(inputs, options, user_test_from(arguments)))
    if _OF_DEBUG in head_of(path):  # the screen should open before a large result is read
        return _exit_code(*tui.run_story(Inputs(), options, saved=path))
    return _exit_code(*tui.run(Inputs(), options, path))


def open_tui(inputs: Inputs, options: Options) -> int:
    _require_terminal()
    import tui

    with _editable(inputs) as editable:
        leaves_rtl = _is_plain(options) and not (inputs.patterns or inputs.strict_x)
        return _exit_code(*tui.run(editable, options, leaves_rtl=leaves_rtl))


def _is_plain(options: Options) -> bool:
    return dataclasses.replace(options, timeout=None) == Options()


def _require_terminal() -> None:
    if not (sys.stdin.isatty() and sys.stdout.isatty()) or not hasattr(os, "fork"):
        remedy = "For a report in text, use gatehound diagnose or gatehound debug."
        raise InputError("tui needs a terminal on Linux or macOS", remedy)


def _exit_code(code: int, error: str) -> int:
    if error:
        warn(f"error: {error}")
    return BAD_INPUT if error else code


@contextlib.contextmanager
def _editable(inputs: Inputs) -> Iterator[Inputs]:
    """A fresh copy of a bundled example, so that a fix or an edit never reaches the installed files.

    It lies in the cache if possible, where a result that is saved from it can find it again.
    """
    folder = inputs.directory
    if os.path.dirname(folder) != os.path.dirname(os.path.abspath(designs.__file__)):
        yield inputs
        return
    with contextlib.ExitStack() as stack:
        try:
            copy = _copy(folder, os.path.join(cache.folder(), "demo"))
        except OSError:
            copy = _copy(folder, stack.enter_context(scratch_folder()))
        keys = "design", "vectors", "lib", "patterns", "fails"
        names: dict[str, Any] = {key: tuple(map(os.path.basename, getattr(inputs, key))) for key in keys}
        yield dataclasses.replace(inputs, directory=copy, **names)


def _copy(folder: str, parent: str) -> str:
    copy = os.path.abspath(os.path.join(parent, os.path.basename(folder)))
    os.makedirs(copy, exist_ok=True)
    for entry in os.scandir(folder):
        if entry.is_file():
            shutil.copyfile(entry.path, os.path.join(copy, entry.name))
    return copy
