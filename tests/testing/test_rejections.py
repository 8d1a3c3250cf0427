"""What a slow test's runs teach must be what it would have said itself."""

from debugger import Budget, Inputs, UserTest
from debugger.debugging import by_test
from debugger.records.fix import Change
from debugger.testing.running.transcript import Transcript
from tests.support import tool
from tests.testing.projects import WRONG, bench, write


def test_edits_that_would_fail_alike_are_not_run(tmp_path, monkeypatch):
    tool("iverilog")
    write(tmp_path, {"tb.v": bench(check="if (q !== want) $fatal;"), "total.v": WRONG})
    values = ["sum | step", "step ^ sum", "sum + (step & 127)", "(step & 127) + sum", "sum + step"]
    old, path = WRONG.encode(), str(tmp_path / "total.v")
    patches = [(Change(path, old, old.replace(b"sum ^ step", value.encode())),) for value in values]
    inputs, budget = Inputs(design=("tb.v", "total.v"), directory=str(tmp_path)), Budget(120)
    monkeypatch.setenv("GATEHOUND_THREADS", "1")
    outcomes, runs = [], []
    for seconds in (0.0, 100.0):
        monkeypatch.setattr(by_test.Examiner, "usual_run", Transcript(1, "", cpu_seconds=seconds))
        with by_test.trial_by_test(inputs, UserTest(), budget, lambda _: None) as trial:
            outcomes.append([ruling.outcome for ruling in trial.judge.rule(patches, budget)])
            runs.append(trial.judge._examiner.runs - 1)
    assert outcomes == [["fail", "fail", "fail", "fail", "pass"]] * 2
    assert runs == [5, 2]
