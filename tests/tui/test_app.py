import pytest

from debugger import Inputs, Options, diagnose, load, read_result
from tests.tui.driving import asynchronous, example, running

BUG = "arith/carry/c2_from0"


@pytest.mark.parametrize("name", ["alu", "uart"])
@asynchronous
async def test_each_pane_at_80x24(tmp_path, name):
    async with running(example(name, tmp_path)) as user:
        for key in "2345678" if name == "alu" else "34":
            await user.press(key)
            user.assert_snapshot(f"{name}-{key}")


@asynchronous
async def test_steering_searching_and_tracing(tmp_path):
    async with running(example("alu", tmp_path)) as user:
        first = user.listed
        await user.press("y", "m")
        assert user.app.clipboard == BUG and user.listed == first - {frozenset([BUG])}
        await user.press("u", "E", "j", "enter")
        assert user.listed == first and user.session.options.engine == "mcses-u"
        await user.press("n", "n")
        expected = diagnose(load(user.session.inputs), Options(max_size=3)).candidates
        assert user.listed == {frozenset(candidate.gates) for candidate in expected} > first
        await user.type("/c2_any")
        assert user.selection.candidate == ("arith/carry/c2_any",)
        await user.press("escape", "g", "4", "l")
        assert user.selection.name == "arith/carry/c2_any"
        await user.press("b")
        assert user.selection.name == BUG
        assert "Matrix" not in user.screen
        await user.press("8", "?")
        await user.sees("A row for each candidate")


@asynchronous
async def test_save_fix_and_reopen(tmp_path):
    saved = str(tmp_path / "saved.json")
    async with running(example("alu", tmp_path)) as user:
        await user.press("j", "m", "s")
        await user.type(saved)
    assert read_result(saved).options.known_good == ("arith/carry/c2_any",)
    async with running(saved=saved) as user:
        await user.sees("1 known good")
        await user.press("f", "enter", "n")
        assert "nor c2_from0" in (tmp_path / "alu.v").read_text()
        await user.press("enter", "y")
        await user.sees("The design passes")
    async with running(saved=saved) as user:
        await user.sees("alu.v has changed")


@asynchronous
async def test_names_are_not_markup_and_bad_files_are_explained(tmp_path):
    (tmp_path / "d.v").write_text("module m(input a, output y);\nnot \\[bold] (y, a);\nendmodule\n")
    (tmp_path / "v.csv").write_text("a,y\n0,0\n")
    async with running(Inputs(design="d.v", vectors="v.csv", directory=str(tmp_path))) as user:
        assert "[bold]" in user.pane("Candidates") and "[bold]" in user.pane("Schematic")
        (tmp_path / "d.v").write_text("module m(\n")
        await user.press("r")
        await user.sees("The input could not be read")


@asynchronous
async def test_a_saved_result_outlives_its_design(tmp_path):
    saved = str(tmp_path / "saved.json")
    async with running(example("adder", tmp_path)) as user:
        await user.press("s")
        await user.type(saved)
    (tmp_path / "adder.v").unlink()
    async with running(saved=saved) as user:
        await user.sees("OUTDATED")
        assert "adder.v" in user.screen
        assert user.listed == {frozenset(["both_bc"]), frozenset(["any_two"])}


@asynchronous
async def test_every_size_and_the_waveform_switch(tmp_path):
    async with running(example("adder", tmp_path / "adder")) as user:
        await user.app.run_action("all_sizes", user.main_screen)
        await user.settle()
        await user.sees("every size")
    async with running(example("uart", tmp_path / "uart")) as user:
        await user.press("3")
        assert "▼" in user.screen
        await user.press("w")
        assert "▼" not in user.screen
        assert "≠" in user.screen
