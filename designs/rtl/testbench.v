// Asks for four divisors and records the ports in expected.vcd.
`timescale 1ns / 1ns
module testbench;
  reg clk = 0, reset = 1, start = 0;
  reg [7:0] a = 0, b = 0;
  wire [7:0] result;
  wire ready;

  gcd dut (.clk(clk), .reset(reset), .start(start), .a(a), .b(b), .result(result), .ready(ready));

  always #5 clk = ~clk;

  task divide(input [7:0] first, input [7:0] second);
    begin
      @(negedge clk) {start, a, b} = {1'b1, first, second};
      @(negedge clk) start = 0;
      while (!ready) @(negedge clk);
    end
  endtask

  initial begin
    $dumpfile("expected.vcd");
    $dumpvars(0, dut.clk, dut.reset, dut.start, dut.a, dut.b, dut.result, dut.ready);
    repeat (2) @(negedge clk);
    reset = 0;
    divide(21, 35);
    divide(12, 20);
    divide(18, 27);
    divide(48, 18);
    repeat (2) @(negedge clk);
    $finish;
  end
endmodule
