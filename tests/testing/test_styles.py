"""Each style of test must pass the right design, fail the wrong one, and show what was wanted."""

import pytest

from debugger import Budget, InputError, Inputs, UserTest, debug
from debugger.cli import main
from debugger.testing.evidence import observing
from designs import TESTED
from tests.support import package, tool
from tests.testing.projects import PLAIN, RIGHT, SUMMARY, WRONG, bench, contents, examined, first_miss, write

ICARUS = "iverilog -g2012 -o sim tb.v total.v && vvp -n sim"
SUMS = "".join(f"{17 * i * (i + 1) // 2 % 256:02x}\n" for i in range(1, 15))

TESTBENCHES = {
    "a count": PLAIN,
    "$fatal": {"check": 'if (q != want) $fatal(1, "no good");'},
    "an assertion": {"check": "assert (want == q);"},
    "own words": {"check": 'if (q !== want) $display("q is %0d but should be %0d", q, want);'},
    "two branches": {"check": 'if (q === want) $display("%0d: ok", i); else $display("%0d: nope", i);'},
    "a letter and the end": {
        "check": 'if (q !== want) begin $display("E"); $finish; end',
        "ending": '$display("Good");',
    },
    "a task that gives up": {
        "members": 'task die; begin $display("X"); $stop; end endtask',
        "check": "if (q != want) die;",
    },
    "a macro": {
        "before": '`define CHECK(a, b) \\\n  if ((a) !== (b)) begin \\\n $display("ERR"); end',
        "check": "`CHECK(q, want)",
    },
    "a task": {
        "members": "task check(input [31:0] got, input [31:0] exp); if (got !== exp) errors = errors + 1; endtask",
        "check": "check(ready, 1); check(q, want);",
        "ending": SUMMARY,
    },
    "a task that takes a condition": {
        "members": 'task must(input holds); if (!holds) $display("FAIL at %0t", $time); endtask',
        "check": "must(q == want);",
    },
    "a flag": {
        "members": "reg good;",
        "check": 'good = ready == 1 && q == want; step = 0; @(negedge clk); if (!good) $display("FAIL");',
    },
    "a flag in a task, in two steps": {
        "members": """reg off; task look; begin off = q != want; off = off || ready != 1;
            if (off) $display("FAIL"); end endtask""",
        "check": "look;",
    },
    "a flag that is a wire": {"members": "wire same = q === want;", "check": 'if (ready && !same) $display("FAIL");'},
    "a flag that is assigned": {
        "members": "wire off; assign off = q !== want;",
        "check": 'if (off !== 0) $display("FAIL");',
    },
    "a system function": {"check": 'if (!$isunknown(want) && q !== want) $display("FAIL");'},
    "a concatenation": {"check": 'if ({ready, q} !== {1\'b1, want}) $error("differs");'},
    "a value read earlier": {
        "members": "reg [7:0] kept;",
        "check": 'kept = q; step = 0; @(negedge clk); if (kept !== want) $display("Mismatch");',
    },
    "a heading with a word of failure": {
        "members": 'initial begin $display("ERROR FLAG"); #1 errors = 0; #1 errors = 0; end',
        **PLAIN,
    },
    "its own dump": {"members": 'initial begin $dumpfile("w.vcd"); $dumpvars(0, tb); end', **PLAIN},
}

COMMANDS = {
    "a log and grep": (PLAIN, "make", {"Makefile": f"t:\n\t{ICARUS} > log 2>&1\n\t! grep errors log\n"}),
    "diff": ({"check": '$display("%h", q);'}, f"{ICARUS} > out && diff out good.txt", {"good.txt": SUMS}),
    "cmp on a file": (
        {"members": 'integer f; initial f = $fopen("out");', "check": '$fdisplay(f, "%h", q);'},
        "sh run.sh",
        {"run.sh": f"{ICARUS}\ncmp out data/expected\n", "data/expected": SUMS},
    ),
    "several testbenches": (
        {"check": 'if (q !== want) begin $display("at %0d", i); $stop; end'},
        f"{ICARUS}; iverilog -o sim other.v && vvp -n sim",
        {"other.v": 'module other; initial $display("OK"); endmodule'},
    ),
    "another folder": (PLAIN, "cd sim && iverilog -o s -y.. ../tb.v && ./s", {"sim/notes": ""}),
}


@pytest.fixture(autouse=True)
def icarus():
    tool("iverilog")


def require_both_verdicts(folder, **settings):
    write(folder, {"total.v": RIGHT})
    with examined(folder, **settings) as examiner:
        assert examiner.judgement.outcome == "pass"
    write(folder, {"total.v": WRONG})
    before = contents(folder)
    with examined(folder, **settings) as examiner:
        assert (examiner.judgement.outcome, examiner.rig.warnings) == ("fail", [])
        assert first_miss(examiner) == ("sum", 0, 102)
        assert examiner.observation.failures[0].inputs.parameter == (f"W=32'sb{8:032b}",)
        assert examiner.rig.roles.editable == (str(folder / "total.v"),)
    assert contents(folder) == before


