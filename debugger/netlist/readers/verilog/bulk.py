"""The bulk lane: plain primitives, wires and terminals, lifted out by regular expressions.

Pyverilog reads a few thousand gates a second, and these are nearly all that a synthesis tool writes.
"""

from __future__ import annotations

import re
from itertools import accumulate, compress, repeat
from operator import add

from debugger.netlist.readers.verilog.literals import number
from debugger.netlist.readers.verilog.syntax import NAME, Declaration, Expression, PlainGates, split_list, unescaped

_BIT = r"[A-Za-z_][\w$]*+(?:\[(?:0|[1-9][0-9]{0,8})\])?+"
_WIRES = re.compile(r";(?:\s*+wire\s++(?!signed\b)[A-Za-z_][\w$]*+\s*+(?:,\s*+[A-Za-z_][\w$]*+\s*+)*+;)++", re.ASCII)
_GATE = re.compile(
    rf";(\s*+)(n?and|x?n?or|(?:not|buf)(?=[^,]*+,[^,;]*+;))[ \t]++([A-Za-z_][\w$]*+) *+\( *+({_BIT}) *+,"
    rf"((?: *+(?:{_BIT}|1'b[01]) *+,?+)(?:(?<=,) *+(?:{_BIT}|1'b[01]) *+,?+)*+)(?<!,)\) *+(?=;)",
    re.ASCII,
)
PLAIN_PORTS = re.compile(
    r"(?:[\s;]*+(?:in|out)put\s++[A-Za-z_][\w$]*+\s*+(?:,\s*+[A-Za-z_][\w$]*+\s*+)*+;)++", re.ASCII
)
_TERMINAL = re.compile(
    rf"\s*({NAME})\s*(?:\[\s*([0-9]+)\s*(?::\s*([0-9]+)\s*)?\]\s*)?|\s*([0-9]+(?:'\w+)?)\s*", re.ASCII
)
_OPERAND = rf"\s*(~?)\s*({NAME}\s*(?:\[[0-9]+\]\s*)?)"


def lift_gates(body: str, line: int) -> tuple[PlainGates, list[tuple[str, int]]]:
    """The plain gates of a module's body, which starts at a `;`, and the other stretches with their first lines.

    Declarations of one-bit wires are dropped, since a name that is used means the same.
    """
    parts = _GATE.split(_WIRES.sub(lambda run: "\n" * run[0].count("\n") + ";", body))
    gaps, spaces = parts[::6], parts[1::6]
    steps = map(add, map(str.count, gaps, repeat("\n")), map(str.count, spaces, repeat("\n")))
    lines = list(accumulate(steps, initial=line))
    gates = PlainGates(parts[2::6], parts[3::6], parts[4::6], parts[5::6], lines[1:])
    others = [(gap + ";", start) for gap, start in compress(zip(gaps[:-1], lines), gaps)]
    return gates, [*others, (gaps[-1], lines[-1])]


def plain_ports(text: str, line: int, known: dict[str, Declaration]) -> dict[str, Declaration]:
    """The declarations in a match of `PLAIN_PORTS`."""
    declared, direction = {}, ""
    for word in text.replace(",", " ").replace(";", " ").split():
        if word in ("input", "output"):
            direction = word
        else:
            declared[word] = known.get(word) or Declaration(line)
            declared[word].direction = direction
    return declared


def plain_expression(text: str) -> Expression | None:
    """A name, a constant select, a number, a flat concatenation of those, or one operator on two; else None."""
    if match := _TERMINAL.fullmatch(text):
        name, high, low, literal = match.groups()
        if literal or high is None:
            return number(literal) if literal else unescaped(name)
        return ("select", unescaped(name), number(high), number(low or high))
    inner = text.strip()
    if inner.startswith("{") and inner.endswith("}") and inner.count("{") == 1:
        parts = [plain_expression(part) for part in split_list(inner[1:-1])]
        return None if None in parts else ("concat", parts)
    if match := re.fullmatch(rf"{_OPERAND}(?:([&|^]){_OPERAND})?", text, re.ASCII):
        pairs = (match.group(1, 2), match.group(4, 5))[: 2 if match[3] else 1]
        terms = [("unary", "~", plain_expression(term)) if sign else plain_expression(term) for sign, term in pairs]
        return ("binary", match[3], terms) if match[3] else terms[0]
    return None
