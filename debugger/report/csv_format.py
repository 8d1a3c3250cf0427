"""A row for each gate of each candidate, or for each site of each of a chip's defects."""

from __future__ import annotations

import csv
import io

from debugger.records.phrases import short_file
from debugger.records.result import Result
from debugger.system.wrapping import printable

_COLUMNS = "rank size gate type outputs file line suspicion first_cycle group cost reason complete"
_DEFECT_COLUMNS = (
    "rank kind part site net fault partners gate type file line explained unexplained mispredicted "
    "chain first_position last_position complete"
)
_FORMULA_STARTS = ("=", "+", "-", "@", "'")


def _text(text: str) -> str:
    """A spreadsheet runs a cell that starts like a formula, unless an apostrophe comes first."""
    text = printable(text)
    return "'" + text if text.lstrip().startswith(_FORMULA_STARTS) else text


def _defects(result: Result) -> str:
    stream = io.StringIO()
    writer = csv.writer(stream, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
    stream.write(_DEFECT_COLUMNS.replace(" ", ",") + "\n")
    for defect in result.defects:
        counts = defect.explained, defect.unexplained, defect.mispredicted
        for place in defect.locations:
            gate, broken = result.gates[place.gate], next(iter(defect.breaks[place.part :]), None)
            texts = place.site, place.net, place.fault, " ".join(place.partners), place.gate, gate.type
            source = _text(short_file(result, gate)), gate.line
            chain = (_text(broken.chain), broken.low, broken.high) if broken else ("", "", "")
            complete = "yes" if result.complete else "no"
            writer.writerow(
                (defect.rank, defect.kind, place.part, *map(_text, texts), *source, *counts, *chain, complete)
            )
    return stream.getvalue()


def to_csv(result: Result) -> str:
    if result.inputs.fails:
        return _defects(result)
    gates = {}
    for name, gate in result.gates.items():
        texts = map(_text, (name, gate.type, " ".join(gate.outputs), short_file(result, gate)))
        gates[name] = (*texts, gate.line, None if gate.suspicion is None else round(gate.suspicion, 6))
    stream = io.StringIO()
    # All text is quoted, since a spreadsheet may split at a semicolon and find a formula after it.
    writer = csv.writer(stream, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
    stream.write(_COLUMNS.replace(" ", ",") + "\n")
    complete = "yes" if result.complete else "no"
    for candidate in result.candidates:
        rest = (candidate.group, candidate.cost, _text(candidate.reason), complete)
        for name, cycle in zip(candidate.gates, candidate.first_cycles or [None] * candidate.size):
            writer.writerow((candidate.rank, candidate.size, *gates[name], cycle, *rest))
    return stream.getvalue()
