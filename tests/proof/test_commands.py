import csv
import json

import pytest

from debugger.cli import main
from debugger.sat.maxsat.program import HittingProgram
from debugger.system.files import read_text
from designs import EXAMPLES
from tests.support import ROOT, shared

DESIGN = """module top(input a, b, output x, y);
  wire n;
  and g1(n, a, b);
  not g2(x, n);
  or g3(y, a, b);
endmodule
"""


@pytest.fixture
def run(tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    files = {
        "design.v": DESIGN,
        "golden.v": DESIGN.replace("and g1", "nand g1").replace("or g3", "xor g3"),
        "vectors.csv": "a,b,x,y\n1,1,1,0\n0,0,0,0\n",
        "weights.txt": "g1 4\ng2 9\n",
        "f.wcnf": "h 1 2 0\n3 -1 0\n5 -2 0\n",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)

    def command(*words, code=0):
        assert main([str(word) for word in words]) == code
        out, err = capfd.readouterr()
        return err if code == 2 else json.loads(out) if "json" in words else out

    return command


@pytest.mark.parametrize("evidence", [("--vectors", "vectors.csv"), ("--golden", "golden.v")])
def test_prove_then_verify(run, evidence):
    result = run("prove", "design.v", *evidence, "--certificate", "c", "--format", "json")
    assert (result["status"], result["min_size"], result["gates"]) == ("diagnosed", 2, ["g2", "g3"])
    assert run("verify", "c", "design.v", *evidence) == "Accepted: the fewest faults are 2.\n"
    assert run("verify", "c", "golden.v", *evidence, code=1).startswith("Rejected: ")


def test_weights_change_the_witness_or_are_refused(run):
    words = "prove", "design.v", "--vectors", "vectors.csv", "--weights", "weights.txt"
    assert run(*words).startswith("Least cost: 5. No cheaper set of gates is a correction.\nWitness: g1, g3\n")
    assert "engine pm1 cannot handle unequal weights" in run(*words, "--engine", "pm1", code=2)


def test_engines_report_covers_and_the_lp_bound(run):
    words = "prove", "design.v", "--vectors", "vectors.csv", "--format", "json", "--engine"
    assert sorted(sorted(cover["gates"]) for cover in run(*words, "pm1")["covers"]) == [["g1", "g2"], ["g3"]]
    assert run(*words, "hybrid")["lp_bound"] == 2


def test_no_correction_and_no_time_exit_with_3(run):
    words = "prove", "design.v", "--vectors", "vectors.csv", "--format", "json"
    result = run(*words, "--exclude", "g3", code=3)
    assert (result["status"], result["complete"], result["min_size"]) == ("undiagnosed", True, None)
    result = run(*words, "--timeout", "1e-9", code=3)
    assert (result["complete"], result["stopped"]) == (False, "timeout")


def test_a_file_that_is_no_certificate_is_bad_input(run):
    assert "design.v:1: the file is not valid JSON" in run("verify", "design.v", "f.wcnf", code=2)


def test_solve_prints_the_lines_of_the_maxsat_evaluation(run):
    lines = [line for line in run("solve", "f.wcnf", "--certificate", "c").splitlines() if line[0] != "c"]
    assert lines[-3:] == ["o 3", "s OPTIMUM FOUND", "v 10"]
    assert run("verify", "c", "f.wcnf") == "Accepted: the least cost is 3.\n"
    assert run("prove", "f.wcnf", "--format", "json")["min_cost"] == 3


def test_solve_lists_within_a_scope(run):
    assert run("solve", "f.wcnf", "--mcses", "--muses") == "C 1\nC 2\nU 1 2\n"
    assert run("solve", "f.wcnf", "--smallest") == "C 1\n"
    assert run("solve", "f.wcnf", "--mcses", "--limit", 1, code=3) == "C 1\n"


@pytest.mark.parametrize("engine", ["auto", "mcses-u", "flint"])
def test_solve_gives_the_lists_of_marco(run, engine):
    answers = sorted(shared("data/marco").glob("*.out*"))
    assert len(answers) == 8
    for answer in answers:
        path = str(answer).partition(".out")[0]
        header = next(line for line in read_text(path).splitlines() if line.startswith("p"))
        everything = set(range(1, int(header.split()[-1]) + 1))
        lines = [(line[0], set(map(int, line.split()[1:]))) for line in read_text(str(answer)).splitlines()]
        result = run("solve", path, "--mcses", "--muses", "--engine", engine, "--format", "json")
        assert sorted(result["mcses"]) == sorted(sorted(everything - some) for kind, some in lines if kind == "S")
        assert sorted(result["muses"]) == sorted(sorted(some) for kind, some in lines if kind == "U")
        if engine == "auto":
            assert sorted(run("solve", path, "--muses", "--format", "json")["muses"]) == sorted(result["muses"])


def test_solve_gives_the_counts_of_hsd(run):
    folder = shared("data/mbd-mobs")
    for row in list(csv.DictReader((folder / "hsd_counts.csv").read_text().splitlines()))[::12]:
        result = run("solve", folder / "instances" / row["instance"], "--mcses", "--format", "json")
        assert len(result["mcses"]) == int(row["diagnoses"])


@pytest.mark.parametrize(("name", "optimum"), [("c1355_F176", 13), ("c1355_F1001", 21), ("c1355_F1229", 33), ("c5", 1)])
def test_published_optima_are_proved(run, name, optimum):
    (path,) = shared("data/maxsat-debug").glob(f"{name}*")
    run("solve", path, "--certificate", "c")
    assert run("verify", "c", path, "--format", "json")["min_cost"] == optimum


@pytest.mark.parametrize("name", ["dxc/c2670.121", "dxc/74181.041", "injected/c880_3", "injected/c432_4"])
def test_the_fewest_faults_of_shared_cases_are_proved(run, name, monkeypatch, tmp_path):
    monkeypatch.chdir(shared(f"cases/{name}"))
    case = json.loads(read_text("case.json"))
    inputs = case["arguments"][:3]
    assert run("prove", *inputs, "--certificate", tmp_path / "c", "--format", "json")["min_size"] == case["min_size"]
    assert run("verify", tmp_path / "c", *inputs, "--format", "json")["min_cost"] == case["min_size"]


@pytest.mark.parametrize("name", ["alu", "alu-golden", "mapped", "uart"])
def test_certificates_of_version_1_stay_valid(name):
    """They name nodes by number, so this fails if a reader numbers a design differently."""
    example = EXAMPLES[name.removesuffix("-golden")]
    golden = str(ROOT / "designs/alu/golden.v")
    evidence = ["--golden", golden] if name.endswith("golden") else ["--vectors", *example.vectors]
    libraries = [word for library in example.lib for word in ("--lib", library)]
    certificate = str(ROOT / f"tests/proof/version-1/{name}.json")
    assert main(["verify", certificate, *example.design, *evidence, *libraries]) == 0


def test_the_hand_over_decides_how_much_is_left_to_hitting_sets(run, tmp_path, monkeypatch):
    (tmp_path / "four.cnf").write_text("p cnf 4 8\n" + "".join(f"{v} 0\n-{v} 0\n" for v in range(1, 5)))
    cores, add_core = [], HittingProgram.add_core
    monkeypatch.setattr(HittingProgram, "add_core", lambda self, core: (cores.append(core), add_core(self, core)))
    for metas in range(5):
        cores.clear()
        result = run("solve", "four.cnf", "--engine", "hybrid", "--hand-over", metas, "--format", "json")
        assert (result["min_size"], result["lp_bound"], len(cores)) == (4, metas, 4 - metas)
    words = "prove", "design.v", "--vectors", "vectors.csv"
    run(*words, "--engine", "hybrid", "--hand-over", 1, "--certificate", "c")
    assert run("verify", "c", *words[1:]) == "Accepted: the fewest faults are 2.\n"
    assert "engine auto has no hand-over" in run(*words, "--hand-over", 1, code=2)
    assert "cannot be -1" in run(*words, "--engine", "hybrid", "--hand-over", -1, code=2)
    assert "not for lists" in run("solve", "four.cnf", "--mcses", "--hand-over", 1, code=2)


@pytest.mark.parametrize(
    ("words", "code"),
    [
        ("golden.json wrong.v --golden right.v", 0),
        ("scan.json two.v --scan --vectors scan.csv", 0),
        ("golden.json two.v --golden right.v", 1),
        ("latch.json latch.v --golden flop.v", 1),  # it claims that nothing is wrong
    ],
)
def test_certificates_on_the_first_release_s_view_of_registers_hold_if_they_are_true(monkeypatch, words, code):
    monkeypatch.chdir(ROOT / "tests/proof/version-1/registers")
    assert main(["verify", *words.split()]) == code


@pytest.mark.parametrize(
    ("name", "verdict"),
    [
        ("parameter", "Accepted"),
        ("floating", "Accepted"),
        ("floating-arm", "Accepted"),
        ("parity", "Accepted"),
        ("misread-parameter", "which was wrong"),  # one fault is enough, where it claims two
        ("misread-witness", "which was wrong"),  # the count is right, but the gate is not
        ("misread-parity", "another design"),
    ],
)
def test_certificates_on_the_first_release_s_expressions_hold_if_they_are_true(monkeypatch, capfd, name, verdict):
    monkeypatch.chdir(ROOT / "tests/proof/version-1/expressions")
    assert main(["verify", f"{name}.json", f"{name}.v", "--vectors", "vectors.csv"]) == (verdict != "Accepted")
    assert verdict in capfd.readouterr().out
