"""Yosys's `$mem_v2` cells, as a register for each bit. Reads are asynchronous, since no pass merges flip-flops in."""

from __future__ import annotations

from debugger.netlist.readers.rtl.operators import number
from debugger.netlist.readers.rtl.wiring import Wiring
from debugger.netlist.readers.rtl.yosys import Json
from debugger.netlist.words import Word, constant


class Memory:
    def __init__(self, wiring: Wiring, name: str, cell: Json) -> None:
        self.wiring, self.cell, self.path = wiring, cell, "/".join(filter(None, wiring.wires.split(name)))
        self.width, self.address_width = number(cell, "WIDTH"), number(cell, "ABITS")
        size, first = number(cell, "SIZE"), number(cell, "OFFSET")
        clocks = set(cell["connections"]["WR_CLK"])
        writes = number(cell, "WR_PORTS")
        if number(cell, "RD_CLK_ENABLE") or (writes and number(cell, "WR_CLK_ENABLE").bit_count() != writes):
            raise wiring.error(cell, f"the memory {self.path} is written without a clock", "Write it on an edge.")
        if len(clocks) > 1 and len(set(map(wiring.unmarked, clocks))) > 1:
            raise wiring.error(cell, f"the memory {self.path} is written on several clocks", "Use --blackbox.")
        wiring.emission.check_size(3 * size * self.width)  # what holding, writing and reading will take
        self.initial = cell["parameters"]["INIT"][::-1].ljust(size * self.width, "x")
        self.words: dict[int, Word] = {}
        self._storage: dict[int, list[tuple[int, int]]] = {}
        for place in range(size):
            names = [f"{self.path}[{first + place}][{bit}]" for bit in range(self.width)]
            if writes:
                self._storage[first + place] = [wiring.storage(name, cell) for name in names]
                self.words[first + place] = [held for held, _ in self._storage[first + place]]
                wiring.name_word(f"{self.path}[{first + place}]", names, self.words[first + place])
            else:
                self.words[first + place] = wiring.word(self._initial(place))

    def _initial(self, place: int) -> list[int | str]:
        return list(self.initial[place * self.width : (place + 1) * self.width])

    def port(self, name: str, index: int, width: int) -> list[int | str]:
        return self.cell["connections"][name][index * width : (index + 1) * width]  # type: ignore[no-any-return]

    def read(self, address: Word) -> Word:
        """Unknown beyond the last word."""
        graph, level = self.wiring.graph, dict(self.words)
        outside = [graph.leaf() for _ in range(self.width)]
        for bit in address:
            pairs = {place >> 1 for place in level}
            level = {at: graph.choose(bit, level.get(2 * at, outside), level.get(2 * at + 1, outside)) for at in pairs}
        return level.get(0, outside)

    def write(self) -> None:
        """A later port overrides an earlier one."""
        wiring, graph, cell = self.wiring, self.wiring.graph, self.cell
        ports = [
            [
                wiring.word(self.port(name, index, width))
                for name, width in (("WR_ADDR", self.address_width), ("WR_EN", self.width), ("WR_DATA", self.width))
            ]
            for index in range(number(cell, "WR_PORTS"))
        ]
        for place, (location, storage) in enumerate(self._storage.items()):
            word = self.words[location]
            for address, enables, data in ports if 0 <= location < 1 << self.address_width else ():
                hit = graph.equal(address, constant(location, self.address_width))
                word = [graph.select(graph.both(hit, on), old, new) for on, old, new in zip(enables, word, data)]
            clock = wiring.clock(cell["connections"]["WR_CLK"][0], bool(number(cell, "WR_CLK_POLARITY") & 1))
            for (_, register), data_bit, initial in zip(storage, word, self._initial(place)):
                wiring.load(register, data_bit, clock, initial=initial)
