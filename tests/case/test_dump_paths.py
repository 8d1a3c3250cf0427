import pytest

from debugger import InputError, Inputs, check, load
from debugger.cli import main

DESIGN = """
module half(input a, input b, output c); and g(c, a, b); endmodule
module top(input a, input b, output [1:0] y);
  wire both;
  half u1(a, b, both);
  not g0(y[0], both);
  xor g1(y[1], a, b);
endmodule
"""
RUN = """$timescale 1ns $end $scope module tb $end $var wire 2 % got [1:0] $end $var reg 2 & count [1:0] $end
$scope module dut $end $var wire 1 ! a $end $var wire 1 " b $end $var wire 2 # y [1:0] $end
$upscope $end $upscope $end $enddefinitions $end
#0
0!
1"
b11 #
b11 %
b0 &
#10
1!
b0 #
b0 %
b1 &
#20
"""


@pytest.fixture
def wrong_nets(tmp_path):
    (tmp_path / "top.v").write_text(DESIGN)
    (tmp_path / "run.vcd").write_text(RUN)

    def run(expect):
        inputs = Inputs(design="top.v", stimulus="run.vcd", expect=expect, directory=str(tmp_path))
        return set(check(load(inputs)).failing_nets)

    return run


@pytest.mark.parametrize(
    ("expect", "nets"),
    [
        ("tb.dut.y=1@15ns", {"y[0]"}),
        ("dut.y[1]=1@15ns", {"y[1]"}),
        ("/tb/dut/u1/c=0@15ns", {"u1/c"}),
        ("tb.got=2@15ns", {"y[1]"}),
        ("got[0]=1@15ns", {"y[0]"}),
        ("tb.got=3@5ns", set()),
    ],
)
def test_expect_takes_a_path_in_the_dump(wrong_nets, expect, nets):
    assert wrong_nets(expect) == nets


@pytest.mark.parametrize(
    ("expect", "words"), [("tb.count=1@15ns", "follows none of its outputs"), ("tb.other.y=1@15ns", "names no port")]
)
def test_a_path_that_is_not_the_designs_is_refused(wrong_nets, expect, words):
    with pytest.raises(InputError, match=words):
        wrong_nets(expect)


def test_a_file_after_two_dashes_may_start_with_one(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "-top.v").write_text(DESIGN)
    (tmp_path / "run.vcd").write_text(RUN)
    assert main(["check", "--vectors", "run.vcd", "--", "-top.v"]) == 0


@pytest.mark.parametrize("clock", ["gated", "en"])
def test_an_implicit_clock_stands_for_no_gated_one(tmp_path, clock):
    (tmp_path / "golden.bench").write_text("INPUT(d)\nINPUT(en)\nOUTPUT(q)\nOUTPUT(z)\nq = DFF(d)\nz = OR(d, en)\n")
    (tmp_path / "top.v").write_text(
        "module top(input clk, d, en, output reg q, output z); wire gated; and a(gated, clk, en); or o(z, d, en);\n"
        f"always @(posedge {clock}) q <= d; endmodule\n"
    )
    with pytest.raises(InputError, match="gated or derived clock"):
        load(Inputs(design="top.v", golden="golden.bench", directory=str(tmp_path)))
