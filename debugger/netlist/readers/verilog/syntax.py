"""The parsed form of a module, and the bracket-aware cutting that the parsers share."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import chain, islice
from typing import Any, NamedTuple

from debugger.netlist.readers.verilog.cell_runs import CellRun
from debugger.system.errors import InputError, UnmodelledVerilog, UnsynthesisableVerilog

NAME = r"(?:[A-Za-z_][\w$]*+|\\\S++)"

# An expression is a name, or a tuple that starts with its kind:
#   ("number", bits with the most significant first, is_signed, whether its first bit fills any width)
#   ("string", text)    ("unknown", why: a real number or a parameter that could not be worked out)
#   ("select", name or select, first, second, "" or ":" or "+:" or "-:")    ("path", [(name, index or None), ...])
#   ("concat", parts)    ("repeat", count, part)    ("?", condition, then, otherwise)
#   ("unary", operator, operand)    ("binary", operator, operands), of which only associative ones have more than two
Expression = Any
Bounds = tuple[Expression, Expression]
# A procedural statement is one of:
#   ("set", target, value, is_blocking, delay or None)    ("if", condition, then, otherwise)    ("block", parts)
Statement = Any

YOSYS_COMMAND = "yosys -p 'synth -top TOP; write_verilog -noexpr -noattr gates.v' design.v"


class Refusal(Exception):
    """A fault in the statement at hand. Whoever knows its line turns this into an `InputError`."""

    error = InputError

    def __init__(self, cause: str, remedy: str = "Correct the statement.") -> None:
        super().__init__(cause, remedy)
        self.cause, self.remedy = cause, remedy

    def at(self, file: str, line: int) -> InputError:
        return self.error(self.cause, self.remedy, file, line)


class Unmodelled(Refusal):
    """Legal Verilog that this reader does not model, and that synthesis may."""

    error = UnmodelledVerilog


class Unsynthesisable(Refusal):
    """Legal Verilog that this reader does not model, and that synthesis would pass over."""

    error = UnsynthesisableVerilog


class Unreadable(Refusal):
    """A syntax error, unless the module is RTL, whose grammar this reader knows only in part."""


def behavioural(what: str) -> Refusal:
    return Unmodelled(f"{what} is behavioural RTL, and Gatehound reads gates", f"Synthesise it first: {YOSYS_COMMAND}")


def hierarchical_name() -> Refusal:
    return Unmodelled("a hierarchical name cannot stand in a netlist", "Bring the net out through ports.")


def unreadable(text: str) -> Refusal:
    shown = " ".join(text.split())
    cause = f"syntax error in `{shown[:60]}{'...' if len(shown) > 60 else ''}`"
    return Unreadable(cause, "Check its commas, brackets and `;`.")


def operands_of(expression: Expression) -> list[Expression]:
    found: list[Expression] = []
    with_operands(expression, found.append)
    return found


def names_in(expression: Expression) -> set[str]:
    if isinstance(expression, str):
        return {expression}
    return {name for operand in operands_of(expression) for name in names_in(operand)}


def assignments(statement: Statement) -> list[Statement]:
    if statement[0] == "set":
        return [statement]
    parts = statement[1] if statement[0] == "block" else statement[2:]
    return [each for part in parts for each in assignments(part)]


def with_operands(expression: Expression, change: Callable[[Expression], Expression]) -> Expression:
    kind = expression[0]
    if kind == "select":
        return kind, *map(change, expression[1:4]), expression[4]
    if kind in ("?", "repeat"):
        return kind, *map(change, expression[1:])
    if kind == "unary":
        return kind, expression[1], change(expression[2])
    if kind in ("concat", "binary"):
        return *expression[:-1], list(map(change, expression[-1]))
    return expression


@dataclass
class Declaration:
    line: int
    direction: str = ""
    packed: tuple[Bounds, ...] = ()  # the ranges before the name
    unpacked: tuple[Bounds, ...] = ()
    is_signed: bool = False
    keyword: str = ""  # where that changes values: `wor`, `supply0`, `bit`, `real` and the like


class Instantiation(NamedTuple):
    kind: str
    name: str  # empty if there is none
    bounds: Bounds | None
    parameters: list[tuple[str, Expression]]  # the name is empty when given by position
    connections: list[tuple[str, Expression | None]]
    line: int
    has_strength: bool = False  # other than the usual one


class Loop(NamedTuple):
    variable: str
    start: Expression
    condition: Expression
    step: Expression
    body: Module
    line: int


class Choice(NamedTuple):
    """A generate `if` or `case`. The first branch counts whose condition holds or is None."""

    branches: list[tuple[Expression | None, Module | Choice]]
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
    """Or a generate block, whose name may be empty."""

    name: str
    line: int
    ports: list[tuple[str, Expression | None]] = field(default_factory=list)
    declarations: dict[str, Declaration] = field(default_factory=dict)
    parameters: list[tuple[str, Expression, Declaration, bool]] = field(default_factory=list)  # last: is local
    defparams: list[tuple[Expression, Expression, int]] = field(default_factory=list)
    plain: PlainGates = field(default_factory=lambda: PlainGates([], [], [], [], [], []))
    instances: list[Instantiation | CellRun] = field(default_factory=list)
    assigns: list[tuple[Expression, Expression, int, bool]] = field(default_factory=list)  # last: has a strength
    pulls: list[tuple[str, bool]] = field(default_factory=list)
    initials: list[tuple[Expression, Expression, int]] = field(default_factory=list)
    processes: list[tuple[list[tuple[str, Expression]], Statement, int]] = field(default_factory=list)
    defaults: dict[str, Expression] = field(default_factory=dict)  # for input ports that an instance does not list
    generates: list[Loop | Choice] = field(default_factory=list)
    has_rtl_forms: bool = False  # generate blocks, arrays, computed selects and the like


GATES = {"and", "nand", "or", "nor", "xor", "xnor", "buf", "not", "bufif0", "bufif1", "notif0", "notif1"}
GATES |= {"pullup", "pulldown"}


def module_name(word: str) -> str:
    """A module that is named like a primitive keeps its backslash."""
    return word if word[1:] in GATES and word[0] == "\\" else unescaped(word)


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


def split_at_colon(text: str) -> tuple[str, str] | None:
    """Around the first colon that belongs to no `?` and stands outside all brackets."""
    depth = questions = 0
    for token in re.finditer(r'\\\S+|"[^"]*"|::|[?:()\[\]{}]', text):
        depth += (token[0] in "([{") - (token[0] in ")]}")
        questions += 0 if depth else (token[0] == "?") - (token[0] == ":")
        if questions < 0:
            return text[: token.start()], text[token.end() :]
    return None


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
