import random
from functools import cache
from itertools import product
from math import prod

import pytest

from debugger.diagnosis import reachability
from debugger.diagnosis.cores import list_cores, reasons, witness
from debugger.diagnosis.grouping import group_candidates
from debugger.diagnosis.needed_values import needed_values
from debugger.diagnosis.search import Speedups, search
from debugger.diagnosis.strategies import pose
from debugger.netlist import cones
from debugger.simulation import lanes
from debugger.simulation.fault_simulation import FaultSimulator
from debugger.system.budget import Budget
from tests.diagnosis.circuits import (
    brute_force,
    can_meet,
    freed,
    random_netlist,
    random_observations,
    random_problem,
    run,
)

KINDS = {"plain": 120, "unknown": 30, "state": 20, "state and unknown": 15}
ENGINES = ["auto", "mcses-u", "mcses", "flint"]
SWITCHES = {
    "all on": (True, Speedups()),
    "no lanes": (False, Speedups()),
    "eager": (True, Speedups(lazy=False)),
    "no rotation": (True, Speedups(rotation=False)),
    "no dominators": (True, Speedups(dominators=False)),
    "all off": (False, Speedups(lazy=False, rotation=False, dominators=False)),
}


@cache
def solved(kind):
    problems = [random_problem(seed, kind) for seed in range(KINDS[kind])]
    return [(*problem, *brute_force(*problem)) for problem in problems]


def failing(kind, simulation=True):
    for netlist, observations, suspects, candidates, cores in solved(kind):
        if candidates != [()]:
            yield pose(netlist, observations, Budget(), suspects, simulation=simulation), candidates, cores


def smallest(candidates):
    return sorted(c for c in candidates if len(c) == len(candidates[0]))


@pytest.mark.parametrize("kind", KINDS)
def test_the_problems_are_varied(kind):
    sizes = {len(candidates[0]) for _, candidates, _ in failing(kind) if candidates}
    assert {1, 2} <= sizes


@pytest.mark.parametrize("kind", KINDS)
def test_failing_observations(kind):
    for netlist, observations, *_ in solved(kind):
        expected = [o for o in range(len(observations)) if not can_meet(netlist, observations, o, {})]
        assert pose(netlist, observations, Budget()).failing == expected


@pytest.mark.parametrize("switch", SWITCHES)
@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("kind", KINDS)
def test_candidates_equal_brute_force(kind, engine, switch):
    simulation, speedups = SWITCHES[switch]
    for problem, candidates, _ in failing(kind, simulation):
        everything = list(search(problem, engine, None, False, speedups))
        assert sorted(everything) == sorted(candidates)
        assert [len(c) for c in everything] == [len(c) for c in candidates]
        assert sorted(search(problem, engine, None, True, speedups)) == smallest(candidates)
        assert sorted(search(problem, engine, 2, False, speedups)) == sorted(c for c in candidates if len(c) <= 2)


@pytest.mark.parametrize("kind", KINDS)
def test_narrow_lanes_change_nothing(kind, monkeypatch):
    monkeypatch.setattr(lanes, "lane_budget", lambda nodes: 4)
    monkeypatch.setattr(lanes, "_FEW_OUTPUTS", 1)
    monkeypatch.setattr(lanes, "_MANY", 1)
    monkeypatch.setattr(lanes, "_LANES", 4)
    monkeypatch.setattr(reachability, "_BRANCHED", 1)
    for problem, candidates, _ in failing(kind):
        assert sorted(search(problem, smallest_only=False)) == sorted(candidates)
        assert sorted(search(problem)) == smallest(candidates)


@pytest.mark.parametrize("switch", ["all on", "no lanes", "eager", "all off"])
@pytest.mark.parametrize("way", ["auto", "flint", "duality"])
@pytest.mark.parametrize("kind", KINDS)
def test_cores_equal_brute_force(kind, way, switch):
    simulation, speedups = SWITCHES[switch]
    for problem, candidates, cores in failing(kind, simulation):
        if candidates:
            found = []
            known = candidates if way == "duality" else None
            list_cores(problem, lambda core, found=found: not found.append(core), way, known, speedups)
            assert sorted(found) == sorted(cores)


@pytest.mark.parametrize("kind", KINDS)
def test_a_core_fails_on_its_witness(kind):
    for problem, candidates, cores in failing(kind):
        for core in cores[:3] if candidates else ():
            others = [g for g, suspect in enumerate(problem.suspects) if suspect and g not in core]
            free = freed(problem.netlist, others)
            assert not can_meet(problem.netlist, problem.observations, witness(problem, core), free)


@pytest.mark.parametrize("kind", KINDS)
def test_each_gate_has_a_core_of_its_own(kind):
    for problem, candidates, cores in failing(kind):
        for candidate in candidates[-2:]:
            found = reasons(problem, candidate)
            assert set(found) == set(candidate)
            assert all(core in cores and set(core) & set(candidate) == {gate} for gate, core in found.items())
            assert reasons(problem, candidate[1:]) is None


@pytest.mark.parametrize("kind", KINDS)
def test_weights_order_by_cost(kind):
    rng = random.Random(1)
    for problem, candidates, _ in failing(kind):
        problem.weights = weights = [rng.choice([1, 1, 2, 5]) for _ in problem.suspects]
        costs = {c: sum(weights[gate] for gate in c) for c in candidates}
        everything = list(search(problem, smallest_only=False))
        assert sorted(everything) == sorted(candidates)
        assert [costs[c] for c in everything] == sorted(costs.values())
        assert sorted(search(problem)) == sorted(c for c in candidates if costs[c] == min(costs.values()))


