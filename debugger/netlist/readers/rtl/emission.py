"""From a graph of selects to a builder's nets. Only what is asked for is made, so unread bits cost nothing."""

from __future__ import annotations

from collections.abc import Callable

from debugger import limits
from debugger.errors import InputError
from debugger.netlist.builder import Builder
from debugger.netlist.model import AND, BUF, MUX, NOT, ONE, OR, XOR, ZERO
from debugger.netlist.words import WordGraph

GateMaker = Callable[[], int]


class Emission:
    def __init__(self, builder: Builder) -> None:
        self.builder, self.graph = builder, WordGraph()
        self.nets: dict[int, int] = {}  # by literal
        self.buffers: dict[int, tuple[int, GateMaker | None]] = {}  # by literal: what it repeats, and who owns it
        self._unfilled: list[int] = []

    def of_net(self, net: int) -> int:
        literal = self.graph.leaf()
        self.nets[literal] = net
        return literal

    def buffer(self, source: int, owner: GateMaker | None = None) -> int:
        literal = self.graph.leaf()
        self.buffers[literal] = source, owner
        return literal

    def check_size(self, more: int = 0) -> None:
        if self.graph.size + more > limits.RTL_NODES:
            cause = f"{self.builder.top} lowers to more than {limits.RTL_NODES:,} gates"
            raise InputError(cause, "Pick a part with --top, or use --blackbox or --parameter on its memories.")

    def net(self, literal: int) -> int:
        """Its logic follows in `fill`. A literal that the graph and `buffers` lack is unknown."""
        if literal not in self.nets:
            self.nets[literal] = self.builder.logic()
            self._unfilled.append(literal)
        return self.nets[literal]

    def fill(self) -> None:
        builder, steps = self.builder, self.graph.steps
        while self._unfilled:
            literal = self._unfilled.pop()
            net, owner = self.nets[literal], None
            if literal < 2:
                op, reads = ONE if literal else ZERO, list[int]()
            elif literal & 1:
                op, reads = NOT, [literal ^ 1]
            elif literal in self.buffers:
                source, owner = self.buffers[literal]
                op, reads = BUF, [source]
            elif literal >> 1 in steps:
                op, reads = _operation(*steps[literal >> 1])
            else:
                continue
            fanin = tuple(map(self.net, reads))
            if owner is None:
                builder.ops[net], builder.fanins[net] = op, fanin
            else:
                builder.drive(owner(), net, op, fanin)


def _operation(select: int, low: int, high: int) -> tuple[int, list[int]]:
    if low == 0:
        return AND, [select, high]
    if high < 2:
        return (OR, [select, low]) if high else (AND, [select ^ 1, low])
    return (XOR, [select, low]) if high == low ^ 1 else (MUX, [select, low, high])
