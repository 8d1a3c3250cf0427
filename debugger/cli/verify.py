"""gatehound verify"""

from __future__ import annotations

import argparse
import dataclasses
import json
from typing import TYPE_CHECKING

from debugger import Budget, InputError, Inputs, verify
from debugger.cli.arguments import (
    add_input_arguments,
    add_output_arguments,
    add_suspect_arguments,
    inputs_from,
    options_from,
)
from debugger.cli.runtime import chosen_format, emit, require_writable
from debugger.system.exit_codes import DONE, FAILED
from debugger.system.files import suffix
from debugger.system.interrupts import interruptible

if TYPE_CHECKING:
    from debugger import Case

_FORMULA_SUFFIXES = (".cnf", ".gcnf", ".wcnf", ".dimacs")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("certificate", metavar="FILE", help="a certificate; then the inputs that it was made from")
    add_input_arguments(parser)
    add_suspect_arguments(parser)
    parser.add_argument("--timeout", type=float, metavar="SECONDS", help="give up, with no verdict")
    add_output_arguments(parser)


def run(arguments: argparse.Namespace) -> int:
    arguments.format = chosen_format(arguments)
    require_writable(arguments, "output")
    options = options_from(arguments)
    with interruptible(options.timeout) as budget:
        verdict = verify(arguments.certificate, subject_of(arguments, budget), options, budget)
    if arguments.format == "json":
        text = json.dumps({"format_version": 1, **dataclasses.asdict(verdict)}, indent=1)
    elif not verdict.accepted:
        text = f"Rejected: {verdict.reason}."
    elif verdict.min_cost == len(verdict.gates):
        text = f"Accepted: the fewest faults are {verdict.min_cost}."
    else:
        text = f"Accepted: the least cost is {verdict.min_cost}."
    if verdict.proved_again and arguments.format != "json":
        text += " An earlier release encoded this RTL in another way, so the claim was proved again."
    emit(text + "\n", arguments.output)
    return DONE if verdict.accepted else FAILED


def subject_of(arguments: argparse.Namespace, budget: Budget) -> Case | str:
    inputs = inputs_from(arguments)
    if not is_formula(inputs):
        from debugger import load  # a formula needs none of the readers

        return load(inputs, budget=budget)
    if inputs != Inputs(design=inputs.design[:1]):
        raise InputError("a formula takes no other input", "Give the one file, without vectors or design flags.")
    return inputs.design[0]


def is_formula(inputs: Inputs) -> bool:
    return any(suffix(path) in _FORMULA_SUFFIXES for path in inputs.design)
