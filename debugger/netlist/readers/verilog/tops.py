"""Which module is the design, when none is named."""

from __future__ import annotations

import re
from collections.abc import Mapping

from debugger.netlist.readers.verilog.syntax import NAME, closing, module_name

_INSTANCE = rf"\s*({NAME})(?=\s*(?:#|{NAME}\s*[(\[]))"
_AFTER_STATEMENT = re.compile(rf"(?:;|\bend\b){_INSTANCE}", re.ASCII)
_ANYWHERE = re.compile(rf"(?<![\w$.]){_INSTANCE}", re.ASCII)  # slower, but a large module is a plain netlist
_LARGE = 1_000_000
_STIMULUS = re.compile(r"\$(?:finish|stop|u?random|display|monitor)\b|\b(?:forever|always)\s*(?:begin\s*)?#")


def has_ports(text: str) -> bool:
    """`text` follows the module's name."""
    start = re.match(r"\s*#\s*(?=\()", text)
    return re.compile(r"\s*(?:\(\s*\)\s*)?;").match(text, closing(text, start.end()) if start else 0) is None


def choose_top(texts: Mapping[str, str], warnings: list[str]) -> str:
    """The largest module that no other uses. One without ports is a testbench: the design is what it drives."""
    uses = {
        name: set(map(module_name, (_AFTER_STATEMENT if len(text) > _LARGE else _ANYWHERE).findall(text))) - {name}
        for name, text in texts.items()
    }
    designs = [name for name in texts if has_ports(texts[name])] or list(texts)
    benches = [name for name in texts if name not in designs]
    used = set().union(*(uses[name] for name in designs))
    names = [name for name in designs if name not in used] or designs
    names = [name for name in names if any(name in uses[bench] for bench in benches)] or names
    if benches and len(names) > 1:
        names = [name for name in names if not _STIMULUS.search(texts[name])] or names
    top = max(names, key=lambda name: _text_below(name, texts, uses))
    if len(names) > 1:
        warnings.append(f"{top}, the largest of {len(names)} unused modules, is the top; see --top")
    return top


def is_set_up_by_testbench(top: str, texts: Mapping[str, str]) -> bool:
    """Whether a module without ports may give the top other parameters than its own."""
    setting = re.compile(rf"\b{re.escape(top)}\s*#|\bdefparam\b")
    is_set = any(name != top and not has_ports(text) and setting.search(text) for name, text in texts.items())
    return is_set and "parameter" in texts[top]


def _text_below(top: str, texts: Mapping[str, str], uses: Mapping[str, set[str]]) -> int:
    names = [top]
    for name in names:
        names += (uses[name] & texts.keys()).difference(names)
    return sum(len(texts[name]) for name in names)
