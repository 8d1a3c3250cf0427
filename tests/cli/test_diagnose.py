import os
from pathlib import Path

import pytest

from designs import EXAMPLES


def gates(run):
    return sorted(candidate["gates"] for candidate in run.json["candidates"])


def words(example):
    libraries = [word for path in example.lib for word in ("--lib", path)]
    return [*example.design, "--vectors", *example.vectors, *libraries]


def test_scopes(gatehound, pair):
    everything = [["gx", "gy"], ["gx[0]", "gy"], ["left/flip"]]
    for flags, expected in [((), [["left/flip"]]), (("--max-size", 2), everything), (("--all",), everything)]:
        run = gatehound("diagnose", *pair, "--format", "json", *flags)
        assert (run.code, run.json["complete"], run.json["min_size"], gates(run)) == (0, True, 1, expected)
    assert sorted(os.listdir()) == ["pair.csv", "pair.v"]


def test_json_describes_gates_and_cores(gatehound, pair):
    result = gatehound("diagnose", *pair, "--format", "json", "--cores", "all").json
    assert (result["vectors"]["total"], result["vectors"]["failing"]) == (2, 1)
    assert result["cores"] == [
        {"gates": ["gy", "left/flip"], "vector": 0},
        {"gates": ["gx", "gx[0]", "left/flip"], "vector": 0},
    ]
    gate = result["gates"]["gy"]
    assert (gate["type"], gate["outputs"], gate["file"], gate["line"]) == ("xnor", ["y"], "pair.v", 8)
    assert len(gatehound("diagnose", *pair, "--format", "json", "--cores", 1).json["cores"]) == 1


def test_text_report(gatehound, pair):
    assert gatehound("diagnose", *pair, "--all", "--no-rank", "--cores", "all").out == (
        "FAIL  pair fails 1 of 2 vectors\n"
        "      wrong: x (1×), y (1×)\n"
        "      vector 0: x is 1, expected 0; y is 1, expected 0\n"
        "\n"
        "3 candidates of 1 to 2 gates. The list is complete.\n"
        "\n"
        "1 candidate of 1 gate:\n"
        "rank  suspect    type  drives  source\n"
        "   1  left/flip  not   n       pair.v:2\n"
        "\n"
        "2 candidates of 2 gates:\n"
        "      suspect  type  drives  source\n"
        "Fault A: gy, in every candidate\n"
        "      gy       xnor  y       pair.v:8\n"
        "Fault B: one of these 2\n"
        "      gx       buf   x       pair.v:7\n"
        "      gx[0]    and   m       pair.v:6\n"
        "\n"
        "Rank 2: gx + gy\n"
        "\n"
        "2 cores. The gates of a core cannot all be right.\n"
        "  vector 0: gy, left/flip\n"
        "  vector 0: gx, gx[0], left/flip\n"
    )


def test_limit_marks_the_list_incomplete_only_if_it_cuts(gatehound, pair):
    cut = gatehound("diagnose", *pair, "--all", "--limit", 2, "--format", "json")
    assert (cut.code, cut.json["complete"], len(gates(cut))) == (3, False, 2)
    assert "INCOMPLETE" in gatehound("diagnose", *pair, "--all", "--limit", 2).out
    whole = gatehound("diagnose", *pair, "--all", "--limit", 3, "--format", "json")
    assert (whole.code, whole.json["complete"]) == (0, True)


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        (["--exclude", "left"], [["gx", "gy"], ["gx[0]", "gy"]]),
        (["--exclude", "type:stage"], [["gx", "gy"], ["gx[0]", "gy"]]),
        (["--exclude", "not", "--exclude", "gx[0]"], [["gx", "gy"]]),
        (["--only", "g?"], [["gx", "gy"]]),
        (["--only", "g*", "--exclude", "type:buf"], [["gx[0]", "gy"]]),
        (["--granularity", "module"], [["left"]]),
    ],
)
def test_steering(gatehound, pair, flags, expected):
    assert gates(gatehound("diagnose", *pair, "--format", "json", *flags)) == expected


