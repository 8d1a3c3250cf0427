"""Built-in cells against Yosys's simulation models of them, run in Icarus."""

import random
import re
import subprocess
from pathlib import Path

import pytest

from debugger import InputError
from debugger.cli import main
from debugger.netlist.cycles import cycle_model
from debugger.netlist.readers import read_netlist
from debugger.netlist.readers.builtin import builtin_cell
from tests.netlist.icarus import assert_same
from tests.support import tool

CLOCKS = {"C", "CK", "CLK", "SCLK", "INPUT_CLK", "OUTPUT_CLK"}
RTL = """module top (input clk, rst, en, input [5:0] a, b, output reg [5:0] q, output reg [1:0] s, output [5:0] y);
  assign y = en ? a + q : (a < b ? b - q : a ^ b);
  always @(posedge clk or posedge rst) if (rst) q <= 5; else if (en) q <= y ^ b;
  always @(posedge clk) s <= rst ? 1 : s + a[1:0];
endmodule"""


@pytest.fixture(autouse=True)
def in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def models(name):
    return Path(tool("yosys")).resolve().parent.parent / "share" / "yosys" / name


def tables(kind, name, bits):
    rng = random.Random(kind)
    return [f"{kind} #(.{name}({bits}'d{rng.getrandbits(bits)}))" for _ in range(3)]


def assert_like_models(uses, library, pins_of=None, **options):
    """Each use is a kind with its parameters. Every pin but a clock gets an input or output of its own."""
    ports, lines, text = ["input clk"], [], models(library).read_text()
    for number, use in enumerate(uses):
        kind = use.split()[0].lstrip("\\")
        if not (pins := (pins_of or {}).get(kind)):
            header = re.search(
                rf"module \\?{re.escape(kind)}\s*\((.*?)\);", re.sub(r"\(\*.*?\*\)", "", text), re.DOTALL
            )
            pins = re.findall(r"(?<![`\w])[A-Z]\w*", header[1])
        given = re.findall(r"\.(\w+)\((?:(\d+'[db]\d+)|\"(\w+)\")\)", use)
        cell = builtin_cell(kind, [(name, word or _number(value)) for name, value, word in given], pins)
        connections = []
        for pin in pins:
            width, net = len(cell.buses.get(pin, [pin])), f"n{number}_{pin}"
            if pin in CLOCKS and cell.storage:
                net = "~clk" if re.search(r'DFFN|FF\w*_N|_1\b|CLKMUX\("INV|NEG_TRIGGER', use) else "clk"
            else:
                ports.append(
                    f"{'output' if cell.buses.get(pin, [pin])[0] in cell.outputs else 'input'} [{width - 1}:0] {net}"
                )
            connections.append(f".{pin}({net})")
        lines.append(f"{use} u{number} ({', '.join(connections)});")
    Path("d.v").write_text(f"module top ({', '.join(ports)});\n" + "\n".join(lines) + "\nendmodule")
    flags = ["-DNO_ICE40_DEFAULT_ASSIGNMENTS", f"-I{models(library).parent}"]
    assert_same(cycle_model(read_netlist(["d.v"])), ["d.v", models(library)], Path.cwd(), flags=flags, **options)


def _number(text):
    digits = text.partition("'")[2]
    return int(digits[1:], 2 if digits[0] == "b" else 10)


def kinds(library, pattern):
    return re.findall(rf"module (\\?(?:{pattern}))\s*\(", models(library).read_text())


def test_yosys_gates_and_flip_flops():
    gates = kinds("simcells.v", r"\$_[A-Z]+\d*_(?<!\$_FF_)")
    assert len(gates) == 20
    assert_like_models([*gates, *kinds("simcells.v", r"\$_(?:S?DFFC?E?)_[NP01]+_")], "simcells.v", settled=25)


