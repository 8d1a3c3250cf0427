"""A cocotb test that fails on gcd.v, with the suspects in its report. Run `pytest test_gcd.py`; it needs Icarus."""

import math
from pathlib import Path

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles, FallingEdge
from cocotb_tools.runner import get_runner

DESIGN = Path(__file__).resolve().parent / "gcd.v"


@cocotb.test()
async def divisors(dut):  # type: ignore[no-untyped-def]
    Clock(dut.clk, 10, unit="ns").start(start_high=False)
    dut.reset.value, dut.start.value, dut.a.value, dut.b.value = 1, 0, 0, 0
    await ClockCycles(dut.clk, 2, rising=False)
    dut.reset.value = 0
    for a, b in ((21, 35), (12, 20), (18, 27), (48, 18)):
        dut.start.value, dut.a.value, dut.b.value = 1, a, b
        await FallingEdge(dut.clk)
        dut.start.value = 0
        await ClockCycles(dut.clk, 15, rising=False)
        assert dut.result.value == math.gcd(a, b)


def test_gcd(tmp_path: Path) -> None:
    from debugger import Inputs, suspects_on_failure  # here, since the simulator imports this file too

    runner, results = get_runner("icarus"), tmp_path / "results.xml"
    runner.build(sources=[DESIGN], hdl_toplevel="gcd", build_dir=tmp_path, timescale=("1ns", "1ps"))
    with suspects_on_failure(Inputs(design=(str(DESIGN),)), results=results):
        runner.test(test_module="test_gcd", hdl_toplevel="gcd", results_xml=str(results))
