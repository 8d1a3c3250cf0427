"""`debug` from the user's side. The expected values come from models in Python, which share nothing with ours."""

import json
import re
import shutil
import subprocess
from pathlib import Path
from random import Random

import pytest

from debugger import Budget, InputError, Inputs, apply_fix, debug, read_answer
from debugger.debugging.storytelling import _list_first_effect
from tests.support import ROOT, shared, tool

COUNTER = """\
module counter(input clk, input rst, input en, output reg [3:0] count, output reg wrapped);
  always @(posedge clk)
    if (rst) begin
      count <= 4'd0;
      wrapped <= 1'b0;
    end else if (en) begin
      if (count == 4'd9) count <= 4'd0;
      else count <= count + 4'd1;
      if (count == 4'd9) wrapped <= 1'b1;
    end
endmodule
"""
MUX = """\
module mux(input s, input a, input b, output reg y);
  always @(*)
    if (s) y = a;
    else y = b;
endmodule
"""
LIMIT = ("if (count == 4'd9) count", "if (count == 4'd10) count")
ASYNCHRONOUS = ("posedge clk", "posedge clk or posedge rst")


def counter(*mistakes):
    text = COUNTER
    for right, wrong in mistakes:
        text = text.replace(right, wrong)
    Path("counter.v").write_text(text)
    random, rows, count, wrapped = Random(1), ["rst,en,count,wrapped"], "x", "x"
    for cycle in range(90):
        rst, en = cycle % 30 == 0, random.random() < 0.8
        rows.append(f"{rst:d},{en:d},{count if count == 'x' else f'{count:04b}'},{wrapped}")
        if rst:
            count = wrapped = 0
        elif en:
            count, wrapped = (count + 1) % 10, wrapped | (count == 9)
    Path("vectors.csv").write_text("\n".join(rows) + "\n")
    return ["counter.v", "--vectors", "vectors.csv"]


def mux(text, rows=range(8)):
    Path("mux.v").write_text(text)
    table = [f"{n >> 2},{n >> 1 & 1},{n & 1},{n >> 1 & 1 if n >> 2 else n & 1}\n" for n in rows]
    Path("mux.csv").write_text("s,a,b,y\n" + "".join(table))
    return ["mux.v", "--vectors", "mux.csv"]


def test_a_right_design_passes(gatehound):
    run = gatehound("debug", *counter(), "--format", "json")
    assert (run.code, run.json["status"], run.json["suspects"], run.json["fixes"]) == (0, "pass", [], [])


def test_the_report_shows_the_line_its_caret_and_the_fix_and_changes_nothing(gatehound):
    run = gatehound("debug", *counter(LIMIT))
    assert run.code == 0
    assert "count is 4'b1010, where 4'b0000 was expected" in run.out.splitlines()[0]
    lines = run.out.splitlines()
    assert lines[3:5] == ["    7 | if (count == 4'd10) count <= 4'd0;", "      |              ^^^^^"]
    assert "with count = 0x9, the condition on line 7 is false, so line 8 sets count to 0xa" in lines[5]
    assert lines[lines.index("   Fix 1 passes the vectors:") + 1 :][:2] == [
        "    7 - if (count == 4'd10) count <= 4'd0;",
        "      + if (count == 4'd9) count <= 4'd0;",
    ]
    assert "4'd10" in Path("counter.v").read_text()


@pytest.mark.parametrize(
    ("mistakes", "kind", "lines"),
    [
        ([ASYNCHRONOUS], "reset", [2]),
        ([("posedge clk", "posedge clk or negedge rst")], "reset", [2]),
        ([("      wrapped <= 1'b0;\n", "")], None, None),
        ([ASYNCHRONOUS, LIMIT], None, [2, 7]),
    ],
    ids=["kind of reset", "no circuit", "unknown value", "two mistakes"],
)
def test_apply_restores_what_was_meant(gatehound, mistakes, kind, lines):
    run = gatehound("debug", *counter(*mistakes), "--apply", "--format", "json")
    assert (run.code, run.json["status"], run.json["fixes"][0]["checked"]) == (0, "fixed", ["vectors"])
    assert sorted(Path("counter.v").read_text().replace("1'd0", "1'b0").split()) == sorted(COUNTER.split())
    assert kind in (None, run.json["suspects"][0]["kind"])
    assert lines is None or sorted(each["line"] for each in run.json["suspects"][: len(lines)]) == lines


def test_a_list_that_only_a_simulator_minds_is_the_failure(gatehound):
    run = gatehound("debug", *mux(MUX.replace("@(*)", "@(s or a)")), "--apply", "--format", "json")
    assert "a simulator may not" in run.json["failure"]
    assert (run.json["suspects"][0]["line"], run.json["suspects"][0]["kind"]) == (2, "sensitivity list")
    assert Path("mux.v").read_text() == MUX


def test_a_race_is_the_failure(gatehound):
    text = "module m(input clk, a, output reg y);\n reg r;\n always @(posedge clk) r = a;\n"
    Path("m.v").write_text(text + " always @(posedge clk) y <= r;\nendmodule\n")
    Path("m.csv").write_text("a,y\n1,x\n0,x\n0,1\n1,0\n1,0\n0,1\n")
    run = gatehound("debug", "m.v", "--vectors", "m.csv", "--format", "json")
    assert "+ always @(posedge clk) r <= a;" in run.json["fixes"][0]["diff"]


