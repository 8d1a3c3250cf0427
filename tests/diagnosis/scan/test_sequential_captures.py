"""Captures of several clock edges, lock-up flip-flops and hold violations, against Icarus."""

import dataclasses
import random
from pathlib import Path

import pytest

from debugger import InputError, load
from debugger.system import limits
from designs import SCAN
from tests.scan.chips import faults, is_exact
from tests.scan.devices import MULTIPLIER
from tests.scan.icarus_tester import Device, bridged, pattern_log, pins_of, rewired, stuck
from tests.scan.timed_tester import TimedBench, sequential_patterns

TEXT = MULTIPLIER.text
MORE_CELLS = """`celldefine
module LATN (input D, GN, output reg Q); always @* if (!GN) Q <= D; endmodule
module DFF (input D, CK, output reg Q); always @(posedge CK) Q <= D; endmodule
module DFFN (input D, CK, output reg Q); always @(negedge CK) Q <= D; endmodule
module NSDFF (input D, SI, SE, CK, output reg Q); always @(negedge CK) Q <= SE ? SI : D; endmodule
`endcelldefine
"""
# A cell on the falling edge, a clock gate, an inverting lock-up flip-flop, and a cell outside the chain.
MIXED = """module mixed (input clk, clk2, rst_n, se, si_c, a, b, output y, z, so_c);
  NOR2 e1 (.A(q3), .B(se), .Y(off));
  INV e2 (.A(off), .Y(on));
  LATN e3 (.D(on), .GN(clk), .Q(held));
  AND2 e4 (.A(clk), .B(held), .Y(gated));
  XOR2 g0 (.A(q1), .B(a), .Y(n0));
  XOR2 g1 (.A(q0), .B(q3), .Y(n1));
  NAND2 g2 (.A(q1), .B(b), .Y(n2));
  XOR2 g3 (.A(q2), .B(q0), .Y(n3));
  XOR2 g4 (.A(q3), .B(n2), .Y(y));
  AND2 g5 (.A(loose), .B(b), .Y(z));
  AND2 g6 (.A(a), .B(se_n), .Y(n6));
  INV g7 (.A(se), .Y(se_n));
  DFF f (.D(unknown), .CK(clk2), .Q(loose));
  XOR2 g8 (.A(n6), .B(q2), .Y(unknown));
  NSDFF f0 (.D(n0), .SI(si_c), .SE(se), .CK(clk), .Q(q0));
  SDFF f1 (.D(n1), .SI(q0), .SE(se), .CK(clk), .RN(rst_n), .Q(q1), .QN(q1_n));
  DFFN lockup (.D(q1_n), .CK(clk), .Q(late));
  SDFF f2 (.D(n2), .SI(late), .SE(se), .CK(clk2), .RN(rst_n), .Q(q2));
  SDFF f3 (.D(n3), .SI(q2), .SE(se), .CK(clk2), .RN(rst_n), .Q(q3));
  SDFF f4 (.D(y), .SI(q3), .SE(se), .CK(gated), .RN(rst_n), .Q(so_c));
endmodule"""
PULSES = [("clk",), ("clk2",), ("clk", "clk2"), ("clk", "clk2"), ("rst_n",), ()]


@pytest.fixture(scope="module")
def mixed(tmp_path_factory):
    cells = tmp_path_factory.mktemp("cells") / "cells.v"
    cells.write_text(Path(SCAN.lib[0]).read_text() + MORE_CELLS)
    device = Device("mixed", MIXED, str(cells), ["a", "b"], ["y"], {"c": ["f0", "f1", "!", "f2", "f3", "f4"]})
    return dataclasses.replace(device, pulses={"clk": "0", "clk2": "0", "rst_n": "1"}, shift_clocks=("clk", "clk2"))


@pytest.fixture(scope="module")
def bench(tmp_path_factory):
    patterns = sequential_patterns(MULTIPLIER, 50, 1, [("clk",)] * 9 + [("rst_n",)])
    return TimedBench(MULTIPLIER, patterns, tmp_path_factory.mktemp("multiplier"))


def assert_first(result, *planted):
    first = result.defects[0]
    assert is_exact(first) and faults(first).issuperset(planted), planted