@pytest.mark.parametrize("kind", ["state", "state and unknown"])
def test_first_cycle_is_the_last_onset_that_suffices(kind):
    for problem, candidates, _ in failing(kind):
        netlist, trace = problem.netlist, problem.failing[0]
        length = len(problem.observations.rows_of(trace))
        for candidate, cycles in zip(candidates, problem.onsets(candidates).values()):
            for gate, cycle in zip(candidate, cycles):
                onsets = [
                    freed(netlist, candidate) | dict.fromkeys(freed(netlist, [gate]), t) for t in range(length + 1)
                ]
                last = max(t for t, free in enumerate(onsets) if can_meet(netlist, problem.observations, trace, free))
                assert cycle == (None if last == length else last)


@pytest.mark.parametrize("kind", ["plain", "state"])
def test_needed_values_meet_the_observation(kind):
    for problem, candidates, _ in failing(kind):
        netlist, observations, observation = problem.netlist, problem.observations, problem.failing[0]
        assert needed_values(problem, (), observation) is None
        for candidate in candidates[:2]:
            state = {bit.node: bit.initial for bit in netlist.states}
            for row, needed in zip(
                observations.rows_of(observation), needed_values(problem, problem.nodes_of(candidate), observation)
            ):
                values = run(netlist, {c.node: bool(c.ones >> row & 1) for c in observations.inputs} | state | needed)
                state = {bit.node: values[bit.next] for bit in netlist.states}
                assert not any((c.zeros if values[c.node] else c.ones) >> row & 1 for c in observations.expected)


def test_groups_multiply_out_to_the_candidates():
    largest = 0
    for problem, candidates, _ in failing("plain"):
        groups, group_of = group_candidates(problem.netlist, candidates)
        spelled = [(tuple(sorted(gates)), index) for index, group in enumerate(groups) for gates in product(*group)]
        assert sorted(spelled) == sorted(zip(candidates, group_of))
        largest = max([largest, *(prod(map(len, group)) for group in groups)])
    assert largest >= 4


@pytest.mark.parametrize("kind", ["state", "state and unknown"])
def test_joining_states_never_decides_wrongly(kind, backend):
    decided = undecided = 0
    for problem, _, _ in failing(kind):
        netlist, trace = problem.netlist, problem.failing[0]
        hypotheses = [freed(netlist, [gate]) for gate in range(len(netlist.gate_names))]
        simulator = FaultSimulator(problem.evidence.baseline, problem.evidence.checks, Budget())
        outcomes = reachability.Reachability(simulator, hypotheses, problem.observations.rows_of(trace), 1, True).run(0)
        for hypothesis, outcome in zip(hypotheses, outcomes):
            if outcome == reachability.UNDECIDED:
                undecided += 1
            else:
                decided += 1
                assert (outcome == reachability.CONFIRMED) == can_meet(netlist, problem.observations, trace, hypothesis)
    assert decided and undecided


def test_screening_keeps_exactly_the_flips_that_correct_the_row(monkeypatch):
    monkeypatch.setattr(cones, "_STRETCH", 2)
    monkeypatch.setattr(cones, "_WHOLE", 4)
    kept = 0
    for seed in range(150):
        rng = random.Random(seed)
        netlist = random_netlist(rng, 30)
        observations = random_observations(rng, netlist, 3, most_faults=1)
        problem = pose(netlist, observations, Budget())
        if problem.failing:
            nodes, row = netlist.gate_nodes, problem.failing[0]
            expected = [i for i, node in enumerate(nodes) if can_meet(netlist, observations, row, {node: 0})]
            assert lanes._screened(problem.evidence, nodes, Budget()) == expected
            kept += len(expected)
    assert kept > 50


def test_covering_agrees_with_the_plain_solver_on_larger_circuits(monkeypatch):
    monkeypatch.setattr(cones, "_STRETCH", 2)
    monkeypatch.setattr(cones, "_WHOLE", 4)
    sizes = set()
    for seed in range(60):
        rng = random.Random(seed)
        netlist = random_netlist(rng, 45)
        netlist.outputs |= {f"p{i}": node for i, node in enumerate(rng.sample(netlist.gate_nodes, 6))}
        observations = random_observations(rng, netlist, rng.choice([1, 5, 40]), most_faults=5)
        slow = pose(netlist, observations, Budget(), simulation=False)
        expected = sorted(search(slow, "mcses", speedups=SWITCHES["all off"][1]))
        assert sorted(search(pose(netlist, observations, Budget()))) == expected
        sizes.update(map(len, expected))
    assert {1, 2, 3, 4} <= sizes


def test_cores_of_larger_circuits_are_the_hitting_sets_of_their_candidates():
    most = 0
    for seed in range(60):
        rng = random.Random(seed)
        netlist = random_netlist(rng, 30)
        problem = pose(netlist, random_observations(rng, netlist, 20, most_faults=4), Budget())
        if candidates := list(search(problem, smallest_only=False)):
            direct, dual = [], []
            list_cores(problem, lambda core, found=direct: not found.append(core))
            list_cores(problem, lambda core, found=dual: not found.append(core), all_candidates=candidates)
            assert sorted(direct) == sorted(dual)
            most = max(most, len(direct))
    assert most > 10
