// Sends three bytes and records the ports in expected.vcd.
`timescale 1ns / 1ns
module testbench;
  reg clk = 0, reset = 1, send = 0;
  reg [7:0] data = 0;
  wire tx, busy;

  uart_tx dut (.clk(clk), .reset(reset), .send(send), .data(data), .tx(tx), .busy(busy));

  always #5 clk = ~clk;

  task transmit(input [7:0] value);
    begin
      @(negedge clk) {send, data} = {1'b1, value};
      @(negedge clk) send = 0;
      repeat (22) @(negedge clk);
    end
  endtask

  initial begin
    $dumpfile("expected.vcd");
    $dumpvars(0, dut.clk, dut.reset, dut.send, dut.data, dut.tx, dut.busy);
    repeat (2) @(negedge clk);
    reset = 0;
    transmit("H");
    transmit("i");
    transmit("!");
    $finish;
  end
endmodule
