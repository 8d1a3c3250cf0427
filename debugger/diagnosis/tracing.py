"""Path tracing: from a wrong value back to the gates that force it.

Where one controlling input explains a gate's value, the trace follows only that one; otherwise it follows all. The
gates on a trace, if all are right, force the wrong value whatever the others do. So each trace is a core, though
seldom a minimal one, and each lane carries a trace of its own.
"""

from __future__ import annotations

from collections.abc import Container, Mapping, Sequence
from heapq import heapify, heappop, heappush

from debugger.diagnosis.evidence import Evidence
from debugger.diagnosis.simulate import lowest, positions
from debugger.netlist.model import MUX, NO_GATE, NOR, Netlist

Words = Sequence[int] | Mapping[int, int]

_CYCLES = 2  # failing cycles to trace from; later ones cost more and narrow little


def trace_back(
    netlist: Netlist, marks: dict[int, int], ones: Words, zeros: Words | None = None, stops: Container[int] = ()
) -> None:
    """Extend `marks` (node -> lanes) backwards within one cycle. Without `zeros`, every value is known."""
    ops, fanins = netlist.ops, netlist.fanins
    pending = [-node for node in marks]
    heapify(pending)
    while pending:
        node = -heappop(pending)
        if node in stops:
            continue
        op, fanin, lanes = ops[node], fanins[node], marks[node]
        if op <= NOR:
            shares, uncontrolled = [], lanes
            for source in fanin:
                controls = ones[source] if op > 1 else ~ones[source] if zeros is None else zeros[source]
                shares.append(uncontrolled & controls)
                uncontrolled ^= shares[-1]
            if uncontrolled:
                shares = [share | uncontrolled for share in shares]
        elif op == MUX:
            high = ones[fanin[0]]
            low = ~high if zeros is None else zeros[fanin[0]]
            shares = [lanes & (high | low), lanes & ~high, lanes & ~low]
        else:
            shares = [lanes] * len(fanin)
        for source, share in zip(fanin, shares):
            if share:
                if source in marks:
                    marks[source] |= share
                else:
                    marks[source] = share
                    heappush(pending, -source)


def one_start_each(wrong: Mapping[int, int], lanes: int) -> dict[int, int]:
    """For each lane one wrong node to trace from. Rarely wrong nodes go first, which spreads the traces."""
    starts = {}
    for node in sorted(wrong, key=lambda node: wrong[node].bit_count()):
        if share := wrong[node] & lanes:
            starts[node] = share
            lanes ^= share
    return starts


def by_gate(netlist: Netlist, marks: Mapping[int, int], gates: dict[int, int]) -> dict[int, int]:
    """Add to `gates` the lanes in which a trace passes one of each gate's outputs."""
    owners = netlist.owners
    for node, lanes in marks.items():
        gates[owners[node]] = gates.get(owners[node], 0) | lanes
    gates.pop(NO_GATE, None)
    return gates


def gates_on_every_trace(evidence: Evidence) -> list[int]:
    """A superset of the gates that correct the design alone. Some value must be certainly wrong."""
    if evidence.observations.traces is None:
        every = evidence.wrong_rows
        marks = one_start_each(evidence.wrong, every)
        trace_back(evidence.netlist, marks, evidence.values, None if evidence.is_plain else evidence.waves.zeros)
        gates = by_gate(evidence.netlist, marks, {})
    else:
        gates, every = _trace_through_time(evidence, evidence.observations.traces)
    return sorted(gate for gate, lanes in gates.items() if lanes == every)


def _trace_through_time(evidence: Evidence, traces: list[range]) -> tuple[dict[int, int], int]:
    """One lane for each wrong value in the first failing cycles of the first failing trace."""
    netlist, waves = evidence.netlist, evidence.waves
    rows = next(rows for rows in traces if lowest(evidence.wrong_rows) in rows)
    last = [row for row in positions(evidence.wrong_rows) if row in rows][:_CYCLES][-1]
    gates: dict[int, int] = {}
    marks: dict[int, int] = {}
    lanes = 0
    for row in range(last, rows.start - 1, -1):
        for node, wrong in evidence.wrong.items():
            if wrong >> row & 1:
                marks[node] = marks.get(node, 0) | 1 << lanes
                lanes += 1
        trace_back(netlist, marks, _Row(waves.ones, row), _Row(waves.zeros, row))
        by_gate(netlist, marks, gates)
        earlier: dict[int, int] = {}
        for state in netlist.states:
            if state.node in marks:
                earlier[state.next] = earlier.get(state.next, 0) | marks[state.node]
        marks = earlier
    return gates, (1 << lanes) - 1


class _Row(dict[int, int]):
    """One row's values, in every lane."""

    def __init__(self, masks: list[int], row: int) -> None:
        self._masks, self._row = masks, row

    def __missing__(self, node: int) -> int:
        return -(self._masks[node] >> self._row & 1)
