module top (input s, input [2:0] a, output [2:0] y);
  parameter Z = 3'bz;
  assign y = s ? ~a : Z;
endmodule
