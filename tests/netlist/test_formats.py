import subprocess
from pathlib import Path

import pytest

from debugger import Inputs, check, diagnose, load
from debugger.netlist.cycles import cycle_model
from debugger.netlist.readers import read_netlist
from debugger.netlist.readers.options import ReadOptions
from debugger.system.files import suffix
from tests.netlist.icarus import assert_same
from tests.support import shared, tool

RTL = """module top (input clk, a, b, c, output x, y); reg p = 1, q = 0;
assign x = a ? p : b ^ q; assign y = !(c & p); always @(posedge clk) begin p <= x | c; q <= !p; end endmodule"""


@pytest.mark.parametrize(
    ("name", "writer"),
    [
        ("top.blif", "abc -lut 3; write_blif"),
        ("top.aag", "aigmap; write_aiger -symbols -ascii"),
        ("top.aig", "aigmap; write_aiger -symbols"),
    ],
)
def test_what_yosys_writes_equals_icarus(tmp_path, monkeypatch, name, writer):
    monkeypatch.chdir(tmp_path)
    Path("rtl.v").write_text(RTL)
    subprocess.run([tool("yosys"), "-q", "-p", f"read_verilog rtl.v; synth; dffunmap; {writer} {name}"], check=True)
    netlist = cycle_model(read_netlist([name]))
    netlist.inputs.pop("clk", None)
    netlist.clocks = cycle_model(read_netlist(["rtl.v"])).clocks
    assert_same(netlist, ["rtl.v"], tmp_path)


def libraries_for(path):
    text, libs = path.as_posix(), shared("data/libs")
    if "nangate" in text or "stil-fan" in text:
        return [str(file) for file in sorted(libs.glob("nangate45/*.[lv]*")) if "LICENSE" not in file.name]
    if any(word in text for word in ("sky130", "openlane", "cadence")):
        return [str(libs / "sky130hd/sky130hd_tt.lib.gz")]
    return sorted(map(str, libs.glob("asap7/*"))) if "asap7" in text or "amaranth" in text else []


BOXES = {
    "cadence-riscv": ("sram*",),
    "yosys-mapped": ("fakeram*",),
    "vivado": ("RAM*", "I*DELAY*", "?DDR", "BUFGCTRL"),
    "iccad2020-xec": ("_DC", "_HMUX"),
    "iccad2021-eco": ("AND", "OR"),
    "dc-lsi10k": ("[A-Z]*",),
    "stil-tetramax": ("[A-Z]*",),
    "format-samples": ("*ASAP7*", "sky130*", "[A-Z]*"),
}
FOLDERS = [*BOXES, "openlane-postroute", "stil-fan", "iscas85", "iscas89", "itc99", "epfl", "iccad2017-eco"]


@pytest.mark.parametrize("folder", FOLDERS)
def test_public_netlists_load(folder):
    """Of the generated benchmark sets, the smaller files stand for the rest."""
    paths = [
        p for p in shared(f"data/{folder}").rglob("*") if suffix(p.name) in (".v", ".bench", ".blif", ".aig", ".aag")
    ]
    paths = [path for path in paths if path.stat().st_size < (300_000 if folder in BOXES else 30_000)]
    paths = [path for path in paths if path.name not in ("lc3.v", "8051.v.gz")]  # combinational loops
    assert paths
    for path in paths:
        netlist = read_netlist([str(path)], libraries_for(path), ReadOptions(blackbox=BOXES.get(folder, ())))
        assert not cycle_model(netlist, scan=True).states


def test_a_placed_netlist_passes_its_own_waveform_until_a_cell_changes(tmp_path):
    folder = shared("data/opensta-gcd")
    design, evidence = (
        folder / "gcd_sky130hd.v",
        {"vectors": folder / "gcd_sky130hd.vcd.gz", "lib": libraries_for(folder / "sky130")},
    )
    assert check(load(Inputs(design=design, **evidence))).failing == 0
    text = design.read_text()
    before, _, after = text.rpartition("sky130_fd_sc_hd__nand2_1 ")
    name = after.split()[0]
    (tmp_path / "d.v").write_text(f"{before}sky130_fd_sc_hd__nor2_1 {after}")
    result = diagnose(load(Inputs(design=tmp_path / "d.v", **evidence)))
    assert (name,) in [candidate.gates for candidate in result.candidates]


def test_atalanta_patterns_pass():
    patterns = sorted(shared("data/atalanta").rglob("*.test"))
    assert [check(load(Inputs(design=p.with_suffix(".bench"), vectors=p))).failing for p in patterns] == [0] * 5


def test_iccad_pairs_are_told_apart():
    def differ(folder, design, golden):
        return (
            check(
                load(Inputs(design=shared(f"data/{folder}/{design}"), golden=shared(f"data/{folder}/{golden}")))
            ).failing
            > 0
        )

    assert [differ(f"iccad2015-cec/unit{n}", "in_1.v.gz", "in_2.v.gz") for n in (1, 11, 13)] == [False, True, True]
    for test in ("02", "04", "06", "07"):
        assert [differ(f"iccad2021-eco/test{test}", "g1.v", golden) for golden in ("r1.v", "r2.v")] == [False, True]
