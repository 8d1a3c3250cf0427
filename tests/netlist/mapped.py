"""Random netlists of cells in the spellings of several tools, and switches for the lanes that only large ones take."""

from debugger.netlist import builder, pins
from debugger.netlist.readers.verilog import cell_columns, cell_runs, flatten, preprocessor

FUNCTIONS = {
    "nand2": {"Y": "!(A&B)"},
    "inv": {"Y": "!A"},
    "buffer": {"Y": "A"},
    "aoi": {"Y": "(!A&!C)|(!B&!C)"},
    "mux": {"Y": "(A&!C)|(B&C)"},
    "xor3": {"Y": "A^B^C"},
    "half": {"Y": "A^B", "Z": "A&B"},
    "tie": {"Y": "1"},
}
INPUTS = {kind: [pin for pin in "ABC" if pin in "".join(outputs.values())] for kind, outputs in FUNCTIONS.items()}
INPUTS |= {"flop": ["A", "B"], "driver": ["A", "B"], "pair": ["A", "B"]}


def liberty():
    def cell(kind, body):
        inputs = "".join(f"pin({pin}) {{ direction: input; }} " for pin in INPUTS[kind])
        return f"cell({kind}) {{ {inputs}{body} }}\n"

    def output(pin, function, more=""):
        return f'pin({pin}) {{ direction: output; function: "{function}"; {more} }} '

    cells = [cell(kind, "".join(output(*pin) for pin in outputs.items())) for kind, outputs in FUNCTIONS.items()]
    cells.append(cell("flop", 'ff(IQ, IQN) { next_state: "A"; clocked_on: "B"; } ' + output("Y", "IQ")))
    cells.append(cell("driver", output("Y", "A", 'three_state: "B";')))
    return "library(small) {\n" + "".join(cells) + "}\n"


def random_design(rng, count, plain=False):
    """With `plain`, there is no state and no unknown."""
    nets = [f"a[{bit}]" for bit in range(8)]
    statements = []
    for index in range(count):
        kind = rng.choice([*FUNCTIONS, "pair"] + ["flop", "driver"] * (not plain and rng.random() < 0.2))
        literals = ["1'b0", "1'h1", "~a[0]"] + ["", " ", "1'hx", "loose", "one", "P"] * (not plain)
        connected = [(pin, rng.choice(literals if rng.random() < 0.05 else nets[-12:])) for pin in INPUTS[kind]]
        for pin in FUNCTIONS.get(kind, "Y"):
            spellings = rng.choice(
                [
                    [f"_{index}{pin}_", f"\\_{index}{pin}_ ", f" _{index}{pin}_\n"],
                    [f"\\u.r{pin}[{index}] "],
                    [f"\\w{pin}[{index}] "],
                    [f"w{pin}[{index}]", f"\\w{pin} [{index}]", f"w{pin}[0{index}]"],
                    [f"n${index}{pin}"],
                    [f"\\odd(*{index}//{pin}) "] if rng.random() < 0.1 else [f"n{index}{pin}"],
                ]
            )
            connected.append((pin, rng.choice(spellings)))
            nets.append(rng.choice(spellings))
        connected += [("VPWR", "vdd")] * (rng.random() < 0.1)
        rng.shuffle(connected)
        name = rng.choice([f"_g{index}_", f"\\u/g[{index}] "])
        attribute = rng.choice(["", "", '(* src = "a/b.v:1.2-3.4|//c" *)\n  ', "(* keep *) ", "/* a;\n b */ "])
        gap = rng.choice(["\n    ", " ", ""])
        listed = ",".join(f"{gap}.{pin}({net})" for pin, net in connected)
        statements.append(f"  {attribute * (index % 50 < 5)}{kind} {name} ({listed}{gap});\n")
        if rng.random() < 0.05:
            statements.append(rng.choice([f"  fill_1 f{index} ();\n", f"  wire \\spare[{index}] ; // unused\n"]))
    if rng.random() < 0.5:
        rng.shuffle(statements)
    outputs = [nets[-1 - 3 * bit] for bit in range(6)]
    return (
        "module pair (A, B, Y); input A, B; output Y; nand2 g (.A(A), .B(B), .Y(n)); inv h (.A(n), .Y(Y)); endmodule\n"
        f"module top (a, y);\n  input [7:0] a;\n  output [5:0] y;\n  wire [{count}:0] wY, wZ;\n  wire [3:3] one;\n"
        f"  parameter P = 1;\n{''.join(statements)}  assign y = {{{', '.join(outputs)}}};\nendmodule\n"
    )


def as_if_large(monkeypatch, compiled=True):
    for module, name, value in [
        (flatten, "_WORTH_NUMPY", 0),
        (flatten, "_WORTH_COLUMNS", 1),
        (cell_columns, "_SHORTEST", 2),
        (cell_columns, "_LONGEST", 16),
        (cell_runs, "_PIECE", 300),
        (preprocessor, "_PIECE", 100),
        (pins, "_WORTH_NUMPY", 0),
        *[(cell_runs, "_WORTH_NUMBA", 0), (builder, "_WORTH_NUMBA", 0)] * compiled,
    ]:
        monkeypatch.setattr(module, name, value)
