"""Ranking and repair on planted errors, and what ranking costs.

Each case is made by `inject` with 1,000 vectors. The mapped designs are clocked: theirs are 20 traces of 50 cycles
from the zero state. A tie counts as a random pick among the tied. Seed 1 served for development.
"""

from __future__ import annotations

import argparse
import dataclasses
import json
import resource
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Iterator
from itertools import cycle
from pathlib import Path
from typing import NamedTuple

from debugger import (
    ERROR_KINDS,
    Budget,
    Case,
    Inputs,
    Options,
    Result,
    Stopped,
    apply_fix,
    check,
    diagnose,
    find_fix,
    inject,
    load,
)
from debugger.api.case import loaded
from debugger.ranking.by_edits import rank

_ISCAS = ("c17", "c432", "c499", "c880", "c1355", "c1908", "c2670", "c3540", "c5315", "c6288", "c7552")
_MAPPED = {"gcd_nangate45": "nangate45/nangate45_typ.lib.gz", "gcd_sky130hd": "sky130hd/sky130hd_tt.lib.gz"}
_PROOF_SECONDS = 20


class Outcome(NamedTuple):
    is_listed: bool
    candidates: int
    first: float
    top_five: float
    is_fixed: bool
    is_equivalent: bool


def _designs(shared: Path) -> dict[str, Inputs]:
    data = shared.resolve() / "data"
    designs = {name: Inputs(design=(str(data / f"iscas85/verilog/{name}.v"),)) for name in _ISCAS}
    for name, library in _MAPPED.items():
        path = str(data / f"yosys-mapped/{name}.v")
        designs[name] = Inputs(design=(path,), lib=(str(data / "libs" / library),), init="zero")
    return designs


