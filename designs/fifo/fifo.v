// A queue of 2**DEPTH_BITS words. `head` shows the oldest while the queue is not empty.
module fifo #(
    parameter WIDTH = 8,
    parameter DEPTH_BITS = 3
) (
    input              clk,
    input              reset,
    input              push,
    input  [WIDTH-1:0] word,
    input              pop,
    output [WIDTH-1:0] head,
    output             empty,
    output             full
);
  reg [WIDTH-1:0] words[0:(1 << DEPTH_BITS)-1];
  reg [DEPTH_BITS-1:0] front, back;
  reg [DEPTH_BITS:0] count;

  wire pushing = push && !full;
  wire popping = pop && !empty;

  assign head  = words[front];
  assign empty = count == 0;
  assign full  = count[DEPTH_BITS];

  always @(posedge clk) if (pushing) words[back] <= word;

  always @(posedge clk)
    if (reset) begin
      front <= 0;
      back  <= 0;
      count <= 0;
    end else begin
      if (pushing) back <= back + 1'b1;
      if (pop) front <= front + 1'b1;
      if (pushing != popping) count <= pushing ? count + 1'b1 : count - 1'b1;
    end
endmodule
