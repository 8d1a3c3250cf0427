"""Which statements a fix removes, adds or keeps, found by their text."""

from __future__ import annotations

from difflib import SequenceMatcher
from typing import NamedTuple

from debugger.netlist.model import Netlist
from debugger.netlist.statements import MISSING, Statement


class Changes(NamedTuple):
    twins: dict[Statement, Statement]  # by statement of the fixed design, the same of the wrong one, even if it moved
    removed: set[Statement]
    added: set[Statement]


def _in_order(netlist: Netlist) -> dict[Statement, tuple[str, str, bytes, bytes]]:
    """With each, its file, its kind, its text and that of its whole line."""
    design, keys = netlist.statements, {}
    if design is not None:
        lines = {file: text.split(b"\n") for file, text in design.texts.items()}
        for each in sorted(design.by_gate.values(), key=lambda each: (each.file, each.line, each.column)):
            if each.kind != MISSING:
                text = design.texts.get(each.file, b"")[slice(*each.span)] if each.span else each.text.encode()
                keys[each] = (
                    each.file,
                    each.kind,
                    b"".join(text.split()),
                    b"".join(lines.get(each.file, [])[each.line - 1 : each.line]),
                )
    return keys


def compare(wrong: Netlist, fixed: Netlist) -> Changes:
    old, new = _in_order(wrong), _in_order(fixed)
    before, after, twins = list(old), list(new), dict[Statement, Statement]()
    for start, new_start, size in SequenceMatcher(None, [*old.values()], [*new.values()], False).get_matching_blocks():
        twins.update(zip(after[new_start : new_start + size], before[start : start + size]))
    kept = set(twins.values())
    left = {old[statement][:3]: statement for statement in before if statement not in kept}
    twins.update((each, left.pop(new[each][:3])) for each in after if each not in twins and new[each][:3] in left)
    return Changes(twins, old.keys() - twins.values(), new.keys() - twins.keys())
