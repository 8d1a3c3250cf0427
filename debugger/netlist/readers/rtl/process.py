"""One process of the design, and what running its text has shown."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from debugger.netlist.readers.rtl.signals import Piece, Ram, Scope, Variable, Write
from debugger.netlist.readers.rtl.source import Slang
from debugger.netlist.statements import Statement
from debugger.netlist.words import Word


class Missing(NamedTuple):
    """An assignment that a branch lacks."""

    statement: Statement
    target: Slang
    is_nonblocking: bool
    is_reset: bool


class RamWrite(NamedTuple):
    ram: Ram
    write: Write
    is_nonblocking: bool


class Check(NamedTuple):
    assertion: Slang
    holds: int


class Reshape(Exception):
    """An array is used in a way that its model cannot follow, so the design must be lowered again with the other."""

    def __init__(self, declaration: Slang, as_words: bool) -> None:
        super().__init__()
        self.declaration, self.as_words = declaration, as_words


@dataclass(eq=False)
class Process:
    """A block, a continuous assignment or a port connection."""

    kind: Literal["combinational", "clocked", "initial"]
    scope: Scope
    location: Slang
    block: int = -1  # as in `Statement`
    clock: int = 0  # active high
    missing: dict[Hashable, list[Missing]] = field(default_factory=dict)  # by branch
    missing_places: dict[Slang, list[Piece]] = field(default_factory=dict)  # by the target of each of those
    reset_symbols: set[Slang] = field(default_factory=set)  # of its asynchronous controls
    forced: dict[int, int] = field(default_factory=dict)  # the levels of its asynchronous controls in this pass

    reads: dict[Variable, set[tuple[int, int]]] = field(default_factory=dict)  # stretches of wires, low and high
    named: set[Variable] = field(default_factory=set)  # those that it reads outside functions and tasks
    written: dict[Variable, Slang] = field(default_factory=dict)  # each with the place of its first assignment
    blocking: dict[Variable, Slang] = field(default_factory=dict)
    ram_writes: list[RamWrite] = field(default_factory=list)
    checks: list[Check] = field(default_factory=list)
    may_float: bool = False
    rounds: int = 0  # of all its loops
    recursive_calls: int = 0

    # A block with an asynchronous reset is run once for each level of that. Text that runs alike in both is one site.
    visits: dict[Hashable, int] = field(default_factory=dict)
    sites: dict[Hashable, Word] = field(default_factory=dict)

    def wires_read(self, variable: Variable) -> set[int]:
        return {wire for low, high in self.reads.get(variable, ()) for wire in variable.wires[low:high]}
