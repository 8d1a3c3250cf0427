"""gatehound solve"""

from __future__ import annotations

import argparse
import json
import time

from debugger import CHOICES, PROVING_ENGINES, InputError, Optimum, Options, Stopped, list_sets
from debugger.cli.prove import add_proof_arguments, find_optimum, finish
from debugger.cli.runtime import chosen_format, emit, require_writable, warn
from debugger.system.exit_codes import DONE, exit_code_of_stop
from debugger.system.interrupts import interruptible

_LETTERS = {"mcs": "C", "mus": "U"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("formula", metavar="FORMULA", help="DIMACS CNF, GCNF or WCNF; may be gzipped")
    group = parser.add_argument_group("what to find (by default: the optimum)")
    group.add_argument("--mcses", action="store_true", help="list the minimal correction sets, as C lines")
    group.add_argument("--muses", action="store_true", help="list the minimal unsatisfiable sets, as U lines")
    scope = group.add_mutually_exclusive_group()
    scope.add_argument("--max-size", type=int, metavar="K", help="only the MCSes of up to K groups")
    scope.add_argument("--smallest", action="store_true", help="only the MCSes of the least cost")
    group.add_argument("--limit", type=int, default=0, metavar="N", help="list at most N sets")
    engines = list(dict.fromkeys(PROVING_ENGINES + CHOICES["engine"]))
    text = f"for the optimum: {', '.join(PROVING_ENGINES)}; for lists: {', '.join(CHOICES['engine'])}"
    group.add_argument("--engine", dest="prover", choices=engines, default="auto", metavar="ENGINE", help=text)
    add_proof_arguments(parser)


def run(arguments: argparse.Namespace) -> int:
    arguments.format = chosen_format(arguments)
    arguments.mcses |= arguments.smallest or arguments.max_size is not None
    is_live = arguments.format == "text" and arguments.output in (None, "-")
    if arguments.mcses or arguments.muses:
        return _list(arguments, is_live)
    if arguments.prover not in PROVING_ENGINES or arguments.limit:
        flag = "--limit" if arguments.limit else f"--engine {arguments.prover}"
        raise InputError(f"{flag} is for lists, not for the optimum", "Add --mcses or --muses.")
    return _optimise(arguments, is_live)


def _optimise(arguments: argparse.Namespace, is_live: bool) -> int:
    lines: list[str] = []
    shown: tuple[int, int | None] = (0, None)

    def show(lower: int, upper: int | None) -> None:
        nonlocal shown
        line = (f"c lower bound {lower}\n" if lower != shown[0] else "") + (f"o {upper}\n" if upper != shown[1] else "")
        shown = lower, upper
        (emit if is_live else lines.append)(line)

    result = find_optimum(arguments, lambda _: arguments.formula, show)
    return finish(
        result, result.to_json() if arguments.format == "json" else "".join(lines) + _ending(result), arguments
    )


def _ending(result: Optimum) -> str:
    """The last lines of the MaxSAT Evaluation's output."""
    if result.complete:
        status = "UNSATISFIABLE" if result.gates is None else "OPTIMUM FOUND"
    else:
        status = "SATISFIABLE" if result.assignments else "UNKNOWN"
    lines = [] if result.lp_bound is None else [f"c LP bound {result.lp_bound:g}"]
    lines += [f"c cover {cover['metas']} of {' '.join(cover['gates'])}" for cover in result.covers or ()]
    if result.gates:
        lines.append(f"c relaxed {' '.join(result.gates)}")
    return "\n".join([*lines, f"s {status}", *(f"v {bits}" for bits in result.assignments or ())]) + "\n"


def _list(arguments: argparse.Namespace, is_live: bool) -> int:
    if arguments.hand_over is not None:
        raise InputError("--hand-over is for the optimum, not for lists", "Drop it, or drop --mcses and --muses.")
    if arguments.certificate or arguments.proof:
        raise InputError("only the optimum has a certificate", "Drop --mcses and --muses, or the certificate.")
    require_writable(arguments, "output")
    size, limit, start = arguments.max_size, arguments.limit, time.perf_counter()
    every = size is None and not arguments.smallest
    options = Options(engine=arguments.prover, max_size=size, all=every, limit=limit, timeout=arguments.timeout)
    found: list[tuple[str, tuple[int, ...]]] = []
    count, stopped = 0, None

    def take(kind: str, members: tuple[int, ...]) -> None:
        nonlocal count
        if count == limit > 0:
            raise Stopped("limit")
        count += 1
        if is_live:
            emit(_line(kind, members))
        else:
            found.append((kind, members))

    with interruptible(options.timeout) as budget:
        try:
            list_sets(arguments.formula, take, options, budget, mcses=arguments.mcses, cores=arguments.muses)
        except Stopped as stop:
            stopped = stop.reason
    if arguments.format == "json":
        record: dict[str, object] = {"format_version": 1, "complete": stopped is None, "stopped": stopped}
        for key, kind in (("mcses", "mcs"), ("muses", "mus")):
            record[key] = [members for its, members in found if its == kind] if getattr(arguments, key) else None
        emit(
            json.dumps({**record, "stats": {"seconds": round(time.perf_counter() - start, 6)}}) + "\n", arguments.output
        )
    elif not is_live:
        emit("".join(_line(*entry) for entry in found), arguments.output)
    if stopped:
        warn(f"warning: the list is incomplete ({stopped})")
    return exit_code_of_stop(stopped) if stopped else DONE


def _line(kind: str, members: tuple[int, ...]) -> str:
    return " ".join([_LETTERS[kind], *map(str, members)]) + "\n"
