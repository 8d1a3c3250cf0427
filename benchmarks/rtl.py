"""Finding and fixing the wrong line of RTL: in the `rtl` cases, and in processors that others wrote.

`cases` repairs each bug of the case set, and has Icarus judge the fix. `cores` checks PicoRV32 and SERV against
Icarus, plants bugs at random that the waveform exposes, and diagnoses each. Seed 0 served for development.
"""

from __future__ import annotations

import dataclasses
import os
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from itertools import cycle, islice
from pathlib import Path
from random import Random

from benchmarks.measuring import case_of, parser_with_shared
from benchmarks.rtl_cores import CORES, ibex, prepared
from benchmarks.rtl_replay import wrong_cycles
from debugger import Budget, InputError, Inputs, Options, Result, Stopped, apply_fix, check, diagnose, find_fix, load
from debugger.api.case import Case, loaded
from debugger.case.loading import read_own_design
from debugger.edits.statements.rewriting import changes
from debugger.injection.statement_mistakes import STATEMENT_KINDS, StatementMistake, statement_mistakes


def _cpu_seconds() -> float:
    """With those of Yosys."""
    return sum(os.times()[:4])


class CpuBudget(Budget):
    """So that other work on the machine changes no result."""

    def __init__(self, seconds: float) -> None:
        super().__init__()
        self.start, self.seconds = _cpu_seconds(), seconds

    @property
    def spent(self) -> float:
        return _cpu_seconds() - self.start

    def check(self) -> None:
        if self.spent > self.seconds:
            raise Stopped("timeout")


def _rank(result: Result, lines: set[str]) -> int | None:
    """Among the distinct lines that are listed."""
    listed = result.candidates + [correction for correction in result.corrections if correction.size <= 4]
    gates = (result.gates[name] for candidate in listed for name in candidate.gates)
    places = dict.fromkeys(f"{Path(gate.file).name}:{gate.line}" for gate in gates)
    return next((rank for rank, place in enumerate(places, 1) if place in lines), None)


def _summary(ranks: list[int | None]) -> str:
    listed, first, five = (sum(0 < (rank or 0) <= top for rank in ranks) for top in (1 << 30, 1, 5))
    return f"of {len(ranks)} bugs: {listed} listed, {first} first, {five} in the first five"


def cases(shared: Path, seconds: float, names: list[str]) -> None:
    ranks, confirmed, restored = [], 0, 0
    for folder in sorted((shared / "cases/rtl").resolve().iterdir()):
        record = case_of(folder)
        if "planted" not in record or (names and folder.name not in names):
            continue
        words, right = record["arguments"], folder.with_name(f"{folder.name.partition('_')[0]}_pass")
        with tempfile.TemporaryDirectory() as scratch:
            files = [shutil.copyfile(path, Path(scratch, path.name)) for path in sorted(folder.glob("*.v"))]
            top, vectors = (words[words.index(flag) + 1] for flag in ("--top", "--vectors"))
            budget = CpuBudget(seconds)
            case = load(Inputs(tuple(map(str, files)), (str(folder / vectors),), top=top, directory=scratch))
            result = diagnose(case, Options(refute=False), budget)
            ranks.append(_rank(result, set(record["planted"]["lines"])))
            report = f"{folder.name:22} rank {ranks[-1]} in {budget.spent:4.1f} s"
            try:
                fix = find_fix(case, result, budget=CpuBudget(seconds))
            except Stopped:
                fix = None
            if fix is not None:
                apply_fix(fix)
                holds = not wrong_cycles(case, files, Path(scratch))
                is_same = all(path.read_text().split() == (right / path.name).read_text().split() for path in files)
                confirmed, restored = confirmed + holds, restored + is_same
                report += f"; {'restored' if is_same else 'confirmed' if holds else 'REJECTED'}: {fix.description}"
        print(report, flush=True)
    print(f"{_summary(ranks)}; Icarus confirms {confirmed} fixes, of which {restored} restore the original text")


