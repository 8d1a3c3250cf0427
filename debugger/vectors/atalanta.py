"""The `.test` files of the Atalanta test generator: lists of ports, then numbered patterns with their responses."""

from __future__ import annotations

import re

from debugger.system.errors import InputError
from debugger.system.files import read_text
from debugger.vectors import table
from debugger.vectors.binding import lines_of
from debugger.vectors.model import Observations
from debugger.vectors.names import Names
from debugger.vectors.options import VectorOptions
from debugger.vectors.sheet import Sheet, interpret

_SECTION = re.compile(r"\*\s*(?:primary\s+(inputs|outputs)|(test\s+patterns))\s*:?(.*)", re.IGNORECASE)
_PATTERN = re.compile(r"(\d+)\s*:\s*([01xX-]+)(?:\s+([01xX-]+))?")
_FAULT = re.compile(r"\S+\s*/[01]")  # with one set of patterns for each fault, this line heads the set


def read(path: str, names: Names, options: VectorOptions) -> Observations:
    ports: dict[str, list[str]] = {}
    section, heading_line = None, None
    rows: list[str] = []
    labels, lines = [], []
    for number, line in enumerate(map(str.strip, lines_of(read_text(path), path)), 1):
        if match := _SECTION.match(line):
            section = match[1] and match[1].lower()
            heading_line = heading_line or number
            if section:
                if rows:
                    raise InputError("ports are listed after patterns", "Keep one run in each file.", path, number)
                ports[section] = match[3].split()
        elif not line or line.startswith(("*", "#")) or not ports or _FAULT.fullmatch(line):
            continue
        elif match := _PATTERN.fullmatch(line):
            rows.append(_row(match[2], match[3] or "", ports, path, number))
            labels.append(f"pattern {match[1]}")
            lines.append(number)
        elif section and not rows:
            ports[section] += line.split()
        else:
            raise InputError("the line is not a pattern", "Write it as `1: 0110 01`.", path, number)
    if not ports:  # the suffix is common enough to be used for plain tables
        return table.read(path, names, options)
    if not rows:
        raise InputError("the file has no patterns", "Run Atalanta again, and let it finish.", path)
    headings = [_port(name, names) for name in ports["inputs"] + ports["outputs"]]
    joined = "".join(rows)
    columns = [joined[index :: len(headings)] for index in range(len(headings))]
    observations = interpret(Sheet(path, headings, list(columns), heading_line, lines), names, None)
    observations.labels = labels
    return observations


def _row(applied: str, expected: str, ports: dict[str, list[str]], path: str, line: int) -> str:
    for kind, digits in (("inputs", applied), ("outputs", expected)):
        if not digits or len(digits) != len(ports.get(kind, ())):
            cause = f"the pattern gives {len(digits)} {kind}, and the file lists {len(ports.get(kind, ()))}"
            raise InputError(cause, "Each pattern needs a value for every input and output.", path, line)
    return applied + expected


def _port(name: str, names: Names) -> str:
    """Verilog versions of the ISCAS circuits put a letter before the numbers that name their nets."""
    if name.isdigit() and not names.exact(name):
        lettered = [letter + name for letter in "NnGg" if letter + name in names.ports]
        return lettered[0] if len(lettered) == 1 else name
    return name
