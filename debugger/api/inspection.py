"""A read-only view of a case, by name: what a schematic or a waveform needs."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from debugger.api.case import Case, loaded
from debugger.netlist.connectivity import drivers_of, loads_by_gate
from debugger.system.budget import Budget
from debugger.system.errors import InputError, nearest

if TYPE_CHECKING:
    from debugger.simulation.waves import Waves
    from debugger.vectors.model import Column

_UNNAMED = " #"  # starts the name of a net that has none in the source; no identifier holds a space


class Inspection:
    """The gates, nets and values of a case. An unknown name raises `InputError`.

    A *row* is a vector or, with state, a clock cycle; the rows of all traces are numbered in one run.
    """

    class Wave(NamedTuple):
        """Bit `r` belongs to row `r`. A row in neither mask is unknown, or not checked."""

        ones: int
        zeros: int

        def at(self, row: int) -> bool | None:
            return True if self.ones >> row & 1 else False if self.zeros >> row & 1 else None

    class Pin(NamedTuple):
        name: str
        net: str
        is_named: bool  # False for a constant or an expression; `net` then serves only to ask about it

    class Part(NamedTuple):
        """A gate with its connections. A register's outputs follow its inputs of the cycle before."""

        name: str
        type: str
        file: str
        line: int
        inputs: tuple[Inspection.Pin, ...]
        outputs: tuple[Inspection.Pin, ...]
        is_register: bool

    class Place(NamedTuple):
        """Where a gate or a module instance is written."""

        name: str
        type: str
        file: str
        line: int

    class Signal(NamedTuple):
        """A net or bus of the vectors, most significant bit first. `given` holds input or expected values."""

        name: str
        is_checked: bool
        nets: tuple[str, ...]
        given: tuple[Inspection.Wave, ...]
        actual: tuple[Inspection.Wave, ...]

    def __init__(self, case: Case) -> None:
        self._case = loaded(case)
        self._netlist = self._case.netlist

    @property
    def top(self) -> str:
        return self._netlist.top

    @property
    def has_statements(self) -> bool:
        """Whether the suspects are statements of RTL, and not gates."""
        return self._netlist.has_statements

    @property
    def rows(self) -> int:
        return self._case.observations.rows

    @property
    def traces(self) -> Sequence[range] | None:
        """The rows of each observation; None without state, where each row is one."""
        traces = self._case.observations.traces
        return None if traces is None else tuple(traces)

    @property
    def first_cycle(self) -> int:
        """The number that reports give to row 0; above 0 only with `Inputs.from_`."""
        return self._case.observations.first_cycle

    @property
    def labels(self) -> Sequence[str]:
        """By row; empty if the vectors have none."""
        return tuple(self._case.observations.labels)

    def gates(self) -> Iterator[Inspection.Place]:
        netlist = self._netlist
        return map(self.Place, netlist.gate_names, netlist.gate_types, netlist.gate_files, netlist.gate_lines)

    def instances(self) -> Iterator[Inspection.Place]:
        return (self.Place(path, *instance) for path, instance in self._netlist.instances.items())

    def gate(self, name: str) -> Inspection.Part:
        netlist, gate = self._netlist, self._gate_id(name)
        sides: tuple[list[Inspection.Pin], list[Inspection.Pin]] = ([], [])
        for pin in netlist.pins_of(gate):
            net = netlist.net_names.get(pin.node)
            sides[pin.is_output].append(self.Pin(pin.name, net or f"{_UNNAMED}{pin.node}", net is not None))
        place = netlist.gate_types[gate], netlist.gate_files[gate], netlist.gate_lines[gate]
        return self.Part(name, *place, tuple(sides[0]), tuple(sides[1]), gate in self._registers)

    def drivers(self, net: str) -> list[str]:
        """The gates that drive the net: none for an input or a constant, several for a tri-state bus."""
        return [self._netlist.gate_names[gate] for gate in drivers_of(self._netlist, self._node(net))]

    def loads(self, gate: str) -> list[str]:
        """The gates that read an output of this one."""
        return [self._netlist.gate_names[load] for load in self._loads[self._gate_id(gate)]]

    def bits(self, name: str) -> list[str]:
        """The nets of a bus, most significant first; or the one net of that name; or else a gate's outputs."""
        netlist = self._netlist
        if name in netlist.buses:
            return list(netlist.buses[name])
        if netlist.node(name) is not None or name in netlist.inputs or name in netlist.outputs:
            return [name]
        bit = re.compile(rf"{re.escape(name)}\[(\d{{1,9}})\]")  # synthesis leaves a bus as escaped names
        if bits := {int(match[1]): match[0] for match in map(bit.fullmatch, netlist.net_names.values()) if match}:
            if len(bits) <= max(bits) - min(bits):
                found = ", ".join(bits[index] for index in sorted(bits)[:3])
                raise InputError(f"some bits of {name} have lost their names", f"Name one bit, such as {found}.")
            return [bits[index] for index in sorted(bits, reverse=True)]
        if name in netlist.gate_ids:
            return [pin.net for pin in self.gate(name).outputs]
        close = nearest(name, [*netlist.buses, *netlist.net_names.values(), *netlist.gate_names])
        raise InputError(f"{self.top} has no bus, net or gate {name}", f"Did you mean {close}?" if close else "")

    def row_at(self, when: str, observation: int) -> int:
        """The row of a trace at a cycle such as `1200`, or the last that begins by a time such as `350ns`."""
        from debugger.vectors.excerpts import cycle_at, seconds_in

        observations, asked = self._case.observations, "the place"
        rows = observations.rows_of(observation)
        cycle = cycle_at(observations, rows, when, asked, round_up=False)
        cycle -= self.first_cycle if seconds_in(when, asked) is None else 0
        if not 0 <= cycle < len(rows):
            span = f"{self.first_cycle} to {self.first_cycle + len(rows) - 1}"
            raise InputError(f"{when} lies outside the trace", f"Its cycles are {span}.")
        return rows[cycle]

    def wave(self, net: str) -> Inspection.Wave:
        """The net's values in the design as it stands."""
        return self._wave(self._case.evidence().waves, self._node(net))

    def signals(self) -> list[Inspection.Signal]:
        """What the vectors give: the inputs, then the nets that are checked."""
        observations = self._case.observations
        return [*self._signals(observations.inputs, False), *self._signals(observations.expected, True)]

    def corrected(
        self, gates: Sequence[str], observation: int, budget: Budget | None = None, *, rows: range | None = None
    ) -> Callable[[str], Inspection.Wave] | None:
        """Each net's wave once the gates take values that correct the observation; None if there are no such values.

        The gates depart from the design's own values as seldom as they can. Only the observation's rows are known.
        With `rows` of a trace, only those are corrected and no later row is known, which can be far less work.
        """
        from debugger.diagnosis.needed_values import corrected_waves, resumed
        from debugger.diagnosis.strategies import pose
        from debugger.vectors.excerpts import only_rows

        case = self._case
        if not 0 <= observation < len(case.observations):
            raise InputError(f"there is no observation {observation}", f"They end at {len(case.observations) - 1}.")
        budget, trace = budget or Budget(), case.observations.rows_of(observation)
        start = earlier = 0
        if rows is None:
            problem = pose(self._netlist, case.observations, budget, evidence=case.evidence())
        elif rows and rows.start in trace and rows[-1] in trace:
            netlist, start = resumed(self._netlist, case.evidence().waves, trace, rows.start)
            problem, observation = pose(netlist, only_rows(case.observations, [range(start, rows.stop)]), budget), 0
            earlier = (1 << start) - (1 << trace.start)
        else:
            raise InputError(f"{rows} is no part of observation {observation}", f"Its rows are {trace}.")
        waves = corrected_waves(problem, sorted(set(map(self._gate_id, gates))), observation)
        if waves is None:
            return None

        def wave(net: str) -> Inspection.Wave:
            own = self.wave(net) if earlier else (0, 0)
            return self.Wave(
                *(new << start | old & earlier for new, old in zip(self._wave(waves, self._node(net)), own))
            )

        return wave

    def _wave(self, waves: Waves, node: int) -> Inspection.Wave:
        return self.Wave(waves.ones[node], waves.zeros[node])

    def _signals(self, columns: Sequence[Column], is_checked: bool) -> Iterator[Inspection.Signal]:
        by_name = {column.name: column for column in columns}
        whole_buses = {
            bit: bus
            for bus, bits in self._netlist.buses.items()
            if len(bits) > 1 and all(map(by_name.__contains__, bits))
            for bit in bits
        }
        for name in dict.fromkeys(whole_buses.get(bit, bit) for bit in by_name):
            nets = (name,) if name in by_name and name not in whole_buses else tuple(self._netlist.buses[name])
            given = tuple(self.Wave(by_name[net].ones, by_name[net].zeros) for net in nets)
            actual = tuple(self._wave(self._case.evidence().waves, by_name[net].node) for net in nets)
            yield self.Signal(name, is_checked, nets, given, actual)

    def _gate_id(self, name: str) -> int:
        if name not in self._netlist.gate_ids:
            close = nearest(name, self._netlist.gate_names)
            raise InputError(f"{self.top} has no gate {name}", f"Did you mean {close}?" if close else "")
        return self._netlist.gate_ids[name]

    def _node(self, net: str) -> int:
        netlist, number = self._netlist, net.removeprefix(_UNNAMED)
        if number != net and number.isdecimal() and int(number) < len(netlist.ops):
            return int(number)
        for node in (netlist.node(net), netlist.inputs.get(net), netlist.outputs.get(net)):
            if node is not None:
                return node
        raise InputError(f"{self.top} has no net {net}", "Name one bit, such as u1/data[3].")

    @cached_property
    def _loads(self) -> list[list[int]]:
        return loads_by_gate(self._netlist)

    @cached_property
    def _registers(self) -> set[int]:
        return {register.gate for register in self._netlist.registers} if self._netlist.states else set()
