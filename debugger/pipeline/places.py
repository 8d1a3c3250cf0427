"""From `FILE:LINE`, as a report prints it, to the gates or statements that are written there."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable

from debugger.netlist.model import Netlist
from debugger.netlist.statements import MISSING, Statements
from debugger.system.errors import InputError

_PLACE = re.compile(r"(.+?):(\d{1,9})(?::\d{1,9})?", re.DOTALL)


def parse_place(text: str) -> tuple[str, int] | None:
    match = _PLACE.fullmatch(text)
    return (match[1], int(match[2])) if match else None


def file_named(name: str, files: Iterable[str]) -> str | None:
    """The one whose path ends so. Raises `InputError` if several do."""
    ending = os.sep + os.path.normpath(name).lstrip(os.sep)
    paths = {file: os.path.abspath(file) for file in files}
    found = [file for file, path in paths.items() if name == file or os.path.abspath(name) == path][:1]
    found = found or [file for file, path in paths.items() if path.endswith(ending)]
    if len(found) > 1:
        raise InputError(f"several files are called {name}", f"Name one with its folder, such as {found[0]}.")
    return found[0] if found else None


def gates_at(netlist: Netlist, text: str) -> list[int] | None:
    """None if the text is no line of the design's files. Raises `InputError` if that line holds no logic."""
    name, line = parse_place(text) or ("", 0)
    file = file_named(name, dict.fromkeys(netlist.gate_files)) if name else None
    if file is None:
        return None
    lines = {gate: netlist.gate_lines[gate] for gate, own in enumerate(netlist.gate_files) if own == file}
    gates = [gate for gate, own in lines.items() if own == line]
    if not gates and netlist.statements is not None:
        gates = _meant(netlist.statements, file, line)
    if not gates:
        nearest = min(lines.values(), key=lambda own: abs(own - line))
        raise InputError(f"no logic that is in use stands at {text}", f"The nearest is {name}:{nearest}.")
    return gates


def _meant(design: Statements, file: str, line: int) -> list[int]:
    """The statement that runs on to the line; else those of the block that it opens, or of the signal it declares."""
    text = design.texts.get(file, b"")
    own = {gate: each for gate, each in design.by_gate.items() if each.file == file and each.kind != MISSING}
    blocks = {number for number, block in design.blocks.items() if (block.file, block.line) == (file, line)}
    signals = (pair for some in design.signals.values() for pair in some.items())
    names = {name for name, signal in signals if (signal.file, signal.line) == (file, line)}
    return (
        [g for g, each in own.items() if each.span and 0 < line - each.line <= text.count(b"\n", *each.span)]
        or [gate for gate, each in own.items() if each.block in blocks]
        or [gate for gate, each in own.items() if not names.isdisjoint(each.writes)]
        or [gate for gate, each in own.items() if not names.isdisjoint(each.reads)]
    )
