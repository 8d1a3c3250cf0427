import random
from pathlib import Path

import pytest

from debugger import InputError
from debugger.netlist.readers import read_netlist, verilog
from debugger.netlist.readers.options import ReadOptions
from debugger.netlist.readers.verilog import bulk
from debugger.netlist.readers.verilog.grammar import parse_source
from tests.netlist.icarus import assert_same


@pytest.fixture
def read(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def read(text, **options):
        Path("d.v").write_text(text)
        return read_netlist(["d.v"], options=ReadOptions(**options))

    return read


def outline(netlist):
    names = netlist.net_names
    pins = [[names.get(pin.node, "") for pin in netlist.pins_of(gate)] for gate in range(len(netlist.gate_names))]
    return sorted(zip(netlist.gate_names, netlist.gate_types, netlist.gate_files, netlist.gate_lines, pins))


def random_expression(rng, depth):
    if not depth:
        return rng.choice(["a", "b", "s", "t", "c", "a[2]", "b[1:2]", "3'd5", "2'sb10", "{c, a[1:0]}", "{2{c}}", "P"])
    a, b, c = (random_expression(rng, rng.randrange(depth)) for _ in range(3))
    binary = rng.choice(["&", "|", "^", "~^", "+", "-", "==", "!=", "<", ">=", ">", "&&", "||", "<<", ">>", ">>>"])
    unary = rng.choice(["~", "!", "-", "&", "|", "^", "~&", "~|", "$signed", "$unsigned"])
    return rng.choice([f"{a} {binary} {b}"] * 3 + [f"({a} {binary} {b})", f"({unary}({a}))", f"({a} ? {b} : {c})"])


@pytest.mark.parametrize("seed", range(4))
def test_expressions_equal_icarus(read, tmp_path, seed):
    rng = random.Random(seed)
    outputs = "".join(f", output [{rng.randrange(1, 7)}:0] y{i}" for i in range(40))
    body = "".join(f"assign y{i} = {random_expression(rng, 3)};\n" for i in range(40))
    ports = "input [3:0] a, input [0:2] b, input signed [2:0] s, input signed [3:0] t, input c"
    assert_same(read(f"module m #(parameter [2:0] P = 6) ({ports}{outputs});\n{body}endmodule"), ["d.v"], tmp_path)


STRUCTURE = r"""
`define PICK(a, b) ((a) ^ (b))
module leaf #(parameter W = 1, K = 0) (input [W-1:0] x, output [W-1:0] y);
  assign y = `PICK(x, K[W-1:0]);
endmodule
module odd (.p({hi, lo}), q, r);
  input hi, lo; output q, r;
  nand (strong0, strong1) #(1, 2) (q, hi, lo), second (r, hi, q);
endmodule
module top (a, e, y, z, bus, pulled, \w[0] , w, two, wide);
  input [3:0] a; input [1:0] e; output [3:0] y, z, wide; output bus, pulled, \w[0] ; output [1:0] w, two;
  supply1 high; tri0 pulled;
  leaf #(4, 5) u (a, y);
  leaf #(.W(2)) \pair/s [1:0] (.x(a), .y(z));
  leaf #(.W(2)) narrow (.x(a[1:0]), .y(wide));
  defparam narrow.K = 2;
  odd o (.p(a[2:1]), .q(\w[0] ), .r());
  and g [1:0] (w, a[1:0], high);
  not both (two[0], two[1], a[3]);
  bufif1 (bus, a[0], e[0]);
  assign bus = e[1] ? a[1] : 1'bz;
  notif0 (pulled, a[2], e[0]);
endmodule
"""


def test_structure_equals_icarus(read, tmp_path):
    netlist = read(STRUCTURE.replace("output bus, pulled, \\w[0] ;", "output bus, pulled, v;").replace("\\w[0] ", "v"))
    assert_same(netlist, ["d.v"], tmp_path)
    assert {"u/y[3]", "pair/s[1]/y[0]", "o/q", "o/second", "g[0]", "both", "bus", "bus#2"} <= set(netlist.gate_names)


def test_an_escaped_name_is_not_the_bit_that_it_looks_like(read):
    outputs = read(STRUCTURE).outputs
    assert outputs["\\w[0]"] != outputs["w[0]"]


def test_wiring_is_no_gate_and_a_tie_is_one(read):
    netlist = read("module m (input a, b, output [3:0] y);\nassign y = {a, 1'b0,\n ~a & b, 1'bx};\nendmodule")
    assert outline(netlist) == [
        ("y[1]", "assign", "d.v", 2, ["y[1]", "b", "a"]),
        ("y[2]", "assign", "d.v", 2, ["y[2]"]),
    ]


@pytest.mark.parametrize("piece", [1, 100, 100_000])
def test_the_bulk_lane_equals_pyverilog(read, monkeypatch, piece):
    monkeypatch.setattr(bulk, "_PIECE", piece)
    rng, nets, lines = random.Random(0), ["a", "b[0]", "b[1]"], []
    for index in range(150):
        kind = rng.choice(["and", "nand", "or", "nor", "xor", "xnor", "not", "buf"])
        terminals = [f"n{index}", *rng.choices(nets, k=1 if kind in ("not", "buf") else rng.randint(1, 4))]
        joint, end = rng.choice([",", ", ", ", ", " ,\t", ",\n"]), rng.choice(["\n", "\n", " ", "\n\n"])
        lines.append(f"wire n{index};{end}{kind} g{index} ({joint.join(terminals)});{end}")
        nets.append(f"n{index}")
    text = f"module m (a, b, n149);\ninput a; input [1:0] b; output n149;\n{''.join(lines)}endmodule\n"

    def name(node):
        return node.name if hasattr(node, "name") else f"{node.var.name}[{node.ptr.value}]"

    items = parse_source(text).description.definitions[0].items
    gates = [(item, gate) for item in items for gate in getattr(item, "instances", ())]
    expected = [(g.name, g.module, "d.v", item.lineno, [name(p.argname) for p in g.portlist]) for item, g in gates]
    assert outline(read(text)) == sorted(expected) == outline(verilog.read(["d.v"], {}, ReadOptions(), bulk=False))


def test_plain_terminals_and_assigns_equal_pyverilog(read):
    text = STRUCTURE.replace("supply1 high;", "supply1 high; wire f = ~a[0] & e[1], h = a[1] | ~f, k = ~h;")
    assert outline(read(text)) == outline(verilog.read(["d.v"], {}, ReadOptions(), bulk=False))


def test_cells_unnamed_gates_and_operators_as_tools_write_them_equal_pyverilog(read):
    text = r"""module m (input a, b, input [1:0] c, output [0:0] y, output [1:0] z);
    wire \n(1),x , \c[0] ;
    \$_AND_  \g(0) (
      .A(a), .B( c[1] ),
      .Y(\n(1),x )
    );
    \$_MUX_ g1 (.A(\n(1),x ), .B(1'b0), .S(), .Y(\c[0] ));
    \$_OR_ g2 (.A(a), .B(b), .Y(p)), g3 (.A({a}), .B(~(b)), .Y(q));
    nand(z[0], p, q); not (r, z[0]); xor (y, r, a);
    assign s = ~(\c[0] & c[0]), t = ~(a) | (b), u = ~(~a);
    assign z[1] = s ? ~t : u;
    endmodule"""
    for form in (text, text.replace("xor (y,", "xor (y[0],")):
        fast, slow = read(form), verilog.read(["d.v"], {}, ReadOptions(), bulk=False)
        assert outline(fast) == outline(slow) and sorted(fast.ops) == sorted(slow.ops)
        assert {"g(0)", "z[0]", "r", "y[0]", "z[1]"} < set(fast.gate_names)


def test_includes_and_conditions_keep_lines(read):
    Path("inc").mkdir()
    Path("inc/part.vh").write_text("/* one\ntwo */ `KIND inner (n, a, a);\n")
    text = 'module m (input a, output y);\n`include "part.vh"\n'
    text += "`ifndef KIND\nbad\n`elsif KIND\nnot outer (y, n);\n`endif\nendmodule"
    found = outline(read(text, include_dirs=("inc",), defines=("KIND=nor",)))
    assert [gate[:4] for gate in found] == [("inner", "nor", "inc/part.vh", 2), ("outer", "not", "d.v", 6)]
    Path("list.f").write_text("// all of it\n+incdir+inc\n+define+KIND=nor\nd.v\n")
    assert outline(read_netlist([], filelists=["list.f"])) == found


def test_a_cell_connects_by_position_in_the_order_of_its_header(read, tmp_path):
    cell = "`celldefine\nmodule C (B, Y, A); input A, B; output Y; assign Y = A & ~B; endmodule\n`endcelldefine\n"
    assert_same(read(cell + "module m (input a, b, output y); C g (a, y, b); endmodule"), ["d.v"], tmp_path)


def test_a_table_row_with_a_stray_symbol_is_refused(read):
    table = "primitive p (y, a, b); output y; input a, b; table 0 ) : 1; endtable endprimitive\n"
    with pytest.raises(InputError, match=r"d\.v:2: .* the table's row `0 \) : 1`"):
        read(table + "module m (input a, output y); p g (y, a, a); endmodule")


def test_celldefine_on_one_line_and_end_labels(read):
    cell = "`celldefine module C (input a, output y); not i (n, a); not j (y, n); endmodule : C `endcelldefine "
    netlist = read(cell + "module m (input a, output y);\nC g (a, y); endmodule : m")
    assert outline(netlist) == [("g", "C", "d.v", 2, ["y", "a"])]


def test_a_port_may_start_like_a_keyword(read):
    assert list(read("module m (input$1, y); input input$1; output y; not g (y, input$1); endmodule").inputs) == [
        "input$1"
    ]


def test_black_boxes_and_fillers(read):
    text = "module m (input a, output y);\nRAM r (.d(a), .q(n));\nROM s (a, k);\n"
    text += "TAPCELL_X1 t ();\nand g (y, n, k);\nendmodule"
    with pytest.raises(InputError, match=r"2 unknown cells or modules:\n  RAM \(d.v:2\)\n  ROM \(d.v:3\)"):
        read(text)
    assert read(text, blackbox=("R?M",)).gate_names == ["g"]


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("and g (y, a b);", "d.v:2: syntax error"),
        ("and g (y, a, a)\nor h (z, a, a);", "d.v:2: syntax error"),
        ("and g (y, a, a);\nand h (z, a, v);", "d.v:3: v has 2 bits"),
        ("and g (y, a, a);\nand h (v[2], a, a);", r"d.v:3: v\[2\] does not lie in v\[1:0\]"),
        ("and g (y, a, a);\nor g (z, a, a);", "d.v:3: there are two gates named g"),
        ("not g (a, y);", "net a has two drivers, input port a and g"),
        ("assign y = a;\nassign y = v[0];", "d.v:3: net y has two drivers"),
        ("m again (a, v, y);", "m contains itself"),
        ("assign y = `NO;", "d.v:2: macro `NO is not defined"),
        ("`define A `A\nassign y = `A;", "d.v:3: macro `A nests"),
        ('`include "d.v"', "includes nest"),
        ("/* open", "d.v:2: this comment is never closed"),
        ("wire [9999999:0] w;", "d.v:2: .* wider than the limit"),
        ("assign y = {9999{{9999{a}}}};", "bits wide"),
        ("assign y = " + "~(" * 3000 + "a" + ")" * 3000 + ";", "nested too deeply"),
        ("nmos t (y, a, a);", "switch level"),
        ("jtag_tap t (.tdi(a), .tdo(y));", "d.v:2: unknown cell or module jtag_tap"),
    ],
    ids=lambda value: value[:30],
)
def test_refusals(read, body, message):
    with pytest.raises(InputError, match=message):
        read(f"module m (input a, input [1:0] v, output y);\n{body}\nendmodule\n")


def test_a_long_chain_and_a_long_expression(read):
    chain = "".join(f"not g{i} (n{i + 1}, n{i});\n" for i in reversed(range(100_000)))
    terms = " ^ ".join(["n0 & n100000"] * 5_000)
    assert len(read(f"module m (input n0, output y);\n{chain}assign y = {terms};\nendmodule").gate_names) == 100_001
