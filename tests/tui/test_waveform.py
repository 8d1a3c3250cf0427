import random
import re

import pytest

from debugger import Inputs, Inspection, Options
from tests.tui.driving import asynchronous, running
from tui.views.traces import BUSY, Scale, Trace, Window, next_in


def trace_of(values, width):
    def mask(bit, level):
        return sum(1 << row for row, value in enumerate(values) if value >> bit & 1 == level)

    return Trace([Inspection.Wave(mask(bit, 1), mask(bit, 0)) for bit in reversed(range(width))], len(values))


@pytest.mark.parametrize("seed", range(20))
def test_what_is_drawn_is_the_value_there(seed):
    rng, width = random.Random(seed), (1, 4, 12)[seed % 3]
    values = [value for _ in range(40) for value in [rng.getrandbits(width)] * rng.choice((1, 2, 9, 60))]
    trace = trace_of(values, width)
    changes = [row for row in range(1, len(values)) if values[row] != values[row - 1]]
    for scale in Scale(1), Scale(2), Scale(6), Scale(cycles=2), Scale(cycles=7):
        start = rng.randrange(len(values))
        assert next_in(trace.changes, start, 1) == next((row for row in changes if row > start), None)
        assert next_in(trace.changes, start, -1) == next((row for row in changes[::-1] if row < start), None)
        window = Window(range(start, len(values))[:300], scale)
        drawing = trace.draw(window, "decimal")
        assert len(drawing) == window.width
        if width == 1:
            for row in window.rows:
                assert drawing[window.cell_of(row)] in (BUSY, "▁▆"[values[row]])
            continue
        for match in re.finditer(r"(…?)(\d+)═*", drawing):
            shown = str(values[window.row_of(match.end() - 1)])
            assert shown.endswith(match[2]) if match[1] else shown == match[2]
        for row in changes:
            assert row not in window.rows or drawing[window.cell_of(row)] in (BUSY, "╳")


def test_radixes():
    trace = trace_of([0xFE], 8)
    assert [trace.value(0, radix) for radix in ("hex", "decimal", "signed", "binary")] == [
        "fe",
        "254",
        "-2",
        "11111110",
    ]


def delayed_bus(folder, cycles):
    """A register whose low bit ignores `d[0]` while `odd` is 1, which it is once, 10 cycles before the end."""
    (folder / "d.v").write_text(
        "module m(input clk, odd, input [7:0] d, output reg [7:0] q);\nwire [7:0] next;\n"
        "assign next[7:1] = d[7:1];\nxor slip (next[0], d[0], odd);\nalways @(posedge clk) q <= next;\nendmodule\n"
    )
    rows = [
        f"{int(row == cycles - 10)},{row // 4 % 256},{(row - 1) // 4 % 256 if row else '-'}" for row in range(cycles)
    ]
    (folder / "v.csv").write_text("odd,d,q\n" + "\n".join(rows) + "\n")
    return Inputs("d.v", "v.csv", directory=str(folder))


@asynchronous
async def test_zoom_pan_go_to_add_and_radix(tmp_path):
    async with running(delayed_bus(tmp_path, 1000), Options(), size=(120, 36)) as user:
        assert "first wrong in 991" in user.pane("Failures") and "╳f7═" in user.pane("Failures")
        await user.press("3", "asterisk")
        assert user.selection.row == 990
        await user.press("colon")
        await user.type("402")
        await user.press("right_curly_bracket")
        assert user.selection.row == 405 and "'h65" in user.pane("Failures")
        await user.press("R")
        assert "╳101═" in user.pane("Failures")
        await user.press("shift+left")
        assert user.selection.row < 400
        await user.press("F")
        assert "cycles a cell" in user.pane("Failures") and "▼" in user.pane("Failures").split("\n")[2]
        await user.press("A")
        await user.type("next")
        assert "▌next " in user.pane("Failures")
        await user.press("D", "colon")
        await user.type("5000")
        assert "Its cycles are 0 to 999" in user.screen
