"""Edits of a register's clock, clear and preset pins, where rows are instants.

Such an edit changes when the register reacts, so it rewrites the register's logic in every phase.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise

from debugger.edits.context import EditContext
from debugger.edits.model import WIRE, Edit, Form
from debugger.edits.priors import INVERTED_INPUT, REWIRED, TIED_INPUT, UNTIED
from debugger.edits.proposals import Weighted
from debugger.netlist.clocks import root_of
from debugger.netlist.model import AND, BUF, MUX, NO_GATE, NOT, ONE, OR, ZERO, Netlist, Register
from debugger.simulation.logic import HIGH, LOW, Logic

_MOST_NETS = 16  # that are tried on one pin
_BEFORE = -1  # in place of a phase: before the instant

Term = int | tuple[int, "tuple[Term, ...]"]  # a node, or an operation on terms


class ControlPins:
    def __init__(self, context: EditContext) -> None:
        self.context, self.netlist = context, context.netlist
        self._nets: dict[tuple[str, bool], list[int]] = {}

    def edits(self, gate: int) -> Iterator[Weighted]:
        netlist, index = self.netlist, self.context.phased_registers.get(gate)
        if index is None:
            return
        register, load = netlist.registers[index], netlist.states[index].next
        downstream = set(self.context.cones.fanout([register.state]))
        for role in ("clock", "clear", "preset"):
            if (found := self._pin(gate, getattr(register, role))) is None:
                continue
            name, old, is_inverted = found
            form = Form(gate, "register", WIRE, (old,), (load,), (name,))
            edits = [(INVERTED_INPUT, Edit(form, "invert", WIRE, (old,), (0,), inverted=1))]
            if role != "clock":
                edits.append((TIED_INPUT, Edit(form, "tie", WIRE, (HIGH if is_inverted else LOW,), (0,))))
            root = root_of(netlist, old)
            nets = [net for net in self._likely_nets(gate, role == "clock") if root_of(netlist, net) != root]
            share = (UNTIED if self.context.is_constant(root[0]) else REWIRED) / max(1, len(nets))
            edits += [(share, Edit(form, "wire", WIRE, (net,), (0,))) for net in nets]
            for weight, edit in edits:
                controls = _Controls(self, register, role, edit.inputs[0], is_inverted != bool(edit.inverted))
                parts = controls.parts(form, netlist.states[index].node)
                if parts[0].form.outputs != (register.state,) or downstream.isdisjoint(parts[0].inputs):  # no loop
                    yield weight, edit._replace(parts=parts)

    def _pin(self, gate: int, control: int | None) -> tuple[str, int, bool] | None:
        """The name and net of the pin that is this control, and whether it is active low."""
        netlist, is_inverted = self.netlist, False
        pins = {pin.node: pin.name for pin in netlist.pins_of(gate) if not pin.is_output}
        while control is not None and control not in pins and netlist.ops[control] in (BUF, NOT):
            control, is_inverted = netlist.fanins[control][0], is_inverted != (netlist.ops[control] == NOT)
        return (pins[control], control, is_inverted) if control in pins else None

    def _likely_nets(self, gate: int, is_clock: bool) -> list[int]:
        """One net for each signal that is a clock, or a reset, of other registers; then those that nothing reads."""
        context, netlist = self.context, self.netlist
        key = context.scope_of(netlist.gate_names[gate]), is_clock
        if key not in self._nets:
            pins = [pin for r in netlist.registers for pin in ((r.clock,) if is_clock else (r.clear, r.preset))]
            roots, ports = {root_of(netlist, pin)[0] for pin in pins if pin is not None}, set(netlist.outputs.values())
            nets = {root_of(netlist, net): net for net in reversed(context.nets_around(gate))}
            unread = [net for net in context.nets_around(gate) if net not in context.readers and net not in ports]
            unread.sort(key=lambda net: netlist.owners[net] in context.phased_registers)
            used = sorted(net for (root, _), net in nets.items() if root in roots)
            self._nets[key] = list(dict.fromkeys([*used, *unread]))[:_MOST_NETS]
        return self._nets[key]

    @cached_property
    def states(self) -> set[int]:
        return {register.state for register in self.netlist.registers}


class _Controls:
    """A register in which `role` is the net `new`, or its inverse."""

    def __init__(self, pins: ControlPins, register: Register, role: str, new: int, is_inverted: bool) -> None:
        assert pins.netlist.phasing is not None
        self.netlist: Netlist = pins.netlist
        self.phases, self.register, self._states = pins.netlist.phasing.phases, register, pins.states
        self.role, self.new, self.is_inverted = role, new, is_inverted

    def parts(self, form: Form, held: int) -> tuple[Edit, ...]:
        """An edit for each node that holds the register's value."""
        state, shown = self.register.state, dict[int, int]()
        for phase in range(_BEFORE, len(self.phases)):
            shown.setdefault(self._copy(state, phase), phase)
        parts = [] if state == held else [_part(form, state, self._follow_levels(held, _BEFORE))]
        ends = [*shown.items(), (form.outputs[0], len(self.phases))]
        for (value, first), (node, stop) in pairwise(ends):
            term: Term = value
            for phase in range(max(0, first), stop):
                term = self._react(term, phase)
            parts.append(_part(form, node, term))
        return tuple(parts)

    def _copy(self, node: int, phase: int) -> int:
        return node if phase == _BEFORE else self.phases[phase].get(node, node)

    def _term(self, node: int, phase: int) -> Term:
        """Buffers are passed over, since they have copies only where something reads them."""
        netlist = self.netlist
        if node < 0:
            return ONE if node == HIGH else ZERO, ()
        op = netlist.ops[node]
        is_inner = op in (BUF, NOT) or (netlist.owners[node] == NO_GATE and bool(netlist.fanins[node]))
        if node in self._states or not is_inner:
            return self._copy(node, phase)
        terms = tuple([self._term(source, phase) for source in netlist.fanins[node]])
        return terms[0] if op == BUF else (op, terms)

    def _control(self, role: str, phase: int) -> Term | None:
        if role == self.role:
            return (NOT, (self._term(self.new, phase),)) if self.is_inverted else self._term(self.new, phase)
        node = getattr(self.register, role)
        return None if node is None else self._term(node, phase)

    def _react(self, value: Term, phase: int) -> Term:
        before, now = ([self._control(role, at) for role in ("clock", "clear", "preset")] for at in (phase - 1, phase))
        if not self.register.is_latch:
            if before == now:
                return value
            if before[0] != now[0] and before[0] is not None and now[0] is not None:
                value = MUX, ((AND, ((NOT, (before[0],)), now[0])), value, self._copy(self.register.data, phase))
        return self._follow_levels(value, phase)

    def _follow_levels(self, value: Term, phase: int) -> Term:
        if self.register.is_latch and (enable := self._control("clock", phase)) is not None:
            value = MUX, (enable, value, self._copy(self.register.data, phase))
        if (preset := self._control("preset", phase)) is not None:
            value = OR, (value, preset)
        if (clear := self._control("clear", phase)) is not None:
            value = AND, (value, (NOT, (clear,)))
        return value


def _part(form: Form, node: int, root: Term) -> Edit:
    """The edit that makes the node this term."""
    terms: dict[Term, None] = {}

    def visit(term: Term) -> None:
        if term not in terms:
            if not isinstance(term, int):
                for operand in term[1]:
                    visit(operand)
            terms[term] = None

    visit((BUF, (root,)))
    inputs = tuple(term for term in terms if isinstance(term, int))
    operations = [term for term in terms if not isinstance(term, int)]
    slots = {term: slot for slot, term in enumerate([*inputs, *operations])}
    steps = tuple((op, tuple(slots[operand] for operand in operands)) for op, operands in operations)
    return Edit(form._replace(outputs=(node,)), "function", Logic(len(inputs), steps, (len(slots) - 1,)), inputs)
