"""Every reader with samples of its format, for the seeded tests and for the fuzzer."""

from pathlib import Path

from debugger import Inputs, diagnose, export, load, load_design, read_result, verify
from debugger.api.case import loaded
from debugger.cli import main
from debugger.diagnosis.weights import read_weights
from debugger.netlist.cycles import cycle_model
from debugger.netlist.readers import read_netlist
from debugger.netlist.readers.liberty import liberty_cells
from debugger.netlist.readers.options import ReadOptions
from debugger.netlist.readers.verilog import read_cells
from debugger.regress.manifest import read_manifest
from debugger.sat.dimacs import read_dimacs
from debugger.system.files import read_text
from debugger.vectors.scan.fail_log import LAYOUTS, Logged, write_fail_log
from designs import EXAMPLES, SCAN
from tests.netlist.random_verilog import design_text, random_pieces
from tests.netlist.test_cycles import PRIMITIVES, STYLES
from tests.netlist.test_verilog import STRUCTURE
from tests.vectors.reading import read_observations

ALU, ADDER, UART = EXAMPLES["alu"], EXAMPLES["adder"], EXAMPLES["uart"]
PIECES = [*"\n\t \"',;|#-_01xX9[]{}:$\\.²é\0", "//", "0x", "0b", "'h", "4'd", "$end", "[3:0]", "9" * 5000, "\ud800"]
CELL = """`celldefine
module ao (input a, b, output y); supply1 vdd; and g (n, a, b); or h (y, n, 1'b0); specify (a => y) = 1; endspecify
endmodule
`endcelldefine
"""
TEACHING = [
    "a b cin sum cout\nloop(i,2)\nlet s = i + 1;\nrepeat(2) bits(2,i) n (s^n) x\nend loop\n",
    "a[1] b cin sum <set> <seq>\n0 1 0 <DC> 1 2\n1 1 0 0 1 1\n",
    "|time| a | b |cin|sum|\n|0+ | 0 | 1 | 0 | * |\n|1  | 1 | 1 | 0 | 0 |\n",
]
SAMPLES = {
    "d.v": STRUCTURE,
    "c.v": f"{PRIMITIVES}module m (input clk, d, e, r, output reg p, q); {STYLES['tables']} endmodule",
    "r.v": f"module m (input clk, d, e, r, output reg p, q); {STYLES['asynchronous']} endmodule",
    "g.v": design_text("top", random_pieces(7)),
    "d.bench": "INPUT(a)\nOUTPUT(y)\nz = LUT 0x2 ( a, q )\nq = DFF(y)\ny = NAND(a, q) # note\n",
    "d.blif": ".model t\n.inputs a c\n.outputs y\n.latch y q re c 0\n.subckt s i=a j=q o=y\n.end\n"
    ".model s\n.inputs i j\n.outputs o\n.names i j o\n1- 1\n-0 1\n.end\n",
    "d.aag": "aag 3 1 1 1 1\n2\n4 7 1\n6\n6 3 4\ni0 a\nc\nnote\n",
    "d.aig": "aig 3 1 1 1 1\n7\n6\n\x02\x01i0 a\n",
    "d.lib": read_text(EXAMPLES["mapped"].lib[0]),
}


