"""Collects nets and gates in any order, checks them, and yields a `Netlist`. Every reader builds through this."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from copy import copy
from typing import TYPE_CHECKING, cast

from debugger.netlist.cell import Cell
from debugger.netlist.model import (
    AND,
    BUF,
    INPUT,
    MUX,
    NO_GATE,
    NOT,
    OR,
    STATE,
    UNKNOWN,
    XOR,
    Assertion,
    BlackBox,
    Instance,
    Netlist,
    Pin,
    Register,
    assertion_name,
)
from debugger.netlist.ordering import LoopFound, is_ordered, topological_order
from debugger.netlist.pins import PinTable
from debugger.system import limits
from debugger.system.errors import InputError, NoCircuit

if TYPE_CHECKING:
    from debugger.netlist.arrays import FaninBlock
    from debugger.netlist.memories import Memory
    from debugger.netlist.statements import Statements

_WORTH_NUMBA = 200_000  # nets; fewer are numbered in less time than loading it takes
_WIRE = -1  # the operation of a net that only repeats its one fan-in


def unsupported_cell(cell: Cell, instance: str, file: str, line: int) -> InputError:
    remedy = f"Treat its outputs as unknown with --blackbox {cell.name}."
    return InputError(f"cell {cell.name} of {instance} cannot be modelled: {cell.unsupported}", remedy, file, line)


class TwoDrivers(NoCircuit):
    kind = "two drivers"
    net: int


class Builder:
    """Nets are integers. A net is UNKNOWN until something drives it, and may be driven once."""

    def __init__(self, top: str) -> None:
        self.top = top
        self.ops: list[int] = []
        self.fanins: list[tuple[int, ...]] = []
        self.fanin_blocks: list[FaninBlock] = []  # fan-ins made in bulk, which `fanins` lacks until `finish`
        self.owners: list[int] = []
        self.gate_names: list[str] = []
        self.gate_types: list[str] = []
        self.gate_files: list[str] = []
        self.gate_lines: list[int] = []
        self.gate_nets: list[int] = []
        self.more_outputs: dict[int, list[int]] = {}
        self.gate_pins = PinTable()
        self.net_ids: dict[str, int] = {}
        self.buses: dict[str, list[str]] = {}
        self.inputs: dict[str, int] = {}
        self.outputs: dict[str, int] = {}
        self.inouts: dict[str, int] = {}  # each becomes an output if the design drives it, and an input unless always
        self.pulls: dict[int, int] = {}  # net -> ZERO or ONE, its value while nothing drives it
        self.port_aliases: dict[str, int] = {}  # ports whose names differ from their nets'
        self.tristate_buses: dict[int, list[tuple[int, int]]] = {}  # after `finish`: each driver's data and enable
        self.registers: list[Register] = []  # in terms of nets
        self.blocking_gates: list[int] = []  # the registers among those that a blocking assignment loads
        self.memories: list[Memory] = []
        self.instances: dict[str, Instance] = {}
        self.cells: dict[str, Cell] = {}
        self.black_boxes: list[BlackBox] = []
        self.sources: list[str] = []
        self.warnings: list[str] = []
        self.statements: Statements | None = None
        self.assertions: list[Assertion] = []  # in terms of nets
        self.results: list[str] = []
        self.wires: list[tuple[int, int, str, int]] = []
        self.tristates: dict[int, list[tuple[int, int]]] = {}

    @classmethod
    def reopening(cls, netlist: Netlist) -> Builder:
        """A builder whose nets are the netlist's nodes, for a pass that adds logic."""
        builder = cls(netlist.top)
        for name, value in vars(netlist).items():
            if hasattr(builder, name):
                setattr(builder, name, copy(value))
        builder.gate_pins = PinTable(netlist.gate_pins)
        builder.gate_nets = list(netlist.gate_nodes)
        builder.more_outputs = {gate: list(nodes) for gate, nodes in netlist.more_outputs.items()}
        builder.net_ids = {name: netlist.net_nodes[net] for name, net in netlist.net_ids.items()}
        return builder

    def logic(self, op: int = UNKNOWN, *fanin: int) -> int:
        """A new nameless net that belongs to no gate."""
        self.ops.append(op)
        self.fanins.append(fanin)
        self.owners.append(NO_GATE)
        return len(self.ops) - 1

    def drop_last(self) -> None:
        """Take back the last net, which nothing may read."""
        del self.ops[-1], self.fanins[-1], self.owners[-1]

    def net(self, name: str) -> int:
        """The net of this name, made on first use."""
        net = self.net_ids.get(name)
        if net is None:
            net = self.net_ids[name] = self.logic()
        return net

    def add_input(self, name: str, net: int, file: str, line: int) -> None:
        if self.ops[net] != UNKNOWN:
            raise self._two_drivers(net, "the input port", file, line)
        self.ops[net] = INPUT
        self.inputs[name] = net

    def connect(self, target: int, source: int, file: str, line: int) -> None:
        """Wire two nets together. The direction does not matter; the pair may have one driver."""
        self.wires.append((target, source, file, line))

    def add_gate(self, name: str, kind: str, file: str, line: int, pins: tuple[Pin, ...] | None = None) -> int:
        """A gate with no output yet: follow with `drive`. Give `pins` unless the gate is a single node."""
        gate = len(self.gate_names)
        if gate >= limits.GATES:
            raise InputError(f"the design has more than {limits.GATES:,} gates", "Pick a part with --top.", file, line)
        self.gate_names.append(name)
        self.gate_types.append(kind)
        self.gate_files.append(file)
        self.gate_lines.append(line)
        self.gate_nets.append(-1)
        if pins is not None:
            self.gate_pins.add(gate, pins)
        return gate

    def drive(self, gate: int, net: int, op: int, fanin: Sequence[int]) -> None:
        """Make `net` an output of `gate`."""
        if self.ops[net] != UNKNOWN or self.owners[net] != NO_GATE:
            raise self._two_drivers(net, self.gate_names[gate], self.gate_files[gate], self.gate_lines[gate])
        self.ops[net], self.fanins[net], self.owners[net] = op, tuple(fanin), gate
        if self.gate_nets[gate] < 0:
            self.gate_nets[gate] = net
        else:
            self.more_outputs.setdefault(gate, []).append(net)

    def drive_tristate(self, gate: int, net: int, data: int, enable: int) -> None:
        """Add one of possibly many drivers of `net`. A faulty one may drive either value, or let go."""
        own_data, own_enable = self.logic(), self.logic()
        self.drive(gate, own_data, BUF, (data,))
        self.drive(gate, own_enable, BUF, (enable,))
        self.tristates.setdefault(net, []).append((own_data, own_enable))

    def add_cell(self, name: str, cell: Cell, nets: Mapping[str, int], file: str, line: int) -> None:
        """An instance of `cell`, with `nets` by pin bit. Open inputs are unknown; with no output it is passed over."""
        if cell.unsupported:
            raise unsupported_cell(cell, name, file, line)
        driven = [(pin, slot, nets[pin]) for pin, slot in cell.outputs.items() if pin in nets]
        if not driven and cell.assertion is None:
            return
        slots = [nets[pin] if pin in nets else self.logic(cell.pulls.get(pin, UNKNOWN)) for pin in cell.inputs]
        if cell.assertion is not None:
            for op, reads in cell.steps:
                slots.append(self.logic(op, *[slots[slot] for slot in reads]))
            holds, edge = cell.assertion
            title = assertion_name("" if name.endswith(cell.name) else name, file, line)
            self.assertions.append(Assertion(title, file, line, slots[holds], None if edge is None else slots[edge]))
            return
        pins = [Pin(pin, net, True) for pin, _, net in driven]
        pins += [Pin(pin, net, False) for pin, net in zip(cell.inputs, slots)]
        gate = self.add_gate(name, cell.name, file, line, tuple(pins))
        # A step that computes an output becomes that output's net, which saves a buffer.
        direct = {slot: net for pin, slot, net in driven if pin not in cell.enables}
        for op, reads in cell.steps:
            fanin = [slots[slot] for slot in reads]
            net = direct.get(len(slots))
            if net is None or op in (STATE, UNKNOWN):
                net = self.logic(op, *fanin)
            else:
                self.drive(gate, net, op, fanin)
            slots.append(net)
        for pin, slot, net in driven:
            if pin in cell.enables:
                self.drive_tristate(gate, net, slots[slot], slots[cell.enables[pin]])
            elif slots[slot] != net or slot < len(cell.inputs):
                self.drive(gate, net, BUF, (slots[slot],))
        for index, (state, data, *controls, is_latch, initial) in enumerate(cell.storage):
            clock, clear, preset = (None if slot is None else slots[slot] for slot in controls)
            label = f"{name}#{index}" if index else name
            self.registers.append(
                Register(label, gate, slots[state], slots[data], clock, clear, preset, is_latch, initial)
            )
        for memory in cell.memories:
            self.memories.append(memory.renumbered(slots.__getitem__)._replace(name=f"{name}/{memory.name}"))

    def finish(self) -> Netlist:
        """Join wires, resolve tri-state buses, and number the nodes. Refuses double drivers and loops."""
        roots = self._join_wires()
        self._place_inouts(roots)
        self._resolve_tristates(roots)
        ops, fanins = self.ops, self.fanins
        if not roots and not self.fanin_blocks and is_ordered(fanins):
            return self._netlist(ops, fanins, self.owners, self.gate_nets, list(range(len(ops))), self.gate_pins)
        for net, root in roots.items():
            ops[net], fanins[net] = _WIRE, (root,)
        if (
            len(ops) >= _WORTH_NUMBA
            and len(self.gate_pins.nodes) >= _WORTH_NUMBA
            and (netlist := self._numbered_in_arrays(roots))
        ):
            return netlist
        for block in self.fanin_blocks:
            for net, fanin in block.items():
                fanins[net] = fanin
        try:
            order = topological_order(fanins)
        except LoopFound as loop:
            raise self._loop_error(loop.nodes) from None
        if roots:
            order = [net for net in order if ops[net] != _WIRE]
        nodes = [0] * len(ops)
        for node, net in enumerate(order):
            nodes[net] = node
        for net, root in roots.items():
            nodes[net] = nodes[root]
        return self._renumbered(order, nodes)

    def _numbered_in_arrays(self, roots: dict[int, int]) -> Netlist | None:
        """None if there is a loop."""
        from debugger.netlist.numbering import Numbering
        from debugger.netlist.packed import LazyFanins

        numbering = Numbering(self.fanins, self.fanin_blocks, roots)
        if numbering.has_loop:
            return None
        packed = numbering.packed(self.ops, self.owners)
        self.ops, self.fanins, self.owners, self.fanin_blocks = [], [], [], []  # the netlist needs the room
        pins = self.gate_pins.with_nodes(numbering.nodes_of(self.gate_pins.nodes).tobytes())
        gate_nodes, nodes = numbering.nodes_of(self.gate_nets).tolist(), numbering.nodes.tolist()
        fanins = LazyFanins(packed)
        netlist = fanins.netlist = self._netlist(
            packed.ops.tolist(), cast("list[tuple[int, ...]]", fanins), packed.owners.tolist(), gate_nodes, nodes, pins
        )
        netlist.keep_packed(packed)
        return netlist

    def _renumbered(self, order: list[int], nodes: list[int]) -> Netlist:
        node_of = nodes.__getitem__
        fanins: list[tuple[int, ...]] = []
        for fanin in map(self.fanins.__getitem__, order):
            size = len(fanin)
            if size == 1:
                fanins.append((nodes[fanin[0]],))
            elif size == 2:
                fanins.append((nodes[fanin[0]], nodes[fanin[1]]))
            elif size == 3:
                fanins.append((nodes[fanin[0]], nodes[fanin[1]], nodes[fanin[2]]))
            else:
                fanins.append(tuple(map(node_of, fanin)))
        ops, owners = list(map(self.ops.__getitem__, order)), list(map(self.owners.__getitem__, order))
        pins = self.gate_pins.with_nodes(list(map(node_of, self.gate_pins.nodes)))
        return self._netlist(ops, fanins, owners, list(map(node_of, self.gate_nets)), nodes, pins)

    def _netlist(
        self,
        ops: list[int],
        fanins: list[tuple[int, ...]],
        owners: list[int],
        gate_nodes: list[int],
        nodes: list[int],
        pins: PinTable,
    ) -> Netlist:
        node_of = nodes.__getitem__

        def optional(net: int | None) -> int | None:
            return None if net is None else nodes[net]

        return Netlist(
            top=self.top,
            ops=ops,
            fanins=fanins,
            owners=owners,
            gate_names=self.gate_names,
            gate_types=self.gate_types,
            gate_files=self.gate_files,
            gate_lines=self.gate_lines,
            gate_nodes=gate_nodes,
            more_outputs={gate: tuple(map(node_of, nets)) for gate, nets in self.more_outputs.items()},
            gate_pins=pins,
            net_ids=self.net_ids,
            net_nodes=nodes,
            buses=self.buses,
            inputs={name: nodes[net] for name, net in self.inputs.items()},
            outputs={name: nodes[net] for name, net in self.outputs.items()},
            registers=[register.renumbered(nodes) for register in self.registers],
            instances=self.instances,
            cells=self.cells,
            black_boxes=self.black_boxes,
            sources=self.sources,
            warnings=self.warnings,
            statements=self.statements,
            assertions=[a._replace(holds=nodes[a.holds], clock=optional(a.clock)) for a in self.assertions],
            results=self.results,
            memories=[memory.renumbered(node_of) for memory in self.memories],
        )

    def is_driven(self, net: int) -> bool:
        return self.ops[net] != UNKNOWN or self.owners[net] != NO_GATE

    def _join_wires(self) -> dict[int, int]:
        """Map each wired net to the one that stands for its set: the driven one, if any."""
        parents: dict[int, int] = {}

        def find(net: int) -> int:
            root = net
            while root in parents:
                root = parents[root]
            while net != root:
                parents[net], net = root, parents[net]
            return root

        for target, source, file, line in self.wires:
            first, second = find(target), find(source)
            if first == second:
                continue
            if not self.is_driven(first):
                parents[first] = second
            elif not self.is_driven(second):
                parents[second] = first
            else:
                raise self._two_drivers(first, self._driver(second), file, line, named=target)
        return {net: find(net) for net in list(parents)}

    def _place_inouts(self, roots: dict[int, int]) -> None:
        buses = {roots.get(net, net) for net in self.tristates}
        for name, port in self.inouts.items():
            net = roots.get(port, port)
            if net in buses or (self.is_driven(net) and self.ops[net] != INPUT):
                self.outputs[name] = net
            if not self.is_driven(net):
                self.ops[net], self.inputs[name] = INPUT, net

    def _resolve_tristates(self, roots: dict[int, int]) -> None:
        buses = self.tristate_buses
        for net, drivers in self.tristates.items():
            buses.setdefault(roots.get(net, net), []).extend(drivers)
        pulls = {roots.get(net, net): level for net, level in self.pulls.items()}
        for net in pulls.keys() - buses.keys():
            self.ops[net] = self.ops[net] if self.is_driven(net) else pulls[net]
        for net, drivers in buses.items():
            if self.is_driven(net) and self.ops[net] != INPUT:
                gate = self.owners[drivers[0][0]]
                if gate == NO_GATE:
                    raise self._two_drivers(net, "an assignment", self.sources[0] if self.sources else self.top, 0)
                raise self._two_drivers(net, self.gate_names[gate], self.gate_files[gate], self.gate_lines[gate])
            floating = self.logic(INPUT if self.ops[net] == INPUT else pulls.get(net, UNKNOWN))
            if self.ops[net] == INPUT:  # an inout port: the outside drives it while the design does not
                self.inputs.update({name: floating for name, port in self.inputs.items() if port == net})
            high = self.logic(OR, *(self.logic(AND, enable, data) for data, enable in drivers))
            low = self.logic(OR, *(self.logic(AND, enable, self.logic(NOT, data)) for data, enable in drivers))
            undecided = self.logic(MUX, high, floating, self.logic(UNKNOWN))
            self.ops[net], self.fanins[net] = MUX, (self.logic(XOR, high, low), undecided, high)

    def name_of(self, net: int) -> str:
        return next((name for name, known in self.net_ids.items() if known == net), "(unnamed)")

    def _driver(self, net: int) -> str:
        gate = self.owners[net]
        if gate == NO_GATE:
            return f"input port {self.name_of(net)}" if self.ops[net] == INPUT else "a constant or an expression"
        return f"{self.gate_names[gate]} ({self.gate_files[gate]}:{self.gate_lines[gate]})"

    def _two_drivers(self, net: int, second: str, file: str, line: int, named: int | None = None) -> InputError:
        name = self.name_of(net if named is None else named)
        cause = f"net {name} has two drivers, {self._driver(net)} and {second}"
        error = TwoDrivers(cause, "Remove one, or give each its own net.", file, line)
        error.net, error.places = net, ((file, line),)
        return error

    def _loop_error(self, nets: list[int]) -> InputError:
        hops = [net for net in nets if self.owners[net] != NO_GATE]
        names = {net: name for name, net in reversed(self.net_ids.items())}
        lines = [f"\n  {self._driver(net)} drives {names.get(net, 'a bus')}" for net in hops[:20]]
        if len(hops) > 20:
            lines.append(f"\n  and {len(hops) - 20:,} more")
        remedy = "Break the loop, or write the storage that it forms as a latch or flip-flop."
        places = dict.fromkeys((self.gate_files[self.owners[net]], self.gate_lines[self.owners[net]]) for net in hops)
        place = next(iter(places), (None, None))
        return NoCircuit("combinational loop:" + "".join(lines), remedy, *place).about("loop", *places)
