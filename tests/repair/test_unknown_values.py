"""A fix should not rest on an uninitialised register where another does without. Icarus counts the unknown values."""

import random
from pathlib import Path

import pytest

from debugger import Inputs, apply_fix, diagnose, find_fix, load
from debugger.diagnosis import strategies
from tests.equivalence.icarus import printed_by

KINDS = ("and", "nand", "or", "nor", "xor", "xnor")
TEXT = """module top (input clk, a, b, output y);
  reg p, q;
  always @(posedge clk) p <= b;
  always @(posedge clk) q <= p;
  {} g1 (m, p, a);
  {} g2 (n, q, b);
  {} g3 (y, m, n);
endmodule
"""


def responses(text, rows):
    steps = " ".join(f'a = {a}; b = {b}; #1 $display("%b", y); clk = 1; #1 clk = 0;' for a, b in rows)
    return printed_by(
        f"{text}module bench; reg clk = 0, a, b; top t (clk, a, b, y); initial begin {steps} end endmodule"
    )


def repaired(text, rows, expected):
    Path("design.v").write_text(text)
    Path("run.csv").write_text("a,b,y\n" + "".join(f"{a},{b},{y}\n" for (a, b), y in zip(rows, expected)))
    case = load(Inputs(design="design.v", vectors="run.csv"))
    result = diagnose(case)
    if result.status == "pass":
        return None
    apply_fix(fix := find_fix(case, result))
    return fix


@pytest.mark.parametrize("is_long", [False, True])
def test_a_fix_decides_every_value_that_the_right_design_does(tmp_path, monkeypatch, is_long):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(strategies, "LONG", 0 if is_long else strategies.LONG)
    mattered = 0
    for seed in range(60):
        rng = random.Random(seed)
        kinds, rows = rng.choices(KINDS[:4], k=3), [(rng.randint(0, 1), rng.randint(0, 1)) for _ in range(3)]
        expected = responses(TEXT.format(*kinds), rows)
        kinds[rng.randrange(3)] = rng.choice(KINDS)
        before = responses(TEXT.format(*kinds), rows)
        if any(old == "x" != new for old, new in zip(before, expected)) and repaired(
            TEXT.format(*kinds), rows, expected
        ):
            after = responses(Path("design.v").read_text(), rows)
            assert all(wanted in ("x", given) for wanted, given in zip(expected, after)), seed
            mattered += 1
    assert mattered >= 3


def test_a_fix_says_so_if_a_value_must_stay_unknown(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = [(0, 1), (1, 0), (0, 0), (1, 1), (0, 1), (1, 1), (0, 0), (1, 0), (1, 0), (0, 1), (0, 0), (0, 0)]
    expected = responses(TEXT.format("xor", "xor", "xor").replace("reg p, q", "reg p = 0, q = 0"), rows)
    assert (
        "It leaves 2 expected values unknown"
        in repaired(TEXT.format("xor", "xor", "xnor"), rows, expected).verification
    )
