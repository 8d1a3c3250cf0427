import os
import random
import subprocess

import pytest

from debugger import InputError, Inputs, Options, check, diagnose, load, prove
from debugger.simulation.evidence import Evidence
from debugger.system import limits
from tests.support import tool

BENCH = """module tb;
  reg clk = {idle}, clk2 = {idle};
  reg [47:0] in = 0;
  wire [{top}:0] now, late, slow;
  integer seed = {seed};
  top dut(clk, clk2, in, now, late, slow);
  always #10 clk = ~clk;
  initial #3 forever #14 clk2 = ~clk2;
  initial begin
    $dumpfile("run.vcd");
    $dumpvars(1, dut.clk, dut.clk2, dut.in, dut.now, dut.late, dut.slow);
    #4 repeat (150) #20 in = {{$random(seed), $random(seed)}};
    $finish;
  end
endmodule
"""


def random_design(rng):
    """The text, the files beside it, and the width. Indices reach past both ends of the array."""
    width, size, first = rng.choice([1, 8, 32, 40]), rng.choice([5, 8, 13]), rng.choice([0, 0, 2])

    def field(bits):
        low = rng.randrange(48 - bits)
        return f"in[{low + bits - 1}:{low}]"

    def write():
        low = rng.randrange(width)
        part = rng.choice(["", f"[{rng.randrange(low, width)}:{low}]"])
        index = rng.choice([field(4), "pointer", f"table_[{field(2)}]"])
        return f"if ({field(1)}) cells[{index}]{part} <= {field(width)}{rng.choice(['', '', ' ^ cells[pointer]'])};"

    edge, other = rng.choice(["posedge", "negedge"]), rng.choice(["clk", "clk", "clk2", "half", "half"])
    text = f"""module top(input clk, clk2, input [47:0] in,
    output [{width - 1}:0] now, output reg [{width - 1}:0] late, slow);
  reg [{width - 1}:0] cells[{first}:{first + size - 1}];
  reg [3:0] table_[0:3], pointer = 0;
  reg half = {int(edge == "negedge")}, spare = 0;
  initial $readmemh("table.hex", table_);
  {rng.choice(["", 'initial $readmemh("cells.hex", cells);'])}
  assign now = cells[{rng.choice([field(4), f"table_[{field(2)}]"])}];
  always @({edge} clk2) spare <= in[0];
  always @({edge} clk) begin
    {" ".join(write() for _ in range(rng.randint(1, 3)))}
    if ({field(1)}) late <= cells[{field(4)}];
    pointer <= pointer + {field(2)};
    half <= ~half;
  end
  always @({edge} {other}) begin
    slow <= cells[pointer] ^ spare;
    {write() * (other != "clk" and rng.random() < 0.6)}
  end
endmodule
"""
    words = " ".join(f"{rng.getrandbits(width):x}" for _ in range(3))
    table = " ".join(f"{rng.getrandbits(4):x}" for _ in range(4))
    return text, {"table.hex": table + "\n", "cells.hex": f"@{first + 1:x} {words}\n"}, width


@pytest.mark.usefixtures("all_arrays_are_memories")
@pytest.mark.parametrize("seed", range(int(os.environ.get("GATEHOUND_DRAWS", "6"))))
def test_random_memories_simulate_as_in_icarus(tmp_path, seed, backend):
    text, files, width = random_design(random.Random(seed))
    bench = BENCH.format(top=width - 1, seed=seed, idle=int("negedge" in text))  # so that time 0 has no active edge
    for name, content in {"top.v": text, "tb.v": bench, **files}.items():
        (tmp_path / name).write_text(content)
    subprocess.run([tool("iverilog"), "-o", "run", "tb.v", "top.v"], cwd=tmp_path, check=True)
    subprocess.run([tool("vvp"), "run"], cwd=tmp_path, check=True, capture_output=True)
    case = load(Inputs(design=["top.v"], vectors=["run.vcd"], directory=str(tmp_path)))._loaded
    waves = Evidence(case.netlist, case.observations).waves
    assert sum(memory.width for memory in case.netlist.memories if memory.writes) == width
    assert len(case.observations.expected) == 3 * width
    for name, node, ones, zeros in case.observations.expected:
        assert (waves.ones[node], waves.zeros[node]) == (ones, zeros), name
    assert any(column.ones for column in case.observations.expected)


RAM = """module ram #(parameter BITS = 10) (input clk, we, input [BITS-1:0] at, input [7:0] d, output reg [7:0] q);
  reg [7:0] cells[0:(1 << BITS) - 1];
  always @(posedge clk) if (we) cells[at] <= d; else q <= cells[at];
endmodule
"""
QUEUE = """module top(input clk, we, input [7:0] d, output [7:0] q);
  reg [9:0] head = 0, tail = 0;
  wire [9:0] at = we ? head : tail;
  ram u(.clk(clk), .we(we), .at(at), .d(d), .q(q));
  always @(posedge clk)
    if (we) head <= head + 10'd2;
    else tail <= tail + 10'd1;
endmodule
"""
GATES = """module top(input clk, we, input [9:0] at, input [7:0] d, output [7:0] q);
  wire low, on;
  {kind} address(low, at[0], we);
  buf enable(on, we);
  ram {parameters} u(.clk(clk), .we(on), .at({{at[9:1], low}}), .d(d), .q(q));
endmodule
"""


def case_of(folder, design, rows, header="we,at,d,q", ram=RAM, **flags):
    (folder / "ram.v").write_text(ram)
    (folder / "top.v").write_text(design)
    lines = (",".join("x" if value is None else hex(value) for value in row) for row in rows)
    (folder / "run.csv").write_text("\n".join([header, *lines, ""]))
    return load(Inputs(design=["top.v"], lib=["ram.v"], vectors=["run.csv"], directory=str(folder), **flags))


