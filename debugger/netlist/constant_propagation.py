"""The values that a few given ones imply: the one simulator that readers and the clocking pass can use.

It lies here because `simulation/` needs a finished netlist.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

from debugger.netlist.model import MUX
from debugger.netlist.operations import FREE
from debugger.netlist.semantics import INVERTS, IS_AND, IS_OR


def propagate_constants(
    ops: Sequence[int], fanins: Sequence[Sequence[int]], nodes: Iterable[int], given: Mapping[int, bool]
) -> dict[int, bool]:
    """`given`, and each of `nodes`, which must rise, whose value follows from it."""
    known = dict(given)
    for node in nodes:
        value = _implied(ops[node], [known.get(source) for source in fanins[node]])
        if value is not None:
            known[node] = value
    return known


def _implied(op: int, inputs: list[bool | None]) -> bool | None:
    if op in FREE:
        return None
    if op == MUX:
        select, low, high = inputs
        if select is None:
            return low if low == high else None
        return high if select else low
    if IS_AND[op] or IS_OR[op]:
        controlling = IS_OR[op]
        if controlling in inputs:
            return controlling ^ INVERTS[op]
        return None if None in inputs else (not controlling) ^ INVERTS[op]
    return None if None in inputs else (inputs.count(True) % 2 == 1) ^ INVERTS[op]
