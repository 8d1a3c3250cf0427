"""A design with its registers cut open, so that what they hold is an input and what they load is an output."""

from __future__ import annotations

from collections.abc import Container

from debugger.netlist.builder import Builder
from debugger.netlist.model import AND, BUF, INPUT, MUX, NO_GATE, NOT, OR, Netlist, Register


def scan_view(netlist: Netlist) -> Netlist:
    """A register `r` becomes the input `r` and the output `r.next`.

    What it loads is an output of its gate, since its own reset or enable may be wrong. The bare registers of .bench,
    BLIF and AIGER have neither. A latch that is shut loads what it holds.
    """
    view = ScanView(netlist)
    for register in netlist.registers:
        view.hold(register, view.add_input(state_name(register, netlist.inputs, netlist.outputs)))
        data = register.data
        if register.is_latch and register.clock is not None:
            data = view.logic(MUX, register.clock, register.state, data)
        loaded = view.forced(register, data)
        view.outputs[f"{register.name}.next"] = loaded if register.clock is None else view.owned(register, loaded)
    return view.finish()


def version_1_scan_view(netlist: Netlist, clock_pins: bool) -> Netlist:
    """Node for node what release 0.1 built, in which no register owns what it loads. Its certificates name these."""
    view = ScanView(netlist)
    for register in netlist.registers:
        view.hold(register, view.add_input(state_name(register, netlist.inputs, netlist.outputs)))
        view.outputs[f"{register.name}.next"] = view.forced(register, register.data)
        if clock_pins and register.clock is not None:
            view.outputs[f"{register.name}.clock"] = register.clock
    return view.finish()


def state_name(register: Register, *ports: Container[str]) -> str:
    return register.name + (".state" if any(register.name in some for some in ports) else "")


class ScanView:
    """Builds such a view. Gate indices and net names stay as they are; until `finish`, so do nodes."""

    def __init__(self, netlist: Netlist) -> None:
        self._netlist, self._builder = netlist, Builder.reopening(netlist)
        self.logic = self._builder.logic
        self.outputs = self._builder.outputs
        self.nets: dict[str, int] = {}  # further names, which are no ports

    def add_input(self, name: str) -> int:
        node = self._builder.inputs[name] = self.logic(INPUT)
        return node

    def hold(self, register: Register, value: int, is_forced: bool = True) -> None:
        """Let the register's readers see `value`."""
        shown = self.forced(register, value) if is_forced else value
        self._builder.ops[register.state], self._builder.fanins[register.state] = BUF, (shown,)

    def forced(self, register: Register, value: int) -> int:
        """The value, unless the register's preset or clear overrides it."""
        if register.preset is not None:
            value = self.logic(OR, value, register.preset)
        return value if register.clear is None else self.logic(AND, value, self.logic(NOT, register.clear))

    def owned(self, register: Register, value: int) -> int:
        """A copy of the value that is free when the register is at fault."""
        if register.gate == NO_GATE:
            return value
        self._builder.drive(register.gate, node := self.logic(), BUF, (value,))
        return node

    def finish(self) -> Netlist:
        view = self._builder.finish()
        nodes = view.net_nodes  # the builder's nets were the old nodes
        view.net_ids, view.net_nodes = dict(self._netlist.net_ids), [nodes[node] for node in self._netlist.net_nodes]
        further = ((name, nodes[node]) for name, node in self.nets.items())
        for name, node in (*view.inputs.items(), *view.outputs.items(), *further):
            if name not in view.net_ids:
                view.net_ids[name] = len(view.net_nodes)
                view.net_nodes.append(node)
        return view
