"""What the command line says about itself: examples in its help, and one short message for a slip."""

from __future__ import annotations

import argparse
import os
import re
from collections.abc import Iterable
from typing import Any, NoReturn

from debugger.cli.runtime import warn
from debugger.system.exit_codes import BAD_INPUT

# By command: what an example does, and its arguments.
EXAMPLES = {
    "": (("see it work", "demo"), ("find the bug that fails your test", "debug fifo_tb.v fifo.v")),
    "debug": (
        ("the lines at fault, and a fix that passes the testbench", "fifo_tb.v fifo.v"),
        ("a fix that equals a reference design, as JSON", "alu.v --golden golden.v -o answer.json"),
    ),
    "diagnose": (
        ("which gates can explain the failing vectors", "alu.v --vectors vectors.csv"),
        ("compare with a reference design, and keep the result", "alu.v --golden golden.v -o result.json"),
    ),
    "check": (
        ("which vectors fail", "alu.v --vectors vectors.csv"),
        ("prove two designs equivalent, or keep vectors that differ", "alu.v --golden golden.v --save-vectors new.csv"),
    ),
    "explain": (
        ("why the best candidate is suspected", "alu.v --vectors vectors.csv"),
        ("what clears another gate, from a saved result", "result.json --gate arith/carry/c1_any"),
    ),
    "tui": (("diagnose and browse", "alu.v --vectors vectors.csv"), ("reopen a saved result", "result.json")),
    "demo": (
        ("the report on a bug in RTL", "rtl --text"),
        ("copy an example to try things on", "uart --copy uart"),
    ),
    "repair": (
        ("print a fix that passes all vectors", "alu.v --vectors vectors.csv"),
        ("prove a fix for every input, and write it into the design", "alu.v --golden golden.v --apply"),
    ),
    "regress": (
        ("diagnose every case in two processes", "nightly.toml -o results --jobs 2"),
        ("say what has changed since that run", "nightly.toml -o today --baseline results"),
    ),
    "export": (
        ("a page to pass on", "result.json -o report.html"),
        ("a table of all candidates", "result.json --format csv"),
    ),
    "prove": (
        ("the fewest faults", "alu.v --vectors vectors.csv"),
        ("the same, with a certificate for verify", "alu.v --vectors vectors.csv --certificate proof.json"),
    ),
    "verify": (
        ("check a certificate against the design", "proof.json alu.v --vectors vectors.csv"),
        ("the same, giving up after a minute", "proof.json alu.v --vectors vectors.csv --timeout 60"),
    ),
    "solve": (("the optimum of a MaxSAT formula", "alu.wcnf"), ("the same as JSON", "alu.wcnf --format json")),
    "inject": (
        ("a copy with one error, and vectors that show it", "golden.v -o faulty"),
        ("two errors, from another seed", "golden.v -o twice --errors 2 --seed 7"),
    ),
}


class Parser(argparse.ArgumentParser):
    def __init__(self, command: str = "", **more: Any) -> None:
        more.setdefault("prog", f"gatehound {command}".rstrip())
        # Abbreviated flags would stop working whenever a similar flag was added.
        super().__init__(allow_abbrev=False, formatter_class=argparse.RawDescriptionHelpFormatter, **more)
        self._command = command

    def format_usage(self) -> str:
        """The operands alone, since the help lists the flags."""
        operands = self._get_formatter()
        operands.add_usage(None, self._get_positional_actions(), [], "usage: ")
        return f"{operands.format_help().strip()} [flags]\n"

    def format_help(self) -> str:
        self.usage = self.usage or self.format_usage().removeprefix("usage: ").rstrip()
        lines = [f"  {purpose}:\n    {self.prog} {words}" for purpose, words in EXAMPLES[self._command]]
        return "\n".join([super().format_help(), "examples:", *lines, ""])

    def parse_command(self, words: list[str]) -> argparse.Namespace:
        """Flags and operands in any order. After `--`, a word is an operand even if it starts with a dash."""
        if "--" not in words:
            return self.parse_intermixed_args(words)
        # argparse loses the `--` between its two passes over mixed words, so each operand is hidden behind a NUL.
        end = words.index("--")
        arguments = self.parse_intermixed_args([*words[:end], *(f"\0{word}" for word in words[end + 1 :])])
        for action in self._get_positional_actions():
            value = getattr(arguments, action.dest)
            if isinstance(value, list):
                setattr(arguments, action.dest, [word.removeprefix("\0") for word in value])
            elif isinstance(value, str):
                setattr(arguments, action.dest, value.removeprefix("\0"))
        return arguments

    def error(self, message: str) -> NoReturn:
        warn(f"error: {self._with_remedy(message) or message + '.'} See {self.prog} --help.")
        self.exit(BAD_INPUT)

    def _with_remedy(self, message: str) -> str | None:
        if unknown := re.match(r"unrecognized arguments: (?:.* )??(--?[A-Za-z][^ =]*)", message):
            flags = [flag for action in self._actions for flag in action.option_strings]
            return f"there is no flag {unknown[1]}.{_suggestion(unknown[1], flags)}"
        if wrong := re.match(r"argument (\S+): invalid choice: '(.*?)' \(choose from (.*)\)", message, re.DOTALL):
            name, word, choices = wrong[1], wrong[2], wrong[3].replace("'", "").split(", ")
            listed = f" Use one of {', '.join(choices)}."
            if name != "COMMAND":
                return f"{name} cannot be {word!r}.{_suggestion(word, choices) or listed}"
            remedy = f" Did you mean gatehound diagnose {word}?" if os.path.isfile(word) else _suggestion(word, choices)
            return f"there is no command {word!r}.{remedy}"
        if number := re.match(r"argument (\S+): invalid (int|float) value: (.*)", message):
            return f"{number[1]} takes a {'whole ' if number[2] == 'int' else ''}number, not {number[3]}."
        return None


def _suggestion(word: str, known: Iterable[str]) -> str:
    """One that the word starts, or else the most alike. Dashes and case do not count."""
    import difflib

    bare, by_bare = word.lstrip("-").lower().replace("_", "-"), {name.lstrip("-").lower(): name for name in known}
    close = [name for name in by_bare if bare and name.startswith(bare)] or difflib.get_close_matches(bare, by_bare, 1)
    return f" Did you mean {' or '.join(by_bare[name] for name in close[:3])}?" if close else ""
