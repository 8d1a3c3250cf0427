"""From nodes of the circuit to the signals that the text names: the failure's cone, and the sources of an x."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from debugger.debugging.failures import missed_values
from debugger.netlist.model import INPUT, STATE, Netlist
from debugger.netlist.statements import UNUSED
from debugger.simulation.bit_parallel import lowest
from debugger.simulation.evidence import Evidence


class SignalName(NamedTuple):
    module: str
    name: str


def named_nodes(netlist: Netlist) -> Iterator[tuple[SignalName, list[int]]]:
    """Each signal of each instance, with its bits. One in a generate block goes by its last name."""
    for path, signals in netlist.statements.signals.items() if netlist.statements else ():
        module = netlist.instances[path].module if path in netlist.instances else netlist.top
        for name, signal in signals.items():
            nodes = [netlist.net_nodes[net] for net in signal.nets if net != UNUSED]
            yield SignalName(module, name.rpartition(".")[2].partition("[")[0]), nodes


def _first_missed(evidence: Evidence) -> tuple[int, list[int]]:
    """The first failing row, and the checked nodes that fail in it."""
    row = lowest(evidence.wrong_rows | evidence.doubtful_rows)
    return row, [node for node, rows in missed_values(evidence).items() if rows >> row & 1]


def _loads(netlist: Netlist) -> dict[int, list[int]]:
    """By node that holds state, those of the cycle before from which it comes."""
    loads = {state.node: [state.next] for state in netlist.states}
    for memory in netlist.memories:
        written = [node for port in memory.writes for node in (*port.data, *port.address, *port.enables)]
        loads |= {node: [*written, *port.address] for port in memory.reads for node in port.data}
    return loads


def cone_depths(evidence: Evidence) -> dict[SignalName, int]:
    """The signals that can reach the first wrong value, each with the fewest registers on its way there."""
    netlist, loads = evidence.netlist, _loads(evidence.netlist)
    is_failing = evidence.wrong_rows | evidence.doubtful_rows
    layer: Iterable[int] = _first_missed(evidence)[1] if is_failing else netlist.outputs.values()
    depths: dict[int, int] = {}
    depth = 0
    while pending := [node for node in layer if node not in depths]:
        layer = []
        while pending:
            node = pending.pop()
            if node not in depths:
                depths[node] = depth
                pending += netlist.fanins[node]
                layer += loads.get(node, ())
        depth += 1
    found: dict[SignalName, int] = {}
    for signal, nodes in named_nodes(netlist):
        for node in nodes:
            if node in depths:
                found[signal] = min(depths[node], found.get(signal, depth))
    return found


class UnknownSource(NamedTuple):
    signal: SignalName
    is_register: bool  # or a latch; otherwise nothing drives it, or it is given an x


def unknown_sources(evidence: Evidence) -> list[UnknownSource]:
    """Where the x at the first failure comes from, the nearest first. Empty if that value is known and wrong."""
    if not evidence.doubtful_rows:
        return []
    netlist, (is_one, is_zero) = evidence.netlist, evidence.waves
    row, missed = _first_missed(evidence)
    loads = {state.node: state.next for state in netlist.states}
    starts = sum(1 << trace.start for trace in evidence.observations.traces or ())
    signals: dict[int, list[SignalName]] = {}
    for signal, nodes in named_nodes(netlist):
        for node in nodes:
            signals.setdefault(node, []).append(signal)

    # Back along unknown values, for all rows at once. A source takes the names of the last named node on the way.
    traced: dict[int, int] = {}
    found: dict[UnknownSource, None] = {}
    pending = [(node, 1 << row, list[SignalName]()) for node in missed]
    for node, rows, names in pending:
        rows &= ~(is_one[node] | is_zero[node] | traced.get(node, 0))
        if not rows or netlist.ops[node] == INPUT:
            continue
        names = signals.get(node, names)
        if node in loads:
            rows |= _unknown_since(is_one[node] | is_zero[node], rows)
            pending.append((loads[node], (rows & ~starts) >> 1, names))
        traced[node] = traced.get(node, 0) | rows
        pending += [(source, rows, names) for source in netlist.fanins[node]]
        if rows & starts if node in loads else not netlist.fanins[node]:
            found |= dict.fromkeys(UnknownSource(name, netlist.ops[node] == STATE) for name in names)
    return list(found)


def _unknown_since(known: int, rows: int) -> int:
    """The unbroken run of unknown rows that ends in the first of `rows`. Taking it whole saves a pass for each row."""
    earlier = (1 << lowest(rows)) - 1
    return earlier & ~((1 << (known & earlier).bit_length()) - 1)
