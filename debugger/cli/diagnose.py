"""gatehound diagnose"""

from __future__ import annotations

import argparse
from typing import Literal, cast

from debugger import FORMATS, Case, Inputs, Options, Result, Stopped, Verdict, diagnose, export, load, save_vectors
from debugger.cli.arguments import add_input_arguments, add_search_arguments, inputs_from, options_from
from debugger.cli.progress import ProgressLine
from debugger.cli.runtime import chosen_format, emit, require_writable, text_width, wants_colour, warn, warn_of
from debugger.system.collector import keep_to_the_end, paused_collector
from debugger.system.exit_codes import CUT_SHORT, DONE, exit_code_of_stop
from debugger.system.interrupts import interruptible


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_input_arguments(parser)
    add_search_arguments(parser)
    group = parser.add_argument_group("output")
    group.add_argument("--format", choices=list(FORMATS), metavar="FORMAT", help=", ".join(FORMATS))
    group.add_argument("-o", "--output", metavar="FILE", help="write here instead of to standard output")
    group.add_argument("--save-vectors", metavar="FILE", help="write the vectors, with any counterexamples, as CSV")


@paused_collector()
def run(arguments: argparse.Namespace) -> int:
    arguments.format = chosen_format(arguments, FORMATS)
    require_writable(arguments, "output", "save_vectors")
    case, result = solve(inputs_from(arguments), options_from(arguments))
    keep_to_the_end(case)
    code = report(case, result, arguments.format, arguments.output)
    if arguments.save_vectors and case is not None:
        save_vectors(case, arguments.save_vectors)
    return code


def solve(inputs: Inputs, options: Options) -> tuple[Case | None, Result]:
    with interruptible(options.timeout) as budget, ProgressLine() as line:
        try:
            case = load(inputs, budget=budget)
        except Stopped as stop:
            result = Result("undiagnosed", False, None, Verdict(), inputs=inputs, options=options)
            result.stopped = cast("Literal['timeout', 'interrupted', 'undecided']", stop.reason)
            result.warnings = [stop.detail or "the run stopped while it was reading the files, so nothing was checked"]
            return None, result
        return case, diagnose(case, options, budget, line.update if line.is_shown else None)


def report(case: Case | None, result: Result, form: str = "text", path: str | None = None) -> int:
    """Write the result, and return the exit code that it calls for."""
    warn_of(result.warnings)
    if path is None or path == "-":
        emit(export(result, form, case=case, colour=wants_colour(path), width=text_width(path)))
    else:
        export(result, form, path, case, lambda note: warn(f"warning: {note}"))
    if result.stopped:
        if form != "text" or path is not None:
            warn(f"warning: the list is incomplete ({result.stopped})")
        return exit_code_of_stop(result.stopped)
    return CUT_SHORT if result.status == "undiagnosed" else DONE
