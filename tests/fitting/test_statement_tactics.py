"""Each tactic mends a mistake of its kind, in text that is right on other inputs too."""

import pytest

from debugger.fitting.statements.tactics import statement_tactics
from debugger.repair.leads import Leads
from debugger.system.budget import Budget
from tests.fitting.mistakes import Mistaken


def wires(expression, width=8):
    return f"""module m (input [7:0] a, b, c, input [2:0] n, input p, q, r, s, output [{width - 1}:0] y);
  assign y = {expression};
endmodule
"""


MACHINE = """module m (input clk, rst, go, output done);
  localparam [2:0] A = 0, B = 1, C = 2, D = 3, E = 4;
  reg [2:0] state;
  always @(posedge clk)
    if (rst) state <= A;
    else case (state)
      A: state <= go ? B : A;
      B: state <= go ? C : D;
      C: state <= go ? E : A;
      D: state <= go ? A : E;
      default: state <= go ? D : B;
    endcase
  assign done = state == E;
endmodule
"""
ALU = """module m (input [1:0] op, input [7:0] a, b, output reg [7:0] y);
  always @* case (op)
    0: y = a + b;
    1: y = {a[3:0], b[7:4]};
    2: y = a & ~b;
    3: y = b - a;
  endcase
endmodule
"""
TWO_PORTS = """module m (input [7:0] a, b, c, output [7:0] y, z);
  assign y = a + b;
  assign z = {c[0], c[7:1]} ^ a;
endmodule
"""
CROSSED = """module sub (input [7:0] a, b, output [7:0] y);
  assign y = a - {b[6:0], a[0]};
endmodule
module m (input [7:0] left, right, output [7:0] y);
  sub u (.a(left), .b(right), .y(y));
endmodule
"""
HIDDEN_SUM = """module m (input clk, late, input [7:0] a, output [7:0] y);
  reg [7:0] sum;
  reg begun = 0;
  always @(posedge clk) begun <= 1;
  always @(posedge clk) if (!begun) sum <= 8'd7; else sum <= {sum[6:0], sum[7]} ^ a;
  assign y = late ? sum : 8'd0;
endmodule
"""
COUNTERS = """module m (input clk, rst, up, output [3:0] y);
  reg [3:0] low, high;
  always @(posedge clk) if (rst) low <= 0; else if (up) low <= low + 4'd1;
  always @(posedge clk) if (rst) high <= 0; else if (&low && up) high <= high + 4'd3;
  assign y = low ^ high;
endmodule
"""
CALLS = """module m (input clk, rst, input [7:0] a, b, output [7:0] y, z, output reg [7:0] sum);
  function [7:0] twice(input [7:0] v); twice = {v[6:0], 1'b0}; endfunction
  function [7:0] turned(input [7:0] v); turned = {v[6:0], v[7]} ^ b; endfunction
  function [7:0] stirred(input [7:0] v); stirred = twice(turned(v)) + v; endfunction
  function signed [3:0] low(input [7:0] v, w); low = v - w; endfunction
  function signed [3:0] high(input [7:0] v, w); high = v[7:4] + w[7:4]; endfunction
  assign y = stirred(a) ^ stirred(~a) ^ twice(b) ^ turned(sum);
  assign z = high(a, b) + low(b, a) * high(b, ~a);
  always @(posedge clk) if (rst) sum <= 0; else sum <= turned(sum + a);
endmodule
"""

