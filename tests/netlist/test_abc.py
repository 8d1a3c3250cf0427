"""Whatever ABC writes of a design equals that design."""

import subprocess
from pathlib import Path

import pytest

from debugger import InputError
from debugger.netlist.cycles import cycle_model
from debugger.netlist.readers import read_netlist
from tests.netlist.icarus import assert_same
from tests.support import tool

BLIF = """.model top\n.inputs a b c\n.outputs y z low high same\n.latch n q 0\n.names a b q n\n10- 1\n-11 1
.names c q a y\n101 1\n010 1\n.names c b z\n01 1\n10 1\n.names low\n.names high\n1\n.names a same\n1 1\n"""
VERILOG = """module top (input clock, a, b, c, output y, z, low, high, same);
reg q = 0; always @(posedge bench.c) q <= a & ~b | b & q;
assign y = c & ~q & a | ~c & q & ~a, z = c ^ b, low = 0, high = 1, same = a; endmodule"""
GENLIB = """GATE zero 0 O=CONST0;\nGATE one 0 O=CONST1;\nGATE buf 1 O=a; PIN * NONINV 1 999 1 0 1 0
GATE inv 1 O=!a; PIN * INV 1 999 1 0 1 0 # the smallest\nGATE nand2 2 O=!(a*b); PIN * INV 1 999 1 0 1 0
GATE aoi21 3 O=!(a*b+c); PIN * INV 1 999 1 0 1 0\nGATE xor 3 O=a*!b+!a*b; PIN * UNKNOWN 1 999 1 0 1 0\n"""


@pytest.fixture(autouse=True)
def in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    "script",
    [
        "write_bench -l top.bench",
        "if -K 3; write_bench top.bench",
        "if -K 3; write_verilog top.v",
        "if -K 3; write_verilog -K 4 top.v",
        "map; write_blif top.blif",
        "map; write_verilog top.v",
    ],
)
def test_what_abc_writes(tmp_path, script):
    for name, text in (("source.blif", BLIF), ("truth.v", VERILOG), ("cells.genlib", GENLIB)):
        Path(name).write_text(text)
    command = f"read_genlib cells.genlib; read source.blif; strash; {script}"
    subprocess.run([tool("yosys-abc"), "-c", command], check=True, capture_output=True)
    netlist = read_netlist([script.split()[-1]], ["cells.genlib"])
    assert_same(cycle_model(netlist, init="zero"), ["truth.v"], tmp_path)


def test_dont_cares_drive_nothing(tmp_path):
    Path("truth.v").write_text(VERILOG)
    Path("top.blif").write_text(BLIF + ".and_gate_delay 1\n.exdc\n.inputs a b c\n.outputs y\n.names a y\n1 1\n.end\n")
    netlist = read_netlist(["top.blif"])
    assert_same(cycle_model(netlist), ["truth.v"], tmp_path)
    assert ".exdc" in netlist.warnings[0]


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("d.blif", ".model t\n.subckt m j=a\n.model m\n.inputs i\n", "d.blif:2: model m has no port j"),
        ("d.bench", "OUTPUT(y)\ny = LUT 0x1f ( a, b )", "d.bench:2: the table of y does not fit 2 inputs"),
        ("d.bench", "OUTPUT(y)\ny = DFFRSE( a, r, gnd, gnd, gnd )", "d.bench:2: cannot read"),
    ],
)
def test_refusals(name, text, message):
    Path(name).write_text(text)
    with pytest.raises(InputError, match=message):
        read_netlist([name])
