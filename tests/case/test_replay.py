"""A right design passes the waveform that Icarus records of it, whatever the testbench, and a wrong one fails."""

import subprocess

import pytest

from debugger import Inputs, check, diagnose, export, load, read_result
from debugger.api.case import loaded
from tests.support import tool

TOTAL = """module top(input clk, input rst, input [3:0] a, input [3:0] b, output reg [7:0] sum, output [7:0] next);
  assign next = NEXT;
  always @(posedge clk)
    if (rst) sum <= 0;
    else sum <= sum + a + (b << 4);
endmodule
"""
BENCH = """`timescale 1ns/1ns
module tb;
  reg clk = 0, rst = 1; reg [3:0] a = 0, b = 0; integer seed = 3;
  top dut(.clk(clk), .rst(rst), .a(a), .b(b));
  initial begin $dumpfile("run.vcd"); $dumpvars(0, dut); #302 $finish; end
  %s
endmodule
"""
CLOCK = "always #5 clk = ~clk; initial #12 rst = 0;"
AT_FALLS = CLOCK + "always @(negedge clk) begin a = $random(seed); b = $random(seed); end"
IN_ONE_PROCESS = "initial #12 rst = 0; always #5 begin clk = ~clk; if (clk) begin %s end end"
DRIVERS = {
    "before the clock": "always #5 clk <= ~clk; initial #15 begin rst = 0; forever #10 {a, b} = $random(seed); end",
    "after the clock, and before the registers": IN_ONE_PROCESS % "{a, b} = $random(seed);",
    "one so, and one nonblocking": IN_ONE_PROCESS % "a = $random(seed); b <= $random(seed);",
    "nonblocking": CLOCK + "always @(posedge clk) {a, b} <= $random(seed);",
}
HEAD = "module top(input clk, input rst, input [3:0] a, input [3:0] b, "


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(name, text):
    with open(name, "w") as stream:
        stream.write(text)


def record(design, driver, *flags):
    write("top.v", design)
    write("tb.v", BENCH % driver)
    subprocess.run([tool("iverilog"), "-g2012", *flags, "-o", "sim", "top.v", "tb.v"], check=True)
    subprocess.run(["vvp", "-n", "sim"], check=True, capture_output=True)


def verdict_of(design, **more):
    write("given.v", design)
    return check(load(Inputs(design="given.v", vectors="run.vcd", **more)))


def own_run(**more):
    return load(Inputs(design="top.v", stimulus="run.vcd", **{"as_simulated": "expect" not in more} | more))


@pytest.mark.parametrize("next_value", ["sum", "sum ^ a"])
@pytest.mark.parametrize("driver", DRIVERS)
def test_inputs_that_move_with_the_clock_count_as_the_simulator_took_them(driver, next_value):
    design = TOTAL.replace("NEXT", next_value)
    record(design, DRIVERS[driver])
    verdict = verdict_of(design)
    assert (verdict.failing, bool(verdict.taken)) == (0, driver != "nonblocking")
    assert verdict_of(design.replace("sum + a", "sum - a")).failing


def test_an_expectation_at_an_edge_sees_the_inputs_from_before_its_time_step():
    record(TOTAL.replace("NEXT", "a"), "always #5 clk <= ~clk; initial #15 begin rst = 0; forever #10 a = a + 1; end")
    assert loaded(own_run()).divergence is None
    assert not check(own_run(expect=["next=2@45ns", "sum=3@45ns", "sum=6@55ns"])).failing
    assert check(own_run(expect="next=3@45ns")).failing


def test_a_register_stage_too_many_is_not_taken_for_a_race():
    record(f"{HEAD}output reg [3:0] q); always @(posedge clk) q <= a + b; endmodule", DRIVERS["nonblocking"])
    stages = "reg [3:0] r; always @(posedge clk) begin r <= a + b; q <= r; end"
    write("late.v", f"{HEAD}output reg [3:0] q); {stages} endmodule")
    case = load(Inputs(design="late.v", vectors="run.vcd"))
    assert check(case).failing
    assert [cause.kind for cause in loaded(case).causes] == ["input race"]


def test_an_input_may_follow_a_derived_clock():
    design = f"""{HEAD}output reg [7:0] sum = 0);
      reg slow = 0;
      always @(posedge clk) slow <= ~slow;
      always @(posedge slow) sum <= sum + a;
    endmodule"""
    record(design, CLOCK + "always @(posedge dut.slow) a <= $random(seed);")
    assert not verdict_of(design).failing
    assert verdict_of(design.replace("sum + a", "sum ^ a")).failing


