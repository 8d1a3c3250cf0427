"""The search under a judge that knows the right text, with no model of the design."""

from pathlib import Path

import pytest

from debugger import Budget, Inputs
from debugger.debugging.harm import Assessor
from debugger.debugging.judge import Ruling, Trial
from debugger.debugging.lane_edits import next_batch
from debugger.debugging.lines import before_patch, undone
from debugger.debugging.opening import trial_by_replay
from debugger.debugging.pipeline import run_debug
from debugger.debugging.signals import SignalName, unknown_sources
from debugger.debugging.text_edits import read_design_text
from debugger.edits.source.proposal import Place
from debugger.records.fix import Change

RIGHT = """\
module m(input clk, input rst, input a, input b, output reg x, output reg y);
  always @(posedge clk)
    if (rst) begin
      x <= 1'b0;
      y <= 1'b0;
    end else begin
      x <= a & b;
      y <= a ^ x;
    end
endmodule
"""


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


class JudgeOfLines:
    """Passes text that holds all the wanted lines, unless its last check is to fail."""

    checked = ("test",)
    batch_size = 8

    def __init__(self, wanted, confirms=True):
        self.wanted, self.confirms = wanted, confirms

    def ruling(self, text):
        share = sum(line in text for line in self.wanted) / len(self.wanted)
        return Ruling("pass" if share == 1 else "fail", share, f"{share:.0%} right")

    def rule(self, patches, budget):
        return (self.ruling(patch[0].new.decode()) for patch in patches)

    def confirm(self, patch, budget):
        return Ruling("pass" if self.confirms else "fail")

    def evidence(self, patch, budget):
        return None


def answer(text, judge):
    Path("m.v").write_text(text)
    return run_debug(Trial(Inputs(design=["m.v"]), ["m.v"], judge, judge.ruling(text)), Budget(), lambda _: None)


def test_two_mistakes_are_mended_and_named_by_the_lines_of_the_users_file():
    wrong = RIGHT.replace("      y <= 1'b0;\n", "").replace("a ^ x", "a | x")
    result = answer(wrong, JudgeOfLines(["y <= 1'b0;\n    end", "y <= a ^ x;"]))
    assert result.fixes[0]._changes[0].new.decode() == RIGHT
    assert {(suspect.line, suspect.fix) for suspect in result.suspects[:2]} == {(3, 1), (7, 1)}


def test_what_fails_the_last_check_is_no_fix():
    result = answer(RIGHT.replace("a & b", "a | b"), JudgeOfLines(["x <= a & b;"], confirms=False))
    assert (result.status, result.fixes) == ("unfixed", [])


def test_without_a_fix_the_nearest_miss_is_given():
    result = answer(RIGHT.replace("a & b", "a | b"), JudgeOfLines(["x <= a & b;", "beyond any edit"]))
    assert "+      x <= a & b;" in result.nearest.diff
    assert result.suspects[0].line == 7


def test_one_step_of_several_can_be_taken_out_and_lines_traced_back():
    step, whole = (Change("f", b"a\nb\nc\n", b"a\nnew\nb\nc\n"),), (Change("f", b"a\nb\nc\n", b"a\nnew\nb\nC\n"),)
    assert undone(step, whole)[0].new == b"a\nb\nC\n"
    assert undone(step, (Change("f", b"a\nb\nc\n", b"a\nnewer\nb\nc\n"),)) is None
    assert [before_patch(Place("f", line), step).line for line in (1, 2, 3, 4)] == [1, 1, 2, 3]


def replay_trial(text):
    Path("m.v").write_text(text)
    Path("m.csv").write_text("rst,a,b,x,y\n1,0,0,x,x\n0,1,0,0,0\n0,1,1,0,1\n")
    return trial_by_replay(Inputs(design=["m.v"], vectors=["m.csv"]), Budget())


@pytest.mark.parametrize(
    ("old", "new", "doubts"),
    [
        ("a & b", "a | b", []),
        ("a & b", "a", ["it leaves b unread"]),
        ("a & b", "a & b | clk & a", ["it uses the clock clk as data"]),
        ("a & b", "a & b | b & ~b", ["it combines a value with itself"]),
        ("a & b", "a & b & !a", ["with it, x never changed on any input that was tried"]),
    ],
)
def test_signs_of_harm(old, new, doubts):
    trial = replay_trial(RIGHT)
    assessor = Assessor(trial, read_design_text(trial.inputs, trial.editable), Budget())
    harm = assessor.harm((Change("m.v", RIGHT.encode(), RIGHT.replace(old, new).encode()),))
    assert list(harm.doubts)[:1] == doubts
    assert (harm.factor < 0.1) == bool(doubts)


def test_an_x_is_traced_to_the_register_that_lacks_a_reset():
    trial = replay_trial(RIGHT.replace("      x <= 1'b0;\n", "").replace("output reg x,", "output reg x = 0,"))
    assert unknown_sources(trial.case.evidence()) == []
    trial = replay_trial(RIGHT.replace("      x <= 1'b0;\n", ""))
    assert "x is x, where 0 was expected" in trial.ruling.remark
    assert unknown_sources(trial.case.evidence()) == [(SignalName("m", "x"), True)]


def test_a_batch_does_not_wait_for_a_further_search():
    steps = iter([None, "a", "b", None, None, "c", "d", "e", "f"])
    assert [next_batch(steps, 3) for _ in range(4)] == [["a", "b"], ["c", "d", "e"], ["f"], []]
