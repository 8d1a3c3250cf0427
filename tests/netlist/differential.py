"""Runs random designs through the reader and through Icarus, many to one call, and shrinks those that differ."""

import random
import re
import subprocess

from debugger.netlist.cycles import cycle_model
from debugger.netlist.readers import rtl, verilog
from debugger.netlist.readers.options import ReadOptions
from debugger.simulation.waves import simulate
from debugger.system.errors import InputError
from debugger.vectors.model import Column, Observations
from tests.netlist.random_verilog import INPUTS, design_text

ROWS = 24


def _bits(port, bounds):
    """Most significant first."""
    if bounds is None:
        return [port]
    step = -1 if bounds[0] > bounds[1] else 1
    return [f"{port}[{index}]" for index in range(bounds[0], bounds[1] + step, step)]


def random_stimulus(seed):
    """By input bit, its value in each row as one bit of a number."""
    rng = random.Random(seed)
    return {bit: rng.getrandbits(ROWS) for port, bounds in INPUTS.items() for bit in _bits(port, bounds)}


def _outputs(pieces):
    return {port: width for piece in pieces for port, width in piece.outputs.items()}


def _source(name, pieces):
    return design_text(name, pieces) + "".join(piece.library for piece in pieces)


def icarus_rows(designs, stimulus, folder, source=_source):
    """By design name, the outputs in each row. A design that Icarus does not compile or run is left out."""
    lines = ["module bench; reg clk;"]
    lines += [f"reg [{len(_bits(port, bounds)) - 1}:0] {port};" for port, bounds in INPUTS.items()]
    shown = []
    for name, pieces in designs.items():
        outputs = _outputs(pieces)
        lines += [f"wire [{width - 1}:0] {port};" for port, width in outputs.items()]
        lines.append(f"{name} u_{name} ({', '.join(['clk', *INPUTS, *outputs])});")
        shown.append(f'$display("={name} %b", {{{", ".join(outputs)}}});')
    lines += ["task show; begin", *shown, "end endtask", "initial begin #1 clk = 0;"]
    for row in range(ROWS):
        values = "".join(str(ones >> row & 1) for ones in stimulus.values())
        lines.append(f"{{{', '.join(INPUTS)}}} = {len(values)}'b{values}; #20 show; clk = 1; #20 clk = 0; #20;")
    lines.append("end endmodule")
    lines += [source(name, pieces) for name, pieces in designs.items()]
    (folder / "all.sv").write_text("\n".join(lines))
    compiling = ["iverilog", "-g2012", "-gstrict-expr-width", "-s", "bench", "-o", folder / "sim", folder / "all.sv"]
    run = subprocess.run(compiling, capture_output=True)
    if not run.returncode:
        run = subprocess.run(["vvp", "-n", folder / "sim"], capture_output=True, text=True)
    if run.returncode:
        names = list(designs)
        halves = (names[::2], names[1::2]) if len(names) > 1 else ()
        found = [icarus_rows({name: designs[name] for name in half}, stimulus, folder, source) for half in halves]
        return {name: rows for half in found for name, rows in half.items()}
    rows = {name: [] for name in designs}
    for name, bits in re.findall(r"^=(\w+) (\w+)$", run.stdout, re.MULTILINE):
        rows[name].append(bits.replace("z", "x"))
    return rows


def yosys_rows(pieces, stimulus, folder):
    """The outputs of the gates that Yosys makes of the design; None if it makes none."""
    (folder / "rtl.sv").write_text(re.sub(r"(?m)^logic ", "reg ", _source("top", pieces)))
    script = "read_verilog -sv rtl.sv; hierarchy -top top; proc; flatten; techmap; splitnets; write_verilog gates.v"
    if subprocess.run(["yosys", "-q", "-p", script], cwd=folder, capture_output=True).returncode:
        return None
    return icarus_rows({"top": pieces}, stimulus, folder, lambda *_: (folder / "gates.v").read_text()).get("top")


def as_gates(bulk=True):
    """A reader, which takes the file, the cells and the top."""
    return lambda path, cells, top: verilog.read([path], cells, ReadOptions(top=top), bulk)


def as_rtl(**options):
    return lambda path, cells, top: rtl.read([path], cells, ReadOptions(top=top, **options))


def our_rows(name, pieces, stimulus, folder, reader):
    """The outputs in each row, or the refusal."""
    design, library = folder / "design.sv", folder / "cells.v"
    design.write_text(design_text(name, pieces))
    try:
        cells = {}
        if models := "".join(piece.library for piece in pieces):
            library.write_text(models)
            cells, _ = verilog.read_cells([str(library)], ReadOptions())
        netlist = cycle_model(reader(str(design), cells, name))
    except InputError as error:
        return str(error)
    every = (1 << ROWS) - 1
    columns = [Column(bit, netlist.inputs[bit], ones, every & ~ones) for bit, ones in stimulus.items()]
    waves = simulate(netlist, Observations(ROWS, columns, [], [range(ROWS)] if netlist.states else None))
    nodes = [netlist.outputs[bit] for port, width in _outputs(pieces).items() for bit in _bits(port, (width - 1, 0))]
    digits = {True: "1", False: "0", None: "x"}
    return ["".join(digits[waves.value(node, row)] for node in nodes) for row in range(ROWS)]


def differing(designs, stimulus, folder, reader):
    """By name, both answers for each design on which they differ; and how many designs Icarus ran."""
    theirs = icarus_rows(designs, stimulus, folder)
    both = {name: (rows, our_rows(name, designs[name], stimulus, folder, reader)) for name, rows in theirs.items()}
    return {name: pair for name, pair in both.items() if pair[0] != pair[1]}, len(theirs)


def faults(pieces, stimulus, folder, reader):
    """Of a design that differs, the pieces in which Yosys does not side with the reader against Icarus."""
    alone = {f"top{index}": [piece] for index, piece in enumerate(pieces)}
    found, _ = differing(alone, stimulus, folder, reader)
    wrong = []
    for name, (theirs, ours) in found.items():
        third = None if isinstance(ours, str) else yosys_rows(alone[name], stimulus, folder)
        if third is None or any(b not in (a, c) for a, b, c in zip(*map("".join, (theirs, ours, third)))):
            wrong.append(alone[name])
    return wrong if found else [pieces]


def _smaller(piece):
    for field in ("body", "modules", "library"):
        text = getattr(piece, field)
        for line in re.finditer(r".*\n", text):
            yield piece._replace(**{field: text[: line.start()] + text[line.end() :]})
        for group in re.finditer(r"\([^();\n]{5,}\)|\{[^{};\n]{5,}\}| [-+&|^<>=!~]+ [\w']+(?=[ ;)])", text):
            yield piece._replace(
                **{field: text[: group.start()] + "(1'b1)" * (group[0][0] != " ") + text[group.end() :]}
            )


def shrunk(pieces, stimulus, folder, reader):
    """A smaller design that still differs in the same way: by its values, with x or without, or by being refused."""

    def outcome(pieces):
        found, _ = differing({"top": pieces}, stimulus, folder, reader)
        theirs, ours = found["top"] if found else (None, None)
        return re.sub(r"\S*\d\S*", "", ours)[:16] if isinstance(ours, str) else ours and {"x" in row for row in theirs}

    wanted = outcome(pieces)
    if len(pieces) > 1:
        return pieces
    (alone,) = pieces
    while smaller := next((piece for piece in _smaller(alone) if outcome([piece]) == wanted), None):
        alone = smaller
    return [alone]
