"""Finding the one clock of a design whose cycles have one active edge."""

from __future__ import annotations

import re
from collections.abc import Iterable

from debugger.netlist.constant_propagation import propagate_constants
from debugger.netlist.model import BUF, NOT, Clock, Netlist, Register
from debugger.netlist.phasing import NeedsInstants
from debugger.system.errors import InputError, nearest

Levels = dict[int, bool]  # the nodes that the clock alone decides

CLOCK_NAME = re.compile(r"clk|clock|(?:^|_)[tg]?ck(?:$|_|\d)", re.IGNORECASE)
_MOST_TRIED = 64
_SCAN = "Give vectors for the registers too, with --scan, or diagnose one clock domain at a time with --top."


def cone_of(netlist: Netlist, nodes: Iterable[int | None]) -> list[int]:
    """Within one cycle, rising."""
    cone = {node for node in nodes if node is not None}
    pending = list(cone)
    for node in pending:
        for source in netlist.fanins[node]:
            if source not in cone:
                cone.add(source)
                pending.append(source)
    return sorted(pending)


def root_of(netlist: Netlist, node: int) -> tuple[int, bool]:
    """The node behind any buffers and inverters, and whether they invert it."""
    is_inverted = False
    while netlist.ops[node] in (BUF, NOT):
        node, is_inverted = netlist.fanins[node][0], is_inverted != (netlist.ops[node] == NOT)
    return node, is_inverted


def register_nodes(netlist: Netlist) -> dict[int, int]:
    """By node that shows a register's value, the register's index."""
    shown = {register.state: index for index, register in enumerate(netlist.registers)}
    for node, op in enumerate(netlist.ops):
        if op == BUF and netlist.fanins[node][0] in shown:
            shown.setdefault(node, shown[netlist.fanins[node][0]])
    return shown


def levels(netlist: Netlist, cone: list[int], given: Levels) -> Levels:
    return propagate_constants(netlist.ops, netlist.fanins, cone, given)


def refusal(netlist: Netlist, register: Register, cause: str, remedy: str = _SCAN) -> InputError:
    for assertion in netlist.assertions:
        if assertion.name == register.name:
            return InputError(
                f"the {register.name} {cause}", "Use --assertions ignore.", assertion.file, assertion.line
            )
    place = netlist.place_of(register)
    return InputError(f"register {register.name} {cause}", remedy, *place)


def find_clock(netlist: Netlist, wanted: str | None) -> Clock | None:
    """None where no register needs one: the format has an implicit clock, or latches open on plain enables.

    Raises `NeedsInstants` unless all flip-flops follow one edge of one input.
    """
    clocked = [register for register in netlist.registers if register.clock is not None]
    flops = [register for register in clocked if not register.is_latch]
    cone = cone_of(netlist, [register.clock for register in flops or clocked])
    if wanted is not None and wanted not in netlist.inputs:
        if not clocked:
            return None  # it names the waveform's clock
        close = nearest(wanted, list(netlist.inputs))
        raise InputError(f"the clock {wanted} is no input of {netlist.top}", f"Did you mean {close}?" if close else "")
    reached = set(cone)
    ports = [wanted] if wanted else [name for name, node in netlist.inputs.items() if node in reached]
    ports.sort(key=lambda name: not CLOCK_NAME.search(name))
    if not flops:
        return Clock(ports[0], True) if wanted or (ports and CLOCK_NAME.search(ports[0])) else None
    attempts = [_edge(netlist, flops, cone, port) for port in ports[:_MOST_TRIED]]
    fitting = [attempt for attempt in attempts if attempt is not None]
    fitting = [clock for clock in fitting if CLOCK_NAME.search(clock.port)] or fitting
    if len(fitting) != 1:
        raise NeedsInstants("the flip-flops do not follow one edge of one clock")
    return fitting[0]


def _edge(netlist: Netlist, flops: list[Register], cone: list[int], port: str) -> Clock | None:
    low, high = (levels(netlist, cone, {netlist.inputs[port]: level}) for level in (False, True))
    pairs = {(low.get(register.clock or 0), high.get(register.clock or 0)) for register in flops}
    rising = {before is False or after is True for before, after in pairs if before != after}
    return None if (None, None) in pairs or len(rising) == 2 else Clock(port, False not in rising)
