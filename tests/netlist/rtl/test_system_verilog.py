"""What Icarus cannot run, against Verilator."""

import random
import subprocess

import pytest

from debugger.netlist.cycles import cycle_model
from debugger.netlist.readers import read_netlist
from debugger.netlist.readers.options import ReadOptions
from debugger.simulation.waves import simulate
from debugger.vectors.model import Column, Observations
from tests.support import tool

ROWS = 200
PACKAGE = """package kit;
  typedef enum logic [2:0] {ONE = 1, TWO = 2, FOUR = 4} step_t;
  typedef struct {logic [3:0] tag; logic [1:0][2:0] delta;} entry_t;
  typedef union packed {logic [7:0] whole; struct packed {logic [4:0] high; logic [2:0] low;} parts;} word_t;
  localparam logic [7:0] TABLE [0:3] = '{8'h11, 8'h2c, 8'h47, 8'hf0};
  function automatic logic [3:0] lowest(logic [7:0] bits);
    foreach (bits[i]) if (bits[7 - i]) return 4'(7 - i);
    return 8;
  endfunction
  function automatic void split(input logic [7:0] x, output logic [3:0] high, inout logic [3:0] low, input int by = 1);
    high = x[7:4] + 4'(by);
    low ^= x[3:0];
  endfunction
endpackage
interface link #(W = 4) (input logic clk);
  logic [W-1:0] data, total = 0;
  function automatic logic is_odd(); return data[0]; endfunction
  modport sink(input clk, data, output total, import is_odd);
endinterface
module collector (link.sink bus);
  always_ff @(posedge bus.clk) if (bus.is_odd()) bus.total <= bus.total + bus.data;
endmodule
module scale #(type T = logic) (input T x, output T y); assign y = x * 3; endmodule
module sum3 (input logic [3:0] lanes [2:0], output logic [5:0] total);
  assign total = lanes[0] + 2 * lanes[1] - lanes[2];
endmodule
"""
# Each drives `y` from the inputs `a`, `b` and `s`.
PIECES = {
    "early_return": "assign y = lowest(a);",
    "break_and_continue": """always_comb begin y = 0;
        for (int i = 0; i < 8; i++) begin if (a[i]) continue; if (b[i] && b[0]) break; y += i; end end""",
    "while_on_data": "logic [7:0] x; always_comb begin x = a; y = 0; while (x != 0) begin x = x >> 1; y++; end end",
    "do_while": "int k; always_comb begin k = 0; y = 1; do begin y = y * 3 + a[k]; k++; end while (k < 3 && b[k]); end",
    "inside_": "assign y = {a inside {[3:90], 8'b1111_00??}, s inside {[1:5]}, a[3:0] ==? 4'b1?0?};",
    "case_inside": "always_comb case (a) inside [0:40], 200: y = b; 8'b01??_????: y = ~b; default: y = 7; endcase",
    "streams": "logic [7:0] p, q; assign p = {<<{a}}, q = {<<3{b}}; assign y = {p, q};",
    "unpacked_struct": """entry_t e; always_comb begin e.tag = a[3:0]; e.delta = '{b[2:0], s[2:0]};
        e.tag -= 4'(a[7]); y = e.tag + 16'(e.delta[b[7]]); end""",
    "union_": "word_t w; always_comb begin w.whole = a; w.parts.low = b[2:0]; y = {w.parts.high, w.whole}; end",
    "table_": "assign y = {TABLE[a[1:0]], TABLE[b[1:0]][b[4:2]]};",
    "arguments": "logic [3:0] h, l; always_comb begin l = b[3:0]; split(.x(a), .low(l), .high(h)); y = {h, l}; end",
    "rows": """logic [3:0] m [2][4] = '{default: '{default: 0}};
        always_ff @(posedge clk) if (a[7]) m[a[0]][a[2:1]] <= b[3:0]; else m[0] <= m[1];
        assign y = m[b[7]][b[6:5]];""",
    "packed_rows": "logic [0:3][3:0] m; always_comb begin m = {a, b}; m[s[1:0]][a[0] +: 2] = 2'b10; y = m; end",
    "casts": "assign y = {signed'(a[3:0]) < s, 6'(s), 3'(a + b), unsigned'(s) >>> 1};",
    "enum_cast": "step_t t; always_comb begin t = step_t'(3'd1 << a[0]); y = t == TWO ? FOUR : t; end",
    "counting": "assign y = {4'($countones(a)), $onehot(a[2:0]), $onehot0(b[2:0]), 4'($clog2(b)), 5'($bits(s))};",
    "powers": "assign y = {8'(a[1:0] ** b[1:0]), 8'(2 ** s), 8'(s ** 2)};",
    "interface_": "link #(8) bus (clk); collector u (.bus); assign bus.data = a, y = bus.total;",
    "type_parameter": "logic signed [3:0] t; scale #(logic signed [3:0]) u (s, t); assign y = t;",
    "array_port": "logic [3:0] l [0:2]; assign l = '{a[3:0], a[7:4], b[3:0]}; sum3 u (l, y[5:0]); assign y[15:6] = 0;",
    "instance_array": "scale #(logic [3:0]) u [3:0] ({a, b}, y);",
    "steps": "logic [2:0] i; always_comb begin i = a[2:0]; y = b[i++]; y[1] = b[--i]; y[15:13] = i; end",
    "real_table": """logic [7:0] wave [16]; initial for (int i = 0; i < 16; i++) wave[i] = 8'($rtoi(i * 6.5));
        assign y = wave[a[3:0]];""",
}
BENCH = """module bench; logic clk = 0; logic [19:0] rows [{rows}]; logic [19:0] row; wire [{top}:0] all;
  top dut (clk, row[19:12], row[11:4], row[3:0], all);
  initial begin $readmemh("rows.hex", rows);
    foreach (rows[i]) begin row = rows[i]; #1 $display("=%b", all); clk = 1; #1 clk = 0; end $finish; end
endmodule
"""