def _exposed(case: Case, folder: Path, random: Random) -> Iterator[tuple[StatementMistake, Inputs]]:
    """Mistakes of each kind in turn with which Icarus gives a wrong value, each in a copy of the design."""
    netlist = loaded(case).netlist
    assert netlist.statements is not None
    sources = [statement_mistakes(netlist, kind, random) for kind in STATEMENT_KINDS]
    for source in cycle(sources):
        for mistake in source:
            files = [shutil.copy(case.inputs.locate(name), folder) for name in case.inputs.design]
            for path, _, new in changes(netlist.statements, mistake.replacements):
                (folder / Path(path).name).write_bytes(new)
            try:
                if wrong_cycles(case, files, folder, unknown_is_wrong=False):
                    yield mistake, dataclasses.replace(case.inputs, design=tuple(files))
                    break
            except (subprocess.CalledProcessError, subprocess.TimeoutExpired):
                continue


def _lines_of(mistake: StatementMistake, case: Case) -> set[str]:
    """The statement's line. For one that was removed, those of the branch above and of its block's other assignments
    to the same target, as in the `rtl` cases."""
    old, design = mistake.statement, loaded(case).netlist.statements
    assert design is not None
    lines = {old.line}
    if mistake.kind == "missing":
        alike = [
            s for s in design.by_gate.values() if (Path(s.file).name, s.target) == (Path(old.file).name, old.target)
        ]
        lines = {s.line for s in alike if s.kind == "assignment"}
        lines.update(sorted(s.line for s in alike if s.kind == "missing assignment" and s.line <= old.line)[-1:])
    return {f"{Path(old.file).name}:{line}" for line in lines}


def cores(names: list[str], bugs: int, seed: int, seconds: float) -> None:
    ranks: list[int | None] = []
    for name in names or CORES:
        with tempfile.TemporaryDirectory() as right, tempfile.TemporaryDirectory() as wrong:
            case = load(prepared(CORES[name], Path(right)))
            verdict = check(case)
            print(
                f"{name}: {'FAILS' if verdict.failing else 'agrees with Icarus on'} {verdict.cycles:,} cycles",
                flush=True,
            )
            for mistake, inputs in islice(_exposed(case, Path(wrong), Random(seed)), bugs):
                budget, statement = CpuBudget(seconds), mistake.statement
                try:
                    faulty = load(inputs, budget=budget)
                    result = diagnose(faulty, Options(refute=False), budget)
                    ranks.append(_rank(result, _lines_of(mistake, faulty)))
                    outcome = f"rank {ranks[-1]} of {len(result.candidates)}" if result.status != "pass" else "PASSES"
                except (InputError, Stopped) as error:
                    ranks.append(None)
                    outcome = f"REFUSED ({str(error).splitlines()[0]})"
                place = f"{Path(statement.file).name}:{statement.line}"
                print(
                    f"  {budget.spent:4.1f} s  {outcome}  {mistake.kind} at {place}: {mistake.description[:90]}",
                    flush=True,
                )
    print(_summary(ranks))


def main() -> None:
    parser = parser_with_shared(__doc__)
    parser.add_argument("what", choices=("cases", "cores", "ibex"))
    parser.add_argument("names", nargs="*", help="of cases or cores; all by default")
    parser.add_argument("--bugs", type=int, default=12, help="for each core")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--seconds", type=float, help="of CPU for each run; 30 for cases and 60 for cores")
    arguments = parser.parse_intermixed_args()
    if arguments.what == "cases":
        cases(arguments.shared, arguments.seconds or 30, arguments.names)
    elif arguments.what == "cores":
        cores(arguments.names, arguments.bugs, arguments.seed, arguments.seconds or 60)
    else:
        start, netlist = _cpu_seconds(), read_own_design(ibex())
        sizes = f"{len(netlist.gate_names):,} statements, {len(netlist.ops):,} nodes, {len(netlist.states):,} registers"
        print(f"ibex_core: {sizes}, in {_cpu_seconds() - start:.1f} CPU s", *netlist.warnings, sep="\n")


if __name__ == "__main__":
    main()
