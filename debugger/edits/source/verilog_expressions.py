"""Nets and logic, spelled in Verilog."""

from __future__ import annotations

import re
from collections.abc import Container, Sequence

from debugger.edits.model import Edit
from debugger.edits.source.source_text import Unwritable
from debugger.netlist.model import AND, BUF, MUX, ONE, OR, XOR, ZERO
from debugger.netlist.operations import uninverted

SYMBOLS = {AND: "&", OR: "|", XOR: "^"}
CONSTANTS = ("1'b0", "1'b1")
BIT = re.compile(r"(.+)\[(-?\d+)\]")

_LONGEST = 4_000
_SIMPLE = re.compile(r"[A-Za-z_][A-Za-z0-9_$]*")


def identifier(name: str, is_escaped: bool = False) -> str:
    return name if _SIMPLE.fullmatch(name) and not is_escaped else f"\\{name} "


def net_text(name: str, scope: str, buses: Container[str], source: str) -> str:
    """A bit's name as the source would write it. A name that the source escapes may be a keyword, so it stays so."""
    bit = BIT.fullmatch(name)
    base, index = (bit[1], f"[{bit[2]}]") if bit and scope + bit[1] in buses else (name, "")
    return identifier(base, f"\\{base} " in source) + index


def expression(edit: Edit, inputs: Sequence[str]) -> str:
    """The edited gate's one output."""
    slots = [_inverse((text, False)) if edit.inverted >> k & 1 else (text, False) for k, text in enumerate(inputs)]
    for op, reads in edit.logic.steps:
        slots.append(_operation(op, [slots[slot] for slot in reads]))
        if len(slots[-1][0]) > _LONGEST:
            raise Unwritable("the expression is too long to rewrite")
    result = slots[edit.logic.outputs[0]]
    return (_inverse(result) if edit.negated else result)[0]


def _operation(op: int, operands: list[tuple[str, bool]]) -> tuple[str, bool]:
    """Text, and whether it needs brackets as an operand."""
    if op in (ZERO, ONE):
        return CONSTANTS[op == ONE], False
    texts = [f"({text})" if is_compound else text for text, is_compound in operands]
    if op == MUX:
        return f"{texts[0]} ? {texts[2]} : {texts[1]}", True
    base = uninverted(op)
    plain = operands[0] if base == BUF or len(texts) == 1 else (f" {SYMBOLS[base]} ".join(texts), True)
    return plain if op == base else _inverse(plain)


def _inverse(operand: tuple[str, bool]) -> tuple[str, bool]:
    text, is_compound = operand
    if is_compound:
        return f"~({text})", False
    return text[1:] if text.startswith("~") else f"~{text}", False
