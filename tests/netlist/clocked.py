"""Seeded circuits with several clocks, dividers, clock gates, multiplexers, latches and resets, run in Icarus.

Icarus may run a register before the gates in front of it have settled, and it sees their glitches. With `delays`, every
pin that triggers a register lies behind one unit of delay, which fixes the order. Without, gates never meet a trigger
together with its data, except through a race.
"""

import random
import subprocess

from tests.support import tool

CLOCKS, RESETS, DATA = ["clk_a", "clk_b"], ["rst_a", "rst_b"], ["d0", "d1"]
PORTS = [*CLOCKS, *RESETS, *DATA]
KINDS = ["and", "or", "xor", "nand", "nor", "xnor"]


class Circuit:
    def __init__(self, seed, registers, delays=True):
        self.rng, self.delays = random.Random(seed), delays
        self.outputs = [f"q{index}" for index in range(registers)]
        self.gates, self.blocks = [], []  # a gate is its kind, output and inputs
        self.flops = [q for q in self.outputs if self.rng.random() < 0.7 or q == "q0"]
        self.sources = list(CLOCKS)  # of clocks
        for q in self.outputs:
            (self._flop if q in self.flops else self._latch)(q)

    def _gate(self, kind, *inputs):
        self.gates.append([kind, f"n{len(self.gates)}", *inputs])
        return self.gates[-1][1]

    def _pin(self, net):
        return self._gate("buf #1", net) if self.delays else net

    def _data(self, nets):
        return self._gate(self.rng.choice(KINDS), *self.rng.sample([*DATA, *nets], 2))

    def _clock(self):
        rng, style = self.rng, self.rng.random()
        first, second = rng.sample(self.sources, 2)
        if style < 0.15:
            return self._gate("not", first)
        if self.delays and style < 0.3:
            return self._gate(rng.choice(["and", "or"]), first, rng.choice([*DATA, *self.flops]))
        if self.delays and style < 0.4:
            select = rng.choice([*DATA, *self.flops])
            return self._gate("or", self._gate("and", first, select), self._gate("nor", second, select))
        return first

    def _flop(self, q):
        rng = self.rng
        is_divider = rng.random() < 0.35
        clock = self._pin(rng.choice(CLOCKS) if q == "q0" else self._clock())
        edge = f"{rng.choice(['posedge', 'negedge'])} {clock}"
        data = self._gate("not", q) if is_divider else self._data(self.outputs if self.delays else self.flops)
        load = f"if (`LIVE) {q} <= {data};"
        if rng.random() < 0.5:
            reset = rng.choice(RESETS)
            if self.delays and rng.random() < 0.3:
                reset = self._gate("and", reset, rng.choice(self.outputs))
            reset = self._pin(reset)
            edge, load = f"{edge} or posedge {reset}", f"if ({reset}) {q} <= {rng.getrandbits(1)}; else {load}"
        self.blocks.append(f"initial {q} = {rng.getrandbits(1)}; always @({edge}) {load}")
        self.sources += [q] * is_divider

    def _latch(self, q):
        earlier = self.outputs[: self.outputs.index(q)]
        enable = self._pin(self.rng.choice(CLOCKS) if not self.delays else self._clock())
        data = self._pin(self._data(earlier if self.delays else []))
        self.blocks.append(f"initial {q} = 0; always @* if ({self.rng.choice(['', '!'])}{enable}) {q} <= {data};")

    def text(self):
        gates = [f"{kind} g{net[1:]} ({', '.join([net, *inputs])});" for kind, net, *inputs in self.gates]
        head = f"module top (input {', '.join(PORTS)}, output reg {', '.join(self.outputs)});"
        wires = f"wire {', '.join(gate[1] for gate in self.gates)};"
        return "\n".join(["`ifndef LIVE\n`define LIVE 1\n`endif", head, wires, *gates, *self.blocks, "endmodule\n"])

    def record(self, folder, steps):
        """Write design.v and its run.vcd. Inputs move alone, together, and at the very edges of the clocks."""
        rng, lines = self.rng, []
        for _ in range(steps):
            clocks = [clock for clock in CLOCKS if rng.random() < 0.45]
            moves = [f"{port} <= !{port};" for port in DATA if rng.random() < 0.3 and (self.delays or not clocks)]
            if self.delays or not (clocks or moves):
                moves += [f"{port} <= {int(rng.random() < 0.25)};" for port in RESETS if rng.random() < 0.4]
            lines.append(f"#100 {' '.join(f'{clock} = !{clock};' for clock in clocks)} {' '.join(moves)};")
        # A register sees the clocks one unit before the other inputs, as it does after nonblocking assignments.
        feeds = [f"reg {port}_late = 0; always @({port}) {port}_late <= #1 {port};" for port in RESETS + DATA]
        pins = [*CLOCKS, *(port + "_late" * self.delays for port in RESETS + DATA), *self.outputs]
        (folder / "design.v").write_text(self.text())
        (folder / "bench.v").write_text(
            f"`define LIVE ($time > 50)\nmodule bench; reg {', '.join(f'{port} = 0' for port in PORTS)};\n"
            f"wire {', '.join(self.outputs)};\n{' '.join(feeds)}\ntop dut ({', '.join(pins)});\n"
            f'initial begin #60 $dumpfile("run.vcd"); $dumpvars(0, {", ".join(PORTS + self.outputs)}); #40;\n'
            + "\n".join(lines)
            + "\n#100 $finish; end endmodule\n"
        )
        subprocess.run([tool("iverilog"), "-o", "sim", "bench.v", "design.v"], cwd=folder, check=True)
        subprocess.run([tool("vvp"), "sim"], cwd=folder, check=True, capture_output=True, timeout=60)
