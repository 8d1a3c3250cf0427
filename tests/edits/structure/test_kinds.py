"""For each kind of mistake: among the edits offered for the wrong text is one that gives the text that was meant."""

import re

import pytest
from pyslang.syntax import SyntaxTree

from debugger.edits.source.proposal import patch_of
from debugger.edits.structure.kinds import OF_TOKENS, STRUCTURAL, DesignText
from debugger.netlist.readers.options import ReadOptions

HEAD = "module m(input clk, input rst, input a, input b, input [3:0] d, output reg [3:0] q, output reg y);\n"
CHILD = "\nendmodule\nmodule sub(input p, input r, output o);\nassign o = p & ~r;"
FUNCTIONS = (
    "function [3:0] up(input [3:0] v); up = v + 1; endfunction "
    "function [3:0] down(input [3:0] v); down = v - 1; endfunction"
)

# `<<wrong~~right>>` marks what differs.
MISTAKES = {
    "clock edge": [
        "always @(<<negedge~~posedge>> clk) q <= d; always @(<<negedge~~posedge>> clk) y <= a;",
        "always @(posedge clk) q <= d; always @(<<posedge~~negedge>> clk) y <= a;",
        "always @(posedge clk<< or negedge clk~~>>) q <= d;",
        "always @(<<~~posedge >>clk) q <= d;",
        "always @(posedge clk) q <= d; always @(posedge <<b~~clk>>) y <= a;",
    ],
    "parameter": [
        "localparam A = 2'd1, B = 2'd<<1~~2>>; always @(*) case (d) A: y = a; B: y = b; default: y = 0; endcase",
    ],
    "reset": [
        "always @(posedge clk<<, posedge rst~~>>) if (rst) q <= 0; else q <= d;"
        "always @(<<posedge rst or ~~>>posedge clk) if (rst) y <= 0; else y <= a;",
        "always @(posedge clk<<~~ or negedge rst>>) begin if (rst == 1'b0) q <= 0; else q <= d; end",
        "always @(posedge clk or <<negedge~~posedge>> rst) if (rst) q <= 0; else q <= d;",
        "always @(posedge clk or negedge rst) if (<<~~!>>rst) q <= 0; else q <= d;",
        "always @(posedge clk or <<negedge~~posedge>> rst) if (<<!~~>>rst) q <= 0; else q <= d;",
        "always @(posedge clk or <<~~posedge >>rst) if (rst) q <= 0; else q <= d;",
        "always @(posedge clk) if (<<!~~>>rst) q <= 0; else q <= d;",
    ],
    "missing reset": [
        "always @(posedge clk) if (rst) <<~~begin>> q <= 0; <<~~y <= 1'b1; end>> else begin q <= d; y <= a; end",
        "always @(posedge clk) <<~~if (rst) q <= 4'd0; else>> q <= q + 1;",
    ],
    "initial value": [
        "reg [1:0] r<<~~ = 2'd0>>; always @(posedge clk) r <= r + 1;",
        "reg r = <<0~~1'b1>>; always @(posedge clk) r <= ~r;",
    ],
    "missing assignment": ["always @* begin <<~~y = 1'b0;>> if (a) y = b; end", "<<~~assign y = 1'b0;>>"],
    "sensitivity list": ["always @(<<a~~*>>) y = a & b;", "always @(<<d~~*>>) begin q <= d; y <= q == 0; end"],
    "kind of block": [
        "always @(<<posedge clk~~*>>) <<if (rst) y <= 0; else y <=~~y =>> a;",
        "<<always_comb y =~~always_ff @(posedge clk) y <=>> a;",
        "<<initial~~always @(*)>> y = a & b;",
        "<<logic~~wire>> w = a & b;",
    ],
    "blocking assignment": ["reg r; always @(posedge clk) begin r <<=~~<=>> a; y <= r; end"],
    "nonblocking assignment": ["reg r; always @(posedge clk) begin r <<<=~~=>> a ^ b; y <= r; end"],
    "width": [
        "parameter N = 4; reg [<<N-2~~N-1>>:0] r;",
        "wire <<~~[3:0] >>w; assign w = d;",
        "parameter IN_BITS = 2, OUT_BITS = 6; reg [<<IN~~OUT>>_BITS-1:0] r;",
        "reg [3:0] words [0:<<6~~7>>];",
    ],
    "sign": ["wire <<~~signed >>[3:0] w = d; always @* q = w >>> 1;", "reg <<signed ~~>>[3:0] r;"],
    "loop bound": [
        "integer i; always @* for (i = 0; i < <<3~~4>>; i = i + 1) q[i] = d[i];",
        "always @* for (int i = <<1~~0>>; i < 4; i++) q[i] = d[i];",
        "parameter N = 4; wire [3:0] w; for (genvar i = 0; i < N<< - 1~~>>; i++) assign w[i] = d[i];",
    ],
    "order of branches": [
        "always @(posedge clk) if (<<a) y <= 0; else if (b) y <= 1~~b) y <= 1; else if (a) y <= 0>>;",
        "always @* q = <<a ? 1 : b ? 2~~b ? 2 : a ? 1>> : 3;",
        "always @(posedge clk) begin if (a) y <= 0; <<~~else>> if (b) y <= 1; end",
        "always @(posedge clk) begin if (a) y <= 0; <<else~~>> if (b) q <= 1; end",
        "always @* casez (d) <<4'b1???: y = 0; 4'b???1: y = 1;~~4'b???1: y = 1; 4'b1???: y = 0;>> endcase",
    ],
    "order of statements": ["always @* begin <<if (a) y = 0; y = 1;~~y = 1; if (a) y = 0;>> end"],
    "kind of case": ["always @* <<case~~casez>> (d) 4'b1???: y = 0; default: y = 1; endcase"],
    "port connection": [
        "wire w; sub u(.p(<<b~~a>>), .r(<<a~~b>>), .o(w));" + CHILD,
        "wire w; sub u(<<b, a~~a, b>>, w);" + CHILD,
        "wire w; always @* y = w; sub u(.p(a), .r(b), .o(<<~~w>>));" + CHILD,
    ],
    "assignment": [
        "always @* q[<<2:1~~3:2>>] = d;",
        "always @* begin q = d; <<yy~~y>> = a; end",
        "wire v, w; assign <<v~~w>> = a; assign <<w~~v>> = b;",
        "always @(posedge clk) begin y <= a; if (b) begin q <= d; <<y <= 0;~~>> end end",
    ],
    "register stage": [
        "<<reg r;~~>> always @(posedge clk) begin <<r <= a & b;~~>> y <= <<r~~a & b>>; end",
        "always @(posedge clk) begin q <= d; <<y <= q == 3;~~>> end <<~~always @(*) y = q == 3;>>",
        "<<~~reg y_early;>> always @(posedge clk) begin y <= <<~~y_early; y_early <= >>a; end",
        "<<wire~~reg>> w; <<assign w =~~always @(posedge clk) w <=>> a;",
    ],
    "second driver": ["always @(posedge clk) y <= a; <<always @* y = b;~~>>"],
    "loop": ["reg [3:0] q_next; always @* q_next = <<q_next~~q>> + 1; always @(posedge clk) q <= q_next;"],
    "condition": [
        "parameter FAST = 0; always @(posedge clk) if (<<~~!>>FAST) y <= a;",
        "parameter FAST = 0; always @(posedge clk) if (b && <<!~~>>FAST) y <= a;",
        "parameter FAST = 0; wire w; if (<<!~~>>FAST) assign w = a; else assign w = b;",
    ],
    "call": [FUNCTIONS + " always @* q = <<down~~up>>(d);"],
}
SLIPS = [
    "always @* y = a <<|~~&>> b;",
    "always @* if (<<~~!>>a) y = 1; else y = 0;",
    "always @* q = d + 4'b<<0111~~1000>>;",
    "always @* y = <<a~~b>>;",
    "always @* y = a<< && b~~>>;",
    "localparam A = <<1~~2>>;",
]


