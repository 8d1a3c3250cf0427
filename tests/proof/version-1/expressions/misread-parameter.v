module top (input s, input [2:0] a, output [2:0] y);
  localparam P = 2'd1 ^ 2'd2;
  assign y = {a[2], P} ^ a;
endmodule
