"""The failing run that pictures and waveforms show, with its values by net."""

from __future__ import annotations

from collections.abc import Iterable

from debugger.diagnosis.problem import Problem
from debugger.records.phrases import count

Bit = tuple[int, int]  # the rows in which a net is 1, and 0


def shown_row(problem: Problem) -> int:
    """The first row that fails; 0 if none does."""
    observation, cycle = next(iter(problem.first_failing_cycles.items()), (None, 0))
    return 0 if observation is None else problem.observations.rows_of(observation)[cycle]


def wrong_nets(problem: Problem, row: int) -> dict[str, tuple[int, str]]:
    """Each net that fails anywhere, with its node and a note; first those that fail in `row`."""
    here, elsewhere = {}, {}
    waves = problem.evidence.waves
    for name, node, ones, zeros in problem.observations.expected:
        rows = (ones & waves.zeros[node]) | (zeros & waves.ones[node])
        if rows >> row & 1:
            here[name] = node, f"is {zeros >> row & 1}, expected {ones >> row & 1}"
        elif rows:
            elsewhere[name] = node, f"wrong in {count(rows.bit_count(), 'other row')}"
    checked = {c.name: (c.node, "checked") for c in problem.observations.expected if (c.ones | c.zeros) >> row & 1}
    return (here | elsewhere) or checked  # with unknowns, no single value need be wrong


class ShownRun:
    """The first failing trace or, without state, all vectors in turn.

    `values` holds the ports, the checked nets, `nets`, and the other bits of their buses.
    """

    def __init__(self, problem: Problem, nets: Iterable[str]) -> None:
        observations = problem.observations
        self.failure = shown_row(problem)
        self.rows = next((rows for rows in observations.traces or () if self.failure in rows), range(observations.rows))
        self.bus_of = {bit: bus for bus, bits in problem.netlist.buses.items() for bit in bits}
        self.expected = {column.name: (column.ones, column.zeros) for column in observations.expected}
        self.values = self._values(problem, nets)
        in_run = ((1 << len(self.rows)) - 1) << self.rows.start
        wrong = {net: self._wrong_rows(net) & in_run for net in self.expected}
        self.wrong_nets = [net for net, rows in wrong.items() if rows]
        failing = 1 << self.failure if problem.failing else 0
        for rows in wrong.values() if observations.has_state else (1 << row for row in problem.failing):
            failing |= rows
        self.mismatch: Bit = failing, in_run & ~failing

    def _values(self, problem: Problem, nets: Iterable[str]) -> dict[str, Bit]:
        netlist, waves = problem.netlist, problem.evidence.waves
        nodes = {net: netlist.node(net) for net in nets}
        nodes |= {column.name: column.node for column in problem.observations.expected}
        nodes |= netlist.outputs | netlist.input_ports
        for bus in {self.bus_of[net] for net in nodes if net in self.bus_of}:
            nodes |= {bit: netlist.node(bit) for bit in netlist.buses[bus] if bit not in nodes}
        return {net: (waves.ones[node], waves.zeros[node]) for net, node in nodes.items() if node is not None}

    def _wrong_rows(self, net: str) -> int:
        (ones, zeros), (is_one, is_zero) = self.expected[net], self.values[net]
        return ones & is_zero | zeros & is_one
