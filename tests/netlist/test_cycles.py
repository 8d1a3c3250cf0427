import pytest

from debugger.netlist.cycles import cycle_model
from debugger.netlist.readers import read_netlist
from tests.netlist.icarus import assert_same

PRIMITIVES = """
primitive flop (q, d, c, r); output q; reg q; input d, c, r; table
  0 r 0 : ? : 0;  1 r 0 : ? : 1;  ? f 0 : ? : -;  * ? 0 : ? : -;  ? ? 1 : ? : 0;  ? ? f : ? : -;
endtable endprimitive
primitive hold (q, d, g); output q; reg q; input d, g;
table 0 1 : ? : 0;  1 1 : ? : 1;  ? 0 : ? : -; endtable endprimitive
"""
STYLES = {
    "enable and reset": "always @(posedge clk) if (r) p <= 0; else if (e) p <= d; always @(posedge clk) q <= p ^ d;",
    "asynchronous": "always @(posedge clk or posedge r) if (r) p <= 1; else p <= d;\n"
    "always @(posedge clk, negedge e) begin if (e == 1'b0) q <= 0; else q <= p; end",
    "falling edge": "always @(negedge clk) begin p <= d; q <= p & e; end",
    "clock tree": "not (n, clk); not (k, n); always @(posedge k) p <= d; always @(negedge n) q <= e ^ d;",
    "clock gate": "always @* if (!clk) p <= e ^ r; and (k, clk, p); always @(posedge k) q <= d;",
    "gated by an input": "and (k, clk, e); always @(posedge k) q <= d; always @(posedge clk) p <= r;",
    "latch pair": "always @* if (!clk) p <= (q ^ d) & !r; always @* if (clk) q <= p;",
    "latch after a flop": "always @(posedge clk) p <= d; always @* if (clk) q <= p ^ e;",
    "clock as data": "always @(posedge clk) begin p <= clk; q <= p ^ d; end",
    "reset that the edge raises": "and (k, p, e); always @(posedge clk) p <= d;\n"
    "always @(posedge clk or posedge k) if (k) q <= 0; else q <= q | r;",
    "tables": "flop (n, d, clk, r); hold (k, n, clk); always @(posedge clk) {p, q} <= {n, k};",
}


def design(folder, body):
    (folder / "d.v").write_text(f"{PRIMITIVES}module m (input clk, d, e, r, output reg p, q);\n{body}\nendmodule\n")
    return read_netlist([str(folder / "d.v")])


@pytest.mark.parametrize("style", STYLES)
def test_clocking_equals_icarus(tmp_path, style, backend):
    netlist = cycle_model(design(tmp_path, STYLES[style]))
    assert [clock.port for clock in netlist.clocks] == ["clk"]
    assert_same(netlist, [tmp_path / "d.v"], tmp_path, settled=8, first={"r": 1})


@pytest.mark.parametrize(
    "body",
    [
        "always @(posedge clk) p <= d; always @(posedge e) q <= d;",
        "always @(posedge clk) p <= !p; always @(posedge p) q <= d;",
        "always @(posedge clk) p <= d; always @(negedge clk) q <= p;",
        "always @(posedge clk) p <= d; and (k, clk, p); always @(posedge k) q <= d;",
        "always @* if (clk) q <= !q;",
    ],
)
def test_other_clocking_has_a_row_for_each_instant_and_scans(tmp_path, body):
    netlist = design(tmp_path, body)
    assert cycle_model(netlist).has_instants
    scanned = cycle_model(netlist, scan=True)
    assert not scanned.states
    assert "q.state" in scanned.inputs
    assert "q.next" in scanned.outputs


def test_a_clock_buffer_is_free_in_both_phases(tmp_path):
    netlist = cycle_model(design(tmp_path, "buf tree (k, clk); always @(posedge k) q <= d;"))
    assert len(netlist.outputs_of(netlist.gate_ids["tree"])) == 2


def test_init_covers_only_registers_without_a_declared_value(tmp_path):
    netlist = design(tmp_path, "initial p = 0; always @(posedge clk) begin p <= d; q <= d; end")
    assert [state.initial for state in cycle_model(netlist).states] == [False, None]
    assert [state.initial for state in cycle_model(netlist, init="one").states] == [False, True]
