"""A waveform beside our model of the design, and what that comparison has found."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple

from debugger.netlist.clocks import register_nodes
from debugger.netlist.cones import fanin_cone
from debugger.netlist.model import Netlist
from debugger.simulation.bit_parallel import lowest
from debugger.simulation.evidence import Evidence
from debugger.simulation.waves import Waves
from debugger.system.budget import Budget
from debugger.vectors.model import Column, Inside, Observations, without_rows

_CONVINCING_ROWS = 8

# The first five are the kinds of `Hazard`.
CauseKind = Literal["sensitivity", "race", "stale read", "reset edge", "latch", "parameter", "macro", "input race"]


MOST_CAUSES = 5  # that a report names


class Cause(NamedTuple):
    """A reason why a simulator may run the design differently from our model."""

    kind: CauseKind
    file: str
    line: int  # 0 if the cause is in no line of the design
    text: str

    def __str__(self) -> str:
        return f"{self.file}:{self.line}: {self.text}" if self.line else f"{self.file}: {self.text}"


class Divergence(NamedTuple):
    """Where our model first leaves the run that a simulator recorded of the same design."""

    waveform: str
    signal: str  # its path below the top module, with dots
    row: int  # of that waveform
    when: str  # the row's label, which starts with its time
    modelled: str  # digits, most significant first
    recorded: str
    file: str  # where it is assigned; empty if that is not known
    line: int
    causes: tuple[Cause, ...]  # the likeliest first; none if the design seems to have changed since

    def __str__(self) -> str:
        place = f" ({self.file}:{self.line})" if self.file else ""
        values = f"it is {_literal(self.modelled)} here, and was {_literal(self.recorded)}"
        return f"{self.signal} first differs at {self.when}{place}: {values}"


def _literal(digits: str) -> str:
    if len(digits) == 1:
        return digits
    return f"{len(digits)}'b{digits}" if "x" in digits else f"{len(digits)}'h{int(digits, 2):x}"


@dataclass
class ReplayNotes:
    """What reading a case's waveforms has found."""

    taken: list[str] = field(default_factory=list)  # for the report: the set-up and readings that come from them
    recorded_parameters: dict[tuple[str, str], int] = field(default_factory=dict)  # by instance and name
    causes: list[Cause] = field(default_factory=list)  # those that lie in the run, and not in the text
    as_statements: Callable[[], Netlist | None] | None = None  # reads a small design of gates again, as RTL
    divergence: Divergence | None = None  # only of the design's own run
    evidence: Evidence | None = None  # of the last waveform, which saves simulating it again


class Replay:
    """One waveform. Each step that reads it more as the simulator ran it replaces `run`."""

    def __init__(self, netlist: Netlist, run: Observations, notes: ReplayNotes, budget: Budget, is_own: bool) -> None:
        """`is_own` says that it is a run of this very design."""
        self.is_own = is_own
        self.netlist, self.run, self.notes, self.budget = netlist, run, notes, budget
        self.path = run.sources[0].file
        self._unseen: list[tuple[int, Collection[int] | None]] = []

    @cached_property
    def evidence(self) -> Evidence:
        self.notes.evidence = Evidence(self.netlist, self.run, self.budget)
        return self.notes.evidence

    @cached_property
    def inside(self) -> Inside:
        waveform = self.run.waveform
        return Inside() if waveform is None else waveform.read_inside(waveform.times[: self.run.rows])

    @cached_property
    def is_rtl(self) -> bool:
        """A netlist may be replayed on the waveform of its RTL, whose inner names can stand for other values."""
        return self.netlist.statements is not None or "always" in self.netlist.gate_types

    @cached_property
    def compared_nodes(self) -> set[int]:
        """Those that can bear on an output or an assertion. A loop's counter, say, has no value in a model."""
        netlist = self.netlist
        results = [*netlist.outputs.values(), *(assertion.holds for assertion in netlist.assertions)]
        return set(fanin_cone(netlist, [*results, *(column.node for column in self.run.expected)]))

    def checks(self) -> list[Column]:
        """What tells one reading from another: the outputs and, in the design's own run, its registers."""
        if not (self.is_own and self.is_rtl):
            return self.run.expected
        registers = register_nodes(self.netlist).keys() & self.compared_nodes
        bits = (bit for signal in self.inside.signals for bit in signal.bits if bit.node in registers)
        return [*self.run.expected, *self.comparable(bits)]

    def reach(self) -> int:
        """The number of rows before the model first contradicts those."""
        return reach_of(self.checks(), self.evidence.waves, self.run.rows)

    @property
    def disputed(self) -> Mapping[int, int]:
        """By output, the rows that another reading must get right: to make them unknown would excuse any design."""
        return {} if self.is_own else self.evidence.wrong

    def is_convincing(self, reach: int, further: int) -> bool:
        """Whether to take a reading that gets further. Where the design may be wrong, a few rows fit by chance."""
        if self.is_own or further == self.run.rows:
            return further > reach
        mended = self.evidence.wrong_rows >> reach & ((1 << max(further - reach, 0)) - 1)
        return mended.bit_count() >= _CONVINCING_ROWS

    def replace_run(self, run: Observations) -> None:
        vars(self).pop("evidence", None)
        self.run = run

    def split_rows(self, run: Observations, added: int) -> None:
        """Take a longer run. The waveform has no values for the `added` rows."""
        vars(self).pop("inside", None)
        for index, (rows, nodes) in enumerate(self._unseen):
            for row in range(run.rows):
                if row and added >> row & 1 and rows >> (row - 1):
                    rows = rows & ((1 << row) - 1) | rows >> (row - 1) << row
            self._unseen[index] = rows, nodes
        self.replace_run(run)
        self.overlook(added)

    def replace_netlist(self, netlist: Netlist) -> None:
        vars(self).pop("evidence", None)
        self.netlist = netlist

    def overlook(self, rows: int, nodes: Collection[int] | None = None) -> None:
        """What was recorded of these nodes, or of all, says nothing about the model in these rows."""
        self._unseen.append((rows, nodes))
        self.replace_run(dataclasses.replace(self.run, expected=self.comparable(self.run.expected)))

    def comparable(self, columns: Iterable[Column]) -> list[Column]:
        kept = list(columns)
        for rows, nodes in self._unseen:
            kept = [without_rows(c, rows) if nodes is None or c.node in nodes else c for c in kept]
        return kept

    def when(self, row: int) -> str:
        label = self.run.labels[row] if self.run.labels else ""
        return label or f"{self.run.row_noun} {row}"

    def time_of(self, row: int) -> str:
        """Without what happens then."""
        return self.when(row).partition(", ")[0]


def reach_of(checks: Iterable[Column], waves: Waves, rows: int, disputed: Mapping[int, int] | None = None) -> int:
    """`disputed` has the rows, by node, in which an unknown is no better than a wrong value."""
    wrong = 1 << rows
    for _, node, ones, zeros in checks:
        wrong |= ones & waves.zeros[node] | zeros & waves.ones[node]
        if disputed and node in disputed:
            wrong |= disputed[node] & ~(waves.ones[node] | waves.zeros[node])
    return lowest(wrong)
