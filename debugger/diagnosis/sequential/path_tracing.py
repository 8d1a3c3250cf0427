"""Path tracing back through the cycles of a short trace. `simulation.signatures` does it for a long one."""

from __future__ import annotations

from collections.abc import Container, Mapping, Sequence

from debugger.diagnosis.path_tracing import by_gate, trace_back
from debugger.netlist.model import Netlist
from debugger.simulation.bit_parallel import lowest, positions
from debugger.simulation.evidence import Evidence
from debugger.simulation.waves import Waves

_CYCLES = 2  # failing cycles to trace from; later ones cost more and narrow little


def gates_traced_through_time(evidence: Evidence) -> list[int]:
    """One lane for each wrong value in the first failing cycles of the first failing trace."""
    netlist, waves = evidence.netlist, evidence.waves
    rows = next(rows for rows in evidence.baseline.traces if lowest(evidence.wrong_rows) in rows)
    last = [row for row in positions(evidence.wrong_rows) if row in rows][:_CYCLES][-1]
    rows = range(rows.start, last + 1)
    starts = {row: [node for node, wrong in evidence.wrong.items() if wrong >> row & 1] for row in rows}
    every = (1 << sum(map(len, starts.values()))) - 1
    return sorted(gate for gate, met in traces_through_time(netlist, waves, rows, starts).items() if met == every)


def traces_through_time(
    netlist: Netlist, waves: Waves, rows: range, starts: Mapping[int, Sequence[int]], stops: Container[int] = ()
) -> dict[int, int]:
    """The lanes of each gate, in the order in which they are reached. `starts` has, by row, a node for each lane."""
    gates: dict[int, int] = {}
    marks: dict[int, int] = {}
    lanes = 0
    for row in reversed(rows):
        for node in starts.get(row, ()):
            marks[node] = marks.get(node, 0) | 1 << lanes
            lanes += 1
        marks = dict(trace_back(netlist, marks, _Row(waves.ones, row), _Row(waves.zeros, row), stops))
        by_gate(netlist, marks.items(), gates)
        earlier: dict[int, int] = {}
        for state in netlist.states:
            if state.node in marks:
                earlier[state.next] = earlier.get(state.next, 0) | marks[state.node]
        marks = earlier
    return gates


class _Row(dict[int, int]):
    """One row's values, in every lane."""

    def __init__(self, masks: list[int], row: int) -> None:
        self._masks, self._row = masks, row

    def __missing__(self, node: int) -> int:
        return -(self._masks[node] >> self._row & 1)
