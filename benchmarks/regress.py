"""How `gatehound regress` scales: two workers against one, and ten times the cases against a worker's memory."""

from __future__ import annotations

import json
import tempfile
from pathlib import Path

from benchmarks.measuring import GATEHOUND, parser_with_shared, timed

TIMED_COPIES = 3  # so that start-up is a small share
ROUNDS = 2


def _run(folders: list[Path], copies: int, jobs: int) -> tuple[float, float]:
    """Seconds for the whole process, and the highest peak of a worker in MiB."""
    with tempfile.TemporaryDirectory() as scratch:
        tables = ["[defaults]\nall = true\nno-rank = true"]
        for copy in range(copies):
            for folder in folders:
                # A macro of its own makes each copy another design, which no worker has read and triage leaves alone.
                keys = {"design": str(*folder.glob("design.*")), "vectors": str(*folder.glob("vectors.*"))}
                keys |= {"name": f"{folder.name}-{copy}", "define": f"COPY_{copy}"}
                tables.append("\n".join(["[[case]]", *(f"{key} = {json.dumps(text)}" for key, text in keys.items())]))
        manifest = Path(scratch, "manifest.toml")
        manifest.write_text("\n".join(tables))
        flags = ["-o", f"{scratch}/out", "--jobs", str(jobs), "--format", "json"]
        run = timed([*GATEHOUND, "regress", str(manifest), *flags], quiet=True)
    summary = json.loads(run.output)
    if not all(case["complete"] for case in summary["cases"]):
        raise SystemExit("a case did not finish")
    return run.seconds, summary["stats"]["worker_mib"]


def main() -> None:
    folders = sorted((parser_with_shared(__doc__).parse_args().shared.resolve() / "cases/mobs").iterdir())
    _, few = _run(folders, 1, 2)
    _, many = _run(folders, 10, 2)
    print(f"a worker's peak: {few:.1f} MiB with {len(folders)} cases, {many:.1f} MiB with ten times as many", end="")
    print(f"   ratio {many / few:.2f}", flush=True)
    rounds = [[_run(folders, TIMED_COPIES, jobs)[0] for jobs in (1, 2)] for _ in range(ROUNDS)]
    one, two = map(min, zip(*rounds))
    print(f"{TIMED_COPIES * len(folders)} cases: --jobs 1 {one:.2f} s, --jobs 2 {two:.2f} s   ratio {one / two:.2f}")


if __name__ == "__main__":
    main()
