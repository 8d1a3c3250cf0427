"""RTL in many styles, each with the inputs that start it."""

OPERATORS = """
module top (input [5:0] a, b, input signed [3:0] s, t, input [2:0] n, output reg [7:0] y1, y2, y3, y4, output [15:0] z);
  always @* begin
    y1 = s * t + (s >>> n[1:0]);
    y2 = a / (b | 1) + a % (b | 1) + {s < t, a <= b, s >= a, ^a, ~&b, !n};
    y3 = (a + b) >> 1;
    y4 = s / (t | 4'sd1) - (s % (t | 4'sd1));
    if (a - b) y3[n] = ~y3[n];
  end
  wire [13:0] both = {2'b10, a, b};
  assign z = {both[n+:4], -s, 8'd2 ** n};
endmodule"""

OLD_STYLE = """`timescale 1ns/1ps
`define NEXT(x) x + 1'b1
module top (clk, rst_n, logic, d, q, hit, count);
  parameter W = 4;
  input clk, rst_n, logic; input [W-1:0] d; output [0:W-1] q; output [1:0] hit; output [log(W * 4)-1:0] count;
  reg [0:W-1] q; reg [1:0] hit; reg [log(W * 4)-1:0] count; reg kept; integer i;
  function integer log(input integer v); for (log = 0; v > 1; log = log + 1) v = v >> 1; endfunction
  task flip(input [W-1:0] from, output [W-1:0] to); to = ~from; endtask
  initial begin count = 3; kept = 0; $display("hello"); end
  always @(posedge clk or negedge rst_n) begin : shift
    reg [W-1:0] t;
    if (!rst_n) q <= #1 W'b0 + 5;
    else begin flip(d, t); for (i = 0; i < W; i = i + 1) q[i] <= #1 t[i] ^ q[(i + 1) % W]; end
  end
  always @(posedge clk or negedge rst_n) if (~rst_n) hit <= 0; else begin
    kept <= d[0];
    casez (d) // synopsys parallel_case
      4'b1???: hit <= 3;
      4'b?1?1, 4'b0000: hit <= {kept, 1'b1};
      4'b??1?: if (logic) if (kept) hit <= 0; else hit <= 2;
    endcase
  end
  always @(posedge clk) (* full_case *) case (1'b1) d[0]: count <= `NEXT(count); d[1]: #1 count <= 0; endcase
  // synopsys translate_off
  real r; initial #5 r = 1.0;
  // synopsys translate_on
endmodule""".replace("W'b0", "4'b0")

HIERARCHY = """
module stage #(parameter STEP = 1, parameter [3:0] START = 0) (input clk, rst, input [3:0] d, output reg [3:0] q);
  always @(posedge clk) if (rst) q <= START; else q <= d + STEP;
endmodule
module top (input clk, rst, we, input [3:0] d, input [1:0] at, output [3:0] q, r, output p, output [3:0] c);
  wire [3:0] link [0:3];
  reg [3:0] ram [1:3];
  integer k;
  initial for (k = 1; k < 4; k = k + 1) ram[k] = k;
  assign link[0] = d, q = link[3];
  genvar i;
  for (i = 0; i < 3; i = i + 1) begin : g
    stage #(i + 1) u (clk, rst, link[i], link[i+1]);
  end
  defparam g[1].u.START = 9;
  always @(posedge clk) if (we && at) ram[at][2:0] <= d[2:0];
  assign r = at ? ram[at] : 0;
  nand g1 (n, d[0], d[1]), (p, n, we);
  assign c = {c[2:0] & d[3:1], we};
endmodule"""

LATCH_AND_BUS = """
module top (input en, oe, input [1:0] d, output reg [1:0] q, output [1:0] bus, output reg full);
  always @(en or d) if (en) q = d;
  always @* case (d) 0, 3: full = en; 1: full = oe; 2: full = 0; endcase
  assign bus = oe ? d : 2'bz;
  assign bus = !oe ? ~d : 2'bzz;
endmodule"""

SYSTEM_VERILOG = """
package kinds; typedef enum logic [1:0] {IDLE, RUN, DONE} state_t; endpackage
module top (input logic clk, rst, go, input logic [3:0] d, output logic [3:0] sum, output logic done);
  import kinds::*;
  typedef struct packed {logic [1:0] high, low;} pair_t;
  state_t state, next;
  pair_t pair;
  function automatic logic [3:0] twice(logic [3:0] x); return x << 1; endfunction
  assign pair = d;
  assign done = state == DONE;
  always_comb begin
    next = state;
    case (state) IDLE: if (go) next = RUN; RUN: if (sum > 9) next = DONE; default: next = IDLE; endcase
  end
  always_ff @(posedge clk or posedge rst)
    if (rst) begin state <= IDLE; sum <= '0; end
    else begin state <= next; if (state == RUN) sum <= twice(sum) + 4'(pair.high); end
endmodule"""

STYLES = {
    "operators.v": (OPERATORS, {}),
    "old.v": (OLD_STYLE, {"rst_n": 0}),
    "hierarchy.v": (HIERARCHY, {"rst": 1}),
    "latch.v": (LATCH_AND_BUS, {"en": 1}),
    "new.sv": (SYSTEM_VERILOG, {"rst": 1}),
}
