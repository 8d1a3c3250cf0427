"""`--stimulus`, `--expect` and `--trust`."""

import json
import subprocess

import pytest

from debugger import InputError, Inputs, Options, check, diagnose, export, load, read_result, run_regression
from debugger.cli import main
from tests.support import tool

# A toggle flip-flop, and an output that also depends on an input at once.
DESIGN = """module t(input clk, input en, input k, output q, output y);
  reg r = 0; wire d;
  xor flip(d, r, en);
  always @(posedge clk) r <= d;
  buf show(q, r);
  and mask(y, r, k);
endmodule
"""
BENCH = """`timescale 1ns/1ps
module tb; reg clk = 0, en = 1, k = 1; wire q, y; t dut(clk, en, k, q, y);
  always #5 clk = ~clk;
  initial begin $dumpfile("run.vcd"); $dumpvars(1, dut.clk, dut.en, dut.k, dut.q, dut.y);
    #12 k = 0; #10 k = 1; #6 en = 0; #15 $finish; end
  initial #0.5 forever begin $display("%0t %b %b", $realtime, q, y); #2; end
endmodule
"""
TABLE = "en,k,q,y\n1,1,0,0\n1,1,1,1\n1,1,0,0\n0,1,1,1\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in (("t.v", DESIGN), ("tb.v", BENCH), ("run.csv", TABLE)):
        (tmp_path / name).write_text(text)


@pytest.fixture
def seen():
    """What Icarus prints between the edges, as it records run.vcd."""
    subprocess.run([tool("iverilog"), "-o", "sim", "t.v", "tb.v"], check=True)
    lines = subprocess.run(["vvp", "sim"], check=True, capture_output=True, text=True).stdout.splitlines()
    return [line.split() for line in lines if line[0].isdigit()]


def case(**more):
    return load(Inputs(**{"design": "t.v", "stimulus": "run.csv"} | more))


def suspects(**more):
    return {candidate.gates for candidate in diagnose(case(**more)).candidates}


def test_a_value_is_read_as_the_testbench_saw_it_between_edges_and_after_the_last(seen):
    for times in (seen, seen[-2:], seen[4:5], seen[1:2]):
        expect = [f"{net}={value}@{time}ps" for time, q, y in times for net, value in (("q", q), ("y", y))]
        assert not check(case(stimulus="run.vcd", expect=expect)).failing
    time, _, y = seen[4]  # k falls before the next edge
    assert check(case(stimulus="run.vcd", expect=f"y={1 - int(y)}@{time}ps")).failing


def test_an_edge_has_the_values_before_it(seen):
    (failure,) = check(case(stimulus="run.vcd", expect="q=1'b0@15ns")).failures
    assert (failure.cycle, failure.mismatches) == (1, (("q", 0),))
    with pytest.raises(InputError, match="the run ends at 43000 ps"):
        case(stimulus="run.vcd", expect="q=1@15us")


def test_a_waveform_that_passes_says_what_to_do_with_a_failing_run(seen, capsys, tmp_path):
    for command in ("check", "diagnose"):
        assert main([command, "t.v", "--vectors", "run.vcd"]) == 0
        assert "If that was the failing run, give it as --stimulus" in capsys.readouterr().out
    result = diagnose(load(Inputs(design="t.v", vectors="run.vcd")))
    (tmp_path / "r.json").write_text(export(result, "json"))
    assert read_result("r.json").vectors == result.vectors
    assert not check(load(Inputs(design="t.v", vectors="run.csv"))).advice


def test_the_evidence_is_that_of_a_table_with_only_those_values(tmp_path):
    (tmp_path / "same.csv").write_text("en,k,q,y\n1,1,0,\n1,1,1,\n1,1,0,\n0,1,,0\n")
    same = diagnose(load(Inputs(design="t.v", vectors="same.csv")), Options(all=True))
    ours = diagnose(case(expect="y=0@3", trust="q"), Options(all=True))
    assert {c.gates for c in ours.candidates} == {c.gates for c in same.candidates} != set()


