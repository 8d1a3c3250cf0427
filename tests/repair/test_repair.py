"""Whole commands. `patch` applies the diffs and Icarus Verilog judges them."""

import csv
import gzip
import json
import random
import subprocess
from pathlib import Path

import pytest

from debugger import (
    ERROR_KINDS,
    InputError,
    Inputs,
    apply_fix,
    check,
    diagnose,
    find_fix,
    inject,
    load,
    load_design,
    what_next,
)
from debugger.api.case import loaded
from debugger.cli import main
from debugger.simulation.stimuli import random_inputs, with_responses
from debugger.vectors.table_writer import write_table
from tests.support import shared, tool

HEAD = "module top (a, b, c, d, y, z);\n  input a, b, c, d;\n  output y, z;\n  wire p, q, r, s;\n"
GATES = (
    HEAD + "  nand g1 (p, a, b), g2 (q, b, c);\n  not g3 (r, q);  // keep\n  nor g4 (s, r, d, a);\n"
    "  xor g5 (y, p, s);\n  and g6 (z, s, c);\nendmodule\n"
)
ASSIGNS = (
    HEAD + "  assign p = a & ~b, q = c | d;\n  assign r = p ? q : a;\n  assign s = ~(p ^ d);\n"
    "  assign y = (r & b) | ~s;\n  assign z = q ^ r;\nendmodule\n"
)
CELLS = (
    HEAD + "  INV g1 (.A(a), .Y(p));\n  NAND2 g2 (\n    .A(p),\n    .B(b),\n    .Y(q)\n  );\n"
    "  AOI21 g3 (.A(q), .B(c), .C(d), .Y(r));\n  NOR2 g4 (s, b, c);\n"
    "  NAND3 g5 (.A(r), .B(a), .C(c), .Y(y));\n  NOR2 g6 (.A(r), .B(s), .Y(z));\nendmodule\n"
)
FUNCTIONS = {"INV": "~A", "BUF": "~(~A)", "NAND2": "~(A & B)", "NOR2": "~(A | B)", "NAND3": "~(A & B & C)"}
FUNCTIONS["AOI21"] = "~(A & B | C)"
LIBRARY = "".join(
    f"module {name} (output Y, {', '.join(f'input {pin}' for pin in 'ABC' if pin in text)});"
    f" assign Y = {text}; endmodule\n"
    for name, text in FUNCTIONS.items()
)
BENCH = (
    "INPUT(a)\r\nINPUT(b)\r\nINPUT(c)\r\nINPUT(d)\r\nOUTPUT(y)\r\np = NAND(a, b) # keep\r\nq = NOT(p)\r\n"
    "r = NOR(q, c)\r\ns = DFF(r)\r\ny = XOR(s, d)\r\n"
)
BLIF = (
    ".model top\n.inputs a b c d\n.outputs y z\n.names a b \\\n p\n10 1\n.names p c d q\n1-0 1\n# keep\n01- 1\n"
    ".names q r\n0 1\n.names r b y\n00 0\n.names p d z\n11 1\n.end\n"
)


@pytest.fixture(autouse=True)
def in_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def icarus_failures(files, inputs, top="top", clock=None):
    """How many rows of vectors.csv fail."""
    with open("vectors.csv") as stream:
        rows = list(csv.DictReader(stream))
    outputs = [name for name in rows[0] if name not in inputs]
    driven = [*inputs, *[clock] * bool(clock)]
    lines = [f"module bench; reg {', '.join(driven)}; wire {', '.join(outputs)}; integer bad = 0;"]
    lines.append(f"{top} dut ({', '.join(f'.{name}({name})' for name in [*driven, *outputs])}); initial begin")
    for row in rows:
        lines += [f"{clock} = 0;"] * bool(clock) + [f"{name} = {row[name]};" for name in inputs]
        wrong = " || ".join(f"{name} !== {row[name]}" for name in outputs if row[name] != "x") or "0"
        lines += [f"#1 if ({wrong}) bad = bad + 1;"] + [f"{clock} = 1; #1;"] * bool(clock)
    Path("bench.v").write_text("\n".join([*lines, '$display("%0d", bad); end endmodule\n']))
    subprocess.run([tool("iverilog"), "-s", "bench", "-o", "bench", "bench.v", *files], check=True)
    return int(subprocess.run([tool("vvp"), "bench"], check=True, capture_output=True).stdout)


def repair_with_patch(arguments):
    assert main(["repair", *arguments, "-o", "fix.diff"]) == 0
    subprocess.run([tool("patch"), "-p0", "--fuzz=0", "-i", "fix.diff"], check=True, capture_output=True)
    lines = Path("fix.diff").read_text().splitlines()[2:]
    return [line for line in lines if line[0] in "+-"]


