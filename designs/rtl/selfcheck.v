// Checks four divisors, stops at the first wrong one, and records the ports in failing.vcd.
`timescale 1ns / 1ns
module selfcheck;
  reg clk = 0, reset = 1, start = 0;
  reg [7:0] a = 0, b = 0;
  wire [7:0] result;
  wire ready;

  gcd dut (.clk(clk), .reset(reset), .start(start), .a(a), .b(b), .result(result), .ready(ready));

  always #5 clk = ~clk;

  task require(input [7:0] first, input [7:0] second, input [7:0] divisor);
    begin
      @(negedge clk) {start, a, b} = {1'b1, first, second};
      @(negedge clk) start = 0;
      repeat (15) @(posedge clk);
      if (result !== divisor) begin
        $display("%0d ns: result is %0d, not %0d", $time, result, divisor);
        $finish;
      end
    end
  endtask

  initial begin
    $dumpfile("failing.vcd");
    $dumpvars(0, dut.clk, dut.reset, dut.start, dut.a, dut.b, dut.result, dut.ready);
    repeat (2) @(negedge clk);
    reset = 0;
    require(21, 35, 7);
    require(12, 20, 4);
    require(18, 27, 9);
    require(48, 18, 6);
    $finish;
  end
endmodule
