"""The named wires of Yosys's flattened module, in our names."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from debugger.netlist.readers.rtl.marking import MARK
from debugger.netlist.readers.rtl.outline import Outline
from debugger.netlist.readers.rtl.yosys import REGISTER, Json

Bit = int | str  # a number, or one of "0", "1", "x" and "z"


class Wire(NamedTuple):
    instance: str
    name: str  # within the instance
    details: Json

    @property
    def path(self) -> str:
        return f"{self.instance}/{self.name}" if self.instance else self.name

    @property
    def bits(self) -> list[Bit]:
        return self.details["bits"]  # type: ignore[no-any-return]

    @property
    def indices(self) -> range:
        """From the least significant bit."""
        first = self.details.get("offset", 0)
        return range(first, first + len(self.bits))[:: -1 if self.details.get("upto") else 1]

    @property
    def is_bus(self) -> bool:
        return self.indices != range(1) or "single_bit_vector" in self.details["attributes"]

    @property
    def bit_names(self) -> list[str]:
        return [f"{self.path}[{index}]" for index in self.indices] if self.is_bus else [self.path]


class Wires:
    def __init__(self, module: Json, outline: Outline) -> None:
        self.scopes = {name: cell for name, cell in module["cells"].items() if cell["type"] == "$scopeinfo"}
        self._paths: dict[str, str] = {}
        for name in sorted(self.scopes, key=len):
            self._paths[name] = "/".join(filter(None, self.split(name)))
        modules = {path: outline.used.get(name) for path, name, _ in self.instances()} | {"": outline.top}
        self.by_name: dict[str, Wire] = {}
        self.marks: dict[Bit, tuple[int, str]] = {}  # the mark's number and its instance
        for name, details in module["netnames"].items():
            if not details["hide_name"] and "$func$" not in name and "$unnamed_block$" not in name:
                wire = Wire(*self.split(name), details)
                if wire.name.startswith(MARK):
                    self.marks[wire.bits[0]] = int(wire.name.removeprefix(MARK)), wire.instance
                elif (owner := modules[wire.instance]) is None or not owner.is_scratch(wire.name):
                    self.by_name[name] = wire
        # The best name of a bit is that of the register that holds it, or else the one nearest the top.
        ordered = sorted(self.by_name.values(), key=lambda w: (REGISTER in w.details["attributes"], -w.path.count("/")))
        self.names = {bit: name for wire in ordered for bit, name in zip(wire.bits, wire.bit_names)}

    def split(self, name: str) -> tuple[str, str]:
        """A flattened name as the path of an instance and the name within it. Generate blocks keep their dots."""
        head = name
        while "." in head:
            head = head.rpartition(".")[0]
            if head in self._paths:
                return self._paths[head], name[len(head) + 1 :]
        return "", name.removeprefix("\\")

    def instances(self) -> Iterator[tuple[str, str, Json]]:
        """The path, module and cell of each."""
        for name, cell in self.scopes.items():
            attributes = cell["attributes"]
            yield self._paths[name], attributes.get("module_hdlname") or attributes["module"].partition("$")[0], cell

    def cells_in_use(self, cells: Json) -> Json:
        """Without those that only scratch variables need, for which Yosys makes registers and latches."""
        drivers: dict[Bit, list[str]] = {}
        for name, cell in cells.items():
            for bit in cell["connections"].get("Y") or cell["connections"].get("Q", ()):
                drivers.setdefault(bit, []).append(name)
        used = {name for name, cell in cells.items() if not cell["connections"].keys() & {"Y", "Q"} or name[0] != "$"}
        pending = [*self.names, *(bit for name in used for bits in cells[name]["connections"].values() for bit in bits)]
        for bit in pending:  # grows
            for name in drivers.pop(bit, ()):
                if name not in used:
                    used.add(name)
                    pending += (bit for bits in cells[name]["connections"].values() for bit in bits)
        return {name: cell for name, cell in cells.items() if name in used}