@pytest.mark.parametrize(
    ("times", "strobe"),
    [
        ({}, 40),
        ({"clk2": (65, 75)}, 40),
        ({"clk": (60, 80), "clk2": (50, 70)}, 40),  # the pulses overlap
        ({"clk": (20, 30), "clk2": (25, 90)}, 60),  # the measure is after one, and within the other
    ],
)
def test_every_compare_is_predicted_and_stuck_pins_are_found(mixed, tmp_path, times, strobe):
    bench = TimedBench(mixed, sequential_patterns(mixed, 40, strobe, PULSES), tmp_path, times, strobe)
    verdict = bench.check()
    assert (verdict.total, verdict.failing, verdict.unknowns) == (40, 0, 0)
    for site, value in [
        ("g0/A", 1),
        ("g2/B", 1),
        ("g3/Y", 0),
        ("e1/A", 0),
        ("f2/SE", 1),
        ("lockup/D", 0),
        ("f1/SI", 1),
    ]:
        fails = bench.failures(stuck(MIXED, site, value))
        result = bench.diagnose(fails)
        assert_first(result, f"{site} sa{value}")
        assert result.defects[0].explained == len(fails) and not result.warnings


def test_a_cell_outside_the_chain_is_known_once_it_is_clocked(mixed, tmp_path):
    device = dataclasses.replace(mixed, outputs=["y", "z"])
    bench = TimedBench(device, sequential_patterns(device, 30, 3, [("clk2",)], depths=[3]), tmp_path)
    assert bench.check().failing == 0
    assert_first(bench.diagnose(bench.failures(stuck(MIXED, "g6/A", 0))), "g6/A sa0")


@pytest.mark.parametrize("by_pattern", [False, True])
def test_stuck_pins(bench, by_pattern):
    assert (bench.check().failing, bench.check().unknowns) == (0, 0)
    logic = [site for site in pins_of(TEXT) if "_reg/" not in site and "_buf/" not in site and "out_" not in site]
    for site in random.Random(by_pattern).sample(logic, 6):
        fails = bench.failures(stuck(TEXT, site, 1))
        result = bench.diagnose(fails, pattern_log) if by_pattern else bench.diagnose(fails)
        assert_first(result, f"{site} sa1")
        assert (site.split("/")[0],) in [candidate.gates for candidate in result.candidates]


def test_two_stuck_pins_a_bridge_and_a_broken_chain(bench):
    both = stuck(stuck(TEXT, "and00/A", 1), "a2_mux/S", 0)
    assert_first(bench.diagnose(bench.failures(both)), "and00/A sa1", "a2_mux/S sa0")
    assert_first(bench.diagnose(bench.failures(bridged(TEXT, "half12/Y", "b3_mux/Y"))), "half12/Y dominated")
    assert_first(bench.diagnose(bench.failures(bridged(TEXT, "half12/Y", "b3_mux/Y", "|"))), "half12/Y wired-or")
    assert_first(bench.diagnose(bench.failures(stuck(TEXT, "b1_reg/QN", 0))), "b1_reg/QN sa0")


@pytest.mark.parametrize(
    ("site", "early", "chain", "position"),
    [
        ("p4_reg/SI", "p2", "p", 3),
        ("a2_reg/SI", "a0 | a1", "a", 2),  # only a rising value is early
        ("b2_reg/SI", "!b0", "b", 1),
    ],
)
def test_a_hold_violation_is_named_as_its_hop(bench, site, early, chain, position):
    result = bench.diagnose(bench.failures(rewired(TEXT, site, "early", f"assign early = {early};")))
    assert_first(result, f"{site} hold")
    assert result.defects[0].title == f"chain {chain} has a hold violation into position {position}"
    assert result.complete


def test_a_hold_violation_beside_a_logic_defect_fits_in_part(bench):
    result = bench.diagnose(bench.failures(stuck(rewired(TEXT, "p4_reg/SI", "p2"), "a1_mux/A", 1)))
    assert "p4_reg/SI" in result.defects[0].sites and result.defects[0].unexplained and not result.complete


def test_patterns_with_too_many_steps_are_left_out(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "CAPTURE_STEPS", 2)
    bench = TimedBench(MULTIPLIER, sequential_patterns(MULTIPLIER, 40, 1, [("clk",)]), tmp_path)
    long = [number for number, (_, cycles) in enumerate(bench.patterns) if len(cycles) > 2]
    assert load(bench.inputs(), bench.design).warnings[0].startswith(f"{len(long)} patterns are not checked")
    fails = bench.failures(stuck(TEXT, "sum12/Y", 0))
    result = bench.diagnose(fails)
    assert_first(result, "sum12/Y sa0")
    assert result.defects[0].explained == sum(fail[2] not in long for fail in fails) < len(fails)
    with pytest.raises(InputError, match="every logged failure"):
        bench.diagnose([fail for fail in fails if fail[2] in long])
