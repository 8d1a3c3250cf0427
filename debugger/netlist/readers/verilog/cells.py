"""Modules that count as one gate: those from --lib, those in `celldefine, and primitives."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace

from debugger.netlist.builder import Builder
from debugger.netlist.cell import Cell, Storage
from debugger.netlist.model import INPUT, ONE, UNKNOWN, ZERO
from debugger.netlist.readers.builtin import builtin_cell
from debugger.netlist.readers.instances import blackboxed, is_power_pin
from debugger.netlist.readers.options import ReadOptions
from debugger.netlist.readers.verilog.constants import assigned, whole
from debugger.netlist.readers.verilog.definitions import Definitions
from debugger.netlist.readers.verilog.flatten import Flattener, Pins
from debugger.netlist.readers.verilog.preprocessor import preprocess
from debugger.netlist.readers.verilog.scope import Parameters, Scope
from debugger.netlist.readers.verilog.syntax import Expression, Module, Refusal
from debugger.netlist.readers.verilog.udp import udp_cell
from debugger.netlist.readers.verilog.wiring import four_valued
from debugger.system.errors import InputError, UnmodelledVerilog

_WIDEST_PARAMETER = 4096


class CellShelf:
    """Finds cells by name: in the libraries, among the design's own cells, then built in."""

    def __init__(self, definitions: Definitions, library: Mapping[str, Cell], options: ReadOptions) -> None:
        self.definitions, self.library, self.options = definitions, library, options
        self._found: dict[tuple[str, str, Pins], Cell | None] = {}
        self._primitives: dict[str, Cell] = {}
        self._variants = Variants(options)

    def find(self, name: str, parameters: Parameters, pins: Pins) -> Cell | None:
        """`pins` are those connected, which matter only to built-in cells."""
        known = self.library.get(name)
        is_settled = known is not None and not known.unsupported
        key = (name, repr(parameters) if parameters else "", () if is_settled else pins)
        if key not in self._found:
            cell = self._look_up(name, parameters, pins)
            if cell is not None and self.options.is_blackbox(name):
                cell = blackboxed(cell) if cell.outputs else None
            self._found[key] = cell
        return self._found[key]

    def guesses(self) -> list[str]:
        """A warning if the only built-in cells in use have names that any library might have."""
        used = {name for (name, _, _), cell in self._found.items() if cell} - {*self.library, *self.definitions}
        if not used or not all(re.fullmatch(r"DFF\w*|DL\w*|MUX2|TBUF", name) for name in used):
            return []
        return [f"{', '.join(sorted(used))}: read as Gowin's; for another library's cells, give it with --lib"]

    def by_name(self) -> dict[str, Cell]:
        """Every cell that the design could use, but for those whose function differs between instances."""
        cells = {name: cell for (name, given, _), cell in self._found.items() if cell and not given}
        cells |= self.library
        for (name, _, _), cell in self._found.items():
            if name in cells and cell != cells[name] and not self.options.is_blackbox(name):
                del cells[name]
        return cells

    def _look_up(self, name: str, parameters: Parameters, pins: Pins) -> Cell | None:
        own = self.definitions.get(name)
        cell = self.library.get(name.removeprefix("\\"))
        if cell is not None:
            cell = cell if self.options.is_blackbox(name) else self._variants.of(cell, parameters)
        elif own is not None and not own.is_cell:
            return None
        elif own is not None and not self.options.is_blackbox(name):
            # Vivado writes behavioural models of its cells into the netlist, so there the built-in ones come first.
            is_vendors = self.definitions.source.is_from_xilinx or "glbl" in self.definitions
            built_in = self._built_in(name, parameters, pins) if is_vendors else None
            if built_in is not None and {"", *built_in.inputs, *built_in.outputs, *built_in.buses} >= set(pins):
                return built_in
            cell = self.modelled(name, parameters)
        if cell is not None and not cell.unsupported:
            return cell
        built_in = self._built_in(name, parameters, pins)
        if cell is not None and built_in is not None and not built_in.unsupported:
            warning = f"the built-in {name} stands in for the model given, since {cell.unsupported}"
            if not any(known.startswith(warning.partition(",")[0]) for known in self.definitions.warnings):
                self.definitions.warnings.append(warning)
        return cell if cell is not None and (built_in is None or built_in.unsupported) else built_in

    def _built_in(self, name: str, parameters: Parameters, pins: Pins) -> Cell | None:
        return builtin_cell(name, [(key, "x" if value is None else _plain(value)) for key, value in parameters], pins)

    def modelled(self, name: str, parameters: Parameters) -> Cell:
        """A cell that cannot be modelled is refused only where it is used."""
        try:
            return self.make(name, parameters)
        except InputError as error:
            why = f"{error.cause} ({error.file}:{error.line})"
            return Cell(name, unsupported=why, is_rtl=isinstance(error, UnmodelledVerilog))

    def make(self, name: str, parameters: Parameters) -> Cell:
        """Raises `InputError` if it cannot be modelled."""
        if self.definitions[name].is_primitive:
            return self._primitive(name)
        primitives = {name for name, found in self.definitions.items() if found.is_primitive}
        self.definitions.check_size(name, primitives)
        flattener = Flattener(self.definitions, self._inner, ReadOptions(), name)
        flattener.is_cell = True
        flattener.run(self.library, parameters)
        try:
            return _as_cell(name, flattener)
        except Refusal as refusal:
            raise refusal.at(*self.definitions.source.place(self.definitions[name].line)) from None

    def _inner(self, name: str, parameters: Parameters, pins: Pins) -> Cell | None:
        if name not in self.definitions:
            return self._look_up(name, parameters, pins)
        return self._primitive(name) if self.definitions[name].is_primitive else None

    def _primitive(self, name: str) -> Cell:
        if name not in self._primitives:
            found = self.definitions[name]
            try:
                self._primitives[name] = udp_cell(name, found.text)
            except Refusal as refusal:
                raise self.definitions.source.error(refusal.cause, refusal.remedy, found.line) from None
        return self._primitives[name]

    def everything(self) -> dict[str, Cell]:
        return {name.removeprefix("\\"): self.modelled(name, []) for name in self.definitions}


