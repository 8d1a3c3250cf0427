"""The flat circuit model.

A *node* is one Boolean signal with the operation that computes it. Nodes are numbered in topological order: every
fan-in is smaller than its reader. A *gate* is what an engineer would point at. It owns one or more nodes, its
*outputs*, which take any value when the gate is at fault. Other nodes (the inside of a cell or of an expression, a
literal on a pin, the resolution of a tri-state bus) have no owner and are always right.

Both are indices into parallel lists, since an object for each does not reach a million gates.
"""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import compress
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from debugger.netlist.cell import Cell
    from debugger.netlist.memories import Memory
    from debugger.netlist.packed import PackedNetlist
    from debugger.netlist.phasing import Phasing
    from debugger.netlist.statements import Statements

# `operations` relates these to each other, and `semantics` says what they compute.
AND, NAND, OR, NOR, XOR, XNOR, BUF, NOT = range(8)
MUX = 8  # fan-in: select, the value for 0, the value for 1
INPUT = 9
ZERO, ONE = 10, 11
UNKNOWN = 12  # undriven, `x` or a black box's output: a fresh free value in each vector and cycle
STATE = 13  # what a register holds

PRIMITIVES = {"and": AND, "nand": NAND, "or": OR, "nor": NOR, "xor": XOR, "xnor": XNOR, "buf": BUF, "not": NOT}
NO_GATE = -1
ASSERTION = "assertion "  # starts the name of each; no identifier has a space


class Pin(NamedTuple):
    name: str
    node: int
    is_output: bool


class Register(NamedTuple):
    """A flip-flop or latch as the design declares it. All controls are nodes, active high.

    A flip-flop loads `data` when `clock` rises; a latch follows `data` while `clock` is 1. Enables and synchronous
    resets are logic in front of `data`. `clear` and `preset` act at once; if both are 1, `clear` wins.
    """

    name: str
    gate: int
    state: int  # a STATE node
    data: int
    clock: int | None  # None: the one implicit clock of .bench, BLIF and AIGER
    clear: int | None = None
    preset: int | None = None
    is_latch: bool = False
    initial: bool | None = None
    catches_write: bool = False  # for a memory, and so is 0 whenever a row begins
    place: tuple[str, int] | None = None  # in RTL, where it is assigned; its gate is then only one nearby, if any

    @property
    def is_monitor(self) -> bool:
        """Whether it stands for a clocked assertion, and is no part of the design."""
        return self.name.startswith(ASSERTION)

    def renumbered(self, nodes: Sequence[int]) -> Register:
        clock, clear, preset = [None if net is None else nodes[net] for net in (self.clock, self.clear, self.preset)]
        rest = self.is_latch, self.initial, self.catches_write, self.place
        return Register(self.name, self.gate, nodes[self.state], nodes[self.data], clock, clear, preset, *rest)


class State(NamedTuple):
    """One bit that passes from cycle to cycle: the STATE `node` starts at `initial`, then takes `next`."""

    node: int
    next: int
    initial: bool | None


class Clock(NamedTuple):
    port: str  # the name of an input bit
    rising: bool


class Instance(NamedTuple):
    """A flattened module instance."""

    module: str
    file: str
    line: int


class BlackBox(NamedTuple):
    """An instance that was left out. Those of its `nets` that nothing else drives are its outputs."""

    path: str
    instance: Instance
    nets: tuple[str, ...]  # names of nets or buses


class Assertion(NamedTuple):
    """The node `holds` is 1 unless the assertion is enabled and false. It counts when `clock` rises, or else always."""

    name: str
    file: str
    line: int
    holds: int
    clock: int | None = None


def assertion_name(label: str, file: str, line: int, message: str = "") -> str:
    text = f"{ASSERTION}{label}{' ' if label else ''}at {os.path.basename(file)}:{line}"
    if message:
        text += f" ({message})"
    return text


