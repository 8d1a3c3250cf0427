import itertools
import random
from functools import reduce
from operator import or_

from debugger import read_result, run_regression
from debugger.regress.cover import smallest_cover
from debugger.regress.triage import group_tests
from tests.regress.nightly import plant
from tests.support import shared


def singles(*tests):
    return [[(gate,) for gate in test] for test in tests]


def test_three_planted_bugs_make_three_groups(tmp_path):
    causes = plant(shared("data/iscas85/bench/c880.bench"), tmp_path, seed=1)
    regression = run_regression(tmp_path / "m.toml", tmp_path / "out", settings={"no-rank": True})
    assert regression.render().startswith("200 failures, 3 probable bugs.")
    for bug in regression.bugs:
        (cause,) = {causes[test] for test in bug.tests}
        joint = read_result(tmp_path / "out" / bug.result)
        assert [cause] in bug.suspects and bug.complete
        assert [list(c.gates) for c in joint.candidates] == bug.suspects and joint.vectors.failing > 50
    assert sorted(test for bug in regression.bugs for test in bug.tests) == sorted(causes)


def test_the_cover_is_as_small_as_brute_force_finds():
    chance = random.Random(0)
    for _ in range(300):
        masks = [chance.getrandbits(12) & chance.getrandbits(12) | 1 << chance.randrange(12) for _ in range(9)]
        cover, whole = smallest_cover(masks), reduce(or_, masks)
        assert reduce(or_, cover) == whole and set(cover) <= set(masks)
        assert all(reduce(or_, fewer, 0) != whole for fewer in itertools.combinations(masks, len(cover) - 1))


def test_a_popular_gate_is_not_taken_for_a_bug():
    groups = group_tests(singles("ax", "ax", "a", "bx", "bx", "b"))
    assert sorted((group.suspects, group.tests) for group in groups) == [([("a",)], [0, 1, 2]), ([("b",)], [3, 4, 5])]


def test_a_test_that_two_bugs_explain_rules_out_no_suspect():
    groups = group_tests(singles("ad", "ad", "bc", "bc", "bd"))
    assert sorted(group.suspects for group in groups) == [[("a",), ("d",)], [("b",), ("c",)]]
    assert sorted(test for group in groups for test in group.tests) == [0, 1, 2, 3, 4]
    assert [test for group in groups for test in group.ambiguous] == [4]
    assert all(4 not in group.agreed for group in groups)


def test_a_test_that_hits_two_known_bugs_is_not_a_third():
    groups = group_tests([[("a",)], [("b",)], [("a", "b"), ("a", "y")], [("p", "q")]])
    assert sorted((g.suspects, g.tests, g.shared) for g in groups) == [
        ([("a",)], [0], [2]),
        ([("b",)], [1], [2]),
        ([("p", "q")], [3], []),
    ]