@pytest.fixture(scope="module")
def simulated(tmp_path_factory):
    folder, rows = tmp_path_factory.mktemp("verilator"), random.Random(0).choices(range(1 << 20), k=ROWS)
    ports, top = "input logic clk, input logic [7:0] a, b, input logic signed [3:0] s", 16 * len(PIECES) - 1
    text = PACKAGE + "".join(
        f"module {name} import kit::*; ({ports}, output logic [15:0] y);\n{body}\nendmodule\n"
        for name, body in PIECES.items()
    )
    instances = "".join(f"{name} u{at} (.*, .y(all[{16 * at} +: 16]));\n" for at, name in enumerate(PIECES))
    (folder / "top.sv").write_text(f"{text}module top ({ports}, output [{top}:0] all);\n{instances}endmodule\n")
    (folder / "bench.sv").write_text(BENCH.format(rows=ROWS, top=top))
    (folder / "rows.hex").write_text("".join(f"{row:x}\n" for row in rows))
    build = [tool("verilator"), "--binary", "-Wno-fatal", "-Wno-lint", "-CFLAGS", "-O0", "--top", "bench"]
    subprocess.run([*build, "-MAKEFLAGS", "OPT_FAST= OPT_GLOBAL=", "top.sv", "bench.sv"], cwd=folder, check=True)
    printed = subprocess.run(["obj_dir/Vbench"], cwd=folder, check=True, capture_output=True, text=True).stdout
    return folder, rows, [line[1:] for line in printed.splitlines() if line.startswith("=")]


@pytest.mark.parametrize("suspects", ["statement", "none"])
def test_system_verilog_simulates_as_in_verilator(simulated, suspects):
    folder, rows, theirs = simulated
    netlist = cycle_model(read_netlist([str(folder / "top.sv")], (), ReadOptions(top="top", suspects=suspects)))
    bits = [f"{port}[{bit}]" for port, width in (("s", 4), ("b", 8), ("a", 8)) for bit in range(width)]
    masks = [sum((row >> place & 1) << at for at, row in enumerate(rows)) for place in range(len(bits))]
    columns = [Column(bit, netlist.inputs[bit], ones, ~ones % (1 << ROWS)) for bit, ones in zip(bits, masks)]
    waves = simulate(netlist, Observations(ROWS, columns, [], [range(ROWS)]))
    digits, wrong = {True: "1", False: "0", None: "x"}, {}
    for at, name in enumerate(PIECES):
        nodes = [netlist.outputs[f"all[{16 * at + bit}]"] for bit in reversed(range(16))]
        for row, line in enumerate(theirs):
            ours = "".join(digits[waves.value(node, row)] for node in nodes)
            if ours != (right := line[::-1][16 * at : 16 * at + 16][::-1]):
                wrong.setdefault(name, (f"{rows[row]:05x}", ours, right))
    assert len(theirs) == ROWS
    assert wrong == {}
    assert netlist.warnings == []
