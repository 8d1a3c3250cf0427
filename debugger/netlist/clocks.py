"""Finding the clock, and refusing clocking that a cycle with one active edge cannot represent."""

from __future__ import annotations

import re
from collections.abc import Iterable

from debugger.errors import InputError, nearest
from debugger.netlist.constant_propagation import propagate_constants
from debugger.netlist.model import STATE, Clock, Netlist, Register

Levels = dict[int, bool]  # the nodes that the clock alone decides

_CLOCK_NAME = re.compile(r"clk|clock|(?:^|_)[tg]?ck(?:$|_|\d)", re.IGNORECASE)
_MOST_TRIED = 64
_SCAN = "Give vectors for the registers too, with --scan, or diagnose one clock domain at a time with --top."


def cone_of(netlist: Netlist, nodes: Iterable[int | None]) -> list[int]:
    """Within one cycle, rising."""
    cone = {node for node in nodes if node is not None}
    pending = list(cone)
    for node in pending:
        fresh = set(netlist.fanins[node]) - cone
        cone |= fresh
        pending += fresh
    return sorted(pending)


def levels(netlist: Netlist, cone: list[int], given: Levels) -> Levels:
    return propagate_constants(netlist.ops, netlist.fanins, cone, given)


def refusal(netlist: Netlist, register: Register, cause: str, remedy: str = _SCAN) -> InputError:
    place = netlist.gate_files[register.gate], netlist.gate_lines[register.gate]
    return InputError(f"register {register.name} {cause}", remedy, *place)


def find_clock(netlist: Netlist, wanted: str | None) -> Clock | None:
    """None where no register needs one: the format has an implicit clock, or latches open on plain enables."""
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
    ports.sort(key=lambda name: not _CLOCK_NAME.search(name))
    if not flops:
        return Clock(ports[0], True) if wanted or (ports and _CLOCK_NAME.search(ports[0])) else None
    attempts = [_edge(netlist, flops, cone, port) for port in ports[:_MOST_TRIED]]
    fitting = [attempt for attempt in attempts if isinstance(attempt, Clock)]
    named = [clock for clock in fitting if _CLOCK_NAME.search(clock.port)]
    if len(named or fitting) > 1:
        choices = " or ".join(clock.port for clock in named or fitting)
        raise refusal(netlist, flops[0], f"could be clocked by {choices}", "Name the clock with --clock.")
    if fitting:
        return (named or fitting)[0]
    if attempts and isinstance(attempts[0], InputError):
        raise attempts[0]
    raise refusal(netlist, flops[0], "has a clock that comes from no input port")


def _edge(netlist: Netlist, flops: list[Register], cone: list[int], port: str) -> Clock | InputError:
    low, high = (levels(netlist, cone, {netlist.inputs[port]: level}) for level in (False, True))
    edges: dict[bool, Register] = {}
    for register in flops:
        pair = low.get(register.clock or 0), high.get(register.clock or 0)
        if pair == (None, None):
            is_derived = any(netlist.ops[node] == STATE for node in cone_of(netlist, [register.clock]))
            kind = "a divided, rippled or switched clock" if is_derived else "a second clock"
            return refusal(netlist, register, f"does not follow the clock {port}: it has {kind}")
        if pair[0] != pair[1]:
            edges.setdefault(pair[0] is False or pair[1] is True, register)
    if len(edges) == 2:
        return refusal(
            netlist, edges[False], f"loads on the falling edge of {port}, and {edges[True].name} on the rising"
        )
    return Clock(port, False not in edges)
