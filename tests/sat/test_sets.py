import random

from debugger.sat.hitting import minimal_hitting_sets
from debugger.sat.subsumption import SubsumptionIndex
from debugger.system.budget import Budget
from tests.sat.formulas import minimal_sets


def random_family(seed):
    rng = random.Random(seed)
    return [frozenset(rng.sample(range(8), rng.randint(seed % 20 > 0, 5))) for _ in range(rng.randint(0, 16))]


def test_minimal_hitting_sets_match_brute_force():
    for family in map(random_family, range(400)):
        expected = minimal_sets(8, lambda members: all(members & other for other in family))  # noqa: B023
        assert sorted(map(sorted, minimal_hitting_sets(family, Budget()))) == sorted(map(sorted, expected))


def test_a_hitting_set_may_be_deeper_than_the_call_stack():
    assert list(minimal_hitting_sets([frozenset([n]) for n in range(1500)], Budget())) == [frozenset(range(1500))]


def test_the_index_agrees_with_a_scan():
    for seed in range(200):
        index, added = SubsumptionIndex(), []
        for members in random_family(seed):
            assert index.subsumes(members) == any(other <= members for other in added)
            index.add(members)
            added.append(members)