@dataclass(eq=False)
class Netlist:
    """A flattened design. Treat it as read-only; a pass returns a changed copy.

    Readers fill `registers`. The clocking pass turns those into `states` and `clocks`, or into ports under scan;
    simulation and diagnosis look only at `states`.
    """

    top: str
    ops: list[int]
    fanins: list[tuple[int, ...]]
    owners: list[int]  # by node: the gate whose output it is, or NO_GATE

    gate_names: list[str]
    gate_types: list[str]  # a primitive's keyword, a cell's name, "assign" or "always"
    gate_files: list[str]
    gate_lines: list[int]
    gate_nodes: list[int]  # each gate's first output
    more_outputs: dict[int, tuple[int, ...]]  # the further outputs of the gates that have several
    gate_pins: Mapping[int, tuple[Pin, ...]]  # absent for a gate that is one node, whose inputs are its fan-in

    net_ids: dict[str, int]  # bit name such as `u1/data[3]` -> net; look nodes up with `node`
    net_nodes: list[int]  # net -> node; nets that are wired together share one
    buses: dict[str, list[str]]  # bus name -> its bit names, most significant first
    inputs: dict[str, int]  # bit name -> node, in port order
    outputs: dict[str, int]

    registers: list[Register] = field(default_factory=list)
    states: list[State] = field(default_factory=list)
    clocks: list[Clock] = field(default_factory=list)  # ports that the cycle model drives itself
    instances: dict[str, Instance] = field(default_factory=dict)  # by path
    cells: dict[str, Cell] = field(default_factory=dict)  # every cell that the design could use, by name
    sources: list[str] = field(default_factory=list)  # every file read, includes too
    files_read: list[str] = field(default_factory=list)  # also lists, and what libraries include; absolute
    warnings: list[str] = field(default_factory=list)
    black_boxes: list[BlackBox] = field(default_factory=list)
    phasing: Phasing | None = None  # where logic has copies for the phases within a row
    statements: Statements | None = None  # of what was read as RTL
    assertions: list[Assertion] = field(default_factory=list)
    results: list[str] = field(default_factory=list)  # with assertions: inner nets that the design is there to compute
    memories: list[Memory] = field(default_factory=list)  # the arrays that are not registers

    @property
    def has_statements(self) -> bool:
        """Whether statements are suspects."""
        return self.statements is not None and bool(self.statements.by_gate)

    @property
    def has_instants(self) -> bool:
        """Whether a row is each change of a clock or an asynchronous control, and not a cycle of one clock."""
        return self.phasing is not None and bool(self.phasing.controls)

    @property
    def input_ports(self) -> dict[str, int]:
        """The inputs that the design declares, without those that give their values after an instant."""
        return {name: node for name, node in self.inputs.items() if not self.has_instants or name in self.net_ids}

    def keep_packed(self, packed: PackedNetlist) -> None:
        self._packed = packed, self.ops, self.fanins, self.owners

    @property
    def packed(self) -> PackedNetlist | None:
        """The logic in arrays, which only a very large netlist of cells has. A changed copy has none."""
        packed, ops, fanins, owners = vars(self).get("_packed", (None,) * 4)
        return packed if ops is self.ops and fanins is self.fanins and owners is self.owners else None

    def node(self, net_name: str) -> int | None:
        net = self.net_ids.get(net_name)
        return None if net is None else self.net_nodes[net]

    def place_of(self, register: Register) -> tuple[str, int]:
        if register.place is not None or register.gate == NO_GATE:
            return register.place or ("", 0)
        return self.gate_files[register.gate], self.gate_lines[register.gate]

    def outputs_of(self, gate: int) -> tuple[int, ...]:
        """The nodes that are free when the gate is at fault."""
        return (self.gate_nodes[gate], *self.more_outputs.get(gate, ()))

    def pins_of(self, gate: int) -> tuple[Pin, ...]:
        """The gate's connections. A primitive's pins are called `out`, `in1`, `in2` and so on."""
        if gate in self.gate_pins:
            return self.gate_pins[gate]
        node = self.gate_nodes[gate]
        return (Pin("out", node, True), *(Pin(f"in{i}", n, False) for i, n in enumerate(self.fanins[node], 1)))

    def inputs_of(self, gate: int) -> tuple[int, ...]:
        if gate in self.gate_pins:
            return tuple(pin.node for pin in self.gate_pins[gate] if not pin.is_output)
        return self.fanins[self.gate_nodes[gate]]

    @cached_property
    def net_names(self) -> dict[int, str]:
        """A name for each node that has one: a port's if there is one, else the first declared."""
        names = dict(zip(map(self.net_nodes.__getitem__, reversed(self.net_ids.values())), reversed(self.net_ids)))
        for ports in (self.outputs, self.inputs):
            names.update((node, name) for name, node in reversed(ports.items()))
        return names

    def names_of(self, nodes: set[int]) -> dict[int, str]:
        """The entries of `net_names` for a few nodes, without building the whole."""
        if not nodes:
            return {}
        is_wanted = map(nodes.__contains__, map(self.net_nodes.__getitem__, self.net_ids.values()))
        names = {self.net_nodes[net]: name for name, net in reversed(list(compress(self.net_ids.items(), is_wanted)))}
        for ports in (self.outputs, self.inputs):
            names.update((node, name) for name, node in reversed(ports.items()) if node in nodes)
        return names

    @cached_property
    def gate_ids(self) -> dict[str, int]:
        return dict(zip(self.gate_names, range(len(self.gate_names))))

    @cached_property
    def fanouts(self) -> list[list[int]]:
        """By node, its readers in rising order; a reader that takes it twice stands twice."""
        readers: list[list[int]] = [[] for _ in self.ops]
        for node, fanin in enumerate(self.fanins):
            for source in fanin:
                readers[source].append(node)
        return readers
