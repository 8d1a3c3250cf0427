"""The line of RTL behind each gate of a netlist whose synthesis has kept `src` attributes."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable
from contextlib import suppress
from functools import cache

from debugger.records.result import Gate
from debugger.system.errors import InputError
from debugger.system.files import read_text, suffix

_VERILOG = (".v", ".sv", ".vh", ".svh", ".vg")
_HEAD = 1 << 16  # bytes within which a netlist that has such attributes shows one
_SOURCE = re.compile(r'\(\*.*?\bsrc\s*=\s*"([^"]*)"')
_PLACE = re.compile(r"(.+?):([1-9]\d{0,8})(?:[.-][\d.-]*)?")
_LONGEST = 200


def add_origins(gates: Iterable[Gate]) -> None:
    @cache
    def lines_of(path: str) -> list[str]:
        with suppress(InputError):
            return read_text(path).split("\n") if suffix(path) in _VERILOG and os.path.isfile(path) else []
        return []

    has_attributes = cache(_has_attributes)
    for gate in gates:
        if gate.text or not has_attributes(gate.file):
            continue
        places = [
            (found[1], int(found[2])) for found in map(_PLACE.fullmatch, _sources(lines_of(gate.file), gate)) if found
        ]
        # Yosys also lists the instances above, and its own library for mapping.
        for file, line in [place for place in places if not re.search(r"(?:tech|_)map\.v$", place[0])][-1:]:
            gate.origin = f"{file}:{line}"
            lines = lines_of(os.path.join(os.path.dirname(gate.file), file)) or lines_of(file)
            gate.text = " ".join("".join(lines[line - 1 : line]).split())[:_LONGEST]


def _has_attributes(path: str) -> bool:
    if suffix(path) not in _VERILOG or not os.path.isfile(path):
        return False
    with suppress(OSError), open(path, "rb") as stream:
        head = stream.read(_HEAD)
        return head.startswith(b"\x1f\x8b") or b"src" in head
    return False


def _sources(lines: list[str], gate: Gate) -> list[str]:
    """From the attributes on the gate's line, or on lines of their own above it."""
    for index in range(min(gate.line, len(lines)) - 1, -1, -1):
        if index < gate.line - 1 and not re.fullmatch(r"\s*\(\*.*\*\)\s*", lines[index]):
            break
        if found := _SOURCE.search(lines[index]):
            return found[1].split("|")
    return []
