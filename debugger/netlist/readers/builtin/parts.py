"""What the families of built-in cells share: parameters, and the usual shapes."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from contextlib import suppress

from debugger.netlist.cell import Cell, Storage
from debugger.netlist.model import MUX, NOT, ONE, STATE, ZERO
from debugger.netlist.readers.boolean import add_formula
from debugger.netlist.readers.functions import add_table

Value = int | str  # a number with an x in it is "x"

_WITHOUT_LOGIC = {"LOC", "MSGON", "XON", "SIM_DEVICE", "GSR", "IOSTANDARD", "IO_STANDARD"}


class Request:
    """An instance's kind, parameters and pins. A parameter that no one asks for, or that makes no sense, is noted."""

    def __init__(self, name: str, parameters: Sequence[tuple[str, Value]] | None, pins: Collection[str]) -> None:
        self.name, self.pins, self._are_lost = name, pins, parameters is None
        self._given = {key.upper(): value for key, value in parameters or () if key not in ("", "#")}
        self._in_order = [value for key, value in parameters or () if key in ("", "#")]
        self._asked, self._objection = set(_WITHOUT_LOGIC), ""

    def refuse(self, reason: str) -> None:
        self._objection = self._objection or reason

    def objection(self) -> str:
        """Why the cell cannot be modelled; empty if it can."""
        if strangers := self._given.keys() - self._asked:
            self.refuse(f"its parameter {min(strangers)} has no model")
        if self._in_order and self._asked != _WITHOUT_LOGIC:  # else they are delays
            self.refuse("its parameters must be given by name")
        return self._objection

    def ignore_others(self) -> None:
        """For a buffer, whose parameters are electrical."""
        self._asked.update(self._given)
        self._in_order.clear()

    def _value(self, key: str, default: Value, is_first: bool = False) -> Value:
        self._asked.add(key)
        return self._given.get(key, self._in_order.pop(0) if is_first and self._in_order else default)

    def _needed(self, key: str) -> None:
        if self._are_lost:
            self.refuse(f"the file lacks its {key}; Yosys writes that with write_blif -param")

    def number(self, key: str, default: int = 0, is_first: bool = False) -> int:
        """`is_first` if a value by position means this one."""
        self._needed(key)
        value = self._value(key, default, is_first)
        with suppress(ValueError):
            return value if isinstance(value, int) else int(value, 0)
        self.refuse(f"its {key} is not a known number")
        return default

    def flag(self, key: str) -> bool:
        return not self._are_lost and self.number(key) % 2 == 1

    def word(self, key: str, *choices: str) -> str:
        """The first choice is the default."""
        self._needed(key)
        value = self._value(key, choices[0])
        text = value.to_bytes(value.bit_length() // 8 + 1).decode("latin-1") if isinstance(value, int) else value
        if (text := text.strip("\0 ")) not in choices:
            self.refuse(f"its {key} is not one of {', '.join(choices)}")
        return text

    def initial(self, default: bool) -> bool | None:
        value = self._value("INIT", default, is_first=True)
        return value % 2 == 1 if isinstance(value, int) and not self._are_lost else None


def formula_cell(name: str, inputs: str, **outputs: str) -> Cell:
    cell = Cell(name, inputs.split())
    slots = {pin: slot for slot, pin in enumerate(cell.inputs)}
    cell.outputs = {pin: add_formula(cell, formula, slots) for pin, formula in outputs.items()}
    return cell


def lut_cell(name: str, inputs: list[str], output: str, table: int) -> Cell:
    """The first input is the lowest bit of the table's index."""
    cell = Cell(name, inputs)
    cell.outputs[output] = add_table(cell, list(range(len(inputs))), table)
    return cell


def pad_cell(name: str, data: str, release: str, pad: str, readback: str = "") -> Cell:
    """A driver that lets go while `release` is 1. With `readback`, the pad is an input too."""
    cell = Cell(name, [data, release, *([pad] if readback else [])])
    cell.outputs = {pad: 0, readback: 2} if readback else {pad: 0}
    cell.enables[pad] = cell.add(NOT, 1)
    return cell


def add_flip_flop(
    cell: Cell,
    data: int,
    clock: int,
    enable: int | None = None,
    reset: int | None = None,
    *,
    to: bool = False,
    when: str = "clocked",
    initial: bool | None = None,
) -> int:
    """Returns its state's slot. The reset acts `when` "clocked", only when "enabled" too, or "at once"."""
    state = cell.add(STATE)
    if reset is not None and when == "enabled":
        data = cell.add(MUX, reset, data, cell.add(ONE if to else ZERO))
    if enable is not None:
        data = cell.add(MUX, enable, state, data)
    if reset is not None and when == "clocked":
        data = cell.add(MUX, reset, data, cell.add(ONE if to else ZERO))
    at_once = reset if when == "at once" else None
    cell.storage.append(Storage(state, data, clock, None if to else at_once, at_once if to else None, False, initial))
    return state
