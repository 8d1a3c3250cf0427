"""A scan design as logic without state: from the inputs and what the cells hold, to the outputs and what they capture.

Unlike the scan view, it keeps what a test of a chip depends on:
- A pulsed input has a second level, `NAME.pulse`. The logic between it and the clock and reset pins is copied, so a
  cell captures only if its own clock pin moves.
- Each branch of a net with several readers is a node, so that every place for a defect is a node.
- Ports are gates, and a flip-flop's gate also owns what it captures, so that every defect has a gate to blame.
"""

from __future__ import annotations

import dataclasses
from collections import Counter
from collections.abc import Collection, Sequence
from itertools import chain
from typing import NamedTuple

from debugger.netlist.builder import Builder
from debugger.netlist.cones import fanin_cone
from debugger.netlist.model import AND, BUF, INPUT, MUX, NO_GATE, NOT, OR, UNKNOWN, XOR, Netlist, Pin, Register
from debugger.netlist.pin_reads import Read, pin_reads
from debugger.netlist.pins import PinTable

PORT = "port"  # the type of a port's gate


class Site(NamedTuple):
    """A pin or a port."""

    gate: int
    pin: str  # empty for a port
    net: int  # the node of its net's stem
    drives: bool


class Flop(NamedTuple):
    name: str
    gate: int
    held: int  # an INPUT node
    captured: int
    clock: tuple[int, int] | None  # its pin outside and during the pulse
    choice: int | None  # the MUX between its state and its data, if an input can clock it


class Frame(NamedTuple):
    netlist: Netlist
    flops: list[Flop]
    pulses: dict[str, int]  # by input port, the INPUT node of its level during the pulse
    twins: dict[int, int]  # node -> its copy during the pulse
    sites: dict[int, list[Site]]  # by node; a net with one reader has both its ends on one
    latches: dict[int, int]  # what a latch holds while it is shut -> what it shows
    switches: tuple[int, ...]  # if made by edge, the INPUT nodes that let a falling and a rising clock pin capture


def capture_frame(netlist: Netlist, pulsed: Collection[str], by_edge: bool = False) -> Frame:
    """A frame is a whole pulse, in which a cell captures at either edge, unless it is made `by_edge`."""
    return _Framer(netlist, pulsed, by_edge).frame()


