"""Ranking a chip's candidates by the defects at their gates."""

from __future__ import annotations

from collections.abc import Sequence

from debugger.diagnosis.findings import Gates
from debugger.netlist.model import Netlist
from debugger.records.defect import Defect


def rank_by_defects(
    netlist: Netlist, sets: Sequence[Gates], defects: Sequence[Defect]
) -> dict[Gates, tuple[float, str]]:
    """A score for each set, the higher the likelier, and its reason."""
    best: dict[int, Defect] = {}
    for defect in defects:
        for location in defect.locations:
            best.setdefault(netlist.gate_ids[location.gate], defect)
    scores = {}
    for gates in sets:
        own = {best[gate].rank: best[gate].kind for gate in gates if gate in best}
        reason = ", ".join(f"defect {rank} ({kind})" for rank, kind in sorted(own.items()))
        scores[gates] = sum(1 / best[gate].rank for gate in gates if gate in best), reason and f"holds {reason}"
    return scores
