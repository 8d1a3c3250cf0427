"""AIGER, ASCII and binary. The AND with variable 7 is the gate and net `n7`; inverters are part of what reads them.

Without symbols, ports and latches are `i0`, `o0`, `l0` and so on. Bad-state properties count as outputs `b0`, ...
A binary file has no lines for its gates, so they get the lines that they would have in the ASCII form.
"""

from __future__ import annotations

import os
import re
from collections.abc import Mapping, Sequence

from debugger.netlist.builder import Builder
from debugger.netlist.cell import Cell
from debugger.netlist.model import AND, BUF, NOT, STATE, ZERO, Netlist, Pin, Register
from debugger.netlist.readers.options import ReadOptions
from debugger.system import limits
from debugger.system.errors import InputError
from debugger.system.files import decode, read_bytes

Row = tuple[list[int], int]  # numbers, and their line


class _Cursor:
    def __init__(self, data: bytes, path: str) -> None:
        self.data, self.path, self.position, self.line = data, path, 4, 0

    def error(self, cause: str) -> InputError:
        return InputError(cause, "Check the file against its header line; is it cut short?", self.path, self.line)

    def row(self, least: int, most: int, implied: int | None = None) -> Row:
        self.line += 1
        end = self.data.find(b"\n", self.position) + 1 or len(self.data)
        words, self.position = self.data[self.position : end].split(), end
        if not least <= len(words) <= most or not all(word.isdigit() and len(word) < 12 for word in words):
            raise self.error(f"expected {least} whole numbers here")
        return [*([] if implied is None else [implied]), *map(int, words)], self.line

    def packed_gate(self, literal: int) -> Row:
        self.line += 1
        numbers = [literal]
        for _ in range(2):
            digits = re.compile(rb"[\x80-\xff]{0,5}[\x00-\x7f]").match(self.data, self.position)
            if digits is None:
                raise self.error("the binary gates are damaged")
            self.position = digits.end()
            numbers.append(numbers[-1] - sum((byte & 127) << 7 * place for place, byte in enumerate(digits[0])))
        return numbers, self.line


def read(paths: Sequence[str], cells: Mapping[str, Cell], options: ReadOptions) -> Netlist:
    path, data = paths[0], read_bytes(paths[0])
    is_binary = data.startswith(b"aig ")
    cursor = _Cursor(data if is_binary else decode(data, path).lstrip().encode(), path)
    if not is_binary and not cursor.data.startswith(b"aag "):
        raise InputError("the file does not start with aag or aig", "Give an AIGER file.", path, 1)
    highest, inputs, latches, outputs, gates, bad, *others = [*cursor.row(5, 9)[0], 0]
    if any(others):
        raise InputError("constraints, justice and fairness have no meaning here", "Remove them.", path, 1)
    if inputs > limits.BUS_WIDTH or highest > limits.GATES or inputs + latches + gates > highest:
        raise cursor.error("the header's counts do not fit together, or are beyond the limits")
    rows = {"i": [([2 * i + 2], 1) if is_binary else cursor.row(1, 1) for i in range(inputs)]}
    cursor.line += inputs * is_binary
    rows["l"] = [cursor.row(1, 2, 2 * (inputs + i + 1)) if is_binary else cursor.row(2, 3) for i in range(latches)]
    rows["o"], rows["b"] = ([cursor.row(1, 1) for _ in range(count)] for count in (outputs, bad))
    first = inputs + latches + 1
    rows["n"] = [cursor.packed_gate(2 * (first + i)) if is_binary else cursor.row(3, 3) for i in range(gates)]
    for kind, some in rows.items():
        for numbers, cursor.line in some:
            if not all(0 <= n <= 2 * highest + 1 for n in numbers) or (
                kind in "iln" and (numbers[0] & 1 or not numbers[0])
            ):
                raise cursor.error("a literal is out of range")
    tail = re.split(r"(?m)^c\s*$", cursor.data[cursor.position :].decode(errors="replace"))[0]
    return _build(path, rows, dict(re.findall(r"(?m)^([ilob]\d+) +(\S+)", tail)))


def _build(path: str, rows: dict[str, list[Row]], symbols: dict[str, str]) -> Netlist:
    builder = Builder(os.path.basename(path).partition(".")[0])
    nets = {0: builder.logic(ZERO)}

    def net(literal: int) -> int:
        if literal not in nets:
            nets[literal] = builder.logic(NOT, net(literal - 1)) if literal & 1 else builder.logic()
        return nets[literal]

    def named(key: str, literal: int) -> str:
        name = symbols.get(key, key)
        name = key if builder.net_ids.get(name, net(literal)) != net(literal) else name
        builder.net_ids[name] = net(literal)
        return name

    for index, ((literal,), line) in enumerate(rows["i"]):
        builder.add_input(named(f"i{index}", literal), net(literal), path, line)
    for kind in "ob":
        builder.outputs.update((named(f"{kind}{i}", row[0]), net(row[0])) for i, (row, _) in enumerate(rows[kind]))
    for index, ((literal, loaded, *reset), line) in enumerate(rows["l"]):
        name, state = named(f"l{index}", literal), builder.logic(STATE)
        gate = builder.add_gate(
            name, "latch", path, line, (Pin("Q", net(literal), True), Pin("D", net(loaded & ~1), False))
        )
        builder.drive(gate, net(literal), BUF, [state])
        builder.registers.append(
            Register(name, gate, state, net(loaded), None, initial={0: False, 1: True}.get(sum(reset)))
        )
    for (literal, *reads), line in rows["n"]:
        name = f"n{literal // 2}"
        builder.net_ids.setdefault(name, net(literal))
        pins = (
            Pin("out", net(literal), True),
            *(Pin(f"in{i}", net(read & ~1), False) for i, read in enumerate(reads, 1)),
        )
        builder.drive(builder.add_gate(name, "and", path, line, pins), net(literal), AND, [net(read) for read in reads])
    return builder.finish()
