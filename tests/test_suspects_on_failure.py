"""The suspects in the report of a failing test."""

import os
import shutil
import subprocess
import sys

import pytest

from debugger import Inputs, suspects_on_failure
from tests.support import ROOT, package, tool


def test_a_cocotb_test_under_icarus_fails_with_the_planted_bug_in_its_report(tmp_path):
    tool("iverilog")
    package("cocotb")
    folder = shutil.copytree(ROOT / "designs/rtl", tmp_path / "rtl")
    words = [sys.executable, "-m", "pytest", "-q", "--tb=short", "--show-capture=no", f"--basetemp={tmp_path / 'run'}"]
    settings = {"cwd": folder, "env": os.environ | {"PYTHONPATH": str(ROOT)}, "capture_output": True, "text": True}
    run = subprocess.run([*words, "test_gcd.py"], check=False, **settings)
    assert run.returncode == 1
    assert "divisors failed: assert LogicArray" in run.stdout
    assert "x[0] && y[0] should be x[0] || y[0]" in run.stdout and "passes the test" in run.stdout


@pytest.fixture
def inputs(tmp_path):
    (tmp_path / "m.v").write_text("module m(input a, b, output y); or g(y, a, b); endmodule\n")
    (tmp_path / "run.csv").write_text("a,b\n0,0\n0,1\n")
    return Inputs(design="m.v", stimulus="run.csv", directory=str(tmp_path))


def test_an_exception_keeps_its_type_and_gains_the_report(inputs):
    with pytest.raises(ValueError, match="wanted") as caught, suspects_on_failure(inputs):
        raise ValueError("wanted y=1'b0@1.")
    assert "1 candidate of 1 gate" in caught.value.__notes__[0]


def test_a_failure_stays_one_without_a_diagnosis(inputs):
    with pytest.raises(AssertionError, match=r"no diagnosis.*nothing says"), suspects_on_failure(inputs):
        sys.exit(1)


def test_only_new_results_count(inputs, tmp_path):
    results = tmp_path / "results.xml"
    text = '<testsuite><testcase name="t"><failure message="y=0@1"/></testcase></testsuite>'
    with (
        pytest.raises(AssertionError, match=r"(?s)t failed.*1 candidate"),
        suspects_on_failure(inputs, results=results),
    ):
        results.write_text(text)
    with suspects_on_failure(inputs, results=results):
        pass
