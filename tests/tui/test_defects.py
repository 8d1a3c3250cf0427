"""The pane of a chip's defects."""

from debugger import Inputs
from designs import SCAN
from tests.tui.driving import asynchronous, running


@asynchronous
async def test_the_defects_come_first_and_lead_the_other_panes():
    inputs = Inputs(SCAN.design, lib=SCAN.lib, patterns=SCAN.patterns, fails=SCAN.fails)
    async with running(inputs, size=(130, 36)) as user:
        assert "stuck-at fault" in user.pane("Defects") and "major11/B" in user.pane("Defects")
        assert "of 40 patterns" in user.screen and "Fix" not in user.screen
        result = user.session.result
        await user.press(*["down"] * (len(result.defects[0].locations) + 1))
        assert user.selection.name == result.defects[1].locations[0].gate
        await user.press("enter")
        assert user.selection.name in user.pane("Schematic")
        await user.press("1")
        assert "major11" in user.pane("Candidates")
