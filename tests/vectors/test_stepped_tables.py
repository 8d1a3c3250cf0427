"""Tables of steps, with their values from a model of the design that is written here."""

import random
from itertools import product

import pytest

from debugger import Inputs, check, load

DESIGN = """module top(input clk, rst, en, output reg [1:0] q = 0, output y);
  always @({edge} clk{reset}) if (rst) q <= 0; else if (en) q <= q + 1;
  assign y = {y};
endmodule"""
KINDS = {
    "moore": {"edge": "posedge", "reset": "", "y": "q[0]"},
    "mealy": {"edge": "posedge", "reset": "", "y": "q[0] ^ en"},
    "asynchronous": {"edge": "posedge", "reset": " or posedge rst", "y": "q[0]"},
    "falling": {"edge": "negedge", "reset": "", "y": "q[0]"},
}


def steps(kind, style, rng):
    """Rows of clock or time, rst, en, q and y."""
    q = level = time = rst = en = 0
    for _ in range(12):
        is_pulse = rng.random() < 0.6
        moves_clock = style == "logisim" and is_pulse
        if not moves_clock:
            rst, en = int(rng.random() < 0.2), int(rng.random() < 0.7)
        q *= not (rst and kind == "asynchronous")
        loaded = 0 if rst else (q + en) % 4
        if style == "nand2tetris":
            mark = f"{time}+" if is_pulse else time
        elif style == "digital":
            mark, q = ("C", loaded) if is_pulse else (0, q)
        else:
            mark = level = level ^ (moves_clock and time > 0)
            q = loaded if moves_clock and time and level == (kind != "falling") else q
        yield [mark, rst, en, q, q & 1 ^ (en if kind == "mealy" else 0)]
        time += style != "nand2tetris" or is_pulse
        q = loaded if style == "nand2tetris" and is_pulse else q


def table(style, rows):
    if style == "nand2tetris":
        return "".join(f"| {' | '.join(map(str, row))} |\n" for row in [["time", "rst", "en", "q", "y"], *rows])
    if style == "logisim":
        numbered = [[*row, 1, number] for number, row in enumerate(rows, 1)]
        rows = [["clk rst en q[2] y <set> <seq>"], *reversed(numbered)]
    return "clk rst en q y\n" * (style == "digital") + "".join(" ".join(map(str, row)) + "\n" for row in rows)


@pytest.mark.parametrize(("kind", "style"), [*product(KINDS, ["digital", "logisim", "nand2tetris"])][:-1])  # ticks rise
def test_the_right_table_passes_and_every_wrong_value_fails(tmp_path, kind, style):
    (tmp_path / "d.v").write_text(DESIGN.format(**KINDS[kind]))
    rng = random.Random(kind + style)

    def failing(rows):
        (tmp_path / "v.txt").write_text(table(style, rows))
        return check(load(Inputs(design=tmp_path / "d.v", vectors=tmp_path / "v.txt"))).failing

    for _ in range(2):
        rows = list(steps(kind, style, rng))
        assert not failing(rows)
        for row in rows:
            row[column := rng.choice([3, 4])] ^= 1
            assert failing(rows)
            row[column] ^= 1
