"""Long traces: how soon and how high the wrong cell is listed, whether Icarus confirms the fix, and plain checking."""

from __future__ import annotations

import json
import os
import pty
import shutil
import statistics
import subprocess
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

from benchmarks.measuring import GATEHOUND, case_of, parser_with_shared, timed
from benchmarks.replay import ICARUS, VERILATOR, inputs_of, write_replay, wrong_cycles
from debugger import load, save_vectors
from debugger.system.files import read_text

PARTS = ("diagnose", "repair", "check", "hard")


def watched(folder: Path, more: list[str]) -> tuple[dict[str, Any], float | None, float]:
    """The result, the seconds until a terminal shows a confirmed suspect, and the peak megabytes."""
    screen, terminal = pty.openpty()
    with tempfile.NamedTemporaryFile(suffix=".json") as output:
        command = [*GATEHOUND, "diagnose", *case_of(folder)["arguments"], *more, "--format", "json"]
        start, first, environment = time.perf_counter(), None, os.environ | {"TERM": "xterm"}
        process = subprocess.Popen(command, cwd=folder, stdout=output, stderr=terminal, env=environment)
        os.close(terminal)
        with suppress(OSError):
            while shown := os.read(screen, 4096):
                first = first or (time.perf_counter() - start if b"confirmed" in shown else None)
        _, process.returncode, usage = os.wait4(process.pid, 0)
        os.close(screen)
        result = json.loads(Path(output.name).read_text())
    return result, first or (time.perf_counter() - start if result["candidates"] else None), usage.ru_maxrss / 1024


def diagnose(folders: list[Path], more: list[str]) -> None:
    ranks, firsts, peak, complete = [], [], 0.0, 0
    for folder in folders:
        result, first, megabytes = watched(folder, more)
        sets = result["candidates"] + [some for some in result["corrections"] if some["size"] <= 4]
        listed = list(dict.fromkeys(name for some in sets for name in some["gates"]))
        planted = case_of(folder)["planted"]["gates"]
        ranks.append(min((listed.index(name) + 1 for name in planted if name in listed), default=0))
        firsts.append(first or float("inf"))
        peak, complete = max(peak, megabytes), complete + result["complete"]
        print(
            f"{folder.name}: rank {ranks[-1] or '-'}, first suspect at {firsts[-1]:.1f} s, {megabytes:.0f} MB",
            flush=True,
        )
    listed, top, five = (sum(0 < rank <= most for rank in ranks) for most in (1 << 30, 1, 5))
    print(f"of {len(folders)}: {listed} listed, {top} first, {five} in the first five, {complete} complete")
    print(f"median time to the first suspect {statistics.median(firsts):.1f} s, most memory {peak:.0f} MB")


def repair(folders: list[Path]) -> None:
    confirmed, singles = 0, [folder for folder in folders if len(case_of(folder)["planted"]["gates"]) == 1]
    for folder in singles:
        inputs = inputs_of(case_of(folder)["arguments"], folder.resolve())
        with tempfile.TemporaryDirectory() as scratch:
            design = Path(scratch, inputs.design[0].removesuffix(".gz").replace("design", "faulty"))
            design.write_text(read_text(inputs.locate(inputs.design[0])))
            flags = [word for path in inputs.lib for word in ("--lib", path)]
            flags += ["--vectors", inputs.vectors[0], "--init", inputs.init, "--apply"]
            run = timed([*GATEHOUND, "repair", str(design), *flags], folder, quiet=True)
            write_replay(inputs, design.read_text(), Path(scratch))
            wrong = wrong_cycles(timed(["sh", "-c", ICARUS], Path(scratch)).output)
        confirmed += not run.code and not wrong
        print(f"{folder.name}: exit {run.code} in {run.seconds:.1f} s; Icarus sees {wrong} wrong cycles", flush=True)
    print(f"Icarus confirms {confirmed} of {len(singles)} fixes")


def check(folder: Path) -> None:
    inputs = inputs_of(case_of(folder)["arguments"], folder.resolve())
    command = [*GATEHOUND, "check", inputs.locate(inputs.design[0]), "--lib", inputs.locate(inputs.lib[0]), "--vectors"]
    ours = min(timed([*command, inputs.locate(inputs.vectors[0])]) for _ in range(3))
    print(f"check: {ours.seconds:.2f} s, {ours.megabytes:.0f} MB, exit {ours.code}")
    with tempfile.TemporaryDirectory() as scratch:
        write_replay(inputs, read_text(inputs.locate(inputs.design[0])), Path(scratch))
        for name, script in (("iverilog", ICARUS), ("verilator", VERILATOR)):
            if shutil.which(name):
                run = timed(["sh", "-c", script], Path(scratch))
                ratio, wrong = run.seconds / ours.seconds, wrong_cycles(run.output)
                print(f"{name}: {run.seconds:.1f} s, {ratio:.1f} times ours, {wrong} wrong cycles")
        # Each round starts with the testbench's reset, and checks only what the program itself has written.
        table = Path(scratch, "run.csv")
        save_vectors(load(inputs), str(table))
        header, *rows = table.read_text().splitlines()
        runs = []
        for rounds in (1, 10):
            table.write_text("\n".join([header, *rows * rounds]))
            runs.append(run := min(timed([*command, str(table)], quiet=True) for _ in range(2)))
            print(f"{rounds * len(rows):,} cycles: {run.seconds:.2f} s, {run.megabytes:.0f} MB, exit {run.code}")
        short, long = runs
        print(f"growth: {long.seconds / short.seconds:.1f} in time, {long.megabytes / short.megabytes:.1f} in memory")


def hard(folder: Path, release: Path) -> None:
    arguments = ["diagnose", *case_of(folder)["arguments"]]
    ours = min(timed([*GATEHOUND, *arguments], folder) for _ in range(2))
    old = timed(["env", f"PYTHONPATH={release.resolve()}", GATEHOUND[0], "-P", *GATEHOUND[1:], *arguments], folder)
    print(f"{ours.seconds:.1f} s, exit {ours.code}: {ours.seconds / old.seconds:.2f} of {old.seconds:.1f} s")


def main() -> None:
    parser = parser_with_shared(__doc__)
    parser.add_argument("--part", choices=PARTS, action="append", help="run only these")
    parser.add_argument("--cases", default="*", help="a pattern of case names")
    parser.add_argument("--no-refute", action="store_true", help="end each diagnosis once it has its witnesses")
    parser.add_argument("--release", type=Path, help="a checkout of release 0.1, for the part `hard`")
    options = parser.parse_args()
    cases, parts = options.shared.resolve() / "cases", options.part or PARTS
    folders = [path.parent for path in sorted(cases.glob(f"traces/{options.cases}/case.json"))]
    planted = [folder for folder in folders if "planted" in case_of(folder)]
    timed(
        [*GATEHOUND, "check", *case_of(cases / "traces/uart_pass")["arguments"]], cases / "traces/uart_pass"
    )  # compiles
    if "diagnose" in parts:
        diagnose(planted, ["--no-refute"] * options.no_refute)
    if "repair" in parts:
        repair(planted)
    if "check" in parts:
        check(cases / "traces/cpu_pass")
    if "hard" in parts and options.release:
        hard(cases / "hard/aes_nangate45", options.release)


if __name__ == "__main__":
    main()
