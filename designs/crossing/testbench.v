// Sends three values and records the ports in expected.vcd. The edges of the two clocks never meet.
`timescale 1ns / 1ns
module testbench;
  reg reset = 1, a_clk = 0, b_clk = 0, send = 0;
  reg [1:0] data = 0;
  wire busy, valid;
  wire [1:0] received;

  crossing dut (reset, a_clk, send, data, busy, b_clk, valid, received);

  always #10 a_clk = ~a_clk;
  initial #1 forever #6 b_clk = ~b_clk;

  task transmit(input [1:0] value);
    begin
      @(negedge a_clk) {send, data} = {1'b1, value};
      @(negedge a_clk) send = 0;
      wait (!busy);
    end
  endtask

  initial begin
    $dumpfile("expected.vcd");
    $dumpvars(0, dut.reset, dut.a_clk, dut.send, dut.data, dut.busy, dut.b_clk, dut.valid, dut.received);
    #4 reset = 0;
    transmit(3);
    transmit(1);
    transmit(2);
    #20 $finish;
  end
endmodule