@pytest.mark.parametrize("style", TESTBENCHES)
def test_a_testbench_among_the_files(tmp_path, style):
    write(tmp_path, {"tb.v": bench(**TESTBENCHES[style])})
    require_both_verdicts(tmp_path)


@pytest.mark.parametrize("style", COMMANDS)
def test_a_command(tmp_path, style):
    testbench, command, files = COMMANDS[style]
    write(tmp_path, {"tb.v": bench(**testbench), **files})
    require_both_verdicts(tmp_path, design=("total.v",), run=command)


COCOTB = """\
import cocotb
from cocotb.clock import Clock
from cocotb.triggers import FallingEdge

@cocotb.test()
async def sums(dut):
    Clock(dut.clk, 10).start(start_high=False)
    dut.rst.value, want = 1, 0
    for _ in range(2):
        await FallingEdge(dut.clk)
    dut._log.info("ERROR is only a word here")
    for i in range(1, 15):
        dut.rst.value, dut.step.value = 0, 17 * i
        want = (want + 17 * i) % 256
        await FallingEdge(dut.clk)
        assert dut.sum.value == want
"""
COCOTB_MAKEFILE = """\
VERILOG_SOURCES = $(PWD)/total.v
COCOTB_TOPLEVEL = total
COCOTB_TEST_MODULES = checks
COMPILE_ARGS += -Ptotal.W=8
include $(shell cocotb-config --makefiles)/Makefile.sim
"""


def test_cocotb(tmp_path):
    package("cocotb")
    write(tmp_path, {"checks.py": COCOTB, "Makefile": COCOTB_MAKEFILE})
    require_both_verdicts(tmp_path, design=("total.v",), run="make")


HARNESS = """\
#include <cstdio>
#include "Vtotal.h"
int main() {
    Vtotal top;
    int bad = 0, want = 0;
    for (int i = 0; i < 15; i++) {
        top.rst = i == 0; top.step = 17 * i; want = (want + 17 * i) % 256;
        top.clk = 0; top.eval(); top.clk = 1; top.eval();
        if (top.sum != want) bad++, printf("step %d: sum %02x, want %02x\\n", i, top.sum, want);
    }
    return bad != 0;
}
"""


def test_a_harness_under_verilator_with_many_edits_in_one_build(tmp_path):
    tool("verilator")
    write(tmp_path, {"total.v": WRONG, "main.cpp": HARNESS})
    build = "verilator -Wall --cc --exe --build -GW=8 -MAKEFLAGS 'OPT_FAST=-O0 OPT_GLOBAL=-O0' total.v main.cpp"
    with examined(tmp_path, ("total.v",), 300, run=f"{build} && obj_dir/Vtotal") as examiner:
        assert first_miss(examiner) == ("sum", 0, 102)
        texts = [WRONG.replace("^", operator) for operator in "|+-"] + [WRONG.replace("if (rst)", "if (!rst)")]
        edits = [{str(tmp_path / "total.v"): text.encode()} for text in texts]
        assert len(examiner._shared_requests(edits, Budget())) == 4
        outcomes = [each.outcome for each in examiner.screen(edits, Budget())]
        assert outcomes == ["fail", "pass", "fail", "fail"]


@pytest.mark.parametrize(("program", "quoted"), [("diff", '"< 00" against "> 66"'), ("diff -u", '"-00" against "+66"')])
def test_the_first_lines_that_differ_are_quoted(tmp_path, program, quoted):
    write(tmp_path, {"tb.v": bench(check='$display("%h", q);'), "total.v": WRONG, "good.txt": SUMS})
    with examined(tmp_path, ("total.v",), run=f"{ICARUS} > out && {program} out good.txt") as examiner:
        assert examiner.judgement.remark == f"the output differs from what is expected: {quoted}"


def test_lines_that_a_summary_counts_are_the_failures(tmp_path):
    check = 'if (q > 200) $display("step %0d: high", i); errors = errors + (q > 200);'
    write(tmp_path, {"tb.v": bench(check=check, ending='$display("14 steps, %0d bad", errors);'), "total.v": RIGHT})
    with examined(tmp_path) as examiner:
        assert examiner.judgement.remark == 'the test says "step 5: high"'


