"""Where `debug` ranks a bug that a project once had, and whether it mends it as the author did.

    python -m benchmarks.histories FOLDER [--timeout SECONDS] [--only NAME ...]

Each folder in FOLDER is a case. `wrong/` and `right/` hold the files before and after the author's fix. `case.json`
has the `design` files, the `top`, and any `parameter` settings and flags for `icarus`. The testbench `tb.v` writes
`run.vcd` if it is given `+vcd`. With `+other` it runs another, longer stimulus, and prints the outputs.

`debug` sees `wrong/` and the waveform of `right/`. The rank is that of the first suspect whose text the author
changed, or that is next to an added line. The first fix is "alike" if Icarus prints the same for it as for `right/`,
under `+other`.
"""

from __future__ import annotations

import argparse
import dataclasses
import difflib
import json
import shutil
import subprocess
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

from debugger import Budget, InputError, Inputs, apply_fix, debug
from debugger.case.loading import read_own_design

_SIMULATOR_SECONDS = 120


class Outcome(NamedTuple):
    rank: int | None
    fix: str  # alike, other, none, or refused
    seconds: float  # of the processor, in `debug`
    remark: str = ""


def simulate(testbench: Path, folder: Path, words: list[str], argument: str) -> str:
    """What the testbench prints. Files that it reads lie beside it."""
    program = testbench.with_name("sim")
    build = ["iverilog", "-o", str(program), "-s", "tb", *words, str(testbench)]
    subprocess.run(build, cwd=folder, capture_output=True, check=True, timeout=_SIMULATOR_SECONDS)
    run = ["vvp", "-n", str(program), argument]
    return subprocess.check_output(run, cwd=testbench.parent, text=True, timeout=_SIMULATOR_SECONDS)


def changed_lines(wrong: Path, right: Path) -> set[int]:
    """Of the wrong file. A change of spacing does not count."""
    old, new = ([b"".join(line.split()) for line in path.read_bytes().split(b"\n")] for path in (wrong, right))
    matcher = difflib.SequenceMatcher(None, old, new, autojunk=False)
    lines: set[int] = set()
    for change, start, end, _, _ in matcher.get_opcodes():
        if change == "insert":
            lines |= {start, start + 1}
        elif change != "equal":
            lines |= set(range(start + 1, end + 1))
    return lines


def changed_places(inputs: Inputs, case: Path) -> set[tuple[str, int]]:
    """By file name and line. A statement of several lines is named by its first."""
    names = [Path(path).name for path in inputs.design]
    changed = {(name, line) for name in names for line in changed_lines(case / "wrong" / name, case / "right" / name)}
    design = read_own_design(dataclasses.replace(inputs, granularity="statement")).statements
    firsts = set()
    for statement in design.by_gate.values():
        if statement.span is not None:
            name, breaks = Path(statement.file).name, design.texts[statement.file].count(b"\n", *statement.span)
            if any((name, statement.line + step) in changed for step in range(breaks + 1)):
                firsts.add((name, statement.line))
    return changed | firsts


def outcome_of(case: Path, seconds: float) -> Outcome:
    settings = json.loads((case / "case.json").read_text())
    design = settings["design"]
    words = [*settings.get("icarus", ()), *design]
    with tempfile.TemporaryDirectory() as scratch:
        copy = Path(shutil.copytree(case, Path(scratch, "case")))
        testbench, wrong, right = copy / "tb.v", copy / "wrong", copy / "right"
        simulate(testbench, right, words, "+vcd")
        inputs = Inputs(
            design=tuple(str(wrong / name) for name in design),
            top=settings["top"],
            parameter=tuple(settings.get("parameter", ())),
            vectors=(str(copy / "run.vcd"),),
        )
        start = time.process_time()
        try:
            result = debug(inputs, Budget(seconds))
        except InputError as error:
            return Outcome(None, "refused", time.process_time() - start, error.cause)
        spent = time.process_time() - start
        changed = changed_places(inputs, case)
        rank = next((each.rank for each in result.suspects if (Path(each.file).name, each.line) in changed), None)
        if not result.fixes:
            return Outcome(rank, "none", spent, result.stopped or result.status)
        fix = result.fixes[0]
        apply_fix(fix)
        is_alike = simulate(testbench, wrong, words, "+other") == simulate(testbench, right, words, "+other")
        return Outcome(rank, "alike" if is_alike else "other", spent, fix.description)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--timeout", type=float, default=40)
    parser.add_argument("--only", nargs="+", metavar="NAME")
    arguments = parser.parse_args()
    outcomes = []
    for case in sorted(path.parent for path in arguments.folder.resolve().glob("*/case.json")):
        if not arguments.only or case.name in arguments.only:
            outcomes.append(outcome := outcome_of(case, arguments.timeout))
            rank, fix, seconds, remark = outcome
            print(f"{case.name:20} {rank or '-':>3}  {fix:8} {seconds:5.1f} s  {remark[:150]}", flush=True)
    ranks = [outcome.rank for outcome in outcomes if outcome.rank is not None]
    alike = sum(outcome.fix == "alike" for outcome in outcomes)
    print(
        f"Of {len(outcomes)} bugs, {ranks.count(1)} are first and {sum(rank <= 5 for rank in ranks)} in the first five."
    )
    print(f"The first fix behaves as the author's does for {alike}.")


if __name__ == "__main__":
    main()
