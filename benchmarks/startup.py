"""Start-up, as whole processes.

A `diagnose` of a six-gate design is held against importing PySAT's solvers, NumPy and Pyverilog's parser. The first
`demo rtl`, with empty caches of Gatehound's own, is held against a later one, and against one that finds the kernel.
"""

from __future__ import annotations

import os
import statistics
import subprocess
import sys
import tempfile
from unittest import mock

from benchmarks.measuring import GATEHOUND, Run, timed
from designs import EXAMPLES

ROUNDS, DEMO_ROUNDS = 15, 5


def small_diagnosis() -> None:
    adder = EXAMPLES["adder"]
    diagnose = [*GATEHOUND, "diagnose", *adder.design, "--vectors", *adder.vectors]
    imports = [sys.executable, "-W", "ignore", "-c", "import pysat.solvers, numpy, pyverilog.vparser.parser"]
    rounds = [(timed(diagnose), timed(imports)) for _ in range(ROUNDS)]
    if any(run.code for pair in rounds for run in pair):
        raise SystemExit("a command failed")
    ours, theirs = (statistics.median(run.seconds for run in runs) for runs in zip(*rounds))
    print(f"diagnose {ours:.3f} s   imports {theirs:.3f} s   ratio {ours / theirs:.2f}")


def _demo_twice() -> list[Run]:
    with (
        tempfile.TemporaryDirectory() as empty,
        mock.patch.dict(os.environ, NUMBA_CACHE_DIR=empty, GATEHOUND_CACHE=empty),
    ):
        return [timed([*GATEHOUND, "demo", "rtl"]) for _ in range(2)]


def first_demo() -> None:
    subprocess.run([sys.executable, "-c", "import debugger.simulation.kernel"], check=True)
    timed([*GATEHOUND, "demo", "rtl"])
    rounds = [[*_demo_twice(), timed([*GATEHOUND, "demo", "rtl"])] for _ in range(DEMO_ROUNDS)]
    if any(run.code or run.output != rounds[0][0].output for runs in rounds for run in runs):
        raise SystemExit("a demo failed, or said something else")
    first, second, with_kernel = (statistics.median(run.seconds for run in runs) for runs in zip(*rounds))
    print(f"demo rtl: first {first:.2f} s   second {second:.2f} s   ratio {first / second:.2f}")
    print(f"          with the kernel compiled {with_kernel:.2f} s   ratio {first / with_kernel:.2f}")


def main() -> None:
    small_diagnosis()
    first_demo()


if __name__ == "__main__":
    main()
