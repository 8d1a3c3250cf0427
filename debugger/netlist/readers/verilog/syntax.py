"""The parsed form of a module, and the bracket-aware cutting that the parsers share."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain, islice
from typing import Any, NamedTuple

from debugger.netlist.readers.verilog.cell_runs import CellRun

NAME = r"(?:[A-Za-z_][\w$]*+|\\\S++)"

# An expression is a name, or a tuple that starts with its kind:
#   ("number", bits with the most significant first, is_signed)    ("string", text)
#   ("select", name, msb, lsb)    ("concat", parts)    ("repeat", count, part)    ("?", condition, then, otherwise)
#   ("unary", operator, operand)    ("binary", operator, operands), of which only associative ones have more than two
Expression = Any
# A procedural statement: ("set", target, value, is_blocking), ("if", condition, then, otherwise) or ("block", parts).
Statement = Any

YOSYS_COMMAND = "yosys -p 'synth -top TOP; write_verilog -noexpr -noattr gates.v' design.v"


class Refusal(Exception):
    """A fault in the statement at hand. Whoever knows its line turns this into an `InputError`."""

    def __init__(self, cause: str, remedy: str = "Correct the statement.") -> None:
        super().__init__(cause, remedy)
        self.cause, self.remedy = cause, remedy


def behavioural(what: str) -> Refusal:
    return Refusal(f"{what} is behavioural RTL, and Gatehound reads gates", f"Synthesise it first: {YOSYS_COMMAND}")


def unreadable(text: str) -> Refusal:
    shown = " ".join(text.split())
    return Refusal(f"syntax error in `{shown[:60]}{'...' * (len(shown) > 60)}`", "Check its commas, brackets and `;`.")


@dataclass
class Declaration:
    line: int
    direction: str = ""
    bounds: tuple[Expression, Expression] | None = None
    is_signed: bool = False


class Instantiation(NamedTuple):
    kind: str
    name: str  # empty if there is none
    bounds: tuple[Expression, Expression] | None
    parameters: list[tuple[str, Expression]]  # the name is empty when given by position
    connections: list[tuple[str, Expression | None]]
    line: int


class PlainGates(NamedTuple):
    """Primitives whose terminals are plain names, bits or one-bit literals, by column."""

    kinds: list[str]
    names: list[str | None]
    outputs: list[str]
    lines: list[int]
    input_counts: list[int]
    inputs: list[str]  # of many gates each, joined by commas, which takes a quarter of the memory

    def inputs_by_gate(self) -> Iterator[list[str]]:
        words = chain.from_iterable(run.split(",") for run in self.inputs)
        return (list(islice(words, count)) for count in self.input_counts)


@dataclass
class Module:
    name: str
    line: int
    ports: list[tuple[str, Expression | None]] = field(default_factory=list)
    declarations: dict[str, Declaration] = field(default_factory=dict)
    parameters: list[tuple[str, Expression, Declaration, bool]] = field(default_factory=list)  # last: is local
    defparams: list[tuple[list[str], Expression]] = field(default_factory=list)
    plain: PlainGates = field(default_factory=lambda: PlainGates([], [], [], [], [], []))
    instances: list[Instantiation | CellRun] = field(default_factory=list)
    assigns: list[tuple[Expression, Expression, int]] = field(default_factory=list)
    pulls: list[tuple[str, bool]] = field(default_factory=list)
    initials: list[tuple[Expression, Expression, int]] = field(default_factory=list)
    processes: list[tuple[list[tuple[str, Expression]], Statement, int]] = field(default_factory=list)


def unescaped(name: str) -> str:
    return name[1:] if name.startswith("\\") else name


_PUNCTUATION = re.compile(r'\\\S+|"[^"]*"|[,()\[\]{}]')


def closing(text: str, start: int) -> int:
    """The position after the bracket that closes the one at `start`; 0 if none does."""
    depth = 0
    for token in _PUNCTUATION.finditer(text, start):
        depth += (token[0] in "([{") - (token[0] in ")]}")
        if not depth:
            return token.end()
    return 0


def split_list(text: str) -> list[str]:
    """The pieces between the commas that stand outside all brackets."""
    if not any(mark in text for mark in '({\\"'):
        return text.split(",")
    pieces, depth, start = [], 0, 0
    for token in _PUNCTUATION.finditer(text):
        if token[0] == "," and not depth:
            pieces.append(text[start : token.start()])
            start = token.end()
        depth += (token[0] in "([{") - (token[0] in ")]}")
    return [*pieces, text[start:]]
