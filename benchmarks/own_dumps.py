"""Whether designs pass the waveforms of their own testbenches, given only the files and the waveform.

Each case is a folder with a `case.json`: `files` are the design and its testbench, `dump` is the waveform, `kind`
groups the totals, and `build_flags` has any macros that the authors' own build defines.
"""

from __future__ import annotations

import argparse
import json
import resource
import subprocess
from collections import Counter
from pathlib import Path
from typing import NamedTuple

from benchmarks.measuring import GATEHOUND, case_of

PASSES, IN_DOUBT, EXPLAINED, FAILS = "passes", "passes, but lacks inputs", "fails, with a cause", "fails"
REFUSED, NO_ANSWER = "is refused", "gets no answer"


class Outcome(NamedTuple):
    verdict: str
    details: list[str]


def checked(folder: Path, timeout: float) -> Outcome:
    case = case_of(folder)
    words = ["check", *case["files"], *case.get("build_flags", ()), "--vectors", case["dump"], "--format", "json"]
    try:
        run = subprocess.run([*GATEHOUND, *words], cwd=folder, capture_output=True, text=True, timeout=timeout)
    except subprocess.TimeoutExpired:
        return Outcome(NO_ANSWER, [f"still running after {timeout:g} s"])
    messages = run.stderr.splitlines()
    if run.returncode not in (0, 1) or "Traceback" in run.stderr:
        return Outcome(REFUSED if run.returncode == 2 else NO_ANSWER, messages[-3:])
    vectors = json.loads(run.stdout)["vectors"]
    details = [*vectors.get("taken", ()), *vectors.get("caveats", ())]
    if run.returncode == 0:
        details += [f"{vectors['unknowns']} unknowns reach checked values"] if vectors["unknowns"] else []
        return Outcome(IN_DOUBT if vectors.get("missing_inputs") else PASSES, details)
    causes = [message for message in messages if "can explain the failure" in message]
    first = vectors["failures"][0]
    details += [f"{first['label']}: {', '.join(mismatch['net'] for mismatch in first['mismatches'][:4])}", *causes]
    return Outcome(EXPLAINED if causes or vectors.get("caveats") else FAILS, details)


def _cpu_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path, help="cases, or folders of cases")
    parser.add_argument("--timeout", type=float, default=120, help="seconds for one case")
    options = parser.parse_args()
    totals: dict[str, Counter[str]] = {}
    for folder in sorted(path.parent for given in options.folders for path in given.rglob("case.json")):
        start, outcome = _cpu_seconds(), checked(folder, options.timeout)
        print(f"{_cpu_seconds() - start:6.1f} s  {folder.name} {outcome.verdict}")
        print("".join(f"            {detail[:300]}\n" for detail in outcome.details), end="", flush=True)
        totals.setdefault(case_of(folder).get("kind", ""), Counter())[outcome.verdict] += 1
    totals["all"] = sum(totals.values(), Counter[str]())
    for kind, verdicts in totals.items():
        print(f"{kind}, of {verdicts.total()}: " + "; ".join(f"{n} {verdict}" for verdict, n in verdicts.most_common()))
    print("Whether a named cause is the true one has to be read off the design.")


if __name__ == "__main__":
    main()
