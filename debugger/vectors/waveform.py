"""Waveforms as observations: a row for each cycle or instant or, without a clock, for each change of the inputs."""

from __future__ import annotations

import os
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from functools import cache, partial
from itertools import pairwise

from debugger.netlist.clocks import cone_of, register_nodes
from debugger.netlist.model import Netlist
from debugger.netlist.phasing import AFTER, NeedsInstants
from debugger.system.errors import InputError
from debugger.vectors.binding import bind, check_row_count, masks_of, some_of
from debugger.vectors.change_order import moved_before_the_clock
from debugger.vectors.dump import Changes, Dump, open_dump
from debugger.vectors.edges import name_edges
from debugger.vectors.inner_signals import read_inside
from debugger.vectors.instants import Recording, level_before
from debugger.vectors.model import Column, Observations, Waveform
from debugger.vectors.names import Names
from debugger.vectors.options import VectorOptions
from debugger.vectors.readings import add_readings
from debugger.vectors.sampling import sampled
from debugger.vectors.scopes import Locator, Probe, Scope, scope_text

_RIVAL_SCOPES = 6  # as many equally good scopes are read, to see whether the choice matters


def read(path: str, names: Names, options: VectorOptions) -> Observations:
    with open_dump(path) as dump:
        locator = Locator(dump, names)
        scopes = locator.scopes(options.scope)
        if len(scopes) <= _RIVAL_SCOPES:
            samplers = [_Sampler(locator, scope, options) for scope in scopes]
            changes = dump.changes([probe.variable for sampler in samplers for probe in sampler.needed()])
            first, *others = (sampler.observations(changes) for sampler in samplers)
            if all(_content(other) == _content(first) for other in others):
                return first
    cause = f"the design could be in scope {some_of(list(map(scope_text, scopes)))}"
    raise InputError(cause, "Say which with --scope.", path)


def _content(observations: Observations) -> tuple[object, ...]:
    return observations.rows, sorted(observations.inputs), sorted(observations.expected)


