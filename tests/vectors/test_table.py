import gzip
import random

import pytest

from debugger.system import limits
from debugger.system.errors import InputError
from debugger.vectors.model import Column, Observations
from debugger.vectors.table_writer import write_table
from tests.vectors.reading import read_observations
from tests.vectors.shells import digits, read, shell, words

GATE = shell("a b", "y", "u1/n")
PLAIN = "a,b,y\n0,0,0\n0,1,1\n1,1,x\n"
BUSES = shell("op:1:0 a:3:0 d:7:0 up:0:3 w:11:0", "y")
CLOCKED = shell("clk d", "q", clock="clk")

SPELLINGS = {
    "plain": PLAIN,
    "no last line end": PLAIN.strip(),
    "windows": PLAIN.replace("\n", "\r\n"),
    "utf-16": PLAIN.replace(",", "\t").encode("utf-16"),
    "gzip": gzip.compress(PLAIN.encode(), mtime=0),
    "code page": ("Prüfung für a und b\n" + PLAIN).encode("cp1252"),
    "excel": "sep=;\nA title;;\n\na;b;y;\n0;0;0;\n;;;\n0;1;1;\n1;1;;\n",
    "case and blanks": " A , B ,\u00a0Y\n0 , 0 , 0\n0 , 1 , 1\n1 , 1 , X\n",
    "quoted": '"a","b","y"\n"0","0","0"\n"0", "1", "1"\n"1","1","-"\n',
    "aligned": "a   b | y\n------+--\n0   0 | 0\n0   1 | 1\n1   1 | -\n",
    "markdown": "| a | b | y |\n|---|---|:-:|\n| 0 | 0 | 0 |\n| 0 | 1 | 1 |\n| 1 | 1 |   |\n",
    "comments": "# a, b and y\na,b,y # ports\n0,0,0 # one, two\n// 1,1,1\n0,1,1\n#1,1,1\n1,1,x // three\n",
    "names in a comment": "# a b y\n0 0 0\n0 1 1\n1 1 x\n",
    "names repeated": "a,b,y\n0,0,0\na,b,y\n0,1,1\n1,1,x\n",
    "pandas": ",a,b,y\n0,0,0,0.0\n1,0,1,1.0\n2,1,1,\n",
    "words": "a,b,y\nFALSE,false,L\nFALSE,TRUE,H\n1'b1,'1,z\n",
    "labels": '#,Time (ns),a,b,y,comment\n1,0,0,0,0,"two\nlines"\n2,5,0,1,1,no. #2\n3,9,1,1,x\n',
    "aligned labels": "name       a b y\nboth low   0 0 0\none high   0 1 1\nboth high  1 1 x\n",
    "aligned notes": "a b y note\n0 0 0 both low\n0 1 1\n1 1 x who cares\n",
    "pasted": "```csv\na,b,y\n0,0,0\n0,1,1’b1\n1,1,x\n```\n",
    "failed formula": "time,a,b,y\n#DIV/0!,0,0,0\n#N/A,0,1,1\n#10,1,1,x\n",
    "other order": "y,a,b\n0,0,0\n1,0,1\n,1,1\n",
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_spellings_of_one_table(tmp_path, spelling):
    observations = read(tmp_path, GATE, SPELLINGS[spelling])
    assert digits(observations, observations.inputs) == {"a": "001", "b": "011"}
    assert digits(observations, observations.expected) == {"y": "01x"}
    assert (observations.traces, observations.warnings) == (None, [])


@pytest.mark.parametrize(
    ("text", "line", "said"),
    [
        ("", None, "empty"),
        ("a,b,y\n", 1, "no vectors"),
        ("0,0,0\n0,1,1\n", 1, "no line names ports"),
        ("0,0,0\na,b,y\n0,1,1\n", 1, "above the line of names"),
        ("a,b,yy\n0,0,0\n", 1, "Did you mean y?"),
        ("a,b,,y\n0,0,1,0\n", 1, "column 3 has no name"),
        ("a,b\n0,0\n", None, "no output has an expected value"),
        ("a,b,y\n0,0,x\n", None, "no output has an expected value"),
        ("a,b,y\n\n0,0,0\n0,2,0\n", 4, "'2' of b is not a bit"),
        ("a,b,y\n0,0,0\n0,1\n", 3, "2 values for 3 columns"),
        ("a,b,y\n0,0,0,1\n", 2, "4 values for 3 columns"),
        ("a,b,y\n0,0,#N/A\n", 2, "'#N/A' of y"),
        ("a,b,y,Y\n0,0,1,1\n0,0,1,0\n", 3, "y is given twice"),
        ('a,b,y,note\n0,0,0,"open\n0,1,1,\n', 2, "never closed"),
        ("PK\x03\x04", None, "Save the sheet as CSV"),
    ],
)
def test_refusals(tmp_path, text, line, said):
    with pytest.raises(InputError) as refusal:
        read(tmp_path, GATE, text)
    assert refusal.value.line == line
    assert said in str(refusal.value)


@pytest.mark.parametrize(
    ("bus", "cells", "radix", "values"),
    [
        ("a", "0011 1x-0", None, "0011 1xx0"),
        ("a", "4'b10_01 4'hA 'd3 0xf 0b1 4'o7 x 4'bx1 2'sb10", None, "1001 1010 0011 1111 0001 0111 xxxx xxx1 1110"),
        ("a", "0 1 10 111", None, "0000 0001 0010 0111"),  # a spreadsheet took the leading zeros
        ("a", '\'0011 ="0010"', None, "0011 0010"),
        ("a", "3 9", None, "0011 1001"),
        ("a", "3 15", None, "0011 1111"),
        ("a", "10 11", "bin", "0010 0011"),
        ("a", "10 -1", "dec", "1010 1111"),
        ("a", "0x01 1100", None, "0x01 1100"),
        ("a", "0x01 0xf", None, "0001 1111"),
        ("a", "1010", "hex", "1010"),
        ("d", "10 fF 3x", None, "00010000 11111111 0011xxxx"),
        ("d", "10 11", "hex", "00010000 00010001"),
        ("w", "0b1 a00", None, "000010110001 101000000000"),
        ("up", "1000", None, "1000"),
    ],
)
def test_bus_values(tmp_path, bus, cells, radix, values):
    text = f"{bus};y\n" + "".join(f"{cell};0\n" for cell in cells.split())
    assert words(read(tmp_path, BUSES, text, radix=radix), BUSES, bus) == values.split()


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("d,y\n10,0\n", "could be binary or decimal or hexadecimal. Say which with --radix"),
        ("op,d,y\n10,10,0\n", "'10' of d could be"),
        ("a,y\n10,0\n11,0\n", "could be binary or decimal"),
        ("a,y\n0x1f,0\n", "not a value of 4 bits"),
        ("a,y\n2'd7,0\n", "not a value of 4 bits"),
        ("a,y\n0011,0\n1100,0\n0120,0\n", "'0120' of a is not a binary value"),
        ("w,y\n1.01E+11,0\n", "rounded by a spreadsheet"),
        ("a[4],y\n0,0\n", "a runs from a[3] to a[0]"),
    ],
)
def test_bus_values_are_never_guessed(tmp_path, text, said):
    with pytest.raises(InputError) as refusal:
        read(tmp_path, BUSES, text)
    assert said in str(refusal.value)


