"""Forms that people write every day, against Icarus; and what is a suspect in them."""

from pathlib import Path

import pytest

from debugger import Inputs, diagnose, load
from debugger.netlist.cycles import cycle_model
from debugger.netlist.readers import read_netlist
from debugger.netlist.readers.options import ReadOptions
from debugger.system import limits
from debugger.system.errors import InputError, NoCircuit
from tests.netlist.icarus import assert_same

HEAD = "module top (input clk, rst, c, input [3:0] a, b, output logic [7:0] y);\n"
TREE = "module tree #(N = 0) (); if (N < 40) begin tree #(N + 1) p(), q(); end endmodule"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def read(body, rest="", **options):
    Path("d.sv").write_text(f"{HEAD}{body}\nendmodule\n{rest}")
    return read_netlist(["d.sv"], (), ReadOptions(**{"suspects": "statement", "register_bits": 64, **options}))


FORMS = {
    "complete case": "always @* begin case (a[1:0]) 0: y = a; 1: y = b; 2, 3: y = a * b; endcase y = y + 1; end",
    "complete ifs": "always @* if (c) y = a; else if (!c) y = b;",
    "loop cut by a parameter": "localparam ON = 0; wire on = ON; wire [3:0] t = a ^ (y[3:0] & {4{on}}); assign y = t;",
    "condition on a result": "logic t; wire u = t & c; always @* begin t = a[0]; if (u) y = a; else y = b; end",
    "latch by self-assignment": "always @* if (rst) y = 0; else if (c) y = a; else y = y;",
    "latch by choice": "wire [7:0] t = rst ? 0 : c ? a : t; assign y = t;",
    "reset as a choice": "always @(posedge clk or posedge rst) y <= rst ? 8'd3 : y + a;",
    "reset with a soft twin": "always @(posedge clk or posedge rst) if (rst || a == 0) y <= 3; else y <= y + b;",
    "reset in the else": "wire n = !rst; always @(posedge clk or negedge n) if (n) y <= y + b; else y <= 3;",
    "shared counter": """integer i; logic [3:0] p, q; assign y = {p, q};
        always @* for (i = 0; i < 4; i = i + 1) p[i] = a[3 - i];
        always @* for (i = 0; i < 4; i = i + 1) q[i] = b[i] ^ c;""",
    "two blocks on one clock": "always @(posedge clk) if (rst) y <= 0; always @(posedge clk) if (!rst) y <= y + a;",
    "recursion": """function automatic [7:0] total(input [3:0] x, input integer n);
        if (n == 0) total = 0; else total = x[n - 1] + total(x, n - 1); endfunction assign y = total(a, 4);""",
    "memory reset in a loop": """logic [7:0] m [0:15]; integer i; assign y = m[b];
        always @(posedge clk or posedge rst) if (rst) for (i = 0; i < 16; i++) m[i] <= i; else m[a] <= y + 1;""",
    "table filled at once": """logic [7:0] m [0:15]; integer i; initial for (i = 0; i < 16; i++) m[i] = 8'h5a;
        always @(posedge clk) begin if (c) m[a] = b; y <= m[b]; end""",
    "table of logic": "logic [7:0] m [0:15]; always @* for (int i = 0; i < 16; i++) m[i] = a * i; assign y = m[b];",
    "bus of two instances": "wire [3:0] w; pad p(c, a, w), q(!c, b, w); assign y = w;",
    "bus from a block": "logic [3:0] t; wire [3:0] w = t; always @* if (c) t = a; else t = 4'bz; assign y = w;",
    "wired or": "wor [3:0] w; assign w = a, w = b; assign y = w;",
    "only prints": 'real r = 1.5; always @(posedge clk) begin y <= a; if (r > 2.0) $display("%f", r); end',
    "wide zero": "assign y = {a, {0{1'b0}}, b} / 3 + a % 3;",
}
PAD = "module pad (input on, input [3:0] d, output [3:0] w); assign w = on ? d : 4'bz; endmodule\n"


@pytest.mark.parametrize("name", FORMS)
def test_it_runs_as_in_icarus(tmp_path, name):
    netlist = read(FORMS[name], PAD * ("pad" in FORMS[name]), top="top")
    assert [warning for warning in netlist.warnings if "latch" in warning and "latch" not in name] == []
    assert_same(cycle_model(netlist), ["d.sv"], tmp_path, settled=2, rows=60, flags=["-g2012"], first={"rst": 1})


@pytest.mark.parametrize(
    ("body", "kind", "targets"),
    [
        ("always @(a) y = a * b;", "sensitivity", ("y",)),
        ("always @(a[0] or b) y = a * b;", "sensitivity", ("y",)),
        ("function [3:0] f(input x); f = a * x; endfunction always @* y = f(c);", "sensitivity", ("y",)),
        ("logic [3:0] t; always @* begin y = t; t = a * b; end", "stale read", ("y", "t")),
        (
            "logic [3:0] t; wire [3:0] u = ~t; always @(posedge clk) t = a; always @(posedge clk) y <= u;",
            "race",
            ("t",),
        ),
        ("always @(posedge clk or posedge rst) if (rst) y <= a; else y <= y * b;", "reset edge", ("y",)),
        ("always @* if (c) y = a * b;", "latch", ("y",)),
    ],
)
def test_hazards(body, kind, targets):
    assert [(hazard.kind, hazard.line, hazard.targets) for hazard in read(body).statements.hazards] == [
        (kind, 2, targets)
    ]


