"""Cutting observations down to what a bound on work allows."""

from __future__ import annotations

from debugger.simulation.bit_parallel import lowest
from debugger.simulation.evidence import Evidence
from debugger.vectors.excerpts import only_rows
from debugger.vectors.model import Observations


def excerpt(evidence: Evidence, rows: int, cycles: int) -> tuple[Observations, int]:
    """About `rows` rows that hold a failure, and the number of the first. Of traces, the first `cycles` are kept."""
    whole = evidence.observations
    if whole.traces is None:
        if whole.rows <= rows:
            return whole, 0
        start = max(0, min(lowest(evidence.wrong_rows), whole.rows - rows))
        return only_rows(whole, [range(start, start + rows)]), start
    if whole.rows <= rows and all(len(trace) <= cycles for trace in whole.traces):
        return whole, 0
    heads = [trace[: max(1, cycles)] for trace in whole.traces if trace]
    heads.sort(key=lambda head: not evidence.wrong_rows >> head.start & ((1 << len(head)) - 1))
    kept: list[range] = []
    for head in heads:
        if rows > 0:
            kept.append(head)
            rows -= len(head)
    return only_rows(whole, kept), 0
