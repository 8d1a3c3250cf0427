"""Structural Verilog: preprocess, cut into modules, parse those in use, flatten."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from debugger.netlist.builder import Builder
from debugger.netlist.cell import Cell
from debugger.netlist.model import Netlist
from debugger.netlist.readers.options import ReadOptions
from debugger.netlist.readers.verilog.cells import CellShelf
from debugger.netlist.readers.verilog.definitions import Definitions
from debugger.netlist.readers.verilog.flatten import Flattener
from debugger.netlist.readers.verilog.preprocessor import preprocess
from debugger.netlist.readers.verilog.tops import is_set_up_by_testbench
from debugger.netlist.readers.verilog.wiring import four_valued
from debugger.system.errors import InputError


class Style(NamedTuple):
    is_rtl: bool  # it has `always` blocks, and forms that no netlist writer uses
    needs_elaboration: bool  # a testbench among the files sets its parameters, which this reader does not follow


def read(paths: Sequence[str], cells: Mapping[str, Cell], options: ReadOptions, bulk: bool = True) -> Netlist:
    """Without `bulk`, every terminal and expression goes through Pyverilog; the netlist is the same."""
    return _flattened(paths, cells, options, bulk)[0].finish()


def read_and_classify(paths: Sequence[str], cells: Mapping[str, Cell], options: ReadOptions) -> tuple[Netlist, Style]:
    builder, style = _flattened(paths, cells, options, True)
    netlist = builder.finish()
    if builder.blocking_gates:
        from debugger.netlist.readers.verilog.races import race_warnings

        netlist.warnings += race_warnings(netlist, builder.blocking_gates)
    return netlist, style


def _flattened(
    paths: Sequence[str], cells: Mapping[str, Cell], options: ReadOptions, bulk: bool
) -> tuple[Builder, Style]:
    definitions = Definitions(preprocess(list(paths), options), bulk)
    leaves = {
        name for name, found in definitions.items() if found.is_cell or name in cells or options.is_blackbox(name)
    }
    top = definitions.top(options.top, leaves)
    definitions.check_size(top, leaves)
    shelf = CellShelf(definitions, cells, options)
    flattener = Flattener(definitions, shelf.find, options, top)
    builder = flattener.run(cells)
    for place in flattener.wiring.four_valued.values():
        raise four_valued(place)
    builder.net_ids = {**builder.net_ids, **builder.port_aliases}  # a plain dictionary lets the parsed text go
    builder.cells = shelf.by_name()
    builder.sources, builder.warnings = (
        definitions.source.files,
        [*definitions.warnings, *shelf.guesses(), *builder.warnings],
    )
    _make_names_unique(builder)
    is_rtl = flattener.has_processes and any(module.has_rtl_forms for module in definitions.parsed(leaves))
    return builder, Style(is_rtl, is_set_up_by_testbench(top, {name: each.text for name, each in definitions.items()}))


def _make_names_unique(builder: Builder) -> None:
    """Unnamed drivers of one bus share its name, and are numbered. Two instances of one name are an error."""
    names = builder.gate_names
    if len(set(names)) == len(names):
        return
    seen: Counter[str] = Counter()
    for gate, name in enumerate(names):
        seen[name] += 1
        if seen[name] > 1:
            if name not in builder.net_ids:
                raise InputError(
                    f"there are two gates named {name}",
                    "Rename one.",
                    builder.gate_files[gate],
                    builder.gate_lines[gate],
                )
            names[gate] = f"{name}#{seen[name]}"


def read_cells(paths: Sequence[str], options: ReadOptions) -> tuple[dict[str, Cell], list[str]]:
    """Every module and primitive of the files as a cell, and the files read."""
    definitions = Definitions(preprocess(list(paths), options))
    if not definitions:
        raise InputError("the file holds no cell", "Give a Liberty file or Verilog models.", paths[0])
    cells = CellShelf(definitions, {}, options).everything()
    for name, found in definitions.items():
        if cells[name.removeprefix("\\")].is_rtl or re.search(r"\bparameter\b|\A\s*#", found.text):
            cells[name.removeprefix("\\")].model_files = list(paths)
    return cells, definitions.source.files
