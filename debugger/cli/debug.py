"""gatehound debug"""

from __future__ import annotations

import argparse

from debugger import DebugProgress, DebugResult, InputError, Inputs, Progress, UserTest, apply_fix, debug, export
from debugger.cli.arguments import add_input_arguments, add_test_arguments, inputs_from, user_test_from
from debugger.cli.progress import ProgressLine
from debugger.cli.runtime import (
    ANSWER_FORMATS,
    DONE,
    FAILED,
    INTERRUPTED,
    chosen_format,
    emit,
    exit_code_of_stop,
    interruptible,
    require_writable,
    text_width,
    wants_colour,
    warn,
)

_SECONDS = 90.0


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_test_arguments(parser)
    add_input_arguments(parser)
    group = parser.add_argument_group("search and output")
    group.add_argument(
        "--timeout", type=float, default=_SECONDS, metavar="SECONDS", help="stop with what was found (90)"
    )
    group.add_argument("--apply", action="store_true", help="write the first fix into the design")
    group.add_argument("--format", choices=ANSWER_FORMATS, help="by default, what the suffix of -o names, or text")
    group.add_argument("-o", "--output", metavar="FILE", help="write here instead of to standard output")


def run(arguments: argparse.Namespace) -> int:
    form, path = chosen_format(arguments, ANSWER_FORMATS), arguments.output
    require_writable(arguments, "output")
    if not arguments.timeout > 0:
        raise InputError(f"timeout cannot be {arguments.timeout}", "Give a number of seconds above 0.")
    test = user_test_from(arguments)
    result = _debugged(inputs_from(arguments), test, arguments.timeout, form, path)
    if arguments.apply and result.fixes and result.stopped != "interrupted":
        apply_fix(result.fixes[0])
        warn("The first fix was applied.")
    return _exit_code(result)


def show_debugging(inputs: Inputs) -> int:
    """As the command would with no flags."""
    return _exit_code(_debugged(inputs, UserTest(), _SECONDS, "text", None))


def _debugged(inputs: Inputs, test: UserTest, seconds: float, form: str, path: str | None) -> DebugResult:
    with interruptible(seconds) as budget, ProgressLine() as line:
        result = debug(inputs, budget, lambda progress: line.update(Progress(_doing(progress), 0)), test=test)
    for warning in result.warnings:
        warn(f"warning: {warning}")
    if result.recording is None and form in ("vcd", "gtkw", "surfer"):
        warn("warning: there are no waves to write, so the report is printed instead")
        form, path = "text", None
    emit(export(result, form, colour=wants_colour(path), width=text_width(path)), path)
    return result


def _doing(progress: DebugProgress) -> str:
    parts = [progress.stage]
    if progress.edits_tried:
        parts.append(f"{progress.edits_tried:,} edits tried")
    if progress.best:
        parts.append(f"best suspect {progress.best}")
    return ", ".join(parts)


def _exit_code(result: DebugResult) -> int:
    if result.stopped == "interrupted":
        return INTERRUPTED
    if result.status != "unfixed":
        return DONE
    return exit_code_of_stop(result.stopped) if result.stopped else FAILED
