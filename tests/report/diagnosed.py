"""Small diagnosed cases for the writers' tests."""

import itertools

from debugger import Inputs, Options, diagnose, load
from designs import EXAMPLES

# Escaped Verilog identifiers may hold anything but white space.
GATES = ['=cmd|"/C"!A0', "g[0]$x{a", "<b>&amp;\\N", "[exit];#}\\"]
NETS = ["=1+1", 'n"q"&<i>', "$end", "o[3]{}\\"]


def solve(inputs, **options):
    case = load(inputs)
    return case, diagnose(case, Options(**options))


def example(name, **options):
    files = EXAMPLES[name]
    return solve(Inputs(design=files.design, vectors=files.vectors, lib=files.lib), **options)


def awkward(folder, **options):
    """A chain of gates with hostile names. It computes an AND where an OR is expected, so each is a candidate."""
    wires = [f"\\{net} " for net in NETS]
    lines = [f"module top(input a, input b, output {wires[-1]});", *(f"wire {wire};" for wire in wires[:-1])]
    lines.append(f"and \\{GATES[0]} ({wires[0]}, a, b);")
    for gate, source, target in zip(GATES[1:], wires, wires[1:]):
        lines.append(f"xor \\{gate} ({target}, {source}, a);")
    (folder / "odd name&.v").write_text("\n".join([*lines, "endmodule\n"]))
    rows = [f"{a},{b},{(a | b) ^ a},<script>{a}" for a, b in itertools.product((0, 1), repeat=2)]
    (folder / "vectors.csv").write_text("\n".join([f"a,b,{NETS[-1]},comment", *rows]) + "\n")
    case, result = solve(Inputs(design="odd name&.v", vectors="vectors.csv", directory=str(folder)), **options)
    assert sorted(candidate.gates[0] for candidate in result.candidates) == sorted(GATES)
    return case, result
