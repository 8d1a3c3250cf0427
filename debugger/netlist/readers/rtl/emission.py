"""From the circuit's graph to a builder's nets. Only what is asked for is made, so unread bits cost nothing."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable

from debugger.netlist.builder import Builder
from debugger.netlist.model import AND, BUF, MUX, NOT, ONE, OR, XOR, ZERO
from debugger.netlist.readers.rtl.circuit import Circuit, Owner
from debugger.netlist.statements import UNUSED


class Emission:
    """Every wire must have its source by now, and none may lie on a loop."""

    def __init__(self, circuit: Circuit, builder: Builder, gate_of: Callable[[Owner], int]) -> None:
        self.circuit, self.builder, self._gate_of = circuit, builder, gate_of
        self.nets = [UNUSED] * (2 * circuit.size)  # by literal
        for signal, net in circuit.nets.items():
            self.nets[2 * signal] = net
        self._unfilled: list[int] = []

    def net(self, literal: int) -> int:
        """Its logic follows in `fill`."""
        self._make_room()
        return self._net(literal)

    def nets_of(self, word: Iterable[int]) -> tuple[int, ...]:
        self._make_room()
        return tuple([self._net(literal) for literal in word])

    def _make_room(self) -> None:
        """Memories and assertions still add to the circuit."""
        if more := 2 * self.circuit.size - len(self.nets):
            self.nets += [UNUSED] * more

    def _net(self, literal: int) -> int:
        net = self.nets[literal]
        if net == UNUSED:
            if literal >> 1 in self.circuit.sources:
                net = self._net(self.circuit.behind_wires(literal))
            else:
                net = self.builder.logic()
                self._unfilled.append(literal)
            self.nets[literal] = net
        return net

    def of_net(self, net: int) -> int:
        literal = self.circuit.of_net(net)
        self._make_room()
        self.nets[literal] = net
        return literal

    def fill(self) -> None:
        circuit, ops, fanins, net_of = self.circuit, self.builder.ops, self.builder.fanins, self._net
        self._make_room()
        outputs: defaultdict[Owner, list[int]] = defaultdict(list)
        while self._unfilled:
            literal = self._unfilled.pop()
            net, signal = self.nets[literal], literal >> 1
            if literal < 2:
                ops[net] = ONE if literal else ZERO
            elif literal & 1:
                ops[net], fanins[net] = NOT, (net_of(literal ^ 1),)
            elif signal in circuit.steps:
                select, low, high = circuit.steps[signal]
                if low == 0:
                    ops[net], fanins[net] = AND, (net_of(select), net_of(high))
                elif high == 0:
                    ops[net], fanins[net] = AND, (net_of(select ^ 1), net_of(low))
                elif high == 1:
                    ops[net], fanins[net] = OR, (net_of(select), net_of(low))
                elif high == low ^ 1:
                    ops[net], fanins[net] = XOR, (net_of(select), net_of(low))
                else:
                    ops[net], fanins[net] = MUX, (net_of(select), net_of(low), net_of(high))
            elif signal in circuit.buffers:
                ops[net], fanins[net] = BUF, (net_of(circuit.buffers[signal]),)
                outputs[circuit.owners[signal]].append(net)
            elif signal in circuit.sources:  # a memory's read port, which gets its source late
                ops[net], fanins[net] = BUF, (net_of(circuit.sources[signal]),)
        for owner, nets in outputs.items():
            self._add_outputs(self._gate_of(owner), nets)

    def _add_outputs(self, gate: int, nets: list[int]) -> None:
        builder = self.builder
        for net in nets:
            builder.owners[net] = gate
        if builder.gate_nets[gate] < 0:
            builder.gate_nets[gate] = nets.pop(0)
        if nets:
            builder.more_outputs.setdefault(gate, []).extend(nets)
