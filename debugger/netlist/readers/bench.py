"""The ISCAS .bench format. A gate takes the name of the net that it drives."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping, Sequence

from debugger.netlist.builder import Builder
from debugger.netlist.cell import Cell
from debugger.netlist.model import BUF, NOT, ONE, PRIMITIVES, STATE, ZERO, Netlist, Pin, Register
from debugger.netlist.readers.functions import add_table
from debugger.netlist.readers.options import ReadOptions
from debugger.system.errors import InputError
from debugger.system.files import read_text

_OPERATIONS = PRIMITIVES | {"buff": BUF, "inv": NOT, "dff": BUF, "vdd": ONE, "gnd": ZERO}
_LINE = re.compile(r"(?:([^\s=(),]+)\s*=\s*)?(\w+)\s*(?:\(([^()]*)\))?")
_LUT = re.compile(r"([^\s=(),]+)\s*=\s*LUT\s+(?:0x)?([0-9a-f]+)\s*\(([^()]*)\)", re.IGNORECASE)
_WIDEST_LUT = 16


def read(paths: Sequence[str], cells: Mapping[str, Cell], options: ReadOptions) -> Netlist:
    path = paths[0]
    builder = Builder(os.path.basename(path).partition(".")[0])
    for number, line in enumerate(read_text(path).split("\n"), 1):
        if not (line := line.partition("#")[0].strip()):
            continue
        match = _LINE.fullmatch(line)
        names = [name.strip() for name in match[3].split(",")] if match and match[3] else []
        kind = match[2].lower() if match and all(len(name.split()) == 1 for name in names) else ""
        if kind == "dffrse" and names[1:] == ["gnd"] * 4:  # as ABC writes every flip-flop among LUTs
            kind, names = "dff", names[:1]
        if match is None and (lut := _LUT.fullmatch(line)):
            _add_lut(builder, lut[1], int(lut[2], 16), re.findall(r"[^\s,]+", lut[3]), path, number)
        elif match and match[1] and kind in _OPERATIONS:
            _add_gate(builder, match[1], kind, names, path, number)
        elif kind == "input" and len(names) == 1:
            if names[0] not in builder.inputs:
                builder.add_input(names[0], builder.net(names[0]), path, number)
        elif kind == "output" and len(names) == 1:
            builder.outputs[names[0]] = builder.net(names[0])
        else:
            remedy = "Write INPUT(a), OUTPUT(y) or y = NAND(a, b), with AND, OR, XOR, BUF, their inverses, LUT or DFF."
            raise InputError(f"cannot read `{line[:60]}`", remedy, path, number)
    if not builder.outputs:
        raise InputError("the design has no output", "Add a line such as OUTPUT(y).", path)
    for name in builder.net_ids.keys() & ("gnd", "vdd"):
        if not builder.is_driven(net := builder.net(name)):
            builder.ops[net] = _OPERATIONS[name]
    return builder.finish()


def _add_lut(builder: Builder, name: str, table: int, reads: list[str], path: str, line: int) -> None:
    """The first input is the lowest bit of the table's index."""
    if len(reads) > _WIDEST_LUT or table.bit_length() > max(4, 1 << len(reads)):
        remedy = f"Give it at most {_WIDEST_LUT} inputs, and a bit for each of their values."
        raise InputError(f"the table of {name} does not fit {len(reads)} inputs", remedy, path, line)
    cell = Cell("lut", [f"in{index}" for index in range(1, len(reads) + 1)])
    cell.outputs["out"] = add_table(cell, list(range(len(reads))), table)
    builder.add_cell(name, cell, dict(zip(["out", *cell.inputs], map(builder.net, [name, *reads]))), path, line)


def _add_gate(builder: Builder, name: str, kind: str, reads: list[str], path: str, line: int) -> None:
    op, net, fanin = _OPERATIONS[kind], builder.net(name), [builder.net(source) for source in reads]
    wanted = 0 if op in (ZERO, ONE) else 1 if op in (BUF, NOT) else max(1, len(fanin))
    if len(fanin) != wanted:
        raise InputError(f"{kind.upper()} cannot have {len(fanin)} inputs", f"Give it {wanted}.", path, line)
    if kind != "dff":
        builder.drive(builder.add_gate(name, {"buff": "buf", "inv": "not"}.get(kind, kind), path, line), net, op, fanin)
        return
    gate = builder.add_gate(name, kind, path, line, (Pin("Q", net, True), Pin("D", fanin[0], False)))
    state = builder.logic(STATE)
    builder.drive(gate, net, BUF, [state])
    builder.registers.append(Register(name, gate, state, fanin[0], None))
