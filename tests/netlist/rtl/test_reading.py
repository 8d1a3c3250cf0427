import gc
import gzip
import sys
from pathlib import Path

import pytest

from debugger import Inputs, check, load
from debugger.netlist.cycles import cycle_model
from debugger.netlist.readers import read_netlist
from debugger.netlist.readers.options import ReadOptions
from debugger.netlist.readers.rtl.elaboration import Elaboration
from debugger.netlist.readers.rtl.source import Source
from debugger.system.budget import Budget, Stopped
from debugger.system.collector import paused_collector
from debugger.system.errors import InputError
from debugger.system.files import overlaid
from tests.netlist.icarus import assert_same
from tests.netlist.rtl.designs import HIERARCHY, LATCH_AND_BUS, STYLES

COUNTER = """module top #(parameter W = 2) (input clk, input up, output reg [W-1:0] q = 0);
  always @(posedge clk)
    if (up) q <= q + 1;
endmodule
"""


@pytest.fixture
def read(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def read(text, name="d.v", libraries=(), **options):
        Path(name).write_text(text)
        return read_netlist([name], libraries, ReadOptions(**options))

    return read


@pytest.mark.parametrize("suspects", ["statement", "gate", "none"])
@pytest.mark.parametrize("name", STYLES)
def test_the_design_agrees_with_icarus_however_it_is_marked(read, tmp_path, name, suspects):
    text, first = STYLES[name]
    netlist = read(text, name, suspects=suspects, parameters=("W=4",) * (name == "old.v"))
    assert not [warning for warning in netlist.warnings if "no suspects" in warning]
    flags = ["-g2012"] * name.endswith(".sv") or ["-gno-xtypes"]
    assert_same(cycle_model(netlist), [name], tmp_path, settled=2, rows=200, flags=flags, first=first)


def test_statements_are_shared_by_instances_and_primitives_stay_gates(read):
    netlist = read(HIERARCHY)
    kinds = dict(zip(netlist.gate_names, netlist.gate_types))
    assert kinds["g1"] == kinds["p"] == "nand"
    (step,) = (each for each in netlist.statements.by_gate.values() if each.text == "q <= d + STEP;")
    assert (step.file, step.line) == ("d.v", 3)
    assert sorted(site.instance for site in step.parts[0].sites) == ["g[0].u", "g[1].u", "g[2].u"]
    assert netlist.instances["g[1].u"].module == "stage"


def test_what_the_gate_level_reader_takes_keeps_its_gates(read):
    text = "module top (input clk, d, output reg q); always @(posedge clk) q <= ~d; endmodule"
    assert read(text).gate_names == ["q"]
    assert read(text, suspects="statement").gate_names == ["d.v:1"]


def test_parameters_can_be_overridden(read):
    assert len(read(COUNTER, parameters=("W=5",)).outputs) == 5
    with pytest.raises(InputError, match=r"no parameter w\. Did you mean W"):
        read(COUNTER, parameters=("w=5",))
    with pytest.raises(InputError, match="is no value"):
        read(COUNTER, parameters=("W=5; wire x",))


def test_includes_packed_files_and_odd_names(read):
    Path("in c").mkdir()
    Path("in c/step.vh").write_bytes(b"// step\r\n\r\n  always @(posedge clk)\r\n    q <= q * `BY;\r\n")
    name = 'a; b "#c.v.gz'
    Path(name).write_bytes(
        gzip.compress(b'module \\t;op (input clk, output reg [3:0] q);\n`include "step.vh"\nendmodule')
    )
    netlist = read_netlist([name], (), ReadOptions(include_dirs=("in c",), defines=("BY=3",)))
    found = [(each.file, each.line, each.text) for each in netlist.statements.by_gate.values()]
    assert (netlist.top, found) == ("t;op", [("in c/step.vh", 4, "q <= q * `BY;")])
    assert sorted(netlist.sources) == [name, "in c/step.vh"]


@pytest.mark.parametrize("spelling", ["inc/step.vh", "./inc/step.vh", "inc/../inc/./step.vh", "inc//step.vh"])
def test_an_edit_of_an_included_file_is_read_however_its_path_is_spelled(read, tmp_path, spelling):
    Path("inc").mkdir()
    Path("inc/step.vh").write_text("always @* y = a + b;")
    with overlaid({"inc/step.vh": b"always @* y = a - b;"}):
        netlist = read(f'module top (input [1:0] a, b, output reg [1:0] y);\n`include "{spelling}"\nendmodule')
    Path("inc/step.vh").write_text("always @* y = a - b;")
    assert_same(netlist, ["d.v"], tmp_path)


def test_a_memory_is_loaded_from_a_file_beside_the_design(read, tmp_path):
    Path("rom.hex").write_text("3\na\n5\nc\n")
    text = """module top (input [1:0] a, output reg [3:0] y);
      reg [3:0] rom [0:3]; initial $readmemh("rom.hex", rom); always @* y = rom[a]; endmodule"""
    assert_same(read(text), ["d.v"], tmp_path)


def test_cells_and_black_boxes(read, tmp_path):
    Path("cells.v").write_text("module INV (output Y, input A); not (Y, A); endmodule")
    text = """module top (input [1:0] a, output reg y, output z);
      INV u1 (.A(a[0]), .Y(n)); always @* case (a) 0: y = n; default: y = ~n; endcase %s endmodule"""
    netlist = read(text % "INV u2 (z, y);", libraries=["cells.v"])
    assert {"u1", "u2"} <= set(netlist.gate_names)
    assert_same(netlist, ["d.v", "cells.v"], tmp_path)
    with pytest.raises(InputError, match=r"d\.v:2: unknown cell or module ip"):
        read(text % "ip u2 (z, y);", libraries=["cells.v"])
    assert "z" in read(text % "ip u2 (z, y);", libraries=["cells.v"], blackbox=("ip",)).outputs


def test_a_library_model_may_be_rtl(read, tmp_path):
    Path("cells.v").write_text("""module MAC (output reg [3:0] Q, input CK, R, input [1:0] A);
      always @(posedge CK) case (R) 1: Q <= 1; default: Q <= Q * A + 1; endcase endmodule""")
    text = "module top (input clk, rst, input [1:0] a, output [3:0] q); MAC u (q, clk, rst, a); endmodule"
    netlist = read(text, libraries=["cells.v"])
    assert netlist.gate_names == ["u"]
    assert_same(cycle_model(netlist), ["d.v", "cells.v"], tmp_path, settled=2, first={"rst": 1})


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("always @* begin y = a end", r"d\.v:3: expected ';'"),
        ("always @* case (a) 0: y = 1; default: y = `NOPE; endcase", r"d\.v:3: .*NOPE"),
        ("always @(posedge a or posedge b) y <= ~y * y;", r"d\.v:3: .* edges of a and b, and tests none"),
        ("always @(posedge a or posedge b) if (!b) y <= 0; else y <= y * y;", r"d\.v:3: the edge of .* disagree"),
        ("always @(posedge a or b) y <= y * y;", r"d\.v:3: this event list mixes an edge"),
        ("always @* y = a * b; always @* y = a + b;", r"d\.v:3: y has two drivers"),
        ("always #5 y = ~y * a;", r"d\.v:3: this always block does not start by waiting"),
        ("always @* y = a * other.net;", r"d\.v:3: .*other"),
        ("always @* y = a * y;", r"d\.v:3: combinational loop"),
    ],
)
def test_refusals_name_the_users_line(read, body, message):
    with pytest.raises(InputError, match=message):
        read(f"module top (input a, b, output reg y);\n// a comment\n{body}\nendmodule\n")


