"""Memories: what their size costs, where registers stop being faster, and errors planted in the mapped buffer."""

from __future__ import annotations

import json
import random
import resource
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.clocks import CpuBudget, mutated
from benchmarks.measuring import case_of, parser_with_shared, timed
from debugger import InputError, Inputs, Options, Stopped, check, diagnose, load
from debugger.netlist.readers import options as reading

_CYCLES, _TRIES = 3_000, 200
_ADDRESS_PINS = 14
_RAM = """module ram(input clk, we, input [13:0] at, input [31:0] d, output reg [31:0] q);
  reg [31:0] cells[0:{last}];
  always @(posedge clk) if (we) cells[at[{top}:0]] <= d; else q <= cells[at[{top}:0]];
endmodule
"""


def write_case(folder: Path, address_bits: int, used_bits: int, seed: int) -> str:
    """A macro behind gates, with a trace of writes and then reads. Returns the gate that is wrong."""
    rng = random.Random(seed)
    wrong = rng.choice([f"address{rng.randrange(used_bits)}", f"data{rng.randrange(32)}"])
    gates = [("xor", f"address{bit}", f"at[{bit}], a[{bit}], we") for bit in range(_ADDRESS_PINS)]
    gates += [("xor", f"data{bit}", f"scrambled[{bit}], d[{bit}], a[{bit % used_bits}]") for bit in range(32)]
    lines = ["module top(input clk, we, input [13:0] a, input [31:0] d, output [31:0] q);"]
    lines += ["wire [13:0] at;", "wire [31:0] scrambled;", "ram u(clk, we, at, scrambled, q);"]
    lines += [f"{'or' if name == wrong else kind} {name}({pins});" for kind, name, pins in gates]
    (folder / "top.v").write_text("\n".join([*lines, "endmodule\n"]))
    (folder / "ram.v").write_text(_RAM.format(last=(1 << address_bits) - 1, top=address_bits - 1))
    words, rows, shown, ones = dict[int, int](), ["we,a,d,q"], "x", (1 << _ADDRESS_PINS) - 1
    for cycle in range(_CYCLES):
        if cycle < _CYCLES // 2:
            address, data = rng.getrandbits(used_bits), rng.getrandbits(32)
            rows.append(f"1,{address:#x},{data:#x},x")
            words[address ^ ones] = data ^ sum((address >> bit % used_bits & 1) << bit for bit in range(32))
        else:
            address = rng.choice(list(words))
            rows.append(f"0,{address:#x},0x0,{shown}")
            shown = hex(words[address])
    (folder / "run.csv").write_text("\n".join(rows) + "\n")
    return wrong


def diagnose_here(register_bits: int) -> None:
    """In a process of its own, in the case's folder. The time includes that of Yosys."""
    reading.REGISTER_BITS = register_bits
    result = diagnose(load(Inputs(design=("top.v",), lib=("ram.v",), vectors=("run.csv",))), Options(refute=False))
    usages = map(resource.getrusage, (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    seconds = sum(usage.ru_utime + usage.ru_stime for usage in usages)
    print(json.dumps({"seconds": seconds, "gates": [candidate.gates[0] for candidate in result.candidates]}))


def measured(address_bits: int, used_bits: int, seed: int, register_bits: int) -> tuple[float, float, int]:
    """CPU seconds, MiB, and the rank of the wrong gate, or 0. Nothing of the design is cached."""
    with tempfile.TemporaryDirectory() as scratch:
        wrong = write_case(Path(scratch), address_bits, used_bits, seed)
        script = f"import os, sys; sys.path.insert(0, {str(Path(__file__).parent.parent)!r})\n"
        script += f"os.environ['GATEHOUND_CACHE'] = {scratch!r}\n"
        script += f"from benchmarks.memories import diagnose_here; diagnose_here({register_bits})"
        run = timed([sys.executable, "-c", script], Path(scratch))
    found = json.loads(run.output)
    return found["seconds"], run.megabytes, found["gates"].index(wrong) + 1 if wrong in found["gates"] else 0


def sizes(draws: int) -> None:
    print("| Draw | 1 KiB | 64 KiB | Ratio of time | Ratio of memory | Ranks |\n|---|---|---|---|---|---|")
    for seed in range(draws):
        small, large = (measured(bits, 8, seed, reading.REGISTER_BITS) for bits in (8, 14))
        costs = " | ".join(f"{seconds:.1f} s, {megabytes:.0f} MiB" for seconds, megabytes, _ in (small, large))
        ratios = f"{large[0] / small[0]:.2f} | {large[1] / small[1]:.2f}"
        print(f"| {seed} | {costs} | {ratios} | {small[2]}, {large[2]} |", flush=True)


def crossover(draws: int) -> None:
    print("| Bits | As registers, CPU seconds | As a memory |\n|---|---|---|")
    for bits in (3, 5, 6, 7):
        costs = (sum(measured(bits, bits, seed, most)[0] for seed in range(draws)) / draws for most in (1 << 30, 0))
        print(f"| {32 << bits:,} | {' | '.join(f'{seconds:.1f}' for seconds in costs)} |", flush=True)


def planted_rank(folder: Path, kind: str, rng: random.Random, seconds: float) -> int | None:
    """0 if the cell is not listed; None if no error could be drawn that the waveform exposes."""
    arguments, text = case_of(folder)["arguments"], (folder / "design.v").read_text()
    with tempfile.TemporaryDirectory() as scratch:
        for found in filter(None, (mutated(text, kind, rng) for _ in range(_TRIES))):
            if found[1].startswith("u_"):  # a macro
                continue
            (design := Path(scratch, "design.v")).write_text(found[0])
            try:
                case = load(
                    Inputs(design=(str(design),), vectors=arguments[2], lib=arguments[4::2], directory=str(folder))
                )
                if not check(case, CpuBudget(2)).failing:
                    continue
            except (InputError, Stopped):
                continue
            result = diagnose(case, Options(refute=False), CpuBudget(seconds))
            return next((candidate.rank for candidate in result.candidates if found[1] in candidate.gates), 0)
    return None


def planted(shared: Path, draws: int, seconds: float) -> None:
    print("| Design | Error | Ranks (0: not listed) | CPU seconds |\n|---|---|---|---|")
    for name in ("buffer_pass", "buffer_rom_model_pass"):
        for kind in ("cell", "wire", "register data"):
            rng, start = random.Random(f"{name} {kind}"), time.process_time()
            folder = (shared / "cases" / "memories" / name).resolve()
            ranks = ", ".join(str(planted_rank(folder, kind, rng, seconds)) for _ in range(draws))
            print(f"| {name} | {kind} | {ranks} | {time.process_time() - start:.0f} |", flush=True)


def main() -> None:
    parser = parser_with_shared(__doc__)
    parser.add_argument("table", choices=("sizes", "crossover", "planted"))
    parser.add_argument("--draws", type=int, default=3)
    parser.add_argument("--seconds", type=float, default=20, help="CPU time for the diagnosis of a planted error")
    arguments = parser.parse_args()
    if arguments.table == "planted":
        planted(arguments.shared, arguments.draws, arguments.seconds)
    else:
        (sizes if arguments.table == "sizes" else crossover)(arguments.draws)


if __name__ == "__main__":
    main()
