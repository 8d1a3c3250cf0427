"""Dominators: gate `d` dominates gate `g` if every path from `g` to a checked net or a register passes through `d`.

`d` can then stand in for `g` in any correction. So each correction of the smallest size maps to one among the
undominated gates, the *tops*, and can be found again by walking down from it. This holds for the smallest size only:
several gates under one dominator can be a minimal correction although the dominator alone is one too.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cached_property

from debugger.netlist.model import NO_GATE, Netlist

_DEAD = -1
_LONGEST_CLIMB = 200  # giving up only leaves a gate undominated, and keeps long chains linear


class DominatorTree:
    """Over the suspects. A gate with several outputs neither dominates nor is dominated."""

    def __init__(self, netlist: Netlist, checked: Iterable[int], suspects: Sequence[bool]) -> None:
        root = len(netlist.ops)
        above = _node_dominators(netlist, [*checked, *(state.next for state in netlist.states)])
        owners, several = netlist.owners, netlist.more_outputs
        tops = set()
        self.children: dict[int, list[int]] = {}
        nearest = [NO_GATE] * (root + 1)  # by node: the first suspect at or above it that can dominate
        for node, dominator, gate in zip(range(root - 1, -1, -1), above[-2::-1], reversed(owners)):
            if dominator == _DEAD:
                continue
            parent = nearest[dominator]
            if gate == NO_GATE or not suspects[gate]:
                nearest[node] = parent
            elif gate in several:
                nearest[node] = parent
                tops.add(gate)
            else:
                nearest[node] = gate
                if parent == NO_GATE:
                    tops.add(gate)
                else:
                    self.children.setdefault(parent, []).append(gate)
        self.tops = sorted(tops)

    @cached_property
    def parents(self) -> dict[int, int]:
        return {child: parent for parent, children in self.children.items() for child in children}

    def below(self, gate: int) -> list[int]:
        """All that the gate dominates."""
        gates = list(self.children.get(gate, ()))
        for child in gates:
            gates += self.children.get(child, ())
        return gates


def _node_dominators(netlist: Netlist, observed: Iterable[int]) -> list[int]:
    """By node, a later node on all its paths to the observed ones; `len(ops)` if there is none."""
    fanins, root = netlist.fanins, len(netlist.ops)
    above = [_DEAD] * root + [root]
    for node in observed:
        above[node] = root
    for node in range(root - 1, -1, -1):
        if above[node] == _DEAD:
            continue
        for source in fanins[node]:
            known = above[source]
            if known == _DEAD:
                above[source] = node
            elif known != root:
                other = node
                for _ in range(_LONGEST_CLIMB):
                    if other < known:
                        other = above[other]
                    elif known < other:
                        known = above[known]
                    else:
                        break
                else:
                    known = root
                above[source] = known
    return above
