"""A design of our own with a planted error, against the waveform that Icarus records of the right one."""

import subprocess
from pathlib import Path

import pytest

from debugger import Inputs, Options, diagnose, load, read_result
from tests.support import tool

WIDTH, CYCLES = 24, 3_000
BENCH = f"""`timescale 1ns/1ns
module bench; reg clk = 0, rst = 1; reg [{WIDTH - 1}:0] d = 0; reg add = 0, show = 0; wire [{WIDTH - 1}:0] y; integer t;
  total dut (clk, rst, add, show, d, y);
  initial begin $dumpfile("run.vcd"); $dumpvars(`DEPTH, bench);
    for (t = 0; t < {CYCLES}; t = t + 1) begin
      d = $random; add = t > 700 && t % 5 == 0; show = t % 100 == 99; rst = t < 2; #5 clk = 1; #5 clk = 0;
    end
  end
endmodule
"""


def accumulator():
    """Its sum shows only in every hundredth cycle, so that an error stays hidden for a while."""
    lines = [f"module total (input clk, rst, add, show, input [{WIDTH - 1}:0] d, output [{WIDTH - 1}:0] y);"]
    lines += [f"reg [{WIDTH - 1}:0] sum; wire c0 = 0; not run (on, rst);"]
    for i in range(WIDTH):
        lines += [
            f"and take{i} (a{i}, d[{i}], add);",
            f"xor half{i} (h{i}, a{i}, sum[{i}]);",
            f"xor full{i} (s{i}, h{i}, c{i});",
            f"and make{i} (g{i}, a{i}, sum[{i}]);",
            f"and pass{i} (p{i}, h{i}, c{i});",
            f"or carry{i} (c{i + 1}, g{i}, p{i});",
            f"and clear{i} (n{i}, s{i}, on);",
            f"and out{i} (y[{i}], sum[{i}], show);",
            f"always @(posedge clk) sum[{i}] <= n{i};",
        ]
    return "\n".join([*lines, "endmodule\n"])


def record(depth):
    Path("right.v").write_text(accumulator())
    Path("bench.v").write_text(BENCH)
    subprocess.run([tool("iverilog"), f"-DDEPTH={depth}", "-o", "sim", "bench.v", "right.v"], check=True)
    subprocess.run([tool("vvp"), "sim"], check=True, capture_output=True)


def plant(*changes, depth=1):
    record(depth)
    text = accumulator()
    for old, new in changes:
        assert old in text
        text = text.replace(old, new)
    Path("total.v").write_text(text)
    return ["total.v", "--vectors", "run.vcd"]


WRONG_KIND = ("and make9 (", "or make9 (")
WRONG_WIRE = ("and pass5 (p5, h5, c5)", "and pass5 (p5, h5, a17)")


@pytest.mark.parametrize(("change", "gate"), [(WRONG_KIND, "make9"), (WRONG_WIRE, "pass5")])
def test_the_wrong_gate_is_confirmed_and_mended(gatehound, change, gate):
    arguments = plant(change)
    run = gatehound("diagnose", *arguments, "--no-refute", "-o", "result.json")
    result = read_result("result.json")
    assert (run.code, result.stopped, result.lower_bound, result.upper_bound) == (3, "skipped", 1, 1)
    assert (gate,) in [candidate.gates for candidate in result.candidates[:2]]
    assert result.undecided and gate not in result.undecided and set(result.undecided) <= result.gates.keys()
    assert gatehound("repair", *arguments, "--gate", gate, "--apply").code == 0
    assert Path("total.v").read_text() == accumulator()


def test_two_errors_get_a_correction(gatehound):
    late = ("and out20 (y[20], sum[20], show)", "xor out20 (y[20], sum[20], show)")
    result = gatehound("diagnose", *plant(WRONG_KIND, late), "--no-refute", "--format", "json").json
    assert ["make9", "out20"] in [some["gates"] for some in result["candidates"] + result["corrections"]]
    assert result["upper_bound"] == 2


def test_suspects_are_reported_as_they_are_confirmed(gatehound):
    plant(WRONG_KIND)
    reports = []
    diagnose(load(Inputs(design="total.v", vectors="run.vcd")), Options(refute=False), on_progress=reports.append)
    assert any(("make9",) in report.best and report.undecided for report in reports)
    assert all(len(report) == 3 for report in reports)  # released callers unpack it


def test_a_part_of_the_trace_keeps_its_cycle_numbers(gatehound):
    arguments = [*plant(WRONG_KIND, depth=0), "--format", "json"]

    def verdict(*flags):
        vectors = gatehound("check", *arguments, *flags).json["vectors"]
        return vectors["cycles"], [failure["cycle"] for failure in vectors["failures"]]

    assert verdict() == (CYCLES, [799])
    assert verdict("--until", "798") == verdict("--until", "7990ns") == (799, [])
    assert verdict("--until", "first-failure") == verdict("--until", "7995ns") == (800, [799])
    assert verdict("--from", "750", "--until", "first-failure") == (50, [799])
    assert verdict("--from", "7.99us", "--until", "799") == (1, [])  # the recorded sum is right


def test_a_part_of_the_trace_can_be_decided_whole(gatehound):
    run = gatehound("diagnose", *plant(WRONG_KIND, depth=0), "--from", "780", "--until", "799", "--format", "json")
    assert (run.code, run.json["undecided"], run.json["corrections"]) == (0, [], [])
    assert ["make9"] in [candidate["gates"] for candidate in run.json["candidates"]]


@pytest.mark.parametrize(
    ("flag", "value", "words"), [("--from", "9999", "after the end"), ("--until", "soon", "350ns")]
)
def test_a_bad_range_is_refused(gatehound, flag, value, words):
    run = gatehound("check", *plant(), flag, value)
    assert run.code == 2 and words in run.err