def test_a_base_taken_from_other_columns_is_announced(tmp_path):
    observations = read(tmp_path, BUSES, "a,d,y\nc,10,0\n")
    assert words(observations, BUSES, "d") == ["00010000"]
    assert "read d as hexadecimal" in observations.warnings[-1]


def test_bits_slices_and_internal_nets(tmp_path):
    observations = read(tmp_path, BUSES, "A[3],a[0:1],a<2>,y\n1,10,0,1\n")
    assert words(observations, BUSES, "a") == ["1001"]
    assert "count as unknown: op[1], op[0]" in observations.warnings[0]
    assert read(tmp_path, GATE, "a,b,top.U1.n\n0,0,1\n").expected == [Column("u1/n", GATE.node("u1/n"), 1, 0)]


def test_letter_case_counts_where_the_design_needs_it(tmp_path):
    netlist = shell("ab AB", "y")
    assert digits(read(tmp_path, netlist, "AB,ab,Y\n1,0,1\n")) == {"AB": "1", "ab": "0", "y": "1"}
    with pytest.raises(InputError, match="could mean ab or AB"):
        read(tmp_path, netlist, "Ab,y\n1,1\n")


def test_ports_named_by_numbers_or_like_labels(tmp_path):
    observations = read(tmp_path, shell("1 0", "time"), "1,0,time\n1,0,0\n0,1,1\n")
    assert (digits(observations), observations.labels) == ({"1": "10", "0": "01", "time": "01"}, [])