def against(right, wrong):
    Path("right.v").write_text(right)
    Path("d.v").write_text(wrong)
    netlist = load_design(Inputs(design="right.v"))._netlist
    responses = with_responses(netlist, random_inputs(netlist, 200, 200, random.Random(0)))
    Path("vectors.csv").write_text(write_table(netlist, responses))
    return ["d.v", "--vectors", "vectors.csv"]


@pytest.mark.parametrize(
    ("style", "kind"),
    [
        (style, kind)
        for style in ("gates", "assigns", "cells")
        for kind in ERROR_KINDS
        if (style, kind) != ("gates", "swapped-pins")
    ],
)
def test_icarus_confirms_the_patched_design(style, kind, monkeypatch):
    Path("d.v").write_text({"gates": GATES, "assigns": ASSIGNS, "cells": CELLS}[style])
    Path("lib.v").write_text(LIBRARY)
    library = ["--lib", "lib.v"] * (style == "cells")
    assert main(["inject", "d.v", *library, "--kind", kind, "--count", "64", "--seed", "3", "-o", "case"]) == 0
    monkeypatch.chdir("case")
    record = json.loads(Path("injected.json").read_text())
    assert (record["format_version"], [error["kind"] for error in record["errors"]]) == (1, [kind])
    assert main(["diagnose", *record["arguments"], "--format", "json", "-o", "result.json"]) == 0
    listed = [candidate["gates"] for candidate in json.loads(Path("result.json").read_text())["candidates"]]
    assert record["errors"][0]["gates"] in listed
    assert icarus_failures(["d.v", "../lib.v"], "abcd") > 0
    repair_with_patch(record["arguments"])
    assert icarus_failures(["d.v", "../lib.v"], "abcd") == 0


@pytest.mark.parametrize("seed", range(3))
def test_icarus_confirms_fixes_of_two_errors_in_iscas85(seed, monkeypatch):
    made = inject(Inputs(design=shared("data/iscas85/verilog/c432.v")), "case", seed=seed, errors=2, count=200)
    monkeypatch.chdir("case")
    inputs = list(loaded(load(made.inputs)).netlist.inputs)
    assert icarus_failures(["c432.v"], inputs, "c432") > 0
    repair_with_patch(made.arguments)
    assert icarus_failures(["c432.v"], inputs, "c432") == 0


def test_a_clocked_design_changes_in_one_line():
    right = (
        "module top (input clk, a, b, output y);\n  reg q = 0, r = 0;\n  wire m, n;\n  xor g1 (m, a, q);\n"
        "  and g2 (n, q, b);\n  always @(posedge clk) begin q <= m; r <= n; end\n  or g3 (y, r, a);\nendmodule\n"
    )
    changed = repair_with_patch(against(right, right.replace("and g2", "nor g2")))
    assert changed == ["-  nor g2 (n, q, b);", "+  and g2 (n, q, b);"]
    assert icarus_failures(["d.v"], "ab", clock="clk") == 0


def test_a_shared_module_is_fixed_once_for_all_instances(capsys):
    right = (
        "module half (input a, b, output s, c);\n  xor g1 (s, a, b);\n  and g2 (c, a, b);\nendmodule\n"
        "module top (input a, b, c, d, output w, x, y, z);\n  half u (a, b, w, x);\n  half v (c, d, y, z);\nendmodule\n"
    )
    changed = repair_with_patch(against(right, right.replace("and g2", "or g2")))
    assert changed == ["-  or g2 (c, a, b);", "+  and g2 (c, a, b);"]
    assert "Module half has 2 instances" in capsys.readouterr().err
    assert icarus_failures(["d.v"], "abcd") == 0


@pytest.mark.parametrize("mistake", ["a | b", "a & c", "a & ~b"])
def test_an_assignment_to_a_bus_stays_one_expression(mistake):
    right = "module top (input [3:0] a, b, c, output [3:0] y);\n  assign y = a & b;\nendmodule\n"
    repair_with_patch(against(right, right.replace("a & b", mistake)))
    assert Path("d.v").read_text() == right


def test_a_new_function_is_the_last_resort(capsys):
    text = "module top (input a, b, c, output y);\n  {};\nendmodule\n"
    repair_with_patch(against(text.format("assign y = a & b | b & c | a & c"), text.format("nor g (y, a, b, c)")))
    assert "a new function" in capsys.readouterr().err
    assert icarus_failures(["d.v"], "abc") == 0