class _Framer:
    """The builder's nets are the old nodes, and more."""

    def __init__(self, netlist: Netlist, pulsed: Collection[str], by_edge: bool) -> None:
        self.netlist, self.pulsed = netlist, pulsed
        self.builder = Builder.reopening(netlist)
        self.builder.fanins = list(netlist.fanins)
        self.sites: dict[int, list[Site]] = {}
        self.twins: dict[int, int] = {}
        self.pulses: dict[str, int] = {}
        self._latches: dict[int, int] = {}
        self._switches = (self.builder.logic(INPUT), self.builder.logic(INPUT)) if by_edge else ()
        self._moves: dict[int, int] = {}  # clock pin -> whether it has an edge
        self._port_pins: dict[int, tuple[Pin, ...]] = {}

    def frame(self) -> Frame:
        builder = self.builder
        registers = [self._tapped(register) for register in self.netlist.registers]
        self._add_ports()
        self._add_branches(registers)
        self._add_twins(registers)
        for latch in (register for register in registers if register.is_latch):
            self._add_latch(latch)
        flops = [self._add_flop(register) for register in registers if not register.is_latch]
        builder.registers = []
        return self._renumbered(builder.finish(), flops)

    def _tapped(self, register: Register) -> Register:
        """With a buffer on each input but the clock, which thereby has a reader like any other pin."""
        clear, preset = (n if n is None else self.builder.logic(BUF, n) for n in (register.clear, register.preset))
        return register._replace(data=self.builder.logic(BUF, register.data), clear=clear, preset=preset)

    def _add_ports(self) -> None:
        builder, taken = self.builder, set(self.netlist.gate_names)
        file = next(iter(self.netlist.sources), "")

        def add(name: str, source: int, target: int, drives: bool) -> None:
            while name in taken:
                name += f".{PORT}"
            taken.add(name)
            gate = builder.add_gate(name, PORT, file, 0)
            builder.ops[target] = UNKNOWN
            builder.drive(gate, target, BUF, (source,))
            self._port_pins[gate] = (Pin("out", target, True), Pin("in", source, False))
            self.sites.setdefault(target, []).append(Site(gate, "", target if drives else source, drives))

        pads: dict[int, int] = {}
        for name, node in self.netlist.inputs.items():
            if node not in pads:
                pads[node] = builder.logic(INPUT)
                add(name, pads[node], node, True)
            builder.inputs[name] = pads[node]
        for name, node in self.netlist.outputs.items():
            builder.outputs[name] = builder.logic()
            add(name, node, builder.outputs[name], False)

    def _add_branches(self, registers: list[Register]) -> None:
        netlist, builder, fanins = self.netlist, self.builder, self.builder.fanins
        readers = Counter(chain(chain.from_iterable(fanins), (register.clock for register in registers)))
        taps: dict[int, list[list[int]]] = {}
        for register in registers:
            inputs = register.data, register.clear, register.preset
            taps.setdefault(register.gate, []).append([-1 if node is None else node for node in inputs])
        pins = {}
        for gate in range(len(netlist.gate_names)):
            reads = pin_reads(netlist, builder.ops, fanins, gate, taps.get(gate, ()))
            pins[gate] = netlist.pins_of(gate)
            for name, net, is_output in pins[gate]:
                node, own = net, reads.get(name, ())
                if not is_output and not (own and all(fanins[reader][place] == net for reader, place in own)):
                    continue
                if not is_output and len(own) < readers[net]:
                    self._redirect(own, node := builder.logic(BUF, net))
                self.sites.setdefault(node, []).append(Site(gate, name, net, is_output))
            # A model may derive QN from Q, but a defect on one pin leaves the other alone.
            inside = {pin: builder.logic() for pin in pins[gate] if pin.is_output and pin.name in reads}
            for pin, node in inside.items():
                self._redirect(reads[pin.name], node)
            for (_, net, _), node in inside.items():
                builder.ops[node], fanins[node] = builder.ops[net], fanins[net]
                builder.ops[net], fanins[net] = BUF, (node,)
        builder.gate_pins = PinTable(pins | self._port_pins)

    def _redirect(self, reads: Sequence[Read], node: int) -> None:
        fanins = self.builder.fanins
        for reader, place in reads:
            fanins[reader] = (*fanins[reader][:place], node, *fanins[reader][place + 1 :])

    def _add_twins(self, registers: list[Register]) -> None:
        """The copy ends at a register. So the latch of a clock gate holds through the pulse."""
        builder = self.builder
        for name in self.pulsed:
            self.pulses[name] = self.twins[builder.inputs[name]] = builder.logic(INPUT)
        controls = [node for r in registers for node in (r.clock, r.clear, r.preset) if node is not None]
        feeding = fanin_cone(dataclasses.replace(self.netlist, fanins=builder.fanins), controls)
        readers: dict[int, list[int]] = {}
        for node in feeding:
            for source in builder.fanins[node]:
                readers.setdefault(source, []).append(node)
        moving = list(self.twins)
        for node in moving:
            for reader in readers.get(node, ()):
                if reader not in self.twins:
                    self.twins[reader] = builder.logic()
                    moving.append(reader)
        for node in moving[len(self.pulses) :]:
            twin, fanin = self.twins[node], tuple([self.twins.get(source, source) for source in builder.fanins[node]])
            if builder.owners[node] == NO_GATE:
                builder.ops[twin], builder.fanins[twin] = builder.ops[node], fanin
            else:
                builder.drive(builder.owners[node], twin, builder.ops[node], fanin)

    def _overridden(self, value: int, register: Register, during_pulse: bool = False) -> int:
        builder = self.builder

        def active(node: int) -> int:
            return builder.logic(OR, node, self.twins[node]) if during_pulse and node in self.twins else node

        if register.preset is not None:
            value = builder.logic(OR, value, active(register.preset))
        if register.clear is not None:
            value = builder.logic(AND, value, builder.logic(NOT, active(register.clear)))
        return value

    def _show(self, register: Register, value: int) -> None:
        self.builder.ops[register.state] = BUF
        self.builder.fanins[register.state] = (self._overridden(value, register),)

    def _add_latch(self, latch: Register) -> None:
        """A latch is in no chain: it passes its data while it is open, and holds an unknown value otherwise."""
        value = self.builder.logic(UNKNOWN)
        self._latches[value] = latch.state
        self._show(latch, value if latch.clock is None else self.builder.logic(MUX, latch.clock, value, latch.data))

    def _add_flop(self, register: Register) -> Flop:
        builder, pin = self.builder, register.clock
        held = builder.logic(INPUT)
        self._show(register, held)
        loaded, clock, choice = register.data, None, None
        if pin is not None:
            clock = pin, self.twins.get(pin, pin)
            if pin not in self._moves:
                self._moves[pin] = builder.logic(XOR, *clock)
                if self._switches:
                    self._moves[pin] = builder.logic(
                        AND, self._moves[pin], builder.logic(MUX, clock[1], *self._switches)
                    )
            loaded = register.state
            if pin in self.twins:
                loaded = choice = builder.logic(MUX, self._moves[pin], register.state, register.data)
        captured = builder.logic()
        builder.drive(register.gate, captured, BUF, (self._overridden(loaded, register, during_pulse=True),))
        name = register.name + (".state" if register.name in builder.inputs or register.name in builder.outputs else "")
        builder.inputs[name], builder.outputs[f"{register.name}.next"] = held, captured
        return Flop(register.name, register.gate, held, captured, clock, choice)

    def _renumbered(self, frame: Netlist, flops: list[Flop]) -> Frame:
        nodes = frame.net_nodes
        frame.fanins = list(frame.fanins)
        frame.net_ids, frame.net_nodes = self.netlist.net_ids, [nodes[node] for node in self.netlist.net_nodes]
        frame.inputs |= {f"{name}.pulse": nodes[node] for name, node in self.pulses.items()}
        frame.inputs |= {f"clocks.{edge}": nodes[node] for edge, node in zip(("fall", "rise"), self._switches)}
        return Frame(
            frame,
            [
                Flop(
                    name,
                    gate,
                    nodes[held],
                    nodes[captured],
                    clock and (nodes[clock[0]], nodes[clock[1]]),
                    None if choice is None else nodes[choice],
                )
                for name, gate, held, captured, clock, choice in flops
            ],
            {name: nodes[node] for name, node in self.pulses.items()},
            {nodes[node]: nodes[twin] for node, twin in self.twins.items()},
            {
                nodes[node]: [Site(gate, pin, nodes[net], drives) for gate, pin, net, drives in sites]
                for node, sites in self.sites.items()
            },
            {nodes[held]: nodes[shown] for held, shown in self._latches.items()},
            tuple([nodes[node] for node in self._switches]),
        )
