"""gatehound prove"""

from __future__ import annotations

import argparse
import sys
from collections.abc import Callable
from typing import TYPE_CHECKING

from debugger import PROVING_ENGINES, Budget, Optimum, Stopped, prove
from debugger.cli.arguments import (
    add_input_arguments,
    add_output_arguments,
    add_suspect_arguments,
    inputs_from,
    options_from,
)
from debugger.cli.runtime import chosen_format, emit, require_writable, text_width, warn, warn_of
from debugger.cli.verify import is_formula, subject_of
from debugger.system.exit_codes import CUT_SHORT, DONE, exit_code_of_stop
from debugger.system.interrupts import interruptible
from debugger.system.wrapping import page

if TYPE_CHECKING:
    from debugger import Case

_NAMES_SHOWN = 8


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_input_arguments(parser)
    add_suspect_arguments(parser)
    group = parser.add_argument_group("search (DESIGN may also be one CNF, GCNF or WCNF file)")
    group.add_argument("--engine", dest="prover", choices=PROVING_ENGINES, default="auto", help="all give one optimum")
    add_proof_arguments(parser)


def add_proof_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--hand-over", type=int, metavar="N", help="hybrid: turn to hitting sets after N metas")
    parser.add_argument("--timeout", type=float, metavar="SECONDS", help="stop, and report what was found")
    group = parser.add_argument_group("output")
    group.add_argument("--certificate", metavar="FILE", help="write a proof of the optimum for `gatehound verify`")
    group.add_argument("--proof", choices=("cores", "derivation"), help="its kind; by default the engine's own")
    add_output_arguments(group)


def run(arguments: argparse.Namespace) -> int:
    arguments.format = chosen_format(arguments)

    def show(lower: int, upper: int | None) -> None:
        warn(_range(lower, upper))

    result = find_optimum(
        arguments, lambda budget: subject_of(arguments, budget), show if sys.stderr.isatty() else None
    )
    noun = "group" if is_formula(inputs_from(arguments)) else "gate"
    text = result.to_json() if arguments.format == "json" else _render(result, noun, text_width(arguments.output))
    code = finish(result, text, arguments)
    return CUT_SHORT if code == DONE and result.status == "undiagnosed" else code


def find_optimum(
    arguments: argparse.Namespace,
    read: Callable[[Budget], Case | str],
    on_bounds: Callable[[int, int | None], None] | None,
) -> Optimum:
    require_writable(arguments, "output", "certificate")
    options, proof = options_from(arguments), arguments.proof or ("auto" if arguments.certificate else None)
    with interruptible(options.timeout) as budget:
        try:
            subject = read(budget)
        except Stopped as stop:
            return Optimum(arguments.prover, stopped=stop.reason, warnings=[stop.detail] if stop.detail else [])
        return prove(
            subject,
            options,
            budget,
            engine=arguments.prover,
            proof=proof,
            on_bounds=on_bounds,
            hand_over=arguments.hand_over,
        )


def finish(result: Optimum, text: str, arguments: argparse.Namespace) -> int:
    """Write the report and the certificate, and return the exit code."""
    warn_of(result.warnings)
    emit(text, arguments.output)
    if arguments.certificate and result.certificate is not None:
        emit(result.certificate, arguments.certificate)
    elif arguments.certificate:
        warn(f"warning: no certificate was written ({result.stopped or 'there is no correction'})")
    return exit_code_of_stop(result.stopped) if result.stopped else DONE


def _range(lower: int, upper: int | None) -> str:
    return f"at least {lower}" if upper is None else f"at least {lower}, at most {upper}"


def _listed(names: tuple[str, ...], most: int | None = _NAMES_SHOWN) -> str:
    shown = ", ".join(name if name.isprintable() else repr(name) for name in names[:most])
    return shown if most is None or len(names) <= most else f"{shown} and {len(names) - most:,} more"


def _render(result: Optimum, noun: str, width: int) -> str:
    if not result.complete:
        lines = [f"Stopped ({result.stopped}). The least cost is {_range(result.lower_bound, result.upper_bound)}."]
    elif result.status == "pass":
        lines = [f"Nothing fails: no {noun} need be wrong."]
    elif result.status == "undiagnosed":
        lines = [f"No set of suspect {noun}s is a correction."]
    elif result.min_cost == result.min_size:
        lines = [f"Fewest faults: {result.min_size}. No smaller set of {noun}s is a correction."]
    else:
        lines = [f"Least cost: {result.min_cost}. No cheaper set of {noun}s is a correction."]
    if result.gates:
        lines.append(f"Witness: {_listed(result.gates, None)}")
    if len(result.history) > 1:
        steps = (f"{lower}..{'' if upper is None else upper}" for lower, upper in result.history)
        lines.append(f"Bounds ({result.engine}): {', '.join(steps)}")
    if result.lp_bound is not None:
        lines.append(f"LP bound at the hand-over: {result.lp_bound:g}")
    lines += [f"Cover: at least {cover['metas']} of {_listed(cover['gates'])}" for cover in result.covers or ()]
    if result.cores:
        lines.append(f"Cores: {len(result.cores):,}; the smallest is {_listed(min(result.cores, key=len))}")
    return page([lines], width)
