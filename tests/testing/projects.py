"""A small design, right or wrong, and testbenches for it in the styles that people write."""

import contextlib

from debugger import Budget, Inputs, UserTest
from debugger.testing.examiner import Examiner
from debugger.testing.rig import open_rig

RIGHT = """\
module total #(parameter W = 4) (input clk, input rst, input [W-1:0] step, output reg [W-1:0] sum, output reg valid);
  always @(posedge clk)
    if (rst) sum <= 0;
    else sum <= sum + step;
  always @(posedge clk) valid <= !rst;
endmodule
"""
WRONG = RIGHT.replace("sum + step", "sum ^ step")

# The steps are 17, 34, 51 and so on. The sums first differ at the third, where 102 is wanted and 0 is got.
BENCH = """\
`timescale 1ns/1ns
{before}
module tb;
  reg clk = 0, rst = 1;
  reg [7:0] step = 0, want = 0;
  wire [7:0] q;
  wire ready;
  integer i, errors = 0;
  total #(.W(8)) dut (.clk(clk), .rst(rst), .step(step), .sum(q), .valid(ready));
  always #5 clk = !clk;
  {members}
  initial begin
    @(negedge clk) rst = 0;
    for (i = 1; i < 15; i = i + 1) begin
      step = 17 * i;
      want = want + step;
      @(negedge clk);
      {check}
    end
    {ending}
    $finish;
  end
endmodule
"""
SUMMARY = 'if (errors == 0) $display("PASSED"); else $display("%0d errors", errors);'
PLAIN = {"check": "if (ready && q !== want) errors = errors + 1;", "ending": SUMMARY}


def bench(before="", members="", check="", ending=""):
    return BENCH.format(before=before, members=members, check=check, ending=ending)


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@contextlib.contextmanager
def examined(folder, design=("tb.v", "total.v"), seconds=60, top=None, **test):
    budget = Budget(seconds)
    with open_rig(Inputs(design=design, directory=str(folder), top=top), UserTest(**test), budget) as rig:
        yield Examiner(rig, budget)


def first_miss(examiner):
    """The port, what it had, and what was wanted of it."""
    failure = examiner.observation.failures[0]
    time, port, bits, _ = next(each for each in failure.expected if each.has_failed)
    index = [each.name for each in failure.timeline.ports].index(port)
    return port, int(failure.timeline.before(time)[index], 2), int(bits.replace("x", "0"), 2)