def test_trust_ends_before_the_first_expectation():
    assert ("show",) in suspects(expect=["q=1@2", "q=0@3"], trust="*")
    columns = {
        c.name: c.ones | c.zeros for c in case(expect=["q=0@3", "q=1@2"], trust="y")._loaded.observations.expected
    }
    assert columns == {"q": 0b1100, "y": 0b0011}


def test_the_stimulus_needs_no_outputs_and_an_inner_net_may_be_expected(tmp_path):
    (tmp_path / "in.csv").write_text("en,k\n1,1\n1,1\n")
    assert suspects(stimulus="in.csv", expect="d=0@0") == {("flip",), ("r",)}
    assert case(stimulus="in.csv", expect="d=0@0").warnings == []


def test_a_design_that_does_not_repeat_the_run_is_named(tmp_path):
    (tmp_path / "t.v").write_text(DESIGN.replace("and mask", "nand mask"))
    assert "does not repeat this run" in case(expect="q=0@3").warnings[0]


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ({}, "nothing says what is wrong"),
        ({"expect": "q=1"}, "NET=VALUE@TIME"),
        ({"expect": "qq=1@1"}, "Did you mean q"),
        ({"expect": "en=1@1"}, "is an input"),
        ({"expect": "q=2@1"}, "no 1-bit value"),
        ({"expect": "q=x@1"}, "checks no bit"),
        ({"expect": "q=1@4"}, "after the end"),
        ({"expect": "q=1@4ns"}, "no times"),
        ({"expect": "q=1@soon"}, "Give a cycle"),
        ({"expect": ["q=1@1", "q=0@1"]}, "contradict"),
        ({"expect": "q=1@2", "trust": "z*"}, "matches no output"),
        ({"expect": "q=1@2", "until": 1}, "leave out every"),
        ({"expect": "q=1@2", "stimulus": ["run.csv", "run.csv"]}, "several"),
        ({"expect": "q=1@2", "stimulus": (), "vectors": "run.csv"}, "none is given"),
    ],
)
def test_refusals(more, words):
    with pytest.raises(InputError, match=words):
        case(**more)


def test_other_commands_take_it(capsys):
    evidence = ["t.v", "--stimulus", "run.csv", "--expect", "y=0@3", "--trust", "*"]
    assert main(["check", *evidence]) == 1
    assert main(["prove", *evidence, "--certificate", "c.json"]) == 0
    assert main(["verify", "c.json", *evidence]) == 0
    assert main(["verify", "c.json", *evidence[:-2]]) == 1
    assert main(["diagnose", *evidence, "-o", "r.json"]) == 0
    assert main(["export", "r.json", "--format", "html", "-o", "r.html"]) == 0
    assert main(["diagnose", *evidence, "--format", "csv", "-o", "run.csv"]) == 2
    capsys.readouterr()
    assert main(["repair", "t.v", "--stimulus", "run.csv", "--expect", "q=1@0"]) == 0
    assert "+++" in capsys.readouterr().out


def test_a_manifest_takes_it_and_its_runs_are_of_one_design(tmp_path):
    (tmp_path / "other.csv").write_text(TABLE + "0,0,1,0\n")
    cases = [("a", "run.csv", "y=0@3"), ("b", "other.csv", "y=1@4")]
    text = "".join(
        f'[[case]]\nname="{n}"\ndesign=["t.v"]\nstimulus=["{s}"]\nexpect=["{e}"]\ntrust=["q"]\n' for n, s, e in cases
    )
    (tmp_path / "m.toml").write_text(text)
    regression = run_regression("m.toml", "out")
    assert len({outcome.family for outcome in regression.cases.values()}) == 1
    result = json.loads((tmp_path / "out/b.json").read_text())
    assert [c["gates"] for c in result["candidates"]] == [["mask"]]
    assert "other.csv" in result["digests"]
