"""From nodes of the circuit to the signals that the text names: the failure's cone, and the sources of an x."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from debugger.debugging.failures import missed_values
from debugger.netlist.model import INPUT, STATE, Netlist
from debugger.netlist.statements import UNUSED
from debugger.simulation.bit_parallel import lowest
from debugger.simulation.evidence import Evidence
from debugger.vectors.names import split_select


class SignalName(NamedTuple):
    module: str
    name: str


def signal_name(module: str, path: str) -> SignalName:
    """One in a generate block goes by its last name."""
    return SignalName(module, path.rpartition(".")[2].partition("[")[0])


def named_nodes(netlist: Netlist) -> Iterator[tuple[SignalName, list[int]]]:
    """Each signal of each instance, with its bits."""
    if netlist.statements is None:
        return
    nets = {
        (path, name): list(each.nets)
        for path, some in netlist.statements.signals.items()
        for name, each in some.items()
    }
    for bit, net in netlist.net_ids.items():
        path, _, name = bit.rpartition("/")
        if "." in name:  # in a generate block
            nets.setdefault((path, split_select(name)[0]), []).append(net)
    for (path, name), some in nets.items():
        module = netlist.instances[path].module if path in netlist.instances else netlist.top
        yield signal_name(module, name), [netlist.net_nodes[net] for net in some if net != UNUSED]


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


def changes_before_failure(evidence: Evidence) -> dict[SignalName, int]:
    """By signal, in how many rows it changed while all was still right. Of several instances, the least."""
    failing = evidence.wrong_rows | evidence.doubtful_rows
    if not failing or not evidence.observations.has_state:
        return {}
    (is_one, is_zero), earlier = evidence.waves, (1 << lowest(failing)) - 1
    found: dict[SignalName, int] = {}
    for signal, nodes in named_nodes(evidence.netlist):
        rows = 0
        for node in nodes:
            rows |= is_one[node] & is_zero[node] << 1 | is_zero[node] & is_one[node] << 1
        changes = (rows & earlier).bit_count()
        found[signal] = min(changes, found.get(signal, changes))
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