def side(marked, index):
    return HEAD + re.sub(r"<<(.*?)~~(.*?)>>", rf"\{index}", marked) + "\nendmodule\n"


def offered(tmp_path, text, kinds=STRUCTURAL):
    path = tmp_path / "m.sv"
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    proposals = [edit.proposal for edit in DesignText([str(path)], ReadOptions()).edits(kinds)]
    return [(proposal, patch_of(proposal.replacements)[0].new) for proposal in proposals]


def words(text):
    return re.findall(r"\w+|\S", text)


@pytest.mark.parametrize(("kind", "marked"), [(kind, each) for kind, some in MISTAKES.items() for each in some])
def test_the_mistake_is_undone(tmp_path, kind, marked):
    edits = offered(tmp_path, side(marked, 1))
    assert words(side(marked, 2)) in [words(new.decode()) for proposal, new in edits if proposal.kind == kind]
    for proposal, new in edits:
        assert not [d for d in SyntaxTree.fromText(new.decode()).diagnostics if d.isError()], proposal


@pytest.mark.parametrize("marked", SLIPS)
def test_a_slip_of_one_token_is_undone(tmp_path, marked):
    assert words(side(marked, 2)) in [words(new.decode()) for _, new in offered(tmp_path, side(marked, 1), OF_TOKENS)]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "latin-1", "utf-16"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
