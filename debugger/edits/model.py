"""Gates as things to edit, and edits of them."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import Literal, NamedTuple

from debugger.netlist.cell import Cell
from debugger.netlist.model import BUF, INPUT, NO_GATE, ONE, PRIMITIVES, STATE, UNKNOWN, ZERO, Netlist, Register
from debugger.netlist.phasing import Phasing
from debugger.simulation.logic import Logic, Step, primitive
from debugger.system.files import suffix

_MOST_OUTPUTS = 3  # of a gate that can be edited
_MOST_STEPS = 200  # of its logic

Family = Literal["primitive", "cell", "expression", "register"]
Action = Literal["kind", "invert", "swap", "drop", "add", "wire", "tie", "function"]


class Copy(NamedTuple):
    """A form's output, given by its place, in a later phase of the row."""

    place: int
    phase: int
    node: int


class Form(NamedTuple):
    """A gate as it stands. A register's `outputs` are what it loads, and its own state is among the `inputs`."""

    gate: int
    family: Family
    logic: Logic
    inputs: tuple[int, ...]
    outputs: tuple[int, ...]
    pins: tuple[str, ...]  # of the inputs that an edit may touch, which come first; empty names for operands
    copies: tuple[Copy, ...] = ()
    phasing: Phasing | None = None  # given with `copies`

    @property
    def nodes(self) -> tuple[int, ...]:
        """All at which an edit acts."""
        return (*self.outputs, *(copy.node for copy in self.copies))

    def inputs_by_phase(self) -> list[tuple[int, ...]]:
        """The inputs, and then what stands for them where the gate has copies."""
        phases = [self.phasing.phases[copy.phase] for copy in self.copies] if self.phasing else []
        return [self.inputs, *(tuple([latest.get(node, node) for node in self.inputs]) for latest in phases)]


class Edit(NamedTuple):
    """What a gate becomes. `subjects` are the places among the old inputs that the action is about."""

    form: Form
    action: Action
    logic: Logic
    inputs: tuple[int, ...]
    subjects: tuple[int, ...] = ()
    inverted: int = 0  # bit i: input i passes through a new inverter
    negated: int = 0  # the same for outputs
    parts: tuple[Edit, ...] = ()  # what it comes to in the cycle model, where its logic does not say so

    @property
    def gate(self) -> int:
        return self.form.gate

    def in_phases(self) -> list[Edit]:
        """Edits of nodes that together make this one: its own, and then one for each of the form's copies."""
        form, edits = self.form, list(self.parts or [self])
        for place, phase, node in form.copies:
            assert form.phasing is not None
            logic = self.logic._replace(outputs=(self.logic.outputs[place],))
            inputs = tuple([form.phasing.phases[phase].get(source, source) for source in self.inputs])
            single = form._replace(outputs=(node,), copies=(), phasing=None)
            edits.append(Edit(single, self.action, logic, inputs, (), self.inverted, self.negated >> place & 1))
        return edits

    def run(self, values: Sequence[int], full: int) -> list[int]:
        words = [values[node] for node in self.inputs]
        return self.run_on(words, full)

    def run_on(self, words: list[int], full: int) -> list[int]:
        if self.inverted:
            words = [word ^ full if self.inverted >> i & 1 else word for i, word in enumerate(words)]
        outputs = self.logic.run(words, full)
        if self.negated:
            return [word ^ full if self.negated >> i & 1 else word for i, word in enumerate(outputs)]
        return outputs

    def origins(self) -> list[int | None]:
        """For each input, the place that it had before, if any."""
        old = self.form.inputs
        places: list[int | None] = []
        for place, node in enumerate(self.inputs):
            if place < len(old) and old[place] == node:
                places.append(place)
            else:
                places.append(old.index(node) if node in old else None)
        return places

    def plugged(self, place: int, node: int) -> Edit:
        return self._replace(inputs=(*self.inputs[:place], node, *self.inputs[place + 1 :]))


def is_combinational(cell: Cell) -> bool:
    plain = not (cell.storage or cell.enables or cell.unsupported or cell.buses)
    return plain and bool(cell.outputs) and all(op not in (UNKNOWN, STATE) for op, _ in cell.steps)


def cell_logic(cell: Cell, outputs: Sequence[str] | None = None) -> Logic:
    slots = tuple(cell.outputs[pin] for pin in outputs or cell.outputs)
    return Logic(len(cell.inputs), tuple(cell.steps), slots, cell.name)


def form_of(netlist: Netlist, gate: int, loads: dict[int, int]) -> Form | None:
    """None for what no small edit describes: a module, a tri-state driver, a black box, a memory.

    `loads` gives, for each STATE node, a node that only that register reads.
    """
    form = _unphased_form(netlist, gate, loads)
    if form is None or form.family == "register":
        return form if len(netlist.outputs_of(gate)) == sum(pin.is_output for pin in netlist.pins_of(gate)) else None
    form = _with_copies(netlist, form)
    return form if set(form.nodes) == set(netlist.outputs_of(gate)) or gate not in netlist.gate_pins else None


def data_form(netlist: Netlist, register: Register) -> Form | None:
    """For a register that reads its data through a buffer of its own, in every phase in which it may load."""
    pins = {pin.name: pin.node for pin in netlist.pins_of(register.gate) if not pin.is_output}
    inner, border = _body(netlist, (register.data,), {register.state, *pins.values()})
    if len(inner) > _MOST_STEPS or netlist.gate_names[register.gate] in netlist.instances:
        return None
    controls = {node for node in (register.clock, register.clear, register.preset) if node is not None}
    controls |= _body(netlist, sorted(controls - set(pins.values())), set(pins.values()))[1]
    pins = {name: node for name, node in pins.items() if node in border and node not in controls}
    inputs, outputs = (*pins.values(), *sorted(border - set(pins.values()))), (register.data,)
    logic = _logic(netlist, inner, inputs, outputs)
    return _with_copies(netlist, Form(register.gate, "register", logic, inputs, outputs, tuple(pins)))


