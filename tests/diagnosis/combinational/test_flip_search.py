"""The search by flips, alone and sharing its time with covering."""

import random
from functools import cache

import pytest

from debugger.diagnosis.combinational import covering, flip_search
from debugger.diagnosis.combinational.flip_search import FlipSearch
from debugger.diagnosis.search import Speedups, search
from debugger.diagnosis.strategies import pose
from debugger.system.budget import Budget
from tests.diagnosis.circuits import brute_force, faulty_multiplier, random_netlist, random_observations, random_problem


def by_flips(problem, size):
    flips = FlipSearch(problem, problem.relevant)
    for smaller in range(1, size + 1):
        assert not flips.found
        assert all(cost > 0 for cost in flips.of_size(smaller))
    return sorted(flips.found)


@cache
def solved_by_the_solver():
    cases = []
    for seed in range(60):
        rng = random.Random(seed)
        if seed % 3:
            netlist = random_netlist(rng, 35)
            netlist.outputs |= {f"p{i}": node for i, node in enumerate(rng.sample(netlist.gate_nodes, 6))}
            observations = random_observations(rng, netlist, rng.choice([1, 5, 90]), most_faults=5)
        else:
            netlist, observations, _ = faulty_multiplier(rng, 4, rng.randint(2, 4), 40)
        problem = pose(netlist, observations, Budget(), simulation=False)
        expected = sorted(search(problem, "mcses", speedups=Speedups(lazy=False, rotation=False, dominators=False)))
        if expected and len(expected[0]) <= 4:
            cases.append((netlist, observations, expected))
    assert {len(expected[0]) for *_, expected in cases} == {1, 2, 3, 4}
    return cases


def test_flips_equal_brute_force():
    sizes = set()
    for seed in range(200):
        netlist, observations, suspects = random_problem(seed, "plain")
        candidates, _ = brute_force(netlist, observations, suspects)
        if candidates and candidates != [()]:
            size = len(candidates[0])
            found = by_flips(pose(netlist, observations, Budget(), suspects), size)
            assert found == [gates for gates in candidates if len(gates) == size]
            sizes.add(size)
    assert {1, 2, 3} <= sizes


@pytest.mark.parametrize("narrow", [False, True])
def test_flips_equal_the_solver_on_larger_circuits(narrow, monkeypatch):
    if narrow:
        monkeypatch.setattr(flip_search, "lane_budget", lambda nodes: 256)
        monkeypatch.setattr(flip_search, "_HELD", 50)
        monkeypatch.setattr(flip_search, "_PASS_LANES", 20)
        monkeypatch.setattr(flip_search, "_RATED_ROWS", 2)
    for netlist, observations, expected in solved_by_the_solver():
        if not narrow or len(expected[0]) < 4:
            assert by_flips(pose(netlist, observations, Budget()), len(expected[0])) == expected


def test_either_search_may_settle_a_size(monkeypatch):
    winners, of_size = set(), covering._Covering.of_size

    def watched(self, size):
        found = of_size(self, size)
        winners.add("covering" if found is self.found else "flips")
        return found

    monkeypatch.setattr(covering._Covering, "of_size", watched)
    monkeypatch.setattr(covering, "_HEAD_START", 0)
    monkeypatch.setattr(covering, "_TURN", 0)
    monkeypatch.setattr(covering, "_EVEN_CORE", 10)
    for netlist, observations, expected in solved_by_the_solver():
        assert sorted(search(pose(netlist, observations, Budget()))) == expected
    assert winners == {"covering", "flips"}
