"""Gatehound against the textbook baseline, and through the baseline against HSD's reference times."""

from __future__ import annotations

import json
import statistics
import sys
import tempfile
from pathlib import Path

from benchmarks.measuring import GATEHOUND, Run, candidates_of, case_of, diagnosed, parser_with_shared, timed

# Whole-process seconds from one reference run on a two-core machine: the baseline on the `injected` cases with one or
# two faults, and HSD on each set. HSD's times are scaled by how the baseline fares in this run.
REFERENCE_BASELINE = 141.0
REFERENCE_HSD = {"mobs": 58.0, "injected": 173.0, "large": 34.0, "dxc": 8.7}
# On each draw of `multiplier`, from one run: HSD's whole process, and release 0.1's `stats.seconds` with --no-rank.
REFERENCE_MULTIPLIER = {
    "c6288_2a": (0.71, 2.01),
    "c6288_2b": (5.39, 2.44),
    "c6288_2d": (0.97, 3.40),
    "c6288_2e": (0.52, 2.07),
    "c6288_2f": (0.36, 0.59),
    "c6288_2g": (14.35, 6.46),
    "c6288_2h": (2.10, 0.85),
}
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


def _released(release: Path, folder: Path) -> tuple[Run, float]:
    """A run of another checkout, and its `stats.seconds`."""
    command = ["env", f"PYTHONPATH={release}", sys.executable, "-P", "-m", "debugger", "diagnose"]
    run = timed([*command, *case_of(folder)["arguments"], "--no-rank", "--format", "json", "--limit", "0"], folder)
    return run, float(json.loads(run.output)["stats"]["seconds"])


def multiplier(cases: Path, release: Path | None) -> None:
    """HSD's times are scaled by those of release 0.1 in this run, if a checkout of it is given."""
    folders = [cases / "multiplier" / name for name in REFERENCE_MULTIPLIER]
    peer, reference = zip(*REFERENCE_MULTIPLIER.values())
    scale = sum(_released(release, folder)[1] for folder in folders) / sum(reference) if release else 1.0
    ours = [_seconds(folder, "--no-rank") for folder in folders]
    for name, own, other in [*zip(REFERENCE_MULTIPLIER, ours, peer), ("multiplier", sum(ours), sum(peer))]:
        print(
            f"{name:10} Gatehound {own:5.2f} s   HSD, scaled {other * scale:6.2f} s   ratio {other * scale / own:5.1f}"
        )
    if release:
        folder = cases / "hard" / "c6288_3"
        before = _released(release, folder)[0].seconds
        now = diagnosed([*case_of(folder)["arguments"], "--no-rank"], folder)[0].seconds
        print(
            f"c6288_3    Gatehound {now:5.2f} s   release 0.1 {before:6.2f} s   ratio {before / now:5.1f}", flush=True
        )


def hard(cases: Path) -> None:
    for folder in sorted((cases / "hard").iterdir()):
        run, result = diagnosed([*case_of(folder)["arguments"], "--no-rank", "--timeout", str(HARD_SECONDS)], folder)
        state = f"{len(result['candidates'])} candidates of size {result['min_size']}"
        print(f"{folder.name:14} {run.seconds:5.1f} s   {state if result['complete'] else 'not finished'}", flush=True)


def main() -> None:
    parser = parser_with_shared(__doc__)
    parser.add_argument("--skip-baseline", action="store_true", help="take HSD's reference times unscaled")
    parser.add_argument("--skip-hard", action="store_true")
    parser.add_argument("--only-multiplier", action="store_true")
    parser.add_argument("--release", type=Path, help="a checkout of release 0.1, to scale HSD's times on `multiplier`")
    arguments = parser.parse_args()
    cases = arguments.shared.resolve() / "cases"
    multiplier(cases, arguments.release and arguments.release.resolve())
    if arguments.only_multiplier:
        return
    against_peer(cases, 1.0 if arguments.skip_baseline else against_baseline(cases) / REFERENCE_BASELINE)
    if not arguments.skip_hard:
        hard(cases)


if __name__ == "__main__":
    main()