def test_a_latch_follows_an_input_while_the_clock_is_high():
    design = f"""{HEAD}output reg [3:0] q, output reg [3:0] held);
      always @(posedge clk) q <= b;
      always @* if (clk) held = a;
    endmodule"""
    record(design, CLOCK + "always @(posedge clk) #2 {a, b} = $random(seed);")
    assert not verdict_of(design).failing
    assert verdict_of(design.replace("held = a", "held = b")).failing


def test_an_x_on_an_idle_bus_takes_no_branch():
    design = f"""{HEAD}output reg [3:0] q);
      always @(posedge clk) case (a[0]) 0: q <= b; 1: q <= b + 1; endcase
    endmodule"""
    record(design, CLOCK + "always @(negedge clk) begin b = $random(seed); a = b[3] ? 4'bx : $random(seed); end")
    verdict = verdict_of(design)
    assert not verdict.failing
    assert "an x of a" in verdict.taken[0]
    assert verdict_of(design.replace("b + 1", "b + 2")).failing


def test_an_x_takes_the_else_in_a_design_that_is_read_as_gates():
    design = f"""{HEAD}output reg [3:0] q);
      always @(posedge clk) if (a[0] == 1'b0) q <= 1; else if (a[0] == 1'b1) q <= 2; else q <= 4;
    endmodule"""
    record(design, CLOCK + "always @(negedge clk) begin b = $random(seed); a = b[3] ? 4'bx : $random(seed); end")
    assert not verdict_of(design).failing
    assert verdict_of(design.replace("q <= 2", "q <= 3")).failing


@pytest.mark.parametrize("every_edge", [False, True])
def test_a_reset_that_is_active_from_the_start_acts_with_the_clock(every_edge):
    design = f"""{HEAD}output reg [3:0] q = 0, output reg [3:0] r);
      always @(posedge clk or posedge rst) if (rst) q <= 5; else q <= q + a;
      always @(posedge clk) r <= q;
    endmodule"""
    record(design, AT_FALLS.replace("#12", "#22"))
    assert not verdict_of(design, every_edge=every_edge).failing
    assert verdict_of(design.replace("q <= 5", "q <= 4"), every_edge=every_edge).failing


def test_a_value_that_reads_the_clock_is_expected_after_the_last_edge():
    record(TOTAL.replace("NEXT", "{8{clk}}"), AT_FALLS)
    assert not check(own_run(expect="next=255@298ns")).failing
    assert check(own_run(expect="next=0@298ns")).failing


def test_the_simulators_macro_is_defined_and_reported_and_stored():
    design = "`ifdef __ICARUS__\n`define STEP 1\n`else\n`define STEP 2\n`endif\n" + TOTAL.replace("NEXT", "sum + `STEP")
    record(design, AT_FALLS)
    result = diagnose(load(Inputs(design="top.v", vectors="run.vcd")))
    assert result.status == "pass"
    assert "from the waveform: the macro __ICARUS__, which Icarus Verilog defines" in export(result, "text")
    write("result.json", export(result, "json"))
    assert read_result("result.json").vectors == result.vectors


def test_the_module_that_ran_is_the_top():
    design = TOTAL.replace("NEXT", "sum")
    record(design, AT_FALLS)
    around = "module chip(input c, input [8:0] p, output [7:0] o); top u(c, p[8], p[7:4], p[3:0], o, ); endmodule\n"
    verdict = verdict_of(design + around)
    assert (verdict.failing, verdict.taken) == (0, ["the top module top, whose signals are in tb.dut"])


def test_an_inner_signal_that_leaves_the_run_is_named_before_any_output_does():
    design = f"""{HEAD}output reg [3:0] q);
      reg [3:0] first, second;
      always @(posedge clk) begin
        first <= a + 4'd1;
        second <= first;
        if (!rst) q <= second;
      end
    endmodule"""
    record(design, CLOCK + "initial #42 a = 6;")
    assert loaded(own_run()).divergence is None
    write("top.v", design.replace("a + 4'd1", "a ^ 4'd1 ^ a[1]"))
    case = own_run(expect="q=7@55ns", granularity="statement")
    divergence = loaded(case).divergence
    assert divergence[1:] == ("first", 5, "55 ns", "0110", "0111", "top.v", 4, ())
    assert "first first differs at 55 ns (top.v:4): it is 4'h6 here, and was 4'h7" in check(case).caveats[0]


