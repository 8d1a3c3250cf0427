"""Verilog means what Icarus and Yosys agree that it means, and what has no model is refused."""

from itertools import product
from pathlib import Path

import pytest

from debugger.netlist.cycles import cycle_model
from debugger.netlist.readers import read_netlist, verilog
from debugger.netlist.readers.options import ReadOptions
from debugger.simulation.waves import simulate
from debugger.system.errors import InputError, UnmodelledVerilog
from debugger.vectors.model import Column, Observations
from tests.netlist.differential import as_gates, differing, faults, random_stimulus
from tests.netlist.icarus import assert_same
from tests.netlist.random_verilog import KINDS, random_pieces
from tests.support import tool

TABLE = "module T2 #(parameter [3:0] T = 0) (output O, input A, B); assign O = T[{B, A}]; endmodule\n"


@pytest.fixture(autouse=True)
def in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def written(body, rest=""):
    Path("d.sv").write_text(f"module top (input a, b, output [3:0] y);\n{body}\nendmodule\n{rest}")
    return ["d.sv"]


def values(netlist):
    """Of `y`, for `a` and `b` at 00, 01, 10 and 11."""
    columns = [Column(name, netlist.inputs[name], ones, 15 - ones) for name, ones in (("a", 0b1100), ("b", 0b1010))]
    waves = simulate(netlist, Observations(4, columns, [], [range(4)] if netlist.states else None))
    digits = [waves.value(netlist.outputs[f"y[{bit}]"], row) for row, bit in product(range(4), (3, 2, 1, 0))]
    text = "".join({True: "1", False: "0", None: "x"}[digit] for digit in digits)
    return " ".join(text[start : start + 4] for start in range(0, 16, 4))


@pytest.mark.parametrize("bulk", [True, False])
def test_random_designs_equal_icarus(tmp_path, bulk):
    tool("iverilog"), tool("yosys")
    designs = {f"top{seed}": random_pieces(seed) for seed in range(60 * bulk, 60 * bulk + 40)}
    assert {piece.kind for pieces in designs.values() for piece in pieces} == set(KINDS)
    stimulus = random_stimulus(0)
    found, compared = differing(designs, stimulus, tmp_path, as_gates(bulk))
    assert compared >= 38
    assert [name for name in found if faults(designs[name], stimulus, tmp_path, as_gates(bulk))] == []


@pytest.mark.parametrize(
    ("body", "rest", "expected"),
    [
        ("wire [39:0] w = 4294967295; assign y = w[33:30];", "", "0011 0011 0011 0011"),
        ("wire [39:0] w = a ? 'bz : 0; pullup (w[39]); assign y = w[39:36];", "", "0000 0000 1xxx 1xxx"),
        ("tri1 [3:0] w = a ? 4'h0 : 1'bz; assign y = w;", "", "0001 0001 0000 0000"),
        ("tri1 w = 1'bx; tri0 v; pullup (v); assign y = {w, v};", "", "00xx 00xx 00xx 00xx"),
        ("reg [3:0] r = 4'sb1010 >> 2; assign y = r;", "", "0010 0010 0010 0010"),
        ("`define M(p = 4, q = 2) p + q\nassign y = `M(, 1) + `M(1);", "", "1000 1000 1000 1000"),
        ("T2 #(, 6) u (y[0], a, b);", TABLE.replace("#(", "#(parameter D = 9, "), "xxx0 xxx1 xxx1 xxx0"),
        ("assign v = w; not (v, a); assign y = {v, w};", "", "001x 001x 000x 000x"),
        (
            "sub u (~a, y);",
            "module sub (input [3:0] i, output [3:0] o); assign o = i; endmodule",
            "0001 0001 0000 0000",
        ),
        (
            "sub #3 u (y);",
            "module sub (output [3:0] o); parameter P = 0; assign o = P; endmodule",
            "0011 " * 3 + "0011",
        ),
        (
            "sub #(1.5, 6) u (y);",
            "module sub (output [3:0] o); parameter D = 0, P = 0; assign o = P; endmodule",
            "0110 0110 0110 0110",
        ),
        (
            "sub u (.o(y), .j(b));",
            "module sub (input i = 1'b1, input j = 1'b1, output [3:0] o); assign o = {i, j}; endmodule",
            "0010 0011 0010 0011",
        ),
        ("\\or u (y, a, b);", "module \\or (output o, input i, j); xor (o, i, j); endmodule", "0000 0001 0001 0000"),
        ('localparam M = "ON"; if (M == "ON") assign y = a; else assign y = 9;', "", "0000 0000 0001 0001"),
        (
            "for (genvar k = 0; k < 4; k++) begin : s T2 u (y[k], a, b); end defparam s[1].u.T = 6, top.s[2].u.T = 8;",
            TABLE,
            "0000 0010 0010 0100",
        ),
        (
            "tree #(3) u ({b, a, 1'b1}, y[0]); assign y[3:1] = 0;",
            "module tree #(N = 1) (input [N-1:0] i, output o); if (N == 1) assign o = i;\n"
            "else begin wire r; tree #(N - 1) u (i[N-1:1], r); xor (o, r, i[0]); end endmodule",
            "0001 0000 0000 0001",
        ),
        (
            "INV u (y[0], a);",
            "`celldefine\nmodule INV (output O, input I); buf (O, I); endmodule",
            "xxx0 xxx0 xxx1 xxx1",
        ),
    ],
    ids=range(17),
)
def test_what_random_designs_leave_out(body, rest, expected):
    assert values(verilog.read(written(body, rest), {}, ReadOptions())) == expected


