from functools import cache, partial
from itertools import islice

import pytest

from debugger.sat.by_cost import mcses_by_cost
from debugger.sat.flint import flint
from debugger.sat.formula import Formula
from debugger.sat.mcses import mcses_u
from debugger.sat.mus import minimise, muses
from debugger.sat.solver import Solver
from debugger.system.budget import Budget, Stopped
from tests.sat.formulas import of_clauses, random_sample, sets

BY_SIZE = {
    "mcses-u": mcses_u,
    "mcses": partial(mcses_u, core_guided=False),
    "flint-mcs": flint,
    "flint": partial(flint, on_core=lambda core: None),
}
lazily = pytest.mark.parametrize("lazy", [False, True])
rotating = pytest.mark.parametrize("rotation", [False, True])


@cache
def samples(weighted=False):
    return [random_sample(seed, weighted) for seed in range(120)]


def assert_lists(found, expected, key=len):
    found = list(found)
    assert set(found) == expected
    assert list(map(key, found)) == sorted(map(key, expected))


def test_the_samples_cover_the_edge_cases():
    optima = {sample.optimum for sample in samples()}
    assert optima >= {None, 0, 1, 2, 3, 4, 5}


@lazily
@rotating
@pytest.mark.parametrize("name", BY_SIZE)
def test_mcses_by_size_match_brute_force(name, rotation, lazy):
    for seed, sample in enumerate(samples()):
        run = partial(BY_SIZE[name], budget=Budget(), rotation=rotation)
        assert_lists(run(sample.formula(lazy)), sample.mcses)
        smallest = {mcs for mcs in sample.mcses if len(mcs) == sample.optimum}
        assert_lists(run(sample.formula(lazy), smallest_only=True), smallest)
        assert_lists(run(sample.formula(lazy), max_size=seed % 4), {m for m in sample.mcses if len(m) <= seed % 4})


@lazily
@rotating
@pytest.mark.parametrize("weighted", [False, True])
def test_mcses_by_cost_match_brute_force(weighted, rotation, lazy):
    for seed, sample in enumerate(samples(weighted)):
        for max_size in (None, seed % 4):
            run = partial(mcses_by_cost, budget=Budget(), rotation=rotation, max_size=max_size)
            expected = {mcs for mcs in sample.mcses if max_size is None or len(mcs) <= max_size}
            assert_lists(run(sample.formula(lazy)), expected, sample.cost)
            least = min(map(sample.cost, expected), default=0)
            cheapest = {mcs for mcs in expected if sample.cost(mcs) == least}
            assert_lists(run(sample.formula(lazy), cheapest_only=True), cheapest, sample.cost)


@lazily
def test_cores_match_brute_force(lazy):
    for seed, sample in enumerate(samples()):
        expected = sorted(map(sorted, sample.muses))
        assert sorted(map(sorted, muses(sample.formula(lazy), Budget()))) == expected
        cores = []
        list(flint(sample.formula(lazy), Budget(), rotation=seed % 2 == 0, on_core=cores.append))
        assert sorted(map(sorted, cores)) == expected
        if expected:
            with Solver(sample.formula(lazy), Budget()) as solver:
                assert sorted(minimise(solver, frozenset(range(len(sample.groups))))) in expected


def test_the_example_of_liffiton_and_sakallah():
    formula = of_clauses([1], [-1], [-1, 2], [-2]).formula
    assert_lists(mcses_u(formula(), Budget()), sets([1], [2, 3], [2, 4]))
    assert set(muses(formula(), Budget())) == sets([1, 2], [1, 3, 4])


def test_flints_running_example_finds_a_core_before_the_first_mcs():
    cores = []
    found = flint(of_clauses([1], [-1, 2], [-2], [-1, 3], [-3]).formula(), Budget(), on_core=cores.append)
    assert {next(found)} == sets([1])
    assert len(cores) == 1
    assert set(found) == sets([2, 4], [2, 5], [3, 4], [3, 5])
    assert set(cores) == sets([1, 2, 3], [1, 4, 5])


def test_first_cores_come_without_all_mcses():
    formula = Formula(80)
    for pair in range(40):  # 2 ** 40 MCSes
        variable = formula.new_variable()
        formula.clauses += [[variable, -2 * pair - 1], [-variable, -2 * pair - 2]]
    assert [len(core) for core in islice(muses(formula, Budget()), 40)] == [2] * 40


@pytest.mark.parametrize("enumerate_sets", [*BY_SIZE.values(), mcses_by_cost, muses])
def test_a_cancelled_budget_stops_the_list(enumerate_sets):
    budget = Budget()
    found = enumerate_sets(of_clauses([1], [-1], [2], [-2], [3], [-3]).formula(), budget)
    next(found)
    budget.cancel()
    with pytest.raises(Stopped):
        list(found)
