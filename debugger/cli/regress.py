"""gatehound regress"""

from __future__ import annotations

import argparse
import contextlib
import os
import sys

from debugger import CHOICES, Regression, run_regression
from debugger.cli.runtime import emit, text_width, warn
from debugger.system.exit_codes import BAD_INPUT, CUT_SHORT, DONE, FAILED, INTERRUPTED
from debugger.system.interrupts import interruptible

_SETTINGS = ("timeout", "memory", "limit", "engine", "no-rank")
_BAR = 24


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("manifest", metavar="MANIFEST.toml", help="[[case]] tables, and optional [defaults]")
    parser.add_argument(
        "-o", "--output", required=True, metavar="DIR", help="gets NAME.json for each case, and summary/"
    )
    parser.add_argument("--resume", action="store_true", help="skip cases whose inputs and options have not changed")
    parser.add_argument("--baseline", metavar="DIR", help="report new, fixed and changed failures since this run")
    parser.add_argument("--format", choices=("text", "json", "junit"), default="text", help="the summary to print")
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--jobs", type=int, default=1, metavar="N", help="worker processes on this machine (1)")
    where.add_argument("--scheduler", metavar="ADDRESS", help="run on the workers of this Dask scheduler")
    group = parser.add_argument_group("for each case that does not set its own")
    group.add_argument("--timeout", type=float, metavar="SECONDS", help="stop the case, and keep what was found")
    group.add_argument("--memory", type=float, metavar="MIB", help="kill a worker that holds more")
    group.add_argument("--limit", type=int, metavar="N", help="list at most N candidates (10000); 0 lifts it")
    group.add_argument("--engine", choices=CHOICES["engine"], help="all give the same candidates")
    group.add_argument("--no-rank", dest="no-rank", action="store_const", const=True, help="order by size alone")


def _log_line(done: int, total: int, line: str) -> None:
    warn(f"[{done:{len(str(total))}}/{total}] {line}")


def _draw(text: str) -> None:
    with contextlib.suppress(OSError):
        room = (os.get_terminal_size(sys.stderr.fileno()).columns or 80) - 1
        shown = "".join(c if c.isprintable() else "?" for c in text[:room])
        print(f"\r\x1b[K{shown}", end="", file=sys.stderr, flush=True)


def _draw_bar(done: int, total: int, line: str) -> None:
    filled = _BAR * done // total
    _draw(f"[{'#' * filled}{'.' * (_BAR - filled)}] {done}/{total}  {line}")


def _exit_code(regression: Regression) -> int:
    if regression.interrupted:
        return INTERRUPTED
    if regression.named("fail"):
        return FAILED
    if regression.named("error"):
        return BAD_INPUT
    return DONE if len(regression.named("pass")) == len(regression.cases) else CUT_SHORT


def run(arguments: argparse.Namespace) -> int:
    has_bar = sys.stderr.isatty() and os.environ.get("TERM") != "dumb"
    with interruptible() as budget, contextlib.ExitStack() as afterwards:
        if has_bar:
            _draw(f"[{'.' * _BAR}] starting")
            afterwards.callback(_draw, "")
        regression = run_regression(
            arguments.manifest,
            arguments.output,
            jobs=arguments.jobs,
            scheduler=arguments.scheduler,
            resume=arguments.resume,
            baseline=arguments.baseline,
            settings={key: value for key in _SETTINGS if (value := getattr(arguments, key)) is not None},
            budget=budget,
            on_progress=_draw_bar if has_bar else _log_line,
        )
    emit(regression.render(arguments.format, text_width(None)))
    return _exit_code(regression)
