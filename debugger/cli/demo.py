"""gatehound demo"""

from __future__ import annotations

import argparse
import os
import shutil
import sys

from debugger import InputError, Inputs, Options
from debugger.cli.diagnose import report, solve
from debugger.cli.runtime import emit, text_width
from debugger.system.exit_codes import DONE
from debugger.system.wrapping import page
from designs import DEMOS, TESTED


def add_arguments(parser: argparse.ArgumentParser) -> None:
    text = "the default is alu; fifo runs a testbench, and needs Icarus Verilog or Verilator"
    parser.add_argument("example", nargs="?", choices=[*DEMOS, *TESTED], default="alu", help=text)
    parser.add_argument("--text", action="store_true", help="print the text report, even on a terminal")
    parser.add_argument("--copy", metavar="DIR", help="copy the example's files to a new folder instead")


def run(arguments: argparse.Namespace) -> int:
    example = (DEMOS | TESTED)[arguments.example]
    folder = os.path.dirname(example.design[0])
    if arguments.copy:
        try:
            shutil.copytree(folder, arguments.copy, copy_function=shutil.copyfile)
        except OSError as error:
            raise InputError(f"cannot copy: {error.strerror or error}", "Name a new folder.", arguments.copy) from None
        emit(f"Copied to {arguments.copy}. Its README.md says what to try.\n")
        return DONE
    if arguments.example in TESTED:
        from debugger.cli.debug import show_debugging

        emit(page([[example.summary]], text_width(None)) + "\n")
        return show_debugging(Inputs(example.design, directory=folder))
    files = example.design, example.vectors
    inputs = Inputs(*files, lib=example.lib, patterns=example.patterns, fails=example.fails, directory=folder)
    if sys.stdin.isatty() and sys.stdout.isatty() and not arguments.text:
        from debugger.cli.tui import open_tui

        return open_tui(inputs, Options())

    emit(page([[example.summary]], text_width(None)) + "\n")
    return report(*solve(inputs, Options()))
