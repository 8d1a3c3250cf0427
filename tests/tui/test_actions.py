import contextlib
import json
import os
import signal
import sys

import pytest

from debugger import FORMATS, Inputs, Options
from tests.tui.driving import asynchronous, example, running
from tui.actions import editor_command


def endless_case(folder):
    """One wrong output for each of twelve chains of twelve buffers: 12^12 candidates."""
    outputs = [f"n{chain}_12" for chain in range(12)]
    gates = [f"buf (n{c}_{i + 1}, {f'n{c}_{i}' if i else 'a'});" for c in range(12) for i in range(12)]
    ports = ", ".join(outputs)
    (folder / "d.v").write_text(f"module m(input a, output {ports});\n" + "\n".join(gates) + "\nendmodule\n")
    (folder / "v.csv").write_text(f"a,{','.join(outputs)}\n0{',1' * 12}\n")
    return Inputs(design="d.v", vectors="v.csv", directory=str(folder))


@asynchronous
async def test_a_limit_is_lifted_and_the_search_cancelled(tmp_path):
    async with running(endless_case(tmp_path), Options(limit=30, rank=False)) as user:
        assert "INCOMPLETE  30 candidates · limit reached" in user.screen
        await user.tap("L")
        await user.until(lambda: len(user.session.listing.gates) > 30)
        await user.tap("c")
        await user.sees("· cancelled")
        await user.press("u")
        assert len(user.listed) == 30


@asynchronous
async def test_a_solver_that_dies_is_reported(tmp_path):
    async with running(endless_case(tmp_path), Options(limit=0), settle=False) as user:
        await user.until(lambda: user.session.listing.gates)
        os.kill(user.session._solver.pid, signal.SIGKILL)
        await user.sees("the search failed")
        await user.tap("i")
        await user.sees("ended without an answer")


@asynchronous
async def test_module_marks_palette_theme_and_zoom(tmp_path):
    async with running(example("alu", tmp_path), size=(200, 60)) as user:
        user.assert_snapshot("alu-wide")
        await user.press("M", "enter")
        assert user.session.options.known_good == ("arith/carry",)
        assert not any(name.startswith("arith/carry/") for gates in user.listed for name in gates)
        await user.tap("ctrl+p", *"remove all")
        await user.until(lambda: "Remove all marks" in user.screen and "Quit" not in user.screen)
        await user.tap("enter")
        await user.until(lambda: not user.session.options.known_good)
        await user.press("t", "tab", "z")
        assert not user.app.current_theme.dark
        assert [name for name, pane in user.main_screen.panes.items() if pane.display] == ["Why"]
        await user.press("l")
        await user.click("◆ arith/carry/c2_any", times=2)
        assert "1 candidate through arith/carry/c2_any" in user.screen


@asynchronous
async def test_panes_follow_each_other(tmp_path):
    async with running(example("alu", tmp_path), size=(200, 60)) as user:
        await user.press("3", "j")
        assert "vector 4" in user.pane("Schematic")
        await user.press("a", "j")
        assert "vector 5" in user.pane("Schematic") and "no output is wrong" in user.pane("Schematic")
        await user.press("]", "6")
        assert "vector 20" in user.pane("Schematic")
        await user.type("/is_shr")
        await user.press("enter")
        assert user.main_screen.schematic.box.spot == ("decode/is_shr", 20)
        assert "clears decode/is_shr as the only fault" in user.words("Why")
        await user.press("5")
        assert "is_shr" in user.pane("Source")
        await user.press("4")
        await user.press("enter", "j", "enter")
        assert user.selection.name == "out1/take_shr"
        await user.press("space", "h")
        assert user.selection.name == "decode/is_shr"


@asynchronous
async def test_export_asks_before_replacing(tmp_path):
    target = tmp_path / "[red].json"
    target.write_text("mine")
    async with running(example("adder", tmp_path)) as user:
        for answer in "ny":
            assert target.read_text() == "mine"
            await user.press("x", *"j" * list(FORMATS).index("json"), "enter")
            await user.type(str(target))
            await user.press(answer)
        assert {frozenset(c["gates"]) for c in json.loads(target.read_text())["candidates"]} == user.listed


@asynchronous
async def test_an_edit_is_diagnosed_again(tmp_path, monkeypatch):
    editor = tmp_path / "editor.py"
    editor.write_text(
        "import sys\nlines = open(sys.argv[2]).readlines()\nat = int(sys.argv[1]) - 1\n"
        "lines[at] = lines[at].replace('nor', 'and')\nopen(sys.argv[2], 'w').writelines(lines)\n"
    )
    monkeypatch.setenv("EDITOR", f"{sys.executable} {editor}")
    async with running(example("alu", tmp_path)) as user:
        monkeypatch.setattr(user.app, "suspend", contextlib.nullcontext)
        await user.press("e")
        await user.sees("The design passes")


@asynchronous
async def test_a_golden_design_gives_cores_and_a_fix(tmp_path):
    example("alu", tmp_path)
    async with running(Inputs(design="alu.v", golden="golden.v", directory=str(tmp_path)), size=(200, 60)) as user:
        assert "so one of them is wrong" in user.words("Why") and "should be" in user.pane("Schematic")
        await user.press("f")
        assert "proved" in user.pane("Fix")


@pytest.mark.parametrize("editor, words", [("vim", ["+7", "/d.v"]), ("code -w", ["-w", "--goto", "/d.v:7"])])
def test_editors_get_the_line(editor, words):
    assert editor_command(editor, "/d.v", 7)[1:] == words
