"""Cells from a Liberty library: functions, flip-flops, latches, clock-gate tables, tri-state and bus pins."""

from __future__ import annotations

import re

from debugger import limits
from debugger.errors import InputError
from debugger.netlist.cell import Cell, Storage
from debugger.netlist.model import AND, MUX, NOT, STATE, UNKNOWN, ZERO
from debugger.netlist.readers.boolean import add_formula
from debugger.netlist.readers.functions import add_table
from debugger.netlist.readers.liberty_syntax import Group, parse_groups

Attributes = dict[str, str]

_TABLE_INPUTS = 10


def liberty_cells(text: str, path: str) -> dict[str, Cell]:
    libraries = parse_groups(text, path).of_kind("library")
    if not libraries:
        raise InputError("the file holds no library group", "Give a Liberty file or Verilog models.", path)
    cells = {}
    for library in libraries:
        types = library.of_kind("type")
        for group in library.of_kind("cell"):
            cell = cells[group.names[0]] = Cell(group.names[0])
            try:
                pins = _declare_pins(cell, group, {kind.names[0]: kind for kind in types + group.of_kind("type")})
                _define_outputs(cell, group, pins)
            except ValueError as error:
                cell.unsupported = str(error)
    return cells


def _span(first: str, last: str) -> range:
    if abs(int(first) - int(last)) >= limits.BUS_WIDTH:
        raise ValueError("a bus is too wide")
    step = 1 if int(last) >= int(first) else -1
    return range(int(first), int(last) + step, step)


def _declare_pins(cell: Cell, group: Group, types: dict[str, Group]) -> dict[str, Attributes]:
    """Lists the inputs and outputs bit by bit, and returns every bit's attributes."""
    pins: dict[str, Attributes] = {}
    for member in group.of_kind("pin", "bus", "bundle"):
        names = member.names
        if member.kind == "bus":
            shape = types.get(member.attributes.get("bus_type", ""), member).attributes
            bits = _span(shape.get("bit_from", str(int(shape.get("bit_width", "1")) - 1)), shape.get("bit_to", "0"))
            names = cell.buses[member.names[0]] = [f"{member.names[0]}[{bit}]" for bit in bits]
        elif member.kind == "bundle":
            names = re.findall(r"\w+", member.attributes.get("members", ""))
        pins |= {name: dict(member.attributes) for name in names}
        for inner in member.of_kind("pin"):
            part = re.fullmatch(r"(.*)\[(\d+):(\d+)\]", inner.names[0])
            for name in [f"{part[1]}[{bit}]" for bit in _span(part[2], part[3])] if part else inner.names:
                pins.setdefault(name, {}).update(inner.attributes)
    cell.ignored_pins = [pin.names[0] for pin in group.of_kind("pg_pin")]
    for name, pin in pins.items():
        direction = pin.get("direction")
        if direction == "output" or (direction == "inout" and "function" in pin):
            cell.outputs[name] = 0
        elif direction in ("input", "inout"):
            cell.inputs.append(name)
    return pins


def _define_outputs(cell: Cell, group: Group, pins: dict[str, Attributes]) -> None:
    if group.of_kind("ff_bank", "latch_bank"):
        raise ValueError("it is a bank of registers")
    slots = {name: slot for slot, name in enumerate(cell.inputs)}
    stores = [(store, cell.add(STATE)) for store in group.of_kind("ff", "latch")]
    for store, state in stores:
        slots[store.names[0]] = state
        slots.update((name, _complement(cell, store, state, slots)) for name in store.names[1:2])
    for table in group.of_kind("statetable"):
        slots[table.names[-1]] = _table_latch(cell, table, slots)
    for name, pin in sorted(pins.items(), key=lambda item: item[0] in cell.outputs):  # internal pins first
        formula = pin.get("function") or pin.get("state_function") or pin.get("internal_node")
        if formula and name not in cell.inputs:
            slots[name] = add_formula(cell, formula, slots | _same_bits(cell, name, slots))
    for name in cell.outputs:
        if pins[name].get("direction") == "inout":
            raise ValueError(f"its pin {name} is bidirectional")
        if name not in slots and not cell.inputs:
            slots[name] = cell.add(UNKNOWN)
        if name not in slots:
            raise ValueError(f"the library gives no function for its pin {name}")
        cell.outputs[name] = slots[name]
        if released := pins[name].get("three_state"):
            cell.enables[name] = add_formula(cell, f"!({released})", slots)
    for store, state in stores:
        cell.storage.append(_storage(cell, store, state, slots))


def _same_bits(cell: Cell, pin: str, slots: dict[str, int]) -> dict[str, int]:
    """In the function of a bus, another bus's name means its bit in the same place."""
    own = cell.buses.get(pin.partition("[")[0], [])
    alike = {bus: bits[own.index(pin)] for bus, bits in cell.buses.items() if pin in own and len(bits) == len(own)}
    return {bus: slots[bit] for bus, bit in alike.items() if bit in slots}


def _complement(cell: Cell, store: Group, state: int, slots: dict[str, int]) -> int:
    """The second variable, which need not be the inverse while clear and preset both hold."""
    given, inverse = store.attributes, cell.add(NOT, state)
    first, second = given.get("clear_preset_var1", "L"), given.get("clear_preset_var2")
    if "clear" not in given or "preset" not in given or first != second or first not in ("L", "H"):
        return inverse
    both = add_formula(cell, f"({given['clear']})&({given['preset']})", slots)
    return cell.add(MUX, both, inverse, cell.add(ZERO + (second == "H")))


def _storage(cell: Cell, store: Group, state: int, slots: dict[str, int]) -> Storage:
    given, is_latch = store.attributes, store.kind == "latch"
    if "clocked_on_also" in given or "enable_also" in given:
        raise ValueError("it has two clocks")
    names = ("data_in", "enable") if is_latch else ("next_state", "clocked_on")
    data, clock, clear, preset = (
        add_formula(cell, given[name], slots) if given.get(name) else None for name in (*names, "clear", "preset")
    )
    if data is None or clock is None:
        data = clock = cell.add(ZERO)
    if clear is not None and preset is not None and given.get("clear_preset_var1") == "H":
        clear = cell.add(AND, clear, cell.add(NOT, preset))
    return Storage(state, data, clock, clear, preset, is_latch)


def _table_latch(cell: Cell, table: Group, slots: dict[str, int]) -> int:
    """A state table of levels with one node, as in a clock gate, is a latch."""
    inputs = table.names[0].split()
    text = table.attributes.get("table", "").replace("\\", " ")
    rows = [[field.split() for field in row.split(":")] for row in text.split(",")]
    shape = [len(inputs), 1, 1]
    is_plain = all(
        [len(field) for field in row] == shape and set(row[0]) <= set("LH-") and row[1] == ["-"] for row in rows
    )
    if not is_plain or len(inputs) > _TABLE_INPUTS or not slots.keys() >= set(inputs):
        raise ValueError("its state table is not that of a latch")
    results = {"L": 0, "H": 0, "N": 0}
    for setting in range(1 << len(inputs)):
        fitting = (row for row in rows if all(level in ("-", "LH"[setting >> i & 1]) for i, level in enumerate(row[0])))
        if (result := next(fitting, [["X"]])[-1][0]) not in results:
            raise ValueError("its state table has unknown rows")
        results[result] |= 1 << setting
    pins, state = [slots[name] for name in inputs], cell.add(STATE)
    data, enable = add_table(cell, pins, results["H"], results["L"]), add_table(cell, pins, results["H"] | results["L"])
    cell.storage.append(Storage(state, data, enable, is_latch=True))
    return state
