"""Diagnosis and repair of RTL, from the user's files to the diff."""

import json
import subprocess
from pathlib import Path
from random import Random

import pytest

from debugger import Inputs, Options, apply_fix, check, diagnose, export, find_fix, inject, load, read_result
from debugger.api.case import loaded
from debugger.case.loading import read_own_design
from debugger.diagnosis.sequential.strategy import TraceProblem
from debugger.fitting import effort
from debugger.fitting.wording import describe_edits
from debugger.simulation.stimuli import random_inputs, with_responses
from debugger.system.budget import Budget
from debugger.vectors.table_writer import write_table
from designs import DEMOS
from tests.support import tool

TIMER = """module m (input clk, rst, load, input [7:0] d, output reg [7:0] count, output reg fired, output [15:0] t);
  localparam [1:0] OFF = 2'd0, RUN = 2'd1, REST = 2'd2;
  reg [1:0] state;
  wire   zero = count[2:0]   ==  3'd0;  // soon
  assign t    = {count, d} ^ 16'hBE_EF;
  always @(posedge clk)
    if (rst) begin
      state <= OFF;
      count <= 0;
      fired <= 0;
    end else begin
      fired <= 0;
      case (state)
        OFF: if (load && d[0]) begin count <= d; state <= RUN; end
        RUN: begin
          count <= count - 1'b1;
          if (zero) begin fired <= 1'b1; state <= REST; end
        end
        default: state <= OFF;
      endcase
    end
endmodule
"""


@pytest.fixture
def broken(tmp_path):
    """The case of a design with some replacements, against the responses of the design as it was."""

    def broken(*replacements, text=TIMER, rows=160, golden=False, newline="\n", **settings):
        (tmp_path / "right.v").write_text(text)
        right = read_own_design(Inputs("right.v", directory=str(tmp_path), granularity="statement"))
        stimuli = random_inputs(right, rows, rows, Random(1))
        every, reset = (1 << rows) - 1, 3 | 1 << rows // 2
        columns = [c._replace(ones=reset, zeros=every ^ reset) if c.name == "rst" else c for c in stimuli.inputs]
        rng = Random(2)
        stimuli.inputs = [
            c if c.name == "rst" else c._replace(ones=(v := rng.getrandbits(rows)), zeros=every ^ v) for c in columns
        ]
        (tmp_path / "v.csv").write_text(write_table(right, with_responses(right, stimuli)))
        for old, new in replacements:
            assert text.count(old) == 1
            text = text.replace(old, new)
        (tmp_path / "d.v").write_bytes(text.replace("\n", newline).encode())
        evidence = {"golden": "right.v"} if golden else {"vectors": "v.csv"}
        return load(Inputs("d.v", directory=str(tmp_path), **evidence, **settings))

    return broken


def repaired(case, result):
    apply_fix(find_fix(case, result))
    return Path(case.inputs.locate("d.v")).read_bytes().decode()


@pytest.mark.parametrize(
    ("old", "new", "line", "kind"),
    [
        ("count - 1'b1", "count + 1'b1", 16, "assignment"),
        ("]   ==  3'd0", "]   >  3'd0", 4, "assignment"),
        ("count[2:0]", "count[3:1]", 4, "assignment"),
        ("load && d[0]", "d[0]", 14, "condition"),
        ("16'hBE_EF", "16'h37_A2", 5, "assignment"),
        ("state <= REST", "state <= RUN", 17, "assignment"),
    ],
)
def test_the_wrong_line_comes_first_and_is_restored(broken, old, new, line, kind):
    case = broken((old, new), newline="\r\n")
    result = diagnose(case)
    first = result.gates[result.candidates[0].gates[0]]
    assert result.complete and (first.line, first.type) == (line, kind)
    assert " ".join(new.split()) in first.text
    assert repaired(case, result) == TIMER.replace(
        "load && d[0]", "d[0] && load" if line == 14 else "load && d[0]"
    ).replace("\n", "\r\n")