# By tactic: the right design, then its mistakes.
CASES = {
    "calls": (CALLS, ("twice(turned(v))", "twice(twice(v))")),
    "slips": (wires("a + b"), ("a + b", "a - b")),
    "swaps": (CROSSED, (".a(left), .b(right)", ".a(right), .b(left)")),
    "operands": (wires("a + c"), ("a + c", "a + b")),
    "additions": (wires("p && n != 0", 1), (" && n != 0", "")),
    "old errors": (HIDDEN_SUM, ("8'd7", "8'd8")),
    "wide constants": (wires("{a, b} ^ 16'hBEEF", 16), ("BEEF", "37A2")),
    "tables": (MACHINE, ("go ? C : D", "go ? D : C"), ("go ? A : E", "go ? E : E"), ("go ? D : B", "go ? D : A")),
    "rebuilding": (wires("p ? -a : b"), ("p ? -a : b", "a | c")),
    "rebuilt rows": (ALU, ("{a[3:0], b[7:4]}", "a"), ("a & ~b", "a >> 1"), ("b - a", "8'd0")),
    "outputs in turn": (TWO_PORTS, ("a + b", "a - b"), ("{c[0], c[7:1]} ^ a", "c & b")),
    "chains": (COUNTERS, ("low + 4'd1", "low - 4'd1"), ("high + 4'd3", "high ^ 4'd3")),
}


@pytest.mark.parametrize("tactic", CASES)
def test_the_likeliest_fit_comes_from_its_tactic_and_is_right(tmp_path, tactic):
    mistaken = Mistaken(tmp_path, *CASES[tactic], rows=1_700 if tactic == "old errors" else 200)
    first = next(Leads(mistaken.case, Budget()).fits())
    assert first.fit.tactic == tactic, first.description
    assert mistaken.is_mended_by(first), first.description


def test_every_tactic_has_a_case(tmp_path):
    leads = Leads(Mistaken(tmp_path, *CASES["slips"]).case, Budget())
    assert {tactic.name for tactic in statement_tactics(leads._started())} == CASES.keys()


@pytest.mark.parametrize(
    ("right", "wrong", "width"),
    [
        ("{a[1:0], b[7:5], a[7:5]}", "{b[3:0], a[3:0]}", 8),
        ("{{8{a[7]}}, a}", "{a, a}", 16),
        ("{a[0], a[1], a[2], a[3]}", "a[3:0]", 4),
        ("{a[0], a[4], a[3] ^ a[0], a[2:1]}", "a[5:1]", 5),
        ("p ? b : {a[0], a[7:1]}", "p ? b : a", 8),
        ("$signed(a) * $signed(b)", "a * b", 16),
        ("p ? $signed($signed(a) >>> n) : b", "p ? a >> n : b", 8),
        ("($signed(a) < $signed(b)) ^ p", "(a < b) ^ p", 1),
        ("a[n]", "p", 1),
        ("(p & ~q) | (r & s)", "p ^ s", 1),
    ],
)
def test_text_that_no_list_holds_is_as_short_as_the_right_one(tmp_path, right, wrong, width):
    mistaken = Mistaken(tmp_path, wires(right, width), (f"= {right};", f"= {wrong};"))
    first = next(Leads(mistaken.case, Budget()).fits())
    assert mistaken.is_mended_by(first), first.description
    assert len(first.changes[0].new) <= len(wires(right, width)) + 2, first.description


def mended(folder, text, *mistakes):
    return next(Leads(Mistaken(folder, text, *mistakes).case, Budget()).fits()).changes[0].new.decode()


@pytest.mark.parametrize(
    ("right", "wrong"),
    [
        ("turned(sum + a)", "twice(sum + a)"),  # which reads neither the highest bit nor b
        ("twice(turned(v))", "turned(turned(v))"),
        ("high(a, b)", "low(a, b)"),
    ],
)
def test_a_call_of_the_wrong_function(tmp_path, right, wrong):
    assert mended(tmp_path, CALLS, (right, wrong)) == CALLS


def test_the_order_on_the_left(tmp_path):
    text = "module m (input [3:0] a, b, output [3:0] sum, output carry);\n  assign {carry, sum} = a + b;\nendmodule\n"
    assert mended(tmp_path, text, ("{carry, sum}", "{sum, carry}")) == text