def test_a_design_that_acts_half_a_cycle_too_soon_fails(gatehound):
    Path("m.v").write_text("module m(input clk, d, output reg q);\n  always @(posedge clk) q <= d;\nendmodule\n")
    lines = ["$timescale 1ns $end $scope module m $end"]
    lines += [f"$var wire 1 {name[0]} {name} $end" for name in ("clk", "d", "q")]
    lines.append("$upscope $end $enddefinitions $end #0 0c xq")
    for cycle, d in enumerate("0110100"):
        lines.append(f"#{10 * cycle + 2} {d}d #{10 * cycle + 5} 1c #{10 * cycle + 10} 0c {d}q")
    Path("m.vcd").write_text("\n".join(" ".join(lines).split()) + "\n")
    assert gatehound("check", "m.v", "--vectors", "m.vcd").code == 0
    assert gatehound("debug", "m.v", "--vectors", "m.vcd", "--apply").code == 0
    assert "negedge clk" in Path("m.v").read_text()


def test_a_rival_comes_with_an_input_on_which_the_fixes_do_differ(gatehound):
    Path("m.v").write_text("module m(input a, b, output y, z);\n  assign y = a & b;\n  assign z = y;\nendmodule\n")
    Path("m.csv").write_text("a,b,z\n0,1,1\n0,0,0\n1,0,1\n")
    first, rival = debug(Inputs(design=["m.v"], vectors=["m.csv"])).fixes[:2]
    port, with_rival, with_first, a, b = re.search(
        r"(.) is (.) with this fix, and (.) with fix 1\. These inputs show it: a = (.); b = (.)", rival.difference
    ).groups()
    for fix, value in ((first, with_first), (rival, with_rival)):
        apply_fix(fix)
        values = {"a": int(a), "b": int(b)}
        for name, expression in re.findall(r"assign (\w) = (.*);", Path("m.v").read_text()):
            values[name] = eval(expression.replace("||", "|").replace("&&", "&").replace("!", "~"), values) & 1
        assert values[port] == int(value)
        apply_fix(fix, reverse=True)
    assert with_first != with_rival


def test_evidence_that_contradicts_itself_gives_suspects_and_no_fix(gatehound):
    words = mux(MUX)
    Path("mux.csv").write_text("s,a,b,y\n1,1,0,1\n1,1,0,0\n")
    run = gatehound("debug", *words, "--apply")
    assert (run.code, Path("mux.v").read_text()) == (1, MUX)
    assert "mux.v:3" in run.out
    assert "No fix was found." in run.out


def test_a_narrower_port_that_hides_the_wrong_bits_is_no_fix(gatehound):
    Path("m.v").write_text("module m(input [1:0] a, output [3:0] y);\n  assign y = {a, a};\nendmodule\n")
    lines = "$scope module m $end $var wire 2 a a [1:0] $end $var wire 4 y y [3:0] $end $upscope $end"
    lines += (
        " $enddefinitions $end\n#0\nb01 a\nb0001 y\n#1\nb10 a\nb1110 y\n#2\nb11 a\nb1111 y\n#3\nb00 a\nb0000 y\n#4\n"
    )
    Path("m.vcd").write_text(lines)
    run = gatehound("debug", "m.v", "--vectors", "m.vcd", "--format", "json")
    assert run.code == 0
    assert all("+module" not in fix["diff"] for fix in run.json["fixes"])


def test_a_golden_design_proves_the_fix_and_is_not_edited(gatehound):
    Path("golden.v").write_text(MUX)
    mux(MUX.replace("y = b", "y = ~b"))
    run = gatehound("debug", "mux.v", "--golden", "golden.v", "--apply", "--format", "json")
    assert (run.json["fixes"][0]["checked"], run.json["fixes"][0]["proved"]) == (["golden"], True)
    assert Path("mux.v").read_text() == Path("golden.v").read_text() == MUX


@pytest.mark.parametrize(
    ("right", "wrong"),
    [("      wrapped <= 1'b0;\n", ""), ("endmodule", "  always @(posedge clk) wrapped <= 1'b0;\nendmodule")],
    ids=["missing reset", "second driver"],
)
def test_of_the_fixes_that_equal_a_golden_design_the_plain_one_is_taken(gatehound, right, wrong):
    golden = COUNTER.replace(*ASYNCHRONOUS)
    Path("golden.v").write_text(golden)
    Path("counter.v").write_text(golden.replace(right, wrong))
    run = gatehound("debug", "counter.v", "--golden", "golden.v", "--apply", "--format", "json")
    assert ";" not in run.json["fixes"][0]["description"]  # one step
    assert sorted(Path("counter.v").read_text().replace("1'd0", "1'b0").split()) == sorted(golden.split())


