"""What a set of nodes can reach, and what can reach it."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Collection, Iterable, Sequence
from itertools import chain

from debugger.netlist.model import Netlist

_STRETCH = 2_000
_SCANS = 2  # listing every node's readers costs about as much as this many scans


class Cones:
    """Fan-out cones within one cycle. A short job scans the netlist; a longer one pays for the lists of readers."""

    def __init__(self, netlist: Netlist) -> None:
        self._netlist = netlist
        self._scans = 0

    def fanout(self, nodes: Collection[int], within: Sequence[int] | None = None) -> list[int]:
        """The nodes and all that they feed, rising. `within` is a cone known to hold them all."""
        if not nodes:
            return []
        if within is None and (self._scans >= _SCANS or "fanouts" in vars(self._netlist)):
            return self._follow(nodes)
        self._scans += within is None
        within = within or range(len(self._netlist.ops))
        fanins, starts, cone, found = self._netlist.fanins, set(nodes), set(nodes), []
        apart = cone.isdisjoint
        for node in within[bisect_left(within, min(cone)) :]:
            if not apart(fanins[node]) or node in starts:
                cone.add(node)
                found.append(node)
        return found

    def _follow(self, nodes: Collection[int]) -> list[int]:
        fanouts, cone = self._netlist.fanouts, set(nodes)
        pending = list(cone)
        for node in pending:
            for reader in fanouts[node]:
                if reader not in cone:
                    cone.add(reader)
                    pending.append(reader)
        return sorted(pending)


class Schedule:
    """A cone in stretches, each with the values that nothing later reads. Dropping those lets a pass be wider."""

    def __init__(self, netlist: Netlist, cone: list[int], kept: Collection[int]) -> None:
        self.cone = cone
        self.stretches: list[tuple[list[int], Collection[int]]] = [(cone, ())]
        self.peak = len(cone)  # values held at once
        if len(cone) > 8 * _STRETCH:
            self.stretches, self.peak, wanted = [], 0, set(kept)
            for start in reversed(range(0, len(cone), _STRETCH)):
                nodes = cone[start : start + _STRETCH]
                spent = set(chain(nodes, *map(netlist.fanins.__getitem__, nodes))) - wanted
                wanted |= spent
                self.peak = max(self.peak, len(wanted))
                wanted.difference_update(nodes)
                self.stretches.append((nodes, list(spent)))
            self.stretches.reverse()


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