def test_a_mistake_that_shows_only_through_the_testbenchs_reaction(tmp_path):
    design = "module m(input clk, input [1:0] a, b, input ack, output reg [3:0] y, output reg seen);\n"
    design += "always @(posedge clk) y <= {b, a};\nalways @(posedge clk) seen <= ack;\nendmodule\n"
    testbench = """module tb; reg clk = 0; reg [1:0] a = 1, b = 2; wire [3:0] y; wire seen; always #5 clk = !clk;
        wire ack = y == {a, b} && a != 3; m dut (clk, a, b, ack, y, seen);
        initial begin #40 if (!seen) $fatal; a = 2; b = 0; #40 if (!seen) $fatal; a = 3; #40 if (seen) $fatal;
        a = 1; b = 1; #40 if (!seen) $fatal; $finish; end endmodule"""
    write(tmp_path, {"tb.v": testbench, "m.v": design})
    answer = debug(Inputs(design=("tb.v", "m.v"), directory=str(tmp_path)))
    assert "y <= {a, b};" in answer.fixes[0].diff


def test_models_are_not_the_design(tmp_path):
    twin = RIGHT.replace("total", "abacus")
    members = "wire [7:0] r; abacus #(8) other (clk, rst, step, r, ); ticker t (clk);"
    ticker = "module ticker(input clk); initial begin @(posedge clk); #1; end endmodule"
    testbench = bench(members=members, check='if (q !== r) $display("FAIL");')
    write(tmp_path, {"tb.v": testbench, "total.v": WRONG, "abacus.v": twin, "ticker.v": ticker})
    with examined(tmp_path, ("abacus.v", "ticker.v", "tb.v", "total.v")) as examiner:
        assert examiner.rig.roles.editable == (str(tmp_path / "total.v"),)
        assert first_miss(examiner) == ("sum", 0, 102)


def test_a_flag_that_may_be_overruled_gives_no_values(tmp_path):
    check = 'good = q == 1; if (i > 0) good = q + 1 > want; if (!good) $display("FAIL");'
    write(tmp_path, {"tb.v": bench(members="reg good;", check=check), "total.v": WRONG})
    with examined(tmp_path) as examiner:
        assert examiner.observation.failures[0].expected == []


def test_the_instance_that_is_checked_comes_before_one_that_feeds_it(tmp_path):
    source = "module source(input clk, output reg on); always @(posedge clk) on <= 1; endmodule"
    check = 'if (ready !== 1) $display("FAIL"); if (q + 1 < want) $display("FAIL");'
    testbench = bench(members="source first (clk, );", check=f"repeat (500) @(negedge clk); {check}")
    write(tmp_path, {"tb.v": testbench, "total.v": WRONG, "rtl/source.v": source})
    with examined(tmp_path, ("tb.v", "rtl/source.v", "total.v")) as examiner:
        assert [failure.inputs.top for failure in examiner.observation.failures] == ["total", "source"]


def test_of_a_long_run_only_the_comparisons_near_the_failure_are_read(tmp_path, monkeypatch):
    monkeypatch.setattr(observing, "_MOST_COMPARISONS", 2)
    write(tmp_path, {"tb.v": bench(**PLAIN), "total.v": WRONG})
    with examined(tmp_path) as examiner:
        assert first_miss(examiner) == ("sum", 0, 102)
        assert len(examiner.observation.failures[0].expected) == 4


def test_a_testbench_with_windows_line_ends_and_a_code_page(tmp_path):
    (tmp_path / "tb.v").write_bytes(bench(before="// größer", **PLAIN).replace("\n", "\r\n").encode("latin-1"))
    require_both_verdicts(tmp_path)


def test_a_memory_is_loaded_from_the_folder_that_the_command_goes_to(tmp_path):
    rom = 'reg [7:0] rom[0:1]; initial $readmemh("rom.hex", rom);\n'
    design = WRONG.replace("  always", rom + "always", 1).replace("sum <= 0", "sum <= rom[0]")
    write(tmp_path, {"tb.v": bench(**PLAIN), "total.v": design, "sim/rom.hex": "00\n01\n"})
    test = UserTest(run="cd sim && iverilog ../tb.v ../total.v && vvp a.out")
    answer = debug(Inputs(design=("total.v",), directory=str(tmp_path)), test=test)
    assert answer.warnings == [] and "sum + step" in answer.fixes[0].diff


def test_a_testbench_that_includes_its_design(tmp_path):
    write(tmp_path, {"tb.v": bench(before='`include "total.v"', **PLAIN)})
    require_both_verdicts(tmp_path)
    require_both_verdicts(tmp_path, design=("tb.v",))


def test_a_test_with_no_plain_verdict_needs_a_flag(tmp_path):
    write(tmp_path, {"tb.v": bench(ending='$display("sum %0d", q);'), "total.v": WRONG})
    with pytest.raises(InputError, match=r"cannot tell whether the test passes.*--pass"), examined(tmp_path):
        pass
    for settings, outcome in (({"pass_": "sum 249"}, "fail"), ({"fail": "sum 249"}, "pass"), ({"fail": "sum"}, "fail")):
        with examined(tmp_path, **settings) as examiner:
            assert examiner.judgement.outcome == outcome


def test_the_bundled_example(capfd):
    assert main(["demo", "fifo"]) == 0
    assert f"1. {TESTED['fifo'].planted[0]}: " in capfd.readouterr().out
