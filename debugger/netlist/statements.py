"""The pieces of RTL text that are suspects, and where each lies in the netlist.

A *statement* is one gate. It has one or more *parts*, the expressions whose values are free when it is at fault. A part
has a *site* for each instance, loop iteration and function call that evaluates it. Sites are in terms of nets, which
`Netlist.net_nodes` turns into nodes, so they outlast the passes that renumber those.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

Nets = tuple[int, ...]  # least significant first
UNUSED = -1  # in place of the net of an output that nothing reads

ASSIGNMENT, CONDITION, LABEL = "assignment", "condition", "case label"
CONNECTION, PARAMETER, MISSING = "port connection", "parameter", "missing assignment"

# The `value` of an assignment or a port; the `truth` of a condition; whether a label `match`es; an `operand` that the
# syntax hides, such as an argument; the `use` of a parameter; whether a missing assignment is `present`, and its value,
# which is `reset` in the branch of an asynchronous reset.
Role = Literal["value", "truth", "match", "operand", "use", "present", "reset"]
Span = tuple[int, int]  # bytes of the statement's file, in UTF-8 with `\n` line ends


class Enum(NamedTuple):
    name: str
    members: tuple[tuple[str, int], ...]  # each name as the module would write it, and its value


class Term(NamedTuple):
    """An expression's syntax. `span` is None inside a macro, where nothing can be edited."""

    kind: str  # number, name, select, opaque, unary, binary, choice, concatenation, replication, cast or brackets
    text: str = ""  # the operator, name, literal or cast; of a select, `:`, `+:`, `-:` or nothing
    operands: tuple[Term, ...] = ()  # of a select, the indices and then, if it can be read whole, what is selected from
    span: Span | None = None
    probe: int = -1  # of a name, a select or an opaque term: where a site has its bits
    is_signed: bool = False  # of a term that has a probe
    width: int = 0  # likewise, in the first instance
    is_implied: bool = False  # its span has it in other words, as `x++` has the sum `x + 1` and the number 1


class Site(NamedTuple):
    instance: str  # its path; empty in the top module
    outputs: Nets
    inputs: Nets  # the value as designed, which the outputs repeat
    probes: tuple[Nets, ...] = ()  # for a label, the last is the value that it is compared with
    scope: str = ""  # the generate blocks around it, as in `lane[2].`


@dataclass(eq=False, slots=True)
class Part:
    role: Role
    term: Term | None = None
    sites: list[Site] = field(default_factory=list)
    enum: Enum | None = None  # the type that its value must have


class Gap(NamedTuple):
    """Where a missing assignment would go: `opening` and the assignment at the span's start, `closing` at its end."""

    span: Span
    opening: str
    closing: str
    operator: str


@dataclass(eq=False, slots=True)
class Statement:
    kind: str
    file: str
    line: int
    column: int
    text: str  # on one line
    module: str
    target: str = ""  # what it assigns
    block: int = -1  # the number of its `always` block
    span: Span | None = None
    parts: list[Part] = field(default_factory=list)
    gap: Gap | None = None
    reads: tuple[str, ...] = ()  # whole signals, as `Statements.signals` names them
    writes: tuple[str, ...] = ()
    target_term: Term | None = None  # where it assigns to a concatenation; no site has its probes


class Block(NamedTuple):
    """An `always` block."""

    file: str
    line: int
    is_clocked: bool
    listed: tuple[str, ...] | None = None  # the signals of a sensitivity list that is written out and has no edge
    list_end: int | None = None  # the byte after its last entry; None inside a macro


class Hazard(NamedTuple):
    """Text that a simulator may run differently from the circuit that it describes."""

    kind: Literal["sensitivity", "race", "stale read", "reset edge", "latch"]
    file: str
    line: int
    module: str
    targets: tuple[str, ...]  # the signals whose values it puts in doubt
    text: str

    def __str__(self) -> str:
        return f"{self.file}:{self.line}: {self.text}"


def blocking_race(signal: str) -> str:
    return f"the blocking assignment to {signal} races with what reads it at the same edge; use <="


class Signal(NamedTuple):
    nets: Nets
    first_index: int = 0  # that of the least significant bit
    is_ascending: bool = False  # as in [0:7]
    is_signed: bool = False
    enum: Enum | None = None
    file: str = ""  # of its declaration
    line: int = 0
    members: tuple[tuple[str, int, int], ...] = ()  # of a struct or an array, each leaf: `[1].x`, lowest bit, width


class Constant(NamedTuple):
    """A parameter or a member of an enum, as elaborated."""

    value: int  # its bits
    width: int
    is_signed: bool = False
    enum: Enum | None = None
    file: str = ""
    line: int = 0
    is_overridable: bool = False


@dataclass(eq=False)
class Statements:
    by_gate: dict[int, Statement] = field(default_factory=dict)
    signals: dict[str, dict[str, Signal]] = field(default_factory=dict)  # by instance path, then name
    ports: dict[str, tuple[str, int]] = field(default_factory=dict)  # by bit of the top module, its declaration
    texts: dict[str, bytes] = field(default_factory=dict)  # by file
    parameters: dict[str, dict[str, Constant]] = field(default_factory=dict)  # by instance path, then name
    blocks: dict[int, Block] = field(default_factory=dict)  # by `Statement.block`
    hazards: list[Hazard] = field(default_factory=list)
    macros: dict[str, tuple[str, int]] = field(default_factory=dict)  # that an `ifdef` asks for in vain, with the first
    scope: str = ""  # the top's path in the testbench, if that is among the files
    connections: dict[str, str] = field(default_factory=dict)  # by port: the testbench's signal or interface on it
    inner_signals: dict[str, dict[str, Signal]] = field(default_factory=dict)  # words of arrays, and `lane[0].x`
    passed_over: dict[str, list[tuple[str, int]]] = field(default_factory=dict)  # kinds of text that are no suspects
    scoped_signals: dict[tuple[str, str], dict[str, Signal]] = field(default_factory=dict)  # by instance and scope

    def signals_at(self, site: Site) -> dict[str, Signal]:
        """Those that a plain name can stand for there: its instance's, and those of the generate blocks around it."""
        signals, scope = self.signals.get(site.instance, {}), ""
        for block in site.scope.split(".")[:-1]:
            scope += f"{block}."
            signals = signals | self.scoped_signals.get((site.instance, scope), {})
        return signals