def test_a_wrong_address_that_shows_1000_cycles_later_is_found(tmp_path):
    data = random.Random(0).choices(range(256), k=1_000)
    rows = [(1, word, None) for word in data] + [(0, 0, word) for word in [None, *data[:200]]]
    case = case_of(tmp_path, QUEUE, rows, "we,d,q", granularity="statement")
    result = diagnose(case, Options(refute=False))
    assert check(case).failures[0].cycle >= 1_000
    assert result.gates[result.candidates[0].gates[0]].line == 6


def test_unset_words_are_named_and_agree_with_themselves(tmp_path):
    design = GATES.format(kind="or", parameters="")
    verdict = check(case_of(tmp_path, design, [(0, 4, 0, None), (0, 4, 0, 7), (0, 0, 0, 7)]))
    assert not verdict.failing
    assert {(unknown.kind, unknown.name) for unknown in verdict.unknown_sources} == {
        ("unset word of memory", "u/cells")
    }
    assert check(case_of(tmp_path, design, [(0, 4, 0, None), (0, 4, 0, 7), (0, 0, 0, 8)])).failing
    verdict = check(case_of(tmp_path, design, [(1, 5, 7, None), (0, 5, 0, None), (0, 0, 0, 7)]))
    assert not verdict.failing
    assert not verdict.unknowns


def test_an_unknown_is_followed_through_a_memory(tmp_path):
    rows = [(1, 5, None, None), (0, 5, 0, None), (0, 0, 0, 7)]
    verdict = check(case_of(tmp_path, GATES.format(kind="or", parameters=""), rows))
    assert {unknown.name for unknown in verdict.unknown_sources} == {f"d[{bit}]" for bit in range(8)}


def test_an_unknown_is_still_named_when_the_solver_runs_out_of_room(tmp_path, monkeypatch):
    rows = [(1, None, None, None)] * 6 + [(0, 5, 0, None), (0, 0, 0, 7)]
    for room in (40, 100, 200, 400):
        monkeypatch.setattr("debugger.diagnosis.unknowns.reach._NODES", room)
        verdict = check(case_of(tmp_path, GATES.format(kind="or", parameters=""), rows))
        assert {"u/cells", "d[0]", "at[3]"} <= {unknown.name for unknown in verdict.unknown_sources}


def test_a_later_start_forgets_the_contents(tmp_path):
    design, rows = (
        GATES.format(kind="or", parameters=""),
        [(1, 5, 7, None), (0, 5, 0, None), (0, 5, 0, 8), (0, 0, 0, 8)],
    )
    assert check(case_of(tmp_path, design, rows)).failing
    assert not check(case_of(tmp_path, design, rows, from_="1")).failing
    assert check(case_of(tmp_path, design, [*rows[:3], (0, 0, 0, 9)], from_="1")).failing


def test_a_file_of_contents_is_read_exactly_or_refused(tmp_path):
    ram = RAM.replace("  always", '  initial $readmemh("cells.hex", cells);\n  always')
    design, rows = (
        GATES.format(kind="or", parameters=""),
        [(0, at, 0, word) for at, word in enumerate([None, 1, 2, 3, 4])],
    )
    (tmp_path / "cells.hex").write_text("01\f2//c\n3/*a\n*/0_4\n")
    verdict = check(case_of(tmp_path, design, rows, ram=ram))
    assert (verdict.failing, verdict.unknowns) == (0, 0)
    for bad in ("1,2", "2g", "@", ":0400"):
        (tmp_path / "cells.hex").write_text(f"/*\n*/ 1\n{bad}\n")
        with pytest.raises(InputError, match=r"is no hexadecimal word .*cells\.hex:3"):
            case_of(tmp_path, design, rows, ram=ram)


def test_a_macro_takes_its_parameters(tmp_path):
    rows = [(1, 1, 7, None), (1, 513, 9, None), (0, 1, 0, None), (0, 0, 0, 9)]
    narrow = GATES.format(kind="or", parameters="#(.BITS(9))")
    assert not check(case_of(tmp_path, narrow, rows)).failing
    assert check(case_of(tmp_path, GATES.format(kind="or", parameters=""), rows)).failing


def test_a_model_that_cannot_be_read_is_refused(tmp_path):
    for design in (GATES.format(kind="or", parameters=""), QUEUE):
        with pytest.raises(InputError, match=r"cell ram .* cannot be modelled: .*ram\.v:3"):
            case_of(tmp_path, design, [], ram=RAM.replace("always @(posedge clk)", "always #5"))


def test_sizes_past_the_limits_are_refused(tmp_path):
    with pytest.raises(InputError, match=f"cells has {8 << 27:,} bits, and at most {limits.MEMORY_BITS:,}.*ram.v:2"):
        case_of(tmp_path, GATES.format(kind="or", parameters="#(.BITS(27))"), [])
    with pytest.raises(InputError, match=f"at most {limits.EXPANDED_MEMORY_BITS:,}"):
        case_of(tmp_path, GATES.format(kind="or", parameters="#(.BITS(16))"), [], strict_x=True)


def test_no_certificate_speaks_of_a_memory(tmp_path):
    case = case_of(tmp_path, GATES.format(kind="and", parameters=""), [(1, 1, 7, None), (0, 1, 0, None), (0, 0, 0, 7)])
    with pytest.raises(InputError, match="a certificate cannot speak of the memory u/cells"):
        prove(case, proof="auto")
