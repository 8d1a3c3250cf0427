"""What keeps a wrong fix out, and the user's folder and machine as they were."""

import os
import signal
import subprocess
import sys

import pytest

from debugger import Budget, InputError, Inputs, Stopped, UserTest, debug
from debugger.system import limits
from debugger.testing import rig
from debugger.testing.outcome.standing import AS_NEAR
from tests.support import ROOT, tool
from tests.test_processes import alive, until
from tests.testing.projects import PLAIN, RIGHT, WRONG, bench, contents, examined, write

ICARUS = "iverilog -o sim tb.v total.v && vvp -n sim"


@pytest.fixture
def project(tmp_path):
    tool("iverilog")
    write(tmp_path / "project", {"tb.v": bench(**PLAIN), "total.v": WRONG})
    return tmp_path / "project"


def judged(examiner, folder, *texts, name="total.v"):
    return list(examiner.screen([{str(folder / name): text.encode()} for text in texts], Budget(60)))


def refusal(folder, **settings):
    with pytest.raises(InputError) as caught, examined(folder, **settings):
        pass
    return str(caught.value)


def test_edits_are_judged_in_order_and_a_later_failure_is_nearer(project, monkeypatch):
    monkeypatch.setenv("GATEHOUND_THREADS", "2")
    late = RIGHT.replace("sum + step", "sum + (step & 127)")
    with examined(project) as examiner:
        right, broken, nearer, farther = judged(examiner, project, RIGHT, "module", late, WRONG.replace("^", "&"))
        assert (right.outcome, broken.outcome) == ("pass", "unbuildable")
        assert nearer.nearness > examiner.judgement.nearness > farther.nearness


def test_an_edit_that_silences_or_ends_the_test_is_no_fix(project):
    silent = WRONG.replace("valid <= !rst", "valid <= 0")
    early = WRONG.replace("endmodule", "initial #2 $finish; endmodule")
    write(project, {"total.v": RIGHT.replace("sum + step", "sum + (step & 127)")})
    for settings in ({}, {"design": ("total.v",), "run": ICARUS}):
        with examined(project, **settings) as examiner:
            assert [each.outcome for each in judged(examiner, project, silent, early, RIGHT)] == [
                "fail",
                "fail",
                "pass",
            ]


def test_an_edit_of_a_check_or_of_the_testbench_is_no_fix(project):
    checked = WRONG.replace("endmodule", 'always @(posedge clk) if (sum == 0 && step == 68) $error("zero");\nendmodule')
    whole = bench() + checked
    write(project, {"all.v": whole})
    edits = [whole.replace("step == 68", "step == 69"), whole.replace("i < 15", "i < 2"), whole.replace("^", "+")]
    with examined(project, design=("all.v",)) as examiner:
        assert [each.outcome for each in judged(examiner, project, *edits, name="all.v")] == ["fail", "fail", "pass"]


def test_a_hang_is_a_failure_and_a_slow_test_is_none(project, monkeypatch):
    monkeypatch.setattr(rig, "_FIRST_RUN_SHARE", 0.015)
    stuck = RIGHT.replace("valid <= !rst", "valid <= 0")
    write(project, {"tb.v": bench(check="wait (ready);", ending='$display("PASS");'), "total.v": stuck})
    with examined(project) as examiner:
        assert "did not end" in examiner.judgement.remark
        still_stuck, mended = judged(examiner, project, stuck + "\n", RIGHT)
        assert (still_stuck.outcome, still_stuck.nearness, mended.outcome) == ("fail", AS_NEAR, "pass")
        assert "did not end" in still_stuck.remark
    with pytest.raises(Stopped) as stop, examined(project, ("total.v",), run=f"sleep 40; {ICARUS}"):
        pass
    assert stop.value.reason == "timeout"


def test_once_hangs_have_had_their_time_a_stall_ends_a_run_and_a_long_test_does_not(project, monkeypatch):
    monkeypatch.setattr("debugger.testing.examiner._FEWEST_WATCHDOG_CYCLES", 1)
    busy = "step = 1; repeat (3000) @(negedge clk);"
    write(project, {"tb.v": bench(check="wait (ready); if (q !== want) $fatal;", ending=busy), "total.v": WRONG})
    stuck = RIGHT.replace("valid <= !rst", "valid <= 0").replace("sum + step", "sum")
    with examined(project) as examiner:
        examiner._patience = -1
        stalled, mended = judged(examiner, project, stuck, RIGHT)
        assert ("did not end" in stalled.remark, mended.outcome) == (True, "pass")
        run = examiner.rig.run(examiner._request({str(project / "total.v"): stuck.encode()}), Budget())
        assert (run.cap, run.code) == ("time", 1)  # by the watchdog's `$fatal`, and not by a signal


