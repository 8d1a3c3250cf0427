"""Giving each wire its source once all processes have run: logic, a register, a latch, a bus or its initial value."""

from __future__ import annotations

from typing import Literal, NamedTuple

from pyslang.ast import NetType, SymbolKind

from debugger.netlist.builder import Builder
from debugger.netlist.model import INPUT, ONE, STATE, ZERO, Pin, Register
from debugger.netlist.readers.rtl.designed import Tautologies
from debugger.netlist.readers.rtl.emission import Emission
from debugger.netlist.readers.rtl.hierarchy import Hierarchy
from debugger.netlist.readers.rtl.process import Process, Reshape
from debugger.netlist.readers.rtl.signals import Array, Variable
from debugger.netlist.readers.rtl.source import Place
from debugger.netlist.readers.rtl.suspects import Suspects
from debugger.system.errors import InputError, NoCircuit

_Net = NetType.NetKind
_LEVELS = {_Net.Supply0: 0, _Net.Supply1: 1}
_PULLS = {_Net.Tri0: ZERO, _Net.Tri1: ONE}


class Driver(NamedTuple):
    """What one process does to one bit. In a clocked one, `enable` and `data` count at the edge."""

    process: Process
    variable: Variable
    bit: int
    enable: int
    data: int
    clear: int = 0
    preset: int = 0

    @property
    def name(self) -> str:
        return self.variable.bit_names[self.bit]


class Storing(NamedTuple):
    """A register whose inputs are still literals."""

    name: str
    place: Place
    state: int  # the builder's net
    data: int
    clock: int
    initial: bool | None
    clear: int = 0
    preset: int = 0
    is_latch: bool = False


class Tristate(NamedTuple):
    name: str
    kind: str
    wire: int
    data: int
    enable: int
    place: Place


class Finding(NamedTuple):
    kind: Literal["latch", "shared"]  # the second: several blocks assign it at one edge
    driver: Driver


