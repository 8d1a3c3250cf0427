"""Text that the preprocessor leaves out: the assertions lost with it, and the macros that would bring it in."""

from __future__ import annotations

import dataclasses
import re

from pyslang.syntax import SyntaxKind

from debugger.netlist.readers.rtl.modules import Module
from debugger.netlist.readers.rtl.source import Place, Source, descendants
from debugger.system.errors import InputError

NOT_CHECKED = "an assertion is not checked, since it stands"
_ASSERTIONS = SyntaxKind.ImmediateAssertStatement, SyntaxKind.AssertPropertyStatement
_DIRECTIVE = re.compile(rb"//[^\n]*|/\*.*?\*/|`(ifdef|ifndef|elsif|define)[ \t]+(\w+)", re.DOTALL)


def _assertions(source: Source) -> list[Place]:
    return [source.place(node.sourceRange.start) for node in descendants(source.tree.root, *_ASSERTIONS)]


def lost_assertions(source: Source) -> list[str]:
    """A warning for the first assertion that a simulator would see and synthesis does not."""
    is_guarded = any(b"SYNTHESIS" in text or b"translate_off" in text for text in source.texts.values())
    if source.options.as_simulated or not is_guarded:
        return []
    try:
        simulated = Source(source.paths, dataclasses.replace(source.options, as_simulated=True), must_parse=False)
    except InputError:  # only a simulator includes that file
        return []
    kept = set(_assertions(source))
    lost = [place for place in dict.fromkeys(_assertions(simulated)) if place not in kept]
    if not lost:
        return []
    others = f" (as do {len(lost) - 1:,} more)" if len(lost) > 1 else ""
    cause = f"{NOT_CHECKED} in text that SYNTHESIS or translate_off hides{others}"
    remedy = "to check it, guard it with another macro, as in `ifdef ASSERTIONS, and give -D ASSERTIONS"
    return ["{}:{}: {}; {}".format(*lost[0], cause, remedy)]


def undefined_macros(source: Source, unused: list[Module]) -> dict[str, Place]:
    """Those that a conditional outside the `unused` modules asks for in vain, each with the first place that asks."""
    defined = {define.partition("=")[0] for define in source.options.defines}
    if not source.options.as_simulated:
        defined.add("SYNTHESIS")
    asked: dict[str, Place] = {}
    for file, text in source.texts.items():
        for found in _DIRECTIVE.finditer(text):
            if found[1] == b"define":
                defined.add(found[2].decode())
            elif found[1] and not any(module.holds(file, found.start()) for module in unused):
                asked.setdefault(found[2].decode(), (file, source.line_at(file, found.start())))
    return {name: place for name, place in asked.items() if name not in defined}
