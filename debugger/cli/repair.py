"""gatehound repair"""

from __future__ import annotations

import argparse
import dataclasses
from math import inf

from debugger import Progress, Stopped, apply_fix, diagnose, find_fix, load, what_next
from debugger.cli.arguments import add_input_arguments, add_search_arguments, inputs_from, options_from
from debugger.cli.runtime import emit, require_writable, warn, warn_of
from debugger.system.exit_codes import CUT_SHORT, DONE, FAILED
from debugger.system.interrupts import interruptible

_FIX_SHARE = 0.6  # of the time limit, once a long trace has confirmed suspects


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_input_arguments(parser)
    add_search_arguments(parser)
    group = parser.add_argument_group("repair")
    group.add_argument("--gate", action="append", metavar="NAME", help="edit this gate and no other; may repeat")
    group.add_argument("--apply", action="store_true", help="also write the fix into the design")
    group.add_argument("-o", "--output", metavar="FILE", help="write the diff here instead of to standard output")
    group.add_argument("--next-vector", metavar="FILE", help="write the input on which rival fixes differ, as CSV")


def run(arguments: argparse.Namespace) -> int:
    require_writable(arguments, "output", "next_vector")
    options = dataclasses.replace(options_from(arguments), refute=False)
    with interruptible(options.timeout) as budget:
        case = load(inputs_from(arguments), budget=budget)

        def leave_time_for_the_fix(progress: Progress) -> None:
            if (
                progress.best
                and progress.phase == "searching"
                and (budget.remaining() or inf) < (options.timeout or 0) * _FIX_SHARE
            ):
                raise Stopped("skipped")

        result = diagnose(case, options, budget, leave_time_for_the_fix)
        warn_of(result.warnings)
        if result.stopped == "interrupted" or (result.stopped == "timeout" and not result.vectors.failing):
            raise Stopped(result.stopped)
        if result.status == "pass":
            warn("The design passes, so there is nothing to repair.")
            emit("", arguments.output)
            return DONE
        fix = find_fix(case, result, arguments.gate, budget, lambda note: warn(f"note: {note}"))
    if fix is None:
        listed = "those found so far" if result.stopped else "the candidates"
        where = " + ".join(arguments.gate) if arguments.gate else listed
        warn(f"No fix was found at {where}. `gatehound diagnose` lists the suspects; --max-size widens the search.")
        return CUT_SHORT if result.stopped else FAILED
    emit(fix.diff, arguments.output)
    warn(f"Fix: {fix.description}.\n{fix.verification}")
    if arguments.apply:
        apply_fix(fix)
        warn("The fix was applied.")
    if not fix.proved and (arguments.next_vector or not arguments.gate):
        remaining = budget.remaining()
        with interruptible(None if remaining is None else max(remaining, 1e-3)) as budget:
            for line in what_next(case, result, budget, arguments.next_vector):
                warn(line)
    return DONE
