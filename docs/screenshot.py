"""Makes docs/screenshot.svg from the real app on the bundled RTL: python docs/screenshot.py"""

import asyncio
import os
import re
from pathlib import Path

from debugger import Inputs
from designs import RTL
from tui.story.app import StoryApp
from tui.story.jobs import Task


async def capture() -> str:
    app = StoryApp(Task(Inputs("gcd.v", "expected.vcd", directory=os.path.dirname(RTL.design[0]))))
    try:
        async with app.run_test(size=(150, 36)) as pilot:
            while app.session.doing:
                await pilot.pause(0.1)
            await pilot.pause()
            return app.export_screenshot(simplify=True)
    finally:
        app.close()


if __name__ == "__main__":
    os.environ.pop("NO_COLOR", None)
    svg = re.sub(r"@font-face \{.*?\}", "", asyncio.run(capture()), flags=re.DOTALL)  # it names a remote font
    svg = svg.replace("Fira Code", "DejaVu Sans Mono, Menlo, Consolas").replace(
        "<svg ", '<svg xml:space="preserve" ', 1
    )
    svg = svg.replace("font-size: 20px", "font-size: 20.26px")  # these fonts are a little narrower than the grid
    Path(__file__).with_suffix(".svg").write_text(svg, encoding="utf-8")
