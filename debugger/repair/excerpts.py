"""Cutting observations down to what a bound on work allows."""

from __future__ import annotations

from collections.abc import Sequence

from debugger.simulation.bit_parallel import lowest
from debugger.simulation.evidence import Evidence
from debugger.vectors.model import Column, Observations


def excerpt(evidence: Evidence, rows: int, cycles: int) -> tuple[Observations, int]:
    """About `rows` rows that hold a failure, and the number of the first. Of traces, the first `cycles` are kept."""
    whole = evidence.observations
    if whole.traces is None:
        if whole.rows <= rows:
            return whole, 0
        start = max(0, min(lowest(evidence.wrong_rows), whole.rows - rows))
        return _only(whole, [range(start, start + rows)]), start
    if whole.rows <= rows and all(len(trace) <= cycles for trace in whole.traces):
        return whole, 0
    heads = [trace[: max(1, cycles)] for trace in whole.traces if trace]
    heads.sort(key=lambda head: not evidence.wrong_rows >> head.start & ((1 << len(head)) - 1))
    kept: list[range] = []
    for head in heads:
        if rows > 0:
            kept.append(head)
            rows -= len(head)
    return _only(whole, kept), 0


def _only(whole: Observations, spans: Sequence[range]) -> Observations:
    placed, count = [], 0
    for span in spans:
        placed.append(range(count, count + len(span)))
        count += len(span)

    def cut(mask: int) -> int:
        return sum((mask >> old.start & ((1 << len(old)) - 1)) << new.start for old, new in zip(spans, placed))

    def columns(some: list[Column]) -> list[Column]:
        return [Column(name, node, cut(ones), cut(zeros)) for name, node, ones, zeros in some]

    return Observations(count, columns(whole.inputs), columns(whole.expected), whole.traces and placed)
