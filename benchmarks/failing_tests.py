"""`gatehound debug` on projects with their own tests: verdicts, ranks, fixes and times.

A case is a folder with the project and a `case.json`: `debug` holds the command's arguments, and either `status` is
"pass" or `planted` has the `lines` at fault. `judge/test.sh` runs the project's test apart from Gatehound, and
`judge/thorough.sh`, if there is one, a harder test. Where `right` is the line as its author wrote it, a fix that gives
that line back counts as right too.
"""

from __future__ import annotations

import argparse
import contextlib
import json
import os
import resource
import shutil
import stat
import statistics
import subprocess
import sysconfig
import tempfile
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks.measuring import GATEHOUND, case_of, timed
from debugger import Budget, InputError, Stopped, UserTest
from debugger.cli import debug
from debugger.cli.arguments import inputs_from
from debugger.testing.examiner import Examiner
from debugger.testing.rig import open_rig


class Score(NamedTuple):
    verdict: str  # pass, fail, or why there is none
    rank: int | None = None
    fix: str = "none"  # or "rejected" by the project's test, "passing" it, or "right"
    seconds: float = 0.0
    remark: str = ""


def verdict_on(folder: Path, arguments: list[str], seconds: float) -> Score:
    parser = argparse.ArgumentParser()
    debug.add_arguments(parser)
    flags = parser.parse_intermixed_args(arguments)
    test, budget = UserTest(run=flags.run, sim=flags.sim, pass_=flags.pass_, fail=flags.fail), Budget(seconds)
    try:
        with contextlib.chdir(folder), open_rig(inputs_from(flags), test, budget) as rig:
            examiner = Examiner(rig, budget)
    except (InputError, Stopped) as error:
        return Score("none", remark=getattr(error, "detail", "") or str(error))
    failures = examiner.observation.failures if examiner.observation else []
    evidence = "no waveform" if not failures else "values" if failures[0].is_explained else "time only"
    outcome, _, remark = examiner.judgement
    return Score(outcome, remark=f"[{evidence}] {remark}" if outcome == "fail" else "")


def left_out(folder: str, names: list[str]) -> list[str]:
    """What gives the answer away, and links to files that are not yet built."""
    return [name for name in names if name in ("judge", "case.json") or not Path(folder, name).exists()]


def copy_as_writable(source: str, target: str) -> None:
    """A project's scripts must stay executable."""
    os.chmod(shutil.copyfile(source, target), os.stat(source).st_mode | stat.S_IWUSR)


def debugged(folder: Path, case: dict[str, Any], seconds: float) -> Score:
    with tempfile.TemporaryDirectory() as scratch:
        copy = Path(scratch, "case")
        shutil.copytree(folder, copy, copy_function=copy_as_writable, ignore=left_out)
        words = [*GATEHOUND, "debug", *case["debug"], "--apply", "--format", "json", "--timeout", str(seconds)]
        run = timed(words, copy, quiet=True)
        if not run.output:
            return Score("none", seconds=run.seconds, remark=f"exit {run.code}")
        answer = json.loads(run.output)
        verdict = "pass" if answer["status"] == "pass" else "fail" if answer["failure"] else "none"
        lines = [f"{Path(suspect['file']).name}:{suspect['line']}" for suspect in answer["suspects"]]
        planted = case.get("planted", {}).get("lines", [])
        rank = next((rank for rank, line in enumerate(lines, 1) if line in planted), None)
        fix = judged(folder, copy, case, answer["fixes"][0]["diff"]) if answer["fixes"] else "none"
        return Score(verdict, rank, fix, run.seconds, "; ".join(answer["warnings"]))


def judged(folder: Path, copy: Path, case: dict[str, Any], diff: str) -> str:
    def passes(script: str) -> bool:
        return not subprocess.run(["timeout", "120", "sh", folder / script], cwd=copy, capture_output=True).returncode

    shutil.copytree(folder / "judge", copy / "judge", copy_function=shutil.copyfile)
    if not passes("judge/test.sh"):
        return "rejected"
    if (folder / "judge/thorough.sh").exists():
        return "right" if passes("judge/thorough.sh") else "passing"
    added = ["".join(line[1:].split()) for line in diff.split("\n") if line.startswith("+") and line[:3] != "+++"]
    return "right" if added == ["".join(case["right"].split())] else "passing"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path, help="cases, or folders of cases")
    parser.add_argument("--verdicts", action="store_true", help="stop at the verdict and the evidence")
    parser.add_argument("--timeout", type=float, default=90, help="seconds for one case")
    options = parser.parse_args()
    os.environ["PATH"] += os.pathsep + sysconfig.get_path("scripts")  # cocotb
    right, bugs = [], []
    for folder in sorted(path.parent.resolve() for each in options.folders for path in each.rglob("case.json")):
        case = case_of(folder)
        wanted = "pass" if case.get("status") == "pass" else "fail"
        if options.verdicts:
            score = verdict_on(folder, case["debug"], options.timeout)
        else:
            score = debugged(folder, case, options.timeout)
        right.append(score.verdict == wanted)
        found = ""
        if wanted == "fail" and not options.verdicts:
            bugs.append(score)
            found = f"rank {score.rank}, fix {score.fix}, {score.seconds:.1f} s "
        mark = "" if right[-1] else "WRONG: "
        print(f"{folder.name}: {mark}{score.verdict} {found}{' '.join(score.remark.split())[:200]}", flush=True)
    print(f"{sum(right)} of {len(right)} verdicts are right")
    if bugs:
        first, five = (sum(0 < (score.rank or 0) <= top for score in bugs) for top in (1, 5))
        fixes = ", ".join(f"{sum(s.fix == kind for s in bugs)} {kind}" for kind in ("right", "passing", "rejected"))
        median = statistics.median(score.seconds for score in bugs)
        print(f"of {len(bugs)} bugs: {first} first, {five} in the first five; fixes: {fixes}; median {median:.1f} s")
    usage = [resource.getrusage(who) for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)]
    print(f"{sum(each.ru_utime + each.ru_stime for each in usage):.0f} CPU seconds")


if __name__ == "__main__":
    main()
