"""What each bit of Yosys's module has become: a literal, a net or a register. Cells are lowered onto this."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass

from debugger.budget import Budget
from debugger.errors import InputError
from debugger.netlist.builder import Builder
from debugger.netlist.cell import Cell
from debugger.netlist.model import INPUT, STATE, Register
from debugger.netlist.readers.rtl.emission import Emission
from debugger.netlist.readers.rtl.marking import Mark
from debugger.netlist.readers.rtl.operators import DONT_CARE, number
from debugger.netlist.readers.rtl.outline import Outline
from debugger.netlist.readers.rtl.suspects import Suspects
from debugger.netlist.readers.rtl.wires import Bit, Wires
from debugger.netlist.readers.rtl.yosys import Json, line_of
from debugger.netlist.words import Word

Task = tuple[str, int]  # a cell, and which of its read ports if it is a memory


@dataclass
class Elaboration:
    """What Yosys has made of the text, and what is needed to understand it."""

    outline: Outline
    module: Json
    place: Callable[[int], tuple[str, int]]  # the user's file and line for a line of the text
    marks: Sequence[Mark]
    by_statement: bool
    find_cell: Callable[[str, Json], Cell | None]
    latches: Collection[str] | None = (
        None  # the bits that are latches without the marks, which hide that a case is full
    )
    has_loose_unknowns: bool = False  # an `x` of the user's own may reach a multiplexer without passing a mark
    looping_blocks: frozenset[int] = frozenset()  # in which a missing assignment would close a loop
    register_bits: int | None = None  # as in `ReadOptions`


class Wiring:
    def __init__(self, design: Elaboration, budget: Budget) -> None:
        self.design, self.budget, self.builder = design, budget, Builder(design.outline.top.name)
        self.wires, self.emission = Wires(design.module, design.outline), Emission(self.builder)
        self.cells: Mapping[str, Json] = self.wires.cells_in_use(design.module["cells"])
        self.graph, self.suspects = self.emission.graph, Suspects(self.emission, design.marks, design.by_statement)
        self.literals: dict[Bit, int] = {"0": 0, "1": 1}
        self.driven_nets: dict[Bit, int] = {}  # those that cells, tri-state drivers or the outside may drive
        self._drivers: dict[Bit, Task] = {}
        self._marked: dict[str, tuple[Mark, str, list[list[Bit]]]] = {}  # by `$xor`: its mark, instance and probes
        self._awaited: dict[Bit, int] = {}

    def place(self, cell: Json) -> tuple[str, int]:
        return self.design.place(line_of(cell))

    def error(self, cell: Json, cause: str, remedy: str) -> InputError:
        return InputError(cause, remedy, *self.place(cell))

    def literal(self, bit: Bit) -> int:
        if bit not in self.literals:
            if bit in ("x", "z"):
                return self.graph.leaf()
            self.literals[bit] = self.graph.leaf()
            if bit in self._drivers:
                self._awaited[bit] = self.literals[bit]
        literal = self.literals[bit]
        return self.graph.leaf() if literal == DONT_CARE else literal

    def word(self, bits: Sequence[Bit]) -> Word:
        return list(map(self.literal, bits))

    def net(self, bit: Bit) -> int:
        return self.emission.net(self.literal(bit))

    def driven_net(self, bit: Bit) -> int:
        if bit not in self.driven_nets:
            self.driven_nets[bit] = self.builder.logic()
            self.literals.setdefault(bit, self.emission.of_net(self.driven_nets[bit]))
        return self.driven_nets[bit]

    def _claim(self, bit: Bit, cell: Json) -> None:
        if bit in self._drivers or (bit in self.literals and bit not in self.driven_nets):
            name = self.wires.names.get(bit, "this net")
            raise self.error(cell, f"{name} has two drivers", "Assign it in one place only.")

    def _define(self, bit: Bit, literal: int, cell: Json) -> None:
        if bit in self.driven_nets:  # an inout port that the design always drives
            self.builder.connect(self.driven_nets[bit], self.emission.net(literal), *self.place(cell))
        elif bit in self._awaited:
            self.emission.buffers[self._awaited.pop(bit)] = self.graph.leaf() if literal < 0 else literal, None
        else:
            self.literals[bit] = literal

    def _mark_at(self, bit: Bit) -> tuple[Mark, str, list[list[Bit]]] | None:
        return self._marked.get(self._drivers.get(bit, ("", 0))[0])

    def unmarked(self, bit: Bit) -> Bit:
        """The bit that marks only pass on."""
        seen = set()
        while bit not in seen and self._mark_at(bit):
            seen.add(bit)
            ports = self.cells[self._drivers[bit][0]]["connections"]
            bit = [*ports["A"], *[bit] * len(ports["Y"])][ports["Y"].index(bit)]
        return bit

    def control(self, cell: Json, port: str, place: int = 0) -> int:
        """Active high."""
        return self.literal(cell["connections"][port][place]) ^ 1 ^ number(cell, f"{port}_POLARITY")

    def clock(self, bit: Bit, is_rising: bool) -> int:
        """The wiring from a clock port is no suspect."""
        port = self.literal(self.unmarked(bit))
        is_port = port in self.emission.nets and self.builder.ops[self.emission.nets[port]] == INPUT
        return (port if is_port else self.literal(bit)) ^ (not is_rising)

    def storage(self, name: str, cell: Json) -> tuple[int, int]:
        """What a new register holds, and its number for `load`."""
        state = self.builder.logic(STATE)
        self.builder.registers.append(Register(name, -1, state, state, None))
        held = self.emission.of_net(state)
        if not self.design.by_statement:
            held = self.suspects.bit(name, "always", *self.place(cell), held)
            self.emission.net(held)
        return held, len(self.builder.registers) - 1

    def load(
        self,
        index: int,
        data: int,
        clock: int,
        clear: int = 0,
        preset: int = 0,
        is_latch: bool = False,
        initial: Bit = "x",
    ) -> None:
        net, registers = self.emission.net, self.builder.registers
        registers[index] = registers[index]._replace(
            data=net(data),
            clock=net(clock),
            clear=net(clear) if clear else None,
            preset=net(preset) if preset else None,
            is_latch=is_latch,
            initial=None if initial not in ("0", "1") else initial == "1",
        )

    def first_cycle(self, cell: Json) -> int:
        """1 until the first clock edge."""
        held, index = self.storage(f"$initstate#{len(self.builder.registers)}", cell)
        self.builder.registers[index] = self.builder.registers[index]._replace(data=self.emission.net(0), initial=True)
        return held

    def name_word(self, path: str, names: list[str], word: Word) -> None:
        self.builder.net_ids.update(zip(reversed(names), map(self.emission.net, reversed(word))))
        if names != [path]:
            self.builder.buses[path] = names[::-1]
