"""Work that `debug` spares itself, and the cases in which it must not. The waveforms come from a model in Python."""

from collections import Counter
from pathlib import Path

import pytest

from debugger import Budget, Inputs, debug
from debugger.case import loading
from debugger.debugging import effort
from debugger.system.files import read_text

RIGHT = """\
module m(input clk, input a, input b, output y);
  reg p = 0, q = 0;
  always @(posedge clk) begin
    p <= a & b;
    q <= p ^ a;
  end
  assign y = q;
endmodule
"""
WRONG = RIGHT.replace("p ^ a", "p ^ !a")
INPUTS = ["11", "10", "00", "11", "01", "11", "11", "10", "01", "00", "11", "00", "10", "11"]


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def debugged(text, delay=0, wrong_at_the_end=False):
    """The inputs change with the rising edges, and the output so much later."""
    lines = ["$timescale 1ns $end $scope module m $end"]
    lines += [f"$var wire 1 {name[0]} {name} $end" for name in ("clk", "a", "b", "y")]
    lines.append("$upscope $end $enddefinitions $end")
    changes = {0: ["0c", "0a", "0b", "0y"]}
    a = b = p = 0
    for cycle, inputs in enumerate(INPUTS, 1):
        p, q, (a, b) = a & b, p ^ a, map(int, inputs)
        changes.setdefault(10 * cycle - 5, []).append("0c")
        changes.setdefault(10 * cycle, []).extend(["1c", f"{a}a", f"{b}b"])
        changes.setdefault(10 * cycle + delay, []).append(f"{q}y")
    if wrong_at_the_end:
        changes[10 * cycle][-1] = f"{1 - q}y"
        changes[10 * cycle + 5] = ["0c"]
    lines += ["\n".join([f"#{time}", *changes[time]]) for time in sorted(changes)]
    Path("m.vcd").write_text("\n".join(lines) + "\n")
    Path("m.v").write_text(text)
    return debug(Inputs(design=["m.v"], vectors=["m.vcd"]), Budget(20))


def test_the_ruling_the_search_for_harm_and_the_story_share_one_reading(monkeypatch):
    readings, read_design = Counter(), loading.read_design

    def counted(*arguments, **flags):
        readings[read_text("m.v")] += 1
        return read_design(*arguments, **flags)

    monkeypatch.setattr(loading, "read_design", counted)
    monkeypatch.setattr(effort, "LARGE_DESIGN", 1)
    fix = debugged(WRONG).fixes[0]
    assert fix.story and fix._changes[0].new.decode() == RIGHT
    assert readings[RIGHT] == readings[WRONG] == 1


def test_a_large_design_gets_the_same_first_fix_from_fewer_edits(monkeypatch):
    as_small = debugged(WRONG)
    monkeypatch.setattr(effort, "LARGE_DESIGN", 1)
    as_large = debugged(WRONG)
    assert as_large.fixes[0].diff == as_small.fixes[0].diff
    assert as_large.stats["edits_tried"] < as_small.stats["edits_tried"]


def test_the_right_design_passes():
    assert debugged(RIGHT).status == "pass"


@pytest.mark.parametrize(
    ("text", "waveform"),
    [
        (RIGHT, {"delay": 5}),
        (RIGHT, {"wrong_at_the_end": True}),
        (RIGHT.replace("y = q", "y = q & !clk"), {}),
    ],
    ids=["half a cycle early", "after the last active edge", "the clock as data"],
)
def test_what_shows_only_at_an_idle_edge_is_found(text, waveform, monkeypatch):
    monkeypatch.setattr("debugger.debugging.hunt.Hunt.run", lambda _: None)
    assert "every edge is compared" in " ".join(debugged(text, **waveform).warnings)
