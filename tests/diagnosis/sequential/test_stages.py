"""The search for long traces, held to brute force on short ones."""

import random
from functools import cache

import pytest

from debugger.diagnosis import strategies
from debugger.diagnosis.partial_answers import proved_so_far
from debugger.diagnosis.search import search, single_gates
from debugger.diagnosis.sequential import refutation
from debugger.diagnosis.sequential.state_sets.rounds import GLANCE, LOOK, Round
from debugger.diagnosis.strategies import pose
from debugger.system.budget import Budget, Stopped
from tests.diagnosis.circuits import can_meet, freed, random_netlist, random_observations
from tests.diagnosis.countdown import Countdown


@pytest.fixture(autouse=True)
def every_trace_is_long(monkeypatch):
    monkeypatch.setattr(strategies, "LONG", 0)


def corrects(netlist, observations, gates):
    return all(can_meet(netlist, observations, trace, freed(netlist, gates)) for trace in range(len(observations)))


@cache
def solved():
    problems = []
    for seed in range(24):
        rng, has_unknowns = random.Random(seed), seed % 3 == 0
        netlist = random_netlist(rng, 12, 3, int(has_unknowns))
        traces = [range(9), range(9, 14)] if seed % 4 == 0 else [range(70 if seed % 4 == 1 else 14)]
        observations = random_observations(rng, netlist, traces[-1].stop, traces, has_unknowns, 1 + (seed % 5 == 0))
        if not corrects(netlist, observations, ()):
            singles = [gate for gate in range(12) if corrects(netlist, observations, [gate])]
            problems.append((netlist, observations, singles))
    return problems


@pytest.mark.parametrize(
    ("few_cycles", "beams", "rounds"),
    [
        (256, (8,), ()),
        (0, (1, 8), ()),
        (0, (), ()),
        (0, (), (GLANCE, LOOK._replace(hopes_to_confirm=True))),
        (0, (1,), (Round(6, 100, is_glance=True), Round(20, 1_000), Round(20, 1_000, tries_covered=True))),
    ],
)
@pytest.mark.parametrize("threads", ["1", "3"])
def test_the_list_is_that_of_brute_force(monkeypatch, few_cycles, beams, rounds, threads):
    monkeypatch.setenv("GATEHOUND_THREADS", threads)
    monkeypatch.setattr(refutation, "_ROUNDS", rounds)
    monkeypatch.setattr(refutation, "_FEW_CYCLES", few_cycles)
    monkeypatch.setattr(refutation, "_BEAMS", beams)
    monkeypatch.setattr(refutation, "_FIRST_WINDOW", 1)
    for netlist, observations, singles in solved():
        assert single_gates(pose(netlist, observations, Budget())) == singles
    assert {0, 1, 2} <= {len(singles) for *_, singles in solved()}


@pytest.mark.parametrize("cheap_steps", [0, 10**9])
def test_so_is_that_of_a_design_with_many_registers(monkeypatch, cheap_steps):
    monkeypatch.setattr("debugger.diagnosis.sequential.state_sets.rounds._FEW_REGISTERS", -1)
    monkeypatch.setattr("debugger.diagnosis.sequential.state_sets.rounds._CHEAP_STEPS", cheap_steps)
    monkeypatch.setattr(refutation, "_FEW_CYCLES", 0)
    monkeypatch.setattr(refutation, "_BEAMS", (1,))
    monkeypatch.setattr(refutation, "_ROUNDS", (Round(2, 10, is_glance=True), LOOK, LOOK))
    monkeypatch.setattr(refutation, "_NARROW_WINDOWS", (1, 4))
    for netlist, observations, singles in solved():
        assert single_gates(pose(netlist, observations, Budget())) == singles


@pytest.mark.parametrize("threshold", [0, 10**9])
def test_a_stopped_search_lists_nothing_false_and_drops_nothing_true(monkeypatch, threshold):
    monkeypatch.setattr(strategies, "LONG", threshold)
    partial = 0
    for netlist, observations, singles in solved():
        for checks in (3, 10, 25, 60, 150):
            problem, listed = pose(netlist, observations, Budget()), []
            assert problem.failing
            problem.budget = Countdown(checks)
            try:
                listed.extend(search(problem))
                break
            except Stopped:
                candidates, corrections = proved_so_far(problem, listed, 0)
            undecided = range(12) if problem.findings.undecided is None else problem.findings.undecided
            assert all(corrects(netlist, observations, gates) for gates in candidates + corrections)
            assert not any(corrects(netlist, observations, set(c) - {gate}) for c in candidates for gate in c)
            assert all((gate,) in candidates or gate in undecided for gate in singles)
            assert problem.findings.lower_bound <= 1 or not singles
            partial += bool(undecided)
    assert partial > 12
