"""A capture of several clock edges as logic without state: the capture frame, and a copy of it for each later edge.

In each copy, a cell holds what it captured in the one before. The frame's own nodes keep their numbers, and a gate owns
all copies of its outputs. A copy has only the logic that its edge needs: the end of a pulse, for one, clocks few cells.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from debugger.netlist.capture_frame import Frame
from debugger.netlist.cones import fanin_cone
from debugger.netlist.model import BUF, INPUT, NO_GATE, UNKNOWN, Netlist


class Edge(NamedTuple):
    suffix: str  # for the names of its inputs and outputs
    clocked: Collection[int]  # the flip-flops that it may clock, by their `held` nodes
    measured: Collection[str]  # the outputs that are compared before it


class Unrolled(NamedTuple):
    frame: Frame  # whose cells capture at the last edge
    copies: list[dict[int, int]]  # for each edge after the first, by node of the frame


def unroll(frame: Frame, later_edges: Sequence[Edge]) -> Unrolled:
    unroller = _Unroller(frame)
    copies: list[dict[int, int]] = []
    for edge in later_edges:
        copies.append(unroller.add(edge, copies[-1] if copies else {}))
    if not copies:
        return Unrolled(frame, [])
    flops = [flop._replace(captured=copies[-1][flop.captured]) for flop in frame.flops]
    unroller.netlist.outputs |= {f"{flop.name}.next": flop.captured for flop in flops}
    return Unrolled(frame._replace(netlist=unroller.finish(), flops=flops), copies)


class _Unroller:
    def __init__(self, frame: Frame) -> None:
        self.frame = frame
        one = frame.netlist
        self.netlist = dataclasses.replace(
            one,
            ops=list(one.ops),
            fanins=list(one.fanins),
            owners=list(one.owners),
            inputs=dict(one.inputs),
            outputs=dict(one.outputs),
        )
        self._input_names = {node: name for name, node in one.inputs.items()}
        self._owned: dict[int, list[int]] = {}
        self._carried = {flop.held: flop.captured for flop in frame.flops} | frame.latches
        self._forgetful = self._clocked_by_state()

    def _clocked_by_state(self) -> set[int]:
        """A flip-flop that no input clocks, as in a ripple counter, may have changed at any edge."""
        netlist, twins = self.frame.netlist, self.frame.twins
        pins = {flop.clock[0] for flop in self.frame.flops if flop.clock and flop.clock[0] not in twins}
        stateful = set(self._carried)
        for node in fanin_cone(netlist, pins):
            if not stateful.isdisjoint(netlist.fanins[node]):
                stateful.add(node)
        return {flop.held for flop in self.frame.flops if flop.clock and flop.clock[0] in stateful & pins}

    def add(self, edge: Edge, previous: Mapping[int, int]) -> dict[int, int]:
        one, netlist = self.frame.netlist, self.netlist
        ops, fanins = list(one.ops), list(one.fanins)
        for flop in self.frame.flops:
            if flop.choice is not None and flop.held not in edge.clocked:
                ops[flop.choice], fanins[flop.choice] = BUF, fanins[flop.choice][1:2]
        needed = [*self._carried.values(), *(one.outputs[name] for name in edge.measured)]
        copies: dict[int, int] = {}
        for node in fanin_cone(dataclasses.replace(one, fanins=fanins), needed):
            op, fanin = ops[node], tuple([copies[source] for source in fanins[node]])
            copy = copies[node] = len(netlist.ops)
            if node in self._forgetful:
                op = UNKNOWN
            elif node in self._carried:
                op, fanin = BUF, (previous.get(self._carried[node], self._carried[node]),)
            elif op == INPUT:
                netlist.inputs[self._input_names.get(node, str(node)) + edge.suffix] = copy
            netlist.ops.append(op)
            netlist.fanins.append(fanin)
            netlist.owners.append(one.owners[node])
            if one.owners[node] != NO_GATE:
                self._owned.setdefault(one.owners[node], []).append(copy)
        netlist.outputs |= {name + edge.suffix: copies[one.outputs[name]] for name in edge.measured}
        return copies

    def finish(self) -> Netlist:
        more = self.netlist.more_outputs
        self.netlist.more_outputs = more | {gate: (*more.get(gate, ()), *own) for gate, own in self._owned.items()}
        return self.netlist
