"""Path tracing: from a wrong value back to the gates that force it.

Where one controlling input explains a gate's value, the trace follows only that one; otherwise it follows all. The
gates on a trace, if all are right, force the wrong value whatever the others do. So each trace is a core, though
seldom a minimal one, and each lane carries a trace of its own.
"""

from __future__ import annotations

from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from itertools import compress

from debugger.netlist.model import MUX, NO_GATE, Netlist
from debugger.netlist.semantics import IS_AND, IS_OR, IS_PARITY

Words = Sequence[int] | Mapping[int, int]


def trace_back(
    netlist: Netlist, starts: Mapping[int, int], ones: Words, zeros: Words | None = None, stops: Container[int] = ()
) -> Iterator[tuple[int, int]]:
    """Each node on the traces from `starts` within one cycle, with its lanes. Without `zeros`, every value is known."""
    ops, fanins = netlist.ops, netlist.fanins
    marks = [0] * (max(starts, default=0) + 1)
    for node, lanes in starts.items():
        marks[node] = lanes
    # Both iterators run down the list as it fills, so unmarked nodes are passed over at C speed.
    for node in compress(range(len(marks) - 1, -1, -1), reversed(marks)):
        lanes, marks[node] = marks[node], 0
        yield node, lanes
        if node in stops:
            continue
        op, fanin = ops[node], fanins[node]
        if len(fanin) == 2 and zeros is None:  # the cases below, written out for the commonest gates
            a, b = fanin
            if IS_PARITY[op]:
                to_a = to_b = lanes
            elif IS_OR[op]:
                to_b = lanes ^ (lanes & ones[a])
                to_a = lanes ^ (to_b & ones[b])
            else:
                to_b = lanes & ones[a]
                to_a = lanes ^ to_b ^ (to_b & ones[b])
            marks[a] = marks[a] | to_a if marks[a] else to_a
            marks[b] = marks[b] | to_b if marks[b] else to_b
        elif IS_AND[op] or IS_OR[op]:
            for source in fanin:
                controlling = ones[source] if IS_OR[op] else ~ones[source] if zeros is None else zeros[source]
                if share := lanes & controlling:
                    marks[source] |= share
                    lanes ^= share
                    if not lanes:
                        break
            else:
                for source in fanin:
                    marks[source] |= lanes
        elif op == MUX:
            high = ones[fanin[0]]
            low = ~high if zeros is None else zeros[fanin[0]]
            for source, share in zip(fanin, (high | low, ~high, ~low)):
                marks[source] |= lanes & share
        else:
            for source in fanin:
                marks[source] |= lanes


def one_start_each(wrong: Mapping[int, int], lanes: int) -> dict[int, int]:
    """For each lane one wrong node to trace from. Rarely wrong nodes go first, which spreads the traces."""
    starts = {}
    for node in sorted(wrong, key=lambda node: wrong[node].bit_count()):
        if share := wrong[node] & lanes:
            starts[node] = share
            lanes ^= share
    return starts


def by_gate(netlist: Netlist, marks: Iterable[tuple[int, int]], gates: dict[int, int]) -> dict[int, int]:
    """Add to `gates` the lanes in which a trace passes one of each gate's outputs."""
    owners = netlist.owners
    for node, lanes in marks:
        gates[owners[node]] = gates.get(owners[node], 0) | lanes
    gates.pop(NO_GATE, None)
    return gates


def gates_on_every_trace(
    netlist: Netlist, wrong: Mapping[int, int], every: int, ones: Words, zeros: Words | None
) -> list[int]:
    """Without state: a superset of the gates that correct the design alone. `every` holds the wrong rows."""
    marks = trace_back(netlist, one_start_each(wrong, every), ones, zeros)
    owners, several = netlist.owners, netlist.more_outputs
    gates = by_gate(netlist, [m for m in marks if m[1] == every or (several and owners[m[0]] in several)], {})
    return sorted(gate for gate, lanes in gates.items() if lanes == every)
