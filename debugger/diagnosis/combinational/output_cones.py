"""The checked nodes in order of depth, and the *layer* of logic that each one's fan-in cone adds to those before.

A flip in one layer cannot change the checked node of an earlier one. In a multiplier, the layers are the columns.
"""

from __future__ import annotations

from collections.abc import Collection

from debugger.netlist.model import Netlist


class OutputCones:
    def __init__(self, netlist: Netlist, checked: Collection[int]) -> None:
        depths: list[int] = []
        for fanin in netlist.fanins:
            depths.append(1 + max(map(depths.__getitem__, fanin), default=0))
        self.checks = sorted(checked, key=lambda node: (depths[node], node))
        self.of: dict[int, int] = {}  # by node that reaches a checked one: a place in `checks`
        for layer, check in enumerate(self.checks):
            self.of[check] = layer
            pending = [check]
            for node in pending:
                for source in netlist.fanins[node]:
                    if source not in self.of:
                        self.of[source] = layer
                        pending.append(source)
