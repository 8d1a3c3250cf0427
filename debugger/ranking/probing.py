"""The net to probe next, from the candidates alone."""

from __future__ import annotations

from collections.abc import Sequence
from heapq import nlargest
from math import fsum

from debugger.simulation.bit_parallel import positions
from debugger.simulation.evidence import Evidence
from debugger.simulation.lanes import Pass, window
from debugger.simulation.spreading import repeated

_LEADERS = 16  # candidates that a probe should tell apart
_PROBED_ROWS = 16  # from the first failing one
_MOST_OUTPUTS = 4  # of a candidate, whose every choice of values is simulated
_SETTLED = 0.9  # a candidate this likely needs no second opinion


def probing_advice(
    evidence: Evidence, candidates: Sequence[tuple[int, ...]], chances: Sequence[float], first_row: int
) -> list[str]:
    """The net and vector in which the likely candidates most evenly disagree on whether the design's value is right."""
    if len(candidates) < 2 or max(chances) > _SETTLED or not evidence.is_plain or not evidence.wrong_rows:
        return []
    netlist = evidence.netlist
    leaders = nlargest(_LEADERS, range(len(candidates)), key=chances.__getitem__)
    sets = [tuple(node for gate in candidates[index] for node in netlist.outputs_of(gate)) for index in leaders]
    if max(map(len, sets)) > _MOST_OUTPUTS:
        return []
    run = Pass(evidence, sets, window(evidence.wrong_rows, _PROBED_ROWS), only_ends=True)
    names = netlist.names_of({node for nodes in sets for node in nodes} - evidence.checks.keys())
    choices = repeated(1, run.width, 1 << run.depth)
    best = None
    for row in positions(evidence.wrong_rows >> run.rows.start & ((1 << run.width) - 1)):
        goods = [run.good & choices << place * run.block + row for place in range(len(sets))]
        for node, name in names.items():
            value = evidence.values[node] >> run.rows[row] & 1
            kept = run.values[node] if value else ~run.values[node]
            against = [index for index, good in zip(leaders, goods) if not good & kept]
            if not against:
                continue
            behind = [index for index, good in zip(leaders, goods) if not good & ~kept]
            split = min(fsum(map(chances.__getitem__, side)) for side in (against, behind))
            entry = (-round(split, 9), row, name, value, against, behind)
            if behind and (best is None or entry < best):
                best = entry
    if best is None:
        return []
    _, row, name, value, against, behind = best

    def listed(side: list[int], other: list[int]) -> str:
        """Without the gates that the other side has too, if that leaves something of each candidate."""
        shared = {gate for index in other for gate in candidates[index]}
        shared = set() if any(shared.issuperset(candidates[index]) for index in side) else shared
        names = (sorted(netlist.gate_names[gate] for gate in candidates[index] if gate not in shared) for index in side)
        choices = list(dict.fromkeys(map(" + ".join, names)))
        return " or ".join(choices[:2]) + (f" or {len(choices) - 2} more" if len(choices) > 2 else "")

    return [
        f"Probe {name} in vector {first_row + run.rows[row]}, where the design gives {value}. "
        f"If it should be {1 - value}, suspect {listed(against, behind)}; if {value}, {listed(behind, against)}."
    ]
