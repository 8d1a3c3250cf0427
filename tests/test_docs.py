"""The commands and programs in the manual run, and print what it says."""

import os
import re
import shlex
import shutil
import subprocess
import sys

import pytest

import gatehound
from debugger.cli import main
from debugger.edits.source.proposal import patch_of
from debugger.edits.structure.kinds import DesignText
from debugger.netlist.readers.options import ReadOptions
from tests.support import ROOT, package, tool

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", (ROOT / page).read_text(), re.DOTALL | re.MULTILINE)


def name_of(page):
    return page.name


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "console")], ids=name_of)
def test_commands(page, tmp_path, monkeypatch, capfd):
    session = "".join(blocks(page, "console"))
    if "fifo_tb.v" in session:
        tool("iverilog")
    monkeypatch.chdir(tmp_path)
    shutil.copytree(ROOT / "designs", "designs")
    for step in session.split("$ ")[1:]:
        command, *shown = step.splitlines()
        program, *words = shlex.split(command)
        if program == "cd":
            os.chdir(*words)
            continue
        assert program == "gatehound"
        assert main(words) == (1 if words[0] == "regress" else 0), command
        printed = iter(capfd.readouterr().out.splitlines())  # a page may leave lines out, but keeps their order
        assert [line for line in shown if line not in printed] == [], command


def test_the_readme_sets_up_with_the_commands_that_are_tested():
    [block] = blocks("README.md", "sh")
    assert [line.split("#")[0].strip() for line in block.splitlines()] == ["pip install .", "make demo", "make test"]
    assert "make test" in (ROOT / ".ci/run").read_text().splitlines()


def test_pip_install_and_make_demo(tmp_path):
    """Both use this environment's dependencies, so that no network is needed."""
    package("hatchling")
    package("pip")
    offline = ["--no-index", "--no-deps", "--no-build-isolation", "--no-compile", "--target", tmp_path]
    subprocess.run([sys.executable, "-m", "pip", "install", *offline, "."], cwd=ROOT, check=True)
    (tmp_path / "bin/python").touch()
    (tmp_path / ".installed").touch()
    environment = os.environ | {"PYTHONPATH": str(tmp_path)}
    command = [tool("make"), "demo", f"VENV={tmp_path}"]
    run = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True, check=True)
    assert "change nor to and" in run.stdout


def test_the_program_of_the_api_page(monkeypatch, capsys):
    monkeypatch.chdir(ROOT / "designs/alu")
    [program] = blocks("docs/api.md", "python")
    exec(program, {})
    printed = capsys.readouterr().out
    assert "Fix 1 passes the vectors" in printed
    assert "+  and c2_from0" in printed


def test_the_api_page_names_the_whole_public_surface():
    table = (ROOT / "docs/api.md").read_text().split("## Names")[1].split("\n\n")[1]
    assert set(re.findall(r"`(\w+)`", table)) == set(gatehound.__all__)


def test_the_recipe_for_a_kind_of_edit(tmp_path):
    [recipe], names = blocks("docs/architecture.md", "python"), {}
    exec(recipe, names)
    text = "module m(input [1:0] s, output reg y); always @* casex (s) 0: y = 1; default: y = 0; endcase endmodule"
    (tmp_path / "m.v").write_text(text)
    [edit] = DesignText([str(tmp_path / "m.v")], ReadOptions()).edits([names["propose"]])
    assert patch_of(edit.proposal.replacements)[0].new.decode() == text.replace("casex", "case")
    assert edit.signals == {"y"}


def test_the_method_page_names_only_files_that_exist():
    paths = re.findall(r"`([\w/]+(?:\.py|/))`", (ROOT / "docs/method.md").read_text())
    assert [path for path in paths if not any((ROOT / base / path).exists() for base in ("", "debugger"))] == []


def anchors_of(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors_of(target), f"{path}#{anchor}"


def test_the_readme_links_to_every_page():
    readme = (ROOT / "README.md").read_text()
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []
