"""A design with its registers cut open, so that what they hold is an input and what they load is an output."""

from __future__ import annotations

from debugger.netlist.builder import Builder
from debugger.netlist.model import AND, BUF, INPUT, NOT, OR, Netlist, Register


def scan_view(netlist: Netlist, clock_pins: bool = False) -> Netlist:
    """A register `r` becomes the input `r` and the output `r.next`; with `clock_pins`, also `r.clock`."""
    builder = Builder.reopening(netlist)
    for register in netlist.registers:
        held = builder.logic(INPUT)
        name = register.name + ".state" * (register.name in netlist.inputs or register.name in netlist.outputs)
        builder.inputs[name] = held
        builder.ops[register.state], builder.fanins[register.state] = BUF, (_forced(builder, held, register),)
        builder.outputs[f"{register.name}.next"] = _forced(builder, register.data, register)
        if clock_pins and register.clock is not None:
            builder.outputs[f"{register.name}.clock"] = register.clock
    return _with_names(netlist, builder.finish())


def _forced(builder: Builder, value: int, register: Register) -> int:
    """The value, unless the register's preset or clear overrides it."""
    if register.preset is not None:
        value = builder.logic(OR, value, register.preset)
    return value if register.clear is None else builder.logic(AND, value, builder.logic(NOT, register.clear))


def _with_names(netlist: Netlist, view: Netlist) -> Netlist:
    """The builder's nets were the old nodes. Lead the old names through them, and add the names of new ports."""
    net_nodes = [view.net_nodes[node] for node in netlist.net_nodes]
    net_ids = dict(netlist.net_ids)
    for name, node in (*view.inputs.items(), *view.outputs.items()):
        if name not in net_ids:
            net_ids[name] = len(net_nodes)
            net_nodes.append(node)
    view.net_ids, view.net_nodes = net_ids, net_nodes
    return view
