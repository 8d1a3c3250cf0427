"""Bugs on several lines: make the edit that gets furthest, and search again from what then fails."""

from __future__ import annotations

from collections.abc import Iterator, Set
from math import prod

from debugger.diagnosis.statements.edit_search import EditSearch, PartialFit
from debugger.edits.statements.model import StatementEdit
from debugger.simulation.hypotheses import FOREVER
from debugger.simulation.signatures import wrong_rows
from debugger.vectors.names import split_select

Chain = tuple[StatementEdit, ...]

_LONGEST = 4
_FIRST_EDITS = 3  # tried at each link
_SEARCHES, _EFFORT = 9, 1_500  # the latter in statements, over all searches
_KEPT = 8
_BUSES = 2


def edit_chains(search: EditSearch, suspects: Set[int]) -> list[Chain]:
    """Edits of several statements that fit together, the likeliest first. `search` has run, and found no single one."""
    pending: list[tuple[Chain, EditSearch, PartialFit]] = [((), search, fit) for fit in _leads(search, suspects)]
    for _ in range(max(2, min(_SEARCHES, _EFFORT // max(1, len(search.traced))))):
        if not pending:
            break
        made, earlier, fit = pending.pop(0)
        made = (*made, fit.edit)
        others = suspects - {edit.gate for edit in made}
        if (later := earlier.after(fit, others)) is None:
            continue
        for _ in later.nearby():
            if later.fits:
                break
        if found := [(*made, max(edits, key=lambda edit: edit.weight)) for edits in later.fits.values()]:
            return sorted(found, key=lambda chain: -prod(edit.weight for edit in chain))[:_KEPT]
        if len(made) + 1 < _LONGEST:
            pending += [(made, later, lead) for lead in _leads(later, others)]
            pending.sort(key=lambda entry: -entry[2].wrong_row)
    return []


def _leads(search: EditSearch, suspects: Set[int]) -> list[PartialFit]:
    """Among all suspects, since one of several faults need not lie on every path to the failure."""
    if search.symptom is None:
        return []
    if set(search.gates) != suspects:
        search = EditSearch(search.netlist, search.baseline, search.checks, suspects, search.budget)
        list(search.nearby())
    return (search.furthest() or list(_by_bus(search)))[:_FIRST_EDITS]


def _by_bus(search: EditSearch) -> Iterator[PartialFit]:
    """Where two faults show at once, no single edit gets further; but one may mend an output."""
    assert search.symptom is not None
    names = search.netlist.net_names
    buses = {
        node: split_select(names.get(node, ""))[0] for node in wrong_rows(search.baseline, search.checks, search.budget)
    }
    shown = list(dict.fromkeys(buses[node] for node in search.symptom.nodes))
    for bus in shown[:_BUSES] if len(shown) > 1 else ():
        checks = {node: masks for node, masks in search.checks.items() if buses.get(node, bus) == bus}
        alone = EditSearch(search.netlist, search.baseline, checks, search.gates, search.budget)
        list(alone.nearby())
        mending = [PartialFit(FOREVER, edit, alone.grafts[id(edit)]) for edits in alone.fits.values() for edit in edits]
        yield from (sorted(mending, key=lambda fit: -fit.edit.weight) or alone.furthest())[:2]
