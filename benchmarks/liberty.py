"""Reading the ASAP7 Liberty files with a cold cache, against Yosys's read_liberty. Whole processes, unpacked files."""

from __future__ import annotations

import os
import sys
import tempfile
from pathlib import Path

from benchmarks.measuring import parser_with_shared, timed
from debugger.system.files import read_bytes

READ = """import sys
from debugger.netlist.readers.libraries import ReadOptions, read_libraries
print(len(read_libraries(sys.argv[1:], ReadOptions())))"""


def main() -> None:
    shared = parser_with_shared(__doc__).parse_args().shared
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["GATEHOUND_CACHE"] = f"{scratch}/cache"
        paths, size = [], 0
        for packed in sorted(shared.glob("data/libs/asap7/asap7*")):
            paths.append(f"{scratch}/{packed.stem}")
            size += Path(paths[-1]).write_bytes(read_bytes(str(packed)))
        ours = timed([sys.executable, "-c", READ, *paths])
        yosys = timed(["yosys", "-q", "-p", "; ".join(f"read_liberty -ignore_miss_func {path}" for path in paths)])
    if ours.code or yosys.code:
        raise SystemExit("a reader failed")
    print(f"{size >> 20} MiB, {int(ours.output)} cells: Gatehound {ours.seconds:.2f} s, Yosys {yosys.seconds:.2f} s")
    print(f"ratio {ours.seconds / yosys.seconds:.2f}")


if __name__ == "__main__":
    main()
