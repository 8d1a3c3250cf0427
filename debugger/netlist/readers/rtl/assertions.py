"""The design's assertions as the netlist's. Assumptions and covers say nothing about the design."""

from __future__ import annotations

from pyslang.syntax import SyntaxKind

from debugger.netlist.model import Assertion, assertion_name
from debugger.netlist.readers.rtl.drivers import Drivers
from debugger.netlist.readers.rtl.emission import Emission
from debugger.netlist.readers.rtl.process import Check, Process
from debugger.netlist.readers.rtl.source import Slang, descendants

_LONGEST_MESSAGE = 80


def add_assertions(checks: list[tuple[Process, Check]], drivers: Drivers, emission: Emission) -> None:
    found = []
    for process, (assertion, holds) in checks:
        syntax, instance = assertion.syntax, process.scope.instance
        file, line = drivers.source.place(syntax.keyword.location)
        label = "" if syntax.label is None else syntax.label.name.valueText
        if instance:
            label = f"{instance}/{label}" if label else f"in {instance}"
        clock = drivers.clock_net(emission, process.clock) if process.kind == "clocked" else None
        title = assertion_name(label, file, line, _message(syntax))
        found.append(Assertion(title, file, line, emission.net(holds), clock))
    emission.builder.assertions += sorted(found, key=lambda each: (each.file, each.line, each.name))


def _message(assertion: Slang) -> str:
    otherwise = assertion.action.elseClause
    texts = [] if otherwise is None else descendants(otherwise, SyntaxKind.StringLiteralExpression)
    return " ".join(texts[0].literal.valueText.split())[:_LONGEST_MESSAGE] if texts else ""