UPDATES = """module m (input [7:0] a, b, c, output logic [7:0] y, z, output logic [3:0] ones);
  always_comb begin
    z = a;
    if (b[0]) z = c;
    y = c;
    y += a | b;
    y[3:0] <<= a[1:0];
    ones = 0;
    for (int i = 0; i < 8; i++) if (a[i]) ones++;
  end
endmodule
"""


@pytest.mark.parametrize(
    ("right", "wrong"),
    [
        ("y += a | b", "y -= a | b"),
        ("y += a | b", "y += a & b"),
        ("<<= a[1:0]", ">>= a[1:0]"),
        ("ones++", "ones--"),
        ("ones++", "--ones"),
        ("z = c", "z |= c"),
    ],
)
def test_an_update_is_edited_like_the_assignment_that_it_stands_for(tmp_path, right, wrong):
    assert mended(tmp_path, UPDATES, (right, wrong)) == UPDATES


def test_a_signal_of_a_generate_block_is_an_operand_within_it(tmp_path):
    text = """module m (input [3:0] a, b, output [3:0] y);
  for (genvar i = 0; i < 2; i++) begin : lane
    wire [1:0] sum = a[2 * i+:2] + b[2 * i+:2], mask = a[2 * i+:2] & b[3 - 2 * i-:2];
    if (1) begin : inner
      wire [1:0] turned = {sum[0], sum[1]};
      assign y[2 * i+:2] = turned ^ mask;
    end
  end
endmodule
"""
    assert mended(tmp_path, text, ("^ mask", "^ sum")) == text
    assert mended(tmp_path, text, ("= turned ^", "= sum ^")) == text


def test_an_assignment_in_an_empty_block_is_indented(tmp_path):
    text = """module m (input clk, rst, up, output reg [3:0] y);
  always @(posedge clk)
    if (rst) y <= 4'd5;
    else if (!up) begin
      y <= 4'd0;
    end else y <= y + 4'd1;
endmodule
"""
    assert mended(tmp_path, text, ("      y <= 4'd0;\n", "")) == text


def test_a_macro_becomes_another_macro(tmp_path):
    text = "`define OP_ADD 3'd1\n`define OP_SUB 3'd6  // minus\n" + wires("n == `OP_SUB ? a - b : a + b")
    assert mended(tmp_path, text, ("== `OP_SUB", "== `OP_ADD")) == text


def test_a_signal_that_is_newly_read_joins_the_sensitivity_list(tmp_path):
    text = "module m (input [3:0] a, b, c, output reg [3:0] y);\n  always @(a or c or b) y = a + b;\nendmodule\n"
    assert mended(tmp_path, text, (" or b) y = a + b", ") y = a + c")) == text


def test_an_enum_gets_only_its_members(tmp_path):
    """`RUN | state` fits too, and no simulator that checks types would take it."""
    text = """module m (input clk, rst, go, output done);
  typedef enum logic [1:0] {IDLE, WAIT, RUN, DONE} state_t;
  state_t state;
  always_ff @(posedge clk)
    if (rst || state == DONE) state <= IDLE;
    else if (state == IDLE) state <= go ? WAIT : IDLE;
    else state <= DONE;
  assign done = state == DONE;
endmodule
"""
    fits = list(Leads(Mistaken(tmp_path, text, ("state <= DONE", "state <= RUN")).case, Budget()).fits(1e-5))
    assert fits[0].changes[0].new.decode() == text
    assigned = (edit.root for written in fits for edit in written.fit.edits if edit.part.enum)
    assert {root.kind for root in assigned} <= {"name", "choice"}


def test_no_fix_is_a_table_of_the_vectors(tmp_path):
    """Nothing small gives a bit of this product, though enough terms would give it in so few vectors."""
    text = wires("^(a * b * c)", 1)
    assert not list(Leads(Mistaken(tmp_path, text, ("^(a * b * c)", "p"), rows=40).case, Budget()).fits())
