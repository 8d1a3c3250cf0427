"""Whole commands on clocked designs and their golden ones."""

import json
from pathlib import Path

import pytest

from debugger.equivalence import abc, rectification
from tests.cli.conftest import gatehound  # noqa: F401
from tests.support import package, shared

FLOP = "module top (input clk, rst, en, d, output q); {} endmodule\n"
PIPE = "module top (input clk, a, b, output y);\n{}\nendmodule\n"
LATE = PIPE.format("reg p = 0, q = 0; always @(posedge clk) begin p <= a; q <= b; end\nand g (y, p, q);")
EARLY = PIPE.format("reg r = 0; always @(posedge clk) r <= n;\nand g (n, a, b);\nbuf out (y, r);")
COUNTER = """module top (input clk, rst, output y);
  reg [1:0] s;
  always @(posedge clk) if (rst) s <= 0; else s <= {};
  assign y = s == {};
endmodule
"""
INVERTING_LIBRARY = """library (l) {
  cell (DFFN) { ff (IQN, IQNN) { next_state : "!D"; clocked_on : "CLK"; }
    pin (CLK) { direction : input; } pin (D) { direction : input; } pin (QN) { direction : output; function : "IQN"; } }
}"""


@pytest.fixture
def against(gatehound):  # noqa: F811
    def run(command, design, golden, *words):
        Path("design.v").write_text(design)
        Path("golden.v").write_text(golden)
        return gatehound(command, "design.v", "--golden", "golden.v", *words)

    return run


def singles(run, key="candidates"):
    return sorted(entry["gates"][0] for entry in run.json[key] if entry["size"] == 1)


@pytest.mark.parametrize(
    ("wrong", "right"),
    [
        ("\\$_DFF_N_ r (.C(clk), .D(d), .Q(q));", "\\$_DFF_P_ r (.C(clk), .D(d), .Q(q));"),
        ("\\$_DLATCH_P_ r (.E(clk), .D(d), .Q(q));", "\\$_DFF_P_ r (.C(clk), .D(d), .Q(q));"),
        ("\\$_DFF_P_ r (.C(clk), .D(d), .Q(q));", "\\$_DFFE_PP_ r (.C(clk), .E(en), .D(d), .Q(q));"),
        ("\\$_SDFF_PP0_ r (.C(clk), .R(rst), .D(d), .Q(q));", "\\$_DFF_PP0_ r (.C(clk), .R(rst), .D(d), .Q(q));"),
        ("\\$_DFF_PP1_ r (.C(clk), .R(rst), .D(d), .Q(q));", "\\$_DFF_PP0_ r (.C(clk), .R(rst), .D(d), .Q(q));"),
        ("\\$_DFF_P_ r (.C(en), .D(d), .Q(q));", "\\$_DFF_P_ r (.C(clk), .D(d), .Q(q));"),
    ],
)
@pytest.mark.parametrize("flags", [(), ("--scan",)])
def test_a_register_that_is_wrong_in_itself_is_the_candidate(against, wrong, right, flags):
    run = against("diagnose", FLOP.format(wrong), FLOP.format(right), "--format", "json", *flags)
    assert (run.code, singles(run)) == (0, ["r"])


def test_under_scan_alone_a_register_answers_for_what_it_loads(gatehound):  # noqa: F811
    Path("design.v").write_text(FLOP.format("\\$_DFF_P_ r (.C(clk), .D(d), .Q(q));"))
    Path("scan.csv").write_text("rst,d,r,r.next\n1,1,0,0\n")
    assert singles(gatehound("diagnose", "design.v", "--scan", "--vectors", "scan.csv", "--format", "json")) == ["r"]


def test_a_reset_that_is_only_masked_at_the_output_is_not_asynchronous(against):
    masked = FLOP.format("\\$_SDFF_PP0_ r (.C(clk), .R(rst), .D(d), .Q(p)); assign q = p & ~rst;")
    assert against("check", masked, FLOP.format("\\$_DFF_PP0_ r (.C(clk), .R(rst), .D(d), .Q(q));")).code == 1


