"""Path tracing back through the cycles of a short trace. `simulation.signatures` does it for a long one."""

from __future__ import annotations

from debugger.diagnosis.path_tracing import by_gate, trace_back
from debugger.simulation.bit_parallel import lowest, positions
from debugger.simulation.evidence import Evidence

_CYCLES = 2  # failing cycles to trace from; later ones cost more and narrow little


def gates_traced_through_time(evidence: Evidence) -> list[int]:
    """One lane for each wrong value in the first failing cycles of the first failing trace."""
    netlist, waves = evidence.netlist, evidence.waves
    rows = next(rows for rows in evidence.baseline.traces if lowest(evidence.wrong_rows) in rows)
    last = [row for row in positions(evidence.wrong_rows) if row in rows][:_CYCLES][-1]
    gates: dict[int, int] = {}
    marks: dict[int, int] = {}
    lanes = 0
    for row in range(last, rows.start - 1, -1):
        for node, wrong in evidence.wrong.items():
            if wrong >> row & 1:
                marks[node] = marks.get(node, 0) | 1 << lanes
                lanes += 1
        marks = dict(trace_back(netlist, marks, _Row(waves.ones, row), _Row(waves.zeros, row)))
        by_gate(netlist, marks.items(), gates)
        earlier: dict[int, int] = {}
        for state in netlist.states:
            if state.node in marks:
                earlier[state.next] = earlier.get(state.next, 0) | marks[state.node]
        marks = earlier
    return sorted(gate for gate, met in gates.items() if met == (1 << lanes) - 1)


class _Row(dict[int, int]):
    """One row's values, in every lane."""

    def __init__(self, masks: list[int], row: int) -> None:
        self._masks, self._row = masks, row

    def __missing__(self, node: int) -> int:
        return -(self._masks[node] >> self._row & 1)
