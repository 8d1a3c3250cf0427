"""Chips are simulated shift by shift in Icarus, with their defects written into the netlist."""

import dataclasses
import random
from pathlib import Path

import pytest

from debugger import Options, diagnose, load
from designs import SCAN
from tests.diagnosis.countdown import Countdown
from tests.scan.chips import Bench, faults, is_exact
from tests.scan.devices import FOLDER, MULTIPLIER, example_patterns
from tests.scan.icarus_tester import Device, bridged, cycle_log, pattern_log, pins_of, random_patterns, rewired, stuck

TEXT = MULTIPLIER.text
# Two pins on one net, reconvergence inside a cell, a cell that feeds itself, and an output that logic reads.
SMALL = Device(
    "small_one",
    """module small_one (input clk, rst_n, se, si_c, a, b, output y, so_c);
  NAND2 g1 (.A(a), .B(a), .Y(n1));
  AOI22 g2 (.A(q0), .B(n1), .C(n1), .D(q1_n), .Y(y));
  MUX2 g3 (.A(y), .B(q2), .S(b), .Y(n3));
  XOR2 g4 (.A(n3), .B(q2), .Y(n4));
  BUF g5 (.A(rst_n), .Y(r));
  SDFF f0 (.D(n4), .SI(si_c), .SE(se), .CK(clk), .RN(r), .Q(q0));
  SDFF f1 (.D(q0), .SI(q0), .SE(se), .CK(clk), .RN(r), .Q(q1), .QN(q1_n));
  SDFF f2 (.D(n3), .SI(q1), .SE(se), .CK(clk), .RN(rst_n), .Q(q2));
  INV g6 (.A(q2), .Y(so_c));
endmodule""",
    SCAN.lib[0],
    ["a", "b"],
    ["y"],
    {"c": ["f0", "f1", "f2", "!"]},
)


@pytest.fixture(scope="module")
def bench(tmp_path_factory):
    return Bench(MULTIPLIER, example_patterns(), tmp_path_factory.mktemp("multiplier"))


def test_the_example_with_three_chains_agrees_with_icarus(bench):
    assert (bench.folder / "patterns.stil").read_text() == Path(SCAN.patterns[0]).read_text()
    assert (bench.check().total, bench.check().failing) == (40, 0)
    assert pattern_log(bench.failures(stuck(TEXT, "major11/B", 0))) == (FOLDER / "fail.log").read_text()


def test_a_stuck_pin_is_grouped_with_just_the_pins_that_give_its_log(tmp_path):
    bench = Bench(SMALL, random_patterns(SMALL, 24, 2, [("clk",)] * 3 + [("rst_n",)]), tmp_path)
    unmodelled = ("CK sa0", "CK sa1", "SE sa0", "RN sa0", "g5/A sa0", "g5/Y sa0")  # each stops the shift in its own way
    by_log = {}
    for site in pins_of(SMALL.text):
        for value in (0, 1):
            if not (fault := f"{site} sa{value}").endswith(unmodelled):
                by_log.setdefault(tuple(bench.failures(stuck(SMALL.text, site, value))), set()).add(fault)
    del by_log[()]
    assert bench.diagnose([]).status == "pass" and len(by_log) > 25
    for fails, expected in by_log.items():
        result = bench.diagnose(fails)
        simple = [d for d in result.defects if is_exact(d) and d.kind in ("stuck-at", "chain")]
        assert simple[0].rank == 1 and simple[0].explained == len(fails) and result.complete
        assert {fault for defect in simple for fault in faults(defect) if "/" in fault} == expected


