"""Two syntheses of one processor, on two libraries: our proof of their equivalence beside ABC's, and changed cells.

Needs Yosys and its ABC on the path. Times are CPU seconds of the whole process, its children included.
ABC is given AIGER files that Yosys made beforehand, so its times leave out reading Verilog and Liberty.
"""

from __future__ import annotations

import gzip
import json
import random
import re
import resource
import subprocess
import tempfile
from collections.abc import Sequence
from pathlib import Path
from statistics import median

from benchmarks.measuring import GATEHOUND, parser_with_shared

LIBRARIES = {"sky130": "sky130hd/sky130hd_tt.lib.gz", "nangate45": "nangate45/nangate45_typ.lib.gz"}
INPUTS = ["--golden", "nangate45.v", "--lib", "sky130.lib", "--lib", "nangate45.lib"]
OTHER_KIND = {"nand": "nor", "nor": "nand", "and": "or", "or": "and"}
_GATE = re.compile(r"sky130_fd_sc_hd__(nand|nor|and|or)([234])_\d (\S+) \(")


def cpu_seconds(command: Sequence[str], folder: Path) -> tuple[float, str]:
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    run = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime, run.stdout


def synthesise(shared: Path, folder: Path) -> None:
    sources = " ".join(f'"{path}"' for path in sorted((shared / "designs/cpu").resolve().glob("cpu*.v")))
    for name, library in LIBRARIES.items():
        (folder / f"{name}.lib").write_bytes(gzip.decompress((shared / "data/libs" / library).read_bytes()))
        mapping = f"read_verilog {sources}; synth -flatten -top cpu; dfflibmap -liberty {name}.lib; "
        mapping += f"abc -liberty {name}.lib; splitnets; opt_clean -purge; write_verilog -noattr -noexpr {name}.v"
        for_abc = f"read_liberty -ignore_miss_func {name}.lib; read_verilog {name}.v; hierarchy -top cpu; flatten; "
        for_abc += f"techmap; setundef -zero -init; opt_clean; aigmap; write_aiger -symbols {name}_named.aig; "
        for script in (mapping, f"{for_abc}write_aiger {name}.aig"):
            subprocess.run(["yosys", "-q", "-p", script], cwd=folder, check=True, capture_output=True)


def scrambled(text: str, rng: random.Random) -> str:
    """The cells in another order, and no net's name left but the ports'."""
    statements = text.removesuffix("endmodule\n").split(";")
    cells = [statement for statement in statements if "sky130_fd" in statement]
    rng.shuffle(cells)
    text = ";".join([*(s for s in statements[:-1] if "sky130_fd" not in s), *cells, "\nendmodule\n"])
    names: dict[str, str] = {}
    ports = set(re.findall(r"(?:in|out)put (?:\[.*?\] )?(\w+)", text))
    inner = set(re.findall(r"wire (?:\[.*?\] )?(\w+);", text)) - ports

    def rename(found: re.Match[str]) -> str:
        name = found[0]
        return names.setdefault(name, f"n{len(names)} ") if name[0] == "\\" or name in inner else name

    return re.sub(r"\\\S+|(?<![.'\w])\w+", rename, text)


def with_a_changed_cell(text: str, rng: random.Random) -> tuple[str, str]:
    cell = rng.choice(list(_GATE.finditer(text)))
    changed = f"sky130_fd_sc_hd__{OTHER_KIND[cell[1]]}{cell[2]}_1 {cell[3]} ("
    return text[: cell.start()] + changed + text[cell.end() :], cell[3]


def compare_proofs(folder: Path, runs: int) -> None:
    commands = {
        "gatehound check": ([*GATEHOUND, "check", "sky130.v", *INPUTS], "proved equivalent"),
        "gatehound check, no names": ([*GATEHOUND, "check", "scrambled.v", *INPUTS], "proved equivalent"),
        "dsec": (["yosys-abc", "-c", "dsec sky130.aig nangate45.aig"], "are equivalent"),
        "cec": (["yosys-abc", "-c", "cec sky130_named.aig nangate45_named.aig"], "are equivalent"),
        "cec -n, registers by position": (["yosys-abc", "-c", "cec -n sky130.aig nangate45.aig"], "are equivalent"),
    }
    for name, (command, success) in commands.items():
        times, outputs = zip(*(cpu_seconds(command, folder) for _ in range(runs)))
        print(f"{name:32}{median(times):7.2f} s  {'proved' if success in outputs[0] else 'NOT PROVED'}", flush=True)


def diagnose_changed_cells(folder: Path, design: str, draws: int, timeout: int) -> None:
    for seed in range(draws):
        text, cell = with_a_changed_cell((folder / design).read_text(), random.Random(seed))
        (folder / "changed.v").write_text(text)
        command = [*GATEHOUND, "diagnose", "changed.v", *INPUTS, "--format", "json", "--timeout", str(timeout)]
        seconds, output = cpu_seconds(command, folder)
        result = json.loads(output)
        listed = [candidate["gates"] for candidate in result["candidates"]]
        place = f"rank {listed.index([cell]) + 1} of {len(listed)}" if [cell] in listed else "NOT LISTED"
        state = "complete" if result["complete"] else result["stopped"]
        print(f"{design} with {cell} changed{seconds:7.2f} s  {place}, {result['status']}, {state}", flush=True)


def main() -> None:
    parser = parser_with_shared(__doc__)
    parser.add_argument("--runs", type=int, default=3, help="of each proof; the median counts")
    parser.add_argument("--draws", type=int, default=8, help="of the changed cell")
    parser.add_argument("--timeout", type=int, default=120, help="for each diagnosis")
    parser.add_argument("--keep", type=Path, help="a folder for the netlists, which are then made only once")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = arguments.keep or Path(scratch)
        folder.mkdir(exist_ok=True)
        if not (folder / "nangate45.aig").exists():
            synthesise(arguments.shared, folder)
        (folder / "scrambled.v").write_text(scrambled((folder / "sky130.v").read_text(), random.Random(0)))
        if arguments.runs:
            compare_proofs(folder, arguments.runs)
        for design in ("sky130.v", "scrambled.v"):
            diagnose_changed_cells(folder, design, arguments.draws, arguments.timeout)


if __name__ == "__main__":
    main()