def test_a_long_elaboration_keeps_to_its_time_out(read):
    Path("d.v").write_text(
        "module top (output reg y); integer i; always @* for (i = 0; i < 90000; i = i + 1) y = 0; endmodule"
    )
    with pytest.raises(Stopped):
        read_netlist(["d.v"], budget=Budget(0.05))


def test_warnings_of_what_synthesis_cannot_see(read):
    text = """module top (input clk, a, b, output reg x, y, z); reg t, own;
      always @(a) x = a * b;
      always @(posedge clk) begin own = a; t = own; end
      always @(posedge clk) y <= t;
      always @(a or b) z = a + b;
    endmodule"""
    first, second = read(text).warnings
    assert first.startswith("d.v:2: the sensitivity list lacks b;")
    assert second.startswith("d.v:3: the blocking assignment to t races")
    netlist = read(LATCH_AND_BUS)
    assert [warning[:33] for warning in netlist.warnings] == ["d.v:3: a latch is inferred for q,"]
    assert sorted(register.name for register in netlist.registers) == ["q[0]", "q[1]"]


def test_slangs_memory_outlasts_its_nodes_in_cyclic_garbage(tmp_path):
    (tmp_path / "m.v").write_text("module m(input a, output y); assign y = a; endmodule")
    source = Source([str(tmp_path / "m.v")], ReadOptions())
    with paused_collector():
        elaboration = Elaboration(source, {})
        compilation = elaboration.compilation
        references = sys.getrefcount(compilation)
        del elaboration
        assert sys.getrefcount(compilation) == references - 2  # of the three, the list is left
    gc.collect()
    assert sys.getrefcount(compilation) == references - 3


@pytest.mark.parametrize(("kind", "column"), [("wor", "0111"), ("wand", "0001")])
def test_gates_may_share_a_wired_net(tmp_path, kind, column):
    gates = f"{kind} [1:0] w; buf g0(w[1], a); buf g1(w[1], b); assign y = w[1];"
    (tmp_path / "m.v").write_text(f"module m(input a, b, output y); {gates} endmodule")
    for flip in (0, 1):
        rows = "".join(f"{row >> 1},{row & 1},{int(column[row]) ^ flip}\n" for row in range(4))
        (tmp_path / "m.csv").write_text(f"a,b,y\n{rows}")
        assert check(load(Inputs("m.v", "m.csv", directory=str(tmp_path)))).failing == 4 * flip
