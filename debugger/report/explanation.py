"""An explanation as text or JSON."""

from __future__ import annotations

import json

from debugger.records.explanation import Explanation
from debugger.system.wrapping import page, printable

FORMAT_VERSION = 1

_HEADINGS = {
    "candidate": "Why {} is a candidate",
    "correction": "Why {} corrects the design",
    "cleared": "Why {} is not a candidate",
    "excluded": "Why {} is not a candidate",
    "pass": "Why {} is not a candidate",
    "line": "What is known about {}",
    "undecided": "What is known about {}",
}


def to_text(explanation: Explanation, colour: bool, width: int) -> str:
    """A sentence to a line, and a paragraph for each gate's core."""
    heading = printable(_HEADINGS[explanation.standing].format(" + ".join(explanation.gates)))
    sections = [[f"\x1b[1m{heading}\x1b[0m" if colour else heading]]
    rest = list(explanation.sentences)
    if len(explanation.gates) > 1:
        for core in explanation.cores:
            if core.needs:
                sections.append([f"  {printable(core.needs)}:", *(f"    {printable(line)}" for line in core.sentences)])
                for sentence in core.sentences:
                    rest.remove(sentence)
    sections.append([f"  {printable(sentence)}" for sentence in rest])
    return page(sections, width)


def to_json(explanation: Explanation) -> str:
    cores = [core._asdict() for core in explanation.cores]
    return json.dumps({"explanation_version": FORMAT_VERSION, **vars(explanation), "cores": cores}, indent=2) + "\n"
