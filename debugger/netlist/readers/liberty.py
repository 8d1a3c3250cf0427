"""Cells from a Liberty library: functions, registers and their banks, clock-gate tables, tri-state and bus pins."""

from __future__ import annotations

import re
from collections.abc import Iterator

from debugger.netlist.cell import Cell, Storage
from debugger.netlist.model import AND, MUX, NOT, ONE, OR, STATE, UNKNOWN, ZERO
from debugger.netlist.readers.boolean import add_formula
from debugger.netlist.readers.functions import add_table
from debugger.netlist.readers.liberty_syntax import Group, parse_groups
from debugger.system import limits
from debugger.system.errors import InputError

Attributes = dict[str, str]

Slots = dict[str, int]

_TABLE_INPUTS = 10
_PULLS = {"pull_up": ONE, "pull_down": ZERO}
_UNMODELLED = ("pull_up_function", "pull_down_function", "input_map", "inverted_output", "include_file")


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
            names = _members(member)
        pins |= {name: dict(member.attributes) for name in names}
        for inner in member.of_kind("pin"):
            part = re.fullmatch(r"(.*)\[(\d+):(\d+)\]", inner.names[0])
            for name in [f"{part[1]}[{bit}]" for bit in _span(part[2], part[3])] if part else inner.names:
                pins.setdefault(name, {}).update(inner.attributes)
    cell.ignored_pins = [pin.names[0] for pin in group.of_kind("pg_pin")]
    for name, pin in pins.items():
        direction = pin.get("direction")
        is_driven = direction == "output" or (direction == "inout" and "function" in pin)
        if is_driven:
            cell.outputs[name] = 0
        if direction in ("input", "inout"):
            cell.inputs.append(name)
    return pins


def _members(bundle: Group) -> list[str]:
    return re.findall(r"[\w$]+(?:\[\d+\])?", bundle.attributes.get("members", ""))


def _define_outputs(cell: Cell, group: Group, pins: dict[str, Attributes]) -> None:
    for given in (group.attributes, *pins.values()):
        if found := [name for name in _UNMODELLED if given.get(name, "false") != "false"]:
            raise ValueError(f"its attribute {found[0]} has no model")
    slots = {name: slot for slot, name in enumerate(cell.inputs)}
    words = cell.buses | {bundle.names[0]: _members(bundle) for bundle in group.of_kind("bundle")}
    places = {pin: (place, len(members)) for members in words.values() for place, pin in enumerate(members)}

    def seen_from(place: int, size: int) -> Slots:
        """For one bit of a bus, bundle or bank, the name of another means its bit in the same place."""
        alike = {word: members[place] for word, members in words.items() if len(members) == size}
        return slots | {word: slots[pin] for word, pin in alike.items() if pin in slots}

    stores = [(store, place, size, cell.add(STATE)) for store, place, size in _registers(group, words)]
    for store, place, size, state in stores:
        names = [words[name][place] if size else name for name in store.names[:2]]
        slots[names[0]] = state
        slots.update((name, _complement(cell, store, state, seen_from(place, size))) for name in names[1:])
    for table in group.of_kind("statetable"):
        slots[table.names[-1]] = _table_latch(cell, table, slots)
    values: Slots = {}
    for name, pin in sorted(pins.items(), key=lambda item: item[0] in cell.outputs):  # internal pins first
        formula = pin.get("function") or pin.get("state_function") or pin.get("internal_node")
        if formula and (name in cell.outputs or name not in cell.inputs):
            values[name] = add_formula(cell, formula, seen_from(*places.get(name, (0, 0))))
            slots.setdefault(name, values[name])
    for name in cell.outputs:
        if name not in slots and not cell.inputs:
            values[name] = cell.add(UNKNOWN)
        if name not in values and (name not in slots or name in cell.inputs):
            raise ValueError(f"the library gives no function for its pin {name}")
        cell.outputs[name] = values[name] if name in values else slots[name]
        _define_driver(cell, name, pins[name], seen_from(*places.get(name, (0, 0))))
    cell.pulls = {name: _PULLS[kind] for name in cell.inputs if (kind := pins[name].get("driver_type")) in _PULLS}
    for store, place, size, state in stores:
        cell.storage.append(_storage(cell, store, state, seen_from(place, size)))


