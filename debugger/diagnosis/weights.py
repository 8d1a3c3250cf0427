"""What it costs to suspect each gate."""

from __future__ import annotations

import csv
import re

from debugger.diagnosis.suspects import matching
from debugger.netlist.model import Netlist
from debugger.system.errors import InputError
from debugger.system.files import read_text

UNCHANGED_FACTOR = 3  # two edited gates are suspected before one that was left alone
_HIGHEST = 1_000_000
_TITLES = ("cost", "weight")
_PATTERN_TITLE = re.compile(r"(gate|pattern|instance|cell|suspect|path)", re.IGNORECASE)
_NOTE_TITLE = re.compile(r"(note|comment|remark|reason|why|description|owner|author|date|id$|no$|$)", re.IGNORECASE)


def read_weights(path: str, netlist: Netlist) -> list[int]:
    """Each line holds a pattern and a cost. The last line that matches a gate counts; other gates cost 1.

    A header with a `cost` or `weight` column may place them otherwise; the pattern is then in the column named like
    `gate` or `pattern`, or else in the first that is not named like a note.
    """
    lines = read_text(path).split("\n")
    rows = [(number, _words(line)) for number, line in enumerate(lines, 1)]
    rows = [(number, words) for number, words in rows if words]
    titles = [
        (row, i) for row, (_, words) in enumerate(rows) for i, word in enumerate(words) if word.lower() in _TITLES
    ]
    header, column = next(((row, i) for row, i in titles if not any(map(_cost, rows[row][1]))), (-1, 1))
    if header >= 0 and (separator := next((mark for mark in ",;\t" if mark in lines[rows[header][0] - 1]), None)):
        # A note may hold spaces, or be empty.
        rows[header:] = [(n, _cells(lines[n - 1], separator) or words) for n, words in rows[header:]]
        column = next((i for i, title in enumerate(rows[header][1]) if title.lower() in _TITLES), column)
    patterns = _pattern_column(rows[header][1], column) if header >= 0 else 0
    weights = [1] * len(netlist.gate_names)
    for row, (number, words) in enumerate(rows):
        cost = (
            _cost(words[column])
            if len(words) == 2 > column or (header >= 0 and len(words) > max(patterns, column))
            else None
        )
        if cost is not None:
            for gate in matching(netlist, words[patterns], path, number):
                weights[gate] = cost
        elif row > header:
            remedy = f"Write a pattern and a whole number from 1 to {_HIGHEST}, such as `u_alu 5`; # starts a comment."
            raise InputError(f"cannot read {' '.join(words)[:80]!r} as a weight", remedy, path, number)
    return weights


def _pattern_column(titles: list[str], cost: int) -> int:
    others = [index for index in range(len(titles)) if index != cost]
    ranks = {
        index: (not _PATTERN_TITLE.match(titles[index]), bool(_NOTE_TITLE.match(titles[index]))) for index in others
    }
    return min(others, key=ranks.__getitem__, default=int(cost == 0))


def _words(line: str) -> list[str]:
    return [word.strip('"') for word in re.findall(r'"[^"]*"|[^\s,;]+', re.split(r"(?:^|\s)#", line)[0])]


def _cells(line: str, separator: str) -> list[str]:
    """Empty if the line is not separated so."""
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return []
    return [re.split(r"\s#", cell)[0].strip() for cell in cells] if len(cells) > 1 else []


def _cost(word: str) -> int | None:
    try:
        value = float(word)
    except ValueError:
        return None
    return int(value) if 1 <= value <= _HIGHEST and value.is_integer() else None


def changed_gates(netlist: Netlist, old: Netlist) -> list[bool]:
    """By gate, whether the old design lacks it, or has it with another type, function or wiring."""
    before = {name: _outline(old, gate) for gate, name in enumerate(old.gate_names)}
    return [before.get(name) != _outline(netlist, gate) for gate, name in enumerate(netlist.gate_names)]


def _outline(netlist: Netlist, gate: int) -> list[object]:
    """The gate's type, pins and inner operations, in words that do not depend on node numbers."""
    names = netlist.net_names
    outline: list[object] = [netlist.gate_types[gate]]
    outline += sorted((pin.name, names.get(pin.node, "")) for pin in netlist.pins_of(gate))
    pending = list(netlist.outputs_of(gate))
    seen = set(pending)
    for node in pending:
        fanin = netlist.fanins[node]
        outline.append((netlist.ops[node], [names.get(source) for source in fanin]))
        inner = [s for s in dict.fromkeys(fanin) if s not in names and s not in seen and netlist.owners[s] < 0]
        seen.update(inner)
        pending += inner
    return outline
