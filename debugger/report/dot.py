"""The suspect cone for Graphviz."""

from __future__ import annotations

from debugger.diagnosis.problem import Problem
from debugger.graphs.suspect_cone import suspect_cone
from debugger.records.phrases import heading
from debugger.records.result import Result
from debugger.system.wrapping import printable

_GATES = 200
_LONGEST = 1_000  # Graphviz refuses very long strings
_STYLES = {
    "suspect": 'shape=box, style="rounded,filled,bold", fillcolor="#ffe3b3", color="#b45309"',
    "gate": 'shape=box, style="rounded,filled", fillcolor="#f1f5f9", color="#64748b"',
    "source": "shape=plaintext",
    "wrong": 'shape=box, style="filled,bold", fillcolor="#fee2e2", color="#b91c1c"',
}


def _label(*lines: str) -> str:
    """Graphviz reads backslash escapes and entities even in a quoted label."""
    texts = [printable(line)[:_LONGEST] for line in lines if line]
    return '"' + "\\n".join(t.replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;") for t in texts) + '"'


def to_dot(result: Result, problem: Problem) -> str:
    cone = suspect_cone(result, problem, _GATES)
    lines = [
        "digraph suspects {",
        f"  graph [rankdir=LR, fontname=Helvetica, labelloc=t, label={_label(heading(result), cone.caption)}];",
        "  node [fontname=Helvetica, fontsize=11];",
        '  edge [fontname=Helvetica, fontsize=9, color="#64748b", arrowsize=0.6];',
    ]
    for place, box in enumerate(cone.boxes):
        detail = f"{box.detail}, rank {box.rank}" if box.rank else box.detail
        lines.append(f"  n{place} [label={_label(box.name, detail)}, class={box.kind}, {_STYLES[box.kind]}];")
    for wire in cone.wires:
        text = f"{wire.net} = {'x' if wire.value is None else int(wire.value)}"
        label = _label(text, f"through {wire.hidden} more") + ", style=dashed" if wire.hidden else _label(text)
        lines.append(f"  n{wire.source} -> n{wire.target} [label={label}];")
    return "\n".join(lines) + "\n}\n"
