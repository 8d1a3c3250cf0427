"""gatehound inject"""

from __future__ import annotations

import argparse
import shlex

from debugger import ERROR_KINDS, inject
from debugger.cli.arguments import add_design_arguments, inputs_from
from debugger.cli.runtime import emit
from debugger.system.exit_codes import DONE
from debugger.system.interrupts import interruptible
from debugger.system.wrapping import printable


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_design_arguments(parser)
    group = parser.add_argument_group("what to plant")
    group.add_argument("--seed", type=int, default=0, metavar="N", help="the same seed gives the same files (0)")
    group.add_argument("--errors", type=int, default=1, metavar="N", help="how many errors (1)")
    kinds = f"one of {', '.join(ERROR_KINDS)}; for RTL operator, constant, index, signal, condition or missing (any)"
    group.add_argument("--kind", action="append", default=[], metavar="KIND", help=kinds)
    group.add_argument("--count", type=int, default=1000, metavar="N", help="vectors, or cycles in all (1000)")
    group.add_argument("--cycles", type=int, default=50, metavar="N", help="with registers: cycles in a trace (50)")
    group.add_argument("-o", "--output", default="injected", metavar="DIR", help="the folder to write (injected)")
    text = "A kind is then stem, branch, dominant, wired-and, wired-or or chain."
    group = parser.add_argument_group("fail logs of defective chips, in place of a faulty copy", text)
    group.add_argument("--patterns", action="append", default=[], metavar="FILE", help="scan patterns in STIL")
    group.add_argument("--chips", type=int, default=1, metavar="N", help="how many; several get a manifest (1)")
    text = "tetramax-pattern (the default), tetramax-cycle, tessent-pattern, tessent-cycle or table"
    group.add_argument("--layout", default="tetramax-pattern", metavar="NAME", help=text)


def run(arguments: argparse.Namespace) -> int:
    settings = {name: getattr(arguments, name) for name in ("seed", "errors", "count", "cycles", "chips", "layout")}
    with interruptible() as budget:
        done = inject(inputs_from(arguments), arguments.output, kinds=arguments.kind, budget=budget, **settings)
    lines = [f"{error.kind} at {error.file}:{error.line}: {error.description}" for error in done.errors]
    command = f"diagnose {shlex.join(done.arguments)}"
    if arguments.chips > 1:
        lines, command = [f"{arguments.chips:,} logs; injected.json has their defects."], "regress lot.toml -o results"
    lines.append(f"Try: cd {shlex.quote(arguments.output)} && gatehound {command}")
    emit("".join(printable(line) + "\n" for line in lines))
    return DONE
