"""The bulk lane: plain primitives, wires and terminals, lifted out by regular expressions.

Pyverilog reads a few thousand gates a second, and these are nearly all that a synthesis tool writes.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import accumulate, compress, repeat
from operator import add

from debugger.netlist.readers.verilog.literals import number
from debugger.netlist.readers.verilog.syntax import NAME, Declaration, Expression, PlainGates, split_list, unescaped

# Listed characters, an empty branch in place of `?`, and the commonest form first all make `re` faster.
_NAME = r"[A-Za-z_][A-Za-z0-9_$]*+"
_BIT = rf"{_NAME}(?:\[(?:0|[1-9][0-9]{{0,8}})\]|)"
_INPUT = rf"(?:{_BIT}|1'b[01])"
_WIRE = rf"(?:{_NAME}|\\[!#-:<-~]++\s)"
_WIRES = re.compile(rf";(?:\s*+wire\s++(?!signed\b|logic\s){_WIRE}(?:;|\s*+(?:,\s*+{_WIRE}\s*+)*+;))++", re.ASCII)
_GATE = re.compile(
    rf";(\s*+(?:nand|and|or|nor|xor|xnor|(?:not|buf)(?=[^,;]*+,[^,;]*+;)))(?:[ \t]++({_NAME})|)"
    rf" *+\( *+({_BIT}) *+, *+({_NAME}, {_NAME}|{_INPUT}(?: *+, *+{_INPUT})*+) *+\) *+(?=;)",
    re.ASCII,
)
_NO_BLANKS = {ord(" "): None}
_PIECE = 1 << 17  # characters that are split at once, which keeps them in the processor's cache
PLAIN_PORTS = re.compile(rf"(?:[\s;]*+(?:in|out)put\s++{_NAME}\s*+(?:,\s*+{_NAME}\s*+)*+;)++", re.ASCII)
_TERMINAL = re.compile(
    rf"\s*({NAME})\s*(?:\[\s*([0-9]+)\s*(?::\s*([0-9]+)\s*)?\]\s*)?|\s*([0-9]+(?:'\w+)?)\s*", re.ASCII
)
_PIN = rf"\s*+\.({_NAME})\s*+\(([^(),\"\\]*+|\s*+\\\S++[^(),\"\\]*+)\)\s*+"
_PINS = re.compile(_PIN, re.ASCII)
_CELL = re.compile(rf"\s*+((?>{NAME}))\s*+\(((?:{_PIN},)*+{_PIN})\)\s*+", re.ASCII)
_OPERAND = rf"\s*+(~?)\s*+((?>{NAME})\s*+(?:\[[0-9]++\]\s*+)?)"
_OPERATION = re.compile(rf"{_OPERAND}(?:([&|^]){_OPERAND})?", re.ASCII)
_CHOICE = re.compile(rf"{_OPERAND}\?{_OPERAND}:{_OPERAND}", re.ASCII)


def lift_gates(text: str, start: int, line: int) -> tuple[PlainGates, list[tuple[str, int]]]:
    """The plain gates of a module from `start`, which is at a `;`, and the other stretches with their first lines.

    Declarations of one-bit wires are dropped, since a name that is used means the same.
    """
    gates, others = PlainGates([], [], [], [], [], []), []
    for piece in _pieces(text, start):
        parts = _GATE.split(_WIRES.sub(_line_ends, piece) if "w" in piece else piece)
        rest = parts.pop()
        gaps, leads = parts[::5], parts[1::5]
        kinds = {lead: lead.lstrip() for lead in set(leads)}
        steps: Iterator[int] = map({lead: lead.count("\n") for lead in kinds}.__getitem__, leads)
        if any(gaps):
            steps = map(add, steps, map(str.count, gaps, repeat("\n")))
        lines = list(accumulate(steps, initial=line))
        gates.kinds.extend(map(kinds.__getitem__, leads))
        gates.names.extend(parts[2::5])
        gates.outputs.extend(parts[3::5])
        gates.lines.extend(lines[1:])
        if inputs := parts[4::5]:
            gates.input_counts.extend([listed.count(",") + 1 for listed in inputs])
            gates.inputs.append(",".join(inputs).translate(_NO_BLANKS))
        others += [(gap + ";", first) for gap, first in compress(zip(gaps, lines), gaps)]
        others.append((rest, lines[-1]))
        line = lines[-1] + rest.count("\n")
    return gates, others


def can_lift(text: str) -> bool:
    """False if a string holds what looks like a statement."""
    strings = re.findall(r'\\\S+|"(?:\\.|[^"\\])*+"', text) if '"' in text else ()
    return not any(";" in string and (_GATE.search(string) or _WIRES.search(string)) for string in strings)


def _line_ends(wires: re.Match[str]) -> str:
    return "\n" * wires.string.count("\n", *wires.span()) + ";"


def _pieces(text: str, start: int) -> Iterator[str]:
    """Cut only before plain gates, so that other statements stay whole. Both sides keep the `;`."""
    while cut := _GATE.search(text, start + _PIECE):
        yield text[start : cut.start() + 1]
        start = cut.start()
    yield text[start:]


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


def plain_instance(text: str) -> tuple[str, list[tuple[str, str]]] | None:
    """For `name (.pin(net), ...)` with nothing nested: the name, and each pin with the text in its brackets."""
    match = _CELL.fullmatch(text)
    return (unescaped(match[1]), _PINS.findall(match[2])) if match else None


def plain_expression(text: str) -> Expression | None:
    """A name, a constant select, a number, a flat concatenation of those, or one gate's operator; else None."""
    if match := _TERMINAL.fullmatch(text):
        name, high, low, literal = match.groups()
        if literal or high is None:
            return number(literal) if literal else unescaped(name)
        return ("select", unescaped(name), number(high), number(low or high), ":" if low else "")
    inner = text.strip()
    if inner.startswith("{") and inner.endswith("}") and inner.count("{") == 1:
        parts = [plain_expression(part) for part in split_list(inner[1:-1])]
        return None if None in parts else ("concat", parts)
    if match := _CHOICE.fullmatch(text):
        return ("?", *(_operand(*match.group(group, group + 1)) for group in (1, 3, 5)))
    is_inverted = inner.startswith("~(") and inner.endswith(")")
    if match := _OPERATION.fullmatch(inner[2:-1] if is_inverted else text):
        value = _operand(match[1], match[2])
        if match[3]:
            value = ("binary", match[3], [value, _operand(match[4], match[5])])
        return ("unary", "~", value) if is_inverted else value
    return None


def _operand(sign: str, text: str) -> Expression:
    return ("unary", "~", plain_expression(text)) if sign else plain_expression(text)
