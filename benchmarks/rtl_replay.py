"""Replaying a case's inputs on RTL in Icarus Verilog, as an independent judge of a design."""

from __future__ import annotations

import subprocess
from collections.abc import Sequence
from pathlib import Path

from debugger import Case
from debugger.api.case import loaded
from debugger.vectors.names import split_select

_SECONDS = 30  # a planted loop can keep it in one instant for ever


def run_icarus(files: Sequence[Path | str], top: str, folder: Path) -> str:
    """What the simulation prints."""
    subprocess.run(["iverilog", "-s", top, "-o", folder / "simulation", *files], check=True, capture_output=True)
    command = ["vvp", "-n", folder / "simulation"]
    return subprocess.run(command, cwd=folder, check=True, capture_output=True, text=True, timeout=_SECONDS).stdout


def wrong_cycles(case: Case, files: Sequence[Path | str], folder: Path, unknown_is_wrong: bool = True) -> list[int]:
    """The cycles of the case's one trace in which these files, under Icarus, do not give an expected value."""
    netlist, observations = loaded(case).netlist, loaded(case).observations
    (clock,) = netlist.clocks
    pins = [f".{clock.port}(clock)"]
    for vector, bits in (("given", list(netlist.inputs)), ("seen", list(netlist.outputs))):
        for port in dict.fromkeys(split_select(bit)[0] for bit in bits):
            places = [place for place, bit in enumerate(bits) if split_select(bit)[0] == port]
            pins.append(f".{port}({vector}[{places[0]}:{places[-1]}])")

    def digits(columns: Sequence[tuple[str, int, int, int]], bits: Sequence[str]) -> list[str]:
        masks = {
            name: (f"{ones:0{observations.rows}b}", f"{zeros:0{observations.rows}b}")
            for name, _, ones, zeros in columns
        }
        unknown = ("0" * observations.rows,) * 2
        by_bit = [
            ["x0"[zero == "1"] if one == "0" else "1" for one, zero in zip(*masks.get(bit, unknown))] for bit in bits
        ]
        return ["".join(row) for row in zip(*by_bit)][::-1]

    (folder / "inputs.mem").write_text("\n".join(digits(observations.inputs, list(netlist.inputs))))
    (folder / "replay.v").write_text(f"""module replay;
  reg clock = 0; integer cycle;
  reg [0:{len(netlist.inputs) - 1}] given, rows [0:{observations.rows - 1}];
  wire [0:{len(netlist.outputs) - 1}] seen;
  {netlist.top} design_under_test ({", ".join(pins)});
  initial begin
    $readmemb("inputs.mem", rows);
    for (cycle = 0; cycle < {observations.rows}; cycle = cycle + 1) begin
      #1 given = rows[cycle]; #1 $display("=%b", seen); clock = 1; #1 clock = 0;
    end
  end
endmodule
""")
    printed = [
        line[1:] for line in run_icarus([*files, folder / "replay.v"], "replay", folder).split("\n") if line[:1] == "="
    ]
    wanted = digits(observations.expected, list(netlist.outputs))
    assert len(printed) == len(wanted)
    counted = "01xz" if unknown_is_wrong else "01"
    return [
        cycle
        for cycle, (got, want) in enumerate(zip(printed, wanted))
        if got != want and any(a != b and b != "x" and a in counted for a, b in zip(got, want))
    ]
