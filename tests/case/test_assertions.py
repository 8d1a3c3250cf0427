"""Assertions as evidence, against Icarus, Yosys's model checker, and the definitions of the operators."""

import random
import re
import subprocess

import pytest

from debugger import InputError, Inputs, check, diagnose, export, load
from debugger.api.case import loaded
from debugger.simulation.bit_parallel import positions
from tests.support import tool

# Line 6 should stop at 5, where it stops at 6.
COUNTER = """module counter(input clk, input en, output reg [2:0] n, output reg armed);
  initial n = 0;
  wire step = en && armed;
  always @(posedge clk) begin
    armed <= armed;
    if (step) n <= n == 3'd6 ? 3'd0 : n + 3'd1;
  end
  wire over = n > 3'd5;
  always @(posedge clk)
    if (armed)
      in_range: assert (!over);
endmodule
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def failing_rows(case):
    """By the line of each assertion."""
    evidence, assertions = loaded(case).evidence(), loaded(case).netlist.assertions
    assert not evidence.doubtful_rows
    return {a.line: positions(evidence.wrong.get(a.holds, 0)) for a in assertions}


def model_check(tmp_path, *more):
    (tmp_path / "counter.v").write_text(COUNTER)
    version = subprocess.run([tool("yosys"), "-p", "help chformal"], capture_output=True, text=True).stdout
    lower = "async2sync; chformal -lower" if "-lower" in version else ""
    script = ["read_verilog -sv counter.v; prep -top counter", lower, *more]
    script.append("sat -seq 9 -prove-asserts -show-inputs -show-regs -dump_vcd cex.vcd")
    subprocess.run(["yosys", "-q", "-p", "; ".join(filter(None, script))], check=True, capture_output=True)


def test_a_counterexample_from_yosys_is_diagnosed_as_it_is(tmp_path):
    model_check(tmp_path)
    result = diagnose(load(Inputs(design="counter.v", stimulus="cex.vcd")))
    assert re.search(r"cycle [67] .*: assertion in_range at counter.v:11 fails", export(result, "text"))
    lines = [result.gates[candidate.gates[0]].line for candidate in result.candidates]
    assert lines[0] == 6
    assert not {8, 10, 11} & set(lines)
    asked = diagnose(load(Inputs(design="counter.v", stimulus="cex.vcd", assertions="suspect")))
    assert {6, 8, 11} <= {gate.line for gate in asked.gates.values()}
    (tmp_path / "counter.v").write_text(COUNTER.replace("3'd6", "3'd5"))
    assert not check(load(Inputs(design="counter.v", stimulus="cex.vcd", trust="*"))).failing


@pytest.mark.parametrize(
    ("writer", "file"), [("write_verilog -noexpr", "g.v"), ("write_verilog", "g.v"), ("write_blif -param", "g.blif")]
)
def test_the_cells_of_yosys_are_assertions(tmp_path, writer, file):
    model_check(tmp_path, "techmap; opt_clean", f"{writer} {file}")
    result = diagnose(load(Inputs(design=file, stimulus="cex.vcd")))
    assert result.vectors.failures[0].mismatches[0].is_assertion
    assert result.candidates


@pytest.mark.parametrize("is_in_rtl", [False, True])
def test_a_check_cell_counts_where_it_is_enabled(tmp_path, is_in_rtl):
    cell = '\\$check #(.FLAVOR("{}"), .TRG_ENABLE(1), .TRG_WIDTH(1), .TRG_POLARITY(1)) {} (.A(a), .EN(e), .TRG(clk));'
    cells = f"{cell.format('assert', 'c1')}\n{cell.format('cover', 'c2')}"
    if is_in_rtl:
        cells = "\\$assert c1 (.A(a), .EN(e));\nreg [1:0] c; always @* case (a) 0: c = 1; default: c = 2; endcase"
    (tmp_path / "m.v").write_text(f"module m(input clk, input a, input e);\n{cells}\nendmodule\n")
    (tmp_path / "run.csv").write_text("a,e\n0,0\n1,1\n0,1\n1,0\n")
    assert failing_rows(load(Inputs(design="m.v", stimulus="run.csv"))) == {2: [2]}


CLOCKS = """module part(input clk, input rst_n, input [1:0] a, output reg [1:0] q);
  always @(posedge clk or negedge rst_n)
    if (!rst_n) q <= 3; else begin q <= q + a;
      assert (q != 3) else $display("4 %0d", $time); end