class _Sampler:
    """Reads the rows of one scope."""

    def __init__(self, locator: Locator, scope: Scope, options: VectorOptions) -> None:
        self.dump: Dump = locator.dump
        self.names, self._locator, self._scope = locator.names, locator, scope
        self.netlist = netlist = self.names.netlist
        self.notes: list[str] = []
        self._is_strict, self._readings = options.is_strict, options.readings
        self._is_stepped = self.dump.is_stepped and bool(netlist.states)
        self._changes: dict[int, Changes] = {}
        ports, self.narrow_ports = locator.ports(scope), locator.narrow_ports
        needs_clock = not netlist.has_instants and not self._is_stepped
        self.clocks = self._find_clocks(locator, scope, ports, options.clock) if needs_clock else {}
        driven = {netlist.node(port) for port in self.names.clocks}
        nets = {
            bit: probe for bit, probe in locator.nets(scope, options.signals).items() if netlist.node(bit) not in driven
        }
        if self.names.needs_outputs and not (netlist.outputs or netlist.assertions or options.signals):
            held = register_nodes(netlist)
            nets = {bit: probe for bit, probe in locator.recorded(scope).items() if netlist.node(bit) in held}
            self.notes.append(f"{netlist.top} has no outputs, so its registers are compared")
        implied = self.names.clocks.keys() | netlist.inputs.keys() - netlist.input_ports.keys()
        self.probes = {bit: probe for bit, probe in (nets | ports).items() if bit not in implied}
        if self.names.needs_outputs and (absent := [port for port in netlist.outputs if port not in ports]):
            self.notes.append(f"outputs that {scope_text(scope)} does not hold are not checked: {some_of(absent)}")

    def needed(self) -> list[Probe]:
        return [*self.probes.values(), *(probe for probe, _ in self.clocks.values())]

    def observations(self, changes: dict[int, Changes]) -> Observations:
        self._changes = changes
        recording = Recording(self.netlist, self.dump, self.probes, self._bit)
        if self._is_stepped:
            shown, instants = self._steps()
        elif self.netlist.has_instants:
            shown = instants = recording.instants()
        elif self.clocks:
            shown = instants = self._cycles()
            self._check_pulses(instants)
            clocks = {name: probe for name, (probe, _) in self.clocks.items()}
            recording.check_gating(instants, clocks)
            recording.check_open_latches(instants, clocks)
        else:
            shown, instants = self._steady_spans()
        read_rows = {}
        if self._readings:
            probes = self.probes | {
                name: probe for name, (probe, _) in self.clocks.items() if name in self.names.clocks
            }
            moves = {name: self._bit(probe).times for name, probe in probes.items() if name not in self.netlist.outputs}
            self._check_clock_readings()
            read_rows = add_readings(self.netlist, self.dump, self._readings, moves, shown, instants)
        check_row_count(len(instants), self.dump.path)
        digits = dict(sampled(self.probes, changes, instants))
        if self.netlist.has_instants:
            inputs = {bit + AFTER: probe for bit, probe in self.probes.items() if bit in self.netlist.inputs}
            digits.update(sampled(inputs, changes, [time + 1 for time in instants]))
            self.notes += recording.skip_unsettled(digits, instants)
        observations = bind(self.names, digits.items(), len(instants), self.dump.path)
        if self.netlist.states and any(not self._locator.is_port(v, self._scope) for v in self.dump.variables):
            observations.recorded = cache(partial(_registers, self.dump.path, self.names, self._scope, instants))
        if self.dump.may_be_cut and not self.clocks and instants and instants[-1] > (self.dump.end or 0):
            doubt = "only the last time step fails, and no time follows it: the file may be cut short"
            observations.doubts[len(instants) - 1] = f"{self.dump.path}: {doubt}"
        observations.labels, observations.read_rows = list(map(self.dump.time_text, shown)), read_rows
        observations.waveform = self._rest_of_waveform(instants)
        name_edges(self.netlist, observations)
        observations.warnings += [*self.dump.warnings, *(f"{self.dump.path}: {note}" for note in self.notes)]
        observations.warnings += self.narrow_ports
        return observations

    def _rest_of_waveform(self, instants: list[int]) -> Waveform:
        netlist, path = self.netlist, self.dump.path
        inputs = {bit: probe for bit, probe in self.probes.items() if bit in netlist.inputs}
        clocks, after = [probe for probe, _ in self.clocks.values()], []
        if netlist.phasing is not None and netlist.has_instants:
            clocks = [inputs[clock] for clock in netlist.phasing.clocks if clock in inputs]
        elif netlist.clocks and clocks:
            edges, signals = set(instants), {probe.variable.signal for probe in inputs.values()}
            moving = {signal for signal in signals if not edges.isdisjoint(self._changes[signal].times)}
            probes = {bit: probe for bit, probe in inputs.items() if probe.variable.signal in moving}
            digits = sampled(probes, self._changes, [time + 1 for time in instants])
            after = [Column(bit, netlist.inputs[bit], *masks_of(values)) for bit, values in digits]
        inside = partial(read_inside, path, self.names, self._scope)
        order = partial(moved_before_the_clock, path, inputs, clocks, instants)
        start = min((time for probe in clocks for time in self._bit(probe).times[:1]), default=0)
        is_two_valued = "Verilat" in self.dump.version
        first_levels = {}
        if not is_two_valued and "SMTBMC" not in self.dump.version and self._may_start_with_edge(clocks, start):
            first_levels = dict(sampled(inputs, self._changes, [start + 1]))
        idle_edges = {time for probe, _ in self.clocks.values() for time in self._bit(probe).times[1:]} - set(instants)
        outputs = {probe.variable.signal for bit, probe in self.probes.items() if bit not in inputs}
        return Waveform(
            path=path,
            is_two_valued=is_two_valued,
            start=self.dump.time_text(start),
            first_levels=first_levels,
            times=instants,
            after=after,
            answers_idle_edges=any(not idle_edges.isdisjoint(self._changes[signal].times) for signal in outputs),
            is_in_step=self._is_in_step(instants, idle_edges, start),
            read_inside=inside,
            moved_first=order,
        )

    def _is_in_step(self, edges: list[int], idle_edges: set[int], start: int) -> bool:
        if not self.clocks or self._readings or max(idle_edges, default=start) > edges[-1]:
            return False
        steps, signals = {start, *edges}, {probe.variable.signal for probe in self.probes.values()}
        return all(steps.issuperset(self._changes[signal].times) for signal in signals)

    def _may_start_with_edge(self, clocks: list[Probe], start: int) -> bool:
        """Registers that start unknown need no such edge to pass."""
        if start > 0 or not clocks or not _has_initial_values(self.netlist):
            return False
        if self.netlist.has_instants:
            return any(level_before(self._bit(probe), 1) != "x" for probe in clocks)
        return all(level_before(self._bit(probe), 1) == str(int(rising)) for probe, rising in self.clocks.values())

    def _check_clock_readings(self) -> None:
        """A cycle is compared while the clock is inactive, which matters to a value that reads the clock."""
        for name, (probe, rising) in self.clocks.items():
            for seconds, nodes in self._readings:
                time = self.dump.time_at(seconds)
                if time is None or level_before(self._bit(probe), time) != str(int(rising)):
                    continue
                if name in self.names.clocks and self.netlist.node(name) in cone_of(self.netlist, nodes):
                    cause = f"--expect reads the clock {name} while it is active, at {self.dump.time_text(time)}"
                    raise NeedsInstants(cause, "Give the time of an edge.", self.dump.path)

    def _find_clocks(
        self, locator: Locator, scope: Scope, ports: dict[str, Probe], asked: str | None
    ) -> dict[str, tuple[Probe, bool]]:
        """By name, each clock's signal and whether its rising edge is the active one."""
        own = self.names.clocks
        clocks = {port: (ports[port], clock.rising) for port, clock in own.items() if port in ports}
        if asked in clocks or (asked is None and (clocks or not (own or self.netlist.states))):
            return clocks
        try:
            probe = ports[asked] if asked in ports else locator.clock(scope, asked)
        except InputError as error:
            if asked is None and not own and all(register.is_latch for register in self.netlist.registers):
                raise NeedsInstants(error.cause, error.remedy, error.file) from None  # latches need no clock
            raise
        return {probe.variable.name: (probe, all(clock.rising for clock in own.values()))}

    def _bit(self, probe: Probe) -> Changes:
        changes = self._changes[probe.variable.signal]
        if probe.variable.width == 1:
            return changes
        digits = [value[probe.digit] for value in changes.values]
        moves = [index for index, digit in enumerate(digits) if not index or digit != digits[index - 1]]
        return Changes([changes.times[index] for index in moves], [digits[index] for index in moves])

    def _steps(self) -> tuple[list[int], list[int]]:
        """Yosys's `sat` writes its first step at time 0, each later one at its number, and then one more time."""
        if self.netlist.has_instants:
            cause = "Yosys's sat lets all registers load in every step, and this design has several clocks or edges"
            raise self._error(cause, "Diagnose the design that clk2fflogic has written.")
        last = max(self.dump.end or 0, 2)
        return [0, *range(2, last)], list(range(2, last + 1))

    def _cycles(self) -> list[int]:
        """The times of the active edges."""
        (first, edges), *others = ((name, self._edges(name, *clock)) for name, clock in self.clocks.items())
        for name, other in others:
            if other != edges:
                when = self.dump.time_text(min(set(edges) ^ set(other)))
                cause = f"the clocks {first} and {name} do not tick together, first at {when}"
                raise self._error(cause, "Diagnose one clock domain at a time, or use --scan with a table.")
        if not edges:
            raise self._error(f"the clock {first} has no active edge", "Name the right signal with --clock.")
        start = min(self._changes[probe.variable.signal].times[0] for probe, _ in self.clocks.values())
        if start > 0 and _has_initial_values(self.netlist):
            self.notes.append(f"registers are taken to hold their initial values at {self.dump.time_text(start)}")
        return edges

    def _edges(self, name: str, probe: Probe, rising: bool) -> list[int]:
        times, values = self._bit(probe)
        levels = "".join(values).rstrip("x")
        gap = levels.find("x", len(levels) - len(levels.lstrip("x")))
        if gap >= 0 and self.netlist.states:
            cause = f"the clock {name} is unknown from {self.dump.time_text(times[gap])}, so cycles may be missing"
            raise self._error(cause, "Record the run without a break, such as $dumpoff.")
        active = "1" if rising else "0"
        return [time for time, level in zip(times[1:], levels[1:]) if level == active]

    def _check_pulses(self, edges: list[int]) -> None:
        """A pulse between two edges is lost in sampling, which matters if registers react to it at once."""
        for port in _asynchronous_inputs(self.netlist):
            if port not in self.probes:
                continue
            times, values = self._bit(self.probes[port])
            for index in range(len(times) - 1):
                cycle = bisect_left(edges, times[index] + 1)
                if values[index] == "x" or cycle == len(edges) or times[index + 1] >= edges[cycle]:
                    continue
                around = (values[bisect_left(times, edge) - 1] for edge in edges[max(0, cycle - 1) : cycle + 1])
                if values[index] in around:
                    continue
                pulse = f"{port} acts on registers at once, and its pulse at {self.dump.time_text(times[index])}"
                if cycle or self._is_strict or any(state.initial is not None for state in self.netlist.states):
                    remedy = "Hold it over an active edge of the clock."
                    raise NeedsInstants(f"{pulse} spans no clock edge", remedy, self.dump.path)
                self.notes.append(f"{pulse} ends before the first clock edge, so the registers start unknown")

    def _steady_spans(self) -> tuple[list[int], list[int]]:
        """The starts and ends of the spans in which the inputs rest for long enough that the outputs settle."""
        moves: dict[bool, set[int]] = {True: set(), False: set()}
        for bit, variable in {bit: probe.variable for bit, probe in self.probes.items()}.items():
            moves[bit in self.netlist.inputs].update(self._changes[variable.signal].times)
        if not moves[True] and not moves[False]:
            raise self._error("no port of the design ever takes a value", "Record the run again.")
        starts = sorted(moves[True]) or [min(moves[False])]
        late = (time for time in moves[False] if time >= starts[0])
        delay = max((time - starts[bisect_right(starts, time) - 1] for time in late), default=0)
        end = max(self.dump.end or 0, *moves[False], starts[-1]) + 1
        spans = [(start, stop) for start, stop in pairwise([*starts, end]) if stop - start > delay]
        if len(spans) < len(starts):
            cause = f"the outputs take up to {self.dump.time_text(delay).removeprefix('time ')} to settle"
            self.notes.append(f"{cause}, so {len(starts) - len(spans):,} shorter vectors are not checked")
        return [start for start, _ in spans], [stop for _, stop in spans]

    def _error(self, cause: str, remedy: str) -> InputError:
        return InputError(cause, remedy, self.dump.path)