class Drivers:
    def __init__(self, hierarchy: Hierarchy, suspects: Suspects, builder: Builder) -> None:
        self.hierarchy, self.source, self.circuit = hierarchy, hierarchy.source, hierarchy.circuit
        self.suspects, self.builder = suspects, builder
        self.registers: list[Storing] = []
        self.tristates: list[Tristate] = []
        self.findings: list[Finding] = []
        self.open_inputs: set[int] = set()  # the wires of ports that nothing is connected to
        self._outer: dict[int, int] = {}  # by the wire of a port, the wire outside that is the same net
        self._drivers: dict[int, list[Driver]] = {}
        self._clocked_wires: list[int] = []
        self._buses: dict[int, None] = {}  # the wires that cells, primitives or the outside may drive
        self._pulls: dict[int, int] = {}
        self._always_driven: list[Driver] = []  # of buses
        self._places: dict[tuple[Process, Variable], Place] = {}
        self._by_root: dict[int, list[Driver]] = {}

    def root(self, wire: int) -> int:
        while wire in self._outer:
            wire = self._outer[wire]
        return wire

    def join(self, inner: int, outer: int) -> None:
        inner, outer = self.root(inner), self.root(outer)
        if inner != outer:
            self._outer[inner] = outer

    def add(self, driver: Driver) -> None:
        wire = driver.variable.wires[driver.bit]
        self._drivers.setdefault(wire, []).append(driver)
        if driver.process.kind == "clocked":
            self._clocked_wires.append(wire)

    def add_bus(self, wire: int, pull: int | None = None) -> None:
        self._buses[wire] = None
        if pull is not None:
            self._pulls[wire] = pull

    def driven(self) -> set[int]:
        return set(map(self.root, (*self._drivers, *self._buses)))

    def delayed(self, data: int, process: Process, initial: bool | None) -> int:
        """A register that the text does not name."""
        place, state = self.source.place(process.location), self.builder.logic(STATE)
        self.registers.append(Storing(f"$past#{len(self.registers)}", place, state, data, process.clock, initial))
        return self.circuit.of_net(state)

    def resolve(self, tautologies: Tautologies) -> None:
        circuit = self.circuit
        self._add_net_types()
        by_root = self._by_root
        for wire, drivers in self._drivers.items():
            by_root.setdefault(self.root(wire), []).extend(drivers)
        for inner in self._outer:
            circuit.sources[inner >> 1] = self.root(inner)
        for wire in self._buses:
            self._bus(self.root(wire))
        self.builder.pulls.update({self._bus(self.root(wire)): level for wire, level in self._pulls.items()})
        # Clocks come through logic and ports, so those go first.
        clocked = {self.root(wire) for wire in self._clocked_wires}
        for wire in sorted(by_root, key=clocked.__contains__):
            self._resolve(wire, by_root[wire], wire in clocked, tautologies)
        self._hold_initial_values()

    def _add_net_types(self) -> None:
        for variable in self.hierarchy.variables():
            kind = variable.symbol.netType.netKind if variable.symbol.kind == SymbolKind.Net else None
            if kind in _LEVELS:
                variable.initial = [_LEVELS[kind]] * len(variable.wires)
            elif kind in _PULLS:
                for wire in variable.wires:
                    self.add_bus(wire, _PULLS[kind])
            elif kind in (_Net.TriReg, _Net.UserDefined):
                cause = f"the net {variable.name} is of a type that cannot be modelled"
                raise self.source.error(variable.symbol.location, cause, "Declare it as a wire.")

    def _bus(self, wire: int) -> int:
        if wire >> 1 not in self.circuit.nets:
            self.circuit.nets[wire >> 1] = self.builder.logic()
        return self.circuit.nets[wire >> 1]

    def _resolve(self, wire: int, drivers: list[Driver], is_clocked: bool, tautologies: Tautologies) -> None:
        circuit, first = self.circuit, drivers[0]
        may_be_scratch = first.variable.is_counter or (len(drivers) > 1 and first.process.block >= 0)
        if may_be_scratch and not any(driver.variable.is_read for driver in drivers):
            first.variable.is_scratch = True  # such as an integer that the loops of several blocks count with
            return
        net = circuit.nets.get(wire >> 1)
        if net is not None and self.builder.ops[net] == INPUT:
            raise self._two_drivers(drivers, "the input port")
        if is_clocked:
            values = [self._flip_flop(drivers)]
        else:
            values = [self._combinational(driver, tautologies) for driver in drivers]
        if net is None and len(drivers) == 1 and not first.process.may_float:
            circuit.sources[wire >> 1] = values[0]
        elif net is not None or any(driver.process.may_float for driver in drivers):
            self._drive_bus(wire, drivers, values)
        else:
            circuit.sources[wire >> 1] = self._wired(drivers, values)

    def _wired(self, drivers: list[Driver], values: list[int]) -> int:
        if len(values) == 1:
            return values[0]
        symbol = drivers[0].variable.symbol
        kind = symbol.netType.netKind if symbol.kind == SymbolKind.Net else None
        if kind in (_Net.WAnd, _Net.TriAnd):
            return self.circuit.all(values)
        if kind in (_Net.WOr, _Net.TriOr):
            return self.circuit.any(values)
        raise self._two_drivers(drivers)

    def _drive_bus(self, wire: int, drivers: list[Driver], values: list[int]) -> None:
        circuit = self.circuit
        parts = [circuit.split(value, circuit.is_floating, {}) for value in values]
        if wire >> 1 not in circuit.nets and not any(floats for _, floats in parts):
            circuit.sources[wire >> 1] = self._wired(drivers, values)
            return
        self._bus(wire)
        for driver, (data, floats) in zip(drivers, parts):
            if not floats and len(parts) == 1:
                self._always_driven.append(driver._replace(data=data))
            elif floats != 1:
                self.tristates.append(Tristate(driver.name, "assign", wire, data, floats ^ 1, self.place(driver)))

    def _combinational(self, driver: Driver, tautologies: Tautologies) -> int:
        if tautologies.holds(driver.enable):
            return driver.data
        if not driver.variable.is_read:  # a temporary of one branch
            return self.circuit.select(driver.enable, self.circuit.leaf(), driver.data)
        if self.circuit.split(driver.data, self.circuit.is_floating, {})[1] and driver.process.may_float:
            raise self.source.error(
                driver.process.location, f"the latch {driver.name} may hold z", "Assign it on every path."
            )
        self.findings.append(Finding("latch", driver))
        state, held = self._state(driver)
        self.registers.append(
            Storing(driver.name, self.place(driver), state, driver.data, driver.enable, _initial(driver), is_latch=True)
        )
        return held

    def _state(self, driver: Driver) -> tuple[int, int]:
        """A new register's net, and the literal of what it holds."""
        state = self.builder.logic(STATE)
        held = self.circuit.of_net(state)
        if self.suspects.are_wanted and not self.suspects.by_statement:
            held = self.suspects.bit(driver.name, "always", self.source.place(driver.process.location), held)
        return state, held

    def _flip_flop(self, drivers: list[Driver]) -> int:
        """Blocks on one clock may share a variable. If both assign it at one edge, the later is taken."""
        circuit, first = self.circuit, drivers[0]
        if len(drivers) > 1:
            self._require_one_clock(drivers)
            self.findings.append(Finding("shared", drivers[-1]))
        initial, clock = _initial(first), first.process.clock
        if self.open_inputs and self.clock_source(clock) & ~1 in self.open_inputs and not (first.clear or first.preset):
            return circuit.leaf() if initial is None else int(initial)
        state, held = self._state(first)
        data, clear, preset, may_float = held, 0, 0, False
        for driver in drivers:
            data, may_float = circuit.select(driver.enable, data, driver.data), may_float or driver.process.may_float
            if driver.clear or driver.preset:
                clear, preset = circuit.either(clear, driver.clear), circuit.either(preset, driver.preset)
        if may_float and circuit.split(data, circuit.is_floating, {})[1]:
            return self._floating_flip_flop(first, state, held, data)
        self.registers.append(Storing(first.name, self.place(first), state, data, clock, initial, clear, preset))
        return held

    def _floating_flip_flop(self, driver: Driver, state: int, held: int, data: int) -> int:
        """One that is assigned `z` has a second, which says whether it floats."""
        circuit, clock, initial = self.circuit, driver.process.clock, _initial(driver)
        other = self.builder.logic(STATE)
        floated = circuit.of_net(other)
        value, floats = circuit.split(data, circuit.is_floating, {})
        keeps = circuit.split(data, held.__eq__, {})[1]
        is_reset = circuit.either(driver.clear, driver.preset)
        self.registers.append(
            Storing(driver.name, self.place(driver), state, value, clock, initial, driver.clear, driver.preset)
        )
        self.registers.append(
            Storing(
                f"{driver.name} floats",
                self.place(driver),
                other,
                circuit.select(keeps, floats, floated),
                clock,
                False,
                is_reset,
            )
        )
        return circuit.select(floated, held, circuit.undefined_bit("z"))

    def _require_one_clock(self, drivers: list[Driver]) -> None:
        if any(driver.process.kind != "clocked" for driver in drivers):
            raise self._two_drivers(drivers)
        if len({self.clock_source(driver.process.clock) for driver in drivers}) > 1:
            symbol = drivers[0].variable.symbol
            is_array = isinstance(self.hierarchy.storage[symbol], Array)
            if is_array and self.source.options.register_bits is not None and not self.hierarchy.is_reshaped(symbol):
                raise Reshape(symbol.syntax, as_words=True)
            raise self._two_drivers(drivers)

    def clock_source(self, clock: int) -> int:
        """What wires and port connections pass on. Loops have not been refused yet."""
        circuit, seen = self.circuit, set()
        while clock >> 1 not in seen and len(reads := circuit.reads(clock >> 1)) == 1:
            seen.add(clock >> 1)
            clock = reads[0] ^ (clock & 1)
        return clock

    def _hold_initial_values(self) -> None:
        """Of the variables that nothing drives."""
        circuit = self.circuit
        for variable in self.hierarchy.variables():
            if (initial := variable.start) is not None and not variable.is_scratch:
                for wire, value in zip(map(self.root, variable.wires), initial):
                    if value < 2 and wire >> 1 not in circuit.sources and wire >> 1 not in circuit.nets:
                        circuit.sources[wire >> 1] = value

    def driver_of(self, wire: int) -> Driver | None:
        return self._by_root[wire][0] if wire in self._by_root else None

    def place(self, driver: Driver) -> Place:
        process, variable = key = driver.process, driver.variable
        if key not in self._places:
            self._places[key] = self.source.place(process.written.get(variable, process.location))
        return self._places[key]

    def _two_drivers(self, drivers: list[Driver], other: str = "") -> InputError:
        places = list(dict.fromkeys(map(self.place, drivers)))
        other = other or ("the one at {}:{}".format(*places[0]) if len(places) > 1 else "another on this line")
        cause = f"{drivers[-1].name} has two drivers, this and {other}"
        return NoCircuit(cause, "Assign it in one place only.", *places[-1]).about("two drivers", *places)

    def clock_net(self, emission: Emission, clock: int) -> int:
        """The wiring from a clock port is no suspect."""
        source = self.clock_source(clock)
        net = self.circuit.nets.get(source >> 1)
        return emission.net(source if net is not None and self.builder.ops[net] == INPUT else clock)

    def emit(self, emission: Emission) -> None:
        builder, net = self.builder, emission.net
        for each in self.registers:
            clock = net(each.clock) if each.is_latch else self.clock_net(emission, each.clock)
            clear, preset = (net(control) if control else None for control in (each.clear, each.preset))
            pins = each.state, net(each.data), clock, clear, preset
            builder.registers.append(Register(each.name, -1, *pins, each.is_latch, each.initial, place=each.place))
        for driver in self._always_driven:
            builder.connect(net(driver.variable.wires[driver.bit]), net(driver.data), *self.place(driver))
        for name, kind, wire, data, enable, place in self.tristates:
            shown = Pin("out", net(wire), True), Pin("in1", net(data), False), Pin("in2", net(enable), False)
            builder.drive_tristate(builder.add_gate(name, kind, *place, shown), net(wire), net(data), net(enable))


def _initial(driver: Driver) -> bool | None:
    initial = driver.variable.start
    return None if initial is None or initial[driver.bit] > 1 else bool(initial[driver.bit])
