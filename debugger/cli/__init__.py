"""The command line. Each command is a module with `add_arguments(parser)` and `run(arguments) -> exit code`."""

from __future__ import annotations

import argparse
import os
import sys
from collections.abc import Sequence
from importlib import import_module

from debugger import InputError, Stopped, __version__
from debugger.cli.runtime import warn
from debugger.cli.usage import Parser
from debugger.system.collector import exit_with, expect_exit
from debugger.system.exit_codes import BAD_INPUT, CLOSED_PIPE, INTERRUPTED, exit_code_of_stop
from debugger.system.interrupts import terminating_like_ctrl_c
from debugger.system.overwrite_guard import guarded

_COMMANDS = {
    "debug": "find the lines at fault in a failing design, and a fix",
    "diagnose": "list the sets of gates that can be at fault, smallest first",
    "check": "say which vectors and outputs fail",
    "explain": "say why a gate or a line is suspected, or what clears it",
    "tui": "browse the source with its values, or candidates and cores",
    "demo": "diagnose a bundled design",
    "repair": "print the best verified fix as a unified diff",
    "regress": "diagnose many cases, and group their failures into probable bugs",
    "export": "write a saved result in another format",
    "prove": "find the fewest faults, with a certificate",
    "verify": "check a certificate",
    "solve": "run the engines on a CNF, GCNF or WCNF formula",
    "inject": "make a faulty copy of a design, and vectors that expose it",
}


def _overview() -> argparse.ArgumentParser:
    parser = Parser(
        description="Finds the lines or gates that can be at fault in a failing design, and a fix.",
        epilog="gatehound COMMAND --help lists a command's flags.",
    )
    parser.add_argument("--version", action="version", version=f"gatehound {__version__}")
    commands = parser.add_subparsers(metavar="COMMAND", required=True)
    for name, summary in _COMMANDS.items():
        commands.add_parser(name, help=summary)
    return parser


def _dispatch(words: list[str]) -> int:
    if not words or words[0] not in _COMMANDS:
        _overview().parse_args(words or ["--help"])
        return BAD_INPUT
    name = words[0]
    command = import_module(f"debugger.cli.{name}")
    parser = Parser(name, description=_COMMANDS[name])
    command.add_arguments(parser)
    with guarded(), terminating_like_ctrl_c():
        code: int = command.run(parser.parse_command(words[1:]))
    return code


def main(words: Sequence[str] | None = None) -> int:
    """Run one command and return its exit code."""
    try:
        return _dispatch(list(sys.argv[1:] if words is None else words))
    except InputError as error:
        warn(f"error: {error}")
        return BAD_INPUT
    except MemoryError:
        warn("error: out of memory. Allow more, or narrow the work with --top, --only, --max-size or --limit.")
        return exit_code_of_stop("limit")
    except Stopped as stop:
        warn(f"stopped: {stop.reason}" + (f": {stop.detail}" if stop.detail else ""))
        return exit_code_of_stop(stop.reason)
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or Python complains again as it exits
        return CLOSED_PIPE


def run() -> None:
    expect_exit()
    exit_with(main())
