"""How many of other people's wrong designs `debug` mends, given the waveform of a right one.

    python -m benchmarks.wrong_answers FOLDER [--timeout SECONDS] [--only NAME ...]

Each folder in FOLDER is a case: the wrong `design.sv`, the ports of a right design in `reference.vcd`, that design as
`reference.sv`, and a testbench `tb.sv`, which prints "Mismatches: 0 in" if it accepts a design. `debug` sees only the
first two. Icarus runs the testbench on the first fix, and `check --golden` compares that fix with the reference.
"""

from __future__ import annotations

import argparse
import re
import shutil
import subprocess
import tempfile
import time
from collections import Counter
from pathlib import Path
from typing import NamedTuple

from debugger import Budget, InputError, Inputs, Stopped, apply_fix, check, debug, load

_CHECK_SECONDS = 20


class Outcome(NamedTuple):
    verdict: str  # accepted, rejected, no fix, passes or refused
    equals_reference: bool = False
    remark: str = ""


def is_accepted(testbench: Path, design: Path) -> bool:
    folder = design.parent
    try:
        build = ["iverilog", "-g2012", "-o", "sim", str(testbench), design.name]
        subprocess.run(build, cwd=folder, capture_output=True, check=True, timeout=_CHECK_SECONDS)
        run = subprocess.run(["vvp", "-n", "sim"], cwd=folder, capture_output=True, text=True, timeout=_CHECK_SECONDS)
    except subprocess.SubprocessError:
        return False
    return re.search(r"Mismatches: 0 in [1-9]", run.stdout) is not None


def is_equivalent(design: Path, reference: Path) -> bool:
    """Only if that is proved."""
    budget = Budget(_CHECK_SECONDS)
    try:
        verdict = check(load(Inputs(design=(str(design),), golden=(str(reference),)), budget=budget), budget)
    except (InputError, Stopped):
        return False
    return verdict.proved and not verdict.failing


def outcome_of(case: Path, seconds: float) -> Outcome:
    with tempfile.TemporaryDirectory() as scratch:
        design = Path(shutil.copy(case / "design.sv", scratch))
        try:
            result = debug(Inputs(design=(str(design),), vectors=(str(case / "reference.vcd"),)), Budget(seconds))
        except InputError as error:
            return Outcome("refused", remark=error.cause)
        if not result.fixes:
            return Outcome("passes" if result.status == "pass" else "no fix", remark=result.stopped or "")
        apply_fix(result.fixes[0])
        if not is_accepted(case / "tb.sv", design):
            return Outcome("rejected", remark=result.fixes[0].description)
        return Outcome("accepted", is_equivalent(design, case / "reference.sv"), result.fixes[0].description)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--timeout", type=float, default=90)
    parser.add_argument("--only", nargs="+", metavar="NAME")
    arguments = parser.parse_args()
    cases = sorted(path.parent for path in arguments.folder.resolve().glob("*/design.sv"))
    outcomes = []
    for case in cases:
        if not arguments.only or case.name in arguments.only:
            start = time.perf_counter()
            outcomes.append(outcome := outcome_of(case, arguments.timeout))
            verdict = "equal" if outcome.equals_reference else outcome.verdict
            print(
                f"{case.name:20} {verdict:9} {time.perf_counter() - start:5.1f} s  {outcome.remark[:110]}", flush=True
            )
    counts = Counter(outcome.verdict for outcome in outcomes)
    equal = sum(outcome.equals_reference for outcome in outcomes)
    print(f"The testbench accepts the first fix in {counts.pop('accepted', 0)} of {len(outcomes)} cases.")
    print(f"Of those, {equal} are proved to equal the reference. The others: {dict(counts)}.")
    print(f"Processor time: {time.process_time():.0f} s")


if __name__ == "__main__":
    main()
