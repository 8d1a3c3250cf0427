module top (input s, input [2:0] a, output [2:0] y);
  assign y = {s ? a[2:1] : 2'bz, a[0] & s};
endmodule
