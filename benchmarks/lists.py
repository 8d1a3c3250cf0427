"""Exact lists on long traces and on RTL: how many finish, how soon, and how the cost grows.

`rtl` and `traces` run the planted bugs under each case's own time-out. `framer` and `history` run a checkout of release
0.2 beside this one. A folder of `--history` holds a design, its right waveform, and `in.json` with the fields `design`
and `vectors`, and perhaps `top` and `parameter`.
"""

from __future__ import annotations

import json
import os
import tempfile
from dataclasses import asdict
from pathlib import Path
from random import Random
from typing import Any

from benchmarks.measuring import GATEHOUND, Run, case_of, diagnosed, inputs_of, parser_with_shared, planted_in, timed
from benchmarks.rtl import CpuBudget
from debugger import Options, diagnose, load

PARTS = ("rtl", "traces", "framer", "growth", "history")
FRAMER = ["framer.sv", "fifo.sv", "--stimulus", "run.vcd", "--expect", "out_data=8'h65@315ns"]

# The limit should be 200. Only the last tenth of a run has inputs that get there.
CHANNEL = """
module channel{number}(input clk, input rst, input go, input [3:0] step, output reg [7:0] total, output busy);
  reg [1:0] state;
  assign busy = state != 0;
  always @(posedge clk)
    if (rst) begin
      state <= 0;
      total <= 0;
    end else if (state == 0) begin
      if (go) state <= 1;
    end else if (state == 1) begin
      total <= total + step;
      if (total > {limit}) state <= 2;
    end else begin
      total <= 0;
      state <= 0;
    end
endmodule
"""


def _cost(run: Run) -> str:
    return f"{run.seconds:.1f} s, {run.cpu_seconds:.1f} CPU s, {run.megabytes:.0f} MB"


def _rank(result: dict[str, Any], planted: set[str]) -> int:
    """Among the distinct gates or lines that are listed; 0 if it is not."""
    sets = result["candidates"] + [some for some in result["corrections"] if len(some["gates"]) <= 4]
    names = [name for some in sets for name in some["gates"]]
    if not planted.intersection(names) or any(":" in name for name in planted):
        names = [f"{Path(result['gates'][name]['file']).name}:{result['gates'][name]['line']}" for name in names]
    return next((rank for rank, name in enumerate(dict.fromkeys(names), 1) if name in planted), 0)


def _in_cpu_time(folder: Path) -> tuple[str, dict[str, Any]]:
    """In this process, so that other work on the machine changes no result."""
    words = case_of(folder)["arguments"]
    budget = CpuBudget(float(words[words.index("--timeout") + 1]))
    result = diagnose(load(inputs_of(folder)), Options(limit=0), budget)
    return f"{budget.spent:.1f} CPU s", asdict(result)


def _as_command(folder: Path) -> tuple[str, dict[str, Any]]:
    run, result = diagnosed(case_of(folder)["arguments"], folder)
    return _cost(run), result


def complete_lists(folders: list[Path], in_cpu_time: bool) -> None:
    ranks, complete = [], 0
    for folder in folders:
        if planted := planted_in(case_of(folder)):
            cost, result = _in_cpu_time(folder) if in_cpu_time else _as_command(folder)
            ranks.append(_rank(result, planted))
            complete += result["complete"]
            state = "complete" if result["complete"] else f"{len(result['undecided'] or ()):,} undecided"
            print(f"{folder.name}: {state}, rank {ranks[-1] or '-'}; {cost}", flush=True)
    listed, first, five = (sum(0 < rank <= most for rank in ranks) for most in (1 << 30, 1, 5))
    print(f"of {len(ranks)}: {complete} complete, {listed} listed, {first} first, {five} in the first five")


def _released(release: Path, arguments: list[str], folder: Path) -> Run:
    return timed(["env", f"PYTHONPATH={release}", GATEHOUND[0], "-P", *GATEHOUND[1:], *arguments], folder, quiet=True)


def _compare(name: str, ours: Run, old: Run) -> None:
    ratios = f"{ours.seconds / old.seconds:.2f} of the time, {ours.cpu_seconds / old.cpu_seconds:.2f} of the CPU time"
    print(f"{name}: {_cost(ours)}, exit {ours.code}; release 0.2: {_cost(old)}, exit {old.code}; {ratios}", flush=True)


def framer(folder: Path, release: Path) -> None:
    arguments = ["diagnose", *FRAMER, "--format", "json", "--limit", "0"]
    ours, old = timed([*GATEHOUND, *arguments], folder, quiet=True), _released(release, arguments, folder)
    _compare("framer", ours, old)
    for run in (ours, old):
        result = json.loads(run.output)
        lines = {
            (gate["file"], gate["line"]) for c in result["candidates"] for gate in map(result["gates"].get, c["gates"])
        }
        print(f"  {len(result['candidates'])} candidates on {len(lines)} lines, complete: {result['complete']}")