@pytest.mark.parametrize("levels", ["PP", "PN", "NP", "NN"])
def test_yosys_cells_that_follow_a_level(levels):
    """Against their truth tables, since Yosys's models of flip-flops see only the edges of these pins."""
    first, second = ("" if level == "P" else "!" for level in levels)
    header = "module top (input clk, d, e, s, r, output reg p, q);\n"
    Path("d.v").write_text(
        header.replace("reg ", "")
        + f"\\$_SR_{levels}_ u (.S(s), .R(r), .Q(p));\n"
        + f"\\$_ALDFFE_P{levels}_ v (.C(clk), .L(s), .AD(r), .E(e), .D(d), .Q(q));\nendmodule"
    )
    Path("truth.v").write_text(
        f"{header}always @* if ({second}r) p = 0; else if ({first}s) p = 1;\n"
        f"always @* if ({first}s) q = r; always @(posedge clk) if (!({first}s) && {second}e) q <= d;\nendmodule"
    )
    assert_same(cycle_model(read_netlist(["d.v"])), ["truth.v"], Path.cwd(), settled=8)


def test_ice40():
    uses = [*tables("SB_LUT4", "LUT_INIT", 16), "SB_CARRY", "SB_GB", *kinds("ice40/cells_sim.v", r"SB_DFF\w*")]
    modes = [enable + data + "01" for enable in ("01", "10", "11") for data in ("10", "01", "11")] + [
        "000001",
        "000000",
    ]
    uses += [f"SB_IO #(.PIN_TYPE(6'b{mode}))" for mode in modes]
    pad = ["PACKAGE_PIN", "CLOCK_ENABLE", "INPUT_CLK", "OUTPUT_CLK", "OUTPUT_ENABLE", "D_OUT_0", "D_IN_0"]
    assert len(uses) == 36
    assert_like_models(uses, "ice40/cells_sim.v", {"SB_IO": pad})


def test_ecp5():
    rng, uses = random.Random(0), [*tables("LUT4", "INIT", 16), *tables("LUT2", "INIT", 4), "INV", "PFUMX", "L6MUX21"]
    for first in ("YES", "NO", "NO"):
        for second in ("YES", "NO"):
            inits = f".INIT0(16'd{rng.getrandbits(16)}), .INIT1(16'd{rng.getrandbits(16)})"
            uses.append(f'CCU2C #({inits}, .INJECT1_0("{first}"), .INJECT1_1("{second}"))')
    words = {"CEMUX": "1 0 CE INV", "CLKMUX": "CLK INV", "LSRMUX": "LSR INV", "REGSET": "SET RESET"}
    words["SRMODE"] = "ASYNC LSR_OVER_CE"
    for _ in range(30):
        given = ", ".join(f'.{name}("{rng.choice(choices.split())}")' for name, choices in words.items())
        uses.append(f"TRELLIS_FF #({given})")
    uses += [f'TRELLIS_IO #(.DIR("{direction}"))' for direction in ("INPUT", "OUTPUT", "BIDIR")]
    assert_like_models(uses, "ecp5/cells_sim.v", settled=1)


def test_ecp5_under_lattice_names():
    pins = {}
    for file in ("ecp5/cells_ff.vh", "ecp5/cells_io.vh"):
        for kind, header in re.findall(r"(?m)^module (\w+) *\((.*?)\);", models(file).read_text()):
            pins[kind] = re.findall(r"[A-Z]+", header)
    uses = [kind for kind in pins if kind not in ("OBCO", "ILVDS", "OLVDS")]
    assert len(uses) == 30
    assert_like_models(uses, "ecp5/cells_sim.v", pins, settled=1)


def test_gowin():
    uses = [use for size in range(1, 5) for use in tables(f"LUT{size}", "INIT", 1 << size)]
    uses += [f"ALU #(.ALU_MODE(4'd{mode}))" for mode in range(10)]
    uses += [*kinds("gowin/cells_sim.v", r"DFF\w*|MUX2\w*|VCC|GND|[IOT]BUF|TLVDS_OBUF"), "DFFE #(.INIT(1'b1))"]
    assert len(uses) == 54
    assert_like_models(uses, "gowin/cells_sim.v")