def test_a_netlist_has_gates_as_suspects_and_a_diff_that_patch_takes(gatehound):
    shutil.copytree(ROOT / "designs/alu", ".", dirs_exist_ok=True)
    run = gatehound("debug", "alu.v", "--vectors", "vectors.csv", "--format", "json")
    assert "c2_from0" in run.json["suspects"][0]["text"]
    subprocess.run([tool("patch"), "-p0"], input=run.json["fixes"][0]["diff"], text=True, check=True)
    assert gatehound("check", "alu.v", "--vectors", "vectors.csv").code == 0


def test_a_time_out_exits_3_and_a_cancelled_call_still_answers(gatehound):
    words = counter(LIMIT)
    assert gatehound("debug", *words, "--timeout", "1e-6").code == 3
    assert gatehound("debug", *words, "--timeout", "0").code == 2
    budget = Budget()
    inputs = Inputs(design=["counter.v"], vectors=["vectors.csv"])
    answer = debug(inputs, budget, lambda progress: progress.edits_tried and budget.cancel())
    assert (answer.stopped, bool(answer.failure)) == ("interrupted", True)


def test_control_codes_in_the_source_stay_text(gatehound):
    run = gatehound("debug", *mux(MUX.replace("y = b;", "y = ~b;  // \x1b[2J")))
    assert "\x1b" not in run.out
    assert run.out.count("\\x1b[2J") >= 3


def test_a_saved_answer_opens_whole(gatehound):
    words = mux(MUX.replace("y = b", "y = ~b"))
    assert gatehound("debug", *words, "-o", "answer.json").out == ""
    assert gatehound("export", "answer.json").out == gatehound("debug", *words).out
    assert gatehound("export", "answer.json", "--format", "json").out == Path("answer.json").read_text()
    with pytest.raises(InputError, match="only its diff"):
        apply_fix(read_answer("answer.json").fixes[0])
    saved = json.loads(Path("answer.json").read_text())
    for change, message in (({"format_version": 2}, "Upgrade"), ({"suspects": [{"rank": "1"}]}, "damaged")):
        Path("other.json").write_text(json.dumps(saved | change))
        run = gatehound("export", "other.json")
        assert (run.code, message in run.err) == (2, True)


def test_diagnose_points_here_when_it_reads_blocks_as_gates(gatehound):
    assert "gatehound debug" in gatehound("diagnose", *counter(LIMIT)).err
    assert "gatehound debug" not in gatehound("diagnose", *counter(LIMIT), "--granularity", "statement").err


def test_a_failing_run_prefers_the_fix_that_keeps_earlier_outputs(gatehound):
    shutil.copytree(shared("cases/rtl-reading/framer_fix_breaks_earlier_bytes"), ".", dirs_exist_ok=True)
    evidence = ["--stimulus", "run.vcd", "--expect", "tb.dut.out_data=8'h65@315000ps"]
    run = gatehound("debug", "framer.sv", "fifo.sv", *evidence, "--format", "json")
    assert "+          sum <= sum + byte_q;" in run.json["fixes"][0]["diff"]
    assert run.json["fixes"][0]["checked"] == ["expectations"]


def test_a_misspelt_target_in_the_generate_branch_that_is_built(gatehound):
    text = """\
module mux #(parameter FAST = 1) (input s, input a, input b, output y);
  wire pick_int, pick_init, other;
  assign pick_init = s;
  generate if (FAST) begin
    assign pick_int = pick_init;
    assign other = b;
  end else begin
    assign pick_int = !(!pick_init);
    assign other = !(!b);
  end endgenerate
  assign y = pick_int ? a : other;
endmodule
"""
    assert gatehound("debug", *mux(text.replace("pick_int = pick_init", "pick = pick_init")), "--apply").code == 0
    assert Path("mux.v").read_text() == text


def test_the_line_in_which_a_fixed_declaration_acts_is_listed_too(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = "module m(a, y);\n  input [3:0] a;\n  output [3:0] y;\n  assign y = a >>> 1;\nendmodule\n"
    Path("m.v").write_text(text)
    Path("m.csv").write_text("a,y\n" + "".join(f"{a:04b},{a >> 1 | a & 8:04b}\n" for a in range(16)))
    result = debug(Inputs(design=["m.v"], vectors=["m.csv"]))
    result.suspects = [each for each in result.suspects if each.line != 4]
    _list_first_effect(result)
    assert [each.reason for each in result.suspects if each.line == 4] == ["fix 1 first acts here"]
    assert [each.rank for each in result.suspects] == list(range(1, len(result.suspects) + 1))


def test_a_story_quotes_the_round_of_a_loop_that_acted(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    loop = "for (i = 0; i < 3; i = i + 1)\n    if (a[i]) y = 1;"
    Path("m.v").write_text(
        f"module m(input [3:0] a, output reg y);\ninteger i;\nalways @* begin y = 0;\n{loop}\nend endmodule"
    )
    Path("m.csv").write_text("a,y\n" + "".join(f"{a:04b},{a > 0:d}\n" for a in range(16)))
    fix = next(fix for fix in debug(Inputs(design=["m.v"], vectors=["m.csv"])).fixes if "i < 4" in fix.diff)
    assert "a[i] = 1" in fix.story[0].text.partition("With the fix")[2]