def test_a_missing_input_gives_no_plain_pass():
    write("top.v", "module top(input a, input b, output y); xor g(y, a, b); endmodule")
    write("run.csv", "a,y\n0,1\n1,1\n")
    verdict = check(load(Inputs(design="top.v", vectors="run.csv")))
    assert verdict.missing_inputs == ["b"]
    assert export(verdict, "text").startswith("PASS? the design passes 2 vectors only for some values of what")


def test_a_two_valued_simulator_misses_a_reset_that_ends_before_the_first_edge():
    design = f"""{HEAD}output reg [3:0] q = 0);
      always @(posedge clk or posedge rst) if (rst) q <= 5; else q <= q + a;
    endmodule"""
    record(design, AT_FALLS.replace("#12", "#2"))  # an initialiser makes no edge in Icarus either
    assert loaded(own_run()).divergence is None
    assert verdict_of(design).failing
    with open("run.vcd") as stream:
        write("run.vcd", stream.read().replace("Icarus Verilog", "Generated by VerilatedVcd"))
    assert not verdict_of(design).failing
    assert verdict_of(design.replace("q + a", "q - a")).failing


@pytest.mark.parametrize("every_edge", [False, True])
def test_a_clock_that_leaves_x_at_the_start_makes_an_edge(every_edge):
    design = f"{HEAD}output reg [3:0] q = 0); always @(negedge clk) q <= q + a + 1; endmodule"
    write("top.v", design)
    driver = "initial #0 clk = 0; always #5 clk = ~clk; always @(posedge clk) a = $random(seed);"
    write("tb.v", (BENCH % driver).replace("clk = 0, ", "clk, "))
    subprocess.run(f"{tool('iverilog')} -o sim top.v tb.v && vvp -n sim", shell=True, check=True, capture_output=True)
    verdict = verdict_of(design, every_edge=every_edge)
    assert (verdict.failing, verdict.taken) == (0, ["the clock's first value, at 0 ns, is an edge"])
    assert verdict_of(design.replace("+ 1", "+ 2"), every_edge=every_edge).failing
    assert not check(own_run(expect="q=1@8ns", every_edge=every_edge)).failing


def test_a_register_on_the_wrong_edge_is_not_taken_for_a_race():
    design = f"{HEAD}output reg [3:0] q); always @(negedge clk) q <= a; endmodule"
    record(design, CLOCK + "always @(posedge clk or negedge clk) a <= $random(seed);")
    assert not verdict_of(design).failing
    assert verdict_of(design.replace("negedge", "posedge")).failing


def test_an_idle_x_from_the_other_side_of_the_edge_excuses_no_fault():
    design = f"{HEAD}output reg [3:0] q = 0); always @(posedge clk) if (b[0]) q <= a; endmodule"
    record(design, CLOCK + "always @(posedge clk) begin b <= ~b; a <= b[0] ? 4'bx : $random(seed); end")
    verdict = verdict_of(design.replace("q <= a", "q <= ~a"))
    assert (verdict.failing, verdict.taken) == (1, [])


def test_a_reset_from_the_start_waits_for_a_gated_clock():
    design = f"""{HEAD}output reg [3:0] q = 0);
      wire gated = clk & a[0];
      always @(posedge gated or posedge rst) if (rst) q <= 5; else q <= q + 1;
    endmodule"""
    record(design, CLOCK.replace("#12", "#52") + "initial #32 a = 1;")
    assert not verdict_of(design).failing
    assert verdict_of(design.replace("q <= 5", "q <= 4")).failing


def test_an_inner_register_that_waits_for_its_reset_is_no_difference():
    design = f"""{HEAD}output reg [3:0] q = 0); reg [3:0] inner = 0;
      always @(posedge clk or posedge rst) if (rst) inner <= 5; else inner <= inner + a;
      always @(posedge clk) q <= inner;
    endmodule"""
    record(design, AT_FALLS.replace("#12", "#22"))
    assert loaded(own_run()).divergence is None


def test_a_testbench_may_win_its_race_at_only_some_edges():
    sometimes = "if ($random(seed) & 1) {a, b} = $random(seed); else {a, b} <= $random(seed);"
    record(TOTAL.replace("NEXT", "sum"), IN_ONE_PROCESS % sometimes)
    assert loaded(own_run()).divergence is None
