"""Random stimulus through Icarus Verilog and through our own simulation."""

import random
import subprocess

from debugger.simulation.waves import simulate
from debugger.vectors.model import Column, Observations
from tests.support import tool


def _ports(netlist, bits):
    """By port, its bits with the most significant first."""
    buses = {bus: names for bus, names in netlist.buses.items() if names[0] in bits}
    return buses | {name: [name] for name in bits if not any(name in names for names in buses.values())}


def both_simulations(netlist, files, folder, rows=60, flags=(), first=None):
    """Each row's outputs as a string of 0, 1 and x: Icarus's, and ours. `first` fixes inputs in the first two rows."""
    rng = random.Random(1)
    stimulus = {name: rng.getrandbits(rows) for name in netlist.inputs}
    for name, level in (first or {}).items():
        rare = stimulus[name] & rng.getrandbits(rows) & rng.getrandbits(rows) | 3
        stimulus[name] = rare if level else ~rare & (1 << rows) - 1
    inputs, outputs = _ports(netlist, netlist.inputs), _ports(netlist, netlist.outputs)
    in_bits, out_bits = ([bit for bits in ports.values() for bit in bits] for ports in (inputs, outputs))
    pins, lines = [], []
    for ports, bus in ((inputs, "i"), (outputs, "o")):
        position = 0
        for port, bits in ports.items():
            pins.append(f".\\{port} ({bus}[{position}:{position + len(bits) - 1}])")
            position += len(bits)
    pins += [f".{clock.port}({'' if clock.rising else '~'}c)" for clock in netlist.clocks]
    for row in range(rows):
        values = "".join(str(stimulus[name] >> row & 1) for name in in_bits)
        lines.append(f'#10 i = \'b{values}; #10 $display("=%b", o); c = 1; #10 c = 0;')
    (folder / "bench.v").write_text(
        f"`timescale 1ns/1ps\nmodule bench; reg c = 0; reg [0:{len(in_bits) - 1}] i; wire [0:{len(out_bits) - 1}] o;\n"
        f"{netlist.top} dut ({', '.join(pins)});\ninitial begin\n" + "\n".join(lines) + "\nend endmodule\n"
    )
    command = [tool("iverilog"), *flags, "-s", "bench", "-o", folder / "sim", folder / "bench.v", *files]
    subprocess.run(command, check=True, capture_output=True)
    printed = subprocess.run([tool("vvp"), folder / "sim"], check=True, capture_output=True, text=True).stdout
    theirs = [line[1:].replace("z", "x") for line in printed.splitlines() if line.startswith("=")]
    columns = [Column(name, netlist.inputs[name], ones, ~ones & (1 << rows) - 1) for name, ones in stimulus.items()]
    waves = simulate(netlist, Observations(rows, columns, [], [range(rows)] if netlist.states else None))
    digits = {True: "1", False: "0", None: "x"}
    return theirs, ["".join(digits[waves.value(netlist.outputs[bit], row)] for bit in out_bits) for row in range(rows)]


def assert_same(netlist, files, folder, settled=0, **options):
    theirs, ours = both_simulations(netlist, files, folder, **options)
    assert ours[settled:] == theirs[settled:]
    assert len({row for row in theirs if row.strip("x")}) > 1
