"""What the design instantiates and nothing looks into: cells, user-defined primitives and black boxes."""

from __future__ import annotations

import re
from collections.abc import Mapping

from pyslang.syntax import SyntaxKind

from debugger.netlist.builder import unsupported_cell
from debugger.netlist.cell import Cell
from debugger.netlist.readers.builtin import builtin_cell, written_values
from debugger.netlist.readers.instances import blackboxed
from debugger.netlist.readers.rtl.modules import Module, Modules
from debugger.netlist.readers.rtl.source import Slang, Source, descendants
from debugger.netlist.readers.verilog.cells import Variants

BY_PLACE = "gatehound_parameter_"  # starts the name of a stub's parameter that is given by position


class Leaves:
    def __init__(self, source: Source, library: Mapping[str, Cell]) -> None:
        self.source, self.options, self.cells = source, source.options, dict(library)
        self.variants = Variants(self.options)
        self._stubbed: dict[str, Cell] = {}
        primitives = (member for member in source.tree.root.members if member.kind == SyntaxKind.UdpDeclaration)
        self._primitives = {primitive.name.valueText for primitive in primitives}
        names = set(self._primitives)
        for text in source.texts.values():
            for stretch in re.findall(rb"(?s)`celldefine(.*?)(?:`endcelldefine|\Z)", text):
                found = re.findall(rb"\bmodule\s+\\?([^\s(#;]+)", stretch)
                names.update(name.decode(errors="replace") for name in found)
        if names - library.keys():
            from debugger.netlist.readers.verilog import read_cells

            own = read_cells(source.paths, self.options)[0]
            self.cells = {name: own[name] for name in names & own.keys() if not own[name].unsupported} | self.cells

    def is_leaf(self, name: str) -> bool:
        return name in self.cells or self.options.is_blackbox(name)

    def stubs(self, modules: Modules, used: list[Module]) -> str:
        """An empty module for each cell that the files do not define, so that slang sizes its connections."""
        uses: dict[str, list[Slang]] = {}
        for module in used:
            for instantiation in module.instantiations:
                name = instantiation.type.valueText
                if name not in modules.by_name and name not in self._primitives:
                    uses.setdefault(name, []).append(instantiation)
        for name, instantiations in uses.items():
            if (cell := self._default_model(name, instantiations)) is not None:
                self._stubbed[name] = cell
        return "".join(_stub(name, cell, uses[name]) for name, cell in self._stubbed.items() if name in uses)

    def _default_model(self, name: str, instantiations: list[Slang]) -> Cell | None:
        pins = {
            pin.name.valueText for each in instantiations for pin in descendants(each, SyntaxKind.NamedPortConnection)
        }
        cell = self.cells.get(name) or builtin_cell(name, [], pins)
        if cell is None or self.options.is_blackbox(name):
            return cell if cell and cell.outputs else None
        if cell.is_rtl:
            cell = self.variants.of(cell, [])
        if cell.unsupported and not cell.outputs:
            raise unsupported_cell(cell, "this instance", *self.source.place(instantiations[0].sourceRange.start))
        return cell

    def is_stubbed(self, name: str) -> bool:
        return name in self._stubbed

    def model(self, name: str, parameters: list[tuple[str, str]], pins: list[str]) -> Cell | None:
        """The cell of one instance, whose parameters are bits or text. None for a black box without a model."""
        cell = self.cells.get(name)
        if cell is None:
            cell = builtin_cell(name, written_values(parameters), pins)
        elif not self.options.is_blackbox(name):
            is_rtl, cell = cell.is_rtl, self.variants.of_written(cell, parameters)
            if is_rtl and not cell.unsupported and cell.buses != self._stubbed.get(name, cell).buses:
                cause = "its parameters change its ports, so name its file with the RTL and not with --lib"
                cell = Cell(name, unsupported=cause)
        if self.options.is_blackbox(name):
            return blackboxed(cell) if cell and cell.outputs else None
        return cell


def _escaped(name: str) -> str:
    return f"\\{name} "


def _stub(name: str, cell: Cell, instantiations: list[Slang]) -> str:
    in_buses = {bit for bits in cell.buses.values() for bit in bits}
    pins = [*cell.port_order, *cell.buses, *(pin for pin in (*cell.outputs, *cell.inputs) if pin not in in_buses)]
    ports = []
    for pin in dict.fromkeys([*pins, *cell.ignored_pins]):
        bits = cell.buses.get(pin, [pin])
        direction = "output" if bits[0] in cell.outputs else "input"
        sign = "signed" if pin in cell.signed_ports else ""
        ports.append(f"{direction} wire {sign} [{len(bits) - 1}:0] {_escaped(pin)}")
    by_place = max(len(descendants(each, SyntaxKind.OrderedParamAssignment)) for each in instantiations)
    by_name = {
        given.name.valueText for each in instantiations for given in descendants(each, SyntaxKind.NamedParamAssignment)
    }
    names = [*(f"{BY_PLACE}{place}" for place in range(by_place)), *sorted(by_name)]
    parameters = "".join(f"parameter {_escaped(parameter)} = 0; " for parameter in names)
    return f"module {_escaped(name)}({', '.join(ports)}); {parameters}endmodule\n"