def test_an_added_line_keeps_the_layout_the_encoding_and_the_line_ends(tmp_path, encoding, line_end):
    marked = (
        "  // Zähler\n  always @(posedge clk)\n    if (rst) begin\n      q <= `ZERO;  // zurück\nADDED"
        "    end else begin\n      q <= d;\n      y <= a;\n    end\nendmodule\n"
    )
    wrong, right = (
        ("`define ZERO 0\n" + HEAD + marked.replace("ADDED", added)).replace("\n", line_end).encode(encoding)
        for added in ("", "      y <= 1'b0;\n")
    )
    [proposal] = [proposal for proposal, new in offered(tmp_path, wrong) if new == right]
    assert proposal.places[0][1:] == (5, 9, 3)


def test_a_complete_list_and_drivers_of_separate_bits_are_left_alone(tmp_path):
    text = (
        HEAD + "reg t; always @(a or b) begin t = a; y = t & b; end always @* q[0] = a; always @* q[1] = b; endmodule"
    )
    assert {proposal.kind for proposal, _ in offered(tmp_path, text)}.isdisjoint(
        ["sensitivity list", "second driver", "loop"]
    )


def test_drivers_in_different_branches_of_a_generate_are_no_second_drivers(tmp_path):
    branches = "if (N > 1) begin assign w = a; end else if (N > 0) begin assign w = b; end else begin assign w = 0; end"
    edits = offered(tmp_path, f"{HEAD}parameter N = 1; wire w; {branches} endmodule")
    assert "second driver" not in {proposal.kind for proposal, _ in edits}


def test_plain_verilog_may_use_later_keywords_as_names(tmp_path):
    (tmp_path / "m.v").write_text(
        "module m(input clk, bit, output reg logic); always @(posedge clk) logic <= bit; endmodule"
    )
    [module] = DesignText([str(tmp_path / "m.v")], ReadOptions()).modules.values()
    assert module.clocked[0].written == {"logic"}


@pytest.mark.parametrize("kind", MISTAKES)
def test_text_that_is_cut_short_anywhere_raises_nothing(tmp_path, kind):
    path, count = tmp_path / "m.sv", 0
    for marked in MISTAKES[kind]:
        body = re.sub(r"<<(.*?)~~.*?>>", r"\1", marked) + " ;"
        for word in re.finditer(r"\w+|\S", body):
            path.write_text(HEAD + body[: word.end()])
            count += len(list(DesignText([str(path)], ReadOptions()).edits((*STRUCTURAL, *OF_TOKENS))))
    assert count


def by_weight(tmp_path, body):
    (tmp_path / "m.v").write_text(f"{HEAD}{body}\nendmodule\n")
    edits = DesignText([str(tmp_path / "m.v")], ReadOptions()).edits()
    return [edit.proposal.description for edit in sorted(edits, key=lambda edit: -edit.proposal.weight)]


def test_a_store_that_cuts_bits_off_is_the_likeliest_width(tmp_path):
    body = "reg [2:0] words [0:1]; always @(posedge clk) begin words[a] <= d; q <= words[b]; end"
    assert next(each for each in by_weight(tmp_path, body) if "declared" in each) == "words should be declared [3:0]"


def test_a_clock_is_swapped_only_where_the_names_suggest_it(tmp_path):
    child = "\nendmodule\nmodule sub(input clk, input a, output o);"
    swap = "the connections of clk and a are swapped"
    assert swap not in by_weight(tmp_path, f"sub s(.clk(clk), .a(a), .o());{child}")
    assert swap in by_weight(tmp_path, f"sub s(.clk(a), .a(clk), .o());{child}")
