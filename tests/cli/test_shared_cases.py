"""A sample of the cases with answers from outside tools. `benchmarks.speed` checks the whole sets."""

import json

import pytest

from tests.support import shared

RUNS = [
    *[(pattern, "auto") for pattern in ("mobs/*", "injected/*", "large/*_2", "dxc/*", "forms/*", "refused/*")],
    *[(pattern, "auto") for pattern in ("mapped/gcd*", "sequential/*", "golden/*")],
    *[(pattern, engine) for pattern in ("mobs/*p", "forms/*", "injected/*_[12]") for engine in ("mcses-u", "flint")],
]


def as_sets(lists):
    return sorted(map(sorted, lists))


@pytest.mark.parametrize(("pattern", "engine"), RUNS)
def test_cases(gatehound, monkeypatch, pattern, engine):
    folders = sorted(shared("cases").glob(pattern))
    assert folders
    step = 1 if pattern.startswith(("forms", "refused")) else 1 + len(folders) // 8
    for folder in folders[::step]:
        monkeypatch.chdir(folder)
        case = json.loads((folder / "case.json").read_text())
        flags = ["--format", "json", "--limit", 0, "--engine", engine, "--cores", "all" if "cores" in case else 0]
        run = gatehound("diagnose", *case["arguments"], *flags)
        if "error_mentions" in case:
            assert run.code == 2, folder
            assert all(word.lower() in run.err.lower() for word in case["error_mentions"]), run.err
            continue
        assert (run.code, run.json["status"], run.json["min_size"]) == (0, case["status"], case.get("min_size")), folder
        candidates = as_sets(candidate["gates"] for candidate in run.json["candidates"])
        assert candidates == as_sets(case.get("candidates", candidates)), folder
        assert all(gates in candidates for gates in as_sets(case.get("includes", []))), folder
        assert as_sets(core["gates"] for core in run.json["cores"]) == as_sets(case.get("cores", [])), folder