def history(folders: list[Path], release: Path) -> None:
    """Each run is a user's first on its design, but not their first of all: bytecode and machine code are cached."""
    with tempfile.TemporaryDirectory() as scratch:
        os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
        os.environ["PYTHONPYCACHEPREFIX"] = os.path.join(scratch, "bytecode")
        for number, folder in enumerate([*folders[:1], *folders]):
            given = json.loads((folder / "in.json").read_text())
            design = [given["design"]] if isinstance(given["design"], str) else given["design"]
            flags = [*design, "--vectors", given["vectors"], *(["--top", given["top"]] if "top" in given else [])]
            flags += [word for setting in given.get("parameter", ()) for word in ("--parameter", setting)]
            os.environ["GATEHOUND_CACHE"] = tempfile.mkdtemp(dir=scratch)
            ours = timed([*GATEHOUND, "debug", *flags], folder, quiet=True)
            old = _released(release, ["diagnose", *flags, "--no-refute"], folder)
            if number:  # the first pair only fills the caches of code
                _compare(folder.name, ours, old)


def _write_channels(folder: Path, channels: int, cycles: int) -> None:
    """Channels side by side, of which the last is wrong, and a table of the right values."""
    numbers, random = range(channels), Random(1)
    text = "".join(CHANNEL.format(number=n, limit=100 if n == channels - 1 else 200) for n in numbers)
    ports = "".join(f", output [7:0] total{n}, output busy{n}" for n in numbers)
    text += f"module top(input clk, input rst, input go, input [3:0] step{ports});\n"
    text += "".join(f"  channel{n} u{n}(clk, rst, go, step, total{n}, busy{n});\n" for n in numbers)
    (folder / "top.v").write_text(text + "endmodule\n")
    rows = ["rst,go,step," + ",".join(f"total{n},busy{n}" for n in numbers), "1,0,0," + ",".join(["x,x"] * channels)]
    state = total = 0
    for cycle in range(1, cycles):
        resets = cycle % 7 == 0 and cycle < 0.9 * cycles
        go, step = random.getrandbits(1), random.getrandbits(4)
        rows.append(f"{resets:d},{go},0x{step:x}," + ",".join([f"0x{total:x},{state != 0:d}"] * channels))
        if resets or state == 2:
            state = total = 0
        elif state == 0:
            state = go
        else:
            state, total = 2 if total > 200 else 1, (total + step) % 256
    (folder / "run.csv").write_text("\n".join(rows) + "\n")


def growth() -> None:
    runs = []
    for channels, cycles in ((20, 2_500), (200, 2_500), (20, 25_000)):
        with tempfile.TemporaryDirectory() as scratch:
            _write_channels(Path(scratch), channels, cycles)
            run, result = diagnosed(
                ["top.v", "--top", "top", "--vectors", "run.csv", "--granularity", "statement", "--timeout", "100"],
                Path(scratch),
            )
        runs.append(run)
        slower, larger = run.cpu_seconds / runs[0].cpu_seconds, run.megabytes / runs[0].megabytes
        ratios = f"{slower:.1f} in CPU time, {larger:.1f} in memory"
        state = f"{len(result['candidates'])} candidates, complete: {result['complete']}"
        print(f"{channels} channels, {cycles:,} cycles: {state}; {_cost(run)}; {ratios}", flush=True)


def main() -> None:
    parser = parser_with_shared(__doc__)
    parser.add_argument("parts", nargs="+", choices=PARTS)
    parser.add_argument("--cases", default="*", help="a pattern of case names")
    parser.add_argument("--cpu", action="store_true", help="count the cases' time-outs in CPU seconds")
    parser.add_argument("--release", type=Path, help="a checkout of release 0.2")
    parser.add_argument("--history", type=Path, help="a folder of cases from public histories")
    options = parser.parse_args()
    if {"framer", "history"}.intersection(options.parts) and not options.release:
        parser.error("framer and history need --release")
    if "history" in options.parts and not options.history:
        parser.error("history needs --history")
    cases = options.shared.resolve() / "cases"
    timed([GATEHOUND[0], "-c", "import debugger.simulation.kernel"])  # compiles
    for part in options.parts:
        if part == "framer":
            framer(cases / "rtl-reading/framer_fix_breaks_earlier_bytes", options.release.resolve())
        elif part == "growth":
            growth()
        elif part == "history":
            folders = [path.parent for path in sorted(options.history.glob(f"{options.cases}/in.json"))]
            history(folders, options.release.resolve())
        else:
            folders = [path.parent for path in sorted(cases.glob(f"{part}/{options.cases}/case.json"))]
            complete_lists(folders, options.cpu)


if __name__ == "__main__":
    main()