def _registers(path: str, names: Names, scope: Scope, instants: Sequence[int]) -> list[Column]:
    """The registers' outputs, from a second reading. They are only hints, so any trouble means that there are none."""
    netlist = names.netlist
    outputs = {node for r in netlist.registers if not r.is_monitor for node in netlist.outputs_of(r.gate)}
    if netlist.statements is not None:  # there, a register's gate is only a statement that assigns it
        outputs = {register.state for register in netlist.registers}
    if not os.path.isfile(path):  # a pipe cannot be read twice
        return []
    try:
        with open_dump(path) as dump:
            found = Locator(dump, names).recorded_nodes(scope, outputs)
            nodes, probes = {bit: node for node, (bit, _) in found.items()}, dict(found.values())
            changes = dump.changes([probe.variable for probe in probes.values()]) if probes else {}
    except InputError:
        return []
    return [Column(bit, nodes[bit], *masks_of(digits)) for bit, digits in sampled(probes, changes, instants)]


def _asynchronous_inputs(netlist: Netlist) -> list[str]:
    """The inputs that reach a register's clear or preset through logic alone."""
    if not netlist.states:
        return []
    reached = {node for r in netlist.registers for node in (r.clear, r.preset) if node is not None}
    pending = list(reached)
    while pending:
        fresh = set(netlist.fanins[pending.pop()]) - reached
        reached |= fresh
        pending += fresh
    return [port for port, node in netlist.inputs.items() if node in reached]


def _has_initial_values(netlist: Netlist) -> bool:
    if any(memory.writes and (memory.initial or memory.blank is not None) for memory in netlist.memories):
        return True
    return any(s.initial is not None and not r.catches_write for r, s in zip(netlist.registers, netlist.states))
