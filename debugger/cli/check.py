"""gatehound check"""

from __future__ import annotations

import argparse
import json

from debugger import Verdict, check, load, save_vectors
from debugger.cli.arguments import add_input_arguments, inputs_from
from debugger.cli.runtime import DONE, FAILED, chosen_format, emit, interruptible, require_writable, wants_colour, warn
from debugger.report.text import render_verdict

_FORMAT_VERSION = 1


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_input_arguments(parser)
    parser.add_argument("--timeout", type=float, metavar="SECONDS", help="give up after this long")
    parser.add_argument(
        "--format", choices=("text", "json"), help="by default, what the suffix of -o names, or else text"
    )
    parser.add_argument("-o", "--output", metavar="FILE", help="write here instead of to standard output")
    parser.add_argument("--save-vectors", metavar="FILE", help="write the vectors, with any counterexamples, as CSV")


def _as_json(verdict: Verdict) -> str:
    failures = [
        {
            "vector": failure.vector,
            "cycle": failure.cycle,
            "label": failure.label,
            "mismatches": [mismatch._asdict() for mismatch in failure.mismatches],
        }
        for failure in verdict.failures
    ]
    status = "fail" if verdict.failing else "pass"
    vectors = vars(verdict) | {"failures": failures}
    return json.dumps({"format_version": _FORMAT_VERSION, "status": status, "vectors": vectors}) + "\n"


def run(arguments: argparse.Namespace) -> int:
    arguments.format = chosen_format(arguments)
    require_writable(arguments, "output", "save_vectors")
    with interruptible(arguments.timeout) as budget:
        case = load(inputs_from(arguments), budget=budget)
        verdict = check(case, budget)
    for warning in case.warnings:
        warn(f"warning: {warning}")
    is_json = arguments.format == "json"
    emit(_as_json(verdict) if is_json else render_verdict(verdict, wants_colour(arguments.output)), arguments.output)
    if arguments.save_vectors:
        save_vectors(case, arguments.save_vectors)
    return FAILED if verdict.failing else DONE
