"""The tactics for gates, in the order of what they cost against what they are likely to find."""

from __future__ import annotations

from functools import partial
from math import inf

from debugger.edits.priors import LIKELY
from debugger.fitting import effort
from debugger.fitting.gates.pairs import PairSearch
from debugger.fitting.gates.search import GateSearch
from debugger.fitting.search import Search, Tactic
from debugger.simulation.hypotheses import FOREVER


def _is_thorough(search: Search) -> bool:
    return search.is_thorough


def _is_small_with_memory(search: GateSearch) -> bool:
    """A memory hides an error for any time, so the narrower windows come first only where they save much."""
    if search.symptom is None or not any(memory.writes for memory in search.netlist.memories):
        return False
    return len(search.standing) * search.symptom.row < effort.FEW_GATE_ROWS


def gate_tactics(search: GateSearch) -> list[Tactic[GateSearch]]:
    if search.goal.differs_by is not None:
        return [Tactic("changed outputs", GateSearch.by_changed_outputs)]
    pairs = PairSearch(search)

    def has_no_pair(_: GateSearch) -> bool:
        return not pairs.is_done

    def has_nothing(search: GateSearch) -> bool:
        return not search.has_single_fit and not pairs.is_done

    closer_look = Tactic("closer look", GateSearch.by_closer_look)
    local_edits = Tactic("local edits", GateSearch.by_local_edits, applies=has_nothing)

    def within(width: int, ceiling: float = inf) -> list[Tactic[GateSearch]]:
        windows = partial(GateSearch.by_windows, widest=width)
        return [
            Tactic("windows", windows, ceiling, completes_list=_is_thorough),
            Tactic("control pins", GateSearch.by_control_pins, ceiling, completes_list=_is_thorough),
            Tactic("clock wires", GateSearch.by_clock_wires, ceiling, completes_list=_is_thorough),
            closer_look,
        ]

    def further(width: int) -> list[Tactic[GateSearch]]:
        """Each of these does nothing once one edit fits."""
        seek = partial(pairs.seek, firsts=1, widest=width)
        return [
            Tactic("pairs", seek, applies=pairs.is_likely),
            Tactic("stray pins", GateSearch.by_stray_pins, applies=has_no_pair),
            Tactic("wires without hints", GateSearch.by_wires_without_hints, applies=has_no_pair),
            Tactic("pairs", seek),
        ]

    table = [Tactic("recorded registers", GateSearch.by_registers)]
    if _is_small_with_memory(search):
        table += [Tactic("local edits", GateSearch.by_local_edits), *within(effort.FIRST_WIRE_WINDOW), *within(FOREVER)]
    else:
        table += within(effort.FIRST_WIRE_WINDOW)
        table += [*within(effort.PAIR_ROWS), *further(effort.PAIR_ROWS)]
        table += [*within(effort.FAR_ENOUGH), *further(effort.FAR_ENOUGH), *within(FOREVER, LIKELY)]
    return [
        *table,
        *further(FOREVER),
        Tactic("flips", GateSearch.by_flips, LIKELY, completes_list=_is_thorough),
        closer_look,
        Tactic("any wire", GateSearch.by_any_wire, applies=has_nothing),
        local_edits,
        Tactic("pairs", partial(pairs.seek, firsts=2, widest=FOREVER)),
        Tactic("any wire", partial(GateSearch.by_any_wire, share=4), applies=has_nothing),
        Tactic("pairs", partial(pairs.seek, firsts=8, widest=FOREVER)),
    ]
