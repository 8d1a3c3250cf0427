"""From the circuit's graph to a builder's nets. Only what is asked for is made, so unread bits cost nothing."""

from __future__ import annotations

from collections.abc import Iterable

from debugger.netlist.builder import Builder
from debugger.netlist.model import AND, BUF, MUX, NOT, ONE, OR, XOR, ZERO
from debugger.netlist.readers.rtl.circuit import Circuit


class Emission:
    """Every wire must have its source by now, and none may lie on a loop."""

    def __init__(self, circuit: Circuit, builder: Builder) -> None:
        self.circuit, self.builder = circuit, builder
        self.nets = {2 * signal: net for signal, net in circuit.nets.items()}  # by literal
        self._unfilled: list[int] = []

    def net(self, literal: int) -> int:
        """Its logic follows in `fill`."""
        net = self.nets.get(literal)
        if net is None:
            source = self.circuit.behind_wires(literal)
            net = self.nets.get(source)
            if net is None:
                net = self.nets[source] = self.builder.logic()
                self._unfilled.append(source)
            self.nets[literal] = net
        return net

    def nets_of(self, word: Iterable[int]) -> tuple[int, ...]:
        return tuple(map(self.net, word))

    def of_net(self, net: int) -> int:
        literal = self.circuit.of_net(net)
        self.nets[literal] = net
        return literal

    def fill(self) -> None:
        builder, steps, buffers = self.builder, self.circuit.steps, self.circuit.buffers
        outputs: dict[int, list[int]] = {}  # by gate; adding them one by one would take quadratic time
        while self._unfilled:
            literal = self._unfilled.pop()
            net, signal = self.nets[literal], literal >> 1
            reads: tuple[int, ...]
            if literal < 2:
                op, reads = ONE if literal else ZERO, ()
            elif literal & 1:
                op, reads = NOT, (literal ^ 1,)
            elif signal in steps:
                op, reads = _operation(*steps[signal])
            elif signal in self.circuit.sources:  # a memory's read port, which gets its source late
                op, reads = BUF, (self.circuit.sources[signal],)
            elif signal in buffers:
                op, reads = BUF, (buffers[signal].source,)
                builder.owners[net] = buffers[signal].gate()
                outputs.setdefault(builder.owners[net], []).append(net)
            else:
                continue
            builder.ops[net], builder.fanins[net] = op, tuple(map(self.net, reads))
        for gate, nets in outputs.items():
            if builder.gate_nets[gate] < 0:
                builder.gate_nets[gate] = nets.pop(0)
            if nets:
                builder.more_outputs.setdefault(gate, []).extend(nets)


def _operation(select: int, low: int, high: int) -> tuple[int, tuple[int, ...]]:
    if low == 0:
        return AND, (select, high)
    if high < 2:
        return (OR, (select, low)) if high else (AND, (select ^ 1, low))
    return (XOR, (select, low)) if high == low ^ 1 else (MUX, (select, low, high))
