"""A whole `diagnose` process on a six-gate design, against importing PySAT's solvers, NumPy and Pyverilog's parser."""

from __future__ import annotations

import statistics
import sys

from benchmarks.measuring import GATEHOUND, timed
from designs import EXAMPLES

ROUNDS = 15


def main() -> None:
    adder = EXAMPLES["adder"]
    diagnose = [*GATEHOUND, "diagnose", *adder.design, "--vectors", *adder.vectors]
    imports = [sys.executable, "-W", "ignore", "-c", "import pysat.solvers, numpy, pyverilog.vparser.parser"]
    rounds = [(timed(diagnose), timed(imports)) for _ in range(ROUNDS)]
    if any(run.code for pair in rounds for run in pair):
        raise SystemExit("a command failed")
    ours, theirs = (statistics.median(run.seconds for run in runs) for runs in zip(*rounds))
    print(f"diagnose {ours:.3f} s   imports {theirs:.3f} s   ratio {ours / theirs:.2f}")


if __name__ == "__main__":
    main()