def test_a_latch_s_reset_may_become_logic(against):
    logic = FLOP.format("\\$_DLATCH_P_ r (.E(en | rst), .D(d & ~rst), .Q(q));")
    assert against("check", logic, FLOP.format("\\$_DLATCH_PP0_ r (.E(en), .R(rst), .D(d), .Q(q));")).code == 0


@pytest.mark.parametrize(("gate", "listed"), [("not", []), ("buf", ["g", "r"])])
def test_a_cell_that_stores_the_inverse_is_matched_the_other_way_round(against, gate, listed):
    Path("cells.lib").write_text(INVERTING_LIBRARY)
    design = FLOP.format(f"DFFN r (.CLK(clk), .D(d), .QN(n)); {gate} g (q, n);")
    golden = FLOP.format("reg q; always @(posedge clk) q <= d;")
    run = against("diagnose", design, golden, "--lib", "cells.lib", "--format", "json")
    assert singles(run) == listed
    assert "1 of them inverted" in run.err or listed


def test_the_report_says_what_was_matched_how_and_what_was_assumed(against):
    head = "module top (input clk, a, output [3:0] y);"
    golden = f"{head} reg p, q, r, twin, zero; always @(posedge clk) {{p, q, r, twin, zero}} <= {{a, p, q, a, 1'b0}};"
    golden += " assign y = {q, ~r, twin, zero}; endmodule"
    design = f"{head} \\$_DFF_P_ p_reg (.C(clk), .D(a), .Q(n1)), _1_ (.C(clk), .D(n1), .Q(q)),"
    design += " _2_ (.C(clk), .D(q), .Q(n2));"
    design += " assign y[3] = q, y[2] = n2 ^ 1'b1, y[1] = n1 & n1, y[0] = 0; endmodule"
    run = against("check", design, golden)
    assert (run.code, run.err) == (
        0,
        "warning: golden design: registers matched: 1 by instance name, 1 by the nets that they drive, 1 by function; "
        "constant in the golden design: zero; duplicate in the golden design: twin; "
        "assumed: registers with no initial value start in agreement with that\n",
    )


def test_registers_that_load_only_on_rare_inputs_are_told_apart(against):
    def locks(order):
        body = "".join(f"always @(posedge clk) if (k == 32'h{key}) n{n} <= d;\n" for n, key in order)
        names = {key: f"n{n}" for n, key in order}
        parity = " ^ ".join(f"{name} & (k == ~32'h{key})" for key, name in names.items())
        head = "module top (input clk, d, input [31:0] k, output y); reg n1, n2, n3;"
        return f"{head}\n{body}assign y = {parity}; endmodule"

    keys = ["5a3c96e1", "c3a5e169", "96e15a3c"]
    run = against("check", locks(list(zip((2, 3, 1), keys))), locks(list(zip((1, 2, 3), keys))))
    assert (run.code, "3 by function" in run.err) == (0, True)


def test_retimed_and_recoded_designs_are_proved_in_their_reachable_states(against):
    package("pyosys")
    binary, gray = COUNTER.format("s + 1", 3), COUNTER.format("{s[0], ~s[1]}", 2)
    for design, golden in ((EARLY, LATE), (gray, binary)):
        run = against("check", design, golden)
        assert (run.code, "every reachable state" in run.err) == (0, True)


def test_a_shift_register_without_a_reset_is_not_excused_by_starting_at_zero(against):
    text = "module top (input clk, output y); reg [2:0] s; always @(posedge clk) s <= {{s[1:0], s[2] ^ s[{}]}};"
    text += " assign y = s[2]; endmodule"
    assert against("check", text.format(0), text.format(1)).code == 1


def test_without_a_match_gates_are_tried_on_traces_and_are_no_candidates(against):
    wrong = EARLY.replace("and g", "or g")
    assert against("check", wrong, LATE).code == 1
    run = against("diagnose", wrong, LATE, "--format", "json")
    assert (run.code, run.json["status"], run.json["complete"], run.json["candidates"]) == (3, "undiagnosed", False, [])
    assert "g" in singles(run, "corrections") and "g" in run.json["undecided"]
    package("pyosys")
    assert "+and g (n, a, b);" in against("repair", wrong, LATE).out


