module top (input clk, d, output q); \$_DFF_P_ r (.C(clk), .D(d), .Q(q)); endmodule