def test_a_pattern_that_matches_nothing_is_refused(gatehound, pair):
    run = gatehound("diagnose", *pair, "--exclude", "lefft")
    assert (run.code, run.err) == (2, "error: no gate, instance or type of pair matches 'lefft'. Did you mean left?\n")


@pytest.mark.parametrize("flags", [["--only", "gy"], ["--exclude", "left", "--max-size", 1]])
def test_no_candidate_within_the_limits(gatehound, pair, flags):
    run = gatehound("diagnose", *pair, "--format", "json", *flags)
    assert (run.code, run.json["status"], run.json["min_size"]) == (3, "undiagnosed", None)


@pytest.mark.parametrize(
    "text",
    ["note,cost,gate\nread twice,9,left\n,1,gx\n", "owner cost pattern\nann 9 left\n", "note;weight;name\nok;9;left"],
)
def test_weights_with_other_columns_first(gatehound, pair, text):
    Path("w.csv").write_text(text)
    run = gatehound("diagnose", *pair, "--weights", "w.csv", "--format", "json")
    assert {candidate["size"] for candidate in run.json["candidates"]} == {2}


def test_weights(gatehound, pair):
    Path("costs.csv").write_text("gate,cost\n# reviewed\nleft,9\ntype:buf 2\n")
    run = gatehound("diagnose", *pair, "--weights", "costs.csv", "--all", "--format", "json")
    found = [(candidate["gates"], candidate["cost"]) for candidate in run.json["candidates"]]
    assert found == [(["gx[0]", "gy"], 2), (["gx", "gy"], 3), (["left/flip"], 9)]
    Path("sheet.csv").write_text("Review of May;;\n\nCost;Gate;Remarks\n9E+00;left;seen twice\n2.0;type:buf;\n")
    again = gatehound("diagnose", *pair, "--weights", "sheet.csv", "--all", "--format", "json")
    assert again.json["candidates"] == run.json["candidates"]
    assert "engine flint" in gatehound("diagnose", *pair, "--weights", "costs.csv", "--engine", "flint").err
    Path("costs.csv").write_text("left 9\ngy 0.5\n")
    assert gatehound("diagnose", *pair, "--weights", "costs.csv").err.startswith("error: costs.csv:2: cannot read")


def test_edited_gates_are_suspected_first(gatehound, pair):
    Path("old.v").write_text(Path("pair.v").read_text().replace("buf gx", "not gx").replace("(y, n, b)", "(y, a, b)"))
    assert gates(gatehound("diagnose", *pair, "--changed-since", "old.v", "--format", "json")) == [["gx", "gy"]]


def test_a_passing_design_says_so(gatehound, pair):
    Path("pair.csv").write_text("a,b,x,y\n1,1,0,0\nx,1,1,1\n")
    for command in ("diagnose", "check"):
        run = gatehound(command, *pair)
        assert run.code == 0
        assert "passes all 2 vectors\n      unknown values decide what is checked" in run.out


def test_no_one_choice_of_an_unknown_fits(gatehound, pair):
    Path("pair.csv").write_text("a,b,x,y\nx,1,1,0\n")
    run = gatehound("check", *pair)
    assert run.code == 1
    assert "vector 0: no choice of the unknowns gives all expected values" in run.out


def test_check_lists_mismatches(gatehound, pair):
    run = gatehound("check", *pair, "--format", "json")
    (failure,) = run.json["vectors"]["failures"]
    assert (run.code, failure["vector"], failure["mismatches"][0]) == (1, 0, {"net": "x", "expected": 0})


def test_labels_cannot_steer_the_terminal(gatehound, pair):
    Path("pair.csv").write_text("name,a,b,x,y\n\x1b[2Jboom,0,1,0,0\n")
    out = gatehound("diagnose", *pair).out
    assert "\x1b" not in out
    assert "\\x1b[2Jboom" in out