class Variants:
    """A library holds each cell with its default parameters, so other values need its Verilog again."""

    def __init__(self, options: ReadOptions) -> None:
        self.options = options
        self._shelves: dict[tuple[str, ...], CellShelf] = {}
        self._made: dict[tuple[str, str], Cell] = {}

    def of(self, cell: Cell, parameters: Parameters) -> Cell:
        if cell.is_rtl and self.options.read_model and builtin_cell(cell.name, [], ()) is None:
            given = [(name, value) for name, value in parameters if name != "#"]
            if not all(name for name, _ in given):
                return replace(cell, unsupported="the parameters of an RTL model must be given by name")
            return self.options.read_model(cell, [f"{name}={_as_text(value)}" for name, value in given])
        if parameters and cell.model_files:
            files = tuple(cell.model_files)
            if files not in self._shelves:
                self._shelves[files] = CellShelf(Definitions(preprocess(list(files), self.options)), {}, self.options)
            if (key := (cell.name, repr(parameters))) not in self._made:
                self._made[key] = self._shelves[files].modelled(cell.name, parameters)
            return self._made[key]
        if named := [name for name, _ in parameters if name not in ("", "#")]:
            return replace(cell, unsupported=f"its library does not say what the parameter {named[0]} does")
        return cell

    @property
    def names(self) -> set[str]:
        """Of the cells whose default function is not that of all their instances."""
        return {name for name, _ in self._made}

    def of_written(self, cell: Cell, values: Iterable[tuple[str, str]]) -> Cell:
        """For values as Yosys writes them: bits, or text that has a blank after it if it looks like bits."""
        return self.of(cell, [(name, _written(value)) for name, value in values])


def _written(value: str) -> Expression:
    if value and not value.strip("01xz"):
        return ("number", value, len(value) == 32, False)
    return ("string", value[:-1] if re.fullmatch(r"[01xz]* +", value) else value)


