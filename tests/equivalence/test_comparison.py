"""Designs with registers. Icarus says whether two behave alike."""

import random
from collections import Counter
from pathlib import Path

import pytest

from debugger import Inputs, Options, Stopped, check, diagnose, load
from tests.equivalence import machines
from tests.equivalence.icarus import behave_alike
from tests.support import package

ONE_EDGE = ("rising", "rising", "reset", "synchronous", "enabled")
RESTATEMENTS = {
    "same": [],
    "scrambled": [machines.scrambled],
    "inverted": [machines.with_an_inverted_register],
    "redundant": [machines.with_a_duplicate, machines.with_a_constant],
    "everything": [machines.with_a_duplicate, machines.with_a_constant, machines.scrambled],
    "recoded": [machines.recoded],
}
SEEDS = range(12)


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def case_of(design, golden, **inputs):
    Path("design.v").write_text(design)
    Path("golden.v").write_text(golden)
    return load(Inputs(design="design.v", golden="golden.v", **inputs))


def alike(design, golden):
    return behave_alike(*((machine.text, list(machine.stores)) for machine in (design, golden)), machines.INPUTS)


def restated_pair(seed, restatement, styles):
    rng = random.Random(f"{seed} {restatement}")
    pair = [machines.random_machine(rng, styles)] * 2
    for restate in RESTATEMENTS[restatement]:
        pair[seed % 2] = restate(rng, pair[seed % 2])
    return rng, *pair


@pytest.mark.parametrize("restatement", RESTATEMENTS)
def test_verdicts_on_one_clock_edge_are_those_of_icarus(restatement):
    package("pyosys")
    verdicts = Counter()
    for seed in SEEDS:
        rng, design, golden = restated_pair(seed, restatement, ONE_EDGE)
        assert alike(design, golden), seed
        assert check(case_of(design.text, golden.text)).proved, seed
        design, culprit = machines.broken(rng, design, ONE_EDGE)
        result = diagnose(case_of(design.text, golden.text), Options(rank=False))
        verdicts[result.status] += 1
        assert (result.status == "pass") == alike(design, golden), seed
        if result.status != "pass" and restatement == "same":
            assert result.complete and (culprit,) in [candidate.gates for candidate in result.candidates], seed
    assert verdicts["pass"] and verdicts["pass"] < len(SEEDS)


@pytest.mark.parametrize("restatement", ["same", "scrambled", "inverted", "redundant"])
def test_with_latches_and_both_edges_no_verdict_is_wrong(restatement):
    styles, refuted = tuple(machines.STYLES), 0
    for seed in SEEDS:
        rng, design, golden = restated_pair(seed, restatement, styles)
        assert check(case_of(design.text, golden.text)).proved, seed
        design, _ = machines.broken(rng, design, styles)
        try:
            case = case_of(design.text, golden.text)
        except Stopped as stop:
            assert stop.reason == "undecided" and alike(design, golden), seed
            continue
        if check(case).proved:
            assert alike(design, golden), seed
        elif not any("no trace from the initial state" in warning for warning in case.warnings):
            assert not alike(design, golden), seed
            refuted += 1
    assert refuted
