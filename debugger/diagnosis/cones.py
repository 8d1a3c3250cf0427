"""What a set of nodes can reach, and what can reach it."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from itertools import islice

from debugger.netlist.model import Netlist

_SCANS = 3  # listing every node's readers costs about as much as this many scans


class Cones:
    """Fan-out cones within one cycle. A short job scans the netlist; a longer one pays for the lists of readers."""

    def __init__(self, netlist: Netlist) -> None:
        self._netlist = netlist
        self._scans = 0

    def fanout(self, nodes: Collection[int]) -> list[int]:
        """The nodes and all that they feed, rising."""
        cone = set(nodes)
        if not cone:
            return []
        if self._scans < _SCANS and "fanouts" not in vars(self._netlist):
            self._scans += 1
            start, apart = min(cone), cone.isdisjoint
            for node, fanin in enumerate(islice(self._netlist.fanins, start, None), start):
                if not apart(fanin):
                    cone.add(node)
            return sorted(cone)
        fanouts, pending = self._netlist.fanouts, list(cone)
        for node in pending:
            for reader in fanouts[node]:
                if reader not in cone:
                    cone.add(reader)
                    pending.append(reader)
        return sorted(pending)


def fanin_cone(netlist: Netlist, nodes: Iterable[int]) -> list[int]:
    """The nodes and all that feeds them, in any earlier cycle too, rising."""
    fanins, loads = netlist.fanins, {state.node: (state.next,) for state in netlist.states}
    cone = set(nodes)
    pending = list(cone)
    for node in pending:
        for source in fanins[node] or loads.get(node, ()):
            if source not in cone:
                cone.add(source)
                pending.append(source)
    return sorted(pending)
