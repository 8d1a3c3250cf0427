"""Random gates around a small memory macro, with a model of their own that shares no code with the product."""

from itertools import combinations, product

from debugger import Inputs, load

MACRO = """module ram(input clk, input we, input [1:0] wa, input [1:0] ra, input d, output now, output reg late);
  reg cells[0:3];
  initial begin late = 0; cells[2] = 1; end
  assign now = cells[ra];
  always @(posedge clk) begin
    if (we) cells[wa] <= d;
    late <= cells[wa];
  end
endmodule
"""
KINDS = {
    "and": lambda a, b: a & b,
    "or": lambda a, b: a | b,
    "xor": lambda a, b: a ^ b,
    "xnor": lambda a, b: 1 ^ a ^ b,
    "nand": lambda a, b: 1 ^ a & b,
}
INPUTS, OUTPUTS, BEFORE_READ = ["a", "b", "c", "d"], ["n6", "n7"], 4
CONTENTS = [(a, b, 1, c) for a, b, c in product((0, 1), repeat=3)]


class Design:
    """Gate `g<i>` drives `n<i>`. The first few come before the macro's read, and the others may use it."""

    def __init__(self, rng):
        self.gates, nets = [], [*INPUTS, "late"]
        for index in range(8):
            nets += ["now"] * (index == BEFORE_READ)
            first = {6: "now", 7: "late"}.get(index) or rng.choice(nets)
            kind = "xor" if index > 5 else rng.choice(list(KINDS))
            self.gates.append((kind, first, rng.choice([net for net in nets if net != first])))
            nets.append(f"n{index}")
        self.read = rng.sample(["n0", "n1", "n2", "n3", "a"], 2)
        self.write = rng.sample([f"n{index}" for index in range(6)], 4)  # enable, address, data
        self.names = [f"g{index}" for index in range(8)] + ["u"]

    def text(self):
        on, low, high, data = self.write
        lines = ["module top(input clk, a, b, c, d, output n6, n7);", "wire now, late, n0, n1, n2, n3, n4, n5;"]
        lines += [f"{kind} g{index}(n{index}, {a}, {b});" for index, (kind, a, b) in enumerate(self.gates)]
        pins = f".we({on}), .wa({{{high}, {low}}}), .ra({{{self.read[1]}, {self.read[0]}}}), .d({data})"
        return "\n".join([*lines, f"ram u(.clk(clk), {pins}, .now(now), .late(late));", "endmodule\n"])

    def step(self, state, inputs, forced):
        """The outputs and the next state."""
        cells, late = state
        values = dict(zip(INPUTS, inputs), late=forced.get("late", late))
        for index, (kind, a, b) in enumerate(self.gates):
            if index == BEFORE_READ:
                values["now"] = forced.get("now", cells[values[self.read[0]] + 2 * values[self.read[1]]])
            values[f"n{index}"] = forced.get(f"n{index}", KINDS[kind](values[a], values[b]))
        on, low, high, data = (values[net] for net in self.write)
        after = tuple(data if on and at == low + 2 * high else bit for at, bit in enumerate(cells))
        return [values[net] for net in OUTPUTS], (after, cells[low + 2 * high])

    def trace(self, rng, cycles, contents, stuck):
        state, rows = (contents, 0), []
        for _ in range(cycles):
            inputs = [rng.getrandbits(1) for _ in INPUTS]
            outputs, state = self.step(state, inputs, stuck)
            rows.append((inputs, outputs))
        return rows

    def meets(self, rows, gates, contents):
        nets = [net for gate in gates for net in (["now", "late"] if gate == "u" else ["n" + gate[1:]])]
        choices = [dict(zip(nets, values)) for values in product((0, 1), repeat=len(nets))]
        states = {(cells, 0) for cells in contents}
        for inputs, wanted in rows:
            steps = (self.step(state, inputs, forced) for state in states for forced in choices)
            states = {after for outputs, after in steps if outputs == wanted}
        return bool(states)

    def candidates(self, traces, largest, contents):
        """By following every state that free gates can reach."""
        found = []
        for gates in (set(some) for size in range(largest + 1) for some in combinations(self.names, size)):
            if not any(other <= gates for other in found) and all(self.meets(r, gates, contents) for r in traces):
                found.append(gates)
        return {frozenset(gates) for gates in found}

    def loaded(self, folder, traces, **flags):
        (folder / "ram.v").write_text(MACRO)
        (folder / "top.v").write_text(self.text())
        for index, rows in enumerate(traces):
            lines = [INPUTS + OUTPUTS, *(inputs + outputs for inputs, outputs in rows)]
            (folder / f"{index}.csv").write_text("".join(",".join(map(str, line)) + "\n" for line in lines))
        vectors = [f"{index}.csv" for index in range(len(traces))]
        return load(Inputs(design=["top.v"], lib=["ram.v"], vectors=vectors, directory=str(folder), **flags))
