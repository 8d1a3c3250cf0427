"""Netlists that have ports and nets but no logic, which is all that a reader of vectors looks at."""

from debugger.netlist.builder import Builder
from debugger.netlist.model import STATE, Clock, Register, State
from tests.vectors.reading import read_observations


def shell(inputs, outputs, nets="", clock=None, state=False, rising=True, clear=None):
    """Names are separated by spaces; `a:3:0` is a bus."""
    builder = Builder("top")

    def bits(names):
        for name in names.split():
            bus, *ends = name.split(":")
            if ends:
                left, right = map(int, ends)
                step = 1 if left <= right else -1
                builder.buses[bus] = [f"{bus}[{index}]" for index in range(left, right + step, step)]
            yield from builder.buses.get(bus, [name])

    for bit in bits(inputs):
        builder.add_input(bit, builder.net(bit), "top.v", 1)
    builder.outputs = {bit: builder.net(bit) for bit in bits(outputs)}
    for bit in bits(nets):
        builder.net(bit)
    held = builder.logic(STATE)
    netlist = builder.finish()
    if clock or state:
        node = netlist.net_nodes[held]
        netlist.states = [State(node, node, None)]
        netlist.registers = [Register("r", -1, node, node, None, clear and netlist.inputs[clear])]
        netlist.clocks = [Clock(port, rising) for port in (clock or "").split()]
    return netlist


def read(folder, netlist, content, name="v.csv", **options):
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return read_observations([str(path)], netlist, **options)


def digits(observations, columns=None):
    """By bit, its value in each row."""
    return {
        c.name: "".join("1" if c.ones >> r & 1 else "0" if c.zeros >> r & 1 else "x" for r in range(observations.rows))
        for c in ([*observations.inputs, *observations.expected] if columns is None else columns)
    }


def words(observations, netlist, bus):
    """A bus's value in each row."""
    return ["".join(row) for row in zip(*map(digits(observations).get, netlist.buses[bus]))]
