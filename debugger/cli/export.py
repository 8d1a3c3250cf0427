"""gatehound export"""

from __future__ import annotations

import argparse

from debugger import FORMATS, Result, changed_files, export, read_answer
from debugger.cli.runtime import ANSWER_FORMATS, chosen_format, emit, require_writable, text_width, warn, warn_of
from debugger.system.exit_codes import DONE

_ALL = list(dict.fromkeys([*FORMATS, *ANSWER_FORMATS]))


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "formats:\n" + "\n".join(f"  {name:8}{summary}" for name, summary in FORMATS.items())
    parser.epilog += "\n\nAn answer of debug has text, json, html and vcd, and for waveform viewers gtkw and surfer."
    parser.add_argument("result", metavar="RESULT.json", help="saved by diagnose, debug or regress")
    parser.add_argument("--format", choices=_ALL, metavar="FORMAT", help="see below")
    parser.add_argument("-o", "--output", metavar="FILE", help="write here instead of to standard output")


def run(arguments: argparse.Namespace) -> int:
    arguments.format = chosen_format(arguments, _ALL)
    require_writable(arguments, "output")
    result = read_answer(arguments.result)
    if arguments.output in (None, "-"):
        emit(export(result, arguments.format, width=text_width(None)))
    else:
        export(result, arguments.format, arguments.output, on_note=lambda note: warn(f"warning: {note}"))
    warn_of(result.warnings)
    if not isinstance(result, Result):
        return DONE
    for path in changed_files(result):
        warn(f"warning: {path} has changed or gone since the diagnosis")
    if not result.complete:
        warn("warning: the saved list is incomplete")
    return DONE
