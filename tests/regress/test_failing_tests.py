"""A night's tests become bugs with fixes."""

import json
import subprocess

import pytest

from debugger import InputError, run_regression
from tests.support import tool
from tests.testing.projects import PLAIN, RIGHT, WRONG, bench, write

MANIFEST = """
[[case]]
name = "counted"
design = ["counted.v", "total.v"]
[[case]]
name = "fatal"
design = "total.v"
run = "iverilog -o sim fatal.v total.v && vvp sim"
[[case]]
name = "fine"
design = ["counted.v", "right.v"]
[[case]]
name = "bare"
design = "total.v"
"""


def test_tests_with_one_bug_are_grouped_under_its_fix(tmp_path):
    tool("iverilog")
    tool("patch")
    project, results = tmp_path / "project", tmp_path / "results"
    benches = {"counted.v": bench(**PLAIN), "fatal.v": bench(check="if (q !== want) $fatal;")}
    write(project, {"night.toml": MANIFEST, "total.v": WRONG, "right.v": RIGHT, **benches})
    night = run_regression(str(project / "night.toml"), str(results))
    assert [outcome.state for outcome in night.cases.values()] == ["fail", "fail", "pass", "error"]
    (bug,) = json.loads(night.render("json"))["bugs"]
    assert bug["tests"] == bug["fix_passes"] == ["counted", "fatal"]
    assert "+ else sum <= sum + step;" in night.render()
    assert "iverilog" not in (results / "fatal.json").read_text()

    subprocess.run(["patch", "-p0"], input=bug["fix"], text=True, cwd=project, check=True)
    morning = run_regression(str(project / "night.toml"), str(results), resume=True, baseline=str(results))
    assert morning.changes.fixed == ["counted", "fatal"]


def test_a_command_does_not_go_with_vectors(tmp_path):
    write(tmp_path, {"m.toml": '[[case]]\nname = "a"\ndesign = "a.v"\nvectors = "a.csv"\nrun = "make"\n'})
    with pytest.raises(InputError, match=r"m\.toml:1: run, sim, pass and fail are for a test"):
        run_regression(str(tmp_path / "m.toml"), str(tmp_path / "out"))
