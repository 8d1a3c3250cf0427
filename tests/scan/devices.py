"""The designs under test."""

import re
from pathlib import Path

from designs import SCAN
from tests.scan.icarus_tester import Device

FOLDER = Path(SCAN.design[0]).parent
MULTIPLIER = Device(
    "multiplier",
    Path(SCAN.design[0]).read_text(),
    SCAN.lib[0],
    ["load", "x0", "x1", "x2", "x3", "y0", "y1", "y2", "y3"],
    ["zero", "odd"],
    {
        "a": ["a0_reg", "a1_reg", "a2_reg", "a3_reg", "ready_reg"],
        "b": ["b0_reg", "b1_reg", "!", "b2_reg", "b3_reg"],
        "p": [f"p{bit}_reg" for bit in range(8)],
    },
)


def example_patterns():
    """The stimuli of the bundled STIL file, as `random_patterns` gives them."""
    text = Path(SCAN.patterns[0]).read_text().split('Pattern "scan"')[1]
    loads = [dict(re.findall(r'"si_(\w+)" = (\w+)', line)) for line in text.splitlines() if '"si_' in line]
    return list(zip(loads, re.findall(r'"_pi" = (\w+)', text)))
