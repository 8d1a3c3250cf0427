"""Reading RTL with its suspects, beside Yosys's elaborating and flattening of the same text. Both are whole processes.

Each case is a folder whose `case.json` has `files`, `top` and, if it needs them, the folders to `include`. Each run
starts with an empty cache. Our bytecode is compiled first, as an install does.
"""

from __future__ import annotations

import argparse
import compileall
import os
import statistics
import sys
import tempfile
from pathlib import Path

import debugger
from benchmarks.measuring import Run, case_of, timed

OURS = "from debugger import Inputs, load_design; load_design(Inputs({files!r}, top={top!r}, include={include!r}))"
THEIRS = "from pyosys import libyosys as y; design = y.Design(); [y.run_pass(step, design) for step in {steps!r}]"


def yosys_steps(files: list[str], top: str, include: list[str]) -> list[str]:
    text = " ".join([*(f"-I{folder}" for folder in include), *files])
    is_system_verilog = any(file.endswith(".sv") for file in files)
    read = f"read_slang -DSYNTHESIS --top {top} {text}" if is_system_verilog else f"read_verilog -defer {text}"
    return [read, f"hierarchy -top {top}", "proc", "flatten"]


def cold_run(script: str, folder: Path) -> Run:
    with tempfile.TemporaryDirectory() as cache:
        os.environ["GATEHOUND_CACHE"] = cache
        return timed([sys.executable, "-c", script], folder)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--runs", type=int, default=5)
    options = parser.parse_args()
    compileall.compile_dir(Path(debugger.__file__).parent, quiet=1)
    print("| Design | Gatehound, CPU s | MB | Yosys, CPU s | Ratio |\n|---|---|---|---|---|")
    for folder in sorted(path.parent for path in options.folder.glob("*/case.json")):
        case = {"include": [], **case_of(folder)}
        scripts = OURS.format(**case), THEIRS.format(steps=yosys_steps(**case))
        pairs = [[cold_run(each, folder) for each in scripts] for _ in range(options.runs)]
        if any(run.code for pair in pairs for run in pair):
            raise SystemExit(f"{folder.name} was not read")
        ours, theirs = (statistics.median(run.cpu_seconds for run in runs) for runs in zip(*pairs))
        print(f"| {folder.name} | {ours:.2f} | {pairs[0][0].megabytes:.0f} | {theirs:.2f} | {ours / theirs:.1f} |")


if __name__ == "__main__":
    main()