def test_traces_and_labels(tmp_path):
    observations = read(tmp_path, CLOCKED, "trace,cycle,clk,d,q\nA,0,1,1,x\n,1,1,0,1\nB,0,1,1,x\n")
    assert observations.traces == [range(2), range(2, 3)]
    assert observations.labels == ["cycle 0", "cycle 1", "cycle 0"]
    assert digits(observations) == {"d": "101", "q": "x1x"}


def test_an_alternating_clock_makes_two_rows_a_cycle(tmp_path):
    observations = read(tmp_path, CLOCKED, "clk,d,q\n0,1,0\n1,1,1\n0,0,1\n1,0,0\n0,0,0\n")
    assert digits(observations) == {"d": "100", "q": "010"}
    assert "two rows are one cycle" in observations.warnings[0]


@pytest.mark.parametrize(
    ("text", "line"),
    [
        ("clk,d,q\n0,0,0\n1,1,1\n", 3),
        ("clk,d,q\n0,0,0\n0,1,0\n1,1,1\n", 3),
        ("clk,d,q\nC,0,0\n0,1,0\n", 2),
        ("cycle,d,q\n0,0,0\n1,0,0\n0,1,1\n", 4),
        ("trace,d,q\nA,0,0\nB,0,0\nA,1,1\n", 4),
        ("d,q\n0,0\nd,q\n1,1\n", 3),
    ],
)
def test_unclear_cycles_are_refused(tmp_path, text, line):
    with pytest.raises(InputError) as refusal:
        read(tmp_path, CLOCKED, text)
    assert refusal.value.line == line


def test_each_file_is_a_trace(tmp_path):
    paths = [tmp_path / "1.csv", tmp_path / "2.csv"]
    paths[0].write_text("d,q\n1,0\n0,1\n")
    paths[1].write_text("q\n1\n")
    observations = read_observations(list(map(str, paths)), CLOCKED)
    assert (digits(observations), observations.traces) == ({"d": "10x", "q": "011"}, [range(2), range(2, 3)])
    assert [source.rows for source in observations.sources] == observations.traces


def test_too_many_rows(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "ROWS", 2)
    with pytest.raises(InputError, match="more than 2 vectors"):
        read(tmp_path, GATE, PLAIN)


@pytest.mark.parametrize("seed", range(12))
def test_written_tables_read_back(tmp_path, seed):
    rng = random.Random(seed)
    netlist = shell("#a =b,c trace io d:2:0", "label io -y", "u/n", state=seed % 2)
    rows = rng.choice([1, 7, 700])

    def column(name):
        ones = rng.getrandbits(rows)
        known = rng.getrandbits(rows) | 1 if seed % 3 else (1 << rows) - 1
        return Column(name, netlist.node(name), ones & known, ~ones & known)

    observations = Observations(rows, list(map(column, netlist.inputs)), list(map(column, [*netlist.outputs, "u/n"])))
    if netlist.states:
        observations.traces = [part for part in (range(rows // 2), range(rows // 2, rows)) if part]
    if seed % 4 < 2:
        observations.labels = ["=1+1", *(rng.choice(["", "# x", 'a,"b"', "'q", "10 ns"]) for _ in range(rows - 1))]
    text = write_table(netlist, observations)
    assert not any(cell.strip('"').startswith(("=", "-")) for cell in text.replace("\n", ",").split(","))
    again = read(tmp_path, netlist, text)
    for part in ("rows", "inputs", "expected", "traces", "labels"):
        assert getattr(again, part) == getattr(observations, part)


def test_what_checks_nothing_is_announced(tmp_path):
    warnings = read(tmp_path, shell("a", "y z"), "a,y,z\n-,-,-\n0,1,\n").warnings
    assert "the first row gives no value" in warnings[0]
    assert warnings[1].endswith("are not checked: z")
