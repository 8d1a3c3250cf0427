"""Text that elaboration turns into the circuit's shape or into constants, and that so can be no suspect."""

from __future__ import annotations

from collections.abc import Iterable

from pyslang.syntax import SyntaxKind

from debugger.netlist.readers.rtl.modules import Module
from debugger.netlist.readers.rtl.source import descendants
from debugger.netlist.readers.rtl.suspects import Suspects

_KINDS = {
    SyntaxKind.VariableDimension: "widths",
    SyntaxKind.IfGenerate: "generate conditions",
    SyntaxKind.CaseGenerate: "generate conditions",
    SyntaxKind.LoopGenerate: "loop bounds",
    SyntaxKind.EnumType: "the values of enum members",
}


def pass_over_fixed_text(suspects: Suspects, used: Iterable[Module]) -> None:
    source = suspects.source
    for module in used:
        for node in descendants(module.syntax, *_KINDS):
            suspects.pass_over(_KINDS[node.kind], node.sourceRange.start)
    for file, text in source.texts.items():
        if (offset := text.find(b"`define")) >= 0:
            suspects.passed_over.setdefault("the definitions of macros", {})[file, source.line_at(file, offset)] = None
