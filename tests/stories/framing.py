"""A framer with a state machine, a memory and a submodule, its testbench, and mistakes of several kinds."""

import dataclasses
import functools
import tempfile
from pathlib import Path

from debugger import Budget, CheckedFix, DebugResult, Inputs, Suspect
from debugger.case.loading import load_case
from debugger.debugging.storytelling import add_stories
from debugger.edits.source.source_text import unified_diff
from debugger.records.fix import Change

FRAMER = """\
module summer(input clk, input rst_n, input clear, input add, input [7:0] term, output reg [7:0] sum);
  always @(posedge clk or negedge rst_n)
    if (!rst_n) sum <= 8'd0;
    else if (clear) sum <= 8'd0;
    else if (add) sum <= sum + term;
endmodule

module framer(input clk, input rst_n, input valid, input last, input [7:0] data,
              output reg out_valid, output reg [7:0] out_data);
  localparam [1:0] IDLE = 0, DATA = 1, ESCAPE = 2, SUM = 3;
  reg [1:0] state;
  reg [7:0] byte_q;
  reg       last_q;
  reg [7:0] log [0:7];
  reg [2:0] count;
  wire [7:0] sum;
  wire is_special = byte_q == 8'h7e;
  wire is_sent = state == ESCAPE || (state == DATA && !is_special);

  summer u_sum(.clk(clk), .rst_n(rst_n), .clear(state == SUM), .add(is_sent), .term(byte_q), .sum(sum));

  always @(posedge clk) if (state == IDLE && valid) log[count] <= data;

  always @(posedge clk or negedge rst_n)
    if (!rst_n) begin
      state <= IDLE;
      count <= 3'd0;
      out_valid <= 1'b0;
      out_data <= 8'd0;
    end else begin
      out_valid <= state != IDLE;
      case (state)
        IDLE: if (valid) begin
          byte_q <= data;
          last_q <= last;
          count <= count + 3'd1;
          state <= DATA;
        end
        DATA: begin
          out_data <= is_special ? 8'h7d : byte_q;
          state <= is_special ? ESCAPE : last_q ? SUM : IDLE;
        end
        ESCAPE: begin
          out_data <= byte_q ^ 8'h20;
          state <= last_q ? SUM : IDLE;
        end
        SUM: begin
          out_data <= sum ^ log[count - 3'd2];
          state <= IDLE;
        end
      endcase
    end
endmodule
"""
BYTES = [(0x11, 0), (0x7E, 0), (0x35, 1), (0x42, 0), (0x7E, 1)]
_SENDS = "".join(f"    send(8'h{data:02x}, {last});\n" for data, last in BYTES)
BENCH = f"""\
`timescale 1ns/1ps
module tb;
  reg clk = 0, rst_n = 1, valid = 0, last = 0;
  reg [7:0] data = 0;
  wire out_valid;
  wire [7:0] out_data;
  framer dut(clk, rst_n, valid, last, data, out_valid, out_data);
  always #5 clk = ~clk;
  task send(input [7:0] value, input is_last);
    begin
      @(negedge clk) {{valid, data, last}} = {{1'b1, value, is_last}};
      @(negedge clk) valid = 0;
      repeat (3) @(negedge clk);
    end
  endtask
  initial begin
    #1 rst_n = 0;
    #21 rst_n = 1;
{_SENDS}    #20 $finish;
  end
endmodule
"""
# The right text, and the wrong.
MISTAKES = {
    "operator": ("sum + term", "sum - term"),
    "port": (".term(byte_q)", ".term(out_data)"),
    "condition": ("byte_q == 8'h7e", "byte_q == 8'h7f"),
    "next state": ("state <= last_q ? SUM : IDLE", "state <= IDLE"),
    "missing assignment": ("    else if (clear) sum <= 8'd0;\n", ""),
    "missing reset": ("    if (!rst_n) sum <= 8'd0;\n    else if", "    if (!rst_n) ;\n    else if"),
    "memory": ("log[count] <= data", "log[count] <= byte_q"),
    "width": ("  reg [7:0] byte_q", "  reg [5:0] byte_q"),
}


def table():
    """The framer's answers, from a model in Python."""
    rows, total, shown = ["rst_n,valid,last,data,out_valid,out_data", "0,0,0,0x00,0,0x00"], 0, 0
    for index, (data, last) in enumerate(BYTES):
        total = (total + data) % 256
        sent = [0x7D, data ^ 0x20] if data == 0x7E else [data]
        if last:
            sent, total = [*sent, total ^ BYTES[index - 1][0]], 0
        for cycle, word in enumerate([None, None, *sent, None]):
            shown = shown if word is None else word
            rows.append(f"1,{cycle == 0:d},{last},{data:#04x},{word is not None:d},{shown:#04x}")
    return "\n".join(rows) + "\n"


def write(folder, mistake="port"):
    (folder / "framer.v").write_text(FRAMER.replace(*MISTAKES[mistake]))
    (folder / "vectors.csv").write_text(table())
    return Inputs(["framer.v"], ["vectors.csv"], directory=str(folder))


def told(inputs, fixed):
    """The answer that `debug` gives once it has found the texts in `fixed`, by file name."""
    inputs = dataclasses.replace(inputs, granularity="statement")
    paths = {name: Path(inputs.locate(name)) for name in fixed}
    patch = tuple(Change(str(path), path.read_bytes(), fixed[name].encode()) for name, path in paths.items())
    diff = "".join(unified_diff(name, change.old, change.new) for name, change in zip(fixed, patch))
    old, new = (text.decode().split("\n") for text in patch[0][1:])
    line = next(number for number, (one, other) in enumerate(zip(old, new), 1) if one != other)
    suspect = Suspect(1, next(iter(fixed)), line, "assignment", "it is mistaken", text=old[line - 1], fix=1)
    fix = CheckedFix((), "undo the mistake", diff, "", False, patch, rank=1, checked=("vectors",))
    result = DebugResult("fixed", "It fails.", [suspect], [fix])
    add_stories(result, load_case(inputs, None, Budget()), [patch])
    return result


@functools.cache
def answer(mistake="port"):
    with tempfile.TemporaryDirectory() as folder:
        return told(write(Path(folder), mistake), {"framer.v": FRAMER})
