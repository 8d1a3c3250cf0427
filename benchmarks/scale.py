"""A million gates against Icarus Verilog's compile time and a million cells, and growth with gates and rows."""

from __future__ import annotations

import random
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from benchmarks import mapped
from benchmarks.measuring import Run, candidates_of, diagnosed, parser_with_shared, timed

INPUTS, OUTPUTS, REGISTERS = 256, 500, 100
WIDTH, DEPTH, STAGES = 80, 12, 4  # of a block, and of blocks in a row
KINDS = ("and", "nand", "or", "nor", "xor", "xnor")
SKY130 = "data/libs/sky130hd/sky130hd_tt.lib.gz"

Gate = tuple[str, int, int]  # kind and the two nets read; gate i drives net `sources + i`


def random_gates(count: int, sources: int, rng: random.Random) -> list[Gate]:
    """Four stages of random blocks, whose results exclusive ors fold into the last nets, as in scan compression.

    A block reads results of any blocks of the stage before, so all parts share logic, and every gate reaches an output.
    """
    gates: list[Gate] = []
    feeds = list(range(sources))
    for _ in range(STAGES):
        results: list[int] = []
        rng.shuffle(feeds)
        for block in range(count // (WIDTH * (DEPTH * STAGES + 1))):
            layer = [feeds[(block * WIDTH + place) % len(feeds)] for place in range(WIDTH)]
            for _ in range(DEPTH):
                first = sources + len(gates)
                gates += [(rng.choice(KINDS), net, layer[i - rng.randint(1, 4)]) for i, net in enumerate(layer)]
                layer = list(range(first, first + WIDTH))
            results += layer
        feeds = results
    for index in range(count - len(gates)):
        earlier = sources + len(gates) - min(OUTPUTS + REGISTERS, len(feeds) - 1)
        gates.append(("xor", feeds[index % len(feeds)], earlier))
    return gates


def evaluate(gates: list[Gate], values: list[int], full: int) -> list[int]:
    for kind, a, b in gates:
        x, y = values[a], values[b]
        value = x & y if kind.endswith("and") else x ^ y if kind[0] == "x" else x | y
        values.append(value ^ full if kind in ("nand", "nor", "xnor") else value)
    return values


def responses(gates: list[Gate], stimulus: list[int], rows: int, registers: int) -> list[int]:
    """The outputs' columns. The last nets are the outputs, and the registers load the nets before them."""
    if not registers:
        return evaluate(gates, list(stimulus), (1 << rows) - 1)[-OUTPUTS:]
    state, columns = [0] * registers, [0] * OUTPUTS
    for row in range(rows):
        values = evaluate(gates, [column >> row & 1 for column in stimulus] + state, 1)
        columns = [column | value << row for column, value in zip(columns, values[-OUTPUTS:])]
        state = values[-OUTPUTS - registers : -OUTPUTS]
    return columns


def write_problem(folder: Path, count: int, rows: int, registers: int = 0) -> str:
    """Writes design.v, with one gate of the second stage changed, and vectors.csv. Returns that gate's name."""
    rng = random.Random(count)
    gates = random_gates(count, INPUTS + registers, rng)
    stimulus = [rng.getrandbits(rows) for _ in range(INPUTS)]
    expected = responses(gates, stimulus, rows, registers)
    for planted in range(count * 3 // 8, count):
        kind, a, b = gates[planted]
        faulty = [*gates[:planted], ("nor" if kind != "nor" else "or", a, b), *gates[planted + 1 :]]
        if responses(faulty, stimulus, rows, registers) != expected:
            break
    first, end = INPUTS + registers, INPUTS + registers + count
    inputs, outputs = [f"n{net}" for net in range(INPUTS)], [f"n{net}" for net in range(end - OUTPUTS, end)]
    ports = [*inputs, "clk"] if registers else inputs
    with (folder / "design.v").open("w") as design:
        design.write(f"module top ({', '.join(ports + outputs)});\n")
        design.write(f"  input {', '.join(ports)};\n  output {', '.join(outputs)};\n")
        design.writelines(f"  wire n{net};\n" for net in range(first, end - OUTPUTS))
        for index in range(registers):
            held, loaded = f"n{INPUTS + index}", f"n{end - OUTPUTS - registers + index}"
            design.write(f"  reg {held} = 0;\n  always @(posedge clk) {held} <= {loaded};\n")
        design.writelines(f"  {kind} g{i} (n{first + i}, n{a}, n{b});\n" for i, (kind, a, b) in enumerate(faulty))
        design.write("endmodule\n")
    write_vectors(folder, inputs + outputs, stimulus + expected, rows)
    return f"g{planted}"


def write_vectors(folder: Path, names: list[str], columns: list[int], rows: int) -> None:
    digits = [format(column, f"0{rows}b")[::-1] for column in columns]
    (folder / "vectors.csv").write_text("\n".join([",".join(names), *map(",".join, zip(*digits))]) + "\n")


def write_mapped_problem(folder: Path, count: int, rows: int) -> str:
    """The same blocks in cells, as cells.v and as attributes.v, with one NAND made a NOR. Returns that cell's name."""
    rng, full = random.Random(count), (1 << rows) - 1
    folding = count - count // (WIDTH * (DEPTH * STAGES + 1)) * WIDTH * DEPTH * STAGES
    cells = mapped.mapped(random_gates(count, INPUTS, rng), folding, rng)
    stimulus = [rng.getrandbits(rows) for _ in range(INPUTS)]
    expected = mapped.evaluate(cells, stimulus, full)[-OUTPUTS:]
    for planted in (index for index in range(count * 3 // 8, count) if cells[index][0] is mapped.NAND):
        faulty = [*cells[:planted], (mapped.NOR, cells[planted][1]), *cells[planted + 1 :]]
        if mapped.evaluate(faulty, stimulus, full)[-OUTPUTS:] != expected:
            break
    for name, attributes in (("cells.v", False), ("attributes.v", True)):
        with (folder / name).open("w") as design:
            design.writelines(mapped.verilog(faulty, INPUTS, OUTPUTS, attributes))
    ports = [f"a[{i}]" for i in range(INPUTS)] + [f"y[{i}]" for i in range(OUTPUTS)]
    write_vectors(folder, ports, stimulus + expected, rows)
    return mapped.instance_name(count, planted)


def measure_mapped(folder: Path, library: Path, count: int, primitives: Run) -> None:
    with ProcessPoolExecutor(1) as pool:
        planted = pool.submit(write_mapped_problem, folder, count, 1_000).result()
    for design in ("cells.v", "cells.v", "attributes.v"):  # the first run fills the caches, if they are empty
        run, result = diagnosed([design, "--lib", str(library), "--vectors", "vectors.csv"], folder)
        if not result["complete"] or frozenset([planted]) not in candidates_of(result):
            raise SystemExit(f"{planted} was not found")
        ratio = run.seconds / primitives.seconds
        print(
            f"{count:9,} cells, {design:12} {run.seconds:6.1f} s {run.megabytes:6.0f} MB: ratio {ratio:.2f}", flush=True
        )


def measure(folder: Path, count: int, rows: int, registers: int = 0) -> Run:
    with ProcessPoolExecutor(1) as pool:  # a child's peak memory starts at its parent's, so this one stays small
        planted = pool.submit(write_problem, folder, count, rows, registers).result()
    run, result = diagnosed(["design.v", "--vectors", "vectors.csv"], folder)
    if not result["complete"] or frozenset([planted]) not in candidates_of(result):
        raise SystemExit(f"{planted} was not found")
    unit = "cycles" if registers else "vectors"
    print(f"{count:9,} gates {rows:6,} {unit:7} {run.seconds:6.1f} s {run.megabytes:6.0f} MB", flush=True)
    return run


def _growth(what: str, small: Run, large: Run) -> None:
    print(
        f"10 times the {what}: time {large.seconds / small.seconds:.1f}, memory {large.megabytes / small.megabytes:.1f}"
    )


def main() -> None:
    parser = parser_with_shared(__doc__)
    parser.add_argument("--skip-icarus", action="store_true")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        base = measure(folder, 100_000, 1_000)
        _growth("vectors", base, measure(folder, 100_000, 10_000))
        _growth("cycles", measure(folder, 10_000, 100, REGISTERS), measure(folder, 10_000, 1_000, REGISTERS))
        million = measure(folder, 1_000_000, 1_000)
        _growth("gates", base, million)
        measure_mapped(folder, (arguments.shared / SKY130).resolve(), 1_000_000, million)
        if not arguments.skip_icarus:
            icarus = timed(["iverilog", "-o", "design.vvp", "design.v"], folder)
            if icarus.code:
                raise SystemExit("Icarus failed")
            print(
                f"Icarus compiles the million in {icarus.seconds:.1f} s: ratio {million.seconds / icarus.seconds:.2f}"
            )


if __name__ == "__main__":
    main()