@pytest.mark.parametrize(
    ("body", "kind"),
    [
        ("always @(posedge clk or negedge rst) if (rst) y <= 0; else y <= y + a;", "reset"),
        ("always @(posedge clk or negedge clk) y <= a;", "event list"),
        ("always @(posedge clk) y <= a; always @(posedge c) y <= b;", "two drivers"),
        ("always @* y = y + a;", "loop"),
        ("logic [3:0] t = a & b; assign y = t;", "initial"),
    ],
)
def test_what_is_no_circuit_says_why(body, kind):
    with pytest.raises(NoCircuit) as refusal:
        read(body)
    assert (refusal.value.kind, refusal.value.places) == (kind, (("d.sv", 2),))


@pytest.mark.parametrize(
    ("body", "rest", "message"),
    [
        ("always @* for (int i = 0; i < 2000000000; i++) y = ~y;", "", r"d\.sv:2: this loop .* 100,000 rounds"),
        ("logic [7:0] x; always @* begin x = a; while (x != b) x = x + 3; y = x; end", "", r"d\.sv:2: .* 1,024 rounds"),
        (
            "function automatic [7:0] f(input [3:0] x); f = x ? f(x - 1) : 0; endfunction assign y = f(a);",
            "",
            "256 deep",
        ),
        ("deep d();", "module deep #(N = 0) (); deep #(N + 1) p(), q(); endmodule", r"d\.sv:4: deep is nested"),
        ("tree t();", TREE, r"d\.sv:4: tree stands within itself more than the limit of 1,500 times"),
        (
            "function automatic [7:0] f(input [7:0] x); f = x < 2 ? x : f(x - 1) + f(x - 2); endfunction "
            "assign y = a + f(60);",
            "",
            r"d\.sv:2: f calls itself more than the limit of 1,500 times",
        ),
        (
            "function int f(int x); f = 0; while (x > 0) f++; endfunction localparam P = f(8); assign y = P;",
            "",
            r"d\.sv:2: this constant function .* 1,000,000 steps",
        ),
        ("assign y = {1000000{a}};", "", r"d\.sv:2: this value has 4,000,000 bits, above the limit of 1,048,576"),
        ("logic [999999:0] p, q, r, s, t, u;", "", r"d\.sv:2: with the 1,000,000 bits of t, .* 5,000,000 gates"),
        ("logic [899999:0] t; assign y = t << t;", "", r"d\.sv:2: .* 5,000,000 gates"),
        ("logic [16000000:0] t;", "", r"d\.sv:2: t has 16,000,001 bits"),
        ("logic [99999:0] t; assign y = t * t;", "", r"d\.sv:2: .* 5,000,000 gates"),
        ("localparam P = '1; assign y = a + P;", "", r"d\.sv:2: tools differ on the width of P"),
        ("real r; always @* y = r * a;", "", r"d\.sv:2: .* cannot be modelled"),
        ("always @(posedge clk) begin y <= a; @(posedge clk) y <= b; end", "", r"d\.sv:2: waiting for an event"),
        ("always @* if (c) force y = a;", "", r"d\.sv:2: `force y = a;` cannot be modelled"),
    ],
)
def test_refusals_are_quick_and_name_the_line(body, rest, message, monkeypatch):
    monkeypatch.setattr(limits, "RECURSIONS", 1_500)
    with pytest.raises(InputError, match=message):
        read(body, rest, top="top")


@pytest.mark.parametrize(
    "loop",
    [
        "for (n = 0; n < 8; n++) y += a;",
        "for (n = 7; n >= 0; n = n - 1) y += a;",
        "for (i = 0; i < 8; i--) y += a;",
        "for (i = 0; i < 8; j++) y += a;",
        "while (i < 8) begin y += a; i <= i + 1; end",
        "do begin y += a; i += 2; end while (i != 7);",
        "forever y += a;",
        "repeat (2000000000) y += a;",
    ],
)
def test_an_endless_loop_is_refused_long_before_its_limit(loop, monkeypatch):
    monkeypatch.setattr(limits, "RTL_NODES", 20_000)  # which a thousand rounds would pass
    with pytest.raises(InputError, match=r"d\.sv:2: this loop .* 100,000 rounds"):
        read(f"logic [2:0] n; int i, j; always @(posedge clk) begin i = 0; j = 0; {loop} end")


