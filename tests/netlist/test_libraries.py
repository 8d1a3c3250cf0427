import subprocess
from pathlib import Path

import pytest

from debugger.netlist.cycles import cycle_model
from debugger.netlist.model import UNKNOWN
from debugger.netlist.readers import read_netlist
from debugger.netlist.readers.liberty import liberty_cells
from debugger.netlist.readers.libraries import read_libraries
from debugger.netlist.readers.options import ReadOptions
from debugger.simulation.bit_parallel import evaluate
from debugger.system.files import read_text
from tests.netlist.icarus import assert_same
from tests.support import shared, tool

RTL = """module top (input clk, rst, en, input [3:0] a, b, output reg [3:0] q, output reg [1:0] s, output [3:0] y);
  assign y = en ? a + q : (a < b ? b - q : a ^ b);
  always @(posedge clk or posedge rst) if (rst) q <= 5; else if (en) q <= y ^ b;
  always @(posedge clk) s <= rst ? 0 : s + a[1:0];
endmodule"""
# family -> Liberty files, Verilog models, and what those need defined
FAMILIES = {
    "nangate45": ("*typ.lib.gz", "*.v", ["-DTETRAMAX"]),
    "sky130hd": ("*.lib.gz", "*.v*", []),
    "osu018": ("*.lib", "*.v", []),
    "osu035": ("*.lib", "*.v", []),
}


def files(family, pattern):
    return sorted(map(str, shared(f"data/libs/{family}").glob(pattern)))


def yosys(script):
    subprocess.run([tool("yosys"), "-q", "-p", script], check=True, capture_output=True)


def unpacked(paths, name):
    Path(name).write_text("\n".join(map(read_text, paths)))
    return name


@pytest.fixture(autouse=True)
def in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("rtl.v").write_text(RTL)


@pytest.mark.parametrize("family", FAMILIES)
def test_a_mapped_design_equals_icarus(tmp_path, family):
    liberty, models, flags = files(family, FAMILIES[family][0]), files(family, FAMILIES[family][1]), FAMILIES[family][2]
    lib = unpacked(liberty, "cells.lib")
    yosys(f"read_verilog rtl.v; synth; dfflibmap -liberty {lib}; abc -liberty {lib}; clean; write_verilog gates.v")
    theirs = ["gates.v", unpacked(models, "cells.v")]
    if family == "sky130hd":  # Icarus gets Yosys's reading of the Liberty file instead of these models
        yosys(f"read_liberty -ignore_miss_func {lib}; write_verilog cells.v")
    for library in (liberty, models):
        netlist = cycle_model(read_netlist(["gates.v"], library))
        assert_same(netlist, theirs, tmp_path, settled=2, flags=flags, first={"rst": 1})


def test_an_asap7_design_equals_icarus(tmp_path):
    liberty, design = files("asap7", "asap7*"), shared("data/yosys-mapped/gcd_asap7_hier.v")
    reads = "".join(
        f"read_liberty -ignore_miss_func {unpacked([path], f'{i}.lib')}; " for i, path in enumerate(liberty)
    )
    yosys(f"{reads}write_verilog cells.v")
    netlist = cycle_model(read_netlist([str(design)], liberty))
    assert_same(netlist, [design, "cells.v"], tmp_path, settled=10, rows=150, first={"reset": 1})


@pytest.mark.parametrize("flow", ["synth; abc -g cmos4,MUX,NMUX,ANDNOT,ORNOT,XOR", "synth_xilinx -nodsp -noclkbuf"])
def test_built_in_cells_equal_icarus(tmp_path, flow):
    yosys(f"read_verilog rtl.v; {flow}; clean; write_verilog -noexpr gates.v")
    assert_same(cycle_model(read_netlist(["gates.v"])), ["rtl.v"], tmp_path, settled=2, first={"rst": 1})


def truth_tables(cell):
    rows = 1 << len(cell.inputs)
    order = sorted(cell.inputs)
    values = [sum(1 << row for row in range(rows) if row >> order.index(pin) & 1) for pin in cell.inputs]
    for op, slots in cell.steps:
        values.append(0 if op == UNKNOWN else evaluate(op, [values[slot] for slot in slots], (1 << rows) - 1))
    return {
        pin: values[slot] & (values[cell.enables[pin]] if pin in cell.enables else -1)
        for pin, slot in cell.outputs.items()
    }


@pytest.mark.parametrize("family", FAMILIES)
def test_liberty_and_verilog_give_the_same_functions(family):
    liberty, models = (read_libraries(files(family, pattern), ReadOptions()) for pattern in FAMILIES[family][:2])
    names = [name for name, cell in liberty.items() if name in models and not cell.storage and not cell.unsupported]
    assert len(names) > 20
    assert [name for name in names if truth_tables(liberty[name]) != truth_tables(models[name])] == []


@pytest.mark.parametrize(
    ("formula", "table"),
    [("A B", 8), ("A*B'", 2), ("!A+B", 13), ("(A|B)'", 1), ("A^B A", 2), ("A+B&0", 10), ("!(A)(!B)", 1), ("1", 15)],
)
def test_operator_spellings(formula, table):
    pins = f'pin(A, B) {{ direction : input\n }} pin(Y) {{ direction : "output"; function : "{formula}" }}'
    assert truth_tables(liberty_cells(f"library(l) {{ cell(C) {{ {pins} }} }}", "l.lib")["C"]) == {"Y": table}


@pytest.mark.parametrize(
    ("family", "cell", "pins"),
    [("nangate45", "CLKGATE_X1", "CK E GCK"), ("sky130hd", "sky130_fd_sc_hd__dlclkp_1", "CLK GATE GCLK")],
)
def test_clock_gates_equal_icarus(tmp_path, family, cell, pins):
    text = "module top (input clk, e, d, output reg q); {} always @(posedge k) q <= d; endmodule"
    Path("rtl.v").write_text(text.format("reg l; always @* if (!clk) l <= e; wire k = clk & l;"))
    Path("gates.v").write_text(text.format("{} g (.{}(clk), .{}(e), .{}(k));".format(cell, *pins.split())))
    for pattern in FAMILIES[family][:2]:
        assert_same(cycle_model(read_netlist(["gates.v"], files(family, pattern))), ["rtl.v"], tmp_path)


def test_the_cache_gives_the_same_cells(monkeypatch, tmp_path):
    from designs import EXAMPLES

    monkeypatch.setenv("GATEHOUND_CACHE", str(tmp_path / "cache"))
    parsed = read_libraries(EXAMPLES["mapped"].lib, ReadOptions())
    monkeypatch.setattr("debugger.netlist.readers.libraries._parsed", None)
    assert read_libraries(EXAMPLES["mapped"].lib, ReadOptions()) == parsed
