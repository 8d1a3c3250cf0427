"""Processors that others wrote, from their PyPI packages, and a testbench that feeds them random instructions."""

from __future__ import annotations

import importlib.util
import shutil
from pathlib import Path
from random import Random
from typing import NamedTuple

from benchmarks.rtl_replay import run_icarus
from debugger import Inputs


class Core(NamedTuple):
    package: str
    pattern: str
    top: str
    cycles: int
    bench: str  # its instance, and a memory that answers every fetch with the next instruction


CORES = {
    "picorv32": Core(
        "pythondata_cpu_picorv32",
        "verilog/picorv32.v",
        "picorv32",
        2_000,
        """wire valid, fetch; reg ready = 0; reg [31:0] data = 0;
  picorv32 dut (.clk(clk), .resetn(!reset), .mem_valid(valid), .mem_instr(fetch), .mem_ready(ready), .mem_rdata(data),
    .pcpi_wr(1'b0), .pcpi_rd(32'd0), .pcpi_wait(1'b0), .pcpi_ready(1'b0), .irq(32'd0));
  always @(posedge clk) begin
    ready <= 0;
    if (!reset && valid && !ready && $random % 4) begin
      ready <= 1; data <= fetch ? code[next] : $random; next <= next + fetch;
    end
  end""",
    ),
    "serv": Core(
        "pythondata_cpu_serv",
        "verilog/rtl/*.v",
        "serv_rf_top",
        4_000,
        """wire fetch, access; reg fetched = 0, accessed = 0; reg [31:0] instruction = 0, data = 0;
  serv_rf_top dut (.clk(clk), .i_rst(reset), .i_timer_irq(1'b0), .o_ibus_cyc(fetch), .i_ibus_rdt(instruction),
    .i_ibus_ack(fetched), .o_dbus_cyc(access), .i_dbus_rdt(data), .i_dbus_ack(accessed),
    .i_ext_rd(32'd0), .i_ext_ready(1'b0));
  always @(posedge clk) begin
    fetched <= 0; accessed <= 0;
    if (!reset && fetch && !fetched) begin fetched <= 1; instruction <= code[next]; next <= next + 1; end
    if (!reset && access && !accessed) begin accessed <= 1; data <= $random; end
  end""",
    ),
}
_REGISTERS = 4
_INSTRUCTIONS = 2_000


def folder_of(package: str) -> Path:
    spec = importlib.util.find_spec(package)
    if spec is None or spec.origin is None:
        raise SystemExit(f"This needs: pip install --no-deps {package.replace('_', '-')}")
    return Path(spec.origin).parent


def _program(random: Random) -> list[int]:
    """RV32I. Addresses are offsets from x0, so that all are aligned, and most results are stored soon."""
    code = [random.getrandbits(20) << 12 | rd << 7 | 0x37 for rd in range(1, _REGISTERS)]
    while len(code) < _INSTRUCTIONS:
        rd, rs1, rs2, funct3 = (
            random.randrange(1, _REGISTERS),
            *random.choices(range(_REGISTERS), k=2),
            random.randrange(8),
        )
        alternative, size = random.getrandbits(1) << 30, random.randrange(3)
        offset, registers = random.getrandbits(5 - size) << size, rs2 << 20 | rs1 << 15
        immediate = (
            random.getrandbits(12) << 20
            if funct3 % 4 != 1
            else random.getrandbits(5) << 20 | alternative * (funct3 == 5)
        )
        forms = {
            registers | funct3 << 12 | rd << 7 | 0x33 | alternative * (funct3 in (0, 5)): 6,
            immediate | rs1 << 15 | funct3 << 12 | rd << 7 | 0x13: 5,
            random.getrandbits(20) << 12 | rd << 7 | random.choice((0x37, 0x17)): 2,
            offset << 20 | (size | 4 * (size < 2 and funct3 & 1)) << 12 | rd << 7 | 0x03: 4,
            rs2 << 20 | size << 12 | offset << 7 | 0x23: 2,
            random.getrandbits(7) << 25 | registers | random.choice((0, 1, 4, 5, 6, 7)) << 12 | funct3 << 9 | 0x63: 3,
            random.getrandbits(10) << 22 | random.getrandbits(8) << 12 | rd << 7 | 0x6F: 1,
            random.getrandbits(10) << 22 | rd << 7 | 0x67: 1,
        }
        code += random.choices(list(forms), list(forms.values()))
        code += [rd << 20 | 2 << 12 | 0x23] * (random.random() < 0.5)
    return code


def prepared(core: Core, folder: Path) -> Inputs:
    """A copy of the core in `folder`, with the waveform that Icarus records of it."""
    files = [Path(shutil.copy(path, folder)) for path in sorted(folder_of(core.package).glob(core.pattern))]
    (folder / "code.hex").write_text("\n".join(f"{word:08x}" for word in _program(Random(0))))
    (folder / "bench.v").write_text(f"""`timescale 1ns/1ps
module bench;
  reg clk = 0, reset = 1; reg [31:0] code [0:{_INSTRUCTIONS + 1}]; integer next = 0;
  {core.bench}
  always #5 clk = !clk;
  initial begin
    $readmemh("code.hex", code); $dumpfile("expected.vcd"); $dumpvars(1, dut);
    repeat (4) @(posedge clk); reset <= 0;
    repeat ({core.cycles - 4}) @(posedge clk); #1 $finish;
  end
endmodule
""")
    run_icarus([folder / "bench.v", *files], "bench", folder)
    return Inputs(tuple(path.name for path in files), ("expected.vcd",), top=core.top, directory=str(folder))


def ibex() -> Inputs:
    root = folder_of("pythondata_cpu_ibex") / "system_verilog"
    skipped = ("pkg", "trace", "top", "lockstep")
    files = [path for path in sorted(root.glob("rtl/*.sv")) if not any(word in path.name for word in skipped)]
    folders = root / "vendor/lowrisc_ip/ip/prim/rtl", root / "vendor/lowrisc_ip/dv/sv/dv_utils"
    design = tuple(map(str, [root / "rtl/ibex_pkg.sv", *files]))
    return Inputs(design, top="ibex_core", include=tuple(map(str, folders)))
