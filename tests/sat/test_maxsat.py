from functools import cache
from itertools import product

import pytest

from debugger.sat.bounds import Bounds, Cover
from debugger.sat.derivation import Comparison, Derivation
from debugger.sat.maxsat import ENGINES, hybrid, minimise_cost, pm1, pmres
from debugger.sat.maxsat.program import HittingProgram
from debugger.system.budget import Budget, Stopped
from debugger.system.errors import InputError
from tests.sat.formulas import Sample, minimal_sets, random_sample, sets


@cache
def samples(weighted):
    return [random_sample(seed, weighted) for seed in range(1000, 1060)]


def solved(sample, engine, lazy=False, **fields):
    bounds = Bounds(**fields)
    minimise_cost(sample.formula(lazy), Budget(), bounds, engine)
    return bounds


def with_cores(count, *cores, weights=None):
    """Unit soft clauses whose minimal cores are the given ones."""
    return Sample([[-member for member in core] for core in cores], [[[v]] for v in range(1, count + 1)], weights)


def cheapest_hitting_set(sample, cores):
    hitting = minimal_sets(len(sample.groups), lambda groups: all(groups & core for core in cores))
    return min(map(sample.cost, hitting))


@pytest.mark.parametrize("lazy", [False, True])
@pytest.mark.parametrize("engine", ENGINES)
def test_bounds_close_on_the_optimum_from_both_sides(engine, lazy):
    for sample in samples(False) + ([] if engine == "pm1" else samples(True)):
        seen = []
        bounds = solved(sample, engine, lazy, on_change=lambda b, seen=seen: seen.append((b.lower, b.upper)))
        assert bounds.infeasible == (sample.optimum is None)
        if not bounds.infeasible:
            assert bounds.lower == bounds.upper == sample.optimum == sample.cost(bounds.best)
            assert sample.corrects(bounds.best)
            lowers, uppers = map(list, zip(*seen))
            assert lowers == sorted(lowers) and uppers == sorted(uppers, reverse=True)


@pytest.mark.parametrize("engine", ENGINES)
def test_a_stop_leaves_true_bounds(engine):
    sample = with_cores(8, [1, 2], [3, 4], [5, 6], [7, 8], [1, 3], [2, 5], [2, 3])
    budget = Budget()
    bounds = Bounds(on_change=lambda b: b.lower and budget.cancel())
    bounds.offer(frozenset(range(8)), 8)
    try:
        minimise_cost(sample.formula(), budget, bounds, engine)
    except Stopped:
        assert 0 < bounds.lower <= sample.optimum <= bounds.upper
    else:
        assert bounds.lower == bounds.upper == sample.optimum


@pytest.mark.parametrize(("engine", "weight"), [("pm1", 2), ("maxhs", 10**12), ("hybrid", 10**12)])
def test_weights_are_refused_by_name(engine, weight):
    with pytest.raises(InputError, match=f"engine {engine} cannot handle .*weights"):
        solved(with_cores(2, [1, 2], weights=[1, weight]), engine)


@pytest.mark.parametrize("lazy", [False, True])
@pytest.mark.parametrize("engine", ["pm1", "maxhs"])
def test_theorems_11_and_17_hitting_the_cores_costs_the_bound_at_each_step(engine, lazy):
    for sample in samples(False):
        if sample.optimum is not None:
            steps = []
            bounds = solved(
                sample, engine, lazy, cores=[], on_change=lambda b, s=steps: s.append((b.lower, list(b.cores)))
            )
            assert all(map(sample.is_core, bounds.cores))
            assert engine == "maxhs" or set(bounds.cores) <= sample.muses
            assert all(cheapest_hitting_set(sample, cores) >= lower for lower, cores in steps)
            assert cheapest_hitting_set(sample, bounds.cores) == sample.optimum


def test_lemma_26_each_cover_holds_as_many_faults_as_metas():
    for sample in samples(False):
        covers = solved(sample, "pm1").covers
        assert sum(cover.metas for cover in covers) == (sample.optimum or 0)
        assert all(len(mcs & cover.groups) >= cover.metas for cover in covers for mcs in sample.mcses)


def test_the_running_example_of_narodytska_and_bjorner():
    cores = [1, 3], [2, 4], [6, 8], [7, 8], [3, 4, 5, 6, 7]
    bounds = solved(with_cores(8, *cores), "pm1", cores=[])
    assert bounds.lower == 3 and set(bounds.cores) <= sets(*cores)
    covers = []
    for meta in [3, 4, 5, 6, 7], [6, 7, 8], [1, 2, 3, 4]:
        covers = pm1.covered(covers, frozenset(meta))
    assert covers == [Cover(frozenset(range(1, 9)), 3)]


@pytest.mark.parametrize("engine", ["auto", "oll", "pmres", "csat"])
def test_comparator_steps_preserve_cost(engine):
    for sample in samples(False)[:25] + samples(True)[:25]:
        derivation = solved(sample, engine).derivation
        assert all(weight > 0 for weight in derivation.soft.values())
        for holds in product([False, True], repeat=len(sample.groups)):
            relaxed = frozenset(group for group, value in enumerate(holds) if not value)
            if sample.corrects(relaxed):
                wires = list(holds)
                for step in derivation.steps:
                    if isinstance(step, Comparison):
                        wires += wires[step.first] and wires[step.second], wires[step.first] or wires[step.second]
                    else:
                        assert not wires[step.wire]
                left = sum(weight for wire, weight in derivation.soft.items() if not wires[wire])
                assert derivation.bound + left == sample.cost(relaxed)


@pytest.mark.parametrize("engine", ["oll", "pmres"])
def test_theorems_9_and_15_the_compact_lp_reaches_the_bound_at_each_step(engine):
    for sample in samples(False)[:30] + samples(True)[:30]:

        def compare(bounds, sample=sample):
            if bounds.derivation is not None:
                program = HittingProgram(sample.weights, Budget(), engine)
                program.add_derivation(bounds.derivation)
                assert bounds.lower - 1e-5 <= program.relaxed_optimum() <= sample.optimum + 1e-5

        solved(sample, engine, on_change=compare)


def test_the_examples_of_katsirelos():
    """Examples 1, 7 and 10: after two metas the bound is 2, where the clauses' own LP gives only 1.5."""
    for weights, optimum in ([1] * 5, 2), ([1, 2, 3, 4, 5], 5):
        derivation = Derivation(weights)
        pmres.resolve(derivation, [0, 1, 2, 3])
        pmres.resolve(derivation, [8, 4])  # f2, which is b2 and (b3 or b4), and b5
        program = HittingProgram(weights, Budget(), "hybrid")
        program.add_derivation(derivation)
        assert derivation.bound == 2 <= program.relaxed_optimum()
        assert sum(weights[group] for group in program.cheapest()) == optimum


@pytest.mark.parametrize("metas", [0, 1, 2])
def test_the_hitting_set_solver_finishes_what_pmres_began(metas):
    for sample in samples(True)[:30]:
        bounds = Bounds()
        hybrid.solve(sample.formula(lazy=True), Budget(), bounds, metas)
        assert bounds.closed and bounds.upper == sample.optimum
        assert bounds.infeasible or bounds.derivation.bound <= bounds.lp_bound <= sample.optimum
