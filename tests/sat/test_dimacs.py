import gzip
import random

import pytest

from debugger.sat.by_cost import mcses_by_cost
from debugger.sat.clauses import ClauseFormula, formula_of
from debugger.sat.dimacs import Dimacs, read_dimacs
from debugger.sat.flint import flint
from debugger.sat.mcses import mcses_u
from debugger.sat.solver import Solver
from debugger.system.budget import Budget
from debugger.system.errors import InputError
from tests.sat.formulas import Sample, minimal_sets, random_sample, sets

OLD = "c a comment\np wcnf 2 4 9\n9 1 2 0\n3 -1 0\n0 1 0\n5 -2 0\n"
NEW = "h 1 2 0\n3 -1 0\n0 1 0\n5 -2 0\n"
GROUPED = "p gcnf 2 4 3\n{3} 1 0\n{0} -1 2 0\n{1} -2 0\n{3} 2 2 0\n"


@pytest.fixture
def read(tmp_path):
    def run(content, name="f.cnf"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return read_dimacs(str(tmp_path / name))

    return run


@pytest.mark.parametrize(
    "content",
    [
        OLD,
        NEW,
        OLD.replace("\n", "\r\n"),
        NEW.encode("utf-16"),
        gzip.compress(OLD.encode(), mtime=0),
        NEW.replace("0\n", "0 "),
    ],
)
def test_both_forms_of_wcnf_read_alike(read, content):
    assert read(content) == Dimacs([[1, 2]], [[[-1]], [[-2]]], [3, 5], [1, 3], [], [1, 2], 2)


def test_groups_keep_their_numbers(read):
    assert read(GROUPED) == Dimacs([[-1, 2]], [[[1], [2]], [[-2]]], [1, 1], [3, 1], [], [1, 2], 2)


def test_clauses_may_be_empty_or_span_lines(read):
    source = read("p cnf 900 3\n900\n -7 0 0\n7 0\n%\n0\n")
    assert (source.groups, source.names, source.declared) == ([[[1, -2]], [[]], [[2]]], [900, 7], 900)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "f.cnf:1: the file holds no formula"),
        ("1 2 0\n", "f.cnf:1: there is no header"),
        ("p cnf 2\n", "f.cnf:1: cannot read the header"),
        ("p cnf 2 2\n1 0\n", "f.cnf:1: the header declares 2 clauses, but the file has 1"),
        ("p cnf 2 1\n1 2\n\n", "f.cnf:2: the last clause does not end with 0"),
        ("p cnf 2 1\n1 3 0\n", "f.cnf:2: variable 3 is above the 2"),
        ("p cnf 2 1\n1 x 0\n", "f.cnf:2: 'x' is not a literal"),
        ("p cnf 2 1\n1 0\np cnf 2 1\n", "f.cnf:3: a header may stand only once"),
        ("p cnf 99999999999 0\n", "f.cnf:1: variable 99999999999 is above the limit"),
        ("p gcnf 2 1 1\n{2} 1 0\n", "f.cnf:2: '{2}' is not a group"),
        ("p wcnf 2 1\n1.5 1 0\n", "f.cnf:2: '1.5' is not a weight"),
    ],
)
def test_a_bad_file_is_refused_with_its_line(read, content, message):
    with pytest.raises(InputError) as error:
        read(content)
    assert message in str(error.value) and error.value.remedy


def test_a_mangled_file_is_solved_or_refused(read):
    rng, solved = random.Random(0), 0
    pieces = ["0", "-", " ", "\n", "h", "o ", "p", "{", "}", "1", "2", "9" * 5000, "%", "c", "\0", "²", "o 1 0\n", ""]
    for _ in range(1500):
        text = rng.choice([OLD, NEW, GROUPED, "p cnf 2 2\n1 -2 0\n2 0\n", "o 1 0\no -2 0\n" + OLD])
        for _ in range(rng.randint(1, 2)):
            at = rng.randrange(len(text))
            text = text[:at] + rng.choice(pieces) + text[at + rng.randrange(3) :]
        try:
            source = read(text, rng.choice(["f.cnf", "f.wcnf"]))
        except InputError as error:
            assert error.line and len(str(error)) < 500
        else:
            list(mcses_by_cost(formula_of(source, Budget()), Budget()))
            solved += 1
    assert solved > 100


def source_of(sample, observations=()):
    count = len(sample.groups)
    names = list(range(1, sample.variables + 1))
    return Dimacs(sample.hard, sample.groups, sample.weights, list(range(count)), list(observations), names)


@pytest.mark.parametrize("engine", [mcses_u, flint, mcses_by_cost])
def test_flipping_variables_loses_and_invents_nothing(engine):
    for seed in range(150):
        sample = random_sample(seed, weighted=seed % 2)
        found = list(engine(ClauseFormula(source_of(sample)), Budget()))
        assert set(found) == sample.mcses and len(found) == len(sample.mcses)


def test_flints_example_7_rotates_without_a_solver():
    formula = ClauseFormula(source_of(Sample([], [[[1]], [[-1, 2]], [[-2]], [[-1, 3]], [[-3]]])))
    with Solver(formula, Budget()) as solver:
        assert solver.solve([1, 3, 5])
        assert {groups for groups, _ in formula.rotate(solver.relaxed(), solver.model())} == sets([1], [3, 4], [2, 5])


def test_each_observation_has_its_own_variables():
    for seed in range(60):
        sample = random_sample(seed)
        observations = [[1, -2], [-1], [2]] if sample.variables > 1 else []
        copies = [Sample(sample.hard + [[x] for x in facts], sample.groups) for facts in observations] or [sample]
        expected = minimal_sets(len(sample.groups), lambda some, c=copies: all(one.corrects(some) for one in c))
        assert set(mcses_u(formula_of(source_of(sample, observations), Budget()), Budget())) == expected
