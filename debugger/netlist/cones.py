"""What a set of nodes can reach, and what can reach it."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Collection, Iterable, Sequence
from itertools import chain, filterfalse

from debugger.netlist.model import Netlist

_STRETCH = 400  # nodes, few enough that their values stay in the processor's cache
_WHOLE = 16_000  # a cone up to this size keeps all its values
_SCANS = 2  # listing every node's readers costs about as much as this many scans


class Cones:
    """Fan-out cones within one cycle. A short job scans the netlist; a longer one pays for the lists of readers."""

    def __init__(self, netlist: Netlist) -> None:
        self._netlist = netlist
        self._scanned = 0
        self._last: tuple[set[int], list[int]] = set(), []  # later questions often lie within the last whole scan

    def fanout(self, nodes: Collection[int], within: Sequence[int] | None = None) -> list[int]:
        """The nodes and all that they feed, rising. `within` is a cone known to hold them all."""
        if not nodes:
            return []
        if (packed := self._netlist.packed) is not None and "fanouts" not in vars(self._netlist):
            return packed.fanout_cone(nodes)
        if within is not None:
            return self._scan(nodes, within)[1]
        size, (known, listed) = len(self._netlist.ops), self._last
        if self._scanned >= _SCANS * size or "fanouts" in vars(self._netlist):
            return self._follow(nodes)
        if known.issuperset(nodes):
            self._scanned += len(listed)
            return self._scan(nodes, listed)[1]
        self._scanned += size
        self._last = self._scan(nodes, range(size))
        return list(self._last[1])

    def _scan(self, nodes: Collection[int], within: Sequence[int]) -> tuple[set[int], list[int]]:
        fanins, cone = self._netlist.fanins, set(nodes)
        apart = cone.isdisjoint
        for node in within[bisect_left(within, min(cone)) :]:
            if not apart(fanins[node]):
                cone.add(node)
        return cone, sorted(cone)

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

    def __init__(self, netlist: Netlist, cone: Sequence[int], kept: Collection[int]) -> None:
        self.cone = cone
        self.stretches: list[tuple[Sequence[int], Collection[int]]] = [(cone, ())]
        self.peak = len(cone)  # values held at once
        if len(cone) > _WHOLE:
            self.stretches, self.peak, wanted = [], 0, set(kept)
            for start in reversed(range(0, len(cone), _STRETCH)):
                nodes = cone[start : start + _STRETCH]
                earlier = set(chain.from_iterable(map(netlist.fanins.__getitem__, nodes)))
                earlier.difference_update(nodes)
                handed_on = wanted.intersection(nodes)
                spent = [*(earlier - wanted), *filterfalse(handed_on.__contains__, nodes)]
                self.peak = max(self.peak, len(wanted) + len(spent))
                wanted -= handed_on
                wanted |= earlier
                self.stretches.append((nodes, spent))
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
