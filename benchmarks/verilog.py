"""The Verilog reader against Icarus on random designs: `python -m benchmarks.verilog [--minutes M] [--seed S]`.

Prints each design that differs, shrunk, and exits 1 if there is one.
"""

import argparse
import os
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

from tests.netlist.differential import as_gates, as_rtl, differing, faults, random_stimulus, shrunk
from tests.netlist.random_verilog import design_text, random_pieces
from tests.netlist.rtl.random_rtl import random_rtl

BATCH = 40
GATE_READERS = [as_gates(bulk=False), as_gates(), as_gates(), as_gates()]
RTL_READERS = [as_rtl(suspects="statement"), as_rtl(suspects="statement", register_bits=0)]
RTL_READERS += [as_rtl(suspects="gate"), as_rtl(suspects="none")]


def report(pieces, stimulus, folder, reader):
    pieces = shrunk(pieces, stimulus, folder, reader)
    theirs, ours = differing({"top": pieces}, stimulus, folder, reader)[0]["top"]
    print(design_text("top", pieces), *(piece.library for piece in pieces), sep="")
    if isinstance(ours, str):
        print(f"refused: {ours}\n", flush=True)
    else:
        row = next(row for row, pair in enumerate(zip(theirs, ours)) if len(set(pair)) > 1)
        print(f"row {row}: Icarus {theirs[row]}, Gatehound {ours[row]}\n", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, default=60)
    parser.add_argument("--seed", type=int, default=0, help="that of the first design")
    parser.add_argument("--rtl", action="store_true", help="procedural RTL, through the reader of RTL")
    arguments = parser.parse_args()
    seed, end = arguments.seed, time.monotonic() + 60 * arguments.minutes
    compared, modules, failed, disputed, kinds = 0, 0, 0, 0, Counter()
    with tempfile.TemporaryDirectory() as scratch:
        while time.monotonic() < end:
            draw, readers = (random_rtl, RTL_READERS) if arguments.rtl else (random_pieces, GATE_READERS)
            designs = {f"top{number}": draw(number) for number in range(seed, seed + BATCH)}
            stimulus, reader = random_stimulus(seed), readers[seed // BATCH % len(readers)]
            found, count = differing(designs, stimulus, Path(scratch), reader)
            for name in found:
                wrong = faults(designs[name], stimulus, Path(scratch), reader)
                failed, disputed = failed + bool(wrong), disputed + (not wrong)
                for pieces in wrong:
                    print(f"{name} differs:")
                    report(pieces, stimulus, Path(scratch), reader)
            pieces = [piece for design in designs.values() for piece in design]
            kinds.update(piece.kind for piece in pieces)
            modules += BATCH + sum((piece.modules + piece.library).count("endmodule") for piece in pieces)
            seed, compared = seed + BATCH, compared + count
    print(f"seeds {arguments.seed} to {seed - 1}: {seed - arguments.seed:,} designs of {modules:,} modules")
    print(f"{compared:,} ran in Icarus, and {failed} differ; {sum(os.times()[:4]):,.0f} CPU s")
    print(f"in {disputed:,} more, Icarus and Yosys disagree, and the reader gives Yosys's value")
    print(", ".join(f"{kind} {count:,}" for kind, count in kinds.most_common()))
    return int(failed > 0)


if __name__ == "__main__":
    sys.exit(main())
