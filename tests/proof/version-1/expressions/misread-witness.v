module top (input s, input [2:0] a, output [2:0] y);
  localparam P = 1'b1 ^ 1'b0;
  assign y = {a[2], a[0], P} ^ a;
endmodule
