"""Observations, stored by column: bit `r` of an integer belongs to row `r`."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from fractions import Fraction


class Column(NamedTuple):
    """One net's values. A row in neither mask is unknown (an input) or not checked (an expectation)."""

    name: str
    node: int
    ones: int
    zeros: int


def digit_at(ones: int, zeros: int, row: int) -> str:
    if ones >> row & 1:
        return "1"
    return "0" if zeros >> row & 1 else "x"


def without_rows(column: Column, rows: int) -> Column:
    return column._replace(ones=column.ones & ~rows, zeros=column.zeros & ~rows)


class Source(NamedTuple):
    """The run of rows that one file gave."""

    file: str
    rows: range


class InnerSignal(NamedTuple):
    path: str  # below the top module, with dots
    instance: str  # with `name`, where `Statements.signals` has it or the whole that it is a member of
    name: str
    bits: list[Column]  # most significant first; the node is UNUSED where the model has none


class Inside(NamedTuple):
    signals: Sequence[InnerSignal] = ()
    first_words: Mapping[str, Mapping[int, str]] = {}  # by `Memory.array` and index: the digits in the first row
    absent: Collection[int] = ()  # the nodes of the signals that it lacks, though a simulator would have dumped them


class Waveform(NamedTuple):
    """What the waveform behind some observations holds besides them. The functions read it again."""

    path: str
    is_two_valued: bool  # its simulator has no x, so a signal's first value is no edge
    start: str  # its first time
    first_levels: dict[str, str]  # by input bit, then; empty unless a clock starts at a level that may be an edge
    times: Sequence[int]  # by row: values were read just before this
    after: list[Column]  # for rows that are cycles: the inputs that change at an edge, as they are just after each
    answers_idle_edges: bool  # for rows that are cycles: an output changes with an inactive edge of the clock
    is_in_step: bool  # for rows that are cycles: nothing else changes between active edges, and the last edge is one
    read_inside: Callable[[Sequence[int]], Inside]  # just before those times
    moved_first: Callable[[], dict[str, int]]  # by input bit, the rows in which it is known to change before the clock


@dataclass(eq=False)
class Observations:
    """Rows of input and expected values, bound to one netlist's nodes.

    Without state each row is an observation. With state a row is a cycle, and each of `traces` is an observation.
    An input with no column is unknown. Several expected columns may share a node.
    """

    rows: int
    inputs: list[Column]
    expected: list[Column]
    traces: list[range] | None = None  # consecutive, covering all rows; None without state
    labels: list[str] = field(default_factory=list)  # empty, or one for each row
    sources: list[Source] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    # What a waveform recorded of the registers' outputs, read on demand. These are hints, and never checked.
    recorded: Callable[[], list[Column]] = list
    first_cycle: int = 0  # the user's number for the first row, where earlier ones were cut off
    doubts: dict[int, str] = field(default_factory=dict)  # by row: a warning, for when no other row fails
    are_patterns: bool = False  # the rows are scan patterns
    is_failing_run: bool = False  # few values are checked, so many edits fit by chance
    read_rows: dict[Fraction, int] = field(default_factory=dict)  # of one waveform: by a `Reading`'s time, its row
    expected_rows: Sequence[int] = ()  # where the testbench of a failing run, which comes first, wanted a value
    waveform: Waveform | None = None  # where all rows come from one, from its start

    def __len__(self) -> int:
        return self.rows if self.traces is None else len(self.traces)

    @property
    def has_state(self) -> bool:
        return self.traces is not None

    @property
    def row_noun(self) -> str:
        return "cycle" if self.has_state else "vector"

    def rows_of(self, observation: int) -> range:
        return range(observation, observation + 1) if self.traces is None else self.traces[observation]


def concatenate(parts: Sequence[Observations]) -> Observations:
    """The observations of all parts, in order. They must be bound to the same netlist."""
    if len(parts) == 1:
        return parts[0]
    inputs: dict[str, Column] = {}
    expected: dict[str, Column] = {}
    whole = Observations(0, [], [], None if parts[0].traces is None else [])
    labelled = any(part.labels for part in parts)
    for part in parts:
        shift = whole.rows
        for merged, columns in ((inputs, part.inputs), (expected, part.expected)):
            for name, node, ones, zeros in columns:
                old = merged.get(name) or Column(name, node, 0, 0)
                merged[name] = Column(name, node, old.ones | ones << shift, old.zeros | zeros << shift)
        if whole.traces is not None:
            whole.traces += [range(rows.start + shift, rows.stop + shift) for rows in part.traces or ()]
        if labelled:
            whole.labels += part.labels or [""] * part.rows
        whole.sources += [Source(file, range(rows.start + shift, rows.stop + shift)) for file, rows in part.sources]
        whole.doubts |= {row + shift: doubt for row, doubt in part.doubts.items()}
        whole.warnings += part.warnings
        whole.rows += part.rows
    whole.inputs, whole.expected = list(inputs.values()), list(expected.values())
    whole.expected_rows = parts[0].expected_rows
    whole.recorded = lambda: concatenate([Observations(part.rows, [], part.recorded()) for part in parts]).expected
    return whole
