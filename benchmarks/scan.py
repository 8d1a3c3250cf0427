"""Many chips in one regression against one chip alone, and how often the planted defect comes first.

The logs are made by `gatehound inject`, so they share its simulator; the scan cases are the independent measure.
"""

from __future__ import annotations

import json
import resource
import statistics
import tempfile
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from benchmarks.measuring import GATEHOUND, Run, parser_with_shared, timed
from debugger import Inputs, inject, read_result

_DRAWS = 5  # chips that are diagnosed alone
_LOTS = {"stuck-at": ("stem", "branch"), "mixed": ()}


def _with_cpu(words: Sequence[str], folder: Path) -> tuple[Run, float]:
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    run = timed([*GATEHOUND, *words], folder, quiet=True)
    return run, sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before


def _regression(folder: Path, logs: Sequence[Path]) -> tuple[Run, float]:
    head = (folder / "lot.toml").read_text().split("fails = ")[0]
    (folder / "some.toml").write_text(f"{head}fails = {json.dumps(list(map(str, logs)))}\n")
    run, cpu = _with_cpu(["regress", "some.toml", "-o", "out", "--jobs", "1", "--format", "json"], folder)
    summary = json.loads(run.output)
    assert summary["counts"]["fail"] == len(logs), summary["counts"]
    print(f"  {len(logs):,} logs: {run.seconds:.1f} s, {cpu:.1f} CPU s, worker {summary['stats']['worker_mib']} MiB")
    return run, cpu


def _ranks(folder: Path) -> None:
    chips, listed, first = Counter[str](), Counter[str](), Counter[str]()
    for error in json.loads((folder / "injected.json").read_text())["errors"]:
        defects = read_result(str(folder / f"out/chip-{Path(error['log']).stem}.json")).defects
        ranks = [defect.rank for defect in defects if {*defect.sites, *defect.nets}.intersection(error["sites"])]
        chips[error["kind"]] += 1
        listed[error["kind"]] += bool(ranks)
        first[error["kind"]] += ranks[:1] == [1]
    for kind in sorted(chips):
        print(f"  {kind}: {chips[kind]} chips, {listed[kind]} listed, {first[kind]} first")


def main() -> None:
    parser = parser_with_shared(__doc__)
    parser.add_argument("--chips", type=int, default=1000)
    parser.add_argument("--lot", choices=list(_LOTS), action="append", help="by default both")
    arguments = parser.parse_args()
    data = arguments.shared.resolve() / "data"
    inputs = Inputs(
        design=(str(data / "stil-fan/s38584.v.gz"),),
        lib=(str(data / "libs/nangate45/NangateOpenCellLibrary.v"),),
        patterns=(str(data / "stil-fan/FAN_s38584.stil"),),
    )
    for name in arguments.lot or _LOTS:
        with tempfile.TemporaryDirectory() as scratch:
            print(name, flush=True)
            words = inject(inputs, scratch, kinds=_LOTS[name], chips=arguments.chips).arguments[:-1]
            folder = Path(scratch)
            logs = sorted(folder.glob("logs/*.log"))
            alone = [_with_cpu(["diagnose", *words, str(log), "--format", "json"], folder) for log in logs[:_DRAWS]]
            wall, cpu = statistics.median(run.seconds for run, _ in alone), statistics.median(c for _, c in alone)
            print(f"  one log, median of {_DRAWS}: {wall:.2f} s, {cpu:.2f} CPU s, {alone[0][0].megabytes:.0f} MiB")
            _regression(folder, logs[: len(logs) // 10])
            run, total = _regression(folder, logs)
            print(f"  {run.seconds / wall:.0f} times one log, and {total / cpu:.0f} times in CPU seconds")
            _ranks(folder)


if __name__ == "__main__":
    main()
