"""Tcl that sets a few variables and runs nothing else."""

from __future__ import annotations

import re
from collections.abc import Iterable

from debugger.records.phrases import heading, suspects
from debugger.records.result import Result

_SAFE_IN_BRACES = re.compile(r"[ -\[\]-z|~]*")  # printable ASCII but braces and the backslash


def _escaped(character: str) -> str:
    if character.isascii() and character.isprintable():
        return character if character.isalnum() else "\\" + character
    units = character.encode("utf-16-be", "surrogatepass").hex()
    return "".join("\\u" + units[start : start + 4] for start in range(0, len(units), 4))


def _word(text: str) -> str:
    return "{" + text + "}" if _SAFE_IN_BRACES.fullmatch(text) else "".join(map(_escaped, text))


def _set_list(variable: str, words: Iterable[str]) -> str:
    return f"set gatehound_{variable} [list" + "".join(f" \\\n    {word}" for word in words) + " \\\n]"


def to_tcl(result: Result) -> str:
    words = {name: _word(name) for name in suspects(result)}
    nets = dict.fromkeys(net for name in words for net in result.gates[name].outputs)
    lines = [
        "# " + re.sub(r"[{}\\]|[^ -~]", "?", heading(result)),  # braces and backslashes count even in a comment
        f"set gatehound_top {_word(result.top)}",
        f"set gatehound_status {result.status}",
        f"set gatehound_complete {result.complete:d}",
        "# Every gate of any candidate, best first.",
        _set_list("suspects", words.values()),
        "# The nets that they drive.",
        _set_list("nets", map(_word, nets)),
        "# The candidates by rank, each a list of gates.",
        _set_list("candidates", (f"[list {' '.join(map(words.__getitem__, c.gates))}]" for c in result.candidates)),
        _set_list("cores", (f"[list {' '.join(map(_word, core.gates))}]" for core in result.cores)),
    ]
    return "\n".join(lines) + "\n"
