"""Errors planted in the mapped two-clock FIFO and SPI core: how often is the cell listed, and among the first five?

The netlists are edited as text, so the errors owe nothing to the edits that the search tries.
"""

from __future__ import annotations

import random
import re
import tempfile
import time
from pathlib import Path

from benchmarks.measuring import case_of, parser_with_shared
from debugger import Budget, Case, InputError, Inputs, Options, Stopped, check, diagnose, load

KINDS = ("cell", "wire", "register data", "clock pin", "reset pin")
_TRIES = 100  # to draw an error that the waveform exposes
_INSTANCE = re.compile(r"^  (\w+) (\S+) +\(\n(.*?)\n  \);", re.M | re.S)
_PIN = re.compile(r"\.(\w+)\((.*)\)")
_PINS = {"register data": ("D",), "clock pin": ("CK", "CLK"), "reset pin": ("RN", "RESET_B", "SET_B")}
_OUTPUTS = ("X", "Y", "Z", "ZN", "Q", "QN")
_OTHER_CELLS = (("nand", "nor"), ("_and", "_or"), ("xnor", "xor"), ("NAND", "NOR"), ("XNOR", "XOR"), ("AOI", "OAI"))


class CpuBudget(Budget):
    """Counts this process's time alone, so a busy machine does not change the outcome."""

    def __init__(self, seconds: float) -> None:
        super().__init__()
        self.end: float | None = time.process_time() + seconds

    def check(self) -> None:
        if self.end is not None and time.process_time() > self.end:
            self.end = None
            raise Stopped("timeout")


def mutated(text: str, kind: str, rng: random.Random) -> tuple[str, str] | None:
    """The netlist with one error, and the wrong cell; None if the cell that was drawn has no place for it."""
    cells = list(_INSTANCE.finditer(text))
    cell, pins = rng.choice(cells), [pair for other in cells for pair in _PIN.findall(other[3])]
    if kind == "cell":
        swaps = [(old, new) for pair in _OTHER_CELLS for old, new in (pair, pair[::-1]) if old in cell[1]]
        if not swaps:
            return None
        changed = cell[0].replace(*rng.choice(swaps), 1)
    else:
        own = [(pin, net) for pin, net in _PIN.findall(cell[3]) if pin not in _OUTPUTS]
        own = [(pin, net) for pin, net in own if pin in _PINS.get(kind, [pin] * (".Q(" not in cell[3]))]
        if not own:
            return None
        nets = [net for pin, net in pins if pin in (_PINS[kind] if kind.endswith("pin") else _OUTPUTS)]
        pin, old = rng.choice(own)
        new = rng.choice([*sorted(set(nets)), "1'b1"])
        changed = cell[0].replace(f".{pin}({old})", f".{pin}({new})")
    return text[: cell.start()] + changed + text[cell.end() :], cell[2].removeprefix("\\")


def failing_case(folder: Path, kind: str, rng: random.Random, design: Path) -> tuple[Case, str] | None:
    arguments = case_of(folder)["arguments"]
    for _ in range(_TRIES):
        if found := mutated((folder / "design.v").read_text(), kind, rng):
            design.write_text(found[0])
            try:
                case = load(
                    Inputs(design=(str(design),), vectors=arguments[2], lib=arguments[4], directory=str(folder))
                )
                if check(case, CpuBudget(2)).failing:
                    return case, found[1]
            except (InputError, Stopped):  # a loop, a cell that the library lacks, or an error that unknowns hide
                continue
    return None


def main() -> None:
    parser = parser_with_shared(__doc__)
    parser.add_argument("--draws", type=int, default=4, help="of each kind of error in each design")
    parser.add_argument("--seconds", type=float, default=20, help="CPU time for each diagnosis")
    parser.add_argument("--seed", default="0")
    arguments = parser.parse_args()
    print("| Design | Error | Draws | Listed | In the first five | Longest, CPU seconds |\n|---|---|---|---|---|---|")
    for name in ("fifo", "spi"):
        for kind in KINDS:
            rng, ranks, draws, longest = random.Random(f"{arguments.seed} {name} {kind}"), [], 0, 0.0
            for _ in range(arguments.draws):
                with tempfile.TemporaryDirectory() as scratch:
                    folder = (arguments.shared / "cases" / "clocks" / f"{name}_pass").resolve()
                    if not (found := failing_case(folder, kind, rng, Path(scratch, "design.v"))):
                        break
                    (case, wrong), draws = found, draws + 1
                    start = time.process_time()
                    result = diagnose(case, Options(refute=False), CpuBudget(arguments.seconds))
                longest = max(longest, time.process_time() - start)
                ranks += [candidate.rank for candidate in result.candidates if wrong in candidate.gates][:1]
            firsts = sum(rank <= 5 for rank in ranks)
            print(f"| {name} | {kind} | {draws} | {len(ranks)} | {firsts} | {longest:.1f} |", flush=True)


if __name__ == "__main__":
    main()