def test_a_backward_assign_is_named():
    (warning,) = read_netlist(written("assign v = w;\nnot (v, a); assign y = w;")).warnings
    assert warning.startswith("d.sv:2: nothing drives w")


def test_a_variable_of_type_bit_starts_at_zero():
    Path("d.sv").write_text("module top (input clk, d, output bit q); always_ff @(posedge clk) q <= d; endmodule")
    assert_same(cycle_model(read_netlist(["d.sv"])), ["d.sv"], Path.cwd(), flags=["-g2012"])


@pytest.mark.parametrize("form", ["gates", "rtl", "blif"])
def test_each_instance_of_a_library_cell_has_its_own_parameters(form):
    Path("cells.v").write_text(TABLE)
    body = (
        "T2 #(.T(8)) u (.O(y[0]), .A(a), .B(b)); T2 #(.T(6)) v (.O(y[1]), .A(a), .B(b)); T2 w (.O(y[2]), .A(a), .B(b));"
    )
    files = written(body + ("assign y[3] = 0;" if form == "gates" else "\nreg r;\nalways @* r = 0; assign y[3] = r;"))
    if form == "blif":
        tables = enumerate(["1000", "0110", "0000", "0000"])
        gates = "".join(f".subckt T2 A=a B=b O=y[{bit}]\n.param T {table}\n" for bit, table in tables)
        Path("d.blif").write_text(f".model top\n.inputs a b\n.outputs y[0] y[1] y[2] y[3]\n{gates}")
        files = ["d.blif"]
    for _ in ("parsed", "from the cache"):
        netlist = read_netlist(files, ["cells.v"])
        assert values(netlist) == "0000 0010 0010 0001"
        assert "T2" not in netlist.cells  # an edit would take its default function for theirs


def test_gates_in_generate_blocks_keep_their_names_and_lines():
    body = """genvar k; generate for (k = 0; k < 2; k = k + 1) begin : stage
      and g (n, a, b);
      if (k) not (y[k], n);
      else begin : first
        buf h (y[k], n);
      end
    end endgenerate
    for (k = 2; k < 4; k = k + 1) or g (y[k], a, b);"""
    netlist = read_netlist(written(body))
    lines = {"stage[0].g": 3, "stage[1].g": 3, "y[1]": 4, "stage[0].first.h": 6, "genblk2[2].g": 9, "genblk2[3].g": 9}
    assert dict(zip(netlist.gate_names, netlist.gate_lines)) == lines
    assert netlist.node("stage[0].n") != netlist.node("stage[1].n")


@pytest.mark.parametrize(
    "bench",
    [
        "module tb; reg a, b; top dut (a, b, ); initial begin a = 0; #10 $finish; end endmodule",
        "module tb (); task t; begin end endtask top dut (.a(1'b0)); endmodule",
        "module tb #(parameter N = 1); source s (a); top dut (a); endmodule\n"
        "module source (output reg a); initial begin a = 0; repeat (1000) #5 a = $random; $finish; end endmodule",
        "module tb; top dut (); endmodule module spare (input i, output o); assign o = i & i & i & i; endmodule",
    ],
    ids=range(4),
)
def test_a_testbench_is_not_the_design(bench):
    netlist = read_netlist(written("and g (y[0], a, b);", bench))
    assert (netlist.top, netlist.gate_names, netlist.warnings) == ("top", ["g"], [])


