// A UART transmitter: one start bit, eight data bits from the lowest, one stop bit, two clock cycles each.
// It takes data when send is 1 and busy is 0. The reset is synchronous.
module uart_tx (input clk, input reset, input send, input [7:0] data, output tx, output busy);
  wire idle, running, load, tick, last, done, stay, busy_next, tick_next;

  not is_idle    (idle, busy);
  not no_reset   (running, reset);
  and accept     (load, send, idle);
  and finish     (done, tick, last);
  nor keep_going (stay, idle, done);
  or  will_work  (busy_next, load, stay);
  nor half_bit   (tick_next, idle, tick);

  flop busy_reg (.clk(clk), .keep(running), .d(busy_next), .q(busy));
  flop tick_reg (.clk(clk), .keep(running), .d(tick_next), .q(tick));

  wire line;
  bit_counter bits  (.clk(clk), .keep(busy), .step(tick), .last(last));
  shifter     frame (.clk(clk), .load(load), .shift(tick), .data(data), .out(line));
  or drive (tx, idle, line);
endmodule

// Counts the bits that were sent. last is 1 during the stop bit, number 9.
module bit_counter (input clk, input keep, input step, output last);
  wire [3:0] count, next;
  wire [3:1] carry;

  and carry1 (carry[1], step, count[0]);
  or  carry2 (carry[2], carry[1], count[1]);
  and carry3 (carry[3], carry[2], count[2]);
  xor next0  (next[0], count[0], step);
  xor next1  (next[1], count[1], carry[1]);
  xor next2  (next[2], count[2], carry[2]);
  xor next3  (next[3], count[3], carry[3]);
  and is_9   (last, count[3], count[0]);

  flop count0 (.clk(clk), .keep(keep), .d(next[0]), .q(count[0]));
  flop count1 (.clk(clk), .keep(keep), .d(next[1]), .q(count[1]));
  flop count2 (.clk(clk), .keep(keep), .d(next[2]), .q(count[2]));
  flop count3 (.clk(clk), .keep(keep), .d(next[3]), .q(count[3]));
endmodule

// Holds the start bit and the data, and fills up with stop bits.
module shifter (input clk, input load, input shift, input [7:0] data, output out);
  reg  [8:0] held;
  wire [8:0] next;

  assign next = load ? {data, 1'b0} : shift ? {1'b1, held[8:1]} : held;
  assign out = held[0];
  always @(posedge clk) held <= next;
endmodule

// A flip-flop that is cleared while keep is 0.
module flop (input clk, input keep, input d, output reg q);
  wire next;

  and clear (next, d, keep);
  always @(posedge clk) q <= next;
endmodule
