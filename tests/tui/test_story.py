"""The story screen, driven as a user would."""

import contextlib
import os
import re
import shutil
from pathlib import Path

import pytest
from rich.cells import cell_len

from debugger import Inputs, Options, UserTest, export
from designs import RTL, TESTED
from tests.stories.framing import FRAMER, MISTAKES, answer, told, write
from tests.support import tool
from tests.tui.driving import User, asynchronous, example
from tui.app import GatehoundApp
from tui.story.app import StoryApp
from tui.story.browsing import Browser
from tui.story.jobs import Task
from tui.story.page import Page


class Reader(User):
    def __init__(self, app, pilot):
        self.app, self.pilot, self.session = app, pilot, app.session

    def _is_at_rest(self):
        return not self.session.doing

    @property
    def cursor(self):
        return self.session.browser.cursor


@contextlib.asynccontextmanager
async def opened(task, size=(80, 24)):
    app = StoryApp(task)
    try:
        async with app.run_test(size=size) as pilot:
            user = Reader(app, pilot)
            await user.settle()
            yield user
    finally:
        app.close()


def saved(folder, result):
    export(result, "json", folder / "answer.json")
    return Task(Inputs(), saved=str(folder / "answer.json"))


@asynchronous
async def test_the_source_leads_and_the_keys_follow_the_error(tmp_path):
    async with opened(saved(tmp_path, answer("operator"))) as user:
        user.assert_snapshot("story-80x24")
        assert "sum‹next 0xef→0x11› <= sum‹0› - term‹0x11›" in user.screen
        assert len(re.findall(r"(?m)^ +\d+[ ★▸•]", user.screen)) >= 8
        await user.press("n")
        assert (user.cursor.line, user.cursor.signal) == (48, "sum") and "sum‹0x3c→0xc4›" in user.screen
        await user.press("d")
        assert (user.cursor.line, user.session.browser.time) == (5, "cycle 11") and "in u_sum" in user.screen
        await user.press("tab", "d", "d")
        assert "byte_q <= data" in user.session.browser.lines[user.cursor.line - 1]
        assert "data‹0x35›" in user.screen and "state‹IDLE›" in user.screen
        await user.press("b", "b", "b", "c")
        assert (user.cursor.line, user.session.browser.time) == (48, "cycle 12")
        assert re.search(r"47◆ +SUM:", user.screen) and "44◆" not in user.screen
        await user.press("c", "a")
        assert "A saved answer holds only diffs" in user.screen
        await user.resize(160, 48)
        await user.press("p")
        user.assert_snapshot("story-160x48")
        await user.click("term‹0x11›", times=2)
        assert user.cursor.line == 20


@pytest.mark.parametrize("size", [(20, 3), (40, 12), (80, 22), (131, 30), (200, 58)])
@pytest.mark.parametrize("zoom", ["", "source", "story", "waves", "fixes"])
def test_nothing_overflows_and_no_source_is_cut(size, zoom):
    browser, page = Browser(answer("width"), {}), Page()
    page.zoom = zoom
    for line in range(1, len(browser.lines) + 1, 3):
        browser.go_to("framer.v", line)
        lines = ["".join(text for text, _ in each) for each in page.lines(browser, {}, *size)]
        assert len(lines) == size[1] and max(map(cell_len, lines)) <= size[0], lines
        if zoom in ("", "source") and size[0] >= 80:
            rows = [row.spans for row in page.source_rows if row.line == line and row.spans[0][1] != "added"]
            shown = re.sub(r"‹.*?›", "", "".join("".join(text for text, _ in spans)[6:] for spans in rows))
            assert "".join(shown.split()) == "".join(browser.lines[line - 1].split())


@asynchronous
async def test_control_codes_and_markup_in_the_source_stay_text(tmp_path):
    inputs, comment = write(tmp_path, "operator"), " // \x1b[2J[bold]漢字"
    path = tmp_path / "framer.v"
    path.write_text(path.read_text().replace("term;\nend", f"term;{comment}\nend"))
    async with opened(saved(tmp_path, told(inputs, {"framer.v": FRAMER})), (160, 48)) as user:
        assert r"\x1b[2J[bold]漢字" in user.screen and "\x1b" not in user.screen


@asynchronous
async def test_a_fix_is_tested_applied_and_undone(tmp_path):
    tool("iverilog")
    shutil.copytree(Path(TESTED["fifo"].design[0]).parent, tmp_path, dirs_exist_ok=True)
    design = tmp_path / "fifo.v"
    before = design.read_text()
    async with opened(Task(Inputs(["fifo_tb.v", "fifo.v"], directory=str(tmp_path)), UserTest())) as user:
        await user.press("f", "t")
        assert "+ if (popping)" in user.screen and "it passes" in user.screen and design.read_text() == before
        await user.press("a", "y")
        assert "if (popping) front" in design.read_text() and "Applied." in user.screen
        await user.press("r")
        assert "nothing to debug" in user.screen
        await user.press("u")
        assert design.read_text() == before and "fifo.v:35" in user.screen


@asynchronous
async def test_a_viewer_gets_the_users_dump_and_the_story(tmp_path, monkeypatch):
    viewer = tmp_path / "gtkwave"
    viewer.write_text(f'#!/bin/sh\n(echo "$3"; cat "$2") > {tmp_path}/draft; mv {tmp_path}/draft {tmp_path}/got\n')
    viewer.chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}/bin{os.pathsep}/usr/bin")
    async with opened(Task(Inputs(RTL.design, RTL.vectors))) as user:
        await user.press("v")
        assert "GTKWave  expected.vcd" in user.screen
        await user.press("enter")
        assert "The viewer is starting" in user.screen
        await user.until((tmp_path / "got").exists)
    got = (tmp_path / "got").read_text()
    assert got.startswith(os.path.abspath(RTL.vectors[0])) and ".result[7:0]\n" in got and "failure" in got


@asynchronous
async def test_bad_input_is_shown(tmp_path):
    inputs = write(tmp_path)
    (tmp_path / "framer.v").write_text(FRAMER.replace(MISTAKES["operator"][0], "sum +"))
    async with opened(Task(inputs)) as user:
        await user.press("n", "d", "a", "w")
        assert user.session.load_error.line == 5 and "press r" in user.screen


@pytest.mark.parametrize("is_rtl", [True, False])
@asynchronous
async def test_only_rtl_leaves_the_candidates_for_the_story(tmp_path, is_rtl):
    inputs = Inputs(RTL.design, RTL.vectors) if is_rtl else example("adder", tmp_path)
    app = GatehoundApp(inputs, Options(), leaves_rtl=True)
    try:
        async with app.run_test() as pilot:
            await User(app, pilot).until(lambda: app.main_screen.wants_story or app.session.result)
    finally:
        app.session.close()
    assert app.main_screen.wants_story == is_rtl
