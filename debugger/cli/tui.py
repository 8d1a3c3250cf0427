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
from debugger import InputError, Inputs, Options, cache
from debugger.cli.arguments import add_input_arguments, add_search_arguments, inputs_from, options_from, saved_result
from debugger.cli.runtime import BAD_INPUT, warn
from debugger.processes import scratch_folder


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_input_arguments(parser)
    add_search_arguments(parser)
    parser.epilog = "On screen, ? lists the keys."


def run(arguments: argparse.Namespace) -> int:
    inputs, options = inputs_from(arguments), options_from(arguments)
    if path := saved_result(inputs, options):
        return _browse(Inputs(), options, path)
    return open_tui(inputs, options)


def open_tui(inputs: Inputs, options: Options) -> int:
    with _editable(inputs) as editable:
        return _browse(editable, options)


def _browse(inputs: Inputs, options: Options, saved: str | None = None) -> int:
    if not (sys.stdin.isatty() and sys.stdout.isatty()) or not hasattr(os, "fork"):
        raise InputError("tui needs a terminal on Linux or macOS", "For a report in text, use gatehound diagnose.")
    import tui

    code, error = tui.run(inputs, options, saved)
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
