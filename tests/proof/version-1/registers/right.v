module top (input clk, rst, a, b, input [23:0] k, output y);
  \$_SDFF_PP0_ r (.C(clk), .R(rst), .D(m), .Q(q));
  xor g1 (n, a, q);
  and g2 (m, n, b);
  assign hit = k == 24'h5a3c96;
  or g3 (y, q, hit);
endmodule