def _as_text(value: Expression) -> str:
    plain = _plain(value)
    if isinstance(plain, str):
        return f'"{plain}"' if value[0] == "string" else "an unknown"
    signed = plain - (1 << _WIDEST_PARAMETER) * (plain >> _WIDEST_PARAMETER - 1)
    return str(signed) if abs(signed) < 1 << 31 else f"{plain.bit_length()}'d{plain}"


def _plain(value: Expression) -> int | str:
    scope = Scope(Builder(""), Module("", 0), "")
    try:
        constant = scope.constant(value)
        return str(constant[1]) if constant[0] == "string" else whole(assigned(scope, value, _WIDEST_PARAMETER))
    except Refusal:
        return "x"


def _as_cell(name: str, flattener: Flattener) -> Cell:
    builder = flattener.builder
    powers = [pin for pin in (*builder.inputs, *builder.inouts) if is_power_pin(pin)]
    for pin in powers:
        net = builder.inputs.pop(pin) if pin in builder.inputs else builder.inouts.pop(pin)
        builder.ops[net] = ZERO if any(word in pin.upper() for word in ("GND", "SS", "NB")) else ONE
    # Some models come without the specify block that would drive their delayed copies of pins.
    for delayed, net in builder.net_ids.items():
        pin = delayed.removesuffix("_delayed")
        if pin != delayed and pin in builder.net_ids and builder.ops[net] == UNKNOWN:
            builder.connect(net, builder.net_ids[pin], *flattener.source.place(flattener.top.module.line))
    netlist = builder.finish()
    scope = flattener.top
    cell = Cell(
        name, list(netlist.inputs), ignored_pins=powers, port_order=[port for port, _ in flattener.top.module.ports]
    )
    cell.buses = {port: bits for port, bits in flattener.port_bits.items() if bits != [port]}
    nodes = netlist.net_nodes
    lone_drivers = {nodes[net]: drivers[0] for net, drivers in builder.tristate_buses.items() if len(drivers) == 1}
    outputs, enables = dict(netlist.outputs), {}
    for pin, node in netlist.outputs.items():
        if node in lone_drivers:
            outputs[pin], enables[pin] = (nodes[net] for net in lone_drivers[node])
    pads = {netlist.outputs[pin]: cell.inputs.index(pin) for pin in enables if pin in cell.inputs}  # read from outside
    needed = {*outputs.values(), *enables.values()}
    needed.update(n for r in netlist.registers for n in (r.state, r.data, r.clock, r.clear, r.preset) if n is not None)
    for node in reversed(range(len(netlist.ops))):
        needed.update(netlist.fanins[node] if node in needed and node not in pads else ())
    for net, place in flattener.wiring.four_valued.items():
        if nodes[net] in needed:
            raise four_valued(place)
    pulls = {nodes[net]: level for net, level in builder.pulls.items()}
    cell.pulls = {pin: pulls[node] for pin, node in netlist.inputs.items() if node in pulls}
    cell.signed_ports = [
        port for port, declared in scope.module.declarations.items() if declared.direction and declared.is_signed
    ]
    for port, value in scope.module.defaults.items():
        bits = scope.bit_names(port)
        cell.defaults |= {
            pin: ZERO + int(digit)
            for pin, digit in zip(bits, assigned(scope, value, len(bits)))
            if digit in "01" and pin in cell.inputs
        }
    slots = {node: slot for slot, node in enumerate(netlist.inputs.values())} | pads
    for node in sorted(needed - pads.keys()):
        if netlist.ops[node] != INPUT:
            slots[node] = cell.add(netlist.ops[node], *map(slots.__getitem__, netlist.fanins[node]))
    cell.outputs = {pin: slots[node] for pin, node in outputs.items()}
    cell.enables = {pin: slots[node] for pin, node in enables.items()}
    for r in netlist.registers:
        clock, clear, preset = (None if node is None else slots[node] for node in (r.clock, r.clear, r.preset))
        cell.storage.append(Storage(slots[r.state], slots[r.data], clock, clear, preset, r.is_latch, r.initial))
    if (cell.outputs.keys() - cell.enables.keys()) & set(cell.inputs):
        cell.unsupported = "it has a bidirectional pin with several drivers"
    return cell
