"""Which gates drive and read which. Logic that belongs to no gate, such as a bus's resolution, is looked through."""

from __future__ import annotations

from debugger.netlist.model import NO_GATE, Netlist


def drivers_of(netlist: Netlist, node: int) -> list[int]:
    owners, fanins = netlist.owners, netlist.fanins
    if owners[node] != NO_GATE:
        return [owners[node]]
    seen, pending, gates = {node}, [node], set()
    while pending:
        node = pending.pop()
        if owners[node] != NO_GATE:
            gates.add(owners[node])
        else:
            pending += [source for source in fanins[node] if source not in seen]
            seen.update(fanins[node])
    return sorted(gates)


def loads_by_gate(netlist: Netlist) -> list[list[int]]:
    """The gates that read an output of each, rising."""
    loads: list[list[int]] = [[] for _ in netlist.gate_names]
    for gate in range(len(loads)):
        for node in netlist.inputs_of(gate):
            for driver in drivers_of(netlist, node):
                if loads[driver][-1:] != [gate]:
                    loads[driver].append(gate)
    return loads
