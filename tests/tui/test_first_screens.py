"""For each kind of evidence and size, the first screen says what failed, where the fault is likeliest, and why."""

import re

import pytest

from debugger import Inputs, Options
from designs import DEMOS
from tests.support import shared
from tests.tui.driving import asynchronous, running

SIZES = (80, 24), (120, 36), (200, 60)
CELL = re.compile(r"\b(?:sky130\w+|[a-z][a-z0-9]*_\d+)\b")


def bundled(name):
    files = DEMOS[name]
    return Inputs(files.design, files.vectors, lib=files.lib, patterns=files.patterns, fails=files.fails)


def four_faults():
    return Inputs("design.v", "vectors.csv", directory=str(shared("cases/dxc/c432.030")))


def processor():
    library = str(shared("data/libs/sky130hd/sky130hd_tt.lib.gz"))
    folder = str(shared("cases/traces/cpu_cell_1_ports"))
    return Inputs("design.v.gz", "../waves/cpu_ports.vcd.gz", lib=library, directory=folder)


# The inputs, the list and the view that lead, the suspect, and the wrong value.
SCENES = {
    "dxc": (four_faults, "Faults", "Schematic", "Fault A ★gate223", "On vector 0, o1 is 1 and should be 0."),
    "cpu": (processor, "Candidates", "Failures", "_08782_ >90%", "mem_wdata[6] is 0 and should be 1."),
    "rtl": (lambda: bundled("rtl"), "Candidates", "Source", "gcd.v:33:20", "In cycle 27 (275 ns), "),
    "crossing": (lambda: bundled("crossing"), "Candidates", "Failures", "request_second", "valid is 1 and should be 0"),
    "scan": (lambda: bundled("scan"), "Defects", "Schematic", "major11/A stuck at 0", "and was 0 on the chip."),
}


def without_why(user):
    """On the larger traces, how far an explanation gets depends on the processor's speed."""
    region, lines = user.main_screen.why.region, user.screen.split("\n")
    for y in range(region.y + 1, region.bottom - 1):
        lines[y] = lines[y][: region.x + 1]
    return "\n".join(lines)


@pytest.mark.parametrize("name", SCENES)
@asynchronous
async def test_the_first_screen(name):
    inputs, listing, view, suspect, failure = SCENES[name]
    async with running(inputs(), Options(refute=name != "cpu")) as user:
        for width, height in SIZES:
            await user.resize(width, height)
            assert "✗ fails" in user.screen.split("\n")[0]
            assert listing == user.main_screen.active.TITLE and suspect in user.words(listing)
            assert failure in user.words("Why") and "so one of them is" in user.words("Why")
            assert re.search("[★▼]", user.pane(view))
            screen = without_why(user) if name in ("cpu", "rtl") else user.screen
            if name == "cpu":  # the library's names are not ours to store
                screen = CELL.sub(lambda match: "#" * len(match[0]), screen)
            user.assert_snapshot(f"first-{name}-{width}x{height}", screen)