def test_a_difference_on_one_rare_input_is_found_without_a_match(against):
    package("pyosys")
    head = "module top (input clk, input [31:0] k, output y);"
    late = f"{head} reg [31:0] r = 0; always @(posedge clk) r <= k; assign y = r == 32'h5a3c96e1; endmodule"
    early = f"{head} reg hit = 0; always @(posedge clk) hit <= k == 32'h5a3c96e3; assign y = hit; endmodule"
    assert against("check", early, late).code == 1


def test_a_deep_fault_among_unnamed_registers_is_listed_and_said_to_be_untraced(against, monkeypatch):
    monkeypatch.setattr(abc, "abc_program", lambda: None)
    text = "module top (input clk, a, output y); reg [23:0] {0} = 0; always @(posedge clk) {0} <= {0} + 1;\n"
    text += "{1} g (m, {0}[22], a); and last (y, m, {0}[23]); endmodule"
    run = against("diagnose", text.format("n1", "or"), text.format("count", "and"), "--format", "json")
    assert (run.code, singles(run), "no trace from the initial state" in run.err) == (0, ["g", "last", "n1[23]"], True)


def test_what_is_neither_proved_nor_refuted_is_undiagnosed(against, monkeypatch):
    monkeypatch.setattr(abc, "abc_program", lambda: None)
    run = against("diagnose", EARLY, LATE, "--format", "json")
    assert (run.code, run.json["status"], run.json["complete"]) == (3, "undiagnosed", False)
    assert (run.json["stopped"], run.json["vectors"]["failing"]) == ("undecided", 0)
    for command in ("check", "repair", "prove"):
        run = against(command, EARLY, LATE)
        assert (run.code, "no differing trace" in run.err) == (3, True)
    assert against("check", EARLY, LATE, "--scan").code == 2


@pytest.mark.parametrize(
    ("gate", "last", "code", "note"),
    [
        ("and", 1, 0, "passes the given traces"),
        ("and", 0, 1, "either that or the traces are wrong"),
        ("xor", 1, 1, "fails the given traces too"),
        ("or", 0, 1, "also differs from the golden design"),
        ("or", 1, 1, "passes the given traces"),
    ],
)
def test_traces_count_beside_a_golden_design(against, gate, last, code, note):
    Path("run.csv").write_text(f"a,b,y\n1,1,0\n0,0,{last}\n")
    run = against("check", LATE.replace("and g", f"{gate} g"), LATE, "--vectors", "run.csv")
    assert (run.code, note in run.err) == (code, True)


def test_saved_vectors_can_be_given_again(against):
    wrong = LATE.replace("and g", "or g")
    first = against("check", wrong, LATE, "--save-vectors", "found.csv", "--format", "json").json["vectors"]
    again = against("check", wrong, LATE, "--vectors", "found.csv", "--format", "json").json["vectors"]
    assert again["failing"] == 2 * first["failing"] > 0


def test_a_fix_is_proved_under_the_same_match(against):
    wrong = PIPE.format("reg n1 = 0, n2 = 0; always @(posedge clk) {n2, n1} <= {a, b};\nor g (y, n1, n2);")
    run = against("repair", wrong, LATE)
    assert (run.code, "+and g (y, n1, n2);" in run.out, "proved equivalent" in run.err) == (0, True, True)


@pytest.mark.parametrize("name", ["libraries", "registers", "scrambled"])
def test_abc_and_the_sweeper_give_the_same_answers(gatehound, monkeypatch, name):  # noqa: F811
    package("pyosys")
    answers = []
    for worth in (0, 1 << 30):
        monkeypatch.setattr(rectification, "_WORTH_ABC", worth)
        for folder in (shared(f"cases/pairs/{name}"), shared(f"cases/pairs/{name}_pass")):
            monkeypatch.chdir(folder)
            run = gatehound("diagnose", *json.loads(Path("case.json").read_text())["arguments"], "--format", "json")
            answers.append((run.json["status"], singles(run)))
    assert answers[:2] == answers[2:]
    assert [status for status, _ in answers[:2]] == ["diagnosed", "pass"]
