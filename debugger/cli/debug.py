"""gatehound debug"""

from __future__ import annotations

import argparse

from debugger import DebugResult, InputError, Inputs, Progress, UserTest, apply_fix, debug, export
from debugger.cli.arguments import (
    add_input_arguments,
    add_output_arguments,
    add_test_arguments,
    inputs_from,
    user_test_from,
)
from debugger.cli.progress import ProgressLine
from debugger.cli.runtime import (
    ANSWER_FORMATS,
    chosen_format,
    emit,
    require_writable,
    text_width,
    wants_colour,
    warn,
    warn_of,
)
from debugger.system.budget import DEBUG_SECONDS
from debugger.system.collector import keep_to_the_end, patient_collector
from debugger.system.exit_codes import DONE, FAILED, INTERRUPTED, exit_code_of_stop
from debugger.system.interrupts import interruptible


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_test_arguments(parser)
    add_input_arguments(parser)
    group = parser.add_argument_group("search and output")
    group.add_argument(
        "--timeout",
        type=float,
        default=DEBUG_SECONDS,
        metavar="SECONDS",
        help=f"stop with what was found ({DEBUG_SECONDS:g})",
    )
    group.add_argument("--apply", action="store_true", help="write the first fix into the design")
    add_output_arguments(group, ANSWER_FORMATS)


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
    return _exit_code(_debugged(inputs, UserTest(), DEBUG_SECONDS, "text", None))


@patient_collector()
def _debugged(inputs: Inputs, test: UserTest, seconds: float, form: str, path: str | None) -> DebugResult:
    with interruptible(seconds) as budget, ProgressLine() as line:
        result = debug(inputs, budget, lambda progress: line.update(Progress(str(progress), 0)), test=test)
    keep_to_the_end(result)
    warn_of(result.warnings)
    if result.recording is None and form in ("vcd", "gtkw", "surfer"):
        warn("warning: there are no waves to write, so the report is printed instead")
        form, path = "text", None
    emit(export(result, form, colour=wants_colour(path), width=text_width(path)), path)
    return result


def _exit_code(result: DebugResult) -> int:
    if result.stopped == "interrupted":
        return INTERRUPTED
    if result.status != "unfixed":
        return DONE
    return exit_code_of_stop(result.stopped) if result.stopped else FAILED
