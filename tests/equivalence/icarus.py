"""The truth about pairs of designs, from Icarus Verilog's simulation alone."""

import subprocess
import tempfile
from itertools import product
from pathlib import Path

from debugger.netlist.model import AND, BUF, INPUT, MUX, NAND, NOR, NOT, ONE, OR, UNKNOWN, XNOR, XOR, ZERO
from tests.support import tool

_JOINED = {AND: "({})", NAND: "~({})", OR: "({})", NOR: "~({})", XOR: "({})", XNOR: "~({})", BUF: "{}", NOT: "~{}"}
_SIGNS = {AND: " & ", NAND: " & ", OR: " | ", NOR: " | ", XOR: " ^ ", XNOR: " ^ ", BUF: "", NOT: ""}


def printed_by(text):
    with tempfile.TemporaryDirectory() as folder:
        source, program = Path(folder, "bench.v"), Path(folder, "bench")
        source.write_text(text)
        subprocess.run([tool("iverilog"), "-s", "bench", "-o", program, source], check=True, capture_output=True)
        return subprocess.run([tool("vvp"), program], check=True, capture_output=True, text=True).stdout.split()


def _as_module(name, netlist):
    """Where a bit of `free` is set, that node takes its bit of `value`."""
    lines, inputs, size = [], list(netlist.inputs.values()), len(netlist.ops)
    for node, (op, fanin) in enumerate(zip(netlist.ops, netlist.fanins)):
        reads = [f"n{source}" for source in fanin]
        if op in _JOINED:
            logic = _JOINED[op].format(_SIGNS[op].join(reads))
        elif op == MUX:
            logic = "{0} ? {2} : {1}".format(*reads)
        else:
            logic = f"i[{inputs.index(node)}]" if op == INPUT else {ZERO: "1'b0", ONE: "1'b1", UNKNOWN: "1'bx"}[op]
        lines.append(f"wire n{node} = free[{node}] ? value[{node}] : {logic};")
    outputs = ", ".join(f"n{node}" for node in netlist.outputs.values())
    ports = f"input [{len(inputs) - 1}:0] i, input [{size - 1}:0] free, value, output [{len(netlist.outputs) - 1}:0] o"
    return "\n".join([f"module {name} ({ports});", *lines, f"assign o = {{{outputs}}};", "endmodule\n"])


class Truth:
    """Of two netlists without state and with the same ports. An input is a number, with the first port lowest."""

    def __init__(self, design, golden, gate_sets):
        unknowns = {node for node, op in enumerate(design.ops) if op == UNKNOWN}
        inputs, size, outputs = len(design.inputs), len(design.ops), len(design.outputs)
        lines = [f'for (i = 0; i < {1 << inputs}; i = i + 1) #1 $display("%b", wanted);']
        for gates in gate_sets:
            free = sorted(unknowns.union(*map(design.outputs_of, gates)))
            choice = ", ".join(f"value[{node}]" for node in free) or "met"
            lines.append(
                f"free = {size}'d{sum(1 << node for node in free)}; for (i = 0; i < {1 << inputs}; i = i + 1) begin"
                f" met = 0; for (k = 0; k < {1 << len(free)} && !met; k = k + 1) begin {{{choice}}} = k;"
                ' #1 met = |(given ^ wanted) !== 1\'b1; end $display("%b", met); end'
            )
        printed = printed_by(
            _as_module("ours", design)
            + _as_module("theirs", golden)
            + f"module bench; integer i, k; reg met; reg [{size - 1}:0] free = 0, value = 0;\n"
            f"wire [{outputs - 1}:0] given, wanted; ours a (i[{inputs - 1}:0], free, value, given);\n"
            f"theirs b (i[{inputs - 1}:0], {len(golden.ops)}'d0, {len(golden.ops)}'d0, wanted);\n"
            "initial begin\n" + "\n".join(lines) + "\nend endmodule\n"
        )
        self.wanted, *tables = (printed[start : start + (1 << inputs)] for start in range(0, len(printed), 1 << inputs))
        self._met = dict(zip(gate_sets, tables, strict=True))

    def meets(self, gates, vector):
        return self._met[gates][vector] == "1"

    def corrects(self, gates):
        return "0" not in self._met[gates]


def _event_table(name, text, registers, inputs):
    """A bench's lines that print, for each state and inputs, the state and outputs after each input has toggled."""
    state, count = "{" + ", ".join(f"{name}.{register}" for register in registers) + "}", len(inputs)
    pins = ", ".join(f".{port}(i[{place}])" for place, port in enumerate(inputs))
    module = text.replace("module top", f"module {name}_top")
    show = f'$display("%0d,%b", {state}, {name}_o);'
    steps = (
        f"for (s = 0; s < {1 << len(registers)}; s = s + 1) for (v = 0; v < {1 << count}; v = v + 1)"
        f" for (t = 0; t < {count}; t = t + 1) begin i = v; #1 {state} = s; #1 i = v ^ (1 << t); #1 {show} end"
    )
    return module, f"wire [1:0] {name}_o; {name}_top {name} ({pins}, .o({name}_o));", steps, show


def behave_alike(design, golden, inputs):
    """Whether no order of changes on the inputs, one at a time and from all 0, makes the two outputs `o` differ.

    Each design is its text and the names of its registers, which have initial values.
    """
    sides = [_event_table(name, *side, inputs) for name, side in (("a", design), ("b", golden))]
    modules, instances, steps, shows = zip(*sides)
    # A clock that goes from x to 0 at time 0 has fallen, so the initial values are read and set again after that.
    starts = " ".join(
        f"{name}.{register} = {text.split(f'reg {register} = ')[1][0]};"
        for name, (text, registers) in (("a", design), ("b", golden))
        for register in registers
    )
    printed = printed_by(
        "".join(modules) + f"module bench; integer s, v, t; reg [{len(inputs) - 1}:0] i = 0; {' '.join(instances)}\n"
        f"initial begin #1 {starts} #1 {' '.join(shows)}\n{steps[0]}\n{steps[1]}\nend endmodule\n"
    )
    first, second, *rows = [(int(state), outputs) for state, outputs in (line.split(",") for line in printed)]
    entries, moves = iter(rows), list(product(range(1 << len(inputs)), range(len(inputs))))
    ours, theirs = (
        {(state, *move): next(entries) for state in range(1 << len(registers)) for move in moves}
        for _, registers in (design, golden)
    )
    seen = {(first, second, 0)}
    pending = list(seen)
    for (a, given), (b, wanted), levels in pending:
        if given != wanted:
            return False
        fresh = {(ours[a, levels, t], theirs[b, levels, t], levels ^ 1 << t) for t in range(len(inputs))} - seen
        seen |= fresh
        pending += fresh
    return True
