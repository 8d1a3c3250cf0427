"""The commands and programs in the manual run, and print what it says."""

import os
import re
import shlex
import shutil

import pytest

import debugger
from debugger.cli import main
from tests.support import ROOT, tool

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", (ROOT / page).read_text(), re.DOTALL | re.MULTILINE)


@pytest.mark.parametrize(
    "page", ["README.md", "docs/walkthrough.md", "docs/scan.md", "docs/rtl.md", "docs/explanations.md"]
)
def test_commands(page, tmp_path, monkeypatch, capfd):
    if page == "README.md":
        tool("iverilog")
    monkeypatch.chdir(tmp_path)
    shutil.copytree(ROOT / "designs", "designs")
    steps = "".join(blocks(page, "console")).split("$ ")[1:]
    assert steps
    for step in steps:
        command, *shown = step.splitlines()
        program, *words = shlex.split(command)
        if program == "cd":
            os.chdir(*words)
            continue
        code = main(words)
        printed = capfd.readouterr().out.splitlines()
        fails = (words[0] == "check" and shown[0].startswith("FAIL")) or words[0] == "regress"
        assert code == (3 if "INCOMPLETE" in "".join(shown) else int(fails)), command
        assert [line for line in shown if line not in printed] == [], command


def test_programs(monkeypatch, capsys):
    monkeypatch.chdir(ROOT / "designs/alu")
    names = {}
    for program in blocks("docs/api.md", "python"):
        exec(program, names)
    assert "+  and c2_from0" in capsys.readouterr().out
    with pytest.raises(AssertionError, match="arith/carry/c2_from0"):
        names["test_alu"]()


def test_the_api_page_names_the_whole_public_surface():
    table = (ROOT / "docs/api.md").read_text().split("## Names")[1].split("\n\n")[1]
    assert set(re.findall(r"`(\w+)`", table)) == set(debugger.__all__)
    assert all(getattr(debugger, name) is not None for name in debugger.__all__)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!http|#)([^)#]+)", page.read_text())
    assert [link for link in links if not (page.parent / link).exists()] == []