def test_a_missing_assignment_is_added_in_the_layout_of_its_branch(broken):
    case = broken(("      fired <= 0;\n      case", "      case"))
    result = diagnose(case)
    assert result.gates["d.v:11:fired"].text == "no assignment to fired in the else of if (rst)"
    apply_fix(find_fix(case, result, ["d.v:11:fired"]))
    assert Path(case.inputs.locate("d.v")).read_text() == TIMER


def test_a_missing_asynchronous_reset(broken):
    text = TIMER.replace("posedge clk", "posedge clk or posedge rst").replace("count <= 0;", "count <= 8'd0;")
    case = broken(("      count <= 8'd0;\n", ""), text=text, init="zero")
    result = diagnose(case)
    assert result.candidates[0].gates == ("d.v:7:count",)
    assert sorted(repaired(case, result).splitlines()) == sorted(text.splitlines())


def test_bugs_on_two_lines_are_repaired_together(broken):
    case = broken(("count - 1'b1", "count + 1'b1"), ("{count, d} ^", "{count, d} |"))
    result = diagnose(case)
    assert [result.gates[name].line for name in result.candidates[0].gates] == [16, 5]
    assert repaired(case, result) == TIMER


def test_an_assignment_before_the_output_does_not_win_for_explaining_anything(broken):
    text = """module m (input clk, rst, input [3:0] a, output [3:0] y);
      reg [3:0] sum; reg first;
      always @(posedge clk) first <= rst;
      always @(posedge clk)
        if (rst) sum <= a * a + (a >> 1);
        else sum <= sum + a;
      assign y = sum ^ {4{first}};
    endmodule"""
    result = diagnose(broken(("a * a + (a >> 1)", "~a"), text=text, rows=24, granularity="statement"))
    lines = [result.gates[candidate.gates[0]].line for candidate in result.candidates]
    assert lines[0] == 5 and 7 in lines
    assert "other values in 3 cycles fit" in result.candidates[0].reason  # those of the reset


@pytest.mark.parametrize("golden", [False, True])
def test_without_state_and_against_a_golden_design(broken, golden):
    text = """module m (input [1:0] op, input [3:0] a, b, output reg [3:0] y);
      always @* case (op) 0: y = a + b;
        1: y = a & ~b;
        default: y = a << b[1:0]; endcase
    endmodule"""
    case = broken(("a & ~b", "a & b"), text=text, golden=golden)
    result = diagnose(case)
    assert result.complete and result.gates[result.candidates[0].gates[0]].line == 3
    assert find_fix(case, result).proved == golden
    assert repaired(case, result) == text


def test_the_candidates_are_those_that_a_solver_alone_finds(broken):
    case = broken(("load && d[0]", "load || d[0]"), rows=20)
    netlist, exact = loaded(case).netlist, TraceProblem(loaded(case).evidence(), Budget(), simulation=False)
    expected = {(netlist.gate_names[gate],) for (gate,) in exact.correcting([(g,) for g in exact.relevant])}
    assert {candidate.gates for candidate in diagnose(case).candidates} == expected != set()


def test_a_long_trace_confirms_without_refuting(broken):
    result = diagnose(broken(("count - 1'b1", "count - 2'd2"), rows=3_000), Options(refute=False))
    assert result.stopped == "skipped" and result.undecided
    assert result.candidates[0].reason == "one edit fits all 3,000 cycles: 2'd2 should be 2'd1"


@pytest.mark.parametrize("kind", ["operator", "constant", "index", "signal", "condition", "missing"])
def test_injected_errors_fail_and_are_listed(tmp_path, kind):
    (tmp_path / "d.v").write_text(TIMER)
    done = inject(Inputs("d.v", directory=str(tmp_path)), str(tmp_path / "out"), kinds=[kind], count=120, cycles=30)
    (error,) = done.errors
    assert error.kind == kind and (tmp_path / "out/d.v").read_text() != TIMER
    assert error.gates in [candidate.gates for candidate in diagnose(load(done.inputs)).candidates]


def test_the_bundled_example_and_its_text_in_every_report(tmp_path):
    example = DEMOS["rtl"]
    result = diagnose(load(Inputs(example.design, example.vectors)))
    assert result.candidates[0].gates == example.planted
    for name, shown in (("text", "x[0] && y[0]"), ("sarif", "x[0] && y[0]"), ("html", "x[0] &amp;&amp; y[0]")):
        assert f"if ({shown})" in export(result, name)
    export(result, "json", str(tmp_path / "r.json"))
    assert read_result(str(tmp_path / "r.json")).gates == result.gates


