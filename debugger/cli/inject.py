"""gatehound inject"""

from __future__ import annotations

import argparse
import shlex

from debugger import ERROR_KINDS, inject
from debugger.cli.arguments import add_design_arguments, inputs_from
from debugger.cli.runtime import DONE, emit, interruptible


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_design_arguments(parser)
    group = parser.add_argument_group("what to plant")
    group.add_argument("--seed", type=int, default=0, metavar="N", help="the same seed gives the same files (0)")
    group.add_argument("--errors", type=int, default=1, metavar="N", help="how many errors (1)")
    kinds = f"one of {', '.join(ERROR_KINDS)}; may repeat (any)"
    group.add_argument("--kind", action="append", default=[], choices=ERROR_KINDS, metavar="KIND", help=kinds)
    group.add_argument("--count", type=int, default=1000, metavar="N", help="vectors, or cycles in all (1000)")
    group.add_argument("--cycles", type=int, default=50, metavar="N", help="with registers: cycles in a trace (50)")
    group.add_argument("-o", "--output", default="injected", metavar="DIR", help="the folder to write (injected)")


def run(arguments: argparse.Namespace) -> int:
    settings = {name: getattr(arguments, name) for name in ("seed", "errors", "count", "cycles")}
    with interruptible() as budget:
        done = inject(inputs_from(arguments), arguments.output, kinds=arguments.kind, budget=budget, **settings)
    lines = [f"{error.kind} at {error.file}:{error.line}: {error.description}" for error in done.errors]
    lines.append(f"Try: cd {shlex.quote(arguments.output)} && gatehound diagnose {shlex.join(done.arguments)}")
    emit("".join("".join(c if c.isprintable() else repr(c)[1:-1] for c in line) + "\n" for line in lines))
    return DONE
