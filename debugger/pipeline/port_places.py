"""Where the top module declares its ports. A netlist keeps no such place, and only the few suspects need one."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping

from debugger.netlist.capture_frame import PORT
from debugger.records.result import Gate
from debugger.system.errors import InputError
from debugger.system.files import read_text, suffix

_COMMENT = re.compile(r"//[^\n]*|/\*.*?\*/", re.DOTALL)
_WORD = re.compile(r"\\(\S+)|([A-Za-z_][\w$]*)")
_DECLARATION = re.compile(r"\b(?:input|output|inout)\b[^;]*", re.IGNORECASE)
_BENCH_DECLARATION = re.compile(r"\b(?:INPUT|OUTPUT)\s*\(.*|^\.(?:in|out)puts\b.*", re.IGNORECASE | re.MULTILINE)


def add_port_places(gates: Mapping[str, Gate], top: str, sources: Iterable[str]) -> None:
    ports = {name.removesuffix(f".{PORT}"): gate for name, gate in gates.items() if gate.type == PORT and not gate.line}
    if ports:
        for path in sources:
            if lines := _declared(path, top):
                for name, gate in ports.items():
                    gate.file, gate.line = path, lines.get(name) or lines.get(name.partition("[")[0], 0)
                return


def _declared(path: str, top: str) -> dict[str, int]:
    try:
        text = _COMMENT.sub(lambda comment: "\n" * comment[0].count("\n"), read_text(path))
    except InputError:
        return {}
    if suffix(path) in (".bench", ".blif"):
        declarations = _BENCH_DECLARATION.finditer(text)
    elif module := re.search(rf"\bmodule\s+\\?{re.escape(top)}(?![\w$])", text):
        end = text.find("endmodule", module.end())
        declarations = _DECLARATION.finditer(text, module.end(), end if end > 0 else len(text))
    else:
        return {}
    lines: dict[str, int] = {}
    line, counted = 1, 0
    for declaration in declarations:
        for word in _WORD.finditer(text, *declaration.span()):
            line, counted = line + text.count("\n", counted, word.start()), word.start()
            lines.setdefault(word[1] or word[2], line)
    return lines
