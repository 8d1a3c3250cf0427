"""Makes docs/screenshot.svg from the real app on the bundled ALU: python docs/screenshot.py"""

import asyncio
import os
import re
from pathlib import Path

from debugger import Inputs, Options
from designs import EXAMPLES
from tui.app import GatehoundApp


async def capture() -> str:
    app = GatehoundApp(Inputs("alu.v", "vectors.csv", directory=os.path.dirname(EXAMPLES["alu"].design[0])), Options())
    async with app.run_test(size=(150, 36)) as pilot:
        await pilot.pause()
        while not app.session.is_idle or app.main_screen.due:
            await pilot.pause()
        await pilot.pause()
        return app.export_screenshot(simplify=True)


if __name__ == "__main__":
    os.environ.pop("NO_COLOR", None)
    svg = re.sub(r"@font-face \{.*?\}", "", asyncio.run(capture()), flags=re.DOTALL)  # it names a remote font
    svg = svg.replace("Fira Code", "DejaVu Sans Mono, Menlo, Consolas").replace(
        "<svg ", '<svg xml:space="preserve" ', 1
    )
    svg = svg.replace("font-size: 20px", "font-size: 20.26px")  # these fonts are a little narrower than the grid
    Path(__file__).with_suffix(".svg").write_text(svg, encoding="utf-8")