def test_a_port_narrower_than_its_waveform_is_named(tmp_path):
    example = DEMOS["rtl"]
    (tmp_path / "d.v").write_text(Path(example.design[0]).read_text().replace("[7:0] result", "[6:0] result"))
    case = load(Inputs(str(tmp_path / "d.v"), example.vectors))
    assert any("d.v:8: " in warning and "has 8 bits, and the port has 7" in warning for warning in case.warnings)
    assert check(case).failing


def test_a_netlist_shows_the_rtl_behind_its_gates(tmp_path):
    (tmp_path / "rtl.v").write_text(
        "module m (input a, b, c, output y);\n  wire t = a & b;\n  assign y = t ^ c;\nendmodule\n"
    )
    script = "read_verilog rtl.v; proc; techmap; opt_clean; write_verilog -noexpr gates.v"
    subprocess.run([tool("yosys"), "-q", "-p", script], cwd=tmp_path, check=True)
    (tmp_path / "v.json").write_text(json.dumps([{"a": 1, "b": 0, "c": 0, "y": 1}]))
    result = diagnose(load(Inputs("gates.v", "v.json", directory=str(tmp_path))))
    found = sorted((gate.origin, gate.text) for gate in result.gates.values())
    assert found == [("rtl.v:2", "wire t = a & b;"), ("rtl.v:3", "assign y = t ^ c;")]


@pytest.mark.parametrize("cycle", [5, 120])
def test_a_waveform_that_needs_an_odd_start_long_after_reset(tmp_path, cycle):
    """Only `key` starting at 5 gives cycle 100, so the search cannot take unknowns for 0, before or after the bug."""
    (tmp_path / "d.v").write_text("""module m (input clk, show, input [2:0] a, output reg [2:0] y); reg [2:0] key;
      always @(posedge clk) key <= key;
      always @* case (show) 1: y = key;
        default: y = a | (a << 1); endcase
    endmodule""")
    rows = [{"show": 0, "a": 0, "y": 0} for _ in range(130)]
    rows[100], rows[cycle] = {"show": 1, "a": 0, "y": 5}, {"show": 0, "a": 3, "y": 5}
    (tmp_path / "v.csv").write_text("show,a,y\n" + "".join("{show},{a:03b},{y:03b}\n".format(**row) for row in rows))
    result = diagnose(load(Inputs("d.v", "v.csv", directory=str(tmp_path))))
    assert result.candidates[0].reason.startswith("one edit fits all 130 cycles: a | (a << 1) should be")


def test_a_missing_assignment_may_give_an_enum_any_of_its_members(broken):
    text = """module m (input clk, rst, input go, output done);
      typedef enum logic [2:0] {IDLE, RUN, WAIT, HOLD, DONE} state_t;
      state_t state;
      logic busy;
      assign done = state == DONE;
      always_ff @(posedge clk)
        if (rst) begin state <= IDLE; busy <= 0; end
        else if (go && state == IDLE) begin busy <= 1; state <= DONE; end
        else state <= IDLE;
    endmodule
    """
    result = diagnose(broken((" state <= DONE;", ""), text=text, rows=24))
    assert ("d.v:8:state",) in [tuple(candidate.gates) for candidate in result.candidates]


def test_edits_that_are_tried_in_portions_give_the_same_fits(broken, monkeypatch):
    monkeypatch.setattr(effort, "NEAR_ROWS", 1)
    monkeypatch.setattr(effort, "RECENT_ROWS", 3)

    def fitting_edits(waiting):
        monkeypatch.setattr(effort, "WAITING", waiting)
        monkeypatch.setattr(effort, "WAITING_AFTER_FIT", waiting)
        case = broken(("count <= d;", "count <= ~d;"), rows=40)
        diagnose(case)
        (fits,) = loaded(case).fits.values()
        return sorted(describe_edits(loaded(case).netlist, fit.edits) for fit in fits)

    assert fitting_edits(100) == fitting_edits(10**9) != []
