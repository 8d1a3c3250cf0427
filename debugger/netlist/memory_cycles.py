"""Completing the ports of memories, once registers have become state. `memories` explains the logic around them."""

from __future__ import annotations

from debugger.netlist.builder import Builder
from debugger.netlist.clocks import cone_of
from debugger.netlist.memories import Memory, ReadPort
from debugger.netlist.model import AND, UNKNOWN, ZERO, Netlist
from debugger.system.errors import InputError


def connect_ports(
    netlist: Netlist, builder: Builder, pairs: list[tuple[int, int]], blank: bool | None
) -> list[tuple[int, int]]:
    """`pairs` has each register's STATE net and the net that it takes next. Returns them as they are to be."""
    clock_paths = set(cone_of(netlist, [register.clock for register in netlist.registers]))
    readers: dict[int, list[int]] = {node: [] for m in netlist.memories for port in m.reads for node in port.data}
    for net, fanin in enumerate(builder.fanins):
        if fanin and fanin[0] in readers:
            readers[fanin[0]].append(net)
    loads, caught = dict(pairs), set[int]()
    for index, memory in enumerate(netlist.memories):
        if any(node in clock_paths for port in memory.reads for node in port.data):
            cause = f"what is read from the memory {memory.name} switches a clock"
            raise InputError(cause, "Put a register between them.", memory.file, memory.line)
        written = memory._replace(reads=())
        caught.update(written.nodes())
        builder.memories[index] = written.renumbered(loads.__getitem__)._replace(
            reads=_reads_in_every_phase(builder, memory, readers), blank=blank if memory.writes else None
        )
    builder.registers = [r._replace(catches_write=True) if r.state in caught else r for r in builder.registers]
    zero = builder.logic(ZERO)
    return [(held, builder.logic(AND, zero, load) if held in caught else load) for held, load in pairs]


def _reads_in_every_phase(builder: Builder, memory: Memory, readers: dict[int, list[int]]) -> tuple[ReadPort, ...]:
    """A copy of a link has another address, and so is another port."""
    ports = []
    for port in memory.reads:
        by_link: dict[int, tuple[int, ...]] = {}
        for place, node in enumerate(port.data):
            for reader in readers[node]:
                link = builder.fanins[reader][1]
                if link not in by_link:
                    by_link[link] = tuple(builder.logic(UNKNOWN) for _ in port.data) if by_link else port.data
                builder.fanins[reader] = by_link[link][place], link
        ports += [ReadPort(builder.fanins[link][1:], data) for link, data in by_link.items()]
    return tuple(ports)