def test_a_golden_design_refutes_fixes_that_only_fit_the_sample(capsys):
    names = [f"i{k}" for k in range(24)]
    text = f"module top (input {', '.join(names)}, output y);\n  and g (y, {{}});\nendmodule\n"
    Path("right.v").write_text(text.format(", ".join(names)))
    Path("d.v").write_text(text.format(", ".join(names[:-1])))
    repair_with_patch(["d.v", "--golden", "right.v"])
    assert Path("d.v").read_text() == Path("right.v").read_text()
    assert "proved equivalent" in capsys.readouterr().err


@pytest.mark.parametrize(("name", "text"), [("d.bench", BENCH), ("d.blif", BLIF)], ids=["bench", "blif"])
@pytest.mark.parametrize("kind", [kind for kind in ERROR_KINDS if kind != "swapped-pins"])
def test_line_formats_are_planted_and_repaired(name, text, kind):
    Path(name).write_bytes(text.encode())
    made = inject(Inputs(design=name, init="zero"), "case", kinds=[kind], count=100)
    case = load(made.inputs)
    apply_fix(find_fix(case, diagnose(case)))
    assert check(load(made.inputs)).failing == 0
    data = Path("case", name).read_bytes()
    assert data.count(b"\r\n") == data.count(b"\n") * (name == "d.bench")


def test_aiger_is_planted_as_blif():
    Path("d.aag").write_text("aag 5 3 0 1 2\n2\n4\n6\n11\n8 2 5\n10 9 6\n")
    made = inject(Inputs(design="d.aag"), "case", count=64)
    assert made.inputs.design == ("d.blif",)
    assert check(load(made.inputs)).failing > 0
    assert check(load(Inputs(design="d.aag", vectors="case/vectors.csv"))).failing == 0


def test_a_gate_in_an_included_file_of_a_file_list_is_patched_there():
    against(GATES, GATES)
    Path("rtl/parts").mkdir(parents=True)
    Path("rtl/top.v").write_text(GATES.replace("  xor g5 (y, p, s);", '`include "last.vh"'))
    Path("rtl/parts/last.vh").write_text("  or g5 (y, p, s);\n")
    Path("all.f").write_text("// the design\n+incdir+rtl/parts\nrtl/top.v\n")
    repair_with_patch(["-f", "all.f", "--vectors", "vectors.csv"])
    assert Path("rtl/parts/last.vh").read_text() == "  xor g5 (y, p, s);\n"


def test_only_apply_touches_the_file_and_it_stays_packed():
    wrong = GATES.replace("xor g5", "or g5")
    arguments = ["d.v.gz", *against(GATES, wrong)[1:]]
    Path("d.v.gz").write_bytes(packed := gzip.compress(wrong.encode()))
    assert main(["repair", *arguments, "-o", "fix.diff"]) == 0
    assert Path("d.v.gz").read_bytes() == packed
    assert main(["repair", *arguments, "--apply", "-o", "fix.diff"]) == 0
    assert gzip.decompress(Path("d.v.gz").read_bytes()).decode() == GATES


def test_a_file_that_changed_meanwhile_is_left_alone():
    against(GATES, GATES.replace("xor g5", "or g5"))
    case = load(Inputs(design="d.v", vectors="vectors.csv"))
    fix = find_fix(case, diagnose(case))
    Path("d.v").write_text("newer")
    with pytest.raises(InputError, match="has changed"):
        apply_fix(fix)
    assert Path("d.v").read_text() == "newer"


def test_contradictory_vectors_have_no_fix():
    Path("d.v").write_text("module top (input a, b, output y);\n  and g (y, a, b);\nendmodule\n")
    Path("v.csv").write_text("a,b,y\n1,1,1\n1,1,0\n")
    assert main(["repair", "d.v", "--vectors", "v.csv"]) == 1


def test_rival_fixes_get_a_vector_that_tells_them_apart():
    Path("d.v").write_text("module top (input a, b, output y);\n  and g (y, a, b);\nendmodule\n")
    Path("v.csv").write_text("a,b,y\n0,0,0\n0,1,1\n1,0,1\n")  # both or and xor fit
    case = load(Inputs(design="d.v", vectors="v.csv"))
    assert "Apply a=1 b=1" in what_next(case, diagnose(case), vector_file="next.csv")
    assert Path("next.csv").read_text() == "a,b,y\n1,1,x\n"


def test_a_seed_settles_the_files_and_nothing_foreign_is_overwritten():
    Path("d.v").write_text(GATES)
    for folder, seed in (("one", 5), ("two", 5), ("other", 6)):
        inject(Inputs(design="d.v"), folder, seed=seed, errors=2)
    one, two, other = ({p.name: p.read_bytes() for p in Path(folder).iterdir()} for folder in ("one", "two", "other"))
    assert one == two != other
    with pytest.raises(InputError, match="would be overwritten"):
        inject(Inputs(design="d.v"), ".")
    assert Path("d.v").read_text() == GATES
