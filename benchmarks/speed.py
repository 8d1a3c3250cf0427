"""Gatehound against the textbook baseline, and through the baseline against HSD's reference times."""

from __future__ import annotations

import json
import statistics
import sys
import tempfile
from pathlib import Path

from benchmarks.measuring import GATEHOUND, candidates_of, case_of, diagnosed, parser_with_shared, timed

# Whole-process seconds from one reference run on a two-core machine: the baseline on the `injected` cases with one or
# two faults, and HSD on each set. HSD's times are scaled by how the baseline fares in this run.
REFERENCE_BASELINE = 141.0
REFERENCE_HSD = {"mobs": 58.0, "injected": 173.0, "large": 34.0, "dxc": 8.7}
HARD_SECONDS = 40


def _require_answer(folder: Path, found: set[frozenset[str]]) -> None:
    if found != set(map(frozenset, case_of(folder)["candidates"])):
        raise SystemExit(f"{folder}: wrong candidates")


def _seconds(folder: Path, *flags: str) -> float:
    _, result = diagnosed([*case_of(folder)["arguments"], *flags], folder)
    _require_answer(folder, candidates_of(result))
    return float(result["stats"]["seconds"])


def against_baseline(cases: Path) -> float:
    """Prints the ratio, and returns the baseline's whole-process time in total."""
    ratios, total = [], 0.0
    for folder in sorted(cases.glob("injected/*_[12]")):
        design, _, vectors = case_of(folder)["arguments"]
        run = timed([sys.executable, "-m", "benchmarks.textbook", str(folder / design), str(folder / vectors)])
        answer = json.loads(run.output)
        _require_answer(folder, set(map(frozenset, answer["candidates"])))
        ours = _seconds(folder)
        ratios.append(answer["seconds"] / ours)
        total += run.seconds
        print(f"  {folder.name:10} baseline {answer['seconds']:7.2f} s   Gatehound {ours:6.3f} s", flush=True)
    print(f"baseline: {total:.0f} s in total; Gatehound is {statistics.geometric_mean(ratios):.0f} times faster")
    return total


def _regress_seconds(folders: list[Path]) -> float:
    with tempfile.TemporaryDirectory() as scratch:
        manifest = Path(scratch, "mobs.toml")
        tables = []
        for folder in folders:
            design, _, vectors, _ = case_of(folder)["arguments"]
            files = [json.dumps([str((folder / name).resolve())]) for name in (design, vectors)]
            tables.append(f'[[case]]\nname = "{folder.name}"\ndesign = {files[0]}\nvectors = {files[1]}\nall = true\n')
        manifest.write_text("\n".join(tables))
        run = timed(
            [*GATEHOUND, "regress", str(manifest), "-o", f"{scratch}/out", "--jobs", "1", "--no-rank"], quiet=True
        )
        for folder in folders:
            _require_answer(folder, candidates_of(json.loads(Path(scratch, "out", f"{folder.name}.json").read_text())))
    return run.seconds


def against_peer(cases: Path, scale: float) -> None:
    for name, reference in REFERENCE_HSD.items():
        folders = sorted((cases / name).iterdir())
        ours = _regress_seconds(folders) if name == "mobs" else sum(_seconds(f, "--no-rank") for f in folders)
        peer = reference * scale
        print(f"{name:9} Gatehound {ours:6.2f} s   HSD, scaled {peer:6.1f} s   ratio {peer / ours:5.1f}", flush=True)


def hard(cases: Path) -> None:
    for folder in sorted((cases / "hard").iterdir()):
        run, result = diagnosed([*case_of(folder)["arguments"], "--no-rank", "--timeout", str(HARD_SECONDS)], folder)
        state = f"{len(result['candidates'])} candidates of size {result['min_size']}"
        print(f"{folder.name:14} {run.seconds:5.1f} s   {state if result['complete'] else 'not finished'}", flush=True)


def main() -> None:
    parser = parser_with_shared(__doc__)
    parser.add_argument("--skip-baseline", action="store_true", help="take HSD's reference times unscaled")
    parser.add_argument("--skip-hard", action="store_true")
    arguments = parser.parse_args()
    cases = arguments.shared.resolve() / "cases"
    against_peer(cases, 1.0 if arguments.skip_baseline else against_baseline(cases) / REFERENCE_BASELINE)
    if not arguments.skip_hard:
        hard(cases)


if __name__ == "__main__":
    main()