@pytest.mark.parametrize("write", [pattern_log, cycle_log])
def test_stuck_pins_whole_and_truncated(bench, write):
    logic = [site for site in pins_of(TEXT) if "_reg/" not in site and "_buf/" not in site and "out_" not in site]
    for site in random.Random(write.__name__).sample(logic, 8):
        fails = bench.failures(stuck(TEXT, site, 1))
        for kept in {len(fails), (len(fails) + 1) // 2} - {0}:
            result = bench.diagnose(fails[:kept], write, truncated=kept < len(fails))
            assert f"{site} sa1" in faults(result.defects[0]) and is_exact(result.defects[0])
            assert (site.split("/")[0],) in [candidate.gates for candidate in result.candidates]


def test_a_stuck_port_is_blamed(bench):
    text = TEXT.replace(".S(load)", ".S(1'b0)").replace(".A(load)", ".A(1'b0)")
    result = bench.diagnose(bench.failures(text))
    assert faults(result.defects[0]) == {"load sa0"} and result.candidates[0].gates == ("load",)


@pytest.mark.parametrize(
    ("operator", "kind", "fault"),
    [(None, "dominant-bridge", "dominated"), ("&", "wired-bridge", "wired-and"), ("|", "wired-bridge", "wired-or")],
)
def test_bridges(bench, operator, kind, fault):
    first = bench.diagnose(bench.failures(bridged(TEXT, "half12/Y", "b3_mux/Y", operator))).defects[0]
    assert (first.kind, is_exact(first), first.parts) == (kind, True, 1 + bool(operator))
    assert any((at.net, at.fault) == ("h12", fault) and "b3_d" in at.partners for at in first.locations)


@pytest.mark.parametrize(
    "planted",
    [
        [("and00/A", 1), ("a2_mux/S", 0)],
        [("half11/Y", 0), ("sum02/A", 1)],  # the second masks the first
        [("and00/Y", 0), ("b1_mux/A", 1), ("odd_flag/B", 1), ("sum33/Y", 1)],
    ],
)
def test_several_stuck_pins(bench, planted):
    text = TEXT
    for site, value in planted:
        text = stuck(text, site, value)
    first = bench.diagnose(bench.failures(text)).defects[0]
    assert (first.kind, is_exact(first), first.parts) == ("multiple", True, len(planted))
    assert faults(first) >= {f"{site} sa{value}" for site, value in planted}


def test_a_cell_with_another_function_is_unmodelled(bench):
    result = bench.diagnose(bench.failures(TEXT.replace("XOR2 sum12", "AND2 sum12")))
    places = [defect for defect in result.defects if is_exact(defect) and "sum12/Y" in defect.sites]
    assert places[0].rank <= 2 and places[0].kind == "unmodelled"
    assert ("sum12",) in [candidate.gates for candidate in result.candidates]


@pytest.mark.parametrize("value", [0, 1])
@pytest.mark.parametrize(
    ("site", "chain", "position", "is_inverted"),
    [("b0_reg/Q", "b", 3, 1), ("b1_reg/QN", "b", 2, 0), ("b3_reg/Q", "b", 0, 0), ("p0_reg/SI", "p", 7, 0)],
)
def test_broken_chains(bench, site, chain, position, is_inverted, value):
    result = bench.diagnose(bench.failures(stuck(TEXT, site, value)), cycle_log)
    first, (broken,) = result.defects[0], result.defects[0].breaks
    assert (broken.chain, broken.value, is_exact(first)) == (chain, value ^ is_inverted, True)
    assert broken.low <= position <= broken.high <= broken.low + 1
    assert f"{site} sa{value}" in faults(first) and site.split("/")[0] in first.sites
    assert result.complete and len(result.candidates) <= 3


def test_a_stuck_output_of_a_cell_overrules_its_reset(tmp_path):
    patterns = random_patterns(SMALL, 24, 2, [("clk",), ("rst_n",)])
    bench = Bench(SMALL, [(loads, pins[0] + pins[1:].replace("P", "0")) for loads, pins in patterns], tmp_path)
    first = bench.diagnose(bench.failures(stuck(SMALL.text, "f0/Q", 1))).defects[0]
    assert "f0/Q sa1" in faults(first) and is_exact(first)


def test_two_broken_chains(bench):
    first = bench.diagnose(bench.failures(stuck(stuck(TEXT, "a2_reg/Q", 1), "p4_reg/Q", 0))).defects[0]
    assert is_exact(first) and [str(broken) for broken in first.breaks] == [
        "chain a stuck at 1, position 2",
        "chain p stuck at 0, positions 2 to 3",
    ]


def test_a_broken_chain_beside_a_logic_defect_is_found_and_called_incomplete(bench):
    result = bench.diagnose(bench.failures(stuck(stuck(TEXT, "p4_reg/Q", 0), "a1_mux/A", 1)))
    assert "p4_reg" in result.defects[0].sites and result.defects[0].unexplained
    assert not result.complete and not result.candidates


def test_a_chain_that_skips_two_cells_blames_no_logic(bench):
    result = bench.diagnose(bench.failures(rewired(TEXT, "p4_reg/SI", "p1")))
    assert [broken.chain for broken in result.defects[0].breaks] == ["p"]
    assert not result.complete and not result.candidates


def test_trusted_gates_hold_no_defect(bench):
    result = bench.diagnose(bench.failures(stuck(TEXT, "carry12/Y", 0)), exclude=["major12"])
    assert faults(result.defects[0]) == {"carry12/A sa1", "carry12/Y sa0"}


def test_a_stop_at_any_point_keeps_a_sound_result(bench):

    whole = bench.diagnose(bench.failures(stuck(stuck(TEXT, "and00/A", 1), "a2_mux/S", 0)))
    case, checks = load(bench.inputs(fails="chip.log"), bench.design), 0
    while (result := diagnose(case, Options(), Countdown(checks))).stopped:
        assert not result.complete and {c.gates for c in result.candidates} <= {c.gates for c in whole.candidates}
        if result.vectors.failing:  # the best partial fit so far has a planted pin
            assert faults(result.defects[0]) & {"and00/A sa1", "a2_mux/S sa0"}
        checks = 2 * checks + 1
    assert checks and result.defects == whole.defects


def test_two_clocks_a_clock_gate_a_lockup_latch_and_a_cell_outside_the_chains(tmp_path):
    cells = tmp_path / "cells.v"
    cells.write_text(
        Path(SCAN.lib[0]).read_text()
        + """`celldefine
module LATN (input D, GN, output reg Q); always @* if (!GN) Q <= D; endmodule
module DFF (input D, CK, output reg Q); always @(posedge CK) Q <= D; endmodule
`endcelldefine"""
    )
    text = """module clocked (input clk, clk2, rst_n, se, si_c, a, b, output y, z, so_c);
  NOR2 e1 (.A(a), .B(se), .Y(off));
  INV e2 (.A(off), .Y(on));
  LATN e3 (.D(on), .GN(clk), .Q(held));
  AND2 e4 (.A(clk), .B(held), .Y(gated));
  XOR2 g1 (.A(q0), .B(b), .Y(n1));
  NAND2 g2 (.A(q1), .B(q2), .Y(y));
  AND2 g3 (.A(loose), .B(b), .Y(z));
  DFF f (.D(n1), .CK(clk2), .Q(loose));
  SDFF f0 (.D(n1), .SI(si_c), .SE(se), .CK(gated), .RN(rst_n), .Q(q0));
  LATN lockup (.D(q0), .GN(clk), .Q(late));
  SDFF f1 (.D(y), .SI(late), .SE(se), .CK(clk2), .RN(rst_n), .Q(q1));
  SDFF f2 (.D(b), .SI(q1), .SE(se), .CK(clk2), .RN(rst_n), .Q(q2));
  BUF g4 (.A(q2), .Y(so_c));
endmodule"""
    device = Device("clocked", text, str(cells), ["a", "b"], ["y"], {"c": ["f0", "f1", "f2"]})
    device = dataclasses.replace(device, pulses={"clk": "0", "clk2": "0", "rst_n": "1"}, shift_clocks=("clk", "clk2"))
    bench = Bench(device, random_patterns(device, 40, 1, [("clk",), ("clk2",), ("clk", "clk2")]), tmp_path)
    assert bench.check().failing == 0
    for site, value in [("e1/A", 0), ("e1/A", 1), ("e2/Y", 1), ("g2/A", 1), ("f1/SE", 1), ("lockup/Q", 0)]:
        first = bench.diagnose(bench.failures(stuck(text, site, value))).defects[0]
        assert f"{site} sa{value}" in faults(first) and is_exact(first)


def test_a_cell_on_the_falling_edge_sees_what_the_others_have_captured(tmp_path):
    cells = tmp_path / "cells.v"
    falling = "module NSDFF (input D, SI, SE, CK, output reg Q); always @(negedge CK) Q <= SE ? SI : D; endmodule"
    cells.write_text(f"{Path(SCAN.lib[0]).read_text()}`celldefine\n{falling}\n`endcelldefine\n")
    text = """module edges (input clk, rst_n, se, si_c, a, b, output y, so_c);
  NAND2 g1 (.A(q1), .B(a), .Y(n1));
  XOR2 g2 (.A(q0), .B(b), .Y(y));
  NSDFF f0 (.D(n1), .SI(si_c), .SE(se), .CK(late), .Q(q0));
  SDFF f1 (.D(y), .SI(q0), .SE(se), .CK(clk), .RN(rst_n), .Q(q1));
  BUF g3 (.A(q1), .Y(so_c));
  BUF g4 (.A(clk), .Y(late));
endmodule"""
    device = Device("edges", text, str(cells), ["a", "b"], ["y"], {"c": ["f0", "f1"]})
    bench = Bench(device, random_patterns(device, 30, 1, [("clk",)]), tmp_path)
    assert bench.check().failing == 0
    for site in ("g2/B", "g1/B"):
        result = bench.diagnose(bench.failures(stuck(text, site, 1)))
        assert f"{site} sa1" in faults(result.defects[0]) and is_exact(result.defects[0]) and not result.warnings
