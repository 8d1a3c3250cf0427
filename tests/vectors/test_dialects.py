"""Packed rows, and the tables of Logisim, Digital and nand2tetris."""

import pytest

from debugger.system.errors import InputError
from tests.vectors.shells import digits, read, shell, words

BUSES = shell("a:3:0 b", "y:3:0")
WANTED = [("0010", "1", "1011"), ("1010", "0", "xxxx")]

SPELLINGS = {
    "packed": ("v.tv", "a b y\n0010_1_1011\n10100xxxx\n", {}),
    "packed under a CSV header": ("v.tv", "a,b,y\n0010_1_1011\n1010_0_xxxx\n", {}),
    "packed under a comment": ("v.tv", "// a b _ y\n00101_1011\n10100_xxxx\n", {}),
    "bars and hexadecimal": ("v.out", "|a|b|y|\n|2|1|b|\n|a|0|x|\n", {}),
    "columns": ("v.tv", "/* two\n1111_1_1111 */\n00101_1011 // one\n\n10100_XXXX\n", {"columns": ["a,b,y"]}),
    "columns in groups": ("v.txt", "00101 1011\n10100 xxxx\n", {"columns": ["a", "b y"]}),
    "columns over cells": ("v.csv", "0010,1,1011\n1010,0,\n", {"columns": ["A, b, y[3:0]"]}),
    "columns over a header": ("v.csv", "y,a,b\n1011,0010,1\nx,1010,0\n", {"columns": ["a,b,y"]}),
    "hexadecimal fields": ("v.tv", "2_1_b\na_0_x\n", {"columns": ["a,b,y"]}),
    "hexadecimal words": ("v.tv", "05b\n14x\n", {"columns": ["a,b,y"], "radix": "hex"}),
    "logisim": ("v.txt", "# c\na[4] b[1] y[4]\n0010 1 11\n10 0 <DC>\n", {}),
    "logisim with prefixes": ("v.txt", "a[4] b y[4]\n0x2 1 0o13\n-6 0 xxxx\n", {}),
    "nand2tetris": ("v.cmp", "|  a  | b |   y   |\n|   2 | 1 |    -5 |\n|  10 | 0 |*******|\n", {}),
    "digital": ("v.txt", "a b y\nlet k = 2;\n(k) 1 (k*4+3)\nrepeat(1) (k<<2|2) n X\n", {}),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_spellings(tmp_path, spelling):
    name, text, options = SPELLINGS[spelling]
    got = read(tmp_path, BUSES, text, name, **options)
    assert list(zip(words(got, BUSES, "a"), digits(got)["b"], words(got, BUSES, "y"))) == WANTED


@pytest.mark.parametrize(
    ("text", "options", "line", "said"),
    [
        ("0010_1_1011\n", {}, 1, "--columns"),
        ("0010_1_1011\n0010_1_101\n", {"columns": ["a,b,y"]}, 2, "8 digits, and the columns have 9 bits"),
        ("0010_1_1011\n@4\n", {"columns": ["a,b,y"]}, 2, "no address"),
        ("0010_1_1011\n", {"columns": ["a,b,yy"]}, None, "Did you mean y?"),
        ("25b\n", {"columns": ["a,b,y"], "radix": "hex"}, 1, "more than the 9 bits"),
        ("1_1_b\n", {"columns": ["a,b,y"], "radix": "hex"}, 1, "one number or one for each column"),
        ("a[4] b y\n0 1 0000\n1 1 0000\n", {}, 1, "runs from a[3] to a[0]"),
        ("a[5] b y\n00000 1 0000\n", {}, 1, "runs from a[3] to a[0]"),
        ("a b y\nloop(i,2)\n(i) 0 0\n", {}, 2, "never closed"),
        ("a b y\nrepeat(2) (n) 0 (y+1)\n", {}, 2, "y is neither a number nor a variable"),
        ("a b y\nrepeat(2) (1/n) 0 0\n", {}, 2, "divides by zero"),
        ("a b y\nrepeat(2) 16 0 0\n", {}, 2, "is not a value of 4 bits"),
        ("a b y\ninit r=1;\n0 0 0\n", {}, 2, "not supported"),
        ("time a b y\n0+ 0 0 0\n3 0 0 0\n", {}, 3, "from 0+ to 3"),
    ],
)
def test_refusals(tmp_path, text, options, line, said):
    with pytest.raises(InputError) as refusal:
        read(tmp_path, BUSES, text, "v.tv", **options)
    assert refusal.value.line == line
    assert said in str(refusal.value)


def test_groups_that_do_not_fit_the_columns_get_a_warning(tmp_path):
    assert "order of the columns" in read(tmp_path, BUSES, "1_0010_1011\n", columns=["a,b,y"]).warnings[0]


def test_an_index_that_exists_is_a_bit_unless_its_values_are_wider(tmp_path):
    netlist = shell("a:2:1", "y")
    assert digits(read(tmp_path, netlist, "a[2] y\n1 0\n")) == {"a[2]": "1", "y": "0"}
    assert digits(read(tmp_path, netlist, "a[2] y\n01 0\n")) == {"a[2]": "0", "a[1]": "1", "y": "0"}


def test_loops_give_every_row_of_an_adder(tmp_path):
    netlist = shell("a:1:0 b:1:0", "c s1 s0")
    text = "a b c s1 s0\nloop(i,4)\nlet j=0;\nwhile(j<4)\n(i) (j) bits(3,i+j) # sum\nlet j=j+1;\nend while\nend loop\n"
    got = read(tmp_path, netlist, text)
    sums = map("".join, zip(*map(digits(got).get, ("c", "s1", "s0"))))
    rows = [
        tuple(int(word, 2) for word in row) for row in zip(words(got, netlist, "a"), words(got, netlist, "b"), sums)
    ]
    assert rows == [(a, b, a + b) for a in range(4) for b in range(4)]


def test_a_table_that_only_resembles_theirs_keeps_its_base(tmp_path):
    netlist = shell("a:7:0 b:7:0", "y")
    assert words(read(tmp_path, netlist, "|a|b|y|\n|12|1f|0|\n", "v.out"), netlist, "a") == ["00010010"]


def test_nand2tetris_names_are_cut_to_their_columns(tmp_path):
    assert digits(read(tmp_path, shell("address", "y"), "|addre| y |\n|  1  | 0 |\n", "v.cmp"))["address"] == "1"


def test_a_comparison_without_ticks_is_not_taken_for_cycles(tmp_path):
    with pytest.raises(InputError, match="where the clock ticks"):
        read(tmp_path, shell("clk d", "q", clock="clk"), "| d | q |\n| 1 | 0 |\n| 1 | 1 |\n", "v.cmp")