@pytest.mark.parametrize("name", EXAMPLES)
def test_each_example_finds_its_planted_gate(gatehound, name):
    run = gatehound("diagnose", *words(EXAMPLES[name]), "--format", "json")
    assert list(EXAMPLES[name].planted) in gates(run)
    assert EXAMPLES[name].planted[0] in gatehound("demo", name).out


def test_golden_design_and_saved_counterexamples(gatehound):
    alu = EXAMPLES["alu"]
    run = gatehound("diagnose", *alu.design, "--golden", *alu.golden, "--save-vectors", "v.csv", "--format", "json")
    assert list(alu.planted) in gates(run)
    assert run.json["vectors"]["proved"]
    assert gates(gatehound("diagnose", *alu.design, "--vectors", "v.csv", "--format", "json")) == gates(run)
    assert "proved equivalent" in gatehound("diagnose", *alu.golden, "--golden", *alu.golden).out


def test_an_unwritable_output_is_refused_first(gatehound, pair):
    run = gatehound("diagnose", *pair, "-o", "nowhere/result.json")
    assert run.code == 2
    assert run.err.startswith("error: nowhere/result.json: cannot write")


@pytest.mark.parametrize(
    ("body", "name"),
    [("and g (n1, a, b); not h (y, nl);", "nl"), ("", "y"), ("\\$_NAND_ g (.A(a), .Y(y));", "pin B of g")],
)
@pytest.mark.parametrize("command", ["check", "diagnose", "repair", "prove"])
def test_what_nothing_drives_is_named(gatehound, body, name, command):
    Path("d.v").write_text(f"module m (input a, b, output y); wire [3:0] spare; {body} endmodule")
    Path("v.csv").write_text("a,b,y\n1,1,0\n1,0,1\n")
    assert f"nothing drives {name};" in gatehound(command, "d.v", "--vectors", "v.csv").err


@pytest.mark.parametrize(
    "words",
    [("diagnose", "-o"), ("check", "--save-vectors"), ("repair", "-o"), ("prove", "--certificate")],
)
@pytest.mark.parametrize("file", ["pair.v", "./pair.csv"])
def test_an_output_never_replaces_an_input(gatehound, pair, words, file):
    before = Path(file).read_text()
    run = gatehound(words[0], *pair, words[1], file)
    assert (run.code, "replace this input" in run.err, Path(file).read_text()) == (2, True, before)


def test_a_report_never_replaces_an_included_file(gatehound, pair):
    Path("top.v").write_text('`include "pair.v"')
    assert gatehound("diagnose", "top.v", *pair[1:], "-o", "pair.v").code == 2
    assert Path("pair.v").read_text().startswith("module")


def test_a_second_vector_file_without_its_flag_gets_a_hint(gatehound, pair):
    assert "Put --vectors before" in gatehound("diagnose", *pair, "pair.csv").err


@pytest.mark.parametrize(("gate", "code"), [("not", 0), ("buf", 1)])
def test_registers_match_without_the_mark_of_synthesis(gatehound, gate, code):
    head = "module m (input clk, output [0:0] q);"
    Path("g.v").write_text(f"{head} reg [0:0] q; always @(posedge clk) q <= ~q; endmodule")
    Path("d.v").write_text(f"{head} {gate} g (n, q[0]); \\$_DFF_P_ \\q_reg[0] (.C(clk), .D(n), .Q(q[0])); endmodule")
    assert gatehound("check", "d.v", "--golden", "g.v").code == code


@pytest.mark.parametrize("command", ["check", "diagnose", "debug", "repair"])
def test_a_run_that_stops_while_reading_says_so(gatehound, command):
    Path("slow.sv").write_text(
        "module slow (input a, output logic y);\n"
        "  always_comb for (int i = 0; i < 90000; i++) y = i ? ~y : a;\n"
        "endmodule\n"
    )
    Path("slow.csv").write_text("a,y\n0,0\n")
    run = gatehound(command, "slow.sv", "--vectors", "slow.csv", "--timeout", "0.1")
    assert run.code == 3
    assert "stopped while it was reading" in run.out + run.err