endmodule
module two(input c1, input c2, input rst_n, input [1:0] a, output [1:0] q);
  part u(c1, rst_n, a, q);
  reg half = 0;
  always @(posedge c2) half <= !half;
  always @(negedge c2) if (rst_n) assert (q != a) else $display("10 %0d", $time);
  always @(posedge half) assert (a != 1) else $display("11 %0d", $time);
endmodule
"""
BENCH = """`timescale 1ns/1ns
module tb; reg c1 = 0, c2 = 1, rst_n = 1; reg [1:0] a = 0; two dut(c1, c2, rst_n, a, );
  always #12 c1 = !c1;
  initial #2 forever #16 c2 = !c2;
  initial #3 forever #8 a = $random;
  initial begin $dumpfile("run.vcd"); $dumpvars(1, dut.c1, dut.c2, dut.rst_n, dut.a);
    #1 rst_n = 0; #40 rst_n = 1; #400 rst_n = 0; #60 rst_n = 1; #900 $finish; end
endmodule
"""


def test_assertions_on_several_clocks_fail_when_they_do_in_icarus(tmp_path):
    (tmp_path / "two.sv").write_text(CLOCKS)
    (tmp_path / "tb.sv").write_text(BENCH)
    subprocess.run([tool("iverilog"), "-g2012", "-o", "sim", "tb.sv", "two.sv"], check=True)
    printed = subprocess.run(["vvp", "sim"], check=True, capture_output=True, text=True).stdout
    case = load(Inputs(design="two.sv", stimulus="run.vcd"))
    labels = loaded(case).observations.labels
    ours = {f"{line} {labels[row].split()[0]}" for line, rows in failing_rows(case).items() for row in rows}
    assert ours == set(re.findall(r"(?m)^\d+ \d+$", printed))
    assert {entry.split()[0] for entry in ours} == {"4", "10", "11"}


# Each with the cycles, counted from an attempt's start, in which it fails. `a(1)` is `a` one cycle later.
PROPERTIES = {
    "a || b": lambda a, b, c: [0] * (not a(0) and not b(0)),
    "a |-> b": lambda a, b, c: [0] * (a(0) and not b(0)),
    "named": lambda a, b, c: [2] * (a(0) and b(1) and not c(2)),
    "a |-> b ##2 c": lambda a, b, c: [] if not a(0) else [0] if not b(0) else [2] * (not c(2)),
    "a |-> ##[1:3] b": lambda a, b, c: [3] * (a(0) and not (b(1) or b(2) or b(3))),
    "a ##[0:2] b |=> c": lambda a, b, c: [k + 1 for k in range(3) if a(0) and b(k) and not c(k + 1)],
    "a [*2] |-> (b ##1 c) [*2]": lambda a, b, c: [
        k for k, s in enumerate((b, c, b, c), 1) if a(0) and a(1) and not s(k)
    ][:1],
    "not (a ##1 b)": lambda a, b, c: [1] * (a(0) and b(1)),
    "a |=> (b and (c |=> a))": lambda a, b, c: [1] * (a(0) and not b(1)) + [2] * (a(0) and c(1) and not a(2)),
    "a |=> $stable(b) || $rose(c)": lambda a, b, c: [1] * (a(0) and b(0) != b(1) and not (c(1) and not c(0))),
    "a |-> ##2 c == $past(b, 2)": lambda a, b, c: [2] * (a(0) and c(2) != b(0)),
}


def test_concurrent_assertions_follow_their_definitions(tmp_path):
    head = "module m(input clk, off, a, b, c); default clocking @(posedge clk); endclocking default disable iff (off); "
    head += "sequence both; a ##1 b; endsequence property named; @(posedge clk) both |=> c; endproperty\n"
    tail = "assert property (a |-> s_eventually b);\nassume property (a); cover property (b);\nendmodule\n"
    (tmp_path / "m.sv").write_text(head + "".join(f"assert property ({text});\n" for text in PROPERTIES) + tail)
    rng = random.Random(1)
    rows = [[int(rng.random() < chance) for chance in (0.05, 0.6, 0.5, 0.6)] for _ in range(300)]
    (tmp_path / "run.csv").write_text("off,a,b,c\n" + "".join(",".join(map(str, row)) + "\n" for row in rows))
    case = load(Inputs(design="m.sv", stimulus="run.csv"))
    found, padded = failing_rows(case), rows + [[1, 0, 0, 0]] * 8
    for line, (text, fails) in enumerate(PROPERTIES.items(), 2):
        wanted = {
            start + delay
            for start in range(len(rows))
            for delay in fails(*(lambda k, at=start, column=column: padded[at + k][column] for column in (1, 2, 3)))
            if not any(row[0] for row in padded[start : start + delay + 1])
        }
        assert found[line] == sorted(wanted) != [], text
    assert [warning for warning in case.warnings if "not checked" in warning] == [
        f"m.sv:{len(PROPERTIES) + 2}: this concurrent assertion is not checked: it has `s_eventually b`"
    ]


def test_vectors_check_assertions_unless_they_are_ignored(tmp_path):
    (tmp_path / "m.sv").write_text("module m(input a, output y); assign y = !a;\nalways_comb assert (y);\nendmodule\n")
    (tmp_path / "v.csv").write_text("a,y\n0,1\n1,0\n")
    assert check(load(Inputs(design="m.sv", vectors="v.csv"))).failing_nets == {"assertion at m.sv:2": 1}
    assert not check(load(Inputs(design="m.sv", vectors="v.csv", assertions="ignore"))).failing
    assert "--assertions suspect" in diagnose(load(Inputs(design="m.sv", vectors="v.csv"))).advice[0]
    assert "not checked against a golden design" in load(Inputs(design="m.sv", golden="m.sv")).warnings[0]


GUARDED = "module m(input a, output reg y); always @* if (a) y = 0; else y = 1;\n{}\nendmodule\n"


@pytest.mark.parametrize(
    ("text", "lines"),
    [
        ("`ifndef SYNTHESIS\nalways @* assert (y);\nalways @* assert (a);\n`endif", [3]),
        ("`ifdef SYNTHESIS\n`ifdef A\n`endif\n`else\nalways @* assert (y);\n`endif", [6]),
        ("`define ASSERT(x) always @* assert (x);\n`ifndef SYNTHESIS\n`ifndef A\n`ASSERT(y)\n`endif\n`endif", [5]),
        ('`include "checks.svh"', [2]),
        ("// synopsys translate_off\n// assert\nalways @* assert (y);\n// synopsys translate_on", [4]),
        ('`ifndef SYNTHESIS\ninitial $display("assert"); // assert\nwire asserted;\n`endif', []),
        ('/* pragma translate_off */ initial $display("assert"); /* pragma translate_on */', []),
        ("`ifndef SYNTHESIS\n`endif\n`ifdef FORMAL\nalways @* assert (y);\n`endif", []),
    ],
)
@pytest.mark.parametrize("name", ["m.v", "m.sv"])
def test_assertions_in_text_that_is_not_for_synthesis_get_a_warning(tmp_path, name, text, lines):
    (tmp_path / name).write_text(GUARDED.format(text))
    (tmp_path / "checks.svh").write_text("`ifndef SYNTHESIS\nalways @* assert (y);\n`endif\n")
    (tmp_path / "v.csv").write_text("a,y\n0,1\n1,0\n")
    warnings = [warning for warning in load(Inputs(design=name, vectors="v.csv")).warnings if "not checked" in warning]
    file = "checks.svh" if "include" in text else name
    assert [warning.partition(": ")[0] for warning in warnings] == [f"{file}:{line}" for line in lines]


def test_a_run_with_only_skipped_assertions_names_one_and_the_remedy_works(tmp_path):
    (tmp_path / "run.csv").write_text("a\n0\n1\n")
    (tmp_path / "m.sv").write_text(GUARDED.format("`ifndef SYNTHESIS\nalways @* assert (y);\n`endif"))
    with pytest.raises(InputError, match=r"m\.sv:3: an assertion is not checked.*-D ASSERTIONS"):
        load(Inputs(design="m.sv", stimulus="run.csv"))
    (tmp_path / "m.sv").write_text(GUARDED.format("`ifdef ASSERTIONS\nalways @* assert (y);\n`endif"))
    assert failing_rows(load(Inputs(design="m.sv", stimulus="run.csv", define=("ASSERTIONS",)))) == {3: [1]}
