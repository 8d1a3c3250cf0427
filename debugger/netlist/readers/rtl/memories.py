"""A `Ram` as a `Memory` for each `WIDEST` bits of its width, with the logic that `netlist.memories` describes."""

from __future__ import annotations

from debugger.netlist.memories import WIDEST, Memory, ReadPort, WritePort
from debugger.netlist.model import AND, INPUT, OR, STATE, Register
from debugger.netlist.readers.rtl.access import after_write
from debugger.netlist.readers.rtl.drivers import Drivers
from debugger.netlist.readers.rtl.emission import Emission
from debugger.netlist.readers.rtl.process import Reshape
from debugger.netlist.readers.rtl.signals import Ram, Write
from debugger.netlist.readers.rtl.source import Place
from debugger.system import limits

_ONES, _ZEROS = str.maketrans("xz", "00"), str.maketrans("01xz", "1000")


def require_no_clocking(rams: list[Ram], drivers: Drivers) -> None:
    """A `Memory` cannot open a latch or gate a clock, so an array that does becomes registers, if it fits."""
    circuit = drivers.circuit
    pending, cone = [register.clock >> 1 for register in drivers.registers] if rams else [], set[int]()
    while pending:
        if (signal := pending.pop()) not in cone:
            cone.add(signal)
            pending += [literal >> 1 for literal in circuit.reads(signal)]
    for ram in rams:
        is_clocking = any(wire >> 1 in cone for wires in ram.reads.values() for wire in wires)
        fits = ram.size * ram.width <= limits.EXPANDED_MEMORY_BITS
        if is_clocking and fits and not drivers.hierarchy.is_reshaped(ram.symbol):
            raise Reshape(ram.symbol.syntax, as_words=False)


def add_memory(ram: Ram, drivers: Drivers, emission: Emission) -> None:
    if not ram.reads:
        return
    circuit, builder, nets = drivers.circuit, emission.builder, emission.nets_of
    place, joined = drivers.source.place(ram.symbol.location), _joined_writes(ram, drivers)
    writes = [
        _caught(f"{ram.path}.write{index}", place, write, drivers, emission) for index, write in enumerate(joined)
    ]
    reads = []
    for address, wires in ram.reads.items():
        link = builder.logic(AND, emission.net(0), *nets(address))
        reads.append(ReadPort(nets(address), tuple(builder.logic() for _ in wires)))
        word = [emission.of_net(builder.logic(OR, net, link)) for net in reads[-1].data]
        for write in writes:
            word = after_write(circuit, word, list(address), write)
        circuit.sources.update((wire >> 1, value) for wire, value in zip(wires, word))
    address_bits = len(reads[0].address)
    for low in range(0, ram.width, WIDEST):
        bits = slice(low, high := min(ram.width, low + WIDEST))
        name = f"{ram.path}[][{high - 1}:{low}]" if ram.width > WIDEST else ram.path
        read_ports = tuple(ReadPort(port.address, port.data[bits]) for port in reads)
        write_ports = tuple(WritePort(nets(w.address), nets(w.enables[bits]), nets(w.data[bits])) for w in writes)
        initial = _initial_words(ram, low, high)
        blank = None if ram.symbol.type.isFourState else False
        memory = Memory(name, *place, address_bits, high - low, initial, read_ports, write_ports, blank)
        builder.memories.append(memory._replace(first_index=ram.dimensions[0].start))


def _joined_writes(ram: Ram, drivers: Drivers) -> list[Write]:
    """Byte enables come as a write for each byte. A write on a derived clock comes later within an instant."""
    circuit, ports = drivers.circuit, list[Write]()

    def is_on_derived_clock(write: Write) -> bool:
        net = circuit.nets.get(drivers.clock_source(write.clock) >> 1)
        return net is None or drivers.builder.ops[net] != INPUT

    clocked = [write for write in ram.writes if drivers.clock_source(write.clock) & ~1 not in drivers.open_inputs]
    for clock, address, enables, data in sorted(clocked, key=is_on_derived_clock):
        data = [bit if on else 0 for on, bit in zip(enables, data)]
        if ports and ports[-1][:2] == (clock, address):
            _, _, were_on, earlier = ports.pop()
            data = [circuit.select(on, a, b) if was else b for was, on, a, b in zip(were_on, enables, earlier, data)]
            enables = list(map(circuit.either, were_on, enables))
        ports.append(Write(clock, address, enables, data))
    return ports


def _caught(name: str, place: Place, write: Write, drivers: Drivers, emission: Emission) -> Write:
    """The port behind flip-flops, one for each distinct signal."""
    builder, clock, held = emission.builder, drivers.clock_net(emission, write.clock), dict[int, int]()
    for role, word in zip(("address", "enable", "data"), write[1:]):
        for bit, literal in enumerate(word):
            if literal not in held:
                state = builder.logic(STATE)
                register = Register(f"{name}.{role}[{bit}]", -1, state, emission.net(literal), clock, initial=False)
                builder.registers.append(register._replace(place=place))
                held[literal] = emission.of_net(state)
    return Write(write.clock, *([held[literal] for literal in word] for word in write[1:]))


def _initial_words(ram: Ram, low: int, high: int) -> dict[int, int]:
    words = {}
    for address, whole in sorted(ram.initial.items()):
        if (digits := whole[ram.width - high : ram.width - low]).strip("xz"):
            words[address] = int(digits.translate(_ONES), 2) | int(digits.translate(_ZEROS), 2) << WIDEST
    return words
