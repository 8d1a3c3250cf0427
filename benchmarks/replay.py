"""A case's waveform as a testbench, so that other simulators can run the same cycles and judge the outputs."""

from __future__ import annotations

import re
import subprocess
from pathlib import Path

from debugger import Inputs, Inspection, load
from debugger.api.case import loaded
from debugger.system.files import read_text

_SETTLING = 4  # cycles before the reset has worked, in which a simulator may show x where the reference does not
_GATES = {"BUFF": "buf"}


def inputs_of(arguments: list[str], folder: Path) -> Inputs:
    def given(flag: str) -> list[str]:
        return [arguments[place + 1] for place, word in enumerate(arguments) if word == flag]

    init = (given("--init") or ["unknown"])[0]
    return Inputs(design=arguments[0], lib=given("--lib"), vectors=given("--vectors"), init=init, directory=str(folder))


def _bench_as_verilog(text: str, top: str) -> str:
    ports = re.findall(r"^(INPUT|OUTPUT)\((\w+)\)", text, re.MULTILINE)
    lines = [f"module \\{top} (input clock, {', '.join(f'{way.lower()} {name}' for way, name in ports)});"]
    for net, kind, sources in re.findall(r"^(\w+) *= *(\w+)\((.*)\)", text, re.MULTILINE):
        register = f"reg {net}_q = 0; always @(posedge clock) {net}_q <= {sources}; assign {net} = {net}_q;"
        lines.append(register if kind == "DFF" else f"{_GATES.get(kind, kind.lower())} ({net}, {sources});")
    return "\n".join([*lines, "endmodule\n"])


def _cell_models(inputs: Inputs, design: str, folder: Path) -> str:
    """Yosys's reading of the Liberty file, for the cells in use."""
    (folder / "cells.lib").write_text(read_text(inputs.locate(inputs.lib[0])))
    script = "read_liberty -ignore_miss_func cells.lib; write_verilog -noattr cells.v"
    subprocess.run(["yosys", "-q", "-p", script], cwd=folder, check=True, capture_output=True)
    modules = re.findall(r"^module (\w+)(.*?^endmodule)", (folder / "cells.v").read_text(), re.MULTILINE | re.DOTALL)
    used = set(re.findall(r"\w+", design))
    text = "\n".join(f"module {name}{body}" for name, body in modules if name in used)
    return re.sub(r"reg (\w+);", r"reg \1 = 0;", text) if inputs.init == "zero" else text


def write_replay(inputs: Inputs, design: str, folder: Path) -> None:
    """`design.v` with its cells, and `replay.v`, which prints the number of cycles with a wrong output."""
    case = load(inputs)
    view, netlist = Inspection(case), loaded(case).netlist
    is_bench = ".bench" in inputs.design[0]
    text = _bench_as_verilog(design, view.top) if is_bench else design + _cell_models(inputs, design, folder)
    (folder / "design.v").write_text(text)
    pins, widths = [f".{'clock' if is_bench else netlist.clocks[0].port}(clock)"], []
    for bus, is_checked in (("given", False), ("actual", True)):
        waves: list[Inspection.Wave] = []
        for signal in view.signals():
            if signal.is_checked == is_checked:
                pins.append(f".\\{signal.name} ({bus}[{len(waves) + len(signal.nets) - 1}:{len(waves)}])")
                waves += reversed(signal.given)
        widths.append(len(waves))
        for name, masks in (("ones", [w.ones for w in waves]), ("known", [w.ones | w.zeros for w in waves])):
            columns = [f"{mask:0{view.rows}b}"[::-1] for mask in reversed(masks)]
            (folder / f"{bus}_{name}.txt").write_text("\n".join(map("".join, zip(*columns))))
    (folder / "replay.v").write_text(f"""module replay;
  reg clock = 0; integer cycle, wrong = 0;
  reg [{widths[0] - 1}:0] given, stimuli [0:{view.rows - 1}];
  reg [{widths[1] - 1}:0] ones [0:{view.rows - 1}], known [0:{view.rows - 1}];
  wire [{widths[1] - 1}:0] actual;
  \\{view.top} dut ({", ".join(pins)});
  initial begin
    $readmemb("given_ones.txt", stimuli); $readmemb("actual_ones.txt", ones); $readmemb("actual_known.txt", known);
    for (cycle = 0; cycle < {view.rows}; cycle = cycle + 1) begin
      given = stimuli[cycle];
      #1 if (cycle >= {_SETTLING} ? ((actual ^ ones[cycle]) & known[cycle]) !== 0 : 0) wrong = wrong + 1;
      clock = 1; #1 clock = 0; #1;
    end
    $display("wrong cycles: %0d", wrong); $finish;
  end
endmodule
""")


def wrong_cycles(output: str) -> int:
    match = re.search(r"wrong cycles: (\d+)", output)
    assert match, output
    return int(match[1])


ICARUS = "iverilog -s replay -o replay replay.v design.v && vvp -n replay"
VERILATOR = (
    "verilator --binary -j 0 -Wno-fatal --top-module replay replay.v design.v >/dev/null 2>&1 && obj_dir/Vreplay"
)
