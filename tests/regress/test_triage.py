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


def test_a_known_bug_is_taken_out_of_a_test_that_shows_another_too():
    groups = group_tests([[("a",)], [("b",)], [("a", "p"), ("a", "q")], [("b", "p"), ("y", "z")]])
    assert [(g.suspects, g.tests, g.shared) for g in groups] == [
        ([("a",)], [0], [2]),
        ([("b",)], [1], [3]),
        ([("p",)], [2, 3], []),
    ]
    assert groups[2].besides == groups[:2]


def regress(tmp_path, cases):
    """`first` and `second` are both wrong, and each drives an output of its own."""
    text = "module m (input a, b, output x, y);\n or first (x, a, b), second (y, a, n);\n buf pass (n, b);\nendmodule"
    files = {"m.v": text, "x.csv": "a,b,x\n1,0,0\n", "both.csv": "a,b,x,y\n0,1,0,0\n"}
    files["half.v"] = text.replace("or first (x, a, b),", "and first (x, a, b); or")
    files["m.toml"] = "".join(f'[[case]]\nname = "{name}"\ndesign = ["m.v"]\n{evidence}\n' for name, evidence in cases)
    for name, content in files.items():
        (tmp_path / name).write_text(content)
    return run_regression(tmp_path / "m.toml", tmp_path / "out")


def test_the_summary_says_which_bug_a_test_shows_besides(tmp_path):
    regression = regress(tmp_path, [("one", 'vectors = ["x.csv"]'), ("two", 'vectors = ["both.csv"]')])
    first, second = regression.bugs
    assert (first.suspects, first.shared, second.besides) == ([["first"]], ["two"], [1])
    assert sorted(second.suspects) == [["pass"], ["second"]]
    assert "Bug 2 in m: 1 test, showing bug 1 plus one of 2 candidates" in regression.render()
    assert max(map(len, regression.render("text", 30).splitlines())) <= 30


def test_a_bug_of_several_gates_is_shown_as_separate_faults(tmp_path):
    text = regress(tmp_path, [("two", 'vectors = ["both.csv"]')]).render()
    assert "  suspects  Fault A: first, in every candidate\n            Fault B: " in text


def test_golden_and_vector_cases_of_one_design_are_joined(tmp_path):
    (bug,) = regress(tmp_path, [("vectors", 'vectors = ["x.csv"]'), ("golden", 'golden = ["half.v"]')]).bugs
    assert (bug.tests, bug.suspects, bug.note) == (["vectors", "golden"], [["first"]], "")
    joint = read_result(tmp_path / "out" / bug.result)
    assert joint.inputs.golden and joint.inputs.vectors and joint.vectors.proved
