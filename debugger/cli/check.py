"""gatehound check"""

from __future__ import annotations

import argparse

from debugger import check, export, load, save_vectors
from debugger.cli.arguments import add_input_arguments, add_output_arguments, inputs_from
from debugger.cli.runtime import chosen_format, emit, require_writable, text_width, wants_colour, warn_of
from debugger.system.exit_codes import DONE, FAILED
from debugger.system.interrupts import interruptible


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_input_arguments(parser)
    parser.add_argument("--timeout", type=float, metavar="SECONDS", help="give up after this long")
    add_output_arguments(parser)
    parser.add_argument("--save-vectors", metavar="FILE", help="write the vectors, with any counterexamples, as CSV")


def run(arguments: argparse.Namespace) -> int:
    arguments.format = chosen_format(arguments)
    require_writable(arguments, "output", "save_vectors")
    with interruptible(arguments.timeout) as budget:
        case = load(inputs_from(arguments), budget=budget)
        verdict = check(case, budget)
    warn_of(case.warnings)
    colour, width = wants_colour(arguments.output), text_width(arguments.output)
    emit(export(verdict, arguments.format, colour=colour, width=width), arguments.output)
    if arguments.save_vectors:
        save_vectors(case, arguments.save_vectors)
    return FAILED if verdict.failing else DONE
