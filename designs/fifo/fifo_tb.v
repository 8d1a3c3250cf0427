// Pushes and pops at random, and checks that the words come out as they went in.
`timescale 1ns / 1ns
module fifo_tb;
  reg clk = 0, reset = 1, push = 0, pop = 0;
  reg [7:0] word = 0;
  wire [7:0] head;
  wire empty, full;

  fifo #(.DEPTH_BITS(2)) dut (clk, reset, push, word, pop, head, empty, full);

  always #5 clk = !clk;

  reg [7:0] sent[0:255];
  integer pushed = 0, popped = 0, errors = 0, seed = 7;

  always @(posedge clk)
    if (!reset) begin
      if (empty !== (pushed == popped) || full !== (pushed - popped == 4)) begin
        errors = errors + 1;
        $display("ERROR: wrong flags with %0d words inside", pushed - popped);
      end
      if (pop && !empty) begin
        if (head !== sent[popped]) begin
          errors = errors + 1;
          $display("ERROR: word %0d is %h, expected %h", popped, head, sent[popped]);
        end
        popped = popped + 1;
      end
      if (push && !full) begin
        sent[pushed] = word;
        pushed = pushed + 1;
      end
    end

  initial begin
    @(negedge clk) reset = 0;
    repeat (200) @(negedge clk) {push, pop, word} = $random(seed);
    if (errors == 0) $display("PASSED");
    else $display("FAILED with %0d errors", errors);
    $finish;
  end
endmodule