@pytest.mark.parametrize(
    "loop",
    [
        "for (i = 99; i >= 0; i--) y += a;",
        "for (i = 0; i >= 0; i++) begin y += a; if (i == 99) break; end",
        "for (i = 0; i >= 0; i++) begin y += a; if (i == 99) i = -2; end",
        "for (i = 0; i >= 0; i++) begin y += a; if (i == 99) stop; end",
        "for (i = 0; j == 0; i++) begin y += a; {j, n} = {31'd0, i == 99, 3'd0}; end",
    ],
)
def test_a_long_loop_that_ends_is_unrolled(loop):
    declared = "logic [2:0] n; int i, j; task stop; i = -2; endtask"
    assert read(f"{declared} always_comb begin y = 0; j = 0; {loop} end", suspects="none").outputs


@pytest.mark.parametrize(
    "wrong",
    [
        "y--;",
        "y &= b;",
        "y[~a[1:0]] = 1;",
        "put(a - b);",
        "y = '{default: c};",
        "begin automatic logic [3:0] t = a - b; y = t; end",
    ],
)
def test_every_kind_of_statement_is_a_suspect(wrong):
    netlist = read(f"task put(input [3:0] x); y = x; endtask always @* begin y = a;\n{wrong}\nend")
    assert 3 in {each.line for each in netlist.statements.by_gate.values() if each.kind == "assignment"}


def test_statements_know_their_signals_and_types():
    body = "typedef enum logic [1:0] {A, B = 2} t; t state; localparam signed [3:0] K = -2;\n"
    design = read(body + "always @(posedge clk) begin\nstate <= c ? A : B;\ny <= a + K + state;\nend").statements
    by_line = {each.line: each for each in design.by_gate.values() if each.kind == "assignment"}
    assert (by_line[4].reads, by_line[4].writes) == (("c",), ("state",))
    assert (by_line[5].reads, by_line[5].writes) == (("a", "state"), ("y",))
    assert by_line[4].parts[0].enum == design.signals[""]["state"].enum == ("t", (("A", 0), ("B", 2)))
    assert design.parameters[""]["K"][:3] == (14, 4, True)


def test_the_report_says_what_is_no_suspect():
    read("localparam N = 4; always @* begin y = 0;\nfor (int i = 1; i < N; i++) y += a[i];\nend")
    Path("v.csv").write_text("clk,rst,c,a,b,y\n0,0,0,0001,0000,00000001\n")
    advice = diagnose(load(Inputs("d.sv", "v.csv"))).advice[-1]
    assert "loop bounds (d.sv:3)" in advice
    assert "parameters where they set sizes or switches (d.sv:2)" in advice


def test_the_testbench_gives_the_top_its_parameters_and_its_words():
    Path("w.hex").write_text("1 2 3 4\n")
    Path("d.v").write_text("""module rom #(parameter W = 8, K = 0) (input [1:0] a, output reg [W-1:0] y);
      reg [W-1:0] m [0:3]; always @* y = m[a] + K; endmodule
    module unused (input a, output reg y); always @* case (a) 0: y = 1; default: y = a * a * a; endcase endmodule
    module tb; reg [1:0] at; wire [3:0] got; integer i; rom #(4) u (at, got);
      initial begin $readmemh("w.hex", u.m, 0, 2); for (i = 3; i < 4; i = i + 1) u.m[i] = 9; #1 at = 0; end
    endmodule""")
    Path("v.csv").write_text("a,y\n00,0010\n01,0011\n10,0100\n11,1010\n")
    result = diagnose(load(Inputs("d.v", "v.csv", parameter="K=1")))
    assert (result.top, result.status, result.vectors.unknowns) == ("rom", "pass", 0)
    assert any("words that the testbench loads from w.hex" in warning for warning in result.warnings)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "latin-1", "utf-16"])
def test_an_included_file_is_read_like_a_named_one(encoding):
    lines = "// größer", "// synopsys translate_off", "junk", "// synopsys translate_on", "/* ä */ assign y = a - b;"
    text = "\r\n".join(lines)
    Path("body.vh").write_bytes(text.encode(encoding))
    (statement,) = read('`include "body.vh"').statements.by_gate.values()
    assert (statement.file, statement.line, statement.column, statement.text) == ("body.vh", 5, 9, "assign y = a - b;")


def test_a_term_has_a_span_only_if_it_is_all_that_its_macros_give():
    text = "`define SUM a + b\nassign y[3:0] = `SUM * c;\nassign y[7:4] = (`SUM) * c;"
    statements = read(text).statements
    bare, bracketed = (each.parts[0].term for each in sorted(statements.by_gate.values(), key=lambda each: each.line))
    assert [operand.span for operand in bare.operands] == [None, None]
    assert statements.texts["d.sv"][slice(*bracketed.operands[0].operands[0].span)] == b"`SUM"


@pytest.mark.parametrize(
    "block", ["always_comb y = a + W;", "always @(posedge clk)\n  case (a)\n 0: if (c) y <= W;\n endcase"]
)
def test_plain_rtl_does_not_wait_for_the_grammar_of_gates(monkeypatch, block):
    monkeypatch.delattr("debugger.netlist.readers.verilog.grammar.parse_expression")
    assert read(f"localparam W = 2 * 2;\n{block}", suspects="auto").has_statements
