module top (input s, input [2:0] a, output [2:0] y);
  parameter A = 3'd3;
  localparam P = A + 3'd2, Q = A > 3'd1;
  assign y = Q ? a + P : a;
endmodule
