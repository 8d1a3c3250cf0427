"""`gatehound export`, and formats that read the design again."""

import os
import shutil
import subprocess
import sys

import pytest

from debugger import FORMATS, Inputs, export
from debugger.cli import main
from designs import EXAMPLES
from tests.report.diagnosed import solve


@pytest.fixture
def saved(tmp_path, monkeypatch):
    for path in (*EXAMPLES["alu"].design, *EXAMPLES["alu"].vectors):
        shutil.copy(path, tmp_path)
    monkeypatch.chdir(tmp_path)
    assert main(["diagnose", "alu.v", "--vectors", "vectors.csv", "--format", "json", "-o", "result.json"]) == 0
    return tmp_path / "result.json"


@pytest.mark.parametrize("form", [form for form in FORMATS if form != "json"])
def test_export_from_elsewhere_writes_what_diagnose_does(saved, form, capsys, monkeypatch):
    assert main(["diagnose", "alu.v", "--vectors", "vectors.csv", "--format", form]) == 0
    direct = capsys.readouterr().out
    monkeypatch.chdir(saved.parent.parent)
    assert main(["export", str(saved), "--format", form]) == 0
    assert capsys.readouterr().out == direct != ""


@pytest.mark.parametrize("form", FORMATS)
def test_a_passing_design_exports(form):
    files = EXAMPLES["alu"]
    case, result = solve(Inputs(design=files.golden, vectors=files.vectors))
    assert result.status == "pass" and export(result, form) == export(result, form, case=case) != ""


def test_counterexamples_are_found_again():
    files = EXAMPLES["alu"]
    case, result = solve(Inputs(design=files.design, golden=files.golden))
    assert export(result, "vcd") == export(result, "vcd", case=case)


def test_a_changed_design_is_never_drawn(saved, capsys):
    with open("alu.v", "a") as design:
        design.write("// edited\n")
    assert main(["export", "result.json", "--format", "dot"]) == 2
    assert "alu.v: this format needs the design, and the file has changed" in capsys.readouterr().err
    assert main(["export", "result.json", "--format", "html"]) == 0
    page, warnings = capsys.readouterr()
    assert "There is no picture" in page and "<svg" not in page and "alu.v has changed" in warnings


def exported_to(stream):
    command = [sys.executable, "-m", "debugger", "export", "result.json", "--format", "csv"]
    return subprocess.run(command, stdout=stream, stderr=subprocess.PIPE, text=True, timeout=60)


def test_a_closed_pipe_ends_quietly(saved):
    reading, writing = os.pipe()
    os.close(reading)
    run = exported_to(writing)
    os.close(writing)
    assert (run.returncode, run.stderr) == (141, "")


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
def test_a_full_disk_is_one_error(saved):
    with open("/dev/full", "w") as full:
        run = exported_to(full)
    assert run.returncode == 2 and run.stderr.count("\n") == 1 and "No space left" in run.stderr