def _with_copies(netlist: Netlist, form: Form) -> Form:
    copies: dict[int, Copy] = {}
    for phase, latest in enumerate(netlist.phasing.phases if netlist.phasing else ()):
        for place, node in enumerate(form.outputs):
            if node in latest:
                copies.setdefault(latest[node], Copy(place, phase, latest[node]))
    return form._replace(copies=tuple(copies.values()), phasing=netlist.phasing) if copies else form


def _unphased_form(netlist: Netlist, gate: int, loads: dict[int, int]) -> Form | None:
    kind, node = netlist.gate_types[gate], netlist.gate_nodes[gate]
    if gate not in netlist.gate_pins and netlist.ops[node] not in (INPUT, UNKNOWN, STATE):
        fanin = netlist.fanins[node]
        if all(netlist.owners[source] != NO_GATE or not netlist.fanins[source] for source in fanin):
            family: Family = "primitive" if kind.lower() in PRIMITIVES else "expression"
            return Form(gate, family, primitive(netlist.ops[node], len(fanin)), fanin, (node,), ("",) * len(fanin))
    pins = netlist.pins_of(gate)
    outputs = tuple(pin.node for pin in pins if pin.is_output)
    if netlist.gate_names[gate] in netlist.instances or len(outputs) > _MOST_OUTPUTS:
        return None
    if not set(outputs) <= set(netlist.outputs_of(gate)):
        return None
    inputs = tuple(pin.node for pin in pins if not pin.is_output)
    cell = netlist.cells.get(kind)
    names = tuple(pin.name for pin in pins if not pin.is_output)
    if cell is not None and is_combinational(cell) and list(names) == cell.inputs:
        logic = cell_logic(cell, [pin.name for pin in pins if pin.is_output])
        return Form(gate, "cell", logic, inputs, outputs, names)
    inner, border = _body(netlist, outputs, inputs)
    states = [source for source in border if source in loads and source not in inputs]
    if len(states) == 1:
        return _register(netlist, gate, loads[states[0]], dict(zip(names, inputs)), border)
    if len(inner) > _MOST_STEPS or not border <= set(inputs):
        return None
    if kind == "assign" or kind.lower() in PRIMITIVES or suffix(netlist.gate_files[gate]) in (".blif", ".bench"):
        literals = [node for node in inner if netlist.ops[node] in (ZERO, ONE) and node not in outputs]
        if kind == "assign" and suffix(netlist.gate_files[gate]) != ".blif":  # a literal may stand where a net should
            inner, inputs = [node for node in inner if node not in literals], (*inputs, *literals)
        names = ("",) * len(inputs)
    family = "primitive" if kind.lower() in PRIMITIVES and len(inner) == 1 else "expression"
    return Form(gate, family, _logic(netlist, inner, inputs, outputs), inputs, outputs, names)


def _register(netlist: Netlist, gate: int, load: int, pins: dict[str, int], direct: set[int]) -> Form | None:
    """Only the pins that act through the loaded value alone are open to edits."""
    inner, border = _body(netlist, (load,), set(pins.values()))
    if len(inner) > _MOST_STEPS:
        return None
    clocks = {register.clock for register in netlist.registers if register.gate == gate}
    pins = {name: node for name, node in pins.items() if node in border and node not in direct | clocks}
    inputs = (*pins.values(), *sorted(border - set(pins.values())))
    return Form(gate, "register", _logic(netlist, inner, inputs, (load,)), inputs, (load,), tuple(pins))


def _body(netlist: Netlist, outputs: Sequence[int], pins: Collection[int]) -> tuple[list[int], set[int]]:
    """The nodes between the pins and the outputs, rising, and those at which the walk back ended."""
    inner: list[int] = []
    border, seen = set(), set(outputs)
    pending = list(outputs)
    for node in pending:
        is_source = not netlist.fanins[node] and netlist.ops[node] not in (ZERO, ONE)
        if is_source or (node not in outputs and (node in pins or netlist.owners[node] != NO_GATE)):
            border.add(node)
        elif len(inner) <= _MOST_STEPS:
            inner.append(node)
            pending += [source for source in dict.fromkeys(netlist.fanins[node]) if source not in seen]
            seen.update(netlist.fanins[node])
    return sorted(inner), border


def _logic(netlist: Netlist, inner: list[int], inputs: Sequence[int], outputs: Sequence[int]) -> Logic:
    slots = {node: slot for slot, node in reversed(list(enumerate(inputs)))}
    steps: list[Step] = []
    for node in inner:
        steps.append((netlist.ops[node], tuple(slots.get(source, 0) for source in netlist.fanins[node])))
        slots[node] = len(inputs) + len(steps) - 1
    return Logic(len(inputs), tuple(steps), tuple(slots[node] for node in outputs))


def by_occurrence(form: Form, most: int = 24) -> Form:
    """The expression with one input for each place where it names a net, so that each can be edited alone."""
    old = form.logic
    leaves = [slot for _, reads in old.steps for slot in reads if slot < old.arity]
    if len(leaves) > most or len(leaves) == len(set(leaves)) == old.arity:
        return form
    places, shift = iter(range(len(leaves))), len(leaves) - old.arity
    steps = tuple((op, tuple(next(places) if s < old.arity else s + shift for s in reads)) for op, reads in old.steps)
    logic = Logic(len(leaves), steps, tuple(slot + shift for slot in old.outputs))
    return form._replace(logic=logic, inputs=tuple(form.inputs[slot] for slot in leaves), pins=("",) * len(leaves))


WIRE = primitive(BUF, 1)
