"""Yosys's `$mem_v2` cells, as registers or as words. Reads are asynchronous, since no pass merges flip-flops in."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from debugger import limits
from debugger.netlist.memories import WIDEST, Memory, Nodes, ReadPort, WritePort
from debugger.netlist.model import AND, INPUT, OR, STATE, Register
from debugger.netlist.readers.rtl.operators import number
from debugger.netlist.readers.rtl.wiring import Wiring
from debugger.netlist.readers.rtl.yosys import Json
from debugger.netlist.words import Word, constant, resized

_ONES, _ZEROS = str.maketrans("xz", "00"), str.maketrans("01xz", "1000")


def lowered_array(wiring: Wiring, name: str, cell: Json) -> RegisterArray | WordArray:
    most = wiring.design.register_bits
    is_large = most is not None and number(cell, "SIZE") * number(cell, "WIDTH") > most
    needs_ports = most is not None and len(_clocks(wiring, cell)) > 1
    is_plain = 0 <= number(cell, "OFFSET") < 1 << 31
    return (WordArray if is_plain and (is_large or needs_ports) else RegisterArray)(wiring, name, cell)


def _clocks(wiring: Wiring, cell: Json) -> set[tuple[int | str, int]]:
    edges = number(cell, "WR_CLK_POLARITY")
    return {(wiring.unmarked(bit), edges >> port & 1) for port, bit in enumerate(cell["connections"]["WR_CLK"])}


class _Write(NamedTuple):
    clock: int
    address: Word
    enables: Word
    data: Word


class _Array:
    def __init__(self, wiring: Wiring, name: str, cell: Json) -> None:
        self.wiring, self.cell, self.path = wiring, cell, "/".join(filter(None, wiring.wires.split(name)))
        self.width, self.address_width = number(cell, "WIDTH"), number(cell, "ABITS")
        self.size, self.first, self.write_ports = (number(cell, key) for key in ("SIZE", "OFFSET", "WR_PORTS"))
        is_clocked = not self.write_ports or number(cell, "WR_CLK_ENABLE").bit_count() == self.write_ports
        if number(cell, "RD_CLK_ENABLE") or not is_clocked:
            raise wiring.error(cell, f"the memory {self.path} is written without a clock", "Write it on an edge.")
        self.initial: str = cell["parameters"]["INIT"][::-1].ljust(self.size * self.width, "x")

    def port(self, name: str, index: int, width: int) -> list[int | str]:
        return self.cell["connections"][name][index * width : (index + 1) * width]  # type: ignore[no-any-return]

    def _writes(self) -> Iterator[_Write]:
        """A later port overrides an earlier one."""
        wiring, pins = self.wiring, (("WR_ADDR", self.address_width), ("WR_EN", self.width), ("WR_DATA", self.width))
        for index, bit in enumerate(self.cell["connections"]["WR_CLK"]):
            words = [wiring.word(self.port(name, index, width)) for name, width in pins]
            yield _Write(wiring.clock(bit, bool(number(self.cell, "WR_CLK_POLARITY") >> index & 1)), *words)


class RegisterArray(_Array):
    """A register for each bit, or logic if nothing writes it."""

    def __init__(self, wiring: Wiring, name: str, cell: Json) -> None:
        super().__init__(wiring, name, cell)
        if len(_clocks(wiring, cell)) > 1:
            cause = f"the memory {self.path} is written on several clocks, which plain registers cannot model"
            raise wiring.error(cell, cause, "Use --blackbox.")
        if (bits := self.size * self.width) > limits.EXPANDED_MEMORY_BITS:
            cause = f"the memory {self.path} has {bits:,} bits, and here at most {limits.EXPANDED_MEMORY_BITS:,} fit"
            remedy = (
                "Under --golden, --scan, --patterns and --strict-x each is a register. Use --blackbox or --parameter."
            )
            raise wiring.error(cell, cause, remedy)
        self.words: dict[int, Word] = {}
        self._storage: dict[int, list[tuple[int, int]]] = {}
        for place, location in enumerate(range(self.first, self.first + self.size)):
            names = [f"{self.path}[{location}][{bit}]" for bit in range(self.width)]
            if self.write_ports:
                self._storage[location] = [wiring.storage(name, cell) for name in names]
                self.words[location] = [held for held, _ in self._storage[location]]
                wiring.name_word(f"{self.path}[{location}]", names, self.words[location])
            else:
                self.words[location] = wiring.word(self._initial(place))

    def _initial(self, place: int) -> list[int | str]:
        return list(self.initial[place * self.width : (place + 1) * self.width])

    def read(self, address: Word) -> Word:
        """Unknown beyond the last word."""
        graph, level = self.wiring.graph, dict(self.words)
        outside = [graph.leaf() for _ in range(self.width)]
        for bit in address:
            pairs = {place >> 1 for place in level}
            level = {at: graph.choose(bit, level.get(2 * at, outside), level.get(2 * at + 1, outside)) for at in pairs}
        return level.get(0, outside)

    def write(self) -> None:
        wiring, graph, ports = self.wiring, self.wiring.graph, list(self._writes())
        for place, (location, storage) in enumerate(self._storage.items()):
            word = self.words[location]
            for _, address, enables, data in ports if 0 <= location < 1 << self.address_width else ():
                hit = graph.equal(address, constant(location, self.address_width))
                word = [graph.select(graph.both(hit, on), old, new) for on, old, new in zip(enables, word, data)]
            for (_, register), data_bit, initial in zip(storage, word, self._initial(place)):
                wiring.load(register, data_bit, ports[0].clock, initial=initial)


class WordArray(_Array):
    """A `Memory` for each `WIDEST` bits of the width, and the logic that `netlist.memories` describes."""

    def __init__(self, wiring: Wiring, name: str, cell: Json) -> None:
        super().__init__(wiring, name, cell)
        self.address_bits = max(1, (self.size - 1).bit_length())
        self._reads: dict[tuple[int, ...], Word] = {}  # by address, the buffers that are to give its word

    def _located(self, index: Word) -> tuple[Word, int]:
        """The address, and whether the array has that index."""
        graph, width = self.wiring.graph, 1 + max(len(index), (self.first + self.size).bit_length())
        address = graph.subtract(resized(index, width), constant(self.first, width))
        return address[: self.address_bits], graph.less(address, constant(self.size, width), False)

    def read(self, index: Word) -> Word:
        """Unknown beyond the last word."""
        wiring, graph, (address, is_inside) = self.wiring, self.wiring.graph, self._located(index)
        stored = self._reads.setdefault(tuple(address), [graph.leaf() for _ in range(self.width)])
        word = graph.choose(is_inside, [graph.leaf() for _ in stored], stored)
        if wiring.design.by_statement:
            return word
        name, place = f"{self.path}.read{list(self._reads).index(tuple(address))}", wiring.place(self.cell)
        return [wiring.suspects.bit(f"{name}[{bit}]", "always", *place, value) for bit, value in enumerate(word)]

    def write(self) -> None:
        wiring, graph, emission = self.wiring, self.wiring.graph, self.wiring.emission
        if not self._reads:
            return
        writes = [self._caught(f"{self.path}.write{index}", port) for index, port in enumerate(self._joined_writes())]
        reads = []
        for address, buffers in self._reads.items():
            link = wiring.builder.logic(AND, emission.net(0), *self._nets(address))
            reads.append(ReadPort(self._nets(address), tuple(wiring.builder.logic() for _ in buffers)))
            word = [emission.of_net(wiring.builder.logic(OR, net, link)) for net in reads[-1].data]
            for port in writes:
                hit = graph.equal(list(address), port.address)
                word = [graph.select(graph.both(on, hit), a, b) for on, a, b in zip(port.enables, word, port.data)]
            emission.buffers.update((buffer, (value, None)) for buffer, value in zip(buffers, word))
        for low in range(0, self.width, WIDEST):
            bits = slice(low, high := min(self.width, low + WIDEST))
            name = self.path + f"[][{high - 1}:{low}]" * (self.width > WIDEST)
            ports = (
                tuple(ReadPort(port.address, port.data[bits]) for port in reads),
                tuple(WritePort(*map(self._nets, (w.address, w.enables[bits], w.data[bits]))) for w in writes),
            )
            declared = name, *wiring.place(self.cell), self.address_bits, high - low, self._initial_words(low, high)
            wiring.builder.memories.append(Memory(*declared, *ports))

    def _nets(self, word: Iterable[int]) -> Nodes:
        return tuple(map(self.wiring.emission.net, word))

    def _joined_writes(self) -> list[_Write]:
        """Byte enables come as a port for each byte."""
        graph, ports = self.wiring.graph, list[_Write]()
        for clock, index, enables, data in sorted(self._writes(), key=self._is_on_derived_clock):
            address, is_inside = self._located(index)
            enables = [graph.both(on, is_inside) for on in enables]
            data = [bit if on else 0 for on, bit in zip(enables, data)]
            if ports and ports[-1][:2] == (clock, address):
                _, _, were_on, earlier = ports.pop()
                data = [graph.select(on, a, b) if was else b for was, on, a, b in zip(were_on, enables, earlier, data)]
                enables = list(map(graph.either, were_on, enables))
            ports.append(_Write(clock, address, enables, data))
        return ports

    def _is_on_derived_clock(self, port: _Write) -> bool:
        """Such a write comes later within an instant."""
        net = self.wiring.emission.nets.get(port.clock & ~1)
        return net is None or self.wiring.builder.ops[net] != INPUT

    def _caught(self, name: str, port: _Write) -> _Write:
        """The port behind flip-flops, one for each distinct signal."""
        wiring, builder, held = self.wiring, self.wiring.builder, dict[int, int]()
        for role, word in zip(("address", "enable", "data"), port[1:]):
            for place, literal in enumerate(word):
                if literal not in held:
                    state = builder.logic(STATE)
                    builder.registers.append(Register(f"{name}.{role}[{place}]", -1, state, state, None))
                    wiring.load(len(builder.registers) - 1, literal, port.clock, initial="0")
                    held[literal] = wiring.emission.of_net(state)
        return _Write(port.clock, *([held[literal] for literal in word] for word in port[1:]))

    def _initial_words(self, low: int, high: int) -> dict[int, int]:
        words = {}
        for address in range(len(self.initial.rstrip("x")) // self.width + 1):
            if (digits := self.initial[address * self.width + low : address * self.width + high][::-1]).strip("xz"):
                words[address] = int(digits.translate(_ONES), 2) | int(digits.translate(_ZEROS), 2) << WIDEST
        return words