@pytest.mark.parametrize("stage", ["recording the failure", "reading the design"])
def test_a_failure_is_reported_though_the_work_stops_before_the_search(project, stage):
    budget = Budget(60)

    def stop_there(progress):
        if progress.stage == stage:
            budget.cancel()

    result = debug(Inputs(design=("tb.v", "total.v"), directory=str(project)), budget, stop_there)
    assert (result.status, result.stopped) == ("unfixed", "interrupted")
    assert result.failure.endswith(' errors"')


def test_a_command_must_read_the_copy(project):
    subprocess.run(["iverilog", "-o", "old", "tb.v", "total.v"], cwd=project, check=True)
    before, design = contents(project), ("total.v",)
    assert "does not read the design's files" in refusal(project, design=design, run="vvp -n old")
    assert "in full" in refusal(project, design=design, run=f"cd {project} && {ICARUS}")
    hidden = f"d={project.parent}; iverilog -o sim tb.v $d/project/total.v && vvp sim"
    assert "not from the copy" in refusal(project, design=design, run=hidden)
    assert contents(project) == before


def test_an_old_build_is_not_used_and_a_variable_leads_into_the_copy(project, monkeypatch):
    write(
        project, {"total.v": RIGHT, "Makefile": "t: sim\n\tvvp sim\nsim: total.v\n\tiverilog -o sim tb.v $(HERE)/$<\n"}
    )
    write(project, {"sim": "not a simulation"})
    monkeypatch.setenv("HERE", str(project))
    with examined(project, design=("total.v",), run="make") as examiner:
        assert examiner.judgement.outcome == "pass"


def test_nothing_is_written_through_a_link(project):
    write(project.parent, {"outside/log": "mine"})
    (project / "logs").symlink_to(project.parent / "outside")
    (project / "loop").symlink_to(project)
    with examined(project, design=("total.v",), run=f"echo ours > logs/log; echo ours > loop/new; {ICARUS}"):
        assert ((project / "logs/log").read_text(), (project / "new").exists()) == ("mine", False)


def test_file_names_stay_text(project):
    name = "-a b;$(touch x)'é.v"
    (project / "total.v").rename(project / name)
    with examined(project, design=("tb.v", name)) as examiner:
        assert judged(examiner, project, RIGHT, name=name)[0].outcome == "pass"


def test_a_test_that_does_not_repeat_is_noticed(project):
    counter = project.parent / "runs"
    command = f'echo >> {counter}; {ICARUS}; echo "$(wc -l < {counter})00 errors"'
    with examined(project, design=("total.v",), run=command) as examiner:
        assert "does not repeat" in examiner.rig.warnings[0]


def test_bad_input_gets_one_plain_error(project, monkeypatch):
    assert "no testbench is among the files" in refusal(project, design=("total.v",))
    assert "does not build" in refusal(project, design=("total.v",), run="make test")
    (project / "wide.v").write_text(WRONG, encoding="utf-16")
    assert "wide.v: the file is in UTF-16" in refusal(project, design=("tb.v", "wide.v"))
    (project / "cut.v").write_text("\nmodule ) tb;")
    assert "cut.v:2: no testbench could be found" in refusal(project, design=("cut.v", "total.v"))
    write(
        project,
        {
            "broken.v": WRONG.replace(";", "", 1),
            "data.v": bench(members='reg m[0:1]; initial $readmemh("no.hex", m);', **PLAIN),
        },
    )
    assert "broken.v:2: syntax error" in refusal(project, design=("tb.v", "broken.v"), sim="icarus")
    assert "no.hex" in refusal(project, design=("data.v", "total.v"))
    with monkeypatch.context() as patch:
        patch.setattr(limits, "COPIED_FILES", 2)
        assert "this folder has more" in refusal(project, design=("total.v",), run=ICARUS)
    monkeypatch.setenv("PATH", str(project))
    assert "apt install iverilog" in refusal(project)


@pytest.mark.parametrize("settings", [{"sim": "vcs"}, {"run": " "}, {"pass_": "("}, {"fail": ".*"}])
def test_bad_settings(settings):
    with pytest.raises(InputError):
        UserTest(**settings)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
def test_a_stopped_run_leaves_nothing(project, number):
    ids, temporary = project.parent / "ids", project.parent / "tmp"
    ids.touch()
    temporary.mkdir()
    words = [sys.executable, "-m", "debugger", "debug", "total.v", "--run", f"sleep 60 & echo $! >> {ids}; wait"]
    with subprocess.Popen(
        words,
        cwd=project,
        env={**os.environ, "TMPDIR": str(temporary), "PYTHONPATH": str(ROOT)},
        stdout=subprocess.DEVNULL,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as run:
        until(lambda: alive(ids))
        run.send_signal(number)
    assert run.returncode == (130 if number == signal.SIGINT else -number)
    until(lambda: not alive(ids) and not os.listdir(temporary))
