module top (input clk, d, output q); \$_DLATCH_P_ r (.E(clk), .D(d), .Q(q)); endmodule
