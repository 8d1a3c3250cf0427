"""A chip's defects for a terminal."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator

from debugger.records.defect import Defect
from debugger.records.phrases import count, short_file
from debugger.records.result import Result
from debugger.system.wrapping import table

_DEFECTS_SHOWN = 5
_FIRST_LOCATIONS = 20  # shown for each part of the first defect
_LATER_LOCATIONS = 4  # and of the others
_BOLD, _DIM = "1", "2"


def defect_lines(result: Result, paint: Callable[[str, str], str], width: int) -> Iterator[str]:
    yield paint(f"{count(len(result.defects), 'defect')}, best first.", _BOLD) + (
        " The log cannot tell apart the sites joined by `or`."
    )
    exact = [defect for defect in result.defects if not defect.unexplained and not defect.mispredicted]
    shown = (exact or result.defects)[:_DEFECTS_SHOWN]
    for defect in shown:
        yield ""
        yield paint(f"{defect.rank:4}  {defect.title}", _BOLD) + paint(f": {defect.fit}", "")
        yield from _locations(result, defect, paint, width)
    if hidden := len(result.defects) - len(shown):
        yield ""
        how = ", fitting only in part" if shown == exact else ""
        yield f"{count(hidden, 'more defect')}{how}: --format csv lists all."


def _locations(result: Result, defect: Defect, paint: Callable[[str, str], str], width: int) -> Iterator[str]:
    most, seen, rows = _FIRST_LOCATIONS if defect.rank == 1 else _LATER_LOCATIONS, Counter[int](), []
    for word, location in zip(map(defect.joint, range(len(defect.locations))), defect.locations):
        seen[location.part] += 1
        if seen[location.part] <= most:
            gate = result.gates[location.gate]
            source = f"{short_file(result, gate)}:{gate.line}" if gate.line else ""
            net = f"net {location.net}" if location.net else ""
            rows.append((word.rjust(5), location.site, location.behaviour, net, gate.type, source))
    yield from table([tuple(map(paint, row, (_DIM, _BOLD, "", "", "", ""))) for row in rows], 1, width)
    if hidden := len(defect.locations) - len(rows):
        yield paint(f"   or  {count(hidden, 'more site')}", _DIM)