def test_xilinx_beyond_what_synthesis_of_a_small_design_uses():
    uses = [*tables("SRL16E", "INIT", 16), *tables("SRLC16E", "INIT", 16), *tables("SRLC32E", "INIT", 32)]
    uses += ["FDRE_1", "FDSE_1", "FDCE_1", "FDPE_1", "IOBUF", "MULT_AND", "FDRE #(.INIT(1'b1), .IS_D_INVERTED(1'b1))"]
    assert_like_models(uses, "xilinx/cells_sim.v")


@pytest.mark.parametrize("flow", ["synth_ice40", "synth_ecp5", "synth_gowin", "synth -lut 4"])
def test_synthesised_designs_equal_their_source(tmp_path, flow):
    Path("rtl.v").write_text(RTL)
    script = f"read_verilog rtl.v; {flow} -top top; write_verilog -noexpr gates.v; write_blif -icells -param gates.blif"
    subprocess.run([tool("yosys"), "-q", "-p", script], check=True, capture_output=True)
    for file in ("gates.v", "gates.blif"):
        netlist = cycle_model(read_netlist([file]))
        netlist.buses |= {bus: [f"{bus}[{i}]" for i in range(5 if bus != "s" else 1, -1, -1)] for bus in "abqsy"}
        assert_same(netlist, ["rtl.v"], tmp_path, settled=2, first={"rst": 1})


@pytest.mark.parametrize(
    ("instance", "message"),
    [
        ("LUT2 #(.TABLE(4'h8)) u (.O(y), .I0(a), .I1(b));", "its parameter TABLE has no model"),
        ("LUT2 #(.INIT(4'b1x00)) u (.O(y), .I0(a), .I1(b));", "its INIT is not a known number"),
        ('TRELLIS_FF #(.LSRMODE("PRLD")) u (.Q(y), .DI(a), .CLK(b));', "its LSRMODE is not one of LSR"),
        ("SB_IO #(.PIN_TYPE(6'b010001)) u (.PACKAGE_PIN(y), .D_OUT_0(a));", "double data rate"),
        ("DFF u (.Q(y), .D(a), .CK(b));", "unknown cell or module DFF"),
        ("DFF u (y, a, b);", "unknown cell or module DFF"),
    ],
)
def test_what_has_no_model_is_refused(instance, message):
    Path("d.v").write_text(f"module top (input a, b, output y);\n{instance}\nendmodule")
    with pytest.raises(InputError, match=f"d.v:2: .*{message}"):
        read_netlist(["d.v"])


def test_a_lut_whose_table_the_blif_has_lost_is_refused():
    Path("d.blif").write_text(".model top\n.inputs a\n.outputs y\n.subckt LUT1 I0=a O=y\n.end\n")
    with pytest.raises(InputError, match=r"d\.blif:4: .*write_blif -param"):
        read_netlist(["d.blif"])


def test_a_common_name_is_not_taken_for_a_vendors_cell_in_silence():
    Path("d.v").write_text("module top (input k, r, d, output q); DFFR u (.Q(q), .D(d), .CLK(k), .RESET(r)); endmodule")
    assert read_netlist(["d.v"]).warnings[0].startswith("DFFR: read as Gowin's")


def test_the_table_of_an_ice40_lut_is_repaired(capsys):
    header = "module top (input a, b, c, output y);\n"
    Path("d.v").write_text(
        header + "SB_LUT4 #(.LUT_INIT(16'h9797)) u (.O(y), .I0(a), .I1(b), .I2(c), .I3(1'b0));\nendmodule\n"
    )
    Path("golden.v").write_text(header + "xor (y, a, b, c);\nendmodule\n")
    assert main(["repair", "d.v", "--golden", "golden.v"]) == 0
    assert re.search(r"\+SB_LUT4 #\(\.LUT_INIT\(16'h..96\)\)", capsys.readouterr().out)
