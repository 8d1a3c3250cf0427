"""What the design instantiates and Yosys must not look into: cells, user-defined primitives and black boxes."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence

from debugger.netlist.builder import unsupported_cell
from debugger.netlist.cell import Cell
from debugger.netlist.model import UNKNOWN
from debugger.netlist.readers.builtin import builtin_cell, written_values
from debugger.netlist.readers.instances import blackboxed, unknown_cells
from debugger.netlist.readers.options import ReadOptions
from debugger.netlist.readers.rtl.outline import Outline
from debugger.netlist.readers.rtl.source import Source
from debugger.netlist.readers.rtl.yosys import Json
from debugger.netlist.readers.verilog.cells import Variants


class Leaves:
    def __init__(self, source: Source, paths: Sequence[str], library: Mapping[str, Cell], options: ReadOptions) -> None:
        self.source, self.options, self.cells = source, options, dict(library)
        self.variants = Variants(options)
        names = {source.words(node)[1] for node in source.root.children("UdpDeclaration")}
        for text in source.texts.values():
            for stretch in re.findall(rb"(?s)`celldefine(.*?)(?:`endcelldefine|\Z)", text):
                names.update(
                    name.decode(errors="replace") for name in re.findall(rb"\bmodule\s+\\?([^\s(#;]+)", stretch)
                )
        if names - library.keys():
            from debugger.netlist.readers.verilog import read_cells

            own = read_cells(paths, options)[0]
            self.cells = {name: own[name] for name in names & own.keys() if not own[name].unsupported} | self.cells

    def is_leaf(self, name: str) -> bool:
        return name in self.cells or self.options.is_blackbox(name)

    def models(self, outline: Outline) -> dict[str, Cell]:
        """Of the leaves in use that have one. An unknown module matters only if elaboration reaches it."""
        models = {}
        for name in outline.leaves:
            if name in outline.modules and self.options.is_blackbox(name) and name not in self.cells:
                continue
            connections = (pin for each in outline.leaves[name] for pin in each.find("NamedPortConnection"))
            pins = {self.source.word(pin.first + 1) for pin in connections}
            cell = self.cells.get(name) or builtin_cell(name, [], pins)
            if cell is not None and cell.is_rtl and not self.options.is_blackbox(name):
                cell = self.variants.of(cell, [])
            if cell is not None and cell.unsupported and not cell.outputs and not self.options.is_blackbox(name):
                raise unsupported_cell(cell, "this instance", *self.source.place(outline.leaves[name][0].first))
            if cell is not None:
                models[name] = cell
        self._models = models
        self._outline = outline
        return models

    def find(self, name: str, instance: Json) -> Cell | None:
        """None for a black box whose pins are not known: what nothing else drives is unknown anyway."""
        given = instance["parameters"].items()
        if (cell := self.cells.get(name)) is None:
            cell = builtin_cell(name, written_values(given), [pin for pin in instance["connections"] if pin[0] != "$"])
        elif not self.options.is_blackbox(name):
            is_rtl, cell = cell.is_rtl, self.variants.of_written(cell, given)
            if is_rtl and not cell.unsupported and cell.buses != self._models[name].buses:
                cause = "its parameters change its ports, so name its file with the RTL and not with --lib"
                cell = Cell(name, unsupported=cause)
        if self.options.is_blackbox(name):
            return blackboxed(cell) if cell and cell.outputs else self._box(name, instance)
        if cell is None:
            uses = {name: self.source.place(self._outline.leaves[name][0].first)}
            raise unknown_cells(uses, [*self._outline.modules, *self.cells])
        return cell

    def _box(self, name: str, instance: Json) -> Cell | None:
        if name not in self._outline.modules:
            return None
        directions, box = self._outline.modules[name].directions, Cell(name)
        by_place = {f"${place}": port for place, port in enumerate(directions, 1)}
        for port, bits in instance["connections"].items():
            box.buses[port] = [f"{port}[{place}]" for place in reversed(range(len(bits)))]
            if directions.get(by_place.get(port, port)) == "output":
                box.outputs.update({pin: box.add(UNKNOWN) for pin in box.buses[port]})
        return box
