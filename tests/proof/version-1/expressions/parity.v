module top (input s, input [2:0] a, output [2:0] y);
  assign y = {a[2:1] & {s, s}, ^~a};
endmodule
