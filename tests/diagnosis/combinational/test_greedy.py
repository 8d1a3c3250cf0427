"""What a search without state has proved at any moment: a lower bound, and corrections."""

import random
from functools import cache

import pytest

from debugger.diagnosis import formula
from debugger.diagnosis.combinational import covering
from debugger.diagnosis.search import search
from debugger.diagnosis.strategies import pose
from debugger.system.budget import Budget, Stopped
from tests.diagnosis.circuits import brute_force, can_meet, faulty_multiplier, freed, random_problem
from tests.diagnosis.countdown import Countdown


@cache
def solvable(kind):
    problems = [random_problem(seed, kind) for seed in range(120 if kind == "plain" else 30)]
    solved = [(*problem, brute_force(*problem)[0]) for problem in problems]
    return [case for case in solved if case[-1] and case[-1] != [()]]


def corrects(netlist, observations, gates):
    return all(can_meet(netlist, observations, row, freed(netlist, gates)) for row in range(observations.rows))


@pytest.mark.parametrize("kind", ["plain", "unknown"])
def test_every_correction_holds_a_candidate(kind):
    answered = 0
    for netlist, observations, suspects, candidates in solvable(kind):
        problem = pose(netlist, observations, Budget(), suspects)
        problem.seek_corrections()
        for gates in problem.findings.corrections:
            assert set(gates) <= set(problem.relevant)
            assert any(map(set(gates).issuperset, candidates))
        answered += bool(problem.findings.corrections)
    assert answered == len(solvable(kind))


@pytest.mark.parametrize("engine", ["auto", "mcses-u", "mcses", "flint"])
@pytest.mark.parametrize("smallest_only", [True, False])
@pytest.mark.parametrize("kind", ["plain", "unknown"])
def test_the_lower_bound_ends_at_the_fewest_faults(kind, smallest_only, engine, monkeypatch):
    monkeypatch.setattr(formula, "_HARD_SECONDS", 0)
    for netlist, observations, suspects, candidates in solvable(kind):
        problem = pose(netlist, observations, Budget(), suspects)
        assert list(search(problem, engine, None, smallest_only))
        assert problem.findings.lower_bound == len(candidates[0])
        assert all(any(map(set(gates).issuperset, candidates)) for gates in problem.findings.corrections)


@pytest.mark.parametrize("max_size", [None, 2])
def test_weights_do_not_raise_the_bound_too_far(max_size):
    rng = random.Random(0)
    for netlist, observations, suspects, candidates in solvable("plain"):
        weights = [rng.choice([1, 2, 9]) for _ in netlist.gate_names]
        problem = pose(netlist, observations, Budget(), suspects, weights)
        list(search(problem, max_size=max_size))
        assert 1 <= problem.findings.lower_bound <= len(candidates[0])


def test_an_easy_search_spends_nothing_on_corrections():
    for netlist, observations, suspects, _ in solvable("plain"):
        problem = pose(netlist, observations, Budget(), suspects)
        assert list(search(problem))
        assert not problem.findings.corrections


def test_a_stopped_search_of_a_multiplier_has_both_bounds(monkeypatch):
    monkeypatch.setattr(covering, "_HARD", 0)
    netlist, observations, planted = faulty_multiplier(random.Random(1), 6, 4, 40)
    problem = pose(netlist, observations, Countdown(150))
    with pytest.raises(Stopped):
        list(search(problem))
    findings = problem.findings
    assert 2 <= findings.lower_bound <= min(map(len, findings.corrections)) <= len(planted)
    assert all(corrects(netlist, observations, gates) for gates in findings.corrections[:5])
    assert any(not set(planted).isdisjoint(gates) for gates in findings.corrections)