def test_parameters_are_taken_from_a_testbench():
    netlist = read_netlist(written("parameter P = 0; assign y = P;", "module tb; top #(3) u (); endmodule"))
    assert netlist.statements.parameters[""]["P"].value == 3
    assert "top is read as tb.u, with P=3" in netlist.warnings[0]


@pytest.mark.parametrize(
    "body",
    [
        "assign y = a * b;",
        "reg r; always @* r = a;",
        "reg [3:0] r; always @(posedge a) r[b] <= 1;",
        "wor w; buf (w, a); buf (w, b);",
        "wand w; assign w = a; assign w = b;",
        "function f (input i); f = i; endfunction",
        "typedef logic [3:0] word; word w;",
        "logic w; assign y = 4'(w);",
        "specparam P = 3; assign y = P;",
        "reg r, q; initial begin r = 1; q = r; end",
        "parameter real P = 3; assign y = P / 2;",
        'reg r; initial $readmemh("f", r);',
    ],
)
def test_legal_verilog_without_a_model_is_left_to_synthesis(body):
    with pytest.raises(UnmodelledVerilog, match=r"d\.sv:2: "):
        verilog.read(written(body), {}, ReadOptions())


@pytest.mark.parametrize("beside", ["", "\nreg z;\nalways @(posedge a) z <= b;"], ids=["gates", "with a register"])
@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("buf (strong0, highz1) (y[0], a);", "drive strength highz"),
        ("buf (weak0, weak1) (y[0], a); pullup (y[0]);", "their strength decides"),
        ("supply1 w; buf (w, a); assign y = w;", "their strength decides"),
        ("assign y = a === 1'bz;", "`===` with x or z"),
        ("logic w = a & b; assign y = w;", "start value depends on a net"),
        ("reg r = 0; initial #5 r = 1; assign y = r;", "after a delay"),
        ("reg r; always @(posedge a) begin r <= #1 b; r <= 0; end", "different delays"),
        ("`unconnected_drive pull1", "gives open ports a value"),
    ],
)
def test_what_synthesis_would_pass_over_is_refused(body, message, beside):
    with pytest.raises(InputError, match=rf"d\.sv:2: .*{message}"):
        read_netlist(written(body + beside))


def test_a_defparam_must_reach_an_instance():
    (warning,) = read_netlist(written("defparam nobody.P = 1;")).warnings
    assert warning.startswith("d.sv:2: the defparam for nobody.P names no instance")
    with pytest.raises(InputError, match=r"d\.sv:4: the defparam for top\.P names no instance"):
        read_netlist(written("parameter P = 0; sub u (a);", "module sub (input i); defparam top.P = 1; endmodule"))


def test_vivados_models_give_way_to_the_built_in_cells():
    model = "// Xilinx\n`celldefine\nmodule INV (output O, input I); assign O = glbl.GTS ? 1'bz : ~I; endmodule"
    netlist = read_netlist(written("INV u (.O(y[0]), .I(a));", model))
    assert (values(netlist), netlist.warnings) == ("xxx1 xxx1 xxx0 xxx0", [])
    (warning,) = read_netlist(written("INV u (.O(y[0]), .I(a));", model.replace("Xilinx", ""))).warnings
    assert "the built-in INV stands in" in warning


@pytest.mark.parametrize(("value", "is_rtl"), [("{a, b}", False), ("r[b]", True), ("r[1 +: 2]", True), ("'1", True)])
def test_registers_beside_forms_that_no_netlist_has_are_statements(value, is_rtl):
    files = written(f"reg [3:0] r; always @(posedge a) r <= {value}; assign y = r;")
    assert (read_netlist(files).statements is not None) == is_rtl
    assert read_netlist(files, options=ReadOptions(suspects="gate")).gate_types == ["always"] * 4


@pytest.mark.parametrize("step", ["k * 2", "k - 1"])
def test_a_generate_loop_must_end(step):
    with pytest.raises(InputError, match=r"d\.sv:2: this loop does not end"):
        read_netlist(written(f"for (genvar k = 0; k < 4; k = {step}) buf (y[k], a);"))


@pytest.mark.parametrize("head", ["k = 1200; k > 1'b0; k = k - 1", "k = 0; k < 1200; k = k + 1"])
def test_a_long_generate_loop_that_ends_is_unrolled(head):
    netlist = read_netlist(written(f"for (genvar {head}) begin : each wire w; buf (w, a); end"))
    assert netlist.gate_types == ["buf"] * 1200
