"""Independent mistakes behind several ports. They show at once, so no single edit puts the failure off.

Each wrong port is mended in turn, with the other wrong ones left unchecked for the time being.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

from debugger.fitting import effort
from debugger.fitting.fit import Fit
from debugger.fitting.search import Steps, Tactic
from debugger.fitting.statements.search import StatementSearch
from debugger.fitting.statements.tactics.chains import joined, keep_joint
from debugger.simulation.baseline import Baseline
from debugger.simulation.bit_parallel import lowest
from debugger.simulation.signatures import wrong_rows
from debugger.vectors.names import split_select


def in_turn(
    search: StatementSearch, tactics_for: Callable[[StatementSearch], Sequence[Tactic[StatementSearch]]]
) -> Steps:
    baseline, ports = search.baseline, _wrong_ports(search, search.baseline)
    if not 1 < len(ports) <= effort.MENDED_OUTPUTS or not search.is_small:
        return
    made: Fit | None = None
    stuck: set[str] = set()
    while ports:
        port = next((port for port in ports if port not in stuck), None)
        if port is None or len(stuck) > 1:  # one may hang on a port that is mended later
            break
        unchecked = {node for other, nodes in ports.items() if other != port for node in nodes}
        checks = {node: masks for node, masks in search.checks.items() if node not in unchecked}
        alone = search.within(baseline, search.suspects.difference(made.gates if made else ()), checks)
        for _ in alone.run(tactics_for(alone)):
            yield []
            if alone.best_weight > effort.GOOD_ENOUGH:
                break
        attempt = joined(made, alone.ranked()[0]) if alone.fits else None
        if attempt is None or (mended := search.made(attempt)) is None:
            stuck.add(port)
            continue
        left = _wrong_ports(search, mended)
        if len(left) >= len(ports):
            stuck.add(port)
            continue
        made, baseline, ports, stuck = attempt, mended, left, set()
    if made is not None:
        yield from keep_joint(search, [made])


def _wrong_ports(search: StatementSearch, baseline: Baseline) -> dict[str, list[int]]:
    """With their wrong nodes, the one that fails first before the others."""
    wrong, ports = wrong_rows(baseline, search.checks, search.budget), dict[str, list[int]]()
    names = {column.node: column.name for column in search.evidence.observations.expected}
    for node in sorted(wrong, key=lambda node: lowest(wrong[node])):
        ports.setdefault(split_select(names[node])[0], []).append(node)
    return ports
