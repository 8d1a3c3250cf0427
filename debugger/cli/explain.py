"""gatehound explain"""

from __future__ import annotations

import argparse
import dataclasses
import os
import re
from typing import TYPE_CHECKING

from debugger import (
    InputError,
    Result,
    Stopped,
    changed_files,
    debug,
    diagnose,
    export,
    load,
    read_answer,
    why,
    why_line,
)
from debugger.cli.arguments import (
    add_input_arguments,
    add_output_arguments,
    add_search_arguments,
    add_test_arguments,
    inputs_from,
    is_for_a_test,
    options_from,
    saved_result,
    user_test_from,
)
from debugger.cli.runtime import chosen_format, emit, require_writable, text_width, wants_colour, warn, warn_of
from debugger.system.budget import DEBUG_SECONDS
from debugger.system.exit_codes import CUT_SHORT, DONE
from debugger.system.interrupts import interruptible

if TYPE_CHECKING:
    from debugger import DebugResult


def add_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("what to explain (by default: the best candidate)")
    choice = group.add_mutually_exclusive_group()
    text = "why this gate, statement or FILE:LINE is a candidate, or why not; repeat it for a set"
    choice.add_argument("--gate", action="append", default=[], metavar="NAME", help=text)
    choice.add_argument("--candidate", type=int, default=1, metavar="RANK", help="the candidate of this rank")
    add_output_arguments(group)
    add_test_arguments(parser)
    add_input_arguments(parser)
    add_search_arguments(parser)


def run(arguments: argparse.Namespace) -> int:
    form = chosen_format(arguments)
    require_writable(arguments, "output")
    places = [word for word in arguments.design if re.search(r":\d+$", word) and not os.path.exists(word)]
    arguments.design = [word for word in arguments.design if word not in places]
    arguments.gate = [*arguments.gate, *places]
    inputs, options, result = inputs_from(arguments), options_from(arguments), None
    path = saved_result(inputs, dataclasses.replace(options, timeout=None))
    saved = read_answer(path) if path else None
    if saved is None and is_for_a_test(arguments):
        with interruptible(options.timeout or DEBUG_SECONDS) as budget:
            saved = debug(inputs, budget, test=user_test_from(arguments))
        if saved.stopped == "interrupted":
            raise Stopped("interrupted")
    if saved is not None and not isinstance(saved, Result):
        return _explain_lines(saved, arguments, form)
    with interruptible(options.timeout) as budget:
        if path and saved:
            result = _unchanged(saved, path)
            inputs, options = result.inputs, result.options
        case = load(inputs, budget=budget)
        if result is None and not arguments.gate:
            result = diagnose(case, dataclasses.replace(options, refute=False), budget)
    if result is not None and result.stopped == "interrupted" and not path:
        raise Stopped("interrupted")
    warn_of(case.warnings)
    if not arguments.gate and result is not None and not (result.candidates or result.corrections):
        warn("Nothing fails." if result.status == "pass" else "There is no candidate. Ask about a gate with --gate.")
        return DONE if result.status == "pass" else CUT_SHORT
    gates = arguments.gate or _ranked(result, arguments.candidate)
    with interruptible(arguments.timeout) as budget:
        explanation = why(case, gates, options, budget, result=result)
    colour, width = wants_colour(arguments.output), text_width(arguments.output)
    emit(export(explanation, form, colour=colour, width=width), arguments.output)
    return CUT_SHORT if explanation.standing == "undecided" else DONE


def _explain_lines(answer: DebugResult, arguments: argparse.Namespace, form: str) -> int:
    if len(arguments.gate) > 1:
        raise InputError("an answer of debug explains one line at a time", "Give one FILE:LINE.")
    ranked = [f"{each.file}:{each.line}" for each in answer.suspects if each.rank == arguments.candidate]
    if not (places := arguments.gate or ranked):
        if answer.status == "pass":
            warn("Nothing fails.")
            return DONE
        raise InputError(f"there is no suspect {arguments.candidate}", "Name a line as FILE:LINE.")
    colour, width = wants_colour(arguments.output), text_width(arguments.output)
    emit(export(why_line(answer, places[0]), form, colour=colour, width=width), arguments.output)
    return DONE


def _unchanged(result: Result, path: str) -> Result:
    if not result.inputs.design and not result.inputs.filelist:
        raise InputError("the result does not name its files", "Name the design and its evidence instead.", path)
    if changed := changed_files(result):
        cause = "the file has changed or gone since the diagnosis"
        raise InputError(cause, "Diagnose again, or name the design instead.", result.inputs.locate(changed[0]))
    return result


def _ranked(result: Result | None, rank: int) -> tuple[str, ...]:
    listed = (result.candidates or result.corrections) if result else []
    if not 1 <= rank <= len(listed):
        raise InputError(f"there is no candidate {rank}", f"The ranks run from 1 to {len(listed):,}.")
    return listed[rank - 1].gates
