"""Screening tens of thousands of single nodes on one failing row, with one lane each.

A lane holds a node's *difference* from the design's own value. Inversions then cost nothing, and logic that no flip
reaches is skipped, which halves the work of `lanes.Pass` on a very large netlist. Where one operand is 0, the other
is passed on as it is, since even `x | 0` copies a wide integer.
"""

from __future__ import annotations

from collections.abc import Sequence

from debugger.netlist.cones import Schedule
from debugger.netlist.semantics import IS_AND, IS_PARITY
from debugger.simulation.bit_parallel import evaluate, positions
from debugger.simulation.evidence import Evidence
from debugger.system.budget import Budget


def flips_that_correct(
    evidence: Evidence, nodes: Sequence[int], row: int, schedule: Schedule, budget: Budget
) -> list[int]:
    """The indices of the nodes, which must differ, whose flip alone gives the row all its expected values."""
    ops, fanins, values = evidence.netlist.ops, evidence.netlist.fanins, evidence.values
    lane_of, full, bit = dict(zip(nodes, range(len(nodes)))), (1 << len(nodes)) - 1, 1 << row
    changes = [0] * len(ops)
    for stretch, spent in schedule.stretches:
        budget.check()
        for node in stretch:
            op, fanin = ops[node], fanins[node]
            if len(fanin) != 2:
                change = 0
                if any(map(changes.__getitem__, fanin)):
                    inputs = [changes[source] ^ full if values[source] & bit else changes[source] for source in fanin]
                    change = evaluate(op, inputs, full) ^ (full if values[node] & bit else 0)
            else:
                a, b = fanin
                left, right = changes[a], changes[b]
                if IS_PARITY[op]:
                    change = left ^ right if left and right else left or right
                elif not (left or right):
                    change = 0
                else:
                    a_controls = (not values[a] & bit) == IS_AND[op]
                    b_controls = (not values[b] & bit) == IS_AND[op]
                    if a_controls and b_controls:  # both must flip
                        change = left & right
                    elif not (a_controls or b_controls):  # either may
                        change = left | right if left and right else left or right
                    else:  # the controlling input must flip, and the other must not
                        change = left if a_controls else right
                        if left and right:
                            change ^= left & right
            changes[node] = change | 1 << lane_of[node] if node in lane_of else change
        for node in spent:
            changes[node] = 0
    good = full
    for node, (ones, zeros) in evidence.checks.items():
        for expected, is_wrong in ((ones, not values[node] & bit), (zeros, bool(values[node] & bit))):
            if expected & bit:
                good &= changes[node] if is_wrong else ~changes[node]
    return positions(good)