def _registers(group: Group, words: dict[str, list[str]]) -> Iterator[tuple[Group, int, int]]:
    """Each with its place in its bank and the bank's size, or 0. Adds the banks' variables to `words`."""
    for store in group.of_kind("ff", "latch", "ff_bank", "latch_bank"):
        if not store.kind.endswith("bank"):
            if len(store.names) > 2:
                raise ValueError(f"its {store.kind} group has reference pins")
            yield store, 0, 0
            continue
        size = int(store.names[2]) if len(store.names) == 3 and store.names[2].isdecimal() else 0
        alike = next((members for members in words.values() if len(members) == size), None)
        if not alike:
            raise ValueError(f"its {store.kind} is not as wide as any bus or bundle")
        ends = [pin[pin.index("[") :] if "[" in pin else f"[{place}]" for place, pin in enumerate(alike)]
        words |= {name: [name + end for end in ends] for name in store.names[:2]}
        yield from ((store, place, size) for place in range(size))


def _define_driver(cell: Cell, name: str, pin: Attributes, slots: Slots) -> None:
    """When the output lets go, and when it is unknown."""
    if released := pin.get("three_state"):
        cell.enables[name] = add_formula(cell, f"!({released})", slots)
    kind = pin.get("driver_type", "") if cell.inputs else ""  # on a tie cell it says how the constant is made
    if kind in ("open_drain", "open_source"):
        drives = cell.outputs[name] if kind == "open_source" else cell.add(NOT, cell.outputs[name])
        cell.enables[name] = cell.add(AND, drives, cell.enables[name]) if released else drives
    elif kind and (released or "open" in kind):
        raise ValueError(f"the driver_type {kind} of its pin {name} has no model")
    if unknown := pin.get("x_function"):
        cell.outputs[name] = cell.add(MUX, add_formula(cell, unknown, slots), cell.outputs[name], cell.add(UNKNOWN))
    if name in cell.inputs and name not in cell.enables:
        raise ValueError(f"its bidirectional pin {name} has no three_state")


def _complement(cell: Cell, store: Group, state: int, slots: Slots) -> int:
    """The second variable, which need not be the inverse while clear and preset both hold."""
    given, inverse = store.attributes, cell.add(NOT, state)
    first, second = given.get("clear_preset_var1", "L"), given.get("clear_preset_var2")
    if "clear" not in given or "preset" not in given or second is None or first + second in ("LH", "HL", "NN", "XX"):
        return inverse
    if second not in ("L", "H", "X"):
        raise ValueError(f"clear_preset_var2 : {second} has no model beside clear_preset_var1 : {first}")
    both = add_formula(cell, f"({given['clear']})&({given['preset']})", slots)
    return cell.add(MUX, both, inverse, cell.add({"L": ZERO, "H": ONE, "X": UNKNOWN}[second]))


def _storage(cell: Cell, store: Group, state: int, slots: Slots) -> Storage:
    given, is_latch = store.attributes, store.kind.startswith("latch")
    if "clocked_on_also" in given or "enable_also" in given:
        raise ValueError("it has two clocks")
    names = ("data_in", "enable") if is_latch else ("next_state", "clocked_on")
    data, clock, clear, preset = (
        add_formula(cell, given[name], slots) if given.get(name) else None for name in (*names, "clear", "preset")
    )
    if (data is None) != (clock is None) and given.get(names[1]) != "0":
        raise ValueError(f"it has only one of {names[0]} and {names[1]}")
    if data is None or clock is None:
        data = clock = cell.add(ZERO)
    winner = given.get("clear_preset_var1", "L")
    if clear is None or preset is None or winner == "L":
        return Storage(state, data, clock, clear, preset, is_latch)
    if winner not in ("H", "N", "X"):
        raise ValueError(f"clear_preset_var1 : {winner} has no model")
    wins = cell.add(NOT, preset)
    only_clear = cell.add(AND, clear, cell.add(OR, wins, cell.add(UNKNOWN)) if winner == "X" else wins)
    if winner == "N":
        both = cell.add(AND, clear, preset)
        if is_latch:
            clock = cell.add(AND, clock, cell.add(NOT, both))
        else:
            data = cell.add(MUX, both, data, state)
        preset = cell.add(AND, preset, cell.add(NOT, clear))
    return Storage(state, data, clock, only_clear, preset, is_latch)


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