def readers():
    """By name: the file's suffix, what reads it, and the texts to start from. Writes to the working folder."""
    alu, adder, uart = (load(Inputs(design=example.design, vectors=example.vectors)) for example in (ALU, ADDER, UART))
    main(["prove", *ADDER.design, "--vectors", *ADDER.vectors, "--certificate", "seed", "--proof", "derivation"])

    Path("lib").mkdir()
    Path("cells.v").write_text(CELL)

    def netlist(path):
        return cycle_model(read_netlist([path]))

    def library(path):
        return cycle_model(read_netlist(EXAMPLES["mapped"].design, [path]))

    def vectors(case):
        return lambda path: read_observations([path], loaded(case).netlist)

    def scan_test(path):
        return load(Inputs(SCAN.design, lib=SCAN.lib, patterns=path))

    def fail_log(path):
        return load(Inputs(SCAN.design, lib=SCAN.lib, patterns=SCAN.patterns, fails=path), scan_design)

    scan_design = load_design(Inputs(SCAN.design, lib=SCAN.lib, patterns=SCAN.patterns))
    stil = read_text(SCAN.patterns[0]).split('  "pattern 3"')[0] + "}"
    fails = [Logged(10, 0, "odd", "", None, 0), Logged(14, 0, "so_p", "p", 2, 1)]
    logs = ["".join(write_fail_log(layout, fails, 410, 39)) for layout in LAYOUTS.values()]
    patterns = "* Primary inputs :\n a b cin\n* Primary outputs:\n sum cout\n* Test patterns:\n 1: 011 01\n"
    formulas = ["p cnf 2 2\n1 0\n-1 2 0\n", "p gcnf 1 2 1\n{0} 1 0\n{1} -1 0\n", "p wcnf 1 2 9\n9 1 0\n2 -1 0\no 1 0\n"]
    manifest = '[defaults]\nall = true\n[[case]]\nname = "a"\ndesign = ["seed"]\nvectors = ["s*d"]\n'
    return {
        "verilog": (".v", netlist, [SAMPLES[name] for name in ("d.v", "c.v", "r.v", "g.v")]),
        "bench": (".bench", netlist, [SAMPLES["d.bench"]]),
        "blif": (".blif", netlist, [SAMPLES["d.blif"]]),
        "aiger": (".aag", netlist, [SAMPLES["d.aag"], SAMPLES["d.aig"]]),
        "liberty": (".lib", lambda path: liberty_cells(read_text(path), path), [SAMPLES["d.lib"]]),
        "library": (".lib", library, [SAMPLES["d.lib"]]),
        "models": (".v", lambda path: read_cells([path], ReadOptions()), [PRIMITIVES + CELL]),
        "filelist": (
            ".f",
            lambda path: read_netlist([], filelists=[path]),
            ["+define+A=1 +incdir+. -y lib cells.v // c\n"],
        ),
        "table": (".csv", vectors(alu), [read_text(ALU.vectors[0])[:400]]),
        "packed": (".tv", vectors(adder), ["a b cin sum cout\n011_01 /* c */\n1_1_1_1_1 // d\n"]),
        "teaching": (".cmp", vectors(adder), TEACHING),
        "json": (".json", vectors(alu), ['[{"name": "n", "op": 0, "a": "0x4", "b": 1, "y": 5, "zero": null}]']),
        "atalanta": (".test", vectors(adder), [patterns]),
        "waveform": (".vcd", vectors(uart), [read_text(UART.vectors[0])[:900]]),
        "stil": (".stil", scan_test, [stil]),
        "fails": (".log", fail_log, logs),
        "weights": (".txt", lambda path: read_weights(path, loaded(alu).netlist), ["arith/* 5\ntype:and,2 # c\n"]),
        "formula": (".wcnf", read_dimacs, [*formulas, "h 1 0\n3 -1 0\n"]),
        "manifest": (".toml", lambda path: read_manifest(path, {}), [manifest]),
        "result": (".json", lambda path: export(read_result(path), "text"), [export(diagnose(adder), "json")]),
        "certificate": (".json", lambda path: verify(path, adder), [read_text("seed")]),
    }


def damaged(rng, text):
    for _ in range(rng.randint(1, 3)):
        start, other = rng.randint(0, len(text)), rng.randint(0, len(text))
        piece = rng.choice(["", rng.choice(PIECES), rng.choice(PIECES), text[other : other + rng.randint(1, 20)]])
        text = text[:start] + piece + text[start + rng.choice([0, 0, 1, 1, 2, 10]) :]
    return text.encode(errors="surrogatepass")
