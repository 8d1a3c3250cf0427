"""The separate faults must expand to exactly the list that they were made from."""

import random
from itertools import chain, combinations, product

import pytest

from debugger import Case, Inputs, Options, diagnose, separate_faults
from debugger.records.faults import split
from tests.diagnosis.circuits import brute_force, random_problem


def expand(faults):
    choices = [[gates for way in fault.ways for gates in product(*way)] for fault in faults]
    return sorted(tuple(sorted(chain(*picks))) for picks in product(*choices))


def antichain(rng, gates):
    sets = {frozenset(rng.sample(gates, rng.randint(1, min(3, len(gates))))) for _ in range(rng.randint(1, 9))}
    return sorted(tuple(sorted(gates)) for gates in sets if not any(other < gates for other in sets))


def is_product(sets, gates):
    sides = [{tuple(gate for gate in members if (gate in gates) == side) for members in sets} for side in (True, False)]
    return len(sides[0]) * len(sides[1]) == len(sets)


@pytest.mark.parametrize("is_cut", [False, True])
def test_random_lists(is_cut):
    rng = random.Random(0)
    for _ in range(300):
        families = [antichain(rng, [f"{f}{n}" for n in range(rng.randint(1, 5))]) for f in "xyz"[: rng.randint(1, 3)]]
        sets = [tuple(sorted(chain(*picks))) for picks in product(*families)]
        sets = rng.sample(sets, rng.randint(1, len(sets)) if is_cut else len(sets))
        faults = split(sets)
        assert expand(faults) == sorted(sets)
        assert is_cut or len(faults) >= len(families)
        labels = [label for fault in faults for label in fault.labels]
        assert len(set(labels)) == len(labels) == max(map(len, sets))
        for fault in faults:
            assert len(expand([fault])) == fault.choices
            assert (fault.choices == 1) == all(fault.gates[0] in members for members in sets) or len(fault.labels) > 1
            if not is_cut:  # none can be split further
                parts = (part for size in range(1, len(fault.gates)) for part in combinations(fault.gates, size))
                assert not any(is_product(expand([fault]), part) for part in parts)


def test_gates_that_are_independent_only_in_pairs_stay_together():
    sets = [(f"a{a}", f"b{b}", f"c{a ^ b}", "sure") for a in (0, 1) for b in (0, 1)]
    faults = split(sets)
    assert expand(faults) == sets and [fault.labels for fault in faults] == [("A",), ("B", "C", "D")]


@pytest.mark.parametrize("options", [Options(), Options(all=True), Options(all=True, limit=3)], ids=range(3))
def test_diagnoses(options):
    for seed in range(1, 90, 3):
        netlist, observations, _ = random_problem(seed, "plain")
        result = diagnose(Case(Inputs(), netlist, observations), options)
        if result.candidates:
            assert expand(separate_faults(result)) == sorted(candidate.gates for candidate in result.candidates)
        if result.candidates and result.complete and options.all:
            names = [sorted(netlist.gate_names[g] for g in gates) for gates in brute_force(netlist, observations)[0]]
            assert expand(separate_faults(result)) == sorted(map(tuple, names))


def test_words():
    sets = [("g", b, *rest) for b in "xy" for rest in (("p", "q"), ("p", "r"), ("s", "t"))]
    assert list(map(str, split(sets))) == [
        "Fault A: g, in every candidate",
        "Fault B: x or y",
        "Faults C and D: p + (q or r); or else s + t",
    ]
    assert split([]) == [] and split([[f"g{n}" for n in range(28)]])[-1].labels == ("AB",)
