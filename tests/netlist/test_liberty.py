"""Liberty's rarer groups and attributes, each against Verilog that says the same."""

from pathlib import Path

import pytest

from debugger import InputError
from debugger.netlist.cycles import cycle_model
from debugger.netlist.readers import read_netlist
from tests.netlist.icarus import assert_same

PORTS = "module top (input clk, r, s, input [1:0] d, e, output [1:0] y, z);\n"
TYPES = "type(up) { bit_from: 0; bit_to: 1; } type(down) { bit_from: 1; bit_to: 0; }"
PINS = "pin(CK, R, S) { direction: input; }"
BUNDLES = PINS + "bundle(D) { members(D0, D1); direction: input; } bundle(E) { members(E0, E1); direction: input; }"
BUSES = PINS + "bus(D) { bus_type: down; direction: input; } bus(E) { bus_type: up; direction: input; }"
OUTPUTS = 'bundle(Y) {{ members(Y0, Y1); direction: output; function: "{}"; }}'
BY_MEMBER = ".D0(d[0]), .D1(d[1]), .E0(e[0]), .E1(e[1]), .Y0(y[0]), .Y1(y[1])"
BOTH = PINS + 'pin(D) { direction: input; } pin(Y) { direction: output; function: "IQ"; } '
BOTH += (
    'pin(Z) { direction: output; function: "IQN"; } ff(IQ, IQN) { clocked_on: CK; next_state: D; clear: R; preset: S;'
)


def read(cell, pins):
    Path("c.lib").write_text(f"library(l) {{ {TYPES} cell(C) {{ {cell} }} }}")
    Path("d.v").write_text(f"{PORTS}C u (.CK(clk), .R(r), .S(s), {pins});\nendmodule")
    return cycle_model(read_netlist(["d.v"], ["c.lib"]))


@pytest.fixture(autouse=True)
def in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def both_active(state, first, second):
    return (
        f"reg q; always @* if (r || s) q = r && s ? {state} : s; always @(posedge clk) if (!r && !s) q <= d[0];"
        f"assign y[0] = {first}, z[0] = r && s ? {second} : ~q;"
    )


CASES = {
    "bundle": (BUNDLES + OUTPUTS.format("D&!E|R"), BY_MEMBER, "assign y = d & ~e | {2{r}};"),
    "ff_bank": (
        BUNDLES + OUTPUTS.format("IQN") + 'ff_bank(IQ, IQN, 2) { clocked_on: CK; next_state: "D&E|IQ&!E"; clear: R; }',
        BY_MEMBER,
        "reg [1:0] q; always @(posedge clk, posedge r) if (r) q <= 0; else q <= d & e | q & ~e; assign y = ~q;",
    ),
    "latch_bank": (
        BUSES + 'latch_bank(IQ, IQN, 2) { enable: R; data_in: "D^E"; } bus(Y) { bus_type: down; direction: output;'
        'function: "IQ"; } pin(Z) { direction: output; function: "IQ[1]"; }',
        ".D(d), .E(e), .Y(y), .Z(z[0])",
        "reg [1:0] q; always @* begin #1 if (r) q = d ^ e; end assign y = q, z[0] = q[1];",
    ),
    "three_state": (
        BUSES + 'bus(Y) { bus_type: down; direction: output; function: "D"; three_state: "!E"; }',
        ".D(d), .E(e), .Y(y)",
        "bufif1 g [1:0] (y, d, e);",
    ),
    "open_drain": (
        PINS + 'pin(Y) { direction: output; function: "R"; driver_type: open_drain; }'
        'pin(Z) { direction: output; function: "R"; x_function: "R&S"; timing() { /* { */ when: "}"; } }',
        ".Y(y[0]), .Z(z[0])",
        "assign y[0] = r ? 1'bz : 1'b0, z[0] = r & s ? 1'bx : r;",
    ),
    "pad": (
        PINS
        + 'pin(P) { direction: inout; function: "R"; three_state: "S"; } pin(Y) { direction: output; function: "!P"; }',
        ".P(z[0]), .Y(y[0])",
        "bufif0 (z[0], r, s); not (y[0], z[0]);",
    ),
    "no_change": (
        BOTH + "clear_preset_var1: N; clear_preset_var2: N; }",
        ".D(d[0]), .Y(y[0]), .Z(z[0])",
        both_active("q", "q", "~q"),
    ),
    "unknown": (
        BOTH + "clear_preset_var1: X; clear_preset_var2: H; }",
        ".D(d[0]), .Y(y[0]), .Z(z[0])",
        both_active("1'bx", "q", "1'b1"),
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_equals_icarus(tmp_path, name):
    cell, pins, truth = CASES[name]
    Path("truth.v").write_text(f"{PORTS}{truth}\nendmodule")
    assert_same(read(cell, pins), ["truth.v"], tmp_path, settled=6)


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        (BOTH + "clear_preset_var1: T; }", "clear_preset_var1 : T has no model"),
        (BOTH + "clear_preset_var1: L; clear_preset_var2: N; }", "clear_preset_var2 : N has no model"),
        (BOTH.replace("clocked_on: CK;", "") + "}", "only one of next_state and clocked_on"),
        (BOTH.replace("ff(IQ, IQN", "ff_bank(IQ, IQN, 3") + "}", "not as wide as any bus"),
        (PINS + 'pin(Y) { direction: output; function: "R"; pull_up_function: "S"; }', "pull_up_function has no"),
        (PINS + 'pin(Y) { direction: output; function: "R"; three_state: "S"; driver_type: bus_hold; }', "bus_hold"),
    ],
    ids=range(6),
)
def test_what_has_no_model_is_refused_where_it_is_used(cell, message):
    with pytest.raises(InputError, match=f"d.v:2: cell C of u cannot be modelled: .*{message}"):
        read(cell, ".Y(y[0])")