def _plan(singles: int, doubles: int) -> Iterator[tuple[str, str | None]]:
    """The design and kind of each case; no kind for a double error. Primitives have no pins worth swapping."""
    for kind in ERROR_KINDS:
        names = cycle(_MAPPED if kind == "swapped-pins" else [*_ISCAS[kind == "missing-inverter" :], *_MAPPED])
        share = singles // (len(ERROR_KINDS) - 1)
        yield from ((next(names), kind) for _ in range(share // 3 if kind == "swapped-pins" else share))
    names = cycle([*_ISCAS, *_MAPPED])
    yield from ((next(names), None) for _ in range(doubles))


def _ranked(case: Case) -> tuple[Result, dict[tuple[str, ...], float]]:
    """What `diagnose` gives, and the scores behind its order, which show the ties."""
    result, netlist = diagnose(case, Options(rank=False)), loaded(case).netlist
    names = {tuple(sorted(map(netlist.gate_ids.__getitem__, c.gates))): c.gates for c in result.candidates}
    ranking = rank(netlist, loaded(case).observations, sorted(names), Budget(), loaded(case).evidence())
    scores = {names[gates]: score for gates, score in zip(sorted(names), ranking.scores)}
    result.candidates.sort(key=lambda candidate: -scores[candidate.gates])
    return result, scores


def _chances(scores: dict[tuple[str, ...], float], gates: tuple[str, ...]) -> tuple[float, float]:
    """That the planted gates come first, and among the first five."""
    if gates not in scores:
        return 0.0, 0.0
    ahead = sum(score > scores[gates] for score in scores.values())
    tied = sum(score == scores[gates] for score in scores.values())
    first, top_five = (min(1.0, max(0, places - ahead) / tied) for places in (1, 5))
    return first, top_five


def _is_equivalent(repaired: Inputs, original: Inputs) -> bool:
    """With registers: register by register. A proof that does not end in time counts as a no."""
    budget = Budget(_PROOF_SECONDS)
    try:
        case = load(dataclasses.replace(repaired, vectors=(), golden=original.design), budget=budget)
        return check(case, budget).failing == 0
    except Stopped:
        return False


def _run(original: Inputs, kind: str | None, seed: int, folder: str, with_repair: bool) -> Outcome:
    planted = inject(original, folder, seed=seed, errors=1 if kind else 2, kinds=[kind] if kind else [])
    case = load(planted.inputs)
    result, scores = _ranked(case)
    gates = tuple(sorted(gate for error in planted.errors for gate in error.gates))
    first, top_five = _chances(scores, gates)
    fix = find_fix(case, result) if with_repair else None
    if fix is not None:
        apply_fix(fix)
    is_equivalent = fix is not None and _is_equivalent(planted.inputs, original)
    return Outcome(gates in scores, len(result.candidates), first, top_five, fix is not None, is_equivalent)


def _row(label: str, outcomes: list[Outcome]) -> str:
    def share(values: list[float]) -> str:
        return f"{100 * sum(values) / len(outcomes):.1f}%"

    ranking = [
        share([o.is_listed for o in outcomes]),
        *(share([o[k] for o in outcomes]) for k in (2, 3)),
        *(share([o.is_listed * min(1, places / max(1, o.candidates)) for o in outcomes]) for places in (1, 5)),
    ]
    fixed, equivalent = sum(o.is_fixed for o in outcomes), sum(o.is_equivalent for o in outcomes)
    mean = f"{sum(o.candidates for o in outcomes) / len(outcomes):.1f}"
    cells = [label, str(len(outcomes)), mean, *ranking]
    return "| " + " | ".join([*cells, share([fixed]), f"{equivalent} of {fixed}"]) + " |"


def _report(outcomes: dict[tuple[str, str | None], list[Outcome]]) -> None:
    def those(keep: list[tuple[str, str | None]]) -> list[Outcome]:
        return [outcome for key in keep for outcome in outcomes[key]]

    singles = [key for key in outcomes if key[1]]
    groups = {kind: [key for key in singles if key[1] == kind] for kind in ERROR_KINDS}
    groups["ISCAS-85"] = [key for key in singles if key[0] in _ISCAS]
    groups["mapped"] = [key for key in singles if key[0] in _MAPPED]
    groups["all single errors"] = singles
    groups["double errors"] = [key for key in outcomes if not key[1]]
    print(
        "| Errors | Cases | Candidates, mean | Listed | First | First five | First, unranked | First five, unranked "
        "| Verified fix | Equivalent |\n" + "|---" * 10 + "|"
    )
    for label, keys in groups.items():
        if keys:
            print(_row(label, those(keys)))


def _cost_of_ranking(shared: Path) -> None:
    totals = {flag: [0.0, 0.0] for flag in ("", "--no-rank")}
    for path in sorted((shared / "cases/injected").glob("*/case.json")):
        for flag, total in totals.items():
            words = [*json.loads(path.read_text())["arguments"], "--format", "json", *flag.split()]
            before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
            command = [sys.executable, "-m", "debugger", "diagnose", *words]
            done = subprocess.run(command, cwd=path.parent, capture_output=True, check=True)
            total[0] += sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before
            total[1] += json.loads(done.stdout)["stats"]["seconds"]
    for label, ranked, unranked in zip(("whole process, CPU", "stats.seconds"), *totals.values()):
        print(f"cases/injected, {label}: {ranked:.2f} s ranked, {unranked:.2f} s not; ratio {ranked / unranked:.2f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--shared", type=Path, default=Path("../shared"), metavar="DIR")
    parser.add_argument("--seed", type=int, default=2)
    parser.add_argument("--singles", type=int, default=301, metavar="N", help="not counting swapped pins")
    parser.add_argument("--doubles", type=int, default=65, metavar="N")
    parser.add_argument("--skip", action="append", default=[], choices=("repair", "cost"))
    parser.add_argument("--verbose", action="store_true", help="print each case to standard error")
    arguments = parser.parse_args()
    designs = _designs(arguments.shared)
    outcomes: dict[tuple[str, str | None], list[Outcome]] = defaultdict(list)
    for seed, (name, kind) in enumerate(_plan(arguments.singles, arguments.doubles), arguments.seed * 100_000):
        start = time.process_time()
        with tempfile.TemporaryDirectory() as folder:
            outcome = _run(designs[name], kind, seed, folder, "repair" not in arguments.skip)
        outcomes[name, kind].append(outcome)
        if arguments.verbose:
            print(name, kind, seed, outcome, f"{time.process_time() - start:.2f} s", file=sys.stderr)
    _report(outcomes)
    print(f"\nSeed {arguments.seed}; {time.process_time():.0f} s of CPU.")
    if "cost" not in arguments.skip:
        _cost_of_ranking(arguments.shared)


if __name__ == "__main__":
    main()
